//! The hybrid: a first phase while that is the cheaper, then the splitting preconditioner.
//!
//! From its own starting point the first phase runs under the diagonal or a factor. From a first-order
//! start it takes a thinned factor if one is cheap, and otherwise the diagonal of a regularised system.

use super::patience::Patience;
use super::switch::{STEERING, SwitchRule};
use super::{Effort, NewtonSolver, Problem, Scaling, System};
use crate::context::Halt;
use crate::cost::first_phase::SecondPhase;
use crate::event::Technique;
use crate::newton::pcg::controlled::Controlled;
use crate::newton::pcg::proximal::Proximal;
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
    /// Whether the regularised system takes over if the first iteration's factor is refused, or fails.
    may_regularise: bool,
    must_retreat: bool,
    /// PCG iterations that this iteration spent before it switched.
    abandoned: usize,
}

enum Phase<'a> {
    Controlled(Box<Controlled<'a>>),
    Proximal(Box<Proximal<'a>>, Patience),
    Splitting(Box<Splitting<'a>>),
}

impl<'a> Phase<'a> {
    fn controlled(problem: Problem<'a>) -> Self {
        let first = Controlled::new(problem.matrix, problem.by_rows, problem.context);
        Self::Controlled(Box::new(first))
    }

    fn proximal(problem: Problem<'a>) -> Self {
        let patience = Patience::new(problem.matrix, problem.context);
        Self::Proximal(Box::new(Proximal::new(problem)), patience)
    }
}

impl<'a> Hybrid<'a> {
    pub fn new(problem: Problem<'a>, rule: Box<dyn SwitchRule>) -> Self {
        Self::starting_in(Phase::controlled(problem), problem, rule)
    }

    pub fn warm(problem: Problem<'a>, rule: Box<dyn SwitchRule>) -> Self {
        if SecondPhase::new(problem.matrix).undercuts_thinning() {
            return Self::starting_in(Phase::proximal(problem), problem, rule);
        }
        Self {
            may_regularise: true,
            ..Self::new(problem, rule)
        }
    }

    fn starting_in(phase: Phase<'a>, problem: Problem<'a>, rule: Box<dyn SwitchRule>) -> Self {
        Self {
            problem,
            rule,
            phase,
            theta_inverse: Vec::new(),
            mu: 1.0,
            gap: f64::INFINITY,
            must_switch: false,
            may_regularise: false,
            must_retreat: false,
            abandoned: 0,
        }
    }

    /// Enters the next phase, at the current scaling. The regularised one ends in a retreat instead: it
    /// fails by lowering μ at a point that is not near enough, from which exact steps would be very short.
    fn switch(&mut self) -> Result<(), Halt> {
        let problem = self.problem;
        self.must_switch = false;
        if std::mem::take(&mut self.may_regularise) {
            self.phase = Phase::proximal(problem);
        } else {
            problem
                .context
                .note("Switching to the splitting preconditioner.");
            let second = Phase::Splitting(Box::new(problem.splitting()?));
            if let Phase::Proximal(..) = std::mem::replace(&mut self.phase, second) {
                self.must_retreat = true;
                return Err(Halt::Numerical(
                    "the regularised steps have stopped gaining",
                ));
            }
        }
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
        if let Phase::Splitting(second) = &mut self.phase {
            return second.factor(scaling);
        }
        self.may_regularise &= self.theta_inverse.is_empty();
        scaling.theta_inverse.clone_into(&mut self.theta_inverse);
        (self.mu, self.gap) = (scaling.mu, scaling.gap);
        let goes_on = match &mut self.phase {
            Phase::Controlled(first) if !self.must_switch => {
                first.set_scaling(scaling);
                self.rule.prepare(first, scaling.gap)?
            }
            Phase::Proximal(first, patience) if !self.must_switch => {
                first.set_scaling(scaling);
                patience.goes_on(scaling.gap)
            }
            _ => false,
        };
        if goes_on { Ok(()) } else { self.switch() }
    }

    fn solve(&mut self, system: System<'_>, dx: &mut [f64], dy: &mut [f64]) -> Result<(), Halt> {
        let spent = match &mut self.phase {
            Phase::Splitting(second) => return second.solve(system, dx, dy),
            Phase::Proximal(first, patience) => {
                let (before, work) = (first.iterations(), first.iteration_work());
                let converged = first.solve(system, patience.most_iterations(work), dx, dy)?;
                patience.spend(work * (first.iterations() - before + 1) as f64);
                if converged {
                    return Ok(());
                }
                first.iterations()
            }
            Phase::Controlled(first) => {
                let mut attempt = system;
                loop {
                    let before = first.iterations();
                    let converged =
                        first.solve(attempt, self.rule.most_iterations(first), dx, dy)?;
                    // A rough starting point is as good as an exact one.
                    if self.gap.is_infinite() {
                        return Ok(());
                    }
                    if converged {
                        self.must_switch |= self.rule.observe(first, first.iterations() - before);
                        return Ok(());
                    }
                    if !self.rule.rescue(first)? {
                        break first.iterations();
                    }
                    attempt.warm = dy.iter().all(|entry| entry.is_finite());
                }
            }
        };
        self.switch()?;
        self.abandoned = spent;
        if let Phase::Proximal(..) = self.phase {
            dy.fill(0.0);
        }
        self.solve(system, dx, dy)
    }

    fn rough_columns(&self) -> &[usize] {
        match &self.phase {
            Phase::Controlled(first) => first.rough_columns(),
            Phase::Proximal(..) => &[],
            Phase::Splitting(second) => second.rough_columns(),
        }
    }

    fn effort(&self) -> Effort {
        match &self.phase {
            Phase::Controlled(first) => Effort {
                preconditioner: Some(first.preconditioner()),
                krylov_iterations: first.iterations(),
                factor_entries: first.entries(),
                solves_per_factor: first
                    .factor_size()
                    .map_or(1.0, |_| STEERING.solves_per_factor),
                ends_phase: self.must_switch,
            },
            Phase::Proximal(first, _) => Effort {
                preconditioner: Some(Technique::Diagonal),
                krylov_iterations: first.iterations() + self.abandoned,
                factor_entries: self.problem.matrix.rows(),
                solves_per_factor: 1.0,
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
        match &self.phase {
            Phase::Controlled(_) if !self.must_switch => self.rule.spent(),
            Phase::Proximal(_, patience) if !self.must_switch => Some(patience.spent()),
            _ => None,
        }
    }

    fn retreats(&mut self) -> bool {
        std::mem::take(&mut self.must_retreat)
    }

    fn escalate(&mut self) -> bool {
        match &mut self.phase {
            Phase::Splitting(second) => second.escalate(),
            _ => !std::mem::replace(&mut self.must_switch, true),
        }
    }
}
