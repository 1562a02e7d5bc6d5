//! Changing course when the solver that was chosen stalls.

use super::{Effort, NewtonSolver, Problem, Scaling, System};
use crate::context::Halt;
use crate::memory;

pub(super) struct Auto<'a> {
    problem: Problem<'a>,
    current: Box<dyn NewtonSolver + 'a>,
    /// The method not chosen, until it has had its turn.
    reserve: Option<Reserve>,
    must_change: bool,
}

#[derive(Clone, Copy)]
pub(super) enum Reserve {
    Hybrid,
    Direct,
}

impl<'a> Auto<'a> {
    pub fn new(
        problem: Problem<'a>,
        current: Box<dyn NewtonSolver + 'a>,
        reserve: Reserve,
    ) -> Self {
        Self {
            problem,
            current,
            reserve: Some(reserve),
            must_change: false,
        }
    }

    fn change_course(&mut self, reserve: Reserve) -> Result<(), Halt> {
        let problem = self.problem;
        match reserve {
            Reserve::Hybrid => {
                // A stall comes late, when only the second phase is of use.
                problem
                    .context
                    .note("The direct solver has stalled: carrying on with the hybrid.");
                self.current = Box::new(problem.splitting()?);
            }
            Reserve::Direct => {
                let mut analysis = problem.analysis()?;
                analysis.complete(problem.context)?;
                if memory::fits(analysis.bytes(), &problem.context.settings) {
                    problem
                        .context
                        .note("The hybrid has stalled: carrying on with the direct solver.");
                    self.current = problem.direct(analysis)?;
                }
            }
        }
        Ok(())
    }
}

impl NewtonSolver for Auto<'_> {
    fn factor(&mut self, scaling: Scaling<'_>) -> Result<(), Halt> {
        if let Some(reserve) = self.reserve.take_if(|_| self.must_change) {
            self.change_course(reserve)?;
        }
        self.current.factor(scaling)
    }

    fn solve(&mut self, system: System<'_>, dx: &mut [f64], dy: &mut [f64]) -> Result<(), Halt> {
        self.current.solve(system, dx, dy)
    }

    fn rough_columns(&self) -> &[usize] {
        self.current.rough_columns()
    }

    fn effort(&self) -> Effort {
        self.current.effort()
    }

    fn escalate(&mut self) -> bool {
        if self.current.escalate() {
            return true;
        }
        self.reserve.is_some() && !std::mem::replace(&mut self.must_change, true)
    }
}
