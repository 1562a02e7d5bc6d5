//! Columns of one shape, whose rows are places in their part's footprint.

use std::collections::BTreeMap;
use std::iter::repeat_n;

use super::interleaved;
use super::loops::{Index, add_columns, add_long_columns, add_unit_columns};
use crate::sparse::SparseMatrix;
use crate::spread::{Footprint, Marks};

/// The longest column that gets an unrolled loop.
const UNROLLED: usize = 8;
/// The longest column of ±1 that is stored without values.
const LONGEST_UNIT: usize = 4;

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

pub(super) struct Group<I> {
    shape: Shape,
    columns: Vec<u32>,
    all: Entries<I>,
    /// Those whose weight is not zero, unless the product `uses_all`.
    active: Entries<I>,
    uses_all: bool,
    weights: Vec<f64>,
}

pub(super) fn group_columns<I: Index>(
    matrix: &SparseMatrix,
    columns: &[u32],
    footprint: &Footprint,
) -> Vec<Group<I>> {
    let mut groups = BTreeMap::new();
    let index = |row: usize| narrow::<I>(footprint.place(row));
    let in_turn = interleaved(columns.len()).map(|k| columns[k] as usize);
    for column in in_turn.filter(|&column| !matrix.span(column).is_empty()) {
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
            uses_all: false,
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

#[inline]
fn narrow<I: Index>(place: usize) -> I {
    I::try_from(place)
        .ok()
        .expect("the index type fits the footprint")
}

impl<I: Index> Group<I> {
    /// Returns the number of entries that stay active.
    pub fn set_weights(&mut self, weights: &[f64]) -> usize {
        let length = self.shape.length;
        let own = || self.columns.iter().map(|&column| weights[column as usize]);
        self.weights.clear();
        self.weights.extend(own().filter(|&weight| weight != 0.0));
        self.active.rows.clear();
        self.active.values.clear();
        self.uses_all = self.weights.len() == self.columns.len();
        if !self.uses_all {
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

    fn in_use(&self) -> &Entries<I> {
        if self.uses_all {
            &self.all
        } else {
            &self.active
        }
    }

    /// Marks the rows of the active columns.
    pub fn mark(&self, footprint: &Footprint, marks: &mut Marks) {
        (self.in_use().rows.iter()).for_each(|place| marks.mark(footprint.row(place.get())));
    }

    /// Takes the active columns from the footprint of all to a `narrower` one, until the next weights.
    pub fn renumber(&mut self, footprint: &Footprint, narrower: &Footprint) {
        if std::mem::take(&mut self.uses_all) {
            self.active.rows.extend_from_slice(&self.all.rows);
            self.active.values.extend_from_slice(&self.all.values);
        }
        for place in &mut self.active.rows {
            *place = narrow(narrower.place(footprint.row(place.get())));
        }
    }

    /// Adds the active columns' product to `y`.
    ///
    /// # Safety
    ///
    /// `x` and `y` must be as long as the footprint that the active columns are numbered for.
    pub unsafe fn add_product(&self, x: &[f64], y: &mut [f64]) {
        let (Entries { rows, values }, weights) = (self.in_use(), &self.weights);
        let Shape { length, negatives } = self.shape;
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
