//! The product with A·W·Aᵀ for a diagonal W, in one pass over A and without forming the matrix.
//!
//! Short columns are grouped by shape, so that their loops unroll and never mispredict. Columns of
//! ±1 store no values, and indices take 16 bits where the rows allow it. Folding symmetry merges
//! some such entries into a 2 or a 4; these are stored as that many ones in the same row.

mod loops;
#[cfg(test)]
mod tests;

use std::collections::BTreeMap;
use std::iter::repeat_n;
use std::ops::Range;

use crate::grain;
use crate::sparse::SparseMatrix;
use crate::team::{Team, share_of};
use loops::{add_columns, add_long_columns, add_unit_columns};

/// The longest column that gets an unrolled loop.
const UNROLLED: usize = 8;
/// The longest column of ±1 that is stored without values.
const LONGEST_UNIT: usize = 4;

/// `A·W·Aᵀ` as an operator.
pub struct NormalProduct {
    rows: usize,
    groups: Groups,
    /// A sum for each part, where there are several.
    partial_sums: Vec<Vec<f64>>,
}

enum Groups {
    Narrow(Vec<Group<u16>>),
    Wide(Vec<Group<u32>>),
}

trait Index: Copy + Default + Send + Sync + TryFrom<usize> {
    fn get(self) -> usize;
}

impl Index for u16 {
    #[inline(always)]
    fn get(self) -> usize {
        self.into()
    }
}

impl Index for u32 {
    #[inline(always)]
    fn get(self) -> usize {
        self as usize
    }
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Shape {
    length: usize,
    /// For a column of ±1, how many entries are −1. They come last. A column's sign cancels in the
    /// product, so it is chosen to make them the minority.
    negatives: Option<usize>,
}

/// Columns of one shape, entry after entry.
#[derive(Default)]
struct Entries<I> {
    rows: Vec<I>,
    values: Vec<f64>,
}

struct Group<I> {
    shape: Shape,
    columns: Vec<u32>,
    all: Entries<I>,
    /// Those whose weight is not zero, where that is not all.
    active: Entries<I>,
    weights: Vec<f64>,
}

impl NormalProduct {
    /// The operator with W = 0.
    pub fn new(matrix: &SparseMatrix) -> Self {
        let groups = if matrix.rows() <= 1 << 16 {
            Groups::Narrow(group_columns(matrix))
        } else {
            Groups::Wide(group_columns(matrix))
        };
        Self {
            rows: matrix.rows(),
            groups,
            partial_sums: Vec::new(),
        }
    }

    /// Sets W, one weight to a column. Columns of weight zero cost nothing in a product.
    pub fn set_weights(&mut self, weights: &[f64], team: &Team) {
        let active_entries = match &mut self.groups {
            Groups::Narrow(groups) => groups
                .iter_mut()
                .map(|group| group.set_weights(weights))
                .sum(),
            Groups::Wide(groups) => groups
                .iter_mut()
                .map(|group| group.set_weights(weights))
                .sum(),
        };
        // Each part has a whole vector to fetch, clear and add.
        let parts = team.parts_for(active_entries, grain::PRODUCT + 3 * self.rows);
        self.partial_sums
            .resize_with(if parts > 1 { parts } else { 0 }, || vec![0.0; self.rows]);
    }

    /// `y = A·W·Aᵀ·x`.
    /// `y` is written in chunks of at least `grain`, as [`Vectors`](crate::vector::Vectors) cuts it.
    pub fn apply(&mut self, x: &[f64], y: &mut [f64], team: &Team, grain: usize) {
        assert!(x.len() == self.rows && y.len() == self.rows);
        let (groups, parts) = (&self.groups, self.partial_sums.len().max(1));
        let add_share = |part: usize, sum: &mut [f64]| {
            sum.fill(0.0);
            // SAFETY: `x` and each sum have one entry to a row of the matrix that was grouped.
            unsafe {
                match groups {
                    Groups::Narrow(groups) => {
                        groups.iter().for_each(|g| g.add_share(part, parts, x, sum))
                    }
                    Groups::Wide(groups) => {
                        groups.iter().for_each(|g| g.add_share(part, parts, x, sum))
                    }
                }
            }
        };
        if parts == 1 {
            return add_share(0, y);
        }
        team.for_each(&mut self.partial_sums, |part, sum| {
            // Other cores wrote `x`. Its lines come over far faster in order than at random.
            std::hint::black_box(x.iter().step_by(8).fold(0, |bits, x| bits | x.to_bits()));
            add_share(part, sum);
        });
        let add_sums = |offset: usize, chunk: &mut [f64]| {
            chunk.copy_from_slice(&self.partial_sums[0][offset..][..chunk.len()]);
            for sum in &self.partial_sums[1..] {
                chunk
                    .iter_mut()
                    .zip(&sum[offset..])
                    .for_each(|(y, sum)| *y += sum);
            }
        };
        team.update(y, grain, add_sums, |(), ()| ());
    }

