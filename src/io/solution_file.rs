//! Solution files: JSON, CSV and the format of HiGHS.

use std::borrow::Cow;
use std::io::{self, Write};
use std::path::Path;

use serde::Serialize;

use super::number::Exact;
use super::output_file::{buffered, format_extension};
use crate::{Model, Solution, Status};

/// The format of a solution file.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum SolutionFormat {
    /// One object with the status, the objective, and arrays for the columns and the rows.
    Json,
    /// A table with a line for the status, the objective, each column and each row.
    Csv,
    /// The raw solution format of HiGHS, without a basis.
    Highs,
}

impl SolutionFormat {
    /// The format that a name ending in `.json`, `.csv` or `.sol` calls for, compressed or not.
    pub fn from_path(path: impl AsRef<Path>) -> Option<Self> {
        match format_extension(path.as_ref()).as_str() {
            "json" => Some(Self::Json),
            "csv" => Some(Self::Csv),
            "sol" => Some(Self::Highs),
            _ => None,
        }
    }
}

/// Writes the solution of `model`. To write a file, use this inside
/// [`OutputFile::write`](super::OutputFile::write).
///
/// Fails with [`io::ErrorKind::InvalidInput`] if the solution is of another shape than the model.
pub fn write_solution_to(
    mut out: impl Write,
    model: &Model,
    solution: &Solution,
    format: SolutionFormat,
) -> io::Result<()> {
    let columns = Side {
        names: (0..model.columns())
            .map(|at| model.column_name(at))
            .collect(),
        primal: &solution.values,
        dual: &solution.reduced_costs,
        ray: solution.column_ray.as_deref(),
    };
    let rows = Side {
        names: (0..model.rows()).map(|at| model.row_name(at)).collect(),
        primal: &solution.activities,
        dual: &solution.duals,
        ray: solution.row_ray.as_deref(),
    };
    if !(columns.is_complete() && rows.is_complete()) {
        let cause = "the solution does not have the model's numbers of rows and columns";
        return Err(io::Error::new(io::ErrorKind::InvalidInput, cause));
    }
    buffered(&mut out, |out| match format {
        SolutionFormat::Json => json(out, solution, &columns, &rows),
        SolutionFormat::Csv => csv(out, solution, &columns, &rows),
        SolutionFormat::Highs => highs(out, solution, &columns, &rows),
    })
}

/// The columns' half of a solution, or the rows'.
struct Side<'a> {
    names: Vec<Cow<'a, str>>,
    primal: &'a [f64],
    dual: &'a [f64],
    ray: Option<&'a [f64]>,
}

impl Side<'_> {
    fn is_complete(&self) -> bool {
        let arrays = [self.primal, self.dual].into_iter().chain(self.ray);
        arrays
            .map(<[f64]>::len)
            .all(|length| length == self.names.len())
    }
}

/// `serde_json` writes null for a number that is not finite.
fn json(out: &mut dyn Write, solution: &Solution, columns: &Side, rows: &Side) -> io::Result<()> {
    fn field(out: &mut dyn Write, before: &str, value: impl Serialize) -> io::Result<()> {
        out.write_all(before.as_bytes())?;
        Ok(serde_json::to_writer(out, &value)?)
    }
    field(out, "{\"status\": ", solution.status.to_string())?;
    field(out, ", \"objective\": ", solution.objective)?;
    for (key, primal, dual, side) in [
        ("columns", "values", "reduced_costs", columns),
        ("rows", "activities", "duals", rows),
    ] {
        field(
            out,
            &format!(",\n \"{key}\": {{\n  \"names\": "),
            &side.names,
        )?;
        field(out, &format!(",\n  \"{primal}\": "), side.primal)?;
        field(out, &format!(",\n  \"{dual}\": "), side.dual)?;
        field(out, ",\n  \"ray\": ", side.ray)?;
        write!(out, "}}")?;
    }
    writeln!(out, "}}")
}

fn csv(out: &mut dyn Write, solution: &Solution, columns: &Side, rows: &Side) -> io::Result<()> {
    let cell = |value: Option<f64>| match value {
        Some(value) if value.is_finite() => Exact(value).to_string(),
        _ => String::new(),
    };
    writeln!(out, "kind,name,value,dual,ray")?;
    writeln!(out, "status,{},,,", solution.status)?;
    writeln!(out, "objective,,{},,", cell(solution.objective))?;
    for (kind, side) in [("column", columns), ("row", rows)] {
        for (at, name) in side.names.iter().enumerate() {
            let (value, dual) = (cell(Some(side.primal[at])), cell(Some(side.dual[at])));
            let ray = cell(side.ray.map(|ray| ray[at]));
            writeln!(out, "{kind},{},{value},{dual},{ray}", csv_text(name))?;
        }
    }
    Ok(())
}

/// A cell that a spreadsheet takes as text: an apostrophe goes before what could start a formula.
/// One also goes before an apostrophe, so that dropping the first always gives the name back.
fn csv_text(name: &str) -> Cow<'_, str> {
    let starts = ['=', '+', '-', '@', '\'', '＝', '＋', '－', '＠'];
    let guarded = name.trim_start().starts_with(starts) || name.starts_with(char::is_control);
    if !guarded && !name.contains([',', ';', '"', '\t', '\n', '\r']) {
        return name.into();
    }
    let guard = if guarded { "'" } else { "" };
    format!("\"{guard}{}\"", name.replace('"', "\"\"")).into()
}

fn highs(out: &mut dyn Write, solution: &Solution, columns: &Side, rows: &Side) -> io::Result<()> {
    let status = match solution.status {
        Status::Optimal => "Optimal",
        Status::Infeasible => "Infeasible",
        Status::Unbounded => "Unbounded",
        Status::TimeLimit => "Time limit reached",
        Status::IterationLimit => "Iteration limit reached",
        Status::MemoryLimit => "Memory limit reached",
        Status::Interrupted => "Interrupted by user",
        Status::NumericalTrouble => "Unknown",
    };
    writeln!(out, "Model status\n{status}")?;
    for (title, is_primal) in [("Primal", true), ("Dual", false)] {
        writeln!(out, "\n# {title} solution values")?;
        let Some(objective) = solution.objective else {
            writeln!(out, "None")?;
            continue;
        };
        let optimal = solution.status == Status::Optimal;
        writeln!(out, "{}", if optimal { "Feasible" } else { "Infeasible" })?;
        if is_primal {
            writeln!(out, "Objective {}", Exact(objective))?;
        }
        for (heading, side) in [("Columns", columns), ("Rows", rows)] {
            writeln!(out, "# {heading} {}", side.names.len())?;
            let values = if is_primal { side.primal } else { side.dual };
            for (name, &value) in side.names.iter().zip(values) {
                // The format ends a name at white space.
                writeln!(
                    out,
                    "{} {}",
                    name.replace(char::is_whitespace, "_"),
                    Exact(value)
                )?;
            }
        }
    }
    writeln!(out, "\n# Basis\nHiGHS_basis_file v2\nNone")
}
