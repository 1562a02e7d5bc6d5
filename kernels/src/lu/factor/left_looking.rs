//! A left-looking LU that pivots in the sparsest acceptable row, and keeps both factors.

use std::cmp::Reverse;

use super::schur::{Elimination, Rest, Tail};
use super::{BlockFactors, Pivot};
use crate::lu::select::sparse::SparseRectangularLu;
use crate::sparse::SparseMatrix;

pub struct LeftLooking {
    lower: SparseRectangularLu,
    /// Column k holds pivot k's column of U, by pivot number.
    upper: SparseMatrix,
    pivots: Vec<Pivot>,
    threshold: f64,
    /// Multipliers up to this size are left out, which makes the factors incomplete.
    pub drop_tolerance: f64,
}

impl LeftLooking {
    /// A pivot is at least `threshold` times the largest entry left in its column.
    pub fn new(rows: usize, threshold: f64) -> Self {
        Self {
            lower: SparseRectangularLu::new(rows),
            upper: SparseMatrix::new(rows),
            pivots: Vec::new(),
            threshold,
            drop_tolerance: 0.0,
        }
    }

    /// Takes a column, which it will call `name`, unless no entry above `least_pivot` is left of it.
    /// Returns the pivot's row: of those acceptable, the one with the least count.
    pub fn offer(
        &mut self,
        name: usize,
        entries: impl Iterator<Item = (usize, f64)>,
        least_pivot: f64,
        row_counts: &[u32],
    ) -> Option<usize> {
        let left = self.lower.reduce(entries);
        let largest = left.iter().fold(0.0, |most, entry| entry.1.abs().max(most));
        let least = (self.threshold * largest).max(least_pivot);
        let acceptable = (0..left.len()).filter(|&at| left[at].1.abs() >= least);
        let at = acceptable
            .min_by_key(|&at| (row_counts[left[at].0], Reverse(left[at].1.abs().to_bits())))?;
        let (row, value) = left[at];
        self.pivots.push(Pivot {
            row: row as u32,
            column: name as u32,
            value,
        });
        self.upper
            .push_column(self.lower.eliminated().iter().copied());
        self.lower.accept_dropping(at, self.drop_tolerance);
        Some(row)
    }

    pub fn pivots(&self) -> &[Pivot] {
        &self.pivots
    }

    /// Those of the last column taken, of which there must be one.
    pub fn last_multipliers(&self) -> impl ExactSizeIterator<Item = (usize, f64)> + '_ {
        self.lower.lower().column(self.pivots.len() - 1)
    }

    /// Entries in L and U.
    pub fn entries(&self) -> usize {
        self.lower.lower().entries() + self.upper.entries() + self.pivots.len()
    }

    /// The rows without a pivot.
    pub fn open_rows(&self) -> impl Iterator<Item = usize> + '_ {
        self.lower.open_rows()
    }

    /// Entries read so far.
    pub fn work(&self) -> usize {
        self.lower.work()
    }

    /// See [`SparseRectangularLu::complete_null_vector`].
    pub fn complete_null_vector(&self, rows: &mut [f64]) {
        self.lower.complete_null_vector(rows);
    }

    /// The factors of the square matrix whose column k is the kth taken, and then the unit vectors
    /// of the rows without a pivot, in their order.
    pub fn into_factors(mut self) -> BlockFactors {
        let size = self.upper.rows();
        let (mut factors, counts) = (BlockFactors::new(size), vec![0; size]);
        for row in self.lower.open_rows().collect::<Vec<_>>() {
            self.offer(0, [(row, 1.0)].into_iter(), 0.0, &counts);
        }
        (0..)
            .zip(&mut self.pivots)
            .for_each(|(k, pivot)| pivot.column = k);
        self.append_to(&mut factors, None);
        factors
    }

    /// Adds the pivots to `factors`, whose unpivoted rows and columns are the ones numbered here.
    /// With a `rest`, that becomes their tail.
    pub(in crate::lu) fn append_to(self, factors: &mut BlockFactors, rest: Option<Rest<'_>>) {
        let (rows, columns) = factors.unpivoted();
        let column_of = |k: usize| columns[self.pivots[k].column as usize];
        // U's entries in the tail's columns are never used, and are left out.
        let upper = self.upper.transposed();
        for (k, pivot) in self.pivots.iter().enumerate() {
            factors.pivots.push(Pivot {
                row: rows[pivot.row as usize],
                column: column_of(k),
                value: pivot.value,
            });
            factors.lower.push_column(
                self.lower
                    .lower()
                    .column(k)
                    .map(|(row, value)| (rows[row] as usize, value)),
            );
            factors.upper.push_column(
                upper
                    .column(k)
                    .map(|(later, value)| (column_of(later) as usize, value)),
            );
        }
        factors.work += self.lower.work();
        if let Some(rest) = rest {
            let (multipliers, pivot_rows) = self.lower.into_lower();
            let mut elimination = Elimination {
                multipliers,
                rows: pivot_rows,
            };
            if rest.may_shorten {
                elimination.shorten(rest.active, &self.upper, &self.pivots);
            }
            factors.tail = Some(Tail::new(rest, elimination, factors, (&rows, &columns)));
        }
    }
}
