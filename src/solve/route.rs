//! The way from an LP to the one that a method works on, and back.

use super::attempt::{Attempt, End};
use super::reduce::{Irreducible, Reduction};
use crate::context::Context;
use crate::event::Stage;
use crate::model::{Lp, Point};

pub(super) struct Route<'a> {
    pub original: &'a Lp,
    pub reduction: Option<Reduction>,
}

impl<'a> Route<'a> {
    /// Fails, with all that is known, if there turns out to be nothing to solve.
    pub fn new(
        original: &'a Lp,
        presolve: bool,
        context: &Context<'_>,
    ) -> Result<Self, Box<Attempt>> {
        let reduction = presolve.then(|| Reduction::of(original, context));
        let reduction = reduction.transpose().map_err(|why| match why {
            Irreducible::Halted(halt) => Attempt::without_point(halt.into()),
            Irreducible::Suspect { row_ray } => Attempt {
                last: row_ray.map(|y| Point {
                    x: vec![0.0; original.columns()],
                    y,
                }),
                ..Attempt::without_point(End::Suspect)
            },
        })?;
        Ok(Self {
            original,
            reduction,
        })
    }

    /// The LP to solve.
    pub fn reduced(&self) -> &Lp {
        self.reduction
            .as_ref()
            .map_or(self.original, |reduction| &reduction.lp)
    }

    /// Whether the LP to solve is the dual.
    pub fn is_dual(&self) -> bool {
        self.reduction.as_ref().is_some_and(Reduction::is_dual)
    }

    /// An objective value of the LP to solve, as one of the original.
    pub fn objective(&self, value: f64) -> f64 {
        if self.is_dual() { -value } else { value }
    }

    /// A point of the LP to solve, as one of the original.
    pub fn restore(&self, point: Point, context: &Context<'_>) -> Point {
        match &self.reduction {
            Some(reduction) => context.timed(Stage::Postsolve, || {
                reduction.restore(self.original, &point)
            }),
            None => point,
        }
    }
}