    /// Whether a product is shared among threads.
    pub fn is_shared(&self) -> bool {
        !self.partial_sums.is_empty()
    }
}

/// `0..count` as several runs, taken in turn. Neighbouring columns tend to share a row, and an
/// update of that row would have to wait for the one before.
pub(crate) fn interleaved(count: usize) -> impl Iterator<Item = usize> {
    const RUNS: usize = 4;
    const RUN: usize = 251;
    let place = |k: usize| k - k % (RUNS * RUN) + k % RUNS * RUN + k % (RUNS * RUN) / RUNS;
    (0..count.next_multiple_of(RUNS * RUN))
        .map(place)
        .filter(move |&column| column < count)
}

fn group_columns<I: Index>(matrix: &SparseMatrix) -> Vec<Group<I>> {
    let mut groups = BTreeMap::new();
    let index = |row: usize| I::try_from(row).ok().expect("the index type fits the rows");
    for column in interleaved(matrix.columns()).filter(|&column| !matrix.span(column).is_empty()) {
        let values = matrix.slices(column).1;
        let ones = |sign: f64| {
            values
                .iter()
                .map(|value| (sign * value).max(0.0))
                .sum::<f64>()
        };
        let is_whole = |&value: &f64| value != 0.0 && f64::from(value as i8) == value;
        let is_unit = values.iter().all(is_whole) && ones(1.0) + ones(-1.0) <= LONGEST_UNIT as f64;
        let below_zero = ones(-1.0) as usize;
        let length = if is_unit {
            ones(1.0) as usize + below_zero
        } else {
            values.len()
        };
        let shape = Shape {
            length,
            negatives: is_unit.then(|| below_zero.min(length - below_zero)),
        };
        let group = groups.entry(shape).or_insert_with(|| Group {
            shape,
            columns: Vec::new(),
            all: Entries::default(),
            active: Entries::default(),
            weights: Vec::new(),
        });
        group.columns.push(column as u32);
        if is_unit {
            let majority = if 2 * below_zero > length { -1.0 } else { 1.0 };
            for sign in [majority, -majority] {
                // An entry of the other sign is repeated no times.
                let as_ones =
                    |(row, value): (usize, f64)| repeat_n(index(row), (sign * value) as usize);
                group
                    .all
                    .rows
                    .extend(matrix.column(column).flat_map(as_ones));
            }
        } else {
            group
                .all
                .rows
                .extend(matrix.column(column).map(|(row, _)| index(row)));
            group.all.values.extend_from_slice(values);
        }
    }
    groups.into_values().collect()
}

impl<I: Index> Group<I> {
    /// Returns the number of entries that stay active.
    fn set_weights(&mut self, weights: &[f64]) -> usize {
        let length = self.shape.length;
        let own = || self.columns.iter().map(|&column| weights[column as usize]);
        self.weights.clear();
        self.weights.extend(own().filter(|&weight| weight != 0.0));
        if self.weights.len() < self.columns.len() {
            self.active.rows.clear();
            self.active.values.clear();
            for (k, _) in own().enumerate().filter(|&(_, weight)| weight != 0.0) {
                let span = k * length..(k + 1) * length;
                self.active
                    .rows
                    .extend_from_slice(&self.all.rows[span.clone()]);
                self.active
                    .values
                    .extend_from_slice(self.all.values.get(span).unwrap_or_default());
            }
        }
        self.weights.len() * length
    }

    /// Adds one part's columns to `y`.
    ///
    /// # Safety
    ///
    /// Every row index must be within `x` and `y`.
    unsafe fn add_share(&self, part: usize, parts: usize, x: &[f64], y: &mut [f64]) {
        let Range { start, end } = share_of(self.weights.len(), part, parts);
        let entries = if self.weights.len() < self.columns.len() {
            &self.active
        } else {
            &self.all
        };
        let Shape { length, negatives } = self.shape;
        let rows = &entries.rows[start * length..end * length];
        let values = entries
            .values
            .get(start * length..end * length)
            .unwrap_or_default();
        let weights = &self.weights[start..end];
        // SAFETY: the caller vouches for the indices.
        unsafe {
            match (length, negatives) {
                (1, Some(0)) => add_unit_columns::<I, 1, 0>(rows, weights, x, y),
                (2, Some(0)) => add_unit_columns::<I, 2, 0>(rows, weights, x, y),
                (2, Some(1)) => add_unit_columns::<I, 2, 1>(rows, weights, x, y),
                (3, Some(0)) => add_unit_columns::<I, 3, 0>(rows, weights, x, y),
                (3, Some(1)) => add_unit_columns::<I, 3, 1>(rows, weights, x, y),
                (4, Some(0)) => add_unit_columns::<I, 4, 0>(rows, weights, x, y),
                (4, Some(1)) => add_unit_columns::<I, 4, 1>(rows, weights, x, y),
                (4, Some(2)) => add_unit_columns::<I, 4, 2>(rows, weights, x, y),
                (1, _) => add_columns(1, rows, values, weights, x, y),
                (2, _) => add_columns(2, rows, values, weights, x, y),
                (3, _) => add_columns(3, rows, values, weights, x, y),
                (4, _) => add_columns(4, rows, values, weights, x, y),
                (5, _) => add_columns(5, rows, values, weights, x, y),
                (6, _) => add_columns(6, rows, values, weights, x, y),
                (7, _) => add_columns(7, rows, values, weights, x, y),
                (UNROLLED, _) => add_columns(UNROLLED, rows, values, weights, x, y),
                _ => add_long_columns(length, rows, values, weights, x, y),
            }
        }
    }
}
