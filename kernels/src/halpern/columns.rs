//! The primal half of a step.
//!
//! Columns are grouped by shape, so that their loops unroll. A block of them at a time is priced,
//! stepped and added to the product, while its data are in the first cache.

use super::loops::{Entries, Loops, Shape};
use super::{Step, confine};
use crate::sparse::SparseMatrix;

const BLOCK: usize = 128;

/// A column's data. `step` is positive, and `lower ≤ 0 ≤ upper`.
#[derive(Clone, Copy, Debug)]
pub struct Column {
    pub cost: f32,
    pub step: f32,
    pub lower: f32,
    pub upper: f32,
}

/// One thread's columns. Every row of a group is below the length of `product`.
#[repr(align(128))]
pub(super) struct Part {
    groups: Vec<Group>,
    /// Where the group of each [`Shape::key`] is.
    places: Vec<Option<u32>>,
    /// These columns' share of A·x̄.
    product: Vec<f32>,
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
    pub fn new(rows: usize) -> Self {
        Self {
            groups: Vec::new(),
            places: Vec::new(),
            product: vec![0.0; rows],
            movement: 0.0,
        }
    }

    pub fn clear(&mut self) {
        for group in &mut self.groups {
            empty(&mut group.members);
            empty(&mut group.rows);
            empty(&mut group.values);
            empty(&mut group.trial);
            group.data.iter_mut().for_each(empty);
        }
    }

    /// Makes room for `columns` at once. Vectors that grow by doubling leave as much again behind.
    pub fn reserve(&mut self, matrix: &SparseMatrix, columns: &[u32]) {
        for &column in columns {
            self.group(Shape::of(matrix.slices(column as usize).1))
                .awaited += 1;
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

    pub fn push(&mut self, matrix: &SparseMatrix, column: u32, data: Column) {
        assert_eq!(matrix.rows(), self.product.len());
        let (rows, values) = matrix.slices(column as usize);
        let group = self.group(Shape::of(values));
        group.members.push(column);
        match group.shape.negatives {
            Some(0) => group.rows.extend(rows.iter().copied()),
            Some(_) => {
                for sign in [1.0, -1.0] {
                    let entries = rows.iter().zip(values).filter(|entry| *entry.1 == sign);
                    group.rows.extend(entries.map(|(&row, _)| row));
                }
            }
            None => {
                group.rows.extend_from_slice(rows);
                group.values.extend(values.iter().map(|&a| a as f32));
            }
        }
        let numbers = [0.0, data.cost, data.step, data.lower, data.upper];
        (group.data.iter_mut().zip(numbers)).for_each(|(field, number)| field.push(number));
    }

    fn group(&mut self, shape: Shape) -> &mut Group {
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
        &mut self.groups[place as usize]
    }

    pub fn work(&self) -> usize {
        let work = |group: &Group| group.members.len() * group.shape.work();
        self.groups.iter().map(work).sum()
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
        assert_eq!(y.len(), self.product.len());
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
                // SAFETY: `push` took the rows from a matrix with as many as `product` and `y` have.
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
