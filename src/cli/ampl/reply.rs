//! `STUB.sol`: a message, the caller's options, duals, values, a result code, and suffixes.

use std::fmt::Display;
use std::io::{self, Write};

use splitlp_kernels::allocator::OutOfMemory;

use crate::cli::files::Input;
use crate::cli::summary::{counts, rounded};
use crate::{BasisStatus, Solution, Status};

/// What a suffix belongs to, and the flag for one whose values are not integers.
const COLUMNS: u8 = 0;
const ROWS: u8 = 1;
const REAL: u8 = 4;

/// There is no `solution` if the solve ran out of memory and could not return.
pub fn write(
    out: &mut dyn Write,
    input: &Input,
    solution: Option<&Solution>,
    wants_reduced_costs: bool,
) -> io::Result<()> {
    let header = input
        .nl_header
        .as_ref()
        .ok_or(io::ErrorKind::InvalidInput)?;
    let status = solution.map_or(Status::MemoryLimit, |it| it.status);
    let optimised = solution.filter(|it| it.objective.is_some());
    let duals = optimised.map_or(&[][..], |it| &it.duals);
    let with_point = optimised.or(solution.filter(|_| status == Status::Unbounded));
    let values = with_point.map_or(&[][..], |it| &it.values);

    writeln!(
        out,
        "splitlp {}: {}\n",
        env!("CARGO_PKG_VERSION"),
        message(solution)
    )?;
    // A count of two more than there are says that the tolerance follows the sizes.
    let count = header.options.len() + header.bound_tolerance.map_or(0, |_| 2);
    writeln!(out, "Options\n{count}")?;
    lines(out, &header.options)?;
    lines(
        out,
        [header.rows, duals.len(), header.columns, values.len()],
    )?;
    lines(out, reals(header.bound_tolerance.as_slice()))?;
    lines(out, reals(duals).chain(reals(values)))?;
    writeln!(out, "objno 0 {}", result_code(status))?;

    let Some(solution) = solution else {
        return Ok(());
    };
    if let Some(basis) = &solution.basis {
        let model = &input.model;
        let columns = statuses(&basis.columns, model.column_lower(), model.column_upper());
        suffix(out, "sstatus", COLUMNS, columns)?;
        suffix(
            out,
            "sstatus",
            ROWS,
            statuses(&basis.rows, model.row_lower(), model.row_upper()),
        )?;
    }
    let reduced_costs = optimised
        .filter(|_| wants_reduced_costs)
        .map(|it| &it.reduced_costs);
    for (name, kind, values) in [
        ("rc", COLUMNS, reduced_costs),
        ("unbdd", COLUMNS, solution.column_ray.as_ref()),
        ("dunbdd", ROWS, solution.row_ray.as_ref()),
    ] {
        suffix(
            out,
            name,
            kind | REAL,
            reals(values.map_or(&[], Vec::as_slice)),
        )?;
    }
    Ok(())
}

/// An empty line would end it, so names from the model must bring no line ends.
fn message(solution: Option<&Solution>) -> String {
    let Some(solution) = solution else {
        return format!("{}; {OutOfMemory}", Status::MemoryLimit);
    };
    let parts = [
        Some(solution.status.to_string()),
        solution
            .objective
            .map(|value| format!("objective {}", rounded(value))),
        solution
            .message
            .as_ref()
            .map(|text| text.replace(char::is_control, "?")),
    ];
    let outcome = parts.into_iter().flatten().collect::<Vec<_>>().join("; ");
    format!("{outcome}\n{}", counts(&solution.statistics))
}

/// AMPL's `solve_result_num`, whose hundreds callers go by.
fn result_code(status: Status) -> u16 {
    match status {
        Status::Optimal => 0,
        Status::Infeasible => 200,
        Status::Unbounded => 300,
        Status::IterationLimit => 400,
        Status::TimeLimit => 401,
        Status::MemoryLimit => 402,
        Status::Interrupted | Status::AssignmentProven => 403,
        Status::NumericalTrouble => 500,
    }
}

/// The numbers of AMPL's `bas`, `low`, `upp`, `equ` and `btw`.
fn statuses(
    basis: &[BasisStatus],
    lower: &[f64],
    upper: &[f64],
) -> impl ExactSizeIterator<Item = u8> {
    basis.iter().enumerate().map(|(at, status)| match status {
        BasisStatus::Basic => 1,
        _ if lower[at] == upper[at] => 5,
        BasisStatus::Lower => 3,
        BasisStatus::Upper => 4,
        BasisStatus::Zero => 6,
    })
}

fn reals(values: &[f64]) -> impl ExactSizeIterator<Item = String> {
    values.iter().map(|value| format!("{value:?}"))
}

fn lines(out: &mut dyn Write, items: impl IntoIterator<Item = impl Display>) -> io::Result<()> {
    items
        .into_iter()
        .try_for_each(|item| writeln!(out, "{item}"))
}

fn suffix(
    out: &mut dyn Write,
    name: &str,
    kind: u8,
    values: impl ExactSizeIterator<Item = impl Display>,
) -> io::Result<()> {
    if values.len() > 0 {
        // The name's length counts a closing NUL, and the zeros say that no table of values follows.
        writeln!(
            out,
            "suffix {kind} {} {} 0 0\n{name}",
            values.len(),
            name.len() + 1
        )?;
    }
    lines(
        out,
        values
            .enumerate()
            .map(|(at, value)| format!("{at} {value}")),
    )
}
