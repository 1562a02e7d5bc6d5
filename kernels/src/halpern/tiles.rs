//! The primal half of a step, on columns that lie side by side in the lanes of a vector.
//!
//! A *tile* is eight columns of about one length. Its entries are stored in *layers*: the first
//! entry of each column, then the second, and so on. A tile of ones stores no values.

use std::array::from_fn;

use super::{Step, confine};
use crate::sparse::SparseMatrix;

const LANES: usize = 8;
/// Tiles whose columns are dealt out together. Neighbouring columns tend to share a row, and side
/// by side each update of that row would wait for the one before.
const DEALT_TOGETHER: usize = 32;
/// A lane without a column.
const VACANT: u32 = u32::MAX;

type Lanes<T> = [T; LANES];

/// A column's data. `step` is positive, and `lower ≤ 0 ≤ upper`.
#[derive(Clone, Copy, Debug, Default)]
pub struct Column {
    pub cost: f32,
    pub step: f32,
    pub lower: f32,
    pub upper: f32,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Shape {
    has_values: bool,
    layers: u32,
}

/// The columns that are to share a tile.
pub(super) struct Plan {
    columns: Lanes<u32>,
    shape: Shape,
}

impl Plan {
    /// In entries of a tile of ones.
    pub fn work(&self) -> usize {
        let per_layer = if self.shape.has_values { 10 } else { LANES };
        LANES + per_layer * self.shape.layers as usize
    }
}

/// Sorts `columns` into tiles.
pub(super) fn arrange(matrix: &SparseMatrix, columns: &[u32]) -> Vec<Plan> {
    let with_shape = |&column: &u32| {
        let values = matrix.slices(column as usize).1;
        let shape = Shape {
            has_values: values.len() > LANES || values.iter().any(|&value| value != 1.0),
            layers: values.len() as u32,
        };
        (shape, column)
    };
    let mut sorted: Vec<(Shape, u32)> = columns.iter().map(with_shape).collect();
    sorted.sort_by_key(|&(shape, _)| shape);
    let mut plans = Vec::with_capacity(columns.len() / LANES + 1);
    // With values, a column can be padded by zeros, and share a tile with somewhat longer ones.
    let is_alike = |a: Shape, b: Shape| a == b || (a.has_values && a.layers / 4 == b.layers / 4);
    for alike in sorted.chunk_by(|a, b| is_alike(a.0, b.0)) {
        for hand in alike.chunks(LANES * DEALT_TOGETHER) {
            let tiles = hand.len().div_ceil(LANES);
            plans.extend((0..tiles).map(|tile| Plan {
                columns: from_fn(|lane| hand.get(lane * tiles + tile).map_or(VACANT, |c| c.1)),
                shape: hand[hand.len() - 1].0,
            }));
        }
    }
    plans
}

#[repr(align(32))]
struct Tile {
    x: Lanes<f32>,
    cost: Lanes<f32>,
    step: Lanes<f32>,
    lower: Lanes<f32>,
    upper: Lanes<f32>,
}

/// One thread's columns. Every index in `rows` is below the length of `product`.
#[repr(align(128))]
pub(super) struct Tiles {
    tiles: Vec<Tile>,
    shapes: Vec<Shape>,
    rows: Vec<Lanes<u32>>,
    values: Vec<Lanes<f32>>,
    columns: Vec<Lanes<u32>>,
    trial: Vec<Lanes<f32>>,
    /// These columns' share of A·x̄.
    product: Vec<f32>,
    movement: f64,
    work: usize,
}

impl Tiles {
    pub fn new(rows: usize) -> Self {
        Self {
            tiles: Vec::new(),
            shapes: Vec::new(),
            rows: Vec::new(),
            values: Vec::new(),
            columns: Vec::new(),
            trial: Vec::new(),
            product: vec![0.0; rows],
            movement: 0.0,
            work: 0,
        }
    }

    pub fn clear(&mut self) {
        self.tiles.clear();
        self.shapes.clear();
        self.rows.clear();
        self.values.clear();
        self.columns.clear();
        self.trial.clear();
        self.work = 0;
    }

    /// A vacant lane is a column that is fixed at zero. Padding lies in row 0.
    pub fn push(&mut self, matrix: &SparseMatrix, plan: &Plan, describe: impl Fn(usize) -> Column) {
        assert!(matrix.rows() == self.product.len() && matrix.rows() > 0);
        let columns = (plan.columns).map(|column| (column != VACANT).then_some(column as usize));
        let data = columns.map(|column| column.map(&describe).unwrap_or_default());
        let entries = columns.map(|column| column.map(|j| matrix.slices(j)).unwrap_or_default());
        for layer in 0..plan.shape.layers as usize {
            let row = |lane: usize| entries[lane].0.get(layer).map_or(0, |&row| row);
            let value = |lane: usize| entries[lane].1.get(layer).map_or(0.0, |&a| a as f32);
            self.rows.push(from_fn(row));
            if plan.shape.has_values {
                self.values.push(from_fn(value));
            }
        }
        self.tiles.push(Tile {
            x: [0.0; LANES],
            cost: data.map(|column| column.cost),
            step: data.map(|column| column.step),
            lower: data.map(|column| column.lower),
            upper: data.map(|column| column.upper),
        });
        self.shapes.push(plan.shape);
        self.columns.push(plan.columns);
        self.trial.push([0.0; LANES]);
        self.work += plan.work();
    }

