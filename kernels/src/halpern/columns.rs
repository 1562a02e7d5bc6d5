//! The primal half of a step.
//!
//! Columns are grouped by shape, so that their loops unroll. A block of them at a time is priced,
//! stepped and added to the product, while its data are in the first cache.

use super::loops::{Entries, Loops, Shape};
use super::{Step, confine};
use crate::normal::interleaved;
use crate::sparse::SparseMatrix;
use crate::spread::{Footprint, Marks};

const BLOCK: usize = 128;

/// A column's data. `step` is positive, and `lower ≤ 0 ≤ upper`.
#[derive(Clone, Copy, Debug)]
pub struct Column {
    pub cost: f32,
    pub step: f32,
    pub lower: f32,
    pub upper: f32,
}

/// One thread's columns. A group's rows are places in the footprint.
#[derive(Default)]
#[repr(align(128))]
pub(super) struct Part {
    groups: Vec<Group>,
    /// Where the group of each [`Shape::key`] is.
    places: Vec<Option<u32>>,
    footprint: Footprint,
    /// The footprint's entries of y. A part that is alone reads y itself, and has none.
    y: Option<Vec<f32>>,
    /// These columns' share of A·x̄, with an entry for each place.
    product: Vec<f32>,
    /// The columns that were taken in last.
    entered: Vec<u32>,
    movement: f64,
}

struct Group {
    shape: Shape,
    loops: Loops,
    members: Vec<u32>,
    rows: Vec<u32>,
    values: Vec<f32>,
    /// x, and the four fields of [`Column`].
    data: [Vec<f32>; 5],
    trial: Vec<f32>,
    /// Columns that are about to be pushed.
    awaited: usize,
}

impl Part {
    /// Leaves no columns, for a matrix of so many `rows`.
    pub fn clear(&mut self, rows: usize, is_alone: bool) {
        self.footprint = match is_alone {
            true => Footprint::all(rows),
            false => Footprint::new(&Marks::none(rows)),
        };
        self.y = (!is_alone).then(|| self.y.take().unwrap_or_default());
        for group in &mut self.groups {
            empty(&mut group.members);
            empty(&mut group.rows);
            empty(&mut group.values);
            empty(&mut group.trial);
            group.data.iter_mut().for_each(empty);
        }
    }

    pub fn take_in(
        &mut self,
        matrix: &SparseMatrix,
        columns: Vec<u32>,
        describe: impl Fn(usize) -> Column,
    ) {
        if !self.footprint.is_all() && !columns.is_empty() {
            self.widen_footprint(matrix, &columns);
        }
        let length = self.footprint.length();
        self.product.resize(length, 0.0);
        self.y.iter_mut().for_each(|y| y.resize(length, 0.0));
        self.reserve(matrix, &columns);
        for column in interleaved(columns.len()).map(|k| columns[k]) {
            self.push(matrix, column, describe(column as usize));
        }
        self.entered = columns;
    }

    /// Adds the rows of `columns`, which moves the places of the others.
    fn widen_footprint(&mut self, matrix: &SparseMatrix, columns: &[u32]) {
        let mut marks = self.footprint.marks();
        marks.mark_columns(matrix, columns);
        if marks.footprint_length() > self.footprint.length() {
            let (new, old) = (Footprint::new(&marks), &self.footprint);
            let moved: Vec<u32> = (0..old.length())
                .map(|at| new.place(old.row(at)) as u32)
                .collect();
            for group in &mut self.groups {
                (group.rows.iter_mut()).for_each(|place| *place = moved[*place as usize]);
            }
            self.footprint = new;
        }
    }

    pub fn entered(&self) -> usize {
        self.entered.len()
    }

    /// For each place, the sum of `size(column, entry)` over the columns that were taken in last.
    pub fn sizes_of_entered(
        &mut self,
        matrix: &SparseMatrix,
        size: impl Fn(usize, f64) -> f64,
    ) -> Vec<f64> {
        let mut sizes = vec![0.0; self.footprint.length()];
        for column in std::mem::take(&mut self.entered) {
            for (row, entry) in matrix.column(column as usize) {
                sizes[self.footprint.place(row)] += size(column as usize, entry);
            }
        }
        sizes
    }

    /// Makes room for `columns` at once. Vectors that grow by doubling leave as much again behind.
    fn reserve(&mut self, matrix: &SparseMatrix, columns: &[u32]) {
        for &column in columns {
            let index = self.group(Shape::of(matrix.slices(column as usize).1));
            self.groups[index].awaited += 1;
        }
        for group in &mut self.groups {
            let count = std::mem::take(&mut group.awaited);
            group.members.reserve(count);
            group.rows.reserve(count * group.shape.length);
            if group.shape.negatives.is_none() {
                group.values.reserve(count * group.shape.length);
            }
            group.data.iter_mut().for_each(|field| field.reserve(count));
            group
                .trial
                .reserve(group.members.len() + count - group.trial.len());
        }
    }

