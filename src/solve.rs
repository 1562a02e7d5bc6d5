//! From a model to its solution.

use std::ops::ControlFlow;

use crate::{Event, Model, Settings, SettingsError, Solution};

/// Solves a model.
pub fn solve(model: &Model, settings: &Settings) -> Result<Solution, SettingsError> {
    solve_with(model, settings, |_| ControlFlow::Continue(()))
}

/// Solves a model and reports progress to `callback`, which can stop the solve.
pub fn solve_with(
    _model: &Model,
    _settings: &Settings,
    _callback: impl FnMut(Event<'_>) -> ControlFlow<()>,
) -> Result<Solution, SettingsError> {
    unimplemented!("the driver")
}
