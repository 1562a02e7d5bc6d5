//! How much of each kernel's work is worth a thread of its own.
//!
//! These belong to the solver's cost model, which the kernels cannot see.

/// Entries of a vector that is already spread over the threads' caches.
pub const SPREAD_VECTOR: usize = 2048;

/// Entries of one panel in a Cholesky solve: about 10 µs at 0.6 ns each.
pub const PANEL_SOLVE: usize = 1 << 14;

/// Entries of a vector that is only copied or cleared.
pub const COPY: usize = 8192;

/// Columns or rows, in a pass that reads their entries.
pub const COLUMNS: usize = 4096;

/// Entries of a product with A and Aᵀ: about 6 µs at 0.5 ns each.
pub const PRODUCT: usize = 12_000;

/// Entries and rows of a first-order step: about 4 µs, and the threads meet twice in each step.
pub const STEP: usize = 10_000;

/// Entries in the sums of one depth in an LU solve: about 10 µs. Their values then have to cross between the
/// cores' caches.
pub const LU_LEVEL: usize = 12_000;

/// Columns of a dense tail in its factorisation: four panels.
pub const DENSE_FACTOR: usize = 384;

/// Rows of a group of candidates in the search for a pivot: about 10 µs.
pub const PIVOT_SEARCH: usize = 512;

/// Rows of a panel in a dense tail's solve: 3 to 7 µs at the measured 20 to 50 GB/s.
pub const DENSE_TAIL: usize = 192;

/// Entries in one part of a pass over a tier: about 10 µs.
pub const TIER_PART: usize = 12_000;
