//! The outcome of a solve as text, as JSON, and iteration by iteration as CSV.

use std::io::{self, Write};

use serde::Serialize;
use splitlp::{Solution, Stage, Statistics};

use super::files::Input;

/// `serde_json` writes null for a number that is not finite.
#[derive(Serialize)]
struct Summary<'a> {
    status: String,
    objective: Option<f64>,
    iterations: usize,
    krylov_iterations: usize,
    method: String,
    switch_iteration: Option<usize>,
    seconds: f64,
    read_seconds: f64,
    primal_residual: f64,
    dual_residual: f64,
    gap: f64,
    message: Option<&'a str>,
}

pub fn json(out: &mut dyn Write, input: &Input, solution: &Solution) -> io::Result<()> {
    let work = &solution.statistics;
    let summary = Summary {
        status: solution.status.to_string(),
        objective: solution.objective,
        iterations: work.iterations,
        krylov_iterations: work.krylov_iterations,
        method: work.method.to_string(),
        switch_iteration: work.switch_iteration,
        seconds: work.seconds,
        read_seconds: input.seconds,
        primal_residual: solution.residuals.primal,
        dual_residual: solution.residuals.dual,
        gap: solution.residuals.gap,
        message: solution.message.as_deref(),
    };
    serde_json::to_writer(&mut *out, &summary)?;
    writeln!(out)
}

pub fn plain(out: &mut dyn Write, solution: &Solution) -> io::Result<()> {
    writeln!(out, "Status:    {}", solution.status)?;
    match solution.objective {
        Some(objective) => writeln!(out, "Objective: {}", rounded(objective)),
        None => Ok(()),
    }
}

/// To nine significant digits, about what the default tolerance vouches for.
pub fn rounded(value: f64) -> String {
    let value = format!("{value:.8e}").parse().unwrap_or(value) + 0.0;
    if value == 0.0 || (1e-4..1e15).contains(&value.abs()) {
        value.to_string()
    } else {
        format!("{value:e}")
    }
}

pub fn trace(out: &mut dyn Write, solution: &Solution) -> io::Result<()> {
    writeln!(
        out,
        "iteration,primal_objective,dual_objective,primal_residual,dual_residual,gap,solver,\
         factor_entries,krylov_iterations,seconds"
    )?;
    for it in &solution.statistics.history {
        let residuals = it.residuals;
        let figures = [
            it.primal_objective,
            it.dual_objective,
            residuals.primal,
            residuals.dual,
            residuals.gap,
        ]
        .map(|value| {
            if value.is_finite() {
                format!("{value:?}")
            } else {
                String::new()
            }
        })
        .join(",");
        writeln!(
            out,
            "{},{figures},{},{},{},{:.6}",
            it.number, it.solver, it.factor_entries, it.krylov_iterations, it.seconds
        )?;
    }
    Ok(())
}

/// Each stage with its seconds and its percentage of the solve, the longest first.
pub fn stages_by_time(work: &Statistics) -> Vec<(Stage, f64, f64)> {
    let share = |&(stage, seconds)| (stage, seconds, 100.0 * seconds / work.seconds.max(1e-9));
    let mut stages: Vec<(Stage, f64, f64)> = work.stage_seconds.iter().map(share).collect();
    stages.sort_by(|a, b| b.1.total_cmp(&a.1));
    stages
}
