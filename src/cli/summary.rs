//! The outcome of a solve as text and as JSON.

use std::io::{self, Write};

use serde::{Serialize, Serializer};
use serde_json::json;
use splitlp_kernels::allocator::OutOfMemory;

use super::answer::{Answer, Progress};
use super::files::Input;
use crate::settings::Rehearsal;
use crate::{Assignment, Iteration, Sense, Solution, Stage, Statistics, Status};

/// `serde_json` writes null for a number that is not finite.
#[derive(Default, Serialize)]
pub struct Summary {
    status: String,
    objective: Option<f64>,
    bound: Option<f64>,
    iterations: usize,
    krylov_iterations: usize,
    first_order_iterations: usize,
    simplex_iterations: usize,
    method: String,
    switch_iteration: Option<usize>,
    seconds: f64,
    read_seconds: f64,
    primal_residual: Option<f64>,
    dual_residual: Option<f64>,
    gap: Option<f64>,
    message: Option<String>,
    #[serde(serialize_with = "assignment_keys")]
    assignment: Option<Assignment>,
    conflict: Option<ConflictSize>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    rehearsal: Vec<serde_json::Value>,
    #[serde(skip)]
    sense: Sense,
}

#[derive(Serialize)]
struct ConflictSize {
    rows: usize,
    columns: usize,
    irreducible: bool,
}

fn assignment_keys<S: Serializer>(found: &Option<Assignment>, out: S) -> Result<S::Ok, S::Error> {
    let keys = |it: &Assignment| json!({"locations": it.locations, "cost": it.cost, "bound": it.bound, "gap": it.gap, "proven_optimal": it.is_optimal()});
    found.as_ref().map(keys).serialize(out)
}

impl Summary {
    pub fn new(input: &Input, answer: &Answer) -> Self {
        let (solution, work) = (&answer.solution, &answer.solution.statistics);
        Self {
            status: solution.status.to_string(),
            objective: solution.objective,
            bound: solution.bound,
            iterations: work.iterations,
            krylov_iterations: work.krylov_iterations,
            first_order_iterations: work.first_order_iterations,
            simplex_iterations: work.simplex_iterations,
            method: work.method.to_string(),
            switch_iteration: work.switch_iteration,
            seconds: work.seconds,
            read_seconds: input.seconds,
            primal_residual: Some(solution.residuals.primal),
            dual_residual: Some(solution.residuals.dual),
            gap: Some(solution.residuals.gap),
            message: solution.message.clone(),
            assignment: answer.assignment().cloned(),
            conflict: answer.conflict.as_ref().map(|conflict| ConflictSize {
                rows: conflict.rows.len(),
                columns: conflict.columns.len(),
                irreducible: conflict.is_irreducible,
            }),
            rehearsal: Vec::new(),
            sense: input.sense(),
        }
    }

    /// Of a solve that ran out of memory and could not return.
    pub fn abandoned(input: &Input, progress: &Progress) -> Self {
        Self {
            status: Status::MemoryLimit.to_string(),
            bound: progress.bound,
            first_order_iterations: progress.first_order_iterations,
            assignment: progress.assignment.clone(),
            iterations: progress.iterations,
            krylov_iterations: progress.krylov_iterations,
            method: progress.method.to_string(),
            switch_iteration: progress.switch_iteration,
            seconds: progress.started.elapsed().as_secs_f64(),
            read_seconds: input.seconds,
            message: Some(OutOfMemory.to_string()),
            sense: input.sense(),
            ..Self::default()
        }
    }

    pub fn add_rehearsal(&mut self, timings: &Rehearsal) {
        for (stage, time) in timings.lock().iter().flat_map(|stages| stages.iter()) {
            self.rehearsal.push(json!({
                "stage": stage,
                "seconds": time.work,
                "shared_seconds": time.shared,
                "slowest_seconds": time.slowest,
                "barriers": time.barriers,
            }));
        }
    }

    pub fn json(&self, out: &mut dyn Write) -> io::Result<()> {
        serde_json::to_writer(&mut *out, self)?;
        writeln!(out)
    }

    pub fn plain(&self, out: &mut dyn Write) -> io::Result<()> {
        writeln!(out, "Status:    {}", self.status)?;
        if let Some(objective) = self.objective {
            writeln!(out, "Objective: {}", rounded(objective))?;
        }
        let is_infeasible = self.status == Status::Infeasible.to_string();
        if let Some(bound) = self.bound.filter(|_| !is_infeasible) {
            let bound = rounded(safely_rounded(bound, self.sense));
            writeln!(out, "Bound:     {bound}")?;
        }
        if let Some(assignment) = &self.assignment {
            writeln!(out, "QAP:       {}", assignment_figures(assignment))?;
            writeln!(out, "Locations: {}", locations(assignment))?;
        }
        Ok(())
    }
}

