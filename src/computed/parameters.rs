//! The numbers that tune the relaxation with computed columns.

/// Its range of data, its first primal weight and its pricing.
pub(super) struct Tuning {
    /// Data beyond this size, or its reciprocal, could overflow or vanish in a change of unit.
    pub extreme_entry: f64,
    /// The first primal weight over the number of items, where costs are about one and nothing folds.
    pub first_weight_per_item: f64,
    /// Columns are priced with each dual raised by this share of its drift, times the margin. They so
    /// enter a little before they are needed.
    pub drift_share: f64,
}

pub(super) const TUNING: Tuning = Tuning {
    extreme_entry: 1e70,
    first_weight_per_item: 0.4,
    drift_share: 0.8,
};