    fn push(&mut self, matrix: &SparseMatrix, column: u32, data: Column) {
        let (rows, values) = matrix.slices(column as usize);
        let index = self.group(Shape::of(values));
        let (group, place) = (&mut self.groups[index], |&row: &u32| {
            self.footprint.place(row as usize) as u32
        });
        group.members.push(column);
        match group.shape.negatives {
            Some(0) => group.rows.extend(rows.iter().map(place)),
            Some(_) => {
                for sign in [1.0, -1.0] {
                    let entries = rows.iter().zip(values).filter(|entry| *entry.1 == sign);
                    group.rows.extend(entries.map(|(row, _)| place(row)));
                }
            }
            None => {
                group.rows.extend(rows.iter().map(place));
                group.values.extend(values.iter().map(|&a| a as f32));
            }
        }
        let numbers = [0.0, data.cost, data.step, data.lower, data.upper];
        (group.data.iter_mut().zip(numbers)).for_each(|(field, number)| field.push(number));
    }

    /// The index of a shape's group, which is made if need be.
    fn group(&mut self, shape: Shape) -> usize {
        if self.places.len() <= shape.key() {
            self.places.resize(shape.key() + 1, None);
        }
        let place = *self.places[shape.key()].get_or_insert_with(|| {
            self.groups.push(Group {
                shape,
                loops: shape.loops(),
                members: Vec::new(),
                rows: Vec::new(),
                values: Vec::new(),
                data: Default::default(),
                trial: Vec::new(),
                awaited: 0,
            });
            self.groups.len() as u32 - 1
        });
        place as usize
    }

    pub fn work(&self) -> usize {
        let work = |group: &Group| group.members.len() * group.shape.work();
        self.groups.iter().map(work).sum()
    }

    pub fn footprint(&self) -> &Footprint {
        &self.footprint
    }

    pub fn product(&self) -> &[f32] {
        &self.product
    }

    pub fn movement(&self) -> f64 {
        self.movement
    }

    pub fn trial(&self) -> impl Iterator<Item = (usize, f32)> {
        (self.groups.iter())
            .flat_map(|group| group.members.iter().zip(&group.trial))
            .map(|(&column, &x)| (column as usize, x))
    }

    /// Steps every column, and leaves their share of A·x̄ in `product`.
    pub fn sweep(&mut self, y: &[f32], step: Step) {
        let y = self.y.as_mut().map_or(y, |own| {
            step.simd.run(
                #[inline(always)]
                || self.footprint.gather(y, own),
            );
            own
        });
        assert!(y.len() == self.footprint.length() && y.len() == self.product.len());
        self.product.fill(0.0);
        let mut movement = 0.0;
        let mut buffer = [0.0; BLOCK];
        for group in &mut self.groups {
            let (count, length) = (group.members.len(), group.shape.length);
            if step.keeps_trial {
                group.trial.clear();
            }
            for first in (0..count).step_by(BLOCK) {
                let block = &mut buffer[..BLOCK.min(count - first)];
                let span = first * length..(first + block.len()) * length;
                let entries = Entries {
                    length,
                    rows: &group.rows[span.clone()],
                    values: group.values.get(span).unwrap_or_default(),
                };
                // SAFETY: the rows are places in the footprint, which is as long as `product` and `y`.
                unsafe { (group.loops.price)(entries, y, block) };
                let [x, data @ ..] = &mut group.data;
                let (x, data) = (&mut x[first..], data.each_ref().map(|all| &all[first..]));
                if step.keeps_trial {
                    movement += keep_trial(x, data, block, &mut group.trial);
                }
                step.simd.run(
                    #[inline(always)]
                    || reflect(x, data, step.weight, block),
                );
                // SAFETY: as above.
                unsafe { (group.loops.add)(entries, block, &mut self.product) };
            }
        }
        self.movement = movement;
    }
}

/// Clears a vector, and frees it if it was mostly unused. The first working set is many times the later.
fn empty<T>(items: &mut Vec<T>) {
    if items.capacity() > 3 * items.len() {
        *items = Vec::with_capacity(items.len());
    }
    items.clear();
}

/// Moves x, and turns `block` from Aᵀ·y into x̄.
#[inline(always)]
fn reflect(x: &mut [f32], data: [&[f32]; 4], weight: f32, block: &mut [f32]) {
    let count = block.len();
    let (x, cost, step) = (&mut x[..count], &data[0][..count], &data[1][..count]);
    let (lower, upper) = (&data[2][..count], &data[3][..count]);
    for j in 0..count {
        let next = confine(x[j] - step[j] * (cost[j] - block[j]), lower[j], upper[j]);
        block[j] = 2.0 * next - x[j];
        x[j] = weight * block[j];
    }
}

/// Appends x⁺ to `trial`, and returns its squared distance from x.
fn keep_trial(x: &[f32], data: [&[f32]; 4], prices: &[f32], trial: &mut Vec<f32>) -> f64 {
    let ([cost, step, lower, upper], mut movement) = (data, 0.0);
    trial.extend(prices.iter().enumerate().map(|(j, price)| {
        let next = confine(x[j] - step[j] * (cost[j] - price), lower[j], upper[j]);
        movement += f64::from(next - x[j]).powi(2) / f64::from(step[j]);
        next
    }));
    movement
}
