//! Writing free MPS. Short names and numbers also fall where the fixed layout wants them.

use std::io::{self, Write};

use super::record::is_tag;
use super::section::is_keyword;
use crate::io::cannot_write;
use crate::io::error::{Quoted, Warning};
use crate::io::labels::{Labels, Rules, USUAL_LENGTH, is_visible, title};
use crate::io::number::Exact;
use crate::model::check::INFINITE_BOUND;
use crate::{Model, Sense};

const INF: f64 = f64::INFINITY;

pub(super) const RULES: Rules = Rules {
    allows: is_visible,
    stand_in: Some('_'),
    max_length: USUAL_LENGTH,
    needs_prefix: |name| name.starts_with(['$', '*']) || is_keyword(name) || is_tag(name, "MARKER"),
};

/// A row's bounds as MPS states them.
struct Row {
    kind: char,
    rhs: f64,
    range: Option<f64>,
}

pub(crate) fn write(out: &mut dyn Write, model: &Model) -> io::Result<Vec<Warning>> {
    let mut warnings = Vec::new();
    let rows = rows(model, &mut warnings)?;
    let (mut row_labels, mut column_labels) = Labels::of(model, &RULES, &mut warnings);
    // HiGHS takes a set that is named like a row or a column for that row or column.
    let [objective, rhs_set, range_set] =
        ["obj", "RHS1", "RNG1"].map(|name| row_labels.fresh(name));
    let bound_set = column_labels.fresh("BND1");
    let named_rows = || row_labels.names.iter().zip(&rows);

    writeln!(out, "NAME          {}", title(model))?;
    if model.sense() == Sense::Maximize {
        writeln!(out, "OBJSENSE\n    MAX")?;
    }
    writeln!(out, "ROWS\n N  {objective}")?;
    for (name, row) in named_rows() {
        writeln!(out, " {}  {name}", row.kind)?;
    }
    writeln!(out, "COLUMNS")?;
    for (column, name) in column_labels.names.iter().enumerate() {
        let cost = model.cost()[column];
        if cost != 0.0 || model.column(column).len() == 0 {
            record(out, "", name, &objective, cost)?;
        }
        for (row, value) in model.column(column) {
            record(out, "", name, &row_labels.names[row], value)?;
        }
    }
    writeln!(out, "RHS")?;
    if model.offset() != 0.0 {
        record(out, "", &rhs_set, &objective, -model.offset())?;
    }
    for (name, row) in named_rows().filter(|(_, row)| row.rhs != 0.0) {
        record(out, "", &rhs_set, name, row.rhs)?;
    }
    if rows.iter().any(|row| row.range.is_some()) {
        writeln!(out, "RANGES")?;
    }
    for (name, range) in named_rows().filter_map(|(name, row)| Some((name, row.range?))) {
        record(out, "", &range_set, name, range)?;
    }
    writeln!(out, "BOUNDS")?;
    for (column, name) in column_labels.names.iter().enumerate() {
        bounds(
            out,
            &bound_set,
            name,
            model.column_lower()[column],
            model.column_upper()[column],
        )?;
    }
    writeln!(out, "ENDATA")?;
    Ok(warnings)
}

fn record(
    out: &mut dyn Write,
    kind: &str,
    first: &str,
    second: &str,
    value: f64,
) -> io::Result<()> {
    writeln!(out, " {kind:2} {first:8}  {second:8}  {}", Exact(value))
}

fn bounds(out: &mut dyn Write, set: &str, name: &str, lower: f64, upper: f64) -> io::Result<()> {
    if lower == upper {
        return record(out, "FX", set, name, lower);
    }
    if lower == -INF {
        let kind = if upper == INF { "FR" } else { "MI" };
        writeln!(out, " {kind} {set:8}  {name}")?;
    } else if lower != 0.0 || upper < 0.0 {
        // A negative upper bound on its own would take the lower bound of 0 away.
        record(out, "LO", set, name, lower)?;
    }
    if upper < INF {
        record(out, "UP", set, name, upper)?;
    }
    Ok(())
}

fn rows(model: &Model, warnings: &mut Vec<Warning>) -> io::Result<Vec<Row>> {
    let mut rounded = Vec::new();
    let mut rows = Vec::with_capacity(model.rows());
    for (at, (&lower, &upper)) in model.row_lower().iter().zip(model.row_upper()).enumerate() {
        let plain = |kind, rhs| Row {
            kind,
            rhs,
            range: None,
        };
        rows.push(if lower == upper {
            plain('E', lower)
        } else if lower == -INF {
            // A free row is written with an infinite side, since readers drop N rows.
            plain('L', upper.min(1e30))
        } else if upper == INF {
            plain('G', lower)
        } else if lower < upper && (upper - lower).next_up() < INFINITE_BOUND {
            let (row, exact) = ranged(lower, upper);
            rounded.extend((!exact).then_some(at));
            row
        } else {
            return Err(cannot_write(format!(
                "MPS cannot hold the row {}, whose bounds cross or are 1e20 apart: write LP instead",
                Quoted(&model.row_name(at))
            )));
        });
    }
    if let Some(&first) = rounded.first() {
        let message = format!(
            "MPS states a two-sided row by its width, which rounds the last digit of a bound of {} ({} in all)",
            Quoted(&model.row_name(first)),
            rounded.len()
        );
        warnings.push(Warning::new(None, message));
    }
    Ok(rows)
}

/// States the smaller bound, and looks for a width that gives the other one back exactly.
fn ranged(lower: f64, upper: f64) -> (Row, bool) {
    let (kind, rhs, other, sign) = if lower.abs() <= upper.abs() {
        ('G', lower, upper, 1.0)
    } else {
        ('L', upper, lower, -1.0)
    };
    let width = upper - lower;
    let candidates = [width, width.next_up(), width.next_down()];
    let exact = candidates
        .into_iter()
        .find(|range| rhs + sign * range == other);
    let range = exact.or(Some(width));
    (Row { kind, rhs, range }, exact.is_some())
}
