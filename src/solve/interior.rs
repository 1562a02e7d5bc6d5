//! The interior point method's run: step, log, judge, and watch the progress.

use super::attempt::End;
use super::judge::Judge;
use super::start::{Start, start};
use crate::certificate::bound::Watch;
use crate::context::Halt;
use crate::event::Iteration;
use crate::form::{Form, Phases};
use crate::ipm::{Ipm, Iterate, Measures, Progress, Trend};
use crate::newton::{Choice, Effort, NewtonSolver, Problem, Recipe, Tuned};
use crate::paper;
use crate::preset::Preset;

/// An iterate is tried on the user's model once its scaled residuals are within this factor of the
/// tolerance. Scaling moves residuals either way, but leaves the gap alone.
const NEAR: f64 = 1e3;
/// A run from a first-order start is given up when it stalls more often than this.
const WARM_STALLS: usize = 2;

#[derive(Clone, Copy)]
struct Course {
    is_warm: bool,
    iteration_work: f64,
}

pub(super) fn run(form: &Form, judge: &mut Judge<'_>) -> Result<End, Halt> {
    let context = judge.context;
    let recipe: &dyn Recipe = match &context.settings.preset {
        Preset::Fast => &Tuned,
        Preset::Paper(paper) => paper,
    };
    let problem = Problem {
        matrix: &form.matrix,
        by_rows: &form.by_rows,
        free_columns: form.free_columns(),
        recipe,
        context,
    };
    let mut choice = Choice::new(problem)?;
    match start(form, choice.iteration_work(), judge) {
        Start::Cold => {}
        Start::Ended(end) => return Ok(end),
        Start::Warm(iterate) => {
            let end = run_from(Some(iterate), form, choice, judge)?;
            if !matches!(end, End::Stuck(_)) {
                return Ok(end);
            }
            context.note("That start leads nowhere: the interior point method starts afresh.");
            choice = Choice::new(problem)?;
        }
    }
    run_from(None, form, choice, judge)
}

/// Iterates from a `warm` point, or else from the method's own.
fn run_from(
    warm: Option<Iterate>,
    form: &Form,
    choice: Choice<'_>,
    judge: &mut Judge<'_>,
) -> Result<End, Halt> {
    let course = Course {
        is_warm: warm.is_some(),
        iteration_work: choice.iteration_work(),
    };
    let needs_basis = judge.plan.at_vertex || form.phases() == Phases::Second;
    let mut newton = choice.solver(course.is_warm, needs_basis)?;
    let mut ipm = match warm {
        Some(iterate) => Ipm::at(form, iterate, judge.context),
        None => Ipm::start(form, &mut *newton, judge.context)?,
    };
    let mut nearest = Nearest::new(&ipm);
    let end = iterate(form, &mut ipm, &mut *newton, course, &mut nearest, judge)
        .unwrap_or_else(End::from);
    let reduced = judge.route.reduced();
    judge.basic_hint = newton
        .basic_columns()
        .iter()
        .map(|&column| form.variable(reduced, column))
        .collect();
    if end != End::Solved {
        judge.failed_at(ipm.iterate.point(form, reduced));
    }
    if !judge.has_point() {
        judge.accepts(nearest.iterate.point(form, reduced));
    }
    Ok(end)
}

