//! When the hybrid's first phase should use a fuller factor, and when it should end.

use splitlp_kernels::sparse::SparseMatrix;

use crate::ipm::knob;
use crate::precond::controlled::{Controlled, Fill};

/// Steers the first phase.
pub(super) trait SwitchRule {
    /// The factor for the coming iteration, or `None` for the diagonal.
    fn fill(&self) -> Option<Fill>;

    /// The PCG iterations after which a solve is given up.
    fn most_iterations(&self, phase: &Controlled<'_>) -> usize;

    /// Hears how the iteration has gone so far. Returns whether it should be the phase's last.
    fn observe(&mut self, phase: &Controlled<'_>) -> bool;
}

/// The rule of the fast preset: switch once an iteration costs what the splitting preconditioner's
/// would. Work is counted in entries of a sparse product.
pub(super) struct WorkRule {
    splitting_work: f64,
    /// Whether A·Aᵀ is so sparse that a factor's solves cost little beside the product.
    factor_pays: bool,
    uses_factor: bool,
}

impl WorkRule {
    pub fn new(matrix: &SparseMatrix) -> Self {
        let (rows, entries) = (matrix.rows() as f64, matrix.entries() as f64);
        let lengths = || (0..matrix.columns()).map(|column| matrix.span(column).len() as f64);
        // A basis of columns with up to three entries stays nearly triangular. With longer ones,
        // about a tenth of it fills in completely.
        let long_share =
            lengths().filter(|&length| length > 3.0).count() as f64 / matrix.columns() as f64;
        let tail = 0.12 * rows * long_share;
        let pcg_iteration = entries / 2.0 + 25.0 * rows + tail * tail / 2.0;
        let clique_entries: f64 = lengths().map(|length| length * (length - 1.0)).sum();
        Self {
            splitting_work: knob("WI", 120.0) * pcg_iteration + tail.powi(3) / 10.0,
            factor_pays: clique_entries < knob("WF", 2.5) * entries,
            uses_factor: false,
        }
    }
}

impl SwitchRule for WorkRule {
    fn fill(&self) -> Option<Fill> {
        self.uses_factor.then_some(Fill {
            extra: knob("CE", 5.0) as isize,
            drop_tolerance: knob("CD", 1e-2),
            first_shift: 1e-8,
            shift_growth: 8.0,
            shift_kept: knob("CK", 0.5),
        })
    }

    fn most_iterations(&self, phase: &Controlled<'_>) -> usize {
        (3.0 * self.splitting_work) as usize / phase.iteration_work()
    }

    fn observe(&mut self, phase: &Controlled<'_>) -> bool {
        let work = (phase.factor_work() + phase.iterations() * phase.iteration_work()) as f64;
        if self.factor_pays && phase.factor_work() == 0 {
            self.uses_factor |= work > 0.2 * self.splitting_work;
            return false;
        }
        work > self.splitting_work
    }
}
