//! The hybrid: controlled Cholesky while it works, then the splitting preconditioner.

use super::switch::SwitchRule;
use super::{Effort, NewtonSolver, Problem, Scaling, System};
use crate::context::Halt;
use crate::cost::first_phase::SOLVES_PER_FACTOR;
use crate::newton::pcg::controlled::Controlled;
use crate::newton::pcg::splitting::Splitting;

pub(super) struct Hybrid<'a> {
    problem: Problem<'a>,
    rule: Box<dyn SwitchRule>,
    phase: Phase<'a>,
    /// The current scaling, for a switch in the middle of an iteration.
    theta_inverse: Vec<f64>,
    mu: f64,
    gap: f64,
    must_switch: bool,
    /// PCG iterations that this iteration spent before it switched.
    abandoned: usize,
}

enum Phase<'a> {
    Controlled(Box<Controlled<'a>>),
    Splitting(Box<Splitting<'a>>),
}

impl<'a> Hybrid<'a> {
    pub fn new(problem: Problem<'a>, rule: Box<dyn SwitchRule>) -> Self {
        let first = Controlled::new(problem.matrix, problem.by_rows, problem.context);
        Self {
            problem,
            rule,
            phase: Phase::Controlled(Box::new(first)),
            theta_inverse: Vec::new(),
            mu: 1.0,
            gap: f64::INFINITY,
            must_switch: false,
            abandoned: 0,
        }
    }

    /// Enters the second phase, at the current scaling.
    fn switch(&mut self) -> Result<(), Halt> {
        self.problem
            .context
            .note("Switching to the splitting preconditioner.");
        self.phase = Phase::Splitting(Box::new(self.problem.splitting()?));
        let theta_inverse = std::mem::take(&mut self.theta_inverse);
        self.factor(Scaling {
            theta_inverse: &theta_inverse,
            mu: self.mu,
            gap: self.gap,
        })
    }
}

impl NewtonSolver for Hybrid<'_> {
    fn factor(&mut self, scaling: Scaling<'_>) -> Result<(), Halt> {
        self.abandoned = 0;
        let first = match &mut self.phase {
            Phase::Splitting(second) => return second.factor(scaling),
            Phase::Controlled(first) => first,
        };
        scaling.theta_inverse.clone_into(&mut self.theta_inverse);
        (self.mu, self.gap) = (scaling.mu, scaling.gap);
        if self.must_switch {
            return self.switch();
        }
        first.set_scaling(scaling);
        if self.rule.prepare(first, scaling.gap)? {
            return Ok(());
        }
        self.switch()
    }

    fn solve(&mut self, system: System<'_>, dx: &mut [f64], dy: &mut [f64]) -> Result<(), Halt> {
        let first = match &mut self.phase {
            Phase::Splitting(second) => return second.solve(system, dx, dy),
            Phase::Controlled(first) => first,
        };
        let mut attempt = system;
        loop {
            let before = first.iterations();
            let converged = first.solve(attempt, self.rule.most_iterations(first), dx, dy)?;
            // A rough starting point is as good as an exact one.
            if self.gap.is_infinite() {
                return Ok(());
            }
            if converged {
                self.must_switch |= self.rule.observe(first, first.iterations() - before);
                return Ok(());
            }
            if !self.rule.rescue(first)? {
                break;
            }
            attempt.warm = dy.iter().all(|entry| entry.is_finite());
        }
        let spent = first.iterations();
        self.switch()?;
        self.abandoned = spent;
        self.solve(system, dx, dy)
    }

    fn rough_columns(&self) -> &[usize] {
        match &self.phase {
            Phase::Controlled(first) => first.rough_columns(),
            Phase::Splitting(second) => second.rough_columns(),
        }
    }

    fn effort(&self) -> Effort {
        match &self.phase {
            Phase::Controlled(first) => Effort {
                preconditioner: Some(first.preconditioner()),
                krylov_iterations: first.iterations(),
                factor_entries: first.entries(),
                solves_per_factor: first.factor_size().map_or(1.0, |_| SOLVES_PER_FACTOR),
                ends_phase: self.must_switch,
            },
            Phase::Splitting(second) => {
                let effort = second.effort();
                Effort {
                    krylov_iterations: effort.krylov_iterations + self.abandoned,
                    ..effort
                }
            }
        }
    }

    fn first_phase_work(&self) -> Option<f64> {
        match self.phase {
            Phase::Controlled(_) if !self.must_switch => self.rule.spent(),
            _ => None,
        }
    }

    fn escalate(&mut self) -> bool {
        match &mut self.phase {
            Phase::Controlled(_) => !std::mem::replace(&mut self.must_switch, true),
            Phase::Splitting(second) => second.escalate(),
        }
    }
}
