//! When the regularised first phase gives way to the splitting preconditioner.

use splitlp_kernels::sparse::SparseMatrix;

use super::switch::STEERING;
use crate::context::Context;
use crate::cost::first_phase::{SecondPhase, smoothed_iteration};

/// What the phase may cost, and what it is expected to.
struct Wager {
    /// The phase's work is lost if it fails. So it may cost this share of what a basis would.
    stake: f64,
    /// But no basis costs less than this many of its PCG iterations, with every column in the product.
    least_stake: f64,
    /// The conditioning of the optimum governs both this phase and the first-order steps before it. Where
    /// the phase succeeds, it takes up to this many PCG iterations for each of those steps. It is allowed one.
    iterations_per_step: f64,
    /// The columns for each row that its products read.
    active_per_row: f64,
    /// The iterations that a digit of the gap takes in this phase.
    iterations_per_digit: f64,
    /// The work of an iteration is expected to grow as it last did, but by no more than this.
    most_growth: f64,
    /// The driver's passes over the matrix in an iteration cost as much as this many such PCG iterations.
    driver_passes: f64,
}

const WAGER: Wager = Wager {
    stake: 0.25,
    least_stake: 400.0,
    iterations_per_step: 0.3,
    active_per_row: 1.5,
    iterations_per_digit: 1.5,
    most_growth: 3.0,
    driver_passes: 10.0,
};

/// Counts the phase's work, and ends it once the rest of the run should cost more than its stake.
pub(crate) struct Patience {
    /// The most that the phase may cost.
    stake: f64,
    /// What it should cost if it succeeds.
    expected: f64,
    driver_work: f64,
    tolerance: f64,
    /// The work of all iterations, of the present one, and of the one before.
    spent: f64,
    present: f64,
    previous: f64,
}

impl Patience {
    pub fn new(matrix: &SparseMatrix, context: &Context<'_>) -> Self {
        let (rows, entries) = (matrix.rows(), matrix.entries());
        let basis = SecondPhase::ENTRY * SecondPhase::new(matrix).iteration(0.0);
        let full_iteration = smoothed_iteration(entries, rows);
        let active_share = (WAGER.active_per_row * rows as f64 / matrix.columns() as f64).min(1.0);
        let usual_iteration = smoothed_iteration((active_share * entries as f64) as usize, rows);
        let like_the_start = context.tally.first_order_iterations.get() as f64 * usual_iteration;
        Self {
            stake: (WAGER.stake * basis)
                .min(like_the_start)
                .max(WAGER.least_stake * full_iteration),
            expected: WAGER.iterations_per_step * like_the_start,
            driver_work: WAGER.driver_passes * full_iteration,
            tolerance: context.settings.tolerance,
            spent: 0.0,
            present: 0.0,
            previous: 0.0,
        }
    }

    /// Whether the phase is worth beginning.
    pub fn is_promising(&self) -> bool {
        self.expected <= self.stake
    }

    /// Whether to go on with an iteration at this `gap`.
    pub fn goes_on(&mut self, gap: f64) -> bool {
        let last = std::mem::take(&mut self.present);
        let before = std::mem::replace(&mut self.previous, last);
        self.spent += self.driver_work;
        if last == 0.0 {
            return true;
        }
        let iterations_left = WAGER.iterations_per_digit * (gap / self.tolerance).log10().max(1.0);
        let growth = (last / before).clamp(1.0, WAGER.most_growth);
        self.spent < self.stake && iterations_left * growth * last <= self.stake
    }

    /// The PCG iterations, each of this `work`, after which the phase has used up its stake.
    pub fn most_iterations(&self, work: f64) -> usize {
        let left = self.stake - self.spent;
        if left > 0.0 {
            STEERING.least_patience.max((left / work) as usize)
        } else {
            0
        }
    }

    pub fn spend(&mut self, work: f64) {
        self.spent += work;
        self.present += work;
    }

    pub fn spent(&self) -> f64 {
        self.spent
    }
}

#[cfg(test)]
mod tests {
    use splitlp_kernels::testing::qap_like_matrix;

    use super::*;
    use crate::settings::Settings;

    fn after_steps(steps: usize) -> Patience {
        let (matrix, context) = (qap_like_matrix(8), Context::silent(&Settings::default()));
        context.tally.first_order_iterations.set(steps);
        Patience::new(&matrix, &context)
    }

    #[test]
    fn a_start_that_took_many_steps_goes_straight_to_a_basis() {
        assert!(after_steps(500).is_promising());
        assert!(!after_steps(50_000).is_promising());
    }

    /// The iterations that the phase lasts at a gap of 1e-6, if each costs so many times the stake.
    fn lasts(cost: impl Fn(i32) -> f64) -> usize {
        let mut patience = after_steps(500);
        let goes_on = |&iteration: &i32| {
            let goes_on = patience.goes_on(1e-6);
            patience.spend(cost(iteration) * patience.stake);
            goes_on
        };
        (0..10_000).take_while(goes_on).count()
    }

    #[test]
    fn cheap_iterations_go_on_for_long_but_not_for_ever_and_dear_ones_end_early() {
        assert!((30..10_000).contains(&lasts(|_| 1e-6)));
        assert_eq!(lasts(|iteration| 0.01 * 4_f64.powi(iteration)), 3);
        assert_eq!(lasts(|_| 0.5), 1);
    }
}
