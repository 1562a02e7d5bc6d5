//! The work of the simplex method. It counts entries read, which take about a nanosecond each.

/// What a pivot costs beyond the entries that it reads.
pub(crate) const PIVOT_OVERHEAD: usize = 300;
/// Between looks at the limits, and between lines of the log.
pub(crate) const WORK_BETWEEN_CHECKS: usize = 200_000;
pub(crate) const WORK_BETWEEN_NOTES: usize = 500_000_000;
/// A dense tail of up to this many bytes is made without asking how much memory is free.
pub(crate) const UNCHECKED_BYTES: u64 = 8 << 20;
/// A factor that loses accuracy within this many updates was not stable enough to begin with.
pub(crate) const EARLY_UPDATES: usize = 20;

/// The updates that a factor has room for.
pub(crate) fn most_updates(rows: usize) -> usize {
    (100 + rows / 4).min(10_000)
}

/// Updates slow the solves steadily, so the cost of a pivot is least if the factor is renewed when
/// they have cost as much as renewing it does.
pub(crate) fn refactoring_pays(updates: usize, update_work: usize, factor_work: usize) -> bool {
    updates >= EARLY_UPDATES && update_work > factor_work
}
