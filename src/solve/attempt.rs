//! One method on one LP: restate, reduce, iterate, restore, check.

use super::judge::Judge;
use super::route::Route;
use super::{first_order, interior, survey, vertex};
use crate::certificate::farkas;
use crate::certificate::optimality::Assessed;
use crate::context::{Context, Halt};
use crate::event::Stage;
use crate::form::Form;
use crate::model::{Lp, Point};
use crate::preset::Preset;
use crate::presolve::frame::Frame;
use crate::settings::Method;
use crate::vertex::Basis;

/// After so many runs, all that the frame left out is put back at once.
const MOST_ROUNDS: usize = 3;

/// How to run.
#[derive(Clone, Copy)]
pub(super) struct Plan<'a> {
    pub presolve: bool,
    /// Whether to carry on when the iterates seem to follow a ray.
    pub ignore_divergence: bool,
    /// Whether an optimum is taken on to a vertex.
    pub at_vertex: bool,
    /// −1 where the user maximises, for the log.
    pub objective_sign: f64,
    /// Ends the run early, at a point that is good enough for the caller.
    pub suffices: Option<&'a dyn Fn(&Point) -> bool>,
}

#[derive(Clone, Debug, PartialEq)]
pub(super) enum End {
    /// The tolerance holds, or the point suffices.
    Solved,
    /// The optimum in the frame needs something that the frame left out.
    BeyondFrame,
    /// Presolve or the iterates suggest that there is no optimum.
    Suspect,
    /// No further progress is possible, for the reason given.
    Stuck(&'static str),
    /// A limit or an interrupt.
    Halted(Halt),
}

/// What a run found. Points are those of the LP that it was given.
pub(super) struct Attempt {
    pub end: End,
    pub best: Option<Assessed>,
    /// The final iterate of a failed run, which may lie far along a ray.
    pub last: Option<Point>,
    /// The basis of `best`, if that is a vertex.
    pub basis: Option<Basis>,
}

impl From<Halt> for End {
    fn from(halt: Halt) -> Self {
        match halt {
            Halt::Numerical(reason) => Self::Stuck(reason),
            limit => Self::Halted(limit),
        }
    }
}

impl Attempt {
    pub fn without_point(end: End) -> Self {
        Self {
            end,
            best: None,
            last: None,
            basis: None,
        }
    }

    /// Takes the point of an `earlier` run, if this one has found neither an answer nor a better point.
    pub fn keep_better(&mut self, earlier: Option<Assessed>, tolerance: f64) {
        let beats_own = |earlier: &Assessed| {
            (self.best.as_ref()).is_none_or(|own| earlier.is_better_than(own, tolerance))
        };
        if matches!(self.end, End::Stuck(_) | End::Halted(_))
            && earlier.as_ref().is_some_and(beats_own)
        {
            self.best = earlier;
        }
    }

    /// `lp` seems to have no optimum. `row_ray` is a candidate for a Farkas vector.
    pub fn suspecting(lp: &Lp, row_ray: Option<Vec<f64>>) -> Self {
        let x = vec![0.0; lp.columns()];
        Self {
            last: row_ray.map(|y| Point { x, y }),
            ..Self::without_point(End::Suspect)
        }
    }
}

/// Runs the settings' method on `lp`.
pub(super) fn attempt(lp: &Lp, plan: Plan<'_>, context: &Context<'_>) -> Attempt {
    if context.settings.effective_method() == Method::Simplex {
        return vertex::simplex(lp, plan, None, context);
    }
    let frame = context.timed(Stage::Presolve, || Frame::of(lp));
    attempt_in(frame, lp, plan, context)
}

/// Runs in `frame`, and again for as long as what it leaves out may be why there is no answer.
pub(super) fn attempt_in(
    mut frame: Frame,
    lp: &Lp,
    plan: Plan<'_>,
    context: &Context<'_>,
) -> Attempt {
    survey::note_frame(&frame, context);
    let (mut rounds, mut earlier) = (0, None);
    loop {
        let mut attempt = run(&frame, lp, plan, context);
        attempt.keep_better(earlier, context.settings.tolerance);
        if !frame.omits() || matches!(attempt.end, End::Solved | End::Halted(_)) {
            return attempt;
        }
        rounds += 1;
        let put_back = match (&attempt.end, &attempt.last) {
            (End::BeyondFrame, Some(last)) if rounds < MOST_ROUNDS => {
                frame.put_back_binding(lp, last)
            }
            (End::BeyondFrame, _) => frame.put_back_all(),
            (_, Some(last)) if farkas::certify(lp, &last.y).is_some() => return attempt,
            _ => frame.put_back_all(),
        };
        earlier = attempt.best;
        context.note(format!(
            "Solving again, with {put_back} of the huge bounds and penalties put back."
        ));
    }
}

fn run(frame: &Frame, lp: &Lp, plan: Plan<'_>, context: &Context<'_>) -> Attempt {
    let method = context.settings.effective_method();
    let route = match Route::through(Some(frame), lp, plan.presolve, context) {
        Ok(route) => route,
        Err(attempt) => return *attempt,
    };
    if let Some(attempt) = vertex::try_first(&route, plan, context) {
        return attempt;
    }
    let mut judge = Judge::new(&route, plan, context);
    let mut form = context.timed(Stage::Presolve, || match context.settings.preset {
        Preset::Fast => Form::sharing(route.reduced(), &context.team),
        // The paper's rules break ties by the order of the columns, which sharing would change.
        Preset::Paper(_) => Form::new(route.reduced(), &context.team),
    });
    form.least_cost = (lp.least_cost() / frame.cost_unit()).min(1.0);
    let end = if form.rows() == 0 || form.columns() == 0 {
        solve_by_inspection(&mut judge)
    } else if method == Method::FirstOrder {
        first_order::run(&form, &mut judge).unwrap_or_else(End::from)
    } else {
        context
            .timed(Stage::Driver, || interior::run(&form, &mut judge))
            .unwrap_or_else(End::from)
    };
    drop(form);
    let finish = judge.take_finish();
    let attempt = judge.into_attempt(end);
    match finish {
        Some(finish) => vertex::cross_over(&route, &finish, attempt, context),
        None => attempt,
    }
}

/// With no rows each column goes to its cheaper bound; with no columns there is no choice.
pub(super) fn solve_by_inspection(judge: &mut Judge<'_>) -> End {
    let lp = judge.route.reduced();
    let cheapest = |j: usize| {
        let (lower, upper) = (lp.column_lower[j], lp.column_upper[j]);
        let bound = if lp.cost[j] > 0.0 { lower } else { upper };
        if lp.cost[j] != 0.0 && bound.is_finite() {
            bound
        } else {
            0.0f64.clamp(lower, upper)
        }
    };
    let point = Point {
        x: (0..lp.columns()).map(cheapest).collect(),
        y: vec![0.0; lp.rows()],
    };
    if judge.accepts(point) {
        End::Solved
    } else {
        End::Suspect
    }
}
