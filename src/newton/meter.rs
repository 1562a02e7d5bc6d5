//! The counted work of the iterations that a solver has really made.

use splitlp_kernels::sparse::SparseMatrix;

use super::NewtonSolver;
use crate::cost::choice::{direct_work, passes, splitting_work};
use crate::cost::direct::flops_of;
use crate::cost::first_phase::SecondPhase;

pub(crate) struct Meter<'a> {
    matrix: &'a SparseMatrix,
    /// The work of the hybrid's first phase at the last reading.
    first_phase: f64,
    /// Found when that phase begins, since it takes passes over the columns.
    second_phase: Option<SecondPhase>,
}

impl<'a> Meter<'a> {
    pub fn new(matrix: &'a SparseMatrix) -> Self {
        Self {
            matrix,
            first_phase: 0.0,
            second_phase: None,
        }
    }

    /// The work of the iteration that `solver` has just made. It is read once after each.
    pub fn last_iteration(&mut self, solver: &dyn NewtonSolver) -> f64 {
        let (matrix, effort) = (self.matrix, solver.effort());
        let entries = effort.factor_entries;
        if let Some(work) = solver.first_phase_work() {
            passes(matrix) + (work - std::mem::replace(&mut self.first_phase, work)).max(0.0)
        } else if effort.preconditioner.is_some() {
            let usual = *(self.second_phase).get_or_insert_with(|| SecondPhase::new(matrix));
            passes(matrix) + splitting_work(matrix, usual, effort.krylov_iterations, entries)
        } else {
            let flops = flops_of(matrix, effort.solves_per_factor, entries);
            direct_work(matrix, flops, entries)
        }
    }
}
