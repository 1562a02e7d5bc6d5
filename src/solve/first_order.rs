//! The first-order method's run: advance, log and judge, alone or as the interior method's start.

use super::attempt::End;
use super::judge::Judge;
use crate::certificate::bound::Watch;
use crate::context::{Context, Halt};
use crate::cost::first_order::{WORK_BETWEEN_LINES, check_work};
use crate::event::Stage;
use crate::first_order::FirstOrder;
use crate::form::Form;
use crate::residuals::Residuals;
use crate::settings::{Method, Settings};

/// The steps that count as one iteration against the limit on those.
const STEPS_PER_ITERATION: usize = 1000;
/// A point is tried on the user's model once its residuals are within this factor of the tolerance.
/// They are measured otherwise there, but the gap is not.
const NEAR: f64 = 10.0;
/// A point with no more error than this is as good as double precision allows.
pub(super) const EXHAUSTED: f64 = 1e-15;
/// After a point has been tried, the next waits for this share more work.
const RETRY_SHARE: f64 = 0.04;
/// The same for searches for a ray, and for points that are not near but may do as a proof.
const RAY_SHARE: f64 = 0.3;
/// The early steps all look like a ray.
const FIRST_RAY_STEPS: usize = 2000;

/// What a run of steps is for.
pub(super) struct Goal<'a> {
    /// Whether a point that meets the tolerance ends the run.
    pub may_finish: bool,
    /// Whether iterates that seem to follow a ray do.
    pub seeks_rays: bool,
    pub is_done: &'a dyn Fn(&FirstOrder<'_>) -> bool,
}

/// Solves by first-order steps alone.
pub(super) fn run(form: &Form, judge: &mut Judge<'_>) -> Result<End, Halt> {
    let goal = Goal {
        may_finish: true,
        seeks_rays: !judge.plan.ignore_divergence,
        is_done: &|_| false,
    };
    let mut method = begin(form, judge.context);
    let end = iterate(&mut method, judge, goal);
    Ok(end.unwrap_or_else(|| give_up(&method, judge, Halt::IterationLimit.into())))
}

pub(super) fn step_limit(settings: &Settings) -> usize {
    settings.max_iterations.saturating_mul(STEPS_PER_ITERATION)
}

pub(super) fn begin<'a>(form: &'a Form<'a>, context: &'a Context<'a>) -> FirstOrder<'a> {
    context.timed(Stage::FirstOrder, || FirstOrder::new(form, context))
}

/// Advances until the run ends. `None` means that the goal is done, or that the steps are used up.
pub(super) fn iterate(
    method: &mut FirstOrder<'_>,
    judge: &mut Judge<'_>,
    goal: Goal<'_>,
) -> Option<End> {
    let (route, plan, context) = (judge.route, judge.plan, judge.context);
    let limit = step_limit(&context.settings);
    let mut watch = Watch::new(route.original, plan.suffices.is_none(), context);
    let (mut next_trial, mut next_ray, mut last_line) = (0.0, FIRST_RAY_STEPS, 0.0);
    context.timed(Stage::FirstOrder, || {
        while context.tally.first_order_iterations.get() < limit && !(goal.is_done)(method) {
            let work = method.work;
            if let Err(reason) = method.advance() {
                return Some(give_up(method, judge, Halt::from(reason).into()));
            }
            if !method.errors.worst().is_finite() {
                return Some(End::Stuck("the first-order steps have overflowed"));
            }
            let point = || method.point(route.reduced());
            let has_bound = watch.after(method.work - work, || route.restore(point(), context).y);
            if has_bound || method.work >= last_line + WORK_BETWEEN_LINES {
                last_line = method.work;
                log(method, judge);
            }
            let is_near = goal.may_finish && is_near(method.errors, context.settings.tolerance);
            if method.work >= next_trial && (is_near || plan.suffices.is_some()) {
                let wait = method.work * if is_near { RETRY_SHARE } else { RAY_SHARE };
                next_trial = method.work + wait + 4.0 * check_work(&route.original.matrix);
                if judge.accepts(point()) {
                    if method.work > last_line {
                        log(method, judge);
                    }
                    context.tally.finisher.set(Some(Method::FirstOrder));
                    return Some(End::Solved);
                }
                if method.errors.worst() < EXHAUSTED {
                    let reason = "the first-order steps can gain no more digits";
                    return Some(give_up(method, judge, End::Stuck(reason)));
                }
            }
            if goal.seeks_rays && method.steps >= next_ray {
                next_ray = ((1.0 + RAY_SHARE) * method.steps as f64) as usize;
                if method.diverges() {
                    return Some(give_up(method, judge, End::Suspect));
                }
            }
        }
        if method.work > last_line {
            log(method, judge);
        }
        None
    })
}

fn is_near(errors: Residuals, tolerance: f64) -> bool {
    (errors.gap <= 1.5 * tolerance && errors.worst() <= NEAR * tolerance)
        || errors.worst() < EXHAUSTED
}

/// Leaves the judge with all that the method has found.
fn give_up(method: &FirstOrder<'_>, judge: &mut Judge<'_>, end: End) -> End {
    let reduced = judge.route.reduced();
    if end == End::Suspect {
        judge.failed_at(method.far_point(reduced));
    }
    judge.context.tally.finisher.set(Some(Method::FirstOrder));
    judge.accepts(method.point(reduced));
    end
}

/// An auxiliary LP's objective would mean nothing in the record of the user's.
fn log(method: &FirstOrder<'_>, judge: &Judge<'_>) {
    let (steps, errors, context) = (method.steps, method.errors, judge.context);
    if judge.plan.suffices.is_some() {
        let error = errors.worst();
        return context.note(format!("First-order step {steps}: error {error:.1e}."));
    }
    let objective = judge.plan.objective_sign * judge.route.objective(method.objective);
    context.checkpoint(steps, objective, errors);
}
