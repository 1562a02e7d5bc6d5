//! The numbers that tune the reductions.

/// What keeps a reduction stable, and the matrix sparse.
pub struct Limits {
    /// The least ratio of a doubleton equation's pivot to its other entry, which keeps the elimination
    /// stable. In a longer equation, the pivot's ratios to the largest entries of its row and of its
    /// column must multiply to the square of this, so one of them is at least this.
    pub least_pivot_ratio: f64,
    /// The most entries that one substitution may update, which bounds its work.
    pub most_updates: usize,
    /// The most entries that one substitution may add, net. With fewer, many rows stay that could go.
    /// With more, the entries grow faster than the rows fall.
    pub most_growth: usize,
    /// A bound is derived only from an entry that is at least this share of its constraint's largest.
    /// Dividing by a smaller one magnifies errors.
    pub least_entry_ratio: f64,
}

pub const LIMITS: Limits = Limits {
    least_pivot_ratio: 1e-2,
    most_updates: 200,
    most_growth: 4,
    least_entry_ratio: 1e-3,
};
