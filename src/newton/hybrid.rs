//! The hybrid: controlled Cholesky while it works, then the splitting preconditioner.

use super::{Effort, NewtonSolver, Problem, Scaling, System};
use crate::context::Halt;
use crate::event::LinearSolver;
use crate::ipm::knob;
use crate::precond::controlled::{Controlled, Fill};
use crate::precond::splitting::Splitting;

pub(super) struct Hybrid<'a> {
    problem: Problem<'a>,
    phase: Phase<'a>,
    theta_inverse: Vec<f64>,
    must_switch: bool,
    /// PCG iterations that this iteration spent before it switched.
    abandoned: usize,
}

enum Phase<'a> {
    Controlled(Box<Controlled<'a>>),
    Splitting(Box<Splitting<'a>>),
}

impl<'a> Hybrid<'a> {
    pub fn new(problem: Problem<'a>) -> Self {
        let Problem {
            matrix,
            by_rows,
            context,
            ..
        } = problem;
        let phase = Phase::Controlled(Box::new(Controlled::new(matrix, by_rows, context)));
        Self {
            problem,
            phase,
            theta_inverse: Vec::new(),
            must_switch: false,
            abandoned: 0,
        }
    }

    fn switch(&mut self) -> Result<(), Halt> {
        let splitting = self.problem.splitting()?;
        self.phase = Phase::Splitting(Box::new(splitting));
        self.must_switch = false;
        Ok(())
    }
}

impl NewtonSolver for Hybrid<'_> {
    fn factor(&mut self, scaling: Scaling<'_>) -> Result<(), Halt> {
        self.abandoned = 0;
        if self.must_switch {
            self.switch()?;
        }
        match &mut self.phase {
            Phase::Controlled(controlled) => {
                self.theta_inverse = scaling.theta_inverse.to_vec();
                controlled.set_scaling(scaling.theta_inverse);
                if knob("CD", 1.0) < 1.0 {
                    controlled.factor(Fill {
                        extra: knob("CE", 0.0) as isize,
                        drop_tolerance: knob("CD", 1.0),
                        first_shift: 1e-10,
                        shift_growth: 8.0,
                        shift_kept: knob("CK", 0.5),
                    })?;
                }
                Ok(())
            }
            Phase::Splitting(splitting) => splitting.factor(scaling),
        }
    }

    fn solve(&mut self, system: System<'_>, dx: &mut [f64], dy: &mut [f64]) -> Result<(), Halt> {
        match &mut self.phase {
            Phase::Splitting(splitting) => splitting.solve(system, dx, dy),
            Phase::Controlled(controlled) => {
                let budget = knob("CB", 1500.0) as usize;
                if controlled.solve(system, 2 * budget, dx, dy)? {
                    self.must_switch = controlled.iterations() > budget;
                    return Ok(());
                }
                let spent = controlled.iterations();
                let theta_inverse = std::mem::take(&mut self.theta_inverse);
                self.switch()?;
                self.factor(Scaling {
                    theta_inverse: &theta_inverse,
                    mu: 0.0,
                    gap: 0.0,
                })?;
                self.abandoned = spent;
                self.solve(system, dx, dy)
            }
        }
    }

    fn effort(&self) -> Effort {
        match &self.phase {
            Phase::Controlled(controlled) => Effort {
                solver: LinearSolver::ControlledCholesky,
                krylov_iterations: controlled.iterations(),
                factor_entries: controlled.entries(),
                solves_per_factor: knob("CF", 1.0),
            },
            Phase::Splitting(splitting) => {
                let effort = splitting.effort();
                Effort {
                    krylov_iterations: effort.krylov_iterations + self.abandoned,
                    ..effort
                }
            }
        }
    }

    fn escalate(&mut self) -> bool {
        match &mut self.phase {
            Phase::Controlled(_) => !std::mem::replace(&mut self.must_switch, true),
            Phase::Splitting(splitting) => splitting.escalate(),
        }
    }
}
