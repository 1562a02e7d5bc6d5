//! The rules by which the hybrid steers itself.

use super::switch::{SwitchRule, WorkRule};
use super::{NewtonSolver, Problem};
use crate::basis::{BasisRule, VolumeRule};
use crate::context::Halt;

/// A choice of rules for both phases.
pub(crate) trait Recipe {
    fn switch_rule(&self, problem: Problem<'_>) -> Result<Box<dyn SwitchRule>, Halt>;

    fn basis_rule<'a>(&self, problem: Problem<'a>) -> Result<Box<dyn BasisRule + 'a>, Halt>;

    /// Puts anything that the recipe needs between the driver and `solver`.
    fn wrap<'a>(&self, solver: Box<dyn NewtonSolver + 'a>) -> Box<dyn NewtonSolver + 'a> {
        solver
    }
}

/// The rules that go by counted work.
pub(crate) struct Tuned;

impl Recipe for Tuned {
    fn switch_rule(&self, problem: Problem<'_>) -> Result<Box<dyn SwitchRule>, Halt> {
        Ok(Box::new(WorkRule::new(problem.matrix)))
    }

    fn basis_rule<'a>(&self, problem: Problem<'a>) -> Result<Box<dyn BasisRule + 'a>, Halt> {
        Ok(Box::new(VolumeRule::new(problem.by_rows)))
    }
}
