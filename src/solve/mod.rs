//! From a model to its solution.

mod attempt;
mod diagnose;
mod first_order;
mod interior;
mod judge;
mod outcome;
mod qap;
mod reduce;
mod route;
mod settle;
mod start;
mod survey;
#[cfg(test)]
mod tests;
mod vertex;

pub use qap::{QapError, QapSolution};
pub use vertex::{Conflict, Solver, find_conflict};

use std::borrow::Cow;
use std::cell::RefCell;
use std::ops::ControlFlow;

use crate::context::Context;
use crate::model::Lp;
use crate::{Event, Model, Sense, Settings, SettingsError, Solution};
use outcome::Outcome;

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
    Ok(solve_in(model, &mut Context::new(settings, &report)))
}

fn solve_in(model: &Model, context: &mut Context<'_>) -> Solution {
    let size = model.rows() + model.columns() + model.entries();
    context.stop.look_out_for_memory(size);
    survey::report_ranges(model, context);
    let (mut lp, sign) = as_minimisation(model);
    context.objective_sign = sign;
    let crossing = survey::close_crossed_bounds(model, &mut lp, context.settings.tolerance);
    let (outcome, best) = match &crossing {
        Ok(_) => settle::settle(&lp, sign, context),
        Err(message) => (Outcome::Crossed(message.clone()), None),
    };
    let mut solution = outcome::solution(model, &lp, sign, outcome, best, context);
    solution.residuals.primal = solution.residuals.primal.max(crossing.unwrap_or(0.0));
    solution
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