/// Such as `cost 578, bound 523, gap 9.52%`.
pub fn assignment_figures(assignment: &Assignment) -> String {
    let cost = format!("cost {}", assignment.cost);
    let Some((bound, gap)) = assignment.bound.zip(assignment.gap) else {
        return cost;
    };
    if assignment.is_optimal() {
        return format!("{cost}, which is proven optimal");
    }
    let bound = match bound.fract() == 0.0 {
        true => bound,
        false => safely_rounded(bound, Sense::Minimize),
    };
    // Rounded up, so that no gap shows as none.
    let percent = (1e4 * gap).ceil() / 100.0;
    format!("{cost}, bound {bound}, gap {percent:.2}%")
}

/// Counted from 1, as QAPLIB does.
pub fn locations(assignment: &Assignment) -> String {
    let words = assignment.locations.iter().map(|at| (at + 1).to_string());
    words.collect::<Vec<_>>().join(" ")
}

/// Each kind of iteration that ran, such as `2600 first-order steps, 9 iterations (1259 of PCG)`.
pub fn counts(work: &Statistics) -> String {
    let (steps, pivots) = (work.first_order_iterations, work.simplex_iterations);
    let interior = format!(
        "{} iterations ({} of PCG)",
        work.iterations, work.krylov_iterations
    );
    let kinds = [
        (steps > 0).then(|| format!("{steps} first-order steps")),
        (work.iterations > 0 || steps + pivots == 0).then_some(interior),
        (pivots > 0).then(|| format!("{pivots} simplex pivots")),
    ];
    kinds.into_iter().flatten().collect::<Vec<_>>().join(", ")
}

/// Each run of iterations with one technique, such as `thinned in iterations 1 to 6 (250 of PCG, 0.125 s)`.
pub fn phases(history: &[Iteration]) -> Vec<String> {
    let describe = |run: &[Iteration]| {
        let (technique, first, last) = (run[0].technique, run[0].number, run[run.len() - 1].number);
        let span = match run.len() {
            1 => format!("iteration {first}"),
            _ => format!("iterations {first} to {last}"),
        };
        let pcg = match run.iter().map(|it| it.krylov_iterations).sum::<usize>() {
            0 => String::new(),
            count => format!("{count} of PCG, "),
        };
        let seconds: f64 = run.iter().map(|it| it.own_seconds).sum();
        format!("{technique} in {span} ({pcg}{seconds:.3} s)")
    };
    let runs = history.chunk_by(|a, b| a.technique == b.technique);
    runs.map(describe).collect()
}

/// The bound, unless the model is infeasible: any number bounds that.
pub fn telling_bound(solution: &Solution) -> Option<f64> {
    (solution.bound).filter(|_| solution.status != Status::Infeasible)
}

/// A bound to nine significant digits, rounded away from the optimum so that it stays true.
pub fn safely_rounded(bound: f64, sense: Sense) -> f64 {
    let nearest = |value: f64| format!("{value:.8e}").parse().unwrap_or(value);
    let away = match sense {
        Sense::Minimize => -1.0,
        Sense::Maximize => 1.0,
    };
    if !bound.is_normal() || away * (nearest(bound) - bound) >= 0.0 {
        return nearest(bound);
    }
    let last_digit = 10f64.powf(bound.abs().log10().floor() - 8.0);
    nearest(nearest(bound) + away * last_digit)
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

/// Each stage with its seconds and its percentage of the solve, the longest first.
pub fn stages_by_time(work: &Statistics) -> Vec<(Stage, f64, f64)> {
    let share = |&(stage, seconds)| (stage, seconds, 100.0 * seconds / work.seconds.max(1e-9));
    let mut stages: Vec<(Stage, f64, f64)> = work.stage_seconds.iter().map(share).collect();
    stages.sort_by(|a, b| b.1.total_cmp(&a.1));
    stages
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_shown_bound_is_never_stronger_than_the_true_one() {
        for (bound, down, up) in [
            (93.999_999_999, 93.999_999_9, 94.0),
            (-1.234_567_891e-7, -1.234_567_9e-7, -1.234_567_89e-7),
            (522.5, 522.5, 522.5),
            (0.0, 0.0, 0.0),
        ] {
            assert_eq!(safely_rounded(bound, Sense::Minimize), down);
            assert_eq!(safely_rounded(bound, Sense::Maximize), up);
        }
    }
}