fn iterate(
    form: &Form,
    ipm: &mut Ipm<'_>,
    newton: &mut dyn NewtonSolver,
    course: Course,
    nearest: &mut Nearest,
    judge: &mut Judge<'_>,
) -> Result<End, Halt> {
    let (route, context, plan) = (judge.route, judge.context, judge.plan);
    let tolerance = context.settings.tolerance;
    let (mut progress, mut stalls) = (Progress::new(tolerance), 0);
    let origin = course.is_warm.then(|| ipm.iterate.clone());
    let mut watch = Watch::new(route.original, plan.suffices.is_none(), context);
    loop {
        if context.iterations() >= context.settings.max_iterations {
            return Err(Halt::IterationLimit);
        }
        let began = context.seconds();
        match ipm.step(newton) {
            Err(Halt::Numerical(_)) if newton.retreats() => {
                if form.phases() == Phases::First {
                    return Ok(End::BeyondFrame);
                }
                context.note("Going back to the point of the first-order steps.");
                ipm.adjust(|_, iterate, _| {
                    origin.iter().for_each(|origin| iterate.copy_from(origin));
                    Ok(())
                })?;
                (progress, stalls, ipm.rows_are_refused) = (Progress::new(tolerance), 0, false);
                continue;
            }
            Err(Halt::Numerical(_)) if newton.escalate() => continue,
            other => other?,
        }
        let point = || ipm.iterate.point(form, route.reduced());
        watch.after(course.iteration_work, || route.restore(point(), context).y);
        record(&ipm.measures, newton.effort(), began, judge);
        if !is_near(&ipm.measures, tolerance) && plan.suffices.is_none() {
            nearest.offer(ipm);
        } else if judge.accepts(ipm.iterate.point(form, judge.route.reduced())) {
            return Ok(End::Solved);
        } else if judge.misses_only_rows() {
            ipm.rows_are_refused = true;
            progress.rows_are_refused();
        }
        match progress.observe(&ipm.measures) {
            Trend::Diverging if !plan.ignore_divergence => return Ok(End::Suspect),
            Trend::Stuck => return Ok(End::Stuck("the iterates have stopped improving")),
            Trend::Stalling if course.is_warm && stalls == WARM_STALLS => {
                return Ok(End::Stuck("the iterates have stalled"));
            }
            Trend::Stalling => {
                stalls += 1;
                newton.escalate();
            }
            Trend::Converging | Trend::Diverging => {}
        }
        if let Preset::Paper(paper) = &context.settings.preset {
            paper::between_iterations(paper, ipm, newton.effort())?;
        }
    }
}

/// Whether an iterate is worth a postsolve.
fn is_near(measures: &Measures, tolerance: f64) -> bool {
    let scaled = measures.relative();
    let gap = scaled.gap.min(measures.central_gap());
    gap <= 2.0 * tolerance && scaled.primal.max(scaled.dual) <= NEAR * tolerance
}

/// Logs the iteration that `began` so many seconds into the solve.
fn record(measures: &Measures, effort: Effort, began: f64, judge: &Judge<'_>) {
    let Judge {
        route,
        plan,
        context,
        ..
    } = *judge;
    let [mut primal_objective, mut dual_objective] =
        [measures.primal_objective, measures.dual_objective]
            .map(|value| plan.objective_sign * route.objective(value));
    let mut residuals = measures.relative();
    if route.is_dual() {
        std::mem::swap(&mut primal_objective, &mut dual_objective);
        std::mem::swap(&mut residuals.primal, &mut residuals.dual);
    }
    let (technique, seconds) = (effort.technique(), context.seconds());
    context.record(Iteration {
        number: context.iterations() + 1,
        primal_objective,
        dual_objective,
        residuals,
        technique,
        solver: technique.solver(),
        preconditioner: technique.preconditioner(),
        bound: context
            .tally
            .bound()
            .map(|bound| plan.objective_sign * bound),
        krylov_iterations: effort.krylov_iterations,
        factor_entries: effort.factor_entries,
        seconds,
        own_seconds: seconds - began,
    });
}

/// The best iterate by scaled residuals, among those too far off to be worth a postsolve.
struct Nearest {
    iterate: Iterate,
    worst_residual: f64,
}

impl Nearest {
    fn new(ipm: &Ipm<'_>) -> Self {
        Self {
            iterate: ipm.iterate.clone(),
            worst_residual: ipm.measures.relative().worst(),
        }
    }

    fn offer(&mut self, ipm: &Ipm<'_>) {
        let worst_residual = ipm.measures.relative().worst();
        if worst_residual < self.worst_residual {
            self.worst_residual = worst_residual;
            self.iterate.copy_from(&ipm.iterate);
        }
    }
}
