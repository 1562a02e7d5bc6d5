//! When the hybrid's first phase should use a fuller factor, and when it should end.

use splitlp_kernels::sparse::SparseMatrix;

use crate::newton::pcg::controlled::{Controlled, Fill};

/// Steers the first phase.
pub(crate) trait SwitchRule {
    /// The factor for the coming iteration, or `None` for the diagonal.
    fn fill(&mut self, gap: f64) -> Option<Fill>;

    /// The PCG iterations after which a solve is given up.
    fn most_iterations(&self, phase: &Controlled<'_>) -> usize;

    /// Hears of a solve that took `iterations`. Returns whether this iteration is the phase's last.
    fn observe(&mut self, phase: &Controlled<'_>, iterations: usize) -> bool;
}

/// The rule of the fast preset: switch once an iteration costs what the splitting preconditioner's
/// would. Work is counted in entries of a sparse product.
pub(super) struct WorkRule {
    /// A PCG iteration under the splitting preconditioner, less its dense tail.
    sparse_work: f64,
    /// The expected order of that tail.
    tail: f64,
    /// Whether A·Aᵀ is so sparse that a factor's solves cost little beside the product.
    factor_pays: bool,
    uses_factor: bool,
    gap: f64,
}

/// The order of the dense block that the factors of a basis of `matrix` will end in, roughly.
///
/// A basis of columns with up to three entries stays nearly triangular. With longer ones about a
/// tenth of it fills in completely, and less where slacks can stand in.
fn expected_tail(matrix: &SparseMatrix) -> f64 {
    let count = |test: fn(usize) -> bool| {
        (0..matrix.columns())
            .filter(|&j| test(matrix.span(j).len()))
            .count() as f64
    };
    let rows = matrix.rows() as f64;
    let slacks = count(|length| length == 1).min(rows);
    let long_share = count(|length| length > 3) / count(|length| length > 1).max(1.0);
    long_share * (0.09 * (rows - slacks) + 0.02 * slacks)
}

impl WorkRule {
    pub fn new(matrix: &SparseMatrix) -> Self {
        let lengths = (0..matrix.columns()).map(|column| matrix.span(column).len() as f64);
        let clique_entries: f64 = lengths.map(|length| length * (length - 1.0)).sum();
        let factor_pays = clique_entries < 2.5 * matrix.entries() as f64;
        // With no factor to turn to, the first phase's cost climbs fast, and it should end sooner.
        let discount = if factor_pays { 1.0 } else { 0.5 };
        Self {
            sparse_work: discount * (matrix.entries() as f64 / 2.0 + 25.0 * matrix.rows() as f64),
            tail: expected_tail(matrix),
            factor_pays,
            uses_factor: false,
            gap: f64::INFINITY,
        }
    }

    /// The work of an iteration under the splitting preconditioner, as fitted to QAP and Kennington
    /// models. A basis with a dense tail takes more PCG iterations, above all while the gap is wide.
    fn splitting_work(&self) -> f64 {
        let pcg_iterations = (120.0 + 0.6 * self.tail).min(600.0);
        let dense_work = self.tail * self.tail / 2.0 * (1.0 + 20.0 * self.gap.min(0.1));
        pcg_iterations * (self.sparse_work + dense_work) + self.tail.powi(3) / 10.0
    }
}

impl SwitchRule for WorkRule {
    fn fill(&mut self, gap: f64) -> Option<Fill> {
        self.gap = gap;
        // Entries beyond these cost more in the solves than they save in iterations.
        let fill = Fill {
            extra: 5,
            drop_tolerance: 1e-2,
            first_shift: 1e-8,
            shift_growth: 8.0,
            shift_kept: 0.5,
        };
        self.uses_factor.then_some(fill)
    }

    fn most_iterations(&self, phase: &Controlled<'_>) -> usize {
        (3.0 * self.splitting_work()) as usize / phase.iteration_work()
    }

    fn observe(&mut self, phase: &Controlled<'_>, _iterations: usize) -> bool {
        let work = (phase.factor_work() + phase.iterations() * phase.iteration_work()) as f64;
        if self.factor_pays && phase.factor_work() == 0 {
            self.uses_factor |= work > 0.2 * self.splitting_work();
            return false;
        }
        work > self.splitting_work()
    }
}
