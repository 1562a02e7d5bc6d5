//! The numbers that tune the first-order method.

/// The step lengths, the primal weight and the working set. `source.rs` defines the terms.
pub(crate) struct Stepping {
    /// The step lengths over the limit of convergence, which rounding could otherwise cross.
    pub step_share: f64,
    /// Added to each dual's move over the mean move, when the scales adapt. A dual at rest so keeps a
    /// step length, and can start again.
    pub row_floor: f32,
    /// The same for a column's value.
    pub column_floor: f32,
    /// The first primal weight over the ratio of the costs' size to the violations'. Most costs belong
    /// to columns that never move, so that ratio overstates how far y has to go.
    pub first_weight_factor: f64,
    /// At a restart the weight's logarithm goes this share of the way to its aim. One epoch's distances
    /// are too noisy to follow in full.
    pub weight_response: f64,
    /// The factor by which the weight changes if only x, or only y, has moved in an epoch. The ratio of
    /// their distances then says only that the one that moves is too slow.
    pub one_sided_factor: f64,
    /// The weight stays within this range, so that step lengths fit single precision.
    pub weight_range: (f64, f64),
    /// At a restart a column on a bound leaves the working set if its reduced cost holds it there by
    /// this many times the reduced costs' drift in the last leg.
    pub leaving_margin: f64,
    /// Within an epoch it returns once it is held by less than this multiple. That is lower, so that
    /// columns do not go back and forth.
    pub entering_margin: f64,
    /// A row's violation within this share of its activity is rounding, and does not count towards the
    /// first weight.
    pub activity_rounding: f64,
    /// A direction looks like a ray if its violations, at the size of the present point, could undo
    /// less than this share of its gain.
    pub ray_doubt_share: f64,
    /// Such a direction is followed for this many times its length, so that its starting point no
    /// longer matters.
    pub ray_reach: f64,
}

pub(crate) const STEPPING: Stepping = Stepping {
    step_share: 0.998,
    row_floor: 0.05,
    column_floor: 0.3,
    first_weight_factor: 0.15,
    weight_response: 0.6,
    one_sided_factor: 30.0,
    weight_range: (1e-12, 1e12),
    leaving_margin: 1.0,
    entering_margin: 0.5,
    activity_rounding: 1e-12,
    ray_doubt_share: 1e-4,
    ray_reach: 1e9,
};
