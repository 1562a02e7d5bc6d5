//! From a model to its solution.

mod attempt;
mod diagnose;
mod first_order;
mod interior;
mod judge;
mod outcome;
mod reduce;
mod route;
mod start;
mod vertex;

pub use vertex::{Conflict, Solver, find_conflict};

use std::borrow::Cow;
use std::cell::RefCell;
use std::ops::ControlFlow;

use crate::certificate::optimality::Assessed;
use crate::context::{Context, Halt};
use crate::model::Lp;
use crate::{Event, Model, Sense, Settings, SettingsError, Solution};
use attempt::{Attempt, End, Plan, attempt};
use diagnose::diagnose;
use outcome::Outcome;

/// A point this near to optimal leaves no doubt that there is an optimum.
const CLEARLY_SOLVABLE: f64 = 1e-6;

/// Solves a model.
///
/// Whatever the outcome, it is in [`Solution::status`]. Several solves can run at once.
///
/// # Errors
///
/// Only for a setting that is out of its range.
pub fn solve(model: &Model, settings: &Settings) -> Result<Solution, SettingsError> {
    solve_with(model, settings, |_| ControlFlow::Continue(()))
}

/// Solves a model and reports progress to `callback`, on the calling thread.
///
/// If the callback breaks, the solve ends as [`Interrupted`](crate::Status::Interrupted), with the
/// best point so far.
///
/// # Errors
///
/// Only for a setting that is out of its range.
pub fn solve_with(
    model: &Model,
    settings: &Settings,
    callback: impl FnMut(Event<'_>) -> ControlFlow<()>,
) -> Result<Solution, SettingsError> {
    settings.validate()?;
    let callback = RefCell::new(callback);
    let report = |event: Event<'_>| callback.borrow_mut()(event);
    Ok(solve_in(model, Context::new(settings, &report)))
}

fn solve_in(model: &Model, context: Context<'_>) -> Solution {
    let (lp, sign) = as_minimisation(model);
    let mut best = None;
    let outcome = match outcome::crossed_bounds(model) {
        Some(message) => Outcome::Crossed(message),
        None => settle(&lp, sign, &mut best, &context).unwrap_or_else(Outcome::Halted),
    };
    outcome::solution(model, &lp, sign, outcome, best, context)
}

fn as_minimisation(model: &Model) -> (Cow<'_, Lp>, f64) {
    if model.sense == Sense::Minimize {
        return (Cow::Borrowed(&model.lp), 1.0);
    }
    let mut lp = model.lp.clone();
    lp.cost.iter_mut().for_each(|cost| *cost = -*cost);
    lp.offset = -lp.offset;
    (Cow::Owned(lp), -1.0)
}

/// Finds an optimum, or a proof that there is none, or tries once more in the plainest way.
fn settle(
    lp: &Lp,
    objective_sign: f64,
    best: &mut Option<Assessed>,
    context: &Context<'_>,
) -> Result<Outcome, Halt> {
    let presolve = context.settings.presolve;
    let plan = Plan {
        presolve,
        ignore_divergence: false,
        careful: false,
        at_vertex: context.settings.wants_vertex(),
        objective_sign,
        suffices: None,
    };
    let Attempt {
        mut end,
        best: first,
        last,
        mut basis,
    } = attempt(lp, plan, context);
    *best = first;
    let worst = |point: &Option<Assessed>| {
        point
            .as_ref()
            .map_or(f64::INFINITY, |p| p.residuals.worst())
    };

    if matches!(end, End::Suspect | End::Stuck(_)) {
        if worst(best) > CLEARLY_SOLVABLE
            && let Some(proof) = diagnose(lp, last.as_ref(), context)?
        {
            return Ok(Outcome::Proved(proof));
        }
        context.note(
            "Neither an optimum nor a proof so far. Trying again, with more care and no presolve.",
        );
        let second = attempt(
            lp,
            Plan {
                presolve: false,
                ignore_divergence: true,
                careful: true,
                ..plan
            },
            context,
        );
        if worst(&second.best) < worst(best) {
            *best = second.best;
        }
        (end, basis) = (second.end, second.basis);
    }
    match end {
        End::Solved => Ok(Outcome::Optimal(basis)),
        End::Suspect => Err(Halt::Numerical(
            "there seems to be no optimum, but no proof was found",
        )),
        End::Stuck(reason) => Err(Halt::Numerical(reason)),
        End::Halted(halt) => Err(halt),
    }
}
