//! What an interior point iteration should cost under each solver, before any has run.

use splitlp_kernels::sparse::SparseMatrix;

use super::first_phase::{SecondPhase, thinned_iteration, thins_well};

/// A costlier ordering is not expected to cut the flops by more than this.
pub(crate) const REORDERING_GAIN: f64 = 1.6;
/// The thinned factor takes about a tenth more iterations, so each must be cheaper by this factor.
pub(crate) const THINNED_HANDICAP: f64 = 1.3;
/// A change to the direct solver costs an ordering, which is worth about this many of its iterations.
pub(crate) const MOST_OVERRUN: f64 = 3.0;
/// The rate of a factor with large supernodes.
const FLOPS_PER_NANOSECOND: f64 = 40.0;

/// What an iteration of the hybrid costs, in the flops of a factor that takes as long. Each PCG
/// iteration reads the matrix, and their number and the fill of B both grow with the rows.
pub(crate) fn hybrid_flops(matrix: &SparseMatrix) -> f64 {
    hybrid_work(matrix) * FLOPS_PER_NANOSECOND
}

/// The same as counted work, for a matrix that need not exist yet.
pub(crate) fn hybrid_work_of(rows: f64, entries: f64) -> f64 {
    entries * (1.2e4 + 2.2 * rows) / FLOPS_PER_NANOSECOND
}

/// A factor of at least these flops is not worth ordering. Where the hybrid goes from first-order steps
/// straight to its second phase, few iterations remain, and an ordering costs as much as they do.
pub(crate) fn flops_not_worth_ordering(matrix: &SparseMatrix) -> f64 {
    if thins_well(matrix) {
        return hybrid_flops(matrix);
    }
    hybrid_flops(matrix).min(11.5 * SecondPhase::new(matrix).iteration(0.0))
}

pub(crate) fn hybrid_work(matrix: &SparseMatrix) -> f64 {
    hybrid_work_of(matrix.rows() as f64, matrix.entries() as f64)
}

/// A factor of these `flops` and `entries`, its solves, and the driver's passes. Within 30% on the
/// pds, ken and chr models.
pub(crate) fn direct_work(matrix: &SparseMatrix, flops: f64, entries: usize) -> f64 {
    flops / FLOPS_PER_NANOSECOND + 6.0 * entries as f64 + passes(matrix)
}

/// An iteration under the thinned factor, with the driver's passes. Those, the factor and the cache's
/// misses bring pds-20 and pds-40 to 1.8 times the parts that are known beforehand.
pub(crate) fn thinned_work(matrix: &SparseMatrix) -> f64 {
    1.8 * (thinned_iteration(matrix, 0.0) + passes(matrix))
}

fn passes(matrix: &SparseMatrix) -> f64 {
    (15 * matrix.entries() + 70 * (matrix.rows() + matrix.columns())) as f64
}

/// The estimated separator from which a factor takes more than `flops`. On QAP relaxations the best
/// ordering takes 1 to 20 times its cube.
pub(crate) fn separator_for(flops: f64) -> f64 {
    flops.cbrt()
}
