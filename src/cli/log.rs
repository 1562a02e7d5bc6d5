//! The progress log: a line for each iteration, then where the time went.

use splitlp::{Event, Iteration, Solution};

use super::console::Console;
use super::summary::stages_by_time;

/// The heading and width of each of an iteration's [`cells`].
pub const COLUMNS: [(&str, usize); 10] = [
    ("iter", 4),
    ("primal obj", 15),
    ("dual obj", 15),
    ("p.resid", 8),
    ("d.resid", 7),
    ("gap", 7),
    ("solver", 11),
    ("entries", 10),
    ("PCG", 6),
    ("seconds", 8),
];

pub struct Log<'a> {
    console: &'a Console,
    has_heading: bool,
}

impl<'a> Log<'a> {
    pub fn new(console: &'a Console) -> Self {
        console.solving();
        Self {
            console,
            has_heading: false,
        }
    }

    pub fn event(&mut self, event: Event<'_>) {
        match event {
            Event::Stage(stage) => self.console.set_stage(stage),
            Event::Note(text) => self.console.log(text),
            Event::Iteration(iteration) => self.iteration(iteration),
            _ => {}
        }
    }

    fn iteration(&mut self, iteration: &Iteration) {
        if !std::mem::replace(&mut self.has_heading, true) {
            self.console.log("");
            self.line(COLUMNS.map(|(heading, _)| heading.to_owned()));
        }
        self.line(cells(iteration));
    }

    fn line(&self, cells: [String; 10]) {
        let padded = cells
            .iter()
            .zip(COLUMNS)
            .map(|(cell, (_, width))| format!("{cell:>width$}"));
        self.console.log(padded.collect::<Vec<_>>().join(" "));
    }

    pub fn conclude(self, solution: &Solution) {
        let (console, work, residuals) = (self.console, &solution.statistics, &solution.residuals);
        console.finish();
        console.log("");
        console.log(format_args!(
            "Ended {} after {} iterations ({} of PCG) in {:.3} s, by the {} method",
            solution.status, work.iterations, work.krylov_iterations, work.seconds, work.method
        ));
        if let Some(message) = &solution.message {
            console.always(message);
        }
        if solution.objective.is_some() {
            let [primal, dual, gap] =
                [residuals.primal, residuals.dual, residuals.gap].map(|value| scientific(value, 1));
            console.log(format_args!(
                "On the model as given: primal residual {primal}, dual residual {dual}, gap {gap}"
            ));
        }
        console.log("");
        for (stage, seconds, percent) in stages_by_time(work) {
            console.log(format_args!("  {stage:30} {seconds:9.3} s {percent:5.1}%"));
        }
        console.log("");
    }
}

pub fn cells(iteration: &Iteration) -> [String; 10] {
    [
        iteration.number.to_string(),
        scientific(iteration.primal_objective, 8),
        scientific(iteration.dual_objective, 8),
        scientific(iteration.residuals.primal, 1),
        scientific(iteration.residuals.dual, 1),
        scientific(iteration.residuals.gap, 1),
        iteration.solver.to_string(),
        iteration.factor_entries.to_string(),
        iteration.krylov_iterations.to_string(),
        format!("{:.2}", iteration.seconds),
    ]
}

/// As C prints it, with a signed exponent of two digits, so that columns line up.
pub fn scientific(value: f64, decimals: usize) -> String {
    let text = format!("{value:.decimals$e}");
    match text
        .split_once('e')
        .map(|(digits, power)| (digits, power.parse::<i32>()))
    {
        Some((digits, Ok(power))) => format!("{digits}e{power:+03}"),
        _ => text,
    }
}
