//! The paper's fixed PCG tolerances, in place of those that the driver asks for.

use super::parameters::STOPPING;
use crate::context::Halt;
use crate::event::Technique;
use crate::newton::{Effort, NewtonSolver, Scaling, System};

/// Solves loosely until the gap is small, μ fails to halve or the phase changes, and tightly from
/// then on. It allows no centrality correctors.
pub(super) struct PublishedTolerances<'a> {
    solver: Box<dyn NewtonSolver + 'a>,
    is_tight: bool,
    /// That of the last iteration.
    mu: Option<f64>,
}

impl<'a> PublishedTolerances<'a> {
    pub fn new(solver: Box<dyn NewtonSolver + 'a>) -> Self {
        Self {
            solver,
            is_tight: false,
            mu: None,
        }
    }
}

impl NewtonSolver for PublishedTolerances<'_> {
    fn factor(&mut self, scaling: Scaling<'_>) -> Result<(), Halt> {
        if scaling.gap.is_finite() {
            let has_slowed = self
                .mu
                .replace(scaling.mu)
                .is_some_and(|before| scaling.mu > 0.5 * before);
            self.is_tight |= has_slowed || scaling.gap < STOPPING.small_gap;
        }
        self.solver.factor(scaling)
    }

    fn solve(
        &mut self,
        mut system: System<'_>,
        dx: &mut [f64],
        dy: &mut [f64],
    ) -> Result<(), Halt> {
        // The starting point is no part of the published method.
        if let Some(mu) = self.mu {
            let slack = if system.warm {
                1.0
            } else {
                STOPPING.predictor_slack
            };
            if self.solver.effort().technique() == Technique::Splitting {
                // This residual grows with √μ, and a large one cannot be had to a fixed size.
                system.scaled_tolerance = slack * STOPPING.tight * mu.sqrt().max(1.0);
            } else {
                system.primal_tolerance = slack
                    * if self.is_tight {
                        STOPPING.tight
                    } else {
                        STOPPING.loose
                    };
            }
        }
        self.solver.solve(system, dx, dy)
    }

    fn rough_columns(&self) -> &[usize] {
        self.solver.rough_columns()
    }

    fn effort(&self) -> Effort {
        Effort {
            solves_per_factor: 1.0,
            ..self.solver.effort()
        }
    }

    fn escalate(&mut self) -> bool {
        self.solver.escalate()
    }
}