    pub fn work(&self) -> usize {
        self.work
    }

    pub fn product(&self) -> &[f32] {
        &self.product
    }

    pub fn movement(&self) -> f64 {
        self.movement
    }

    pub fn trial(&self) -> impl Iterator<Item = (usize, f32)> {
        (self.columns.as_flattened().iter())
            .zip(self.trial.as_flattened())
            .filter(|(column, _)| **column != VACANT)
            .map(|(&column, &x)| (column as usize, x))
    }

    /// Steps every column, and leaves their share of A·x̄ in `product`.
    #[inline(never)] // Its name shows in flamegraphs.
    pub fn sweep(&mut self, y: &[f32], step: Step) {
        if step.keeps_trial {
            self.sweep_tiles::<true>(y, step.weight);
        } else {
            step.simd.run(
                #[inline(always)]
                || self.sweep_tiles::<false>(y, step.weight),
            );
        }
    }

    #[inline(always)]
    fn sweep_tiles<const KEEPS_TRIAL: bool>(&mut self, y: &[f32], weight: f32) {
        assert_eq!(y.len(), self.product.len());
        let product = &mut self.product[..];
        product.fill(0.0);
        let (mut all_rows, mut all_values) = (&self.rows[..], &self.values[..]);
        let mut movement = 0.0;
        for ((tile, shape), trial) in self.tiles.iter_mut().zip(&self.shapes).zip(&mut self.trial) {
            let (rows, values);
            (rows, all_rows) = all_rows.split_at(shape.layers as usize);
            (values, all_values) = all_values.split_at(usize::from(shape.has_values) * rows.len());

            // SAFETY: `push` took the rows from a matrix with as many as `product` and `y` have.
            let next = tile.descend(unsafe { gather(rows, values, y) });
            if KEEPS_TRIAL {
                movement += tile.distance(next);
                *trial = next;
            }
            let mut reflected = [0.0; LANES];
            for lane in 0..LANES {
                reflected[lane] = 2.0 * next[lane] - tile.x[lane];
                tile.x[lane] = weight * reflected[lane];
            }
            // SAFETY: as above.
            unsafe { scatter(rows, values, reflected, product) };
        }
        self.movement = movement;
    }
}

impl Tile {
    /// x⁺, given Aᵀ·y.
    #[inline(always)]
    fn descend(&self, priced: Lanes<f32>) -> Lanes<f32> {
        let mut next = [0.0; LANES];
        for lane in 0..LANES {
            let moved = self.x[lane] - self.step[lane] * (self.cost[lane] - priced[lane]);
            next[lane] = confine(moved, self.lower[lane], self.upper[lane]);
        }
        next
    }

    fn distance(&self, next: Lanes<f32>) -> f64 {
        (0..LANES)
            .filter(|&lane| self.step[lane] > 0.0)
            .map(|lane| f64::from(next[lane] - self.x[lane]).powi(2) / f64::from(self.step[lane]))
            .sum()
    }
}

/// Aᵀ·y for one tile. With no `values` the entries are ones.
///
/// # Safety
///
/// Every row must be within `y`.
#[inline(always)]
unsafe fn gather(rows: &[Lanes<u32>], values: &[Lanes<f32>], y: &[f32]) -> Lanes<f32> {
    // SAFETY: the caller vouches for the rows.
    let at = |row: u32| unsafe { *y.get_unchecked(row as usize) };
    let mut sums = [0.0; LANES];
    if values.is_empty() {
        for rows in rows {
            for lane in 0..LANES {
                sums[lane] += at(rows[lane]);
            }
        }
    } else {
        for (rows, values) in rows.iter().zip(values) {
            for lane in 0..LANES {
                sums[lane] += values[lane] * at(rows[lane]);
            }
        }
    }
    sums
}

/// `product += A·x` for one tile.
///
/// # Safety
///
/// Every row must be within `product`.
#[inline(always)]
unsafe fn scatter(rows: &[Lanes<u32>], values: &[Lanes<f32>], x: Lanes<f32>, product: &mut [f32]) {
    // SAFETY: the caller vouches for the rows.
    let mut add = |row: u32, term: f32| unsafe { *product.get_unchecked_mut(row as usize) += term };
    if values.is_empty() {
        for rows in rows {
            for lane in 0..LANES {
                add(rows[lane], x[lane]);
            }
        }
    } else {
        for (rows, values) in rows.iter().zip(values) {
            for lane in 0..LANES {
                add(rows[lane], values[lane] * x[lane]);
            }
        }
    }
}
