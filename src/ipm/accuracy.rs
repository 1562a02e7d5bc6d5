//! How exact a Newton solve has to be.

use super::parameters::SOLVE_ERRORS;
use super::residuals::Measures;

/// The errors that a solve may leave; see [`System`](crate::newton::System).
#[derive(Clone, Copy)]
pub(super) struct Accuracy {
    pub scaled: f64,
    pub primal: f64,
    pub warm: bool,
}

impl Accuracy {
    /// The predictor only steers the corrector, and may be rougher.
    pub fn of_predictor(measures: &Measures, tolerance: f64) -> Self {
        let Self { scaled, primal, .. } = Self::of_corrector(measures, measures.mu, tolerance);
        Self {
            scaled: 2.0 * scaled,
            primal: 3.0 * primal,
            warm: false,
        }
    }

    /// The errors allowed in a step that aims at μ = `target`. An error in A·Δx = g is harmless while
    /// it is small beside the rows' residual, or beside the gap, since the point cannot be optimal
    /// before the gap closes. A step that aims at a much smaller μ has to be more exact, or the
    /// residual would fall more slowly than μ.
    ///
    /// An error e in the rows moves the gap by up to ‖y‖·‖e‖, so that must also be small beside the
    /// complementarity. Otherwise μ falls at a point that only seems good, and every later step is
    /// short.
    pub fn of_corrector(measures: &Measures, target: f64, tolerance: f64) -> Self {
        let ambition = (10.0 * target / measures.mu.max(f64::MIN_POSITIVE)).clamp(1e-4, 1.0);
        let gap = measures.central_gap().min(1.0);
        let unnoticed = measures.complementarity / measures.y_length;
        let beside_gap = (gap * measures.x_typical.min(gap / tolerance)).min(unnoticed);
        Self {
            scaled: SOLVE_ERRORS.product_share * (ambition * measures.mu).sqrt(),
            primal: (SOLVE_ERRORS.row_share
                * ambition
                * measures.row_infeasibility.max(beside_gap))
            .max(1e-2 * tolerance)
            .max(SOLVE_ERRORS.row_rounding * measures.x_norm),
            warm: true,
        }
    }
}
