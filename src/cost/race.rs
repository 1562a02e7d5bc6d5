//! What it costs to hold a race, and how its racers share threads.

use splitlp_kernels::grain::GRAIN;
use splitlp_kernels::sparse::SparseMatrix;

use super::choice::least_prices;
use super::simplex::FIRST_TOUCH;

/// Whether the interior point method needs rivals. If merely waking one costs five of its iterations, they
/// lose about as much as they win, and it is done in a few milliseconds anyway.
pub(crate) fn is_worth_holding(matrix: &SparseMatrix) -> bool {
    5.0 * least_prices(matrix).cold >= FIRST_TOUCH
}

/// The memory that should be free before all three racers hold their copies of `matrix` and their
/// vectors. It is about twice what they take, which leaves room for a factor.
pub(crate) fn bytes(matrix: &SparseMatrix) -> u64 {
    (200 * matrix.entries() + 1000 * (matrix.rows() + matrix.columns())) as u64
}

/// The simplex method is serial. First-order steps and interior point iterations are not.
pub(crate) struct Sharing {
    /// Each thread beyond the first adds this share of one thread's speed to theirs, up to
    /// `most_speed_up`, where their serial parts and the memory set the pace.
    gain_per_thread: f64,
    most_speed_up: f64,
    /// A shorter turn is not worth waking a second thread for.
    pub least_turn: f64,
    /// Counted work is off by up to a factor of two. So of two racers side by side, the one behind gets
    /// only this share of the leader's time, and seldom keeps the leader waiting.
    partner_share: f64,
}

impl Sharing {
    pub const USUAL: Self = Self {
        gain_per_thread: 1.0 / 3.0,
        most_speed_up: 6.0,
        least_turn: 1e5,
        partner_share: 0.75,
    };

    /// How many times faster the parallel racers work on `matrix` with so many `threads` than with one.
    pub fn speed_up(&self, matrix: &SparseMatrix, threads: usize) -> f64 {
        let busy = threads.min(matrix.entries() / GRAIN.sparse_entries).max(1);
        (1.0 + self.gain_per_thread * (busy - 1) as f64).min(self.most_speed_up)
    }

    /// The budgets of a parallel racer with this `speed_up` and of the simplex method beside it, when
    /// the leader of the two has this `budget`.
    pub fn budgets(&self, budget: f64, pivots_lead: bool, speed_up: f64) -> (f64, f64) {
        match pivots_lead {
            true => (self.partner_share * budget * speed_up, budget),
            false => (budget, self.partner_share * budget / speed_up),
        }
    }
}
