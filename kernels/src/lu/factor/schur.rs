//! What is left of a block for the dense kernels.

use super::BlockFactors;
use crate::lu::LANES;
use crate::lu::select::sparse::SparseChoice;
use crate::simd::Simd;
use crate::sparse::SparseMatrix;

/// A Schur complement, held as sparse columns and the elimination that has yet to be applied to them.
pub struct Tail {
    pub(in crate::lu) rows: Vec<u32>,
    /// Those that are known to be zero come last, and are not among `sources`.
    pub(in crate::lu) columns: Vec<u32>,
    sources: SparseMatrix,
    elimination: SparseChoice,
    /// Where `rows` are in the numbering of `sources`.
    source_rows: Vec<usize>,
}

impl Tail {
    /// `names` are the block's numbers for the rows and columns of `active`, both ascending.
    pub(in crate::lu) fn new(
        active: &SparseMatrix,
        elimination: SparseChoice,
        factors: &BlockFactors,
        names: (&[u32], &[u32]),
        is_live: impl Fn(usize) -> bool,
    ) -> Self {
        let place = |names: &[u32], name: u32| names.partition_point(|&other| other < name);
        let (rows, mut columns) = factors.unpivoted();
        columns.sort_by_key(|&column| !is_live(place(names.1, column)));
        let mut sources = SparseMatrix::new(active.rows());
        for column in columns
            .iter()
            .map(|&column| place(names.1, column))
            .filter(|&column| is_live(column))
        {
            sources.push_column(active.column(column));
        }
        let source_rows = rows.iter().map(|&row| place(names.0, row)).collect();
        Self {
            rows,
            columns,
            sources,
            elimination,
            source_rows,
        }
    }

    /// The number of columns that may be nonzero.
    pub(in crate::lu) fn live_columns(&self) -> usize {
        self.sources.columns()
    }

    /// Computes the columns from `first` on, each at the start of a chunk of `stride` values.
    pub(in crate::lu) fn write(&self, first: usize, values: &mut [f64], stride: usize) {
        let mut work = vec![[0.0; LANES]; self.sources.rows()];
        for (first, group) in (first..)
            .step_by(LANES)
            .zip(values.chunks_mut(LANES * stride))
        {
            work.fill([0.0; LANES]);
            for (lane, column) in (first..first + group.len() / stride).enumerate() {
                self.sources
                    .column(column)
                    .for_each(|(row, value)| work[row][lane] = value);
            }
            Simd::default().run(
                #[inline(always)]
                || {
                    for (k, &pivot_row) in self.elimination.pivot_rows().iter().enumerate() {
                        let factors = work[pivot_row as usize];
                        for (row, multiplier) in self.elimination.lower().column(k) {
                            work[row]
                                .iter_mut()
                                .zip(factors)
                                .for_each(|(sum, factor)| *sum -= multiplier * factor);
                        }
                    }
                },
            );
            for (lane, column) in group.chunks_mut(stride).enumerate() {
                column
                    .iter_mut()
                    .zip(&self.source_rows)
                    .for_each(|(value, &row)| *value = work[row][lane]);
            }
        }
    }
}
