//! Sums along the rows of the matrix, shared among threads by their numbers of entries.

use splitlp_kernels::sparse::SparseMatrix;
use splitlp_kernels::team::Team;

use crate::cost::VECTOR_GRAIN;

#[derive(Clone, Copy)]
pub(crate) struct Products<'a> {
    pub matrix: &'a SparseMatrix,
    pub by_rows: &'a SparseMatrix,
    pub team: &'a Team,
}

impl Products<'_> {
    /// `out[i] := finish(i, (A·x)[i])`.
    pub fn by_rows(&self, x: &[f64], out: &mut [f64], finish: impl Fn(usize, f64) -> f64 + Sync) {
        self.fill(out, |row| {
            finish(row, self.sum(row, |column, value| value * x[column]))
        });
    }

    /// The diagonal of A·Θ·Aᵀ.
    pub fn diagonal(&self, theta: &[f64], out: &mut [f64]) {
        self.fill(out, |row| {
            self.sum(row, |column, value| value * value * theta[column])
        });
    }

    /// Four partial sums keep a long row from waiting on each addition.
    #[inline]
    fn sum(&self, row: usize, term: impl Fn(usize, f64) -> f64) -> f64 {
        let (columns, values) = self.by_rows.slices(row);
        let ((columns, last_columns), (values, last_values)) =
            (columns.as_chunks::<4>(), values.as_chunks::<4>());
        let mut sums = [0.0; 4];
        for (columns, values) in columns.iter().zip(values) {
            for k in 0..4 {
                sums[k] += term(columns[k] as usize, values[k]);
            }
        }
        for (&column, &value) in last_columns.iter().zip(last_values) {
            sums[0] += term(column as usize, value);
        }
        (sums[0] + sums[1]) + (sums[2] + sums[3])
    }

    fn fill(&self, out: &mut [f64], value: impl Fn(usize) -> f64 + Sync) {
        // Rows differ widely in length, so there are many more chunks than threads.
        let parts = self
            .team
            .parts_for(self.by_rows.entries(), 4 * VECTOR_GRAIN);
        let length = if parts == 1 {
            out.len()
        } else {
            out.len().div_ceil(16 * parts)
        };
        self.team.for_each_chunk(out, length, |offset, chunk| {
            for (row, entry) in (offset..).zip(chunk) {
                *entry = value(row);
            }
        });
    }
}
