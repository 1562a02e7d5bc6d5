//! Changes to the model. Each keeps the basis and drops the solution; one that fails does neither.

use std::ffi::{c_char, c_int};

use splitlp::Solver;

use crate::error::{Result, SplitlpCode};
use crate::handle::{SplitlpSolver, with};
use crate::model;
use crate::pointer::{items, text};

fn change(
    solver: Option<&SplitlpSolver>,
    edit: impl FnOnce(&mut Solver) -> Result<()>,
) -> SplitlpCode {
    with(solver, |state| {
        edit(&mut *state.solver()?)?;
        state.solution = None;
        Ok(())
    })
}

/// `sense` is a SplitlpSense. Like every change, this keeps the basis and drops the solution.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn splitlp_set_sense(
    solver: *mut SplitlpSolver,
    sense: c_int,
) -> SplitlpCode {
    // SAFETY: the caller passes a live solver or null.
    change(unsafe { solver.as_ref() }, |solver| {
        solver.set_sense(model::sense(sense)?);
        Ok(())
    })
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn splitlp_set_cost(
    solver: *mut SplitlpSolver,
    column: usize,
    cost: f64,
) -> SplitlpCode {
    // SAFETY: the caller passes a live solver or null.
    change(unsafe { solver.as_ref() }, |solver| {
        Ok(solver.set_cost(column, cost)?)
    })
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn splitlp_set_column_bounds(
    solver: *mut SplitlpSolver,
    column: usize,
    lower: f64,
    upper: f64,
) -> SplitlpCode {
    // SAFETY: the caller passes a live solver or null.
    change(unsafe { solver.as_ref() }, |solver| {
        Ok(solver.set_column_bounds(column, lower, upper)?)
    })
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn splitlp_set_row_bounds(
    solver: *mut SplitlpSolver,
    row: usize,
    lower: f64,
    upper: f64,
) -> SplitlpCode {
    // SAFETY: the caller passes a live solver or null.
    change(unsafe { solver.as_ref() }, |solver| {
        Ok(solver.set_row_bounds(row, lower, upper)?)
    })
}

/// Adds a last column, with `values` in `rows`. A null `name` asks for the default.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn splitlp_add_column(
    solver: *mut SplitlpSolver,
    name: *const c_char,
    cost: f64,
    lower: f64,
    upper: f64,
    rows: *const usize,
    values: *const f64,
    entries: usize,
) -> SplitlpCode {
    // SAFETY: the caller passes a live solver or null.
    change(unsafe { solver.as_ref() }, |solver| {
        // SAFETY: the caller passes a string, and two arrays of `entries` items, or nulls.
        let (name, entries) = unsafe { line(name, ("rows", rows), values, entries) }?;
        solver.add_column(name, cost, lower, upper, entries)?;
        Ok(())
    })
}

/// Adds a last row, with `values` in `columns`. A null `name` asks for the default.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn splitlp_add_row(
    solver: *mut SplitlpSolver,
    name: *const c_char,
    lower: f64,
    upper: f64,
    columns: *const usize,
    values: *const f64,
    entries: usize,
) -> SplitlpCode {
    // SAFETY: the caller passes a live solver or null.
    change(unsafe { solver.as_ref() }, |solver| {
        // SAFETY: the caller passes a string, and two arrays of `entries` items, or nulls.
        let (name, entries) = unsafe { line(name, ("columns", columns), values, entries) }?;
        solver.add_row(name, lower, upper, entries)?;
        Ok(())
    })
}

/// The name and the entries of a new row or column. `indices` comes with its argument's name.
///
/// # Safety
///
/// `name` is a string and the arrays have `count` items, or they are null, during `'a`.
unsafe fn line<'a>(
    name: *const c_char,
    indices: (&'a str, *const usize),
    values: *const f64,
    count: usize,
) -> Result<(&'a str, impl Iterator<Item = (usize, f64)> + 'a)> {
    let name = if name.is_null() { c"".as_ptr() } else { name };
    // SAFETY: the caller vouches for all three.
    let (name, indices, values) = unsafe {
        (
            text("name", name)?,
            items(indices.0, indices.1, count)?,
            items("values", values, count)?,
        )
    };
    Ok((name, indices.iter().copied().zip(values.iter().copied())))
}
