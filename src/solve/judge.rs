//! Judging a method's points on the LP that the attempt was given, and keeping the best.

use super::plan::{Attempt, End, Plan};
use super::route::Route;
use crate::certificate::bound::Watch;
use crate::certificate::optimality::{Assessed, assess};
use crate::context::Context;
use crate::event::Stage;
use crate::form::Form;
use crate::model::Point;
use crate::preset::Preset;
use crate::residuals::Residuals;
use crate::vertex::Basis;

/// An optimum of the route's reduced LP.
pub(super) struct Finish {
    pub point: Point,
    /// The variables of the hybrid's last B, if any: j for column j, and `columns + i` for row i.
    pub basic: Vec<usize>,
}

/// What the methods of one attempt share: the LP that they work on, the plan, and the solve's context.
#[derive(Clone, Copy)]
pub(super) struct Field<'a> {
    pub route: &'a Route<'a>,
    pub plan: Plan<'a>,
    pub context: &'a Context<'a>,
}

impl<'a> Field<'a> {
    /// Scales the reduced LP into standard form.
    pub fn form(self) -> Form<'a> {
        let (route, context) = (self.route, self.context);
        let mut form = context.timed(Stage::Presolve, || match context.settings.preset {
            Preset::Fast => Form::sharing(route.reduced(), &context.team),
            // The paper's rules break ties by the order of the columns, which sharing would change.
            Preset::Paper(_) => Form::new(route.reduced(), &context.team),
        });
        form.least_cost = (route.original.least_cost() / route.cost_unit()).min(1.0);
        form
    }

    /// Keeps the certain bound up to date during a method's run, unless the LP is an auxiliary one.
    pub fn watch(self) -> Watch<'a> {
        let is_users = self.plan.suffices.is_none();
        Watch::new(self.route.original, is_users, self.context)
    }
}

/// Takes points of the route's reduced LP.
pub(super) struct Judge<'a> {
    pub route: &'a Route<'a>,
    pub plan: Plan<'a>,
    pub context: &'a Context<'a>,
    /// The variables of the hybrid's last B, numbered as in [`Finish::basic`].
    pub basic_hint: Vec<usize>,
    best: Option<Assessed>,
    /// Those of the last point that was judged.
    residuals: Residuals,
    accepted: Option<Point>,
    last: Option<Point>,
    beyond_frame: Option<Point>,
    basis: Option<Basis>,
}

impl<'a> Judge<'a> {
    pub fn new(route: &'a Route<'a>, plan: Plan<'a>, context: &'a Context<'a>) -> Self {
        Self {
            route,
            plan,
            context,
            basic_hint: Vec::new(),
            accepted: None,
            best: None,
            residuals: Residuals::default(),
            last: None,
            beyond_frame: None,
            basis: None,
        }
    }

    pub fn field(&self) -> Field<'a> {
        Field {
            route: self.route,
            plan: self.plan,
            context: self.context,
        }
    }

    /// Whether `point` ends the run. It is kept if it is the best so far.
    pub fn accepts(&mut self, point: Point) -> bool {
        let (context, tolerance) = (self.context, self.context.settings.tolerance);
        let reduced = self.plan.at_vertex.then(|| point.clone());
        let point = self.route.restore(point, context);
        // Without `suffices`, a method brings only points that are nearly optimal, or its last.
        if self.plan.suffices.is_none() && self.last.is_none() && self.route.needs_omission(&point)
        {
            self.beyond_frame = Some(point.clone());
        }
        let assessed = context.timed(Stage::Postsolve, || {
            assess(self.route.original, point, tolerance, &context.team)
        });
        self.residuals = assessed.residuals;
        let worst = assessed.residuals.worst();
        let solved =
            worst <= tolerance || self.plan.suffices.is_some_and(|test| test(&assessed.point));
        if solved
            || (self.best.as_ref()).is_none_or(|known| assessed.is_better_than(known, tolerance))
        {
            self.best = Some(assessed);
        }
        self.accepted = reduced.filter(|_| solved);
        self.beyond_frame.take_if(|_| solved);
        solved || self.beyond_frame.is_some()
    }

    /// Whether the last point was refused for the reduced LP's rows alone.
    pub fn misses_only_rows(&self) -> bool {
        let Residuals { primal, dual, gap } = self.residuals;
        let tolerance = self.context.settings.tolerance;
        let (rows, columns) = match self.route.is_dual() {
            true => (dual, primal),
            false => (primal, dual),
        };
        rows > tolerance && columns.max(gap) <= tolerance
    }

    /// The largest residual of the last point, on the LP that the attempt was given.
    pub fn last_error(&self) -> f64 {
        self.residuals.worst()
    }

    /// Takes over what the simplex method has found and checked by itself, and returns how that ended.
    pub fn adopt(&mut self, mut attempt: Attempt) -> End {
        attempt.keep_better(self.best.take(), self.context.settings.tolerance);
        self.best = attempt.best;
        if !matches!(attempt.end, End::Stuck(_)) {
            (self.last, self.basis) = (attempt.last, attempt.basis);
            (self.accepted, self.beyond_frame) = (None, None);
        }
        attempt.end
    }

    /// Notes where a failed run ended, which may be far along a ray.
    pub fn failed_at(&mut self, point: Point) {
        self.last = Some(self.route.restore(point, self.context));
    }

    /// What crossover starts from, if it is wanted and a point was accepted.
    pub fn take_finish(&mut self) -> Option<Finish> {
        Some(Finish {
            point: self.accepted.take()?,
            basic: std::mem::take(&mut self.basic_hint),
        })
    }

    pub fn into_attempt(self, end: End) -> Attempt {
        let (end, last) = match self.beyond_frame {
            Some(point) if end == End::Solved => (End::BeyondFrame, Some(point)),
            _ => (end, self.last),
        };
        Attempt {
            end,
            best: self.best,
            last,
            basis: self.basis,
        }
    }
}
