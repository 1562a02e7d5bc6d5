//! The numbers that tune how columns are dealt out to threads.

/// How the columns are ordered and cut into parts, and which rows a part's footprint takes.
pub(super) struct Dealing {
    /// To sort columns by their middle entry, the rows are cut into this many bands for each thread.
    pub bands_per_thread: usize,
    /// To sort them by their first and last entries, the rows are cut into 2 to this power of bands.
    pub pair_bits: u32,
    /// The second order is not tried if the first one's footprints hold each row up to this many times.
    pub harmless_copies: usize,
    /// Cuts fall between pieces, of which there are this many for each thread. That is fine enough to
    /// balance the parts.
    pub pieces_per_thread: usize,
    /// A block with this many marked rows is taken whole. Vector loops then move it faster than single
    /// rows could be.
    pub filled_from: u32,
    /// A footprint of this share of the rows takes them all, which spares it their renumbering.
    pub all_from: f64,
}

pub(super) const DEALING: Dealing = Dealing {
    bands_per_thread: 16,
    pair_bits: 6,
    harmless_copies: 3,
    pieces_per_thread: 64,
    filled_from: 16,
    all_from: 0.8,
};
