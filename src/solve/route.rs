//! The way from an LP to the one that a method works on, and back.

use super::plan::Attempt;
use super::reduce::{Irreducible, Reduction};
use crate::context::Context;
use crate::event::Stage;
use crate::model::{Lp, Point};
use crate::presolve::frame::Frame;

/// Restate, then fold and presolve; each step is left out where it would change nothing.
pub(super) struct Route<'a> {
    pub original: &'a Lp,
    restated: Option<(Lp, &'a Frame)>,
    pub reduction: Option<Reduction>,
}

impl<'a> Route<'a> {
    /// Fails, with all that is known, if there turns out to be nothing to solve.
    pub fn new(
        original: &'a Lp,
        presolve: bool,
        context: &Context<'_>,
    ) -> Result<Self, Box<Attempt>> {
        Self::through(None, original, presolve, context)
    }

    /// The same, but it first restates the LP in `frame`.
    pub fn through(
        frame: Option<&'a Frame>,
        original: &'a Lp,
        presolve: bool,
        context: &Context<'_>,
    ) -> Result<Self, Box<Attempt>> {
        let restated = frame.and_then(|frame| Some((frame.restate(original)?, frame)));
        let whole = restated.as_ref().map_or(original, |(lp, _)| lp);
        let reduction = presolve.then(|| Reduction::of(whole, context));
        let reduction = reduction
            .transpose()
            .map_err(|why| match why {
                Irreducible::Halted(halt) => Attempt::without_point(halt.into()),
                Irreducible::Suspect { row_ray } => Attempt::suspecting(original, row_ray),
            })?
            .flatten();
        Ok(Self {
            original,
            restated,
            reduction,
        })
    }

    /// The LP before presolve.
    fn whole(&self) -> &Lp {
        self.restated.as_ref().map_or(self.original, |(lp, _)| lp)
    }

    /// The LP to solve.
    pub fn reduced(&self) -> &Lp {
        self.reduction
            .as_ref()
            .map_or(self.whole(), |reduction| &reduction.lp)
    }

    /// Whether the LP to solve is the dual.
    pub fn is_dual(&self) -> bool {
        self.reduction.as_ref().is_some_and(Reduction::is_dual)
    }

    /// An objective value of the LP to solve, as one of the original.
    pub fn objective(&self, value: f64) -> f64 {
        self.cost_unit() * if self.is_dual() { -value } else { value }
    }

    /// The original's costs are this many times those of the LP to solve.
    pub fn cost_unit(&self) -> f64 {
        (self.restated.as_ref()).map_or(1.0, |(_, frame)| frame.cost_unit())
    }

    /// A point of the LP to solve, as one of the original.
    pub fn restore(&self, point: Point, context: &Context<'_>) -> Point {
        let point = match &self.reduction {
            Some(reduction) => context.timed(Stage::Postsolve, || {
                reduction.restore(self.whole(), &point, &context.team)
            }),
            None => point,
        };
        match &self.restated {
            Some((_, frame)) => frame.restore(self.original, point),
            None => point,
        }
    }

    /// Whether a point of the original needs a bound or a column that the frame left out.
    pub fn needs_omission(&self, point: &Point) -> bool {
        (self.restated.as_ref()).is_some_and(|(_, frame)| frame.is_too_narrow(self.original, point))
    }
}
