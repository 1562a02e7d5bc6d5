//! Keeping the bound up to date while a method runs, at a small share of that method's work.

use super::Prover;
use crate::certificate::parameters::BOUNDING;
use crate::context::Context;
use crate::cost::first_order::work_between_bounds;
use crate::event::Stage;
use crate::model::Lp;

pub(crate) struct Watch<'a> {
    /// `None` for an LP whose bound is of no interest.
    prover: Option<Prover<'a>>,
    context: &'a Context<'a>,
    interval: f64,
    work: f64,
    failures: usize,
}

impl<'a> Watch<'a> {
    /// Raises the bound of `context` for `lp`, if that is the user's model.
    pub fn new(lp: &'a Lp, is_users: bool, context: &'a Context<'a>) -> Self {
        Self {
            prover: is_users.then(|| Prover::new(lp, &context.team)),
            context,
            interval: work_between_bounds(&lp.matrix),
            work: 0.0,
            failures: 0,
        }
    }

    /// Hears of `work` done. Once there has been enough it asks for the `duals`, and returns true.
    pub fn after(&mut self, work: f64, duals: impl FnOnce() -> Vec<f64>) -> bool {
        self.context.accompany(work);
        self.work += work;
        if self.work < self.interval {
            return false;
        }
        self.work = 0.0;
        if let Some(prover) = self
            .prover
            .as_ref()
            .filter(|_| self.failures < BOUNDING.most_failures)
        {
            match (self.context).timed(Stage::Postsolve, || prover.bound(&duals())) {
                Some(bound) => {
                    self.failures = 0;
                    self.context.tally.raise_bound(bound);
                }
                None => self.failures += 1,
            }
        }
        true
    }
}
