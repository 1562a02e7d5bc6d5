//! The numbers that tune the standard form.

/// How its matrix is scaled, and its columns and right-hand sides are arranged.
pub(super) struct Shaping {
    /// Passes of geometric scaling. Later ones change little.
    pub scaling_passes: usize,
    /// In scaling, an entry counts as at least this share of the largest in its row or column. Tiny
    /// ones would drag the others away from one, and leave optimal values far beyond the reach of the
    /// starting point.
    pub least_entry_share: f64,
    /// A row's bound of this size stays on its slack. As a right-hand side it would swamp the other
    /// rows' residuals.
    pub huge_bound: f64,
    /// The columns count as sorted by length if the runs of equal length are this long on average.
    /// Loops over them are then predictable enough.
    pub long_run: usize,
}

pub(super) const SHAPING: Shaping = Shaping {
    scaling_passes: 3,
    least_entry_share: 1e-2,
    huge_bound: 1e9,
    long_run: 64,
};
