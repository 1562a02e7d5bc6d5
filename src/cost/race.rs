//! What it costs to hold a race at all: work, memory and threads.

use splitlp_kernels::sparse::SparseMatrix;
use splitlp_kernels::team::Team;

use super::choice::least_prices;

pub(crate) struct Entry {
    /// With cheaper iterations the interior point method is done in a few milliseconds. Setting up its
    /// rivals would then cost as much as they could win.
    least_iteration: f64,
    /// A shorter turn is not worth waking a second thread for.
    pub least_shared_turn: f64,
    /// Counted work is off by up to a factor of two. So of two racers side by side, the one behind gets
    /// only this share of the leader's budget, and seldom keeps the leader waiting.
    partner_share: f64,
    /// The share of the work of first-order steps or interior point iterations that threads divide.
    parallel_share: f64,
}

impl Entry {
    pub const USUAL: Self = Self {
        least_iteration: 2e5,
        least_shared_turn: 1e5,
        partner_share: 0.75,
        parallel_share: 0.6,
    };

    pub fn is_worth_a_race(matrix: &SparseMatrix) -> bool {
        least_prices(matrix).cold >= Self::USUAL.least_iteration
    }

    /// The memory that should be free before all three racers hold their copies of `matrix` and their
    /// vectors. It is about twice what they take, which leaves room for a factor.
    pub fn bytes(matrix: &SparseMatrix) -> u64 {
        (200 * matrix.entries() + 1000 * (matrix.rows() + matrix.columns())) as u64
    }

    /// Budgets that should take equally long: for a racer on all of the `team` but one thread, and for
    /// the simplex method on that one. `budget` is the leader's.
    pub fn shares(&self, budget: f64, pivots_lead: bool, team: &Team) -> (f64, f64) {
        let threads = (team.threads() - 1) as f64;
        let time = 1.0 - self.parallel_share + self.parallel_share / threads;
        match pivots_lead {
            true => (self.partner_share * budget / time, budget),
            false => (budget, self.partner_share * budget * time),
        }
    }
}
