//! What an interior point iteration costs under each solver: before any has run, and once one has.

use splitlp_kernels::sparse::SparseMatrix;

use super::first_phase::{FactorSize, SecondPhase, product, thinned_iteration};
use super::start::Prices;
use super::{FLOP, direct};

/// How `auto` weighs the direct solver against the hybrid.
pub(crate) struct Rivalry {
    /// A costlier ordering usually cuts the flops of the first, greedy one by about this factor.
    reordering_gain: f64,
    /// The hybrid takes somewhat more iterations, so each must be cheaper by this factor.
    handicap: f64,
    /// A change to the direct solver costs an ordering. So it waits until the hybrid has run over that
    /// solver's work by this many of its iterations.
    pub most_overrun: f64,
}

impl Rivalry {
    pub const USUAL: Self = Self {
        reordering_gain: 1.4,
        handicap: 1.3,
        most_overrun: 3.0,
    };

    /// An iteration of the direct solver, for a greedily ordered `factor`. Forming A·Θ·Aᵀ takes so many
    /// `products` of two entries.
    pub fn direct_price(&self, matrix: &SparseMatrix, factor: FactorSize, products: f64) -> f64 {
        let flops = factor.flops / self.reordering_gain;
        direct_work(matrix, flops, factor.entries) + direct::assembly(products)
    }

    /// Whether the hybrid should beat the direct solver, whose iterations have this `price`.
    pub fn prefers_hybrid(
        &self,
        matrix: &SparseMatrix,
        factor: FactorSize,
        price: f64,
        is_warm: bool,
    ) -> bool {
        if SecondPhase::new(matrix).undercuts_thinning() {
            return self.handicap * hybrid_price(matrix, is_warm) < price;
        }
        let direct = factor.direct_iteration();
        self.handicap * thinned_iteration(matrix, direct) < direct
            || self.handicap * basis_price(matrix) < price
    }
}

/// Prices that are known without an ordering, and err on the low side: those of a factor with no fill.
/// The setup is the ordering.
pub(crate) fn least_prices(matrix: &SparseMatrix) -> Prices {
    // A column much longer than this would border the factor, and add no more products.
    let of_column = |length: usize| length * length.min(100) / 2;
    let lengths = (0..matrix.columns()).map(|column| matrix.span(column).len());
    let products = lengths.map(of_column).sum::<usize>() as f64;
    // Slacks have yet to join the columns.
    let iteration = direct_work(matrix, 0.0, matrix.entries()) + 100.0 * matrix.rows() as f64;
    Prices {
        setup: 130.0 * matrix.entries() as f64 + products,
        ..Prices::flat(iteration + direct::assembly(products))
    }
}

/// An iteration of the hybrid, from its own starting point or from one that `is_warm`. There it needs a
/// basis for only a few iterations, in which PCG converges fast.
pub(crate) fn hybrid_price(matrix: &SparseMatrix, is_warm: bool) -> f64 {
    let second_phase = SecondPhase::new(matrix);
    if !second_phase.undercuts_thinning() {
        // The factor and the cache's misses add half to the parts that are known beforehand.
        1.5 * (thinned_iteration(matrix, 0.0) + passes(matrix))
    } else if is_warm {
        (0.7 * basis_price(matrix)).min(1.1 * second_phase.iteration(0.0))
    } else {
        basis_price(matrix)
    }
}

/// An iteration of the hybrid without a thinned factor. Each PCG iteration reads the matrix, and their
/// number and the fill of B both grow with the rows.
pub(crate) fn basis_price_of(rows: f64, entries: f64) -> f64 {
    entries * (220.0 + 0.04 * rows)
}

fn basis_price(matrix: &SparseMatrix) -> f64 {
    basis_price_of(matrix.rows() as f64, matrix.entries() as f64)
}

/// The separator from which a factor is not worth ordering. The rows that cut the others in two become
/// a dense block, so the factor takes at least their cube in flops. Where the hybrid goes from first-order
/// steps straight to a basis, few iterations remain, and an ordering costs as much as they do.
pub(crate) fn widest_separator(matrix: &SparseMatrix) -> f64 {
    let (mut work, second_phase) = (basis_price(matrix), SecondPhase::new(matrix));
    if second_phase.undercuts_thinning() {
        work = work.min(0.23 * second_phase.iteration(0.0));
    }
    (work / FLOP).cbrt()
}

/// A factor of these `flops` and `entries`, its solves, and the driver's passes.
pub(crate) fn direct_work(matrix: &SparseMatrix, flops: f64, entries: usize) -> f64 {
    direct::factor(flops, entries as f64) + 3.0 * entries as f64 + passes(matrix)
}

/// An iteration that took so many `pcg_iterations` under a basis whose LU has these `entries`.
pub(crate) fn splitting_work(
    matrix: &SparseMatrix,
    usual: SecondPhase,
    pcg_iterations: usize,
    entries: usize,
) -> f64 {
    let pcg_iteration = product(matrix) + 5.0 * matrix.rows() as f64 + 0.5 * entries as f64;
    // About half of a usual iteration goes to improving and factoring the basis.
    pcg_iterations as f64 * pcg_iteration + 0.5 * usual.iteration(0.0)
}

/// The driver's own work in an iteration: residuals, right-hand sides and steps.
pub(crate) fn passes(matrix: &SparseMatrix) -> f64 {
    (15 * matrix.entries() + 70 * (matrix.rows() + matrix.columns())) as f64
}
