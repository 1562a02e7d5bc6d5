//! The published end of the first phase.

use crate::context::Halt;
use crate::newton::pcg::controlled::Controlled;
use crate::newton::switch::SwitchRule;

/// The published rule: η grows with each solve that takes m/6 iterations, and once it has reached
/// its maximum the next such solve ends the phase.
pub(super) struct SixthRule {
    pub rows: usize,
    pub eta: isize,
    pub step: usize,
    pub maximum: isize,
}

impl SixthRule {
    /// η starts above zero if a row of A·Aᵀ has few entries, and otherwise so low that most columns
    /// keep none.
    pub fn first_eta(mean_entries: usize) -> isize {
        let size = mean_entries as isize + 20;
        if mean_entries < 10 { size } else { -size }
    }
}

impl SwitchRule for SixthRule {
    fn prepare(&mut self, phase: &mut Controlled<'_>, _gap: f64) -> Result<bool, Halt> {
        phase.factor_entrywise(self.eta)
    }

    fn most_iterations(&self, _phase: &Controlled<'_>) -> usize {
        self.rows
    }

    fn observe(&mut self, _phase: &Controlled<'_>, iterations: usize) -> bool {
        let is_slow = 6 * iterations >= self.rows;
        if is_slow && self.eta < self.maximum {
            self.eta = self.eta.saturating_add_unsigned(self.step);
            return false;
        }
        is_slow
    }
}

#[cfg(test)]
mod tests {
    use splitlp_kernels::sparse::SparseMatrix;

    use super::*;
    use crate::context::Context;
    use crate::settings::Settings;

    #[test]
    fn eta_grows_with_each_slow_solve_and_then_the_phase_ends() {
        let (matrix, context) = (SparseMatrix::new(0), Context::silent(&Settings::default()));
        let phase = Controlled::new(&matrix, &matrix, &context);
        let mut rule = SixthRule {
            rows: 600,
            eta: -5,
            step: 10,
            maximum: 10,
        };
        let trail =
            [99, 100, 100, 99, 100].map(|iterations| (rule.observe(&phase, iterations), rule.eta));
        assert_eq!(
            trail,
            [
                (false, -5),
                (false, 5),
                (false, 15),
                (false, 15),
                (true, 15)
            ]
        );
        assert_eq!([9, 10].map(SixthRule::first_eta), [29, -30]);
    }
}
