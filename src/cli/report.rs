//! `--report`: one web page, with no scripts and nothing to fetch.

use std::error::Error;
use std::io::{self, Write};

use super::answer::Answer;
use super::args::VERSION;
use super::charts::{self, COLORS, Course, Scale};
use super::files::{Input, Subject};
use super::log::{COLUMNS, cells, scientific};
use super::phrases::{
    assignment_figures, counts, locations, phases, rounded, safely_rounded, telling_bound,
};
use crate::{Iteration, Residuals, Sense, Statistics};

const HEAD: &str = r#"<!DOCTYPE html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'">
<style>
body { font: 15px/1.5 sans-serif; color: #222; background: #fff; max-width: 880px; margin: 2em auto; padding: 0 1em }
h1 { font-size: 1.5em } h1, dd { overflow-wrap: anywhere }
h2 { font-size: 1.15em; margin: 1.6em 0 .2em }
p { color: #555; margin: .2em 0 } b { margin-right: 1.2em; white-space: nowrap }
dl { display: grid; grid-template-columns: max-content auto; gap: .1em 1.5em } dt { color: #555 } dd { margin: 0 }
svg { max-width: 100%; height: auto }
details { margin-top: 1.6em; overflow-x: auto } summary { cursor: pointer }
table { border-collapse: collapse; width: 100%; font-size: 13px; font-variant-numeric: tabular-nums }
th, td { text-align: right; padding: .1em .5em; border-bottom: 1px solid #e4e4e4 }
</style>"#;

pub fn write(out: &mut dyn Write, input: &Input, answer: &Answer) -> io::Result<()> {
    let (name, work) = (escaped(&input.name), &answer.solution.statistics);
    writeln!(
        out,
        "{HEAD}\n<title>splitlp: {name}</title>\n<h1>{name}</h1>\n<dl>"
    )?;
    for (term, description) in facts(input, answer) {
        writeln!(out, "<dt>{term}</dt><dd>{}</dd>", escaped(&description))?;
    }
    writeln!(out, "</dl>")?;
    if !answer.brackets.is_empty() {
        writeln!(
            out,
            "<h2>Bound and best assignment</h2>\n<p>The QAP's optimum lies between the two.</p>"
        )?;
        legend(out, &["bound", "cost of the best assignment"])?;
        chart(out, charts::brackets(&answer.brackets, work.seconds))?;
    }
    if !work.checkpoints.is_empty() {
        writeln!(
            out,
            "<h2>First-order steps</h2>\n<p>Relative, as the method measures them.</p>"
        )?;
        let residuals = work.checkpoints.iter().map(|it| it.residuals);
        residual_chart(out, &Course::of_steps(work), residuals)?;
    }
    if work.history.is_empty() {
        writeln!(out, "<p>The solve took no interior point iteration.</p>")?;
    } else {
        convergence(out, work)?;
    }
    writeln!(out, "<h2>Where the time went</h2>")?;
    chart(out, charts::time_by_stage(work))?;
    if !work.checkpoints.is_empty() {
        checkpoint_table(out, work, input.sense())?;
    }
    if !work.history.is_empty() {
        table(out, &work.history, input.sense())?;
    }
    writeln!(out, "</html>")
}

fn facts(input: &Input, answer: &Answer) -> Vec<(&'static str, String)> {
    let (solution, assignment) = (&answer.solution, answer.assignment());
    let (work, residuals) = (&solution.statistics, &solution.residuals);
    let [primal, dual, gap] =
        [residuals.primal, residuals.dual, residuals.gap].map(|value| scientific(value, 1));
    let model = match &input.subject {
        Subject::Lp(model) => model.name().to_owned(),
        Subject::Qap(qap, relaxation, _) => {
            format!(
                "the {relaxation} relaxation of a QAP of size {}",
                qap.size()
            )
        }
    };
    let bound = telling_bound(solution).map(|bound| safely_rounded(bound, input.sense()));
    let facts = [
        ("Status", Some(solution.status.to_string())),
        ("Message", solution.message.clone()),
        ("Objective", solution.objective.map(rounded)),
        ("Certain bound", bound.map(rounded)),
        ("Assignment", assignment.map(assignment_figures)),
        ("Locations, from 1", assignment.map(locations)),
        (
            "Residuals",
            solution
                .objective
                .map(|_| format!("primal {primal}, dual {dual}, gap {gap}, on the model as given")),
        ),
        ("Model", Some(model).filter(|name| !name.is_empty())),
        ("Size", Some(input.shape())),
        ("Method", Some(work.method.to_string())),
        (
            "Newton systems",
            Some(phases(&work.history).join(", ")).filter(|text| !text.is_empty()),
        ),
        ("Work", Some(counts(work))),
        (
            "Time",
            Some(format!(
                "{:.3} s, after {:.3} s of reading",
                work.seconds, input.seconds
            )),
        ),
        ("Solver", Some(format!("splitlp {}", *VERSION))),
    ];
    facts
        .into_iter()
        .filter_map(|(term, fact)| Some((term, fact?)))
        .collect()
}

fn convergence(out: &mut dyn Write, work: &Statistics) -> io::Result<()> {
    let series =
        |figure: fn(&Iteration) -> f64| work.history.iter().map(figure).collect::<Vec<_>>();
    let course = Course::of_iterations(work);
    writeln!(
        out,
        "<h2>Gap and residuals</h2>\n<p>Relative, on the presolved and scaled model.</p>"
    )?;
    residual_chart(out, &course, work.history.iter().map(|it| it.residuals))?;

    writeln!(out, "<h2>PCG iterations</h2>")?;
    if work.krylov_iterations == 0 {
        writeln!(out, "<p>This solve needed none.</p>")?;
    } else {
        let counts = [series(|it| it.krylov_iterations as f64)];
        chart(out, charts::along(&course, &counts, Scale::Linear))?;
    }
    writeln!(out, "<h2>Entries in the preconditioner or factor</h2>")?;
    let entries = [series(|it| it.factor_entries as f64)];
    chart(out, charts::along(&course, &entries, Scale::Linear))
}

fn residual_chart(
    out: &mut dyn Write,
    course: &Course,
    residuals: impl Iterator<Item = Residuals> + Clone,
) -> io::Result<()> {
    legend(out, &["gap", "primal residual", "dual residual"])?;
    let series = |figure: fn(Residuals) -> f64| residuals.clone().map(figure).collect();
    let lines = [
        series(|it| it.gap),
        series(|it| it.primal),
        series(|it| it.dual),
    ];
    chart(out, charts::along(course, &lines, Scale::Logarithmic))
}

fn legend(out: &mut dyn Write, labels: &[&str]) -> io::Result<()> {
    writeln!(out, "<p>")?;
    for (label, color) in labels.iter().zip(COLORS) {
        let (red, green, blue) = (color.0, color.1, color.2);
        writeln!(
            out,
            r#"<b style="color: rgb({red}, {green}, {blue})">● {label}</b>"#
        )?;
    }
    writeln!(out, "</p>")
}

fn chart(out: &mut dyn Write, svg: Result<String, Box<dyn Error>>) -> io::Result<()> {
    out.write_all(
        svg.map_err(|error| io::Error::other(error.to_string()))?
            .as_bytes(),
    )
}

fn table(out: &mut dyn Write, history: &[Iteration], sense: Sense) -> io::Result<()> {
    let headings = COLUMNS.map(|(heading, _)| heading).join("<th>");
    writeln!(
        out,
        "<details><summary>Every iteration</summary><table>\n<tr><th>{headings}"
    )?;
    for iteration in history {
        writeln!(out, "<tr><td>{}", cells(iteration, sense).join("<td>"))?;
    }
    writeln!(out, "</table></details>")
}

fn checkpoint_table(out: &mut dyn Write, work: &Statistics, sense: Sense) -> io::Result<()> {
    writeln!(
        out,
        "<details><summary>Every first-order checkpoint</summary><table>\n\
         <tr><th>step<th>objective<th>p.resid<th>d.resid<th>gap<th>seconds<th>bound<th>assignment"
    )?;
    for it in &work.checkpoints {
        let bound = it
            .bound
            .map(|bound| scientific(safely_rounded(bound, sense), 8));
        let cells = [
            it.steps.to_string(),
            scientific(it.objective, 8),
            scientific(it.residuals.primal, 1),
            scientific(it.residuals.dual, 1),
            scientific(it.residuals.gap, 1),
            format!("{:.2}", it.seconds),
            bound.unwrap_or_default(),
            it.assignment_cost
                .map(|cost| cost.to_string())
                .unwrap_or_default(),
        ];
        writeln!(out, "<tr><td>{}", cells.join("<td>"))?;
    }
    writeln!(out, "</table></details>")
}

/// For the text of an element. Nothing from the user goes into an attribute.
fn escaped(text: &str) -> String {
    text.replace('&', "&amp;")
        .replace('<', "&lt;")
        .replace('>', "&gt;")
}
