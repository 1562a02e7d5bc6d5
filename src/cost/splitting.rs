//! The work of the splitting preconditioner.

use splitlp_kernels::lu::Lu;

use super::FLOP;

/// How much of each kind of work repays handing it to another thread.
pub(crate) struct Grains {
    /// Columns in a product with the sketch's random vectors.
    pub sketch_columns: usize,
    /// Unknowns that are copied out of a solve. It takes many, as they are in the cache of the thread
    /// that found them.
    pub fetched_unknowns: usize,
    /// Entries of the kept directions, which are dense and so quick to read.
    pub direction_entries: usize,
}

pub(crate) const GRAINS: Grains = Grains {
    sketch_columns: 1024,
    fetched_unknowns: 100_000,
    direction_entries: 100_000,
};

/// What the work with a factored B depends on.
#[derive(Clone, Copy, Debug)]
pub(crate) struct BasisSize {
    rows: f64,
    /// Entries that a solve reads outside the dense tails, and in them.
    sparse: f64,
    dense: f64,
    /// The sum of the cubes of the tails' orders.
    cubes: f64,
    elimination: f64,
}

impl BasisSize {
    pub fn of(lu: &Lu) -> Self {
        let powers = |power: i32| {
            lu.tail_sizes()
                .map(|order| (order as f64).powi(power))
                .sum()
        };
        Self {
            rows: lu.size() as f64,
            sparse: lu.sparse_entries() as f64,
            dense: powers(2),
            cubes: powers(3),
            elimination: lu.elimination_work() as f64,
        }
    }

    /// A PCG iteration whose product reads so many `entries` of N: two solves, and the vectors.
    pub fn iteration(self, entries: usize) -> f64 {
        2.0 * self.sparse + 0.25 * self.dense + 0.6 * entries as f64 + 5.0 * self.rows
    }

    /// Conjugating a new direction against one that was kept.
    pub fn kept_direction(self) -> f64 {
        0.2 * self.rows
    }

    /// One factorisation: the dense tails, the sparse elimination, and writing the solves' schedules.
    pub fn factor(self) -> f64 {
        FLOP * 2.0 / 3.0 * self.cubes + 4.0 * self.elimination + 100.0 * (self.sparse + self.rows)
    }

    /// One column of the tableau, when it is solved for in a batch and reduced as a dense vector.
    pub fn dense_candidate(self) -> f64 {
        0.2 * self.sparse + 1.5 * self.rows + 0.045 * self.dense
    }

    /// Whether a solve that reaches a dense tail can still count as sparse.
    pub fn has_small_tails(self) -> bool {
        self.dense < 4.0 * self.rows
    }
}

/// Sparse solves or eliminations that read so many entries, in no good order for the cache.
pub(crate) fn sparse_steps(entries: usize) -> f64 {
    3.0 * entries as f64
}

/// Eliminating a dense L of so many `entries` from so many `columns`, in products too narrow for the
/// full rate.
pub(crate) fn dense_reductions(columns: usize, entries: usize) -> f64 {
    0.07 * columns as f64 * entries as f64
}

/// Taking a column into a dense block of a rectangular LU that has so many `rows`, with its share of
/// the restarts.
pub(crate) fn dense_block_column(rows: usize) -> f64 {
    40.0 * rows as f64
}

/// Steps of a left-looking sparse LU that read so many entries, most of them in long columns.
pub(crate) fn left_looking_steps(entries: usize) -> f64 {
    1.5 * entries as f64
}
