//! One run of one method on one LP: reduce, iterate, restore, check.

use super::judge::Judge;
use super::route::Route;
use super::{first_order, interior, vertex};
use crate::certificate::optimality::Assessed;
use crate::context::{Context, Halt};
use crate::event::Stage;
use crate::form::Form;
use crate::model::{Lp, Point};
use crate::settings::Method;
use crate::vertex::Basis;

/// How to run.
#[derive(Clone, Copy)]
pub(super) struct Plan<'a> {
    pub presolve: bool,
    /// Whether to carry on when the iterates seem to follow a ray.
    pub ignore_divergence: bool,
    /// Whether the Newton solver takes all the care it can, from the start.
    pub careful: bool,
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
}

pub(super) fn attempt(lp: &Lp, plan: Plan<'_>, context: &Context<'_>) -> Attempt {
    let method = context.settings.effective_method();
    if method == Method::Simplex {
        return vertex::simplex(lp, plan, None, context);
    }
    let route = match Route::new(lp, plan.presolve, context) {
        Ok(route) => route,
        Err(attempt) => return *attempt,
    };
    let mut judge = Judge::new(&route, plan, context);
    let form = context.timed(Stage::Presolve, || Form::new(route.reduced()));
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
