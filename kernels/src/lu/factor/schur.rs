//! What is left of a block for the dense kernels.

use super::BlockFactors;
use crate::lu::LANES;
use crate::lu::select::sparse::SparseRectangularLu;
use crate::sparse::SparseMatrix;

/// A Schur complement, held as sparse columns and the elimination that has yet to be applied to them.
pub struct Tail {
    /// Rows and columns that are known to be zero come last.
    pub(in crate::lu) rows: Vec<u32>,
    pub(in crate::lu) columns: Vec<u32>,
    /// The columns that may be nonzero.
    sources: SparseMatrix,
    elimination: SparseRectangularLu,
    /// Where the rows that may be nonzero are in the numbering of `sources`.
    source_rows: Vec<usize>,
}

/// The matrix that a left-looking factor has worked on, with the rows and columns that may have
/// something left.
#[derive(Clone, Copy)]
pub(in crate::lu) struct Rest<'a> {
    pub active: &'a SparseMatrix,
    pub live_rows: &'a [bool],
    pub live_columns: &'a [bool],
}

impl Tail {
    /// `names` are the block's numbers for the rows and columns of `rest`, both ascending.
    pub(in crate::lu) fn new(
        rest: Rest<'_>,
        elimination: SparseRectangularLu,
        factors: &BlockFactors,
        names: (&[u32], &[u32]),
    ) -> Self {
        // Puts the live lines first, and returns their places in `rest`.
        let sort = |lines: &mut [u32], names: &[u32], is_live: &[bool]| -> Vec<usize> {
            let place = |name: &u32| names.partition_point(|other| other < name);
            lines.sort_by_key(|line| !is_live[place(line)]);
            lines
                .iter()
                .map(place)
                .filter(|&place| is_live[place])
                .collect()
        };
        let (mut rows, mut columns) = factors.unpivoted();
        let source_rows = sort(&mut rows, names.0, rest.live_rows);
        let mut sources = SparseMatrix::new(rest.active.rows());
        for column in sort(&mut columns, names.1, rest.live_columns) {
            sources.push_column(rest.active.column(column));
        }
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

    /// The order of the leading square that holds every nonzero.
    pub(in crate::lu) fn order(&self) -> usize {
        self.source_rows.len().max(self.live_columns())
    }

    /// Computes the columns from `first` on, each at the start of a chunk of `stride` values.
    pub(in crate::lu) fn write(&self, first: usize, values: &mut [f64], stride: usize) {
        let mut work = Vec::new();
        for (first, group) in (first..)
            .step_by(LANES)
            .zip(values.chunks_mut(LANES * stride))
        {
            let columns = first..first + group.len() / stride;
            self.elimination
                .reduce_lanes(&self.sources, columns, &mut work);
            for (lane, column) in group.chunks_mut(stride).enumerate() {
                column
                    .iter_mut()
                    .zip(&self.source_rows)
                    .for_each(|(value, &row)| *value = work[row][lane]);
            }
        }
    }
}
