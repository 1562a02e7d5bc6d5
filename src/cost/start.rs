//! Whether first-order steps should start the interior point method, and for how long.
//!
//! Work is measured here in *iterations*: those of the interior point method on the same LP. The
//! figures come from 45 QAP, Kennington, Netlib, Mészáros and energy models. Where the steps work,
//! 500 to 5,000 of them bring the error to 1e-4, and that saves half to two thirds of the iterations.

use splitlp_kernels::sparse::SparseMatrix;

use super::first_order::{evaluation_work, step_work};

/// An iteration that is cheaper than this is not worth saving.
const LEAST_ITERATION_WORK: f64 = 1e6;
/// A matrix with this share of ±1 is *combinatorial*. The steps worked on all such matrices, and on a
/// quarter of the others.
const UNIT_SHARE: f64 = 0.7;
/// The steps that an iteration must be worth, for a combinatorial matrix and for another. At 100,
/// ken-11 breaks even.
const LEAST_STEPS_COMBINATORIAL: f64 = 120.0;
const LEAST_STEPS_OTHERWISE: f64 = 300.0;

/// From a point with this error the interior point method already needs a third to two thirds fewer
/// iterations than from its own.
pub(crate) const USEFUL_ERROR: f64 = 1e-2;
const GOOD_ERROR: f64 = 1e-4;
/// The iterations that may be spent on reaching a useful error: where that is in doubt, and for a
/// combinatorial matrix.
const TRIAL: f64 = 2.0;
const PATIENCE: f64 = 10.0;
/// Steps that get this far have their trial doubled. The osa models need three iterations' worth.
const PROMISING_ERROR: f64 = 0.1;

/// Each further digit multiplies the steps by about this.
const GROWTH_PER_DIGIT: f64 = 2.2;
/// The iterations that a digit saves, before the error is good and after.
const EARLY_DIGIT: f64 = 6.0;
const LATE_DIGIT: f64 = 2.4;
/// The iterations' worth of a first factor or basis, and of regaining the central path.
const RESTART: f64 = 4.0;

pub(crate) struct StartRule {
    iteration_work: f64,
    is_combinatorial: bool,
}

/// How far the steps have come.
#[derive(Clone, Copy)]
pub(crate) struct Headway {
    pub least_error: f64,
    pub work: f64,
    /// What as many steps would cost again, now that the working set has shrunk.
    pub work_to_repeat: f64,
}

impl StartRule {
    /// `None` where the steps are not worth trying.
    pub fn new(matrix: &SparseMatrix, iteration_work: f64) -> Option<Self> {
        // The working set settles at about two columns for each row.
        let (rows, columns) = (matrix.rows(), matrix.columns());
        let share = (2.0 * rows as f64 / columns as f64).min(1.0);
        let entries = (share * (matrix.entries() + columns) as f64) as usize;
        let steps = iteration_work / (step_work(entries, rows) + evaluation_work(matrix) / 80.0);
        let values = matrix.stored_values();
        let units = values.iter().filter(|a| a.abs() == 1.0).count();
        let is_combinatorial = units as f64 >= UNIT_SHARE * values.len() as f64;
        let least_steps = if is_combinatorial {
            LEAST_STEPS_COMBINATORIAL
        } else {
            LEAST_STEPS_OTHERWISE
        };
        let pays = Self::is_worth_saving(iteration_work) && steps >= least_steps;
        pays.then_some(Self {
            iteration_work,
            is_combinatorial,
        })
    }

    /// For a matrix that is known to be combinatorial.
    pub fn combinatorial(iteration_work: f64) -> Self {
        Self {
            iteration_work,
            is_combinatorial: true,
        }
    }

    pub fn is_worth_saving(iteration_work: f64) -> bool {
        iteration_work >= LEAST_ITERATION_WORK
    }

    /// Whether more steps should cost less than they save. They may end the solve at `finish`.
    pub fn goes_on(&self, headway: Headway, finish: Option<f64>) -> bool {
        let (error, spent) = (headway.least_error, headway.work / self.iteration_work);
        let cost_of = |digits: f64| {
            (GROWTH_PER_DIGIT.powf(digits) - 1.0) * headway.work_to_repeat / self.iteration_work
        };
        let finishing_pays = |tolerance: f64| {
            let digits = (error / tolerance).log10().max(0.5);
            cost_of(digits) < RESTART + LATE_DIGIT * digits
        };
        if error > USEFUL_ERROR {
            let trial = if error > PROMISING_ERROR {
                TRIAL
            } else {
                2.0 * TRIAL
            };
            spent
                < if self.is_combinatorial {
                    PATIENCE
                } else {
                    trial
                }
        } else {
            let saved = if error > GOOD_ERROR {
                EARLY_DIGIT
            } else {
                LATE_DIGIT
            };
            cost_of(1.0) < saved || finish.is_some_and(finishing_pays)
        }
    }
}

#[cfg(test)]
mod tests {
    use splitlp_kernels::testing::qap_like_matrix;

    use super::*;

    #[test]
    fn steps_that_stagnate_are_ended_at_every_error() {
        let rule = StartRule::new(&qap_like_matrix(8), 1e8).unwrap();
        for least_error in [1e3, 5e-3, 5e-4, 1e-6, 1e-9, 0.0] {
            let after = |work: f64| Headway {
                least_error,
                work,
                work_to_repeat: work,
            };
            assert!(rule.goes_on(after(1e8), Some(1e-8)));
            assert!(!rule.goes_on(after(2e9), Some(1e-8)));
        }
    }

    #[test]
    fn cheap_iterations_get_no_start() {
        assert!(StartRule::new(&qap_like_matrix(8), 1e5).is_none());
        assert!(StartRule::new(&qap_like_matrix(20), 2e6).is_none());
    }
}
