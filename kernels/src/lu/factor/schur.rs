//! What is left of a block for the dense kernels.

use super::{BlockFactors, Pivot};
use crate::lu::parameters::LU;
use crate::lu::{LANES, Lanes};
use crate::simd::Simd;
use crate::sparse::SparseMatrix;

/// A Schur complement, held as sparse columns and the elimination that has yet to be applied to them.
pub struct Tail {
    /// Rows and columns that are known to be zero come last.
    pub(in crate::lu) rows: Vec<u32>,
    pub(in crate::lu) columns: Vec<u32>,
    /// The columns that may be nonzero.
    sources: SparseMatrix,
    elimination: Elimination,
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
    /// Whether the elimination may be [shortened](Elimination::shorten).
    pub may_shorten: bool,
}

/// Row operations that turn a column into its part of the Schur complement. Step k subtracts the entry
/// in row `rows[k]`, times column k of `multipliers`.
pub(in crate::lu) struct Elimination {
    pub multipliers: SparseMatrix,
    pub rows: Vec<u32>,
}

impl Elimination {
    /// Turns from the columns of L to other steps with the same result, if those are much shorter.
    ///
    /// With the pivots' rows and columns first, the Schur complement is A₂₂ − L₂₁·L₁₁⁻¹·A₁₂. Nearly all of
    /// the fill is in L₂₁, which equals A₂₁·U₁₁⁻¹. So a solve with U₁₁ and a product with the matrix's
    /// own entries do its work. Column k of `upper` is pivot k's column of U, by pivot number.
    pub fn shorten(&mut self, matrix: &SparseMatrix, upper: &SparseMatrix, pivots: &[Pivot]) {
        let mut is_pivoted = vec![false; matrix.rows()];
        (self.rows.iter()).for_each(|&row| is_pivoted[row as usize] = true);
        let mut steps = SparseMatrix::new(matrix.rows());
        for k in 0..pivots.len() {
            steps.push_column(
                self.multipliers
                    .column(k)
                    .filter(|&(row, _)| is_pivoted[row]),
            );
        }
        for (k, pivot) in pivots.iter().enumerate().rev() {
            let above =
                (upper.column(k)).map(|(earlier, value)| (self.rows[earlier] as usize, value));
            let below = (matrix.column(pivot.column as usize)).filter(|&(row, _)| !is_pivoted[row]);
            steps.push_column(
                above
                    .chain(below)
                    .map(|(row, value)| (row, value / pivot.value)),
            );
        }
        if LU.least_shortening * steps.entries() < self.multipliers.entries() {
            self.multipliers = steps;
            self.rows.extend(pivots.iter().rev().map(|pivot| pivot.row));
        }
    }

    /// Takes the steps on some `columns` of `matrix`, one to a lane of `work`.
    fn apply(
        &self,
        matrix: &SparseMatrix,
        columns: impl Iterator<Item = usize>,
        work: &mut Vec<Lanes>,
    ) {
        work.clear();
        work.resize(matrix.rows(), [0.0; LANES]);
        for (lane, column) in columns.enumerate() {
            (matrix.column(column)).for_each(|(row, value)| work[row][lane] = value);
        }
        Simd::default().run(
            #[inline(always)]
            || {
                for (k, &source) in self.rows.iter().enumerate() {
                    let factors = work[source as usize];
                    if factors
                        .iter()
                        .fold(0, |bits, factor| bits | factor.to_bits())
                        == 0
                    {
                        continue;
                    }
                    for (row, multiplier) in self.multipliers.column(k) {
                        let sums = work[row].iter_mut().zip(factors);
                        sums.for_each(|(sum, factor)| *sum -= multiplier * factor);
                    }
                }
            },
        );
    }
}

impl Tail {
    /// `names` are the block's numbers for the rows and columns of `rest`, both ascending.
    pub(in crate::lu) fn new(
        rest: Rest<'_>,
        elimination: Elimination,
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
            let columns = first..self.live_columns().min(first + group.len() / stride);
            self.elimination.apply(&self.sources, columns, &mut work);
            for (place, &row) in self.source_rows.iter().enumerate() {
                for (column, &value) in group.chunks_mut(stride).zip(&work[row]) {
                    column[place] = value;
                }
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::lu::LeftLooking;
    use crate::testing::{assert_close, random_matrix};

    #[test]
    fn the_way_through_u_is_shorter_and_gives_the_same_tail() {
        const SIZE: usize = 900;
        const PIVOTS: usize = 150;
        let matrix = random_matrix(SIZE, SIZE, 60, &mut fastrand::Rng::with_seed(1));
        let [long, short] = [false, true].map(|may_shorten| {
            let (mut lu, mut is_open) = (LeftLooking::new(SIZE, 0.5), [true; SIZE]);
            for (column, is_open) in is_open.iter_mut().enumerate().take(PIVOTS) {
                *is_open = (lu.offer(column, matrix.column(column), 1e-6, &[0; SIZE])).is_none();
            }
            let mut factors = BlockFactors::new(SIZE);
            let rest = Rest {
                active: &matrix,
                live_rows: &[true; SIZE],
                live_columns: &is_open,
                may_shorten,
            };
            lu.append_to(&mut factors, Some(rest));
            let tail = factors.tail.unwrap();
            let mut values = vec![0.0; 30 * tail.order()];
            tail.write(0, &mut values, tail.order());
            (tail.elimination.multipliers.entries(), values)
        });
        assert!(2 * short.0 < long.0, "{} {}", short.0, long.0);
        assert_close(&short.1, &long.1, 1e-9);
    }
}
