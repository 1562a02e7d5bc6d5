//! When the regularised first phase gives way to the splitting preconditioner.

use splitlp_kernels::sparse::SparseMatrix;

use crate::cost::first_phase::{SecondPhase, smoothed_iteration};

/// The phase's work is lost if it fails. So it may cost this share of what a basis would.
const STAKE: f64 = 0.15;
/// But no basis costs less than this many of its PCG iterations, with every column in the product.
const LEAST_STAKE: f64 = 600.0;
/// The iterations that a digit of the gap takes in this phase.
const ITERATIONS_PER_DIGIT: f64 = 1.5;
/// The work of an iteration is expected to grow as it last did, but by no more than this.
const MOST_GROWTH: f64 = 3.0;
/// No solve is given up in fewer PCG iterations.
const LEAST_PATIENCE: usize = 20;
/// The driver's passes over the matrix in an iteration cost as much as this many such PCG iterations.
const DRIVER_PASSES: f64 = 10.0;

/// Counts the phase's work, and ends it once the rest of the run should cost more than its stake.
pub(super) struct Patience {
    /// The most that the phase may cost.
    stake: f64,
    driver_work: f64,
    tolerance: f64,
    /// The work of all iterations, of the present one, and of the one before.
    spent: f64,
    present: f64,
    previous: f64,
}

impl Patience {
    pub fn new(matrix: &SparseMatrix, tolerance: f64) -> Self {
        let basis = SecondPhase::ENTRY * SecondPhase::new(matrix).iteration(0.0);
        let full_iteration = smoothed_iteration(matrix.entries(), matrix.rows());
        Self {
            stake: (STAKE * basis).max(LEAST_STAKE * full_iteration),
            driver_work: DRIVER_PASSES * full_iteration,
            tolerance,
            spent: 0.0,
            present: 0.0,
            previous: 0.0,
        }
    }

    /// Whether to go on with an iteration at this `gap`.
    pub fn goes_on(&mut self, gap: f64) -> bool {
        let last = std::mem::take(&mut self.present);
        let before = std::mem::replace(&mut self.previous, last);
        self.spent += self.driver_work;
        if last == 0.0 {
            return true;
        }
        let iterations_left = ITERATIONS_PER_DIGIT * (gap / self.tolerance).log10().max(1.0);
        let growth = (last / before).clamp(1.0, MOST_GROWTH);
        self.spent < self.stake && iterations_left * growth * last <= self.stake
    }

    /// The PCG iterations, each of this `work`, after which the phase has used up its stake.
    pub fn most_iterations(&self, work: f64) -> usize {
        let left = self.stake - self.spent;
        if left > 0.0 {
            LEAST_PATIENCE.max((left / work) as usize)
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

    /// The iterations that the phase lasts at a gap of 1e-6, if each costs so many times the stake.
    fn lasts(cost: impl Fn(i32) -> f64) -> usize {
        let mut patience = Patience::new(&qap_like_matrix(8), 1e-8);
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
