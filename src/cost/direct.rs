//! The work of the direct solver, and of the search for its ordering.
//!
//! Orderings are compared by their flops, so these are in flops too: [`FLOPS_PER_WORK`] to the unit of
//! counted work.

use splitlp_kernels::sparse::SparseMatrix;

/// The rate of a factor with large supernodes.
pub(crate) const FLOPS_PER_WORK: f64 = 40.0;

/// The work of one iteration for each entry of the factor, and for each product in the assembly.
pub(crate) const PER_ENTRY: f64 = 150.0;
pub(crate) const PER_PRODUCT: f64 = 30.0;
/// The work of a dissection for each end of an edge, and for each vertex. A greedy ordering takes
/// about half as much.
pub(crate) const PER_END: f64 = 10_000.0;
pub(crate) const PER_VERTEX: f64 = 30_000.0;
/// The factors' worth of flops that a dissection is expected to save over a solve.
pub(crate) const HOPED_SAVING: f64 = 9.0;
/// Further attempts save less. They are made where a dissection would repay itself so many times.
pub(crate) const THOROUGH: f64 = 8.0;
pub(crate) const EXHAUSTIVE: f64 = 40.0;
/// A border costs accuracy, so it has to be cheaper by this factor.
pub(crate) const BORDER_HANDICAP: f64 = 1.15;

/// Factors start in single precision if one costs more than so many solves.
pub(crate) const SINGLE_PAYS: f64 = 15.0;
/// Single precision is given up after an iteration with more corrections than this. They grow so fast
/// that the next iteration would lose what the cheaper factor saves.
pub(crate) const MOST_SINGLE_CORRECTIONS: f64 = 12.0;

/// The work of a factor with these `flops` and `entries` over that of a solve, which includes the
/// driver's passes over its vectors.
pub(crate) fn solves_per_factor(matrix: &SparseMatrix, flops: f64, entries: usize) -> f64 {
    let factor = flops + 100.0 * (entries + matrix.entries()) as f64;
    factor / solve(matrix, entries)
}

/// The flops of a factor of these `entries`, from its [`solves_per_factor`].
pub(crate) fn flops_of(matrix: &SparseMatrix, solves_per_factor: f64, entries: usize) -> f64 {
    solves_per_factor * solve(matrix, entries) - 100.0 * (entries + matrix.entries()) as f64
}

fn solve(matrix: &SparseMatrix, entries: usize) -> f64 {
    (25 * entries + 100 * matrix.entries() + 300 * matrix.columns()).max(1) as f64
}

/// Whether a factor is so costly, for a matrix of these `entries` and `rows`, that ordering it again
/// with a smaller border would take long and still lose to the hybrid.
pub(crate) fn is_hopeless(flops: f64, entries: usize, rows: usize) -> bool {
    flops > entries as f64 * (6e4 + 12.0 * rows as f64)
}
