//! The raw solution format of HiGHS, which finds each row and column by its name.

use std::fmt::Display;
use std::io::{self, Write};

use super::Side;
use crate::io::labels::{Labels, Rules, is_visible};
use crate::io::number::Exact;
use crate::{BasisStatus, Model, Solution, Status};

/// The format ends a name at white space. HiGHS puts an underscore there too.
const RULES: Rules = Rules {
    allows: is_visible,
    stand_in: Some('_'),
    max_length: usize::MAX,
    needs_prefix: |_| false,
};

pub(super) fn write<'a>(
    out: &mut dyn Write,
    model: &Model,
    solution: &Solution,
    columns: &Side<'a>,
    rows: &Side<'a>,
) -> io::Result<()> {
    let (row_labels, column_labels) = Labels::as_read_by("HiGHS_R", model, &RULES, &mut Vec::new());
    let sides = [
        ("Columns", columns, column_labels),
        ("Rows", rows, row_labels),
    ];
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
    let quality = |is_feasible| {
        if is_feasible {
            "Feasible"
        } else {
            "Infeasible"
        }
    };
    let (is_optimal, is_unbounded) = (
        solution.status == Status::Optimal,
        solution.status == Status::Unbounded,
    );

    writeln!(out, "Model status\n{status}\n\n# Primal solution values")?;
    let terms = model
        .cost()
        .iter()
        .zip(&solution.values)
        .map(|(c, x)| c * x);
    let at_the_point = is_unbounded.then(|| model.offset() + terms.sum::<f64>());
    if let Some(objective) = solution.objective.or(at_the_point) {
        writeln!(out, "{}", quality(is_optimal || is_unbounded))?;
        writeln!(out, "Objective {}", Exact(objective))?;
        lists(out, &sides, |side, at| Exact(side.primal[at]))?;
    } else {
        writeln!(out, "None")?;
    }

    writeln!(out, "\n# Dual solution values")?;
    if solution.objective.is_some() {
        writeln!(out, "{}", quality(is_optimal))?;
        lists(out, &sides, |side, at| Exact(side.dual[at]))?;
    } else {
        writeln!(out, "None")?;
    }

    writeln!(out, "\n# Basis\nHiGHS_basis_file v2")?;
    if solution.basis.is_none() {
        return writeln!(out, "None");
    }
    writeln!(out, "Valid")?;
    lists(out, &sides, |side, at| match side.basis.map(|it| it[at]) {
        Some(BasisStatus::Lower) => 0,
        Some(BasisStatus::Basic) => 1,
        Some(BasisStatus::Upper) => 2,
        _ => 3,
    })
}

fn lists<T: Display>(
    out: &mut dyn Write,
    sides: &[(&str, &Side, Labels); 2],
    value: impl Fn(&Side, usize) -> T,
) -> io::Result<()> {
    for (heading, side, labels) in sides {
        writeln!(out, "# {heading} {}", side.count)?;
        for (at, name) in labels.names.iter().enumerate() {
            writeln!(out, "{name} {}", value(side, at))?;
        }
    }
    Ok(())
}
