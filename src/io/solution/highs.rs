//! The raw solution format of HiGHS, which finds each row and column by its name.

use std::fmt::Display;
use std::io::{self, Write};

use super::Side;
use crate::io::Warning;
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

/// The names of the columns, with that of the constant's last if it has one, and of the rows.
pub(super) fn labels<'a>(
    model: &'a Model,
    constant_column: Option<&str>,
    warnings: &mut Vec<Warning>,
) -> [Labels<'a>; 2] {
    let (rows, mut columns) = Labels::as_read_by("HiGHS_R", model, &RULES, warnings);
    for warning in warnings {
        warning.message += ". HiGHS finds them in the MPS file that `splitlp convert` writes";
    }
    let constant = constant_column.map(|name| name.to_owned().into());
    columns.names.extend(constant);
    [columns, rows]
}

pub(super) fn write(
    out: &mut dyn Write,
    model: &Model,
    solution: &Solution,
    sides: [&Side; 2],
    labels: &[Labels; 2],
) -> io::Result<()> {
    let status = match solution.status {
        Status::Optimal => "Optimal",
        Status::Infeasible => "Infeasible",
        Status::Unbounded => "Unbounded",
        Status::TimeLimit => "Time limit reached",
        Status::IterationLimit => "Iteration limit reached",
        Status::MemoryLimit => "Memory limit reached",
        Status::Interrupted => "Interrupted by user",
        Status::NumericalTrouble | Status::AssignmentProven => "Unknown",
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
        let values = sides.map(|side| side.primal);
        lists(out, labels, values, 1.0, Exact)?;
    } else {
        writeln!(out, "None")?;
    }

    writeln!(out, "\n# Dual solution values")?;
    if solution.objective.is_some() {
        writeln!(out, "{}", quality(is_optimal))?;
        let duals = sides.map(|side| side.dual);
        lists(out, labels, duals, model.offset(), Exact)?;
    } else {
        writeln!(out, "None")?;
    }

    writeln!(out, "\n# Basis\nHiGHS_basis_file v2")?;
    if solution.basis.is_none() {
        return writeln!(out, "None");
    }
    writeln!(out, "Valid")?;
    let statuses = sides.map(|side| side.basis.unwrap_or_default());
    let code = |status| match status {
        BasisStatus::Lower => 0,
        BasisStatus::Basic => 1,
        BasisStatus::Upper => 2,
        BasisStatus::Zero => 3,
    };
    lists(out, labels, statuses, BasisStatus::Lower, code)
}

fn lists<T: Copy, Shown: Display>(
    out: &mut dyn Write,
    labels: &[Labels; 2],
    items: [&[T]; 2],
    of_constant: T,
    show: impl Fn(T) -> Shown,
) -> io::Result<()> {
    for ((heading, labels), items) in ["Columns", "Rows"].iter().zip(labels).zip(items) {
        writeln!(out, "# {heading} {}", labels.names.len())?;
        for (name, &item) in labels.names.iter().zip(items.iter().chain([&of_constant])) {
            writeln!(out, "{name} {}", show(item))?;
        }
    }
    Ok(())
}
