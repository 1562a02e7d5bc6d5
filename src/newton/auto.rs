//! Turning from the hybrid to the direct solver, when it stalls or costs more than that would.

use super::{Effort, Meter, NewtonSolver, Problem, Scaling, System};
use crate::context::Halt;
use crate::cost::choice::Rivalry;
use crate::cost::first_phase::SecondPhase;
use crate::memory;

pub(super) struct Auto<'a> {
    problem: Problem<'a>,
    current: Box<dyn NewtonSolver + 'a>,
    /// Gone once the direct solver has had its turn.
    reserve: Option<Reserve>,
    must_change: bool,
    /// Reads the hybrid's work, once it has made an iteration.
    meter: Option<Meter<'a>>,
    /// How far that work has of late run over the direct solver's.
    overrun: f64,
    second_phase_work: f64,
}

/// When the direct solver takes over.
#[derive(Clone, Copy)]
pub(super) enum Reserve {
    /// Only if the hybrid stalls.
    Direct,
    /// Also by counted work: it costs this much an iteration.
    Rival(f64),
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
            meter: None,
            overrun: 0.0,
            second_phase_work: SecondPhase::new(problem.matrix).iteration(0.0),
        }
    }

    /// Whether the hybrid has of late cost much more than the direct solver would, or is about to
    /// enter a second phase that should.
    fn is_outrun(&mut self) -> bool {
        let Some(Reserve::Rival(direct)) = self.reserve else {
            return false;
        };
        let Some(meter) = &mut self.meter else {
            self.meter = Some(Meter::new(self.problem.matrix));
            return false;
        };
        self.overrun = (self.overrun + meter.last_iteration(&*self.current) - direct).max(0.0);
        self.overrun > Rivalry::USUAL.most_overrun * direct
            || (self.current.first_phase_work().is_none() && direct < self.second_phase_work)
    }

    fn change_course(&mut self, reserve: Reserve) -> Result<(), Halt> {
        let (problem, context) = (self.problem, self.problem.context);
        let mut analysis = problem.analysis()?;
        analysis.complete(context)?;
        if memory::fits(analysis.bytes(), &context.settings) {
            context.note(match reserve {
                Reserve::Direct => "The hybrid has stalled: carrying on with the direct solver.",
                Reserve::Rival(_) => {
                    "A complete factor should now do better: carrying on with the direct solver."
                }
            });
            self.current = problem.direct(analysis)?;
        }
        Ok(())
    }
}

impl NewtonSolver for Auto<'_> {
    fn factor(&mut self, scaling: Scaling<'_>) -> Result<(), Halt> {
        self.must_change |= self.is_outrun();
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

    fn first_phase_work(&self) -> Option<f64> {
        self.current.first_phase_work()
    }

    fn retreats(&mut self) -> bool {
        self.current.retreats()
    }

    fn escalate(&mut self) -> bool {
        if self.current.escalate() {
            return true;
        }
        self.reserve.is_some() && !std::mem::replace(&mut self.must_change, true)
    }
}
