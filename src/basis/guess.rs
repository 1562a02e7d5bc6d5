//! A first guess at B, from A's pattern and the weights alone.
//!
//! Columns that can each be matched to a row of their own are independent, unless their values cancel.
//! The commonest cause of that is a dependent row: a column can be matched to it, but the row adds
//! nothing to the rank. A QAP relaxation has many. So the rows that may be dependent are found first,
//! and left out of the matching.

use std::collections::{BinaryHeap, VecDeque};

use splitlp_kernels::matching::Matching;
use splitlp_kernels::sparse::SparseMatrix;

use super::Member;
use super::parameters::SELECTION;
use super::selection::ranked;

/// The heaviest columns that can be matched, in that order, and then artificials.
pub(super) fn guess(matrix: &SparseMatrix, by_rows: &SparseMatrix, weights: &[f64]) -> Vec<Member> {
    let doubtful = Triangle::new(matrix, by_rows, weights).doubtful_rows();
    let mut matching = Matching::new(matrix);
    doubtful.iter().for_each(|&row| matching.bar(row));
    let columns = ranked(matrix, weights)
        .into_iter()
        .map(|(column, _)| column);
    let matched = columns.filter(|&column| matching.add(column));
    let mut members: Vec<Member> = (matched.take(matrix.rows() - doubtful.len()))
        .map(|column| Member::Column(column as u32))
        .collect();
    members.extend(doubtful.iter().map(|&row| Member::Artificial(row as u32)));
    members
}

/// Grows a triangular submatrix. All rows start *open*, and a column with a single open row takes that
/// row as its pivot and closes it. Where there is no such column, a row is closed without a pivot, as
/// *doubtful*. The rows of the triangle are independent, so every dependency involves a doubtful row.
/// With several columns for each row there are hardly more doubtful rows than dependent ones.
struct Triangle<'a> {
    matrix: &'a SparseMatrix,
    by_rows: &'a SparseMatrix,
    is_open: Vec<bool>,
    /// For each column, the number of its rows that are open.
    open_rows: Vec<u32>,
    /// The columns that have come down to one open row.
    ready: VecDeque<usize>,
    /// For each row, the sum of `gain` over its columns: how much closing it would help them to become
    /// ready.
    gains: Vec<f32>,
    /// A factor on each row's gain: its rank by weight, so heavy rows are set aside first. The heavy
    /// columns lie mostly in those rows, so a dependent row there would let too many of them be
    /// matched.
    preferences: Vec<f32>,
    /// The rows by gain times preference. `changed` lists those that have to be entered anew.
    queue: BinaryHeap<(u32, u32)>,
    changed: Vec<usize>,
    has_changed: Vec<bool>,
}

impl<'a> Triangle<'a> {
    fn new(matrix: &'a SparseMatrix, by_rows: &'a SparseMatrix, weights: &[f64]) -> Self {
        let rows = matrix.rows();
        let weight_of = |row: usize| -> f64 {
            let entries = by_rows.column(row);
            entries
                .map(|(column, a)| (a * weights[column]).powi(2))
                .sum()
        };
        let mut by_weight: Vec<(f64, usize)> = (0..rows).map(|row| (weight_of(row), row)).collect();
        by_weight.sort_unstable_by(|a, b| a.0.total_cmp(&b.0).then(a.1.cmp(&b.1)));
        let mut preferences = vec![0.0; rows];
        for (place, &(_, row)) in by_weight.iter().enumerate() {
            preferences[row] = (place + 1) as f32;
        }
        let open_rows: Vec<u32> = (0..matrix.columns())
            .map(|column| matrix.span(column).len() as u32)
            .collect();
        let gain_of = |row: usize| -> f32 {
            let columns = by_rows.slices(row).0.iter();
            columns
                .map(|&column| gain(open_rows[column as usize]))
                .sum()
        };
        Self {
            matrix,
            by_rows,
            is_open: vec![true; rows],
            ready: (0..matrix.columns())
                .filter(|&column| open_rows[column] == 1)
                .collect(),
            gains: (0..rows).map(gain_of).collect(),
            open_rows,
            preferences,
            queue: BinaryHeap::new(),
            changed: (0..rows).collect(),
            has_changed: vec![true; rows],
        }
    }

    fn doubtful_rows(mut self) -> Vec<usize> {
        let mut doubtful = Vec::new();
        loop {
            while let Some(column) = self.ready.pop_front() {
                let mut rows = self.matrix.column(column).map(|(row, _)| row);
                if let Some(row) = rows.find(|&row| self.is_open[row]) {
                    self.close(row);
                }
            }
            let Some(row) = self.best_to_set_aside() else {
                return doubtful;
            };
            doubtful.push(row);
            self.close(row);
        }
    }

    fn best_to_set_aside(&mut self) -> Option<usize> {
        for row in self.changed.drain(..) {
            self.has_changed[row] = false;
            if self.is_open[row] {
                let merit = (self.gains[row] + SELECTION.base_row_gain) * self.preferences[row];
                // Positive floats order as their bits do.
                self.queue.push((merit.to_bits(), row as u32));
            }
        }
        let rows = std::iter::from_fn(|| self.queue.pop());
        rows.map(|(_, row)| row as usize)
            .find(|&row| self.is_open[row])
    }

    fn close(&mut self, row: usize) {
        self.is_open[row] = false;
        for &column in self.by_rows.slices(row).0 {
            let column = column as usize;
            self.open_rows[column] -= 1;
            let left = self.open_rows[column];
            if left == 1 {
                self.ready.push_back(column);
            } else if gain(left) > 0.0 {
                for &other in self.matrix.slices(column).0 {
                    let other = other as usize;
                    self.gains[other] += gain(left) - gain(left + 1);
                    if !std::mem::replace(&mut self.has_changed[other], true) {
                        self.changed.push(other);
                    }
                }
            }
        }
    }
}

/// What it is worth to close one of a column's rows, while it has so many open.
fn gain(open_rows: u32) -> f32 {
    match open_rows {
        2 => 1.0,
        3 => 0.05,
        _ => 0.0,
    }
}
