//! The work of the direct solver, and of the search for its ordering.

use splitlp_kernels::sparse::SparseMatrix;

use super::FLOP;

/// How far the search for a cheaper factor goes.
pub(crate) struct Search {
    /// A dissection is expected to save, over a solve, the flops of this many factors.
    pub hoped_saving: f64,
    /// Further attempts save less. So the search is `thorough`, or `exhaustive`, only where that saving
    /// would repay a dissection so many times.
    pub thorough: f64,
    pub exhaustive: f64,
    /// A border costs accuracy, so it has to be cheaper by this factor.
    pub border_handicap: f64,
    /// A factor that costs this many iterations of the hybrid is not ordered again with another border.
    pub hopeless: f64,
}

pub(crate) const SEARCH: Search = Search {
    hoped_saving: 9.0,
    thorough: 8.0,
    exhaustive: 40.0,
    border_handicap: 1.15,
    hopeless: 5.0,
};

/// When factors are in single precision, whose answers take more corrections.
pub(crate) struct SinglePrecision {
    /// They start so if one costs more than this many solves.
    pub least_solves: f64,
    /// It is given up after an iteration with more corrections than this. They grow so fast that the
    /// next iteration would lose what the cheaper factor saves.
    pub most_corrections: f64,
}

pub(crate) const SINGLE_PRECISION: SinglePrecision = SinglePrecision {
    least_solves: 15.0,
    most_corrections: 12.0,
};

/// A factorisation: its dense products, and the scattering of their results to its `entries`.
pub(crate) fn factor(flops: f64, entries: f64) -> f64 {
    FLOP * flops + 3.0 * entries
}

/// Forming A·Θ·Aᵀ, by so many `products` of two entries.
pub(crate) fn assembly(products: f64) -> f64 {
    0.7 * products
}

/// A nested dissection of a graph whose edges have so many `ends`. A greedy ordering takes about half.
pub(crate) fn dissection(ends: f64, vertices: usize) -> f64 {
    200.0 * ends + 600.0 * vertices as f64
}

/// The work of a factor with these `flops` and `entries` over that of a solve, which includes the
/// driver's passes over its vectors.
pub(crate) fn solves_per_factor(matrix: &SparseMatrix, flops: f64, entries: usize) -> f64 {
    (FLOP * flops + 2.0 * (entries + matrix.entries()) as f64) / solve(matrix, entries)
}

/// The flops of a factor of these `entries`, from its [`solves_per_factor`].
pub(crate) fn flops_of(matrix: &SparseMatrix, solves_per_factor: f64, entries: usize) -> f64 {
    (solves_per_factor * solve(matrix, entries) - 2.0 * (entries + matrix.entries()) as f64) / FLOP
}

fn solve(matrix: &SparseMatrix, entries: usize) -> f64 {
    0.5 * entries as f64 + (2 * matrix.entries() + 6 * matrix.columns()).max(1) as f64
}
