//! The numbers that tune the interior point method.

/// How an iteration chooses its target for μ, its correctors and its step lengths.
pub(super) struct Driver {
    /// The gap is not aimed below this share of the tolerance. A smaller μ would only make the
    /// residuals harder to remove.
    pub least_gap_share: f64,
    /// The rows' residual is falling fast if an iteration cuts it to this share. μ may then fall
    /// further past the tolerance, since steps at a fixed μ are short where the LP has no interior.
    pub fast_fall: f64,
    /// A residual that an iteration cuts to this share still follows μ. If the user's model has refused
    /// the rows, μ goes on falling for as long as that holds.
    pub steady_fall: f64,
    /// After a shorter affine step, the corrector's second-order term is scaled down in proportion. In
    /// full it would point far off the central path.
    pub short_affine_step: f64,
    /// A longer step gets no centrality corrector, since there is little left to gain.
    pub long_step: f64,
    /// A centrality corrector must lengthen the step by this factor for another to be tried. Each costs
    /// a solve.
    pub promising_gain: f64,
    /// The most centrality correctors in an iteration, however cheap a solve is. Each gains less than
    /// the one before.
    pub most_correctors: f64,
    /// A centrality corrector leaves alone the products of slack and dual that are within this factor
    /// of the target. Only outliers shorten the step.
    pub central_spread: f64,
    /// Once only the rows are left to mend, no θⱼ exceeds this times ‖x‖∞/‖y‖∞. Capping θⱼ puts an
    /// error of Δxⱼ/θⱼ into the dual equations. At this cap, that error relative to y is a millionth of
    /// Δxⱼ relative to x.
    pub theta_ceiling: f64,
    /// The least share of the way to the boundary that a step goes, so that one blocking pair cannot
    /// hold it far back.
    pub least_step_share: f64,
    /// The greatest share of that way. All of it would leave a slack or a dual at zero.
    pub greatest_step_share: f64,
    /// A step stops where the product of the slack and dual that block it is this share of the mean
    /// product. That keeps the pair near enough to the central path.
    pub blocking_product: f64,
    /// The starting point's shifts ignore a bound whose slack is this many times the size of x. One
    /// such bound would otherwise decide them.
    pub distant_slack: f64,
}

pub(super) const DRIVER: Driver = Driver {
    least_gap_share: 1e-3,
    fast_fall: 0.1,
    steady_fall: 0.6,
    short_affine_step: 0.25,
    long_step: 0.9,
    promising_gain: 1.03,
    most_correctors: 6.0,
    central_spread: 10.0,
    theta_ceiling: 1e6,
    least_step_share: 0.9,
    greatest_step_share: 1.0 - 1e-6,
    blocking_product: 0.1,
    distant_slack: 1e7,
};

/// The errors that a Newton solve may leave.
pub(super) struct SolveErrors {
    /// The bound on the scaled error, over √μ. It lets each product of slack and dual miss its target
    /// by about this share of μ, which keeps the iterate near the central path.
    pub product_share: f64,
    /// The error allowed in the rows, over their residual or the gap. It is small, so that a step still
    /// removes nearly all of the residual that it aims at.
    pub row_share: f64,
    /// Rounding alone leaves this share of the largest x in the rows. Asking for less would set off the
    /// solvers' remedies, which cost dual feasibility.
    pub row_rounding: f64,
    /// The relative error allowed in the starting point's two least-squares problems. Their solutions
    /// are shifted afterwards, so a few digits do.
    pub start_share: f64,
}

pub(super) const SOLVE_ERRORS: SolveErrors = SolveErrors {
    product_share: 0.3,
    row_share: 0.03,
    row_rounding: 1e-14,
    start_share: 1e-4,
};
