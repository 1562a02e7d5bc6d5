//! Writing CPLEX LP.

use std::io::{self, Write};

use super::keyword::{CONSTANT_NOTE, is_reserved};
use crate::io::error::{Quoted, Warning};
use crate::io::labels::{Labels, Rules, USUAL_LENGTH, title};
use crate::io::number::Exact;
use crate::{Model, Sense};

const INF: f64 = f64::INFINITY;

/// Short lines suit editors, and readers that limit their length.
const LINE_WIDTH: usize = 100;

pub(in crate::io) const RULES: Rules = Rules {
    stand_in: Some('_'),
    max_length: USUAL_LENGTH,
    allows: |c| c.is_alphabetic() || c.is_ascii_digit() || "!\"#$&(),.?@_`'{}|~".contains(c),
    needs_prefix: |name| {
        // HiGHS reads the start of `inflow` or `nantes` as a number.
        let starts = |word: &str| {
            name.get(..3)
                .is_some_and(|head| head.eq_ignore_ascii_case(word))
        };
        // CPLEX reads `2 e1` as 20, and `2 e + 1` likewise.
        let is_exponent = matches!(
            name.as_bytes(),
            [b'e' | b'E'] | [b'e' | b'E', b'0'..=b'9', ..]
        );
        name.starts_with(|c: char| c.is_ascii_digit() || c == '.' || c == ',')
            || is_exponent
            || starts("inf")
            || starts("nan")
            || is_reserved(name)
    },
};

/// The name of the row that holds the upper side of the two-sided row `name`.
pub(crate) fn upper_side(name: &str) -> String {
    format!("{name}_upper")
}

pub(crate) fn write(out: &mut dyn Write, model: &Model) -> io::Result<Vec<Warning>> {
    let mut warnings = Vec::new();
    let (mut rows, mut columns) = Labels::of(model, &RULES, &mut warnings);
    let by_rows = model.lp.matrix.transposed();
    if !model.name().is_empty() {
        writeln!(out, "\\ {}", title(model))?;
    }
    // glpsol refuses a bare number in the objective, and Clp changes its sign.
    let constant = (model.offset() != 0.0).then_some(model.offset());
    if constant.is_some() {
        let name = columns.fresh("obj_constant");
        writeln!(out, "\\ {CONSTANT_NOTE} {name}")?;
        columns.names.push(name.into());
    }
    match model.sense() {
        Sense::Minimize => writeln!(out, "Minimize")?,
        Sense::Maximize => writeln!(out, "Maximize")?,
    }
    // Columns are numbered as they first appear, so the objective lists them all.
    sum(
        out,
        &rows.fresh("obj"),
        model.cost().iter().copied().chain(constant).enumerate(),
        &columns,
    )?;

    writeln!(out, "\nSubject To")?;
    let mut write_row = |name: &str, row: usize, comparison: &str, side: f64| {
        // Not every reader takes a row without terms.
        let is_empty = by_rows.span(row).is_empty() && model.columns() > 0;
        sum(
            out,
            name,
            by_rows.column(row).chain(is_empty.then_some((0, 0.0))),
            &columns,
        )?;
        writeln!(out, " {comparison} {}", Exact(side))
    };
    let mut two_sided = Vec::new();
    for (row, name) in rows.names.iter().enumerate() {
        let (lower, upper) = (model.row_lower()[row], model.row_upper()[row]);
        if lower == upper {
            write_row(name, row, "=", lower)?;
        } else if lower == -INF {
            write_row(name, row, "<=", upper.min(1e30))?;
        } else {
            write_row(name, row, ">=", lower)?;
            two_sided.extend((upper < INF).then_some(row));
        }
    }
    // CPLEX and HiGHS have no two-sided row. The second sides go last, so rows keep their numbers.
    for &row in &two_sided {
        let name = rows.fresh(&upper_side(&rows.names[row]));
        write_row(&name, row, "<=", model.row_upper()[row])?;
        if row == two_sided[0] {
            let (count, old, new) = (two_sided.len(), Quoted(&rows.names[row]), Quoted(&name));
            let message = format!(
                "LP files have no two-sided rows, so each became two ({count} in all): the upper side of {old} is the row {new}"
            );
            warnings.push(Warning::new(None, message));
        }
    }

    writeln!(out, "Bounds")?;
    let bounds = model.column_lower().iter().zip(model.column_upper());
    for (name, (&lower, &upper)) in columns.names.iter().zip(bounds.chain([(&1.0, &1.0)])) {
        match (lower, upper) {
            (0.0, INF) => {}
            (f64::NEG_INFINITY, INF) => writeln!(out, " {name} free")?,
            (lower, INF) => writeln!(out, " {name} >= {}", Exact(lower))?,
            (lower, upper) if lower == upper => writeln!(out, " {name} = {}", Exact(lower))?,
            (lower, upper) => writeln!(out, " {} <= {name} <= {}", Exact(lower), Exact(upper))?,
        }
    }
    writeln!(out, "End")?;
    Ok(warnings)
}

fn sum(
    out: &mut dyn Write,
    label: &str,
    terms: impl Iterator<Item = (usize, f64)>,
    columns: &Labels<'_>,
) -> io::Result<()> {
    let mut line = format!(" {label}:").into_bytes();
    for (column, value) in terms {
        if line.len() > LINE_WIDTH {
            out.write_all(&line)?;
            b"\n ".as_slice().clone_into(&mut line);
        }
        write!(
            line,
            " {} {} {}",
            sign(value),
            Exact(value.abs()),
            columns.names[column]
        )?;
    }
    out.write_all(&line)
}

fn sign(value: f64) -> char {
    if value < 0.0 { '-' } else { '+' }
}
