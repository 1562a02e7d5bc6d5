//! The numbers that tune how B is chosen, factored and improved.

use splitlp_kernels::lu::LANES;

/// How B is factored.
pub(crate) struct Factoring {
    /// A pivot of the LU is at least this share of the largest entry in its column. A low share leaves
    /// more freedom to avoid fill.
    pub threshold: f64,
    /// The same share after numerical trouble, when stability matters more than fill.
    pub careful_threshold: f64,
    /// How often the simplex method mends and refactors a singular B before it gives up.
    pub most_repairs: usize,
}

pub(crate) const FACTORING: Factoring = Factoring {
    threshold: 0.1,
    careful_threshold: 0.7,
    most_repairs: 20,
};

/// How the first B is chosen, and how columns take the places of artificials.
pub(crate) struct Selection {
    /// The smallest tableau entry that is ever a pivot. A smaller one may be rounding.
    pub least_pivot: f64,
    /// The smallest pivot while a new basis is first filled. A column that is nearly dependent so has
    /// to wait, and a better one has probably taken its place by then.
    pub safe_pivot: f64,
    /// A round of filling ends once a smaller share of the candidates enters. Fresh factors then
    /// discard the dependent columns faster.
    pub least_yield: f64,
    /// Rounds of filling after which the remaining artificials stay. It takes a few, unless B keeps
    /// turning out singular.
    pub most_rounds: usize,
    /// Added to each row's gain when the guess picks a row to set aside, so that weight decides among
    /// rows with no gain.
    pub base_row_gain: f32,
    /// The *growth* is the greatest norm of a tableau column. Above this, the rounding in such a column
    /// could pass for a pivot, and swaps are made to lower it.
    pub most_growth: f64,
    /// Those swaps take no pivot below this share of the growth, since it could be rounding. A round of
    /// them so divides the growth by at most the reciprocal.
    pub curing_pivot_share: f64,
    /// Nor do they take a pivot below this, which would hardly lower the growth.
    pub least_curing_pivot: f64,
    /// The most rounds of those swaps. A guess that would need more loses its lighter columns first.
    pub most_cures: i32,
}

pub(crate) const SELECTION: Selection = Selection {
    least_pivot: 1e-7,
    safe_pivot: 1e-2,
    least_yield: 0.02,
    most_rounds: 100,
    base_row_gain: 0.01,
    most_growth: 1e8,
    curing_pivot_share: 1e-12,
    least_curing_pivot: 1e2,
    most_cures: 4,
};

/// Which swaps of a basic for a nonbasic column are made. A swap's *gain* is the factor by which it
/// raises B's weighted volume.
pub(crate) struct Swapping {
    /// The least gain of a swap. Milder ones save PCG too little to repay their search.
    pub least_gain: f64,
    /// The same if B's factor has a large dense tail. PCG iterations then cost more, so milder swaps
    /// pay.
    pub least_gain_with_tail: f64,
    /// The same once the interior point method has stalled, when a good B matters more than its cost.
    pub least_careful_gain: f64,
    /// A round with a greater gain is applied whatever the new factor costs, since large pivots hide
    /// others. The second value is for a B with a large dense tail, whose factor costs far more than
    /// PCG needs for a few mild eigenvalues.
    pub urgent_gains: [f64; 2],
    /// A round ends once a smaller share of the candidates enters. The second value holds after a
    /// failed solve or a stall, when every swap is wanted.
    pub least_yields: [f64; 2],
    /// The PCG iterations that a swap saves. It removes one large eigenvalue, which costs about one
    /// iteration in each solve.
    pub iterations_saved: f64,
    /// The most rounds of swaps in one improvement of B. Each costs a factorisation.
    pub most_rounds: usize,
}

pub(crate) const SWAPPING: Swapping = Swapping {
    least_gain: 2.0,
    least_gain_with_tail: 1.4,
    least_careful_gain: 1.2,
    urgent_gains: [2.0, 30.0],
    least_yields: [0.12, 0.01],
    iterations_saved: 2.0,
    most_rounds: 20,
};

/// How a round of exchanges works through its candidates.
pub(crate) struct Rounds {
    /// The candidates that a sparse round solves for side by side, unless there are threads for more.
    pub sparse_batch: usize,
    /// A dense round looks for pivots only in this share of G's rows, those of largest norm. They hold
    /// most of the large entries.
    pub row_share: f64,
    /// The fewest rows that it looks at. Leaving rows out of a small B would save little.
    pub least_rows: f64,
    /// The most candidates in a leg, unless there are threads for more. The sketch before a leg costs
    /// about as much as solving for `LANES` of them.
    pub longest_leg: usize,
    /// A leg tries this many candidates for each that entered in the last, so legs shorten as good
    /// columns run out.
    pub leg_over_entered: usize,
    /// For each place in a leg, this many of the largest columns are searched for ones that are not
    /// parallel.
    pub looked_at_per_taken: usize,
    /// After a scaled pivot of this size there is another leg, however few columns entered. It may have
    /// hidden smaller pivots from the sketch.
    pub hiding_pivot: f64,
    /// A dense round ends once its eliminations have cost this many factorisations of B. They grow with
    /// each exchange, and a new factor starts them afresh.
    pub most_work_in_factors: f64,
    /// The memory that the groups' workspaces may take, over that of B's factor. Two are always
    /// allowed.
    pub workspace_share: f64,
    /// To label a column's direction, its samples are rounded so that one of average size is this many
    /// steps. Coarse steps give nearly parallel columns the same label.
    pub direction_steps: f64,
}

pub(crate) const ROUNDS: Rounds = Rounds {
    sparse_batch: 96,
    row_share: 0.2,
    least_rows: 1000.0,
    longest_leg: 6 * LANES,
    leg_over_entered: 2,
    looked_at_per_taken: 16,
    hiding_pivot: 8.0,
    most_work_in_factors: 10.0,
    workspace_share: 0.3,
    direction_steps: 1.5,
};
