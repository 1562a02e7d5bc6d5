//! How much of each kernel's work is worth a thread of its own.
//!
//! These belong to the solver's cost model, which the kernels cannot see.

/// The least work of each kind that repays handing it to another thread.
pub struct Grains {
    /// Entries of a vector that is already spread over the threads' caches.
    pub spread_vector: usize,
    /// Columns or rows, in a pass that reads their entries.
    pub columns: usize,
    /// Entries of a sparse pass: a product with A and Aᵀ, one depth of an LU solve, or a part of a
    /// tier. Its results then have to cross between the cores' caches.
    pub sparse_entries: usize,
    /// Entries and rows of a first-order step, in which the threads meet twice.
    pub first_order_step: usize,
    /// Entries of one dense panel in a solve.
    pub panel_solve: usize,
    /// Columns of a dense tail in its factorisation: four panels.
    pub dense_factor: usize,
    /// Rows of a panel in a dense tail's solve.
    pub dense_tail: usize,
    /// Rows of a group of candidates in the search for a pivot.
    pub pivot_search: usize,
}

pub const GRAIN: Grains = Grains {
    spread_vector: 2048,
    columns: 4096,
    sparse_entries: 12_000,
    first_order_step: 10_000,
    panel_solve: 1 << 14,
    dense_factor: 384,
    dense_tail: 192,
    pivot_search: 512,
};

/// Entries of a vector that is only copied or cleared.
pub const COPY: usize = 8192;
