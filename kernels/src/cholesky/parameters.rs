//! The numbers that tune the Cholesky factor.

/// The sizes at which one kernel gives way to another.
pub(super) struct Blocking {
    /// The longest column whose products of entries are stored. Their number grows with the square of
    /// its length.
    pub short_column: usize,
    /// Blocks this narrow are done column by column; wider ones are halved around a matrix product.
    pub unblocked_width: usize,
    /// The widest panel whose solve works on the vector in place, with no gathered copy.
    pub in_place_width: usize,
    /// A supernode with more rows gets panels of the full width, whose products are faster.
    pub tall_supernode: u32,
    /// An update is scattered by SIMD vectors if each holds this many entries on average. A vector
    /// costs about as much as so many single entries.
    pub least_per_window: usize,
    /// The fewest multiplications that repay the call of a matrix product.
    pub least_product: usize,
    /// The weight of a window of the postorder, within which supernodes are sorted. With its rows it
    /// fills about a quarter of an L2 cache.
    pub window_weight: f64,
    /// Multiplications between two looks at the stop signal.
    pub work_per_check: usize,
}

pub(super) const BLOCKING: Blocking = Blocking {
    short_column: 8,
    unblocked_width: 16,
    in_place_width: 4,
    tall_supernode: 2000,
    least_per_window: 3,
    least_product: 600,
    window_weight: 6e4,
    work_per_check: 1 << 24,
};

/// How the work is shared among threads.
pub(super) struct Sharing {
    /// The runs of subtrees for each thread. More of them balance better, but leave more supernodes
    /// above the runs.
    pub runs_per_thread: usize,
    /// A stage's subtrees may be this many times as heavy as those of the one before.
    pub stage_growth: f64,
    /// The estimated nanoseconds under which a factorisation stays on one thread. Each thread needs
    /// half as many.
    pub serial_below: f64,
    /// The least work of a tile, which is one thread's part of a panel.
    pub tile_work: f64,
    /// The fewest rows of a tile. Products with fewer are slow.
    pub tile_rows: usize,
    /// The weight of runs that is worth a thread of its own in a solve.
    pub solve_weight: f64,
    /// The pattern and the assembly are prepared side by side if the graph's edges have more ends than
    /// this.
    pub side_by_side_from: usize,
}

pub(super) const SHARING: Sharing = Sharing {
    runs_per_thread: 6,
    stage_growth: 3.0,
    serial_below: 4e5,
    tile_work: 5e4,
    tile_rows: 96,
    solve_weight: 1e5,
    side_by_side_from: 30_000,
};
