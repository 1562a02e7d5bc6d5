//! Controlled Cholesky: an incomplete factor of A·W·Aᵀ that keeps each column's largest entries.
//!
//! The matrix is scaled to a unit diagonal and formed one column at a time. Column j keeps at most
//! tⱼ + η entries, where tⱼ counts the entries below the matrix's own diagonal.

mod columns;
mod panels;
#[cfg(test)]
mod tests;

use crate::simd::Simd;
use crate::sparse::SparseMatrix;
use crate::stop::{Stop, Stopped};
use crate::team::Team;
use columns::{Accumulator, NormalColumns, Updates};

/// Columns over which the density is averaged.
const WINDOW: usize = 32;

/// How much of the complete factor to keep.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Control {
    /// η: from −m, which leaves the diagonal, to m, which drops nothing.
    pub extra: isize,
    /// Entries of the scaled factor up to this size are dropped even where there is room.
    pub drop_tolerance: f64,
    /// Added to the unit diagonal.
    pub shift: f64,
    /// Once columns are this dense, the rest are updated in dense panels.
    pub dense_from: f64,
}

impl Control {
    /// The density at which panels overtake sparse updates; see the `controlled` benchmark.
    pub const DENSE_FROM: f64 = 0.15;

    /// A pivot no larger than this is a breakdown.
    const LEAST_PIVOT: f64 = f64::EPSILON;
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
pub struct ControlledCholesky {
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
    dense: Vec<f64>,
    permuted: Vec<f64>,
    work: usize,
    simd: Simd,
}

impl ControlledCholesky {
    /// `by_rows` is Aᵀ, and `order` lists A's rows in the order of elimination.
    pub fn new(by_rows: &SparseMatrix, order: Vec<u32>, simd: Simd) -> Self {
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
            dense: Vec::new(),
            permuted: vec![0.0; size],
            work: 0,
            simd,
        }
    }

    /// Sets W, one weight to a column of A.
    pub fn set_weights(&mut self, weights: &[f64]) {
        self.source.set_weights(weights);
        self.work = 0;
    }

    /// Computes the factor. After an error there is none.
    pub fn factor(&mut self, control: Control, team: &Team, stop: &Stop) -> Result<(), Unfinished> {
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
            let recent = self.lower.entries() - self.lower.starts()[j.saturating_sub(WINDOW)];
            if size - j >= 2 * WINDOW
                && recent as f64 >= control.dense_from * (WINDOW * (size - j)) as f64
            {
                return self.finish_in_panels(j, control, team, stop);
            }
            let own_entries = self.gather(j);
            let least = self.least_kept(j, control)?;
            self.kept.clear();
            self.kept
                .extend(self.column.drain().filter(|(_, value)| value.abs() > least));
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

    /// Takes pivot j, and returns the size up to which its column's entries are dropped.
    fn least_kept(&mut self, j: usize, control: Control) -> Result<f64, Unfinished> {
        let pivot = self.pivots[j];
        if pivot.is_nan() || pivot <= Control::LEAST_PIVOT {
            return Err(Unfinished::Breakdown);
        }
        self.inverse_diagonal[j] = 1.0 / pivot.sqrt();
        Ok(control.drop_tolerance * pivot.sqrt())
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

    /// Entries read since the weights were set, over every attempt.
    pub fn work(&self) -> usize {
        self.work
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
