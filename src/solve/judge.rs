//! Judging a method's points on the LP that the attempt was given, and keeping the best.

use super::attempt::{Attempt, End, Plan};
use super::route::Route;
use crate::certificate::optimality::{Assessed, assess};
use crate::context::Context;
use crate::event::Stage;
use crate::model::Point;

/// Takes points of the route's reduced LP.
pub(super) struct Judge<'a> {
    pub route: &'a Route<'a>,
    pub plan: Plan<'a>,
    pub context: &'a Context<'a>,
    best: Option<Assessed>,
    last: Option<Point>,
}

impl<'a> Judge<'a> {
    pub fn new(route: &'a Route<'a>, plan: Plan<'a>, context: &'a Context<'a>) -> Self {
        Self {
            route,
            plan,
            context,
            best: None,
            last: None,
        }
    }

    /// Whether `point` ends the run. It is kept if it is the best so far.
    pub fn accepts(&mut self, point: Point) -> bool {
        let (context, tolerance) = (self.context, self.context.settings.tolerance);
        let point = self.route.restore(point, context);
        let assessed = context.timed(Stage::Postsolve, || {
            assess(self.route.original, point, tolerance)
        });
        let worst = assessed.residuals.worst();
        let solved =
            worst <= tolerance || self.plan.suffices.is_some_and(|test| test(&assessed.point));
        if solved
            || self
                .best
                .as_ref()
                .is_none_or(|known| worst < known.residuals.worst())
        {
            self.best = Some(assessed);
        }
        solved
    }

    pub fn has_point(&self) -> bool {
        self.best.is_some()
    }

    /// Notes where a failed run ended, which may be far along a ray.
    pub fn failed_at(&mut self, point: Point) {
        self.last = Some(self.route.restore(point, self.context));
    }

    pub fn into_attempt(self, end: End) -> Attempt {
        Attempt {
            end,
            best: self.best,
            last: self.last,
        }
    }
}
