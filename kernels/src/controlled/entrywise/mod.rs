//! An incomplete factor of A·W·Aᵀ that keeps each column's largest entries.
//!
//! The matrix is scaled to a unit diagonal and formed one column at a time. Column j keeps at most
//! tⱼ + η entries, where tⱼ counts the entries below the matrix's own diagonal.

mod columns;
#[cfg(test)]
mod tests;

use crate::sparse::SparseMatrix;
use crate::stop::{Stop, Stopped};
use columns::{Accumulator, NormalColumns, Updates};

/// A pivot no larger than this is a breakdown.
const LEAST_PIVOT: f64 = f64::EPSILON;

/// How much of the complete factor to keep.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Control {
    /// η: from −m, which leaves the diagonal, to m, which drops nothing.
    pub extra: isize,
    /// Added to the unit diagonal.
    pub shift: f64,
}

/// Why a factor was not completed.
#[derive(Debug, PartialEq)]
pub enum Unfinished {
    Stopped(Stopped),
    /// A pivot was not positive: a larger shift is needed.
    Breakdown,
}

impl From<Stopped> for Unfinished {
    fn from(reason: Stopped) -> Self {
        Self::Stopped(reason)
    }
}

/// The factor L, with L·Lᵀ near the permuted and scaled matrix.
pub struct EntrywiseFactor {
    /// The row of A that each column of L stands for.
    order: Vec<u32>,
    source: NormalColumns,
    /// L below the diagonal, each column in ascending order.
    lower: SparseMatrix,
    inverse_diagonal: Vec<f64>,
    /// What is left of the diagonal for the columns to come.
    pivots: Vec<f64>,
    updates: Updates,
    column: Accumulator,
    kept: Vec<(usize, f64)>,
    permuted: Vec<f64>,
    /// Entries read, which pace the looks at the stop signal.
    work: usize,
}

impl EntrywiseFactor {
    /// `by_rows` is Aᵀ, and `order` lists A's rows in the order of elimination.
    pub fn new(by_rows: &SparseMatrix, order: Vec<u32>) -> Self {
        let size = order.len();
        assert_eq!(size, by_rows.columns());
        Self {
            source: NormalColumns::new(by_rows, &order),
            order,
            lower: SparseMatrix::new(size),
            inverse_diagonal: vec![0.0; size],
            pivots: vec![0.0; size],
            updates: Updates::new(size),
            column: Accumulator::new(size),
            kept: Vec::new(),
            permuted: vec![0.0; size],
            work: 0,
        }
    }

    /// Sets W, one weight to a column of A.
    pub fn set_weights(&mut self, weights: &[f64]) {
        self.source.set_weights(weights);
        self.work = 0;
    }

    /// Computes the factor. After an error there is none.
    pub fn factor(&mut self, control: Control, stop: &Stop) -> Result<(), Unfinished> {
        let size = self.order.len();
        self.lower.clear();
        self.source.rewind();
        self.updates.clear();
        self.pivots.fill(1.0 + control.shift);
        let mut next_check = self.work;
        for j in 0..size {
            if self.work >= next_check {
                stop.check()?;
                next_check = self.work + (1 << 20);
            }
            let own_entries = self.gather(j);
            self.take_pivot(j)?;
            self.kept.clear();
            self.kept
                .extend(self.column.drain().filter(|(_, value)| *value != 0.0));
            self.keep_largest(j, own_entries, control);
            self.updates
                .enlist(j, self.lower.span(j).start, &self.lower);
        }
        Ok(())
    }

    /// Puts column j of the matrix, less the updates of the enlisted columns, in `column`. Returns tⱼ.
    fn gather(&mut self, j: usize) -> usize {
        self.work += self.source.add_below_diagonal(j, &mut self.column);
        let own_entries = self.column.len();
        self.work += self.updates.subtract(j, &self.lower, &mut self.column);
        own_entries
    }

    fn take_pivot(&mut self, j: usize) -> Result<(), Unfinished> {
        let pivot = self.pivots[j];
        if pivot.is_nan() || pivot <= LEAST_PIVOT {
            return Err(Unfinished::Breakdown);
        }
        self.inverse_diagonal[j] = 1.0 / pivot.sqrt();
        Ok(())
    }

    /// Makes the largest entries of `kept` column j of L.
    fn keep_largest(&mut self, j: usize, own_entries: usize, control: Control) {
        let room = own_entries.saturating_add_signed(control.extra);
        if self.kept.len() > room {
            self.kept.select_nth_unstable_by_key(room, |entry| {
                std::cmp::Reverse(entry.1.abs().to_bits())
            });
            self.kept.truncate(room);
        }
        self.kept.sort_unstable_by_key(|entry| entry.0);
        for (row, value) in &mut self.kept {
            *value *= self.inverse_diagonal[j];
            self.pivots[*row] -= *value * *value;
        }
        self.lower.push_column(self.kept.iter().copied());
        self.work += 16 * (1 + self.kept.len());
    }

    /// Entries in the factor, with its diagonal.
    pub fn entries(&self) -> usize {
        self.lower.entries() + self.order.len()
    }

    /// `z = M⁻¹·r`, for the approximation M of A·W·Aᵀ.
    pub fn solve(&mut self, r: &[f64], z: &mut [f64]) {
        let (x, scales) = (&mut self.permuted, self.source.scales());
        for ((x, &row), scale) in x.iter_mut().zip(&self.order).zip(scales) {
            *x = scale * r[row as usize];
        }
        for (j, inverse) in self.inverse_diagonal.iter().enumerate() {
            x[j] *= inverse;
            self.lower.add_column(j, -x[j], x);
        }
        for (j, inverse) in self.inverse_diagonal.iter().enumerate().rev() {
            x[j] = (x[j] - self.lower.column_dot(j, x)) * inverse;
            z[self.order[j] as usize] = scales[j] * x[j];
        }
    }
}
