//! Which solver takes the Newton systems, and what an iteration with it should cost.

use super::auto::{Auto, Reserve};
use super::direct::Analysis;
use super::patience::Patience;
use super::{NewtonSolver, Problem, separator};
use crate::context::Halt;
use crate::cost::choice::{self, REORDERING_GAIN, THINNED_HANDICAP};
use crate::cost::first_phase::{self, thins_well};
use crate::event::Stage;
use crate::memory::{self, Bytes};
use crate::settings::Method;

/// A solver that has been decided on, and holds no factor yet.
pub(crate) struct Choice<'a> {
    problem: Problem<'a>,
    kind: Kind,
    /// What to turn to if it stalls.
    reserve: Option<Reserve>,
}

enum Kind {
    Direct(Box<Analysis>),
    Hybrid,
    Splitting,
}

impl<'a> Choice<'a> {
    /// What the settings ask for.
    pub fn new(problem: Problem<'a>) -> Result<Self, Halt> {
        let context = problem.context;
        let (kind, reserve) = match context.settings.effective_method() {
            Method::Auto | Method::FirstOrder | Method::Simplex => cheaper(problem)?,
            Method::Direct => {
                let mut analysis = problem.analysis()?;
                analysis.complete(context)?;
                context.note(format!("The factor has {}.", analysis.describe()));
                (Kind::Direct(Box::new(analysis)), None)
            }
            Method::Hybrid => (Kind::Hybrid, None),
            Method::Splitting => (Kind::Splitting, None),
        };
        Ok(Self {
            problem,
            kind,
            reserve,
        })
    }

    /// The counted work of an interior point iteration.
    pub fn iteration_work(&self) -> f64 {
        let matrix = self.problem.matrix;
        match &self.kind {
            Kind::Direct(factor) => choice::direct_work(matrix, factor.flops(), factor.entries()),
            Kind::Hybrid if thins_well(matrix) => choice::thinned_work(matrix),
            Kind::Hybrid | Kind::Splitting => choice::hybrid_work(matrix),
        }
    }

    /// A point that `is_warm` is near the optimum. If the run `wants_basis` in the end, for crossover,
    /// or regularised steps promise too little, the hybrid then skips a first phase that would have only
    /// the diagonal.
    pub fn solver(
        self,
        is_warm: bool,
        wants_basis: bool,
    ) -> Result<Box<dyn NewtonSolver + 'a>, Halt> {
        let problem = self.problem;
        let mut solver = match self.kind {
            Kind::Direct(analysis) => problem.direct(*analysis)?,
            Kind::Hybrid
                if is_warm
                    && !wants_basis
                    && Patience::new(problem.matrix, problem.context).is_promising() =>
            {
                problem.warm_hybrid()?
            }
            Kind::Hybrid if !is_warm || thins_well(problem.matrix) => problem.hybrid()?,
            Kind::Hybrid | Kind::Splitting => Box::new(problem.splitting()?),
        };
        if let Some(reserve) = self.reserve {
            solver = Box::new(Auto::new(problem, solver, reserve));
        }
        Ok(problem.recipe.wrap(solver))
    }
}

/// The direct solver or the hybrid, whichever is predicted faster and fits in memory.
fn cheaper(problem: Problem<'_>) -> Result<(Kind, Option<Reserve>), Halt> {
    let (context, hybrid_flops) = (problem.context, choice::hybrid_flops(problem.matrix));
    let hybrid = format!("should cost {hybrid_flops:.1e} flops an iteration");
    let rows = choice::separator_for(choice::flops_not_worth_ordering(problem.matrix));
    let is_dense = || separator::is_at_least(rows, problem.matrix, &context.stop);
    if context.timed(Stage::Ordering, is_dense)? {
        context.note(format!(
            "Chose the hybrid: it {hybrid}, and the rows are too closely knit for a factor to cost less."
        ));
        return Ok((Kind::Hybrid, Some(Reserve::Direct)));
    }
    let mut analysis = problem.analysis()?;
    let direct = analysis.size().direct_iteration();
    let thinned = first_phase::thinned_iteration(problem.matrix, direct);
    if THINNED_HANDICAP * thinned < direct && thins_well(problem.matrix) {
        context.note(format!(
            "Chose the hybrid: its controlled factor should cost {:.0}% of a complete one, which has {}.",
            100.0 * thinned / direct,
            analysis.describe()
        ));
        let fits = memory::fits(analysis.bytes(), &context.settings);
        return Ok((Kind::Hybrid, fits.then_some(Reserve::Rival(direct))));
    }
    if analysis.flops() < REORDERING_GAIN * hybrid_flops {
        analysis.complete(context)?;
    }
    let (factor, size) = (analysis.describe(), Bytes(analysis.bytes()));
    Ok(if !memory::fits(analysis.bytes(), &context.settings) {
        context.note(format!(
            "Chose the hybrid: a factor ({factor}) needs {size}, over the memory limit."
        ));
        (Kind::Hybrid, None)
    } else if analysis.flops() > hybrid_flops {
        context.note(format!(
            "Chose the hybrid: it {hybrid}, and a factor has {factor}."
        ));
        (Kind::Hybrid, Some(Reserve::Direct))
    } else {
        context.note(format!(
            "Chose direct: a factor has {factor}, in {size}; the hybrid {hybrid}."
        ));
        (Kind::Direct(Box::new(analysis)), None)
    })
}
