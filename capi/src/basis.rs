//! The solver's basis, as arrays and as a file.

use std::ffi::{c_char, c_int};

use splitlp::io::{read_basis, write_basis};
use splitlp::{Basis, BasisStatus, Solver};

use crate::error::{Error, Result, SplitlpCode};
use crate::handle::{SplitlpSolver, with};
use crate::pointer::{self, fill, items};

/// Where a column, or a row's activity, stands in a basis.
#[repr(C)]
pub enum SplitlpBasisStatus {
    SplitlpBasic = 0,
    SplitlpAtLower = 1,
    SplitlpAtUpper = 2,
    /// Free and nonbasic.
    SplitlpAtZero = 3,
}

fn to_c(status: &BasisStatus) -> c_int {
    (match status {
        BasisStatus::Basic => SplitlpBasisStatus::SplitlpBasic,
        BasisStatus::Lower => SplitlpBasisStatus::SplitlpAtLower,
        BasisStatus::Upper => SplitlpBasisStatus::SplitlpAtUpper,
        BasisStatus::Zero => SplitlpBasisStatus::SplitlpAtZero,
    }) as c_int
}

fn from_c(numbers: &[c_int]) -> Result<Vec<BasisStatus>> {
    use BasisStatus::{Basic, Lower, Upper, Zero};
    let status = |&number: &c_int| {
        let mut all = [Basic, Lower, Upper, Zero].into_iter();
        all.find(|status| to_c(status) == number)
            .ok_or_else(|| Error::argument(format!("{number} is not a SplitlpBasisStatus")))
    };
    numbers.iter().map(status).collect()
}

fn basis(solver: &Solver) -> Result<&Basis> {
    let why = "there is no basis: no solve has ended at a vertex";
    solver.basis().ok_or_else(|| Error::absent(why))
}

/// A SplitlpBasisStatus for each column and row: where the next solve starts, and after an optimal
/// solve at a vertex, that vertex's basis.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn splitlp_get_basis(
    solver: Option<&SplitlpSolver>,
    column_statuses: *mut c_int,
    columns: usize,
    row_statuses: *mut c_int,
    rows: usize,
) -> SplitlpCode {
    with(solver, |state| {
        let solver = state.solver()?;
        let basis = basis(&solver)?;
        let statuses = (basis.columns.iter().map(to_c), basis.rows.iter().map(to_c));
        // SAFETY: the caller's arrays have the lengths beside them.
        unsafe {
            fill("column_statuses", column_statuses, columns, statuses.0)?;
            fill("row_statuses", row_statuses, rows, statuses.1)
        }
    })
}

/// Sets where the next solve starts. That solve repairs a singular basis, with a warning.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn splitlp_set_basis(
    solver: *mut SplitlpSolver,
    column_statuses: *const c_int,
    columns: usize,
    row_statuses: *const c_int,
    rows: usize,
) -> SplitlpCode {
    // SAFETY: the caller passes a live solver or null.
    with(unsafe { solver.as_ref() }, |state| {
        let mut solver = state.solver()?;
        let (width, height) = (solver.model().columns(), solver.model().rows());
        if (columns, rows) != (width, height) {
            return Err(Error::argument(format!(
                "the model has {width} columns and {height} rows, not {columns} and {rows}"
            )));
        }
        // SAFETY: the caller's arrays have the lengths beside them.
        let (columns, rows) = unsafe {
            (
                items("column_statuses", column_statuses, columns)?,
                items("row_statuses", row_statuses, rows)?,
            )
        };
        solver.set_basis(Basis::new(from_c(columns)?, from_c(rows)?));
        Ok(())
    })
}

/// Sets the basis from an MPS basis file. Rows and columns are matched by name.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn splitlp_read_basis(
    solver: *mut SplitlpSolver,
    path: *const c_char,
) -> SplitlpCode {
    // SAFETY: the caller passes a live solver or null.
    with(unsafe { solver.as_ref() }, |state| {
        // SAFETY: the caller passes a string or null.
        let path = unsafe { pointer::path(path) }?.to_owned();
        let read = move |solver: &mut Solver| Ok(read_basis(path, solver.model())?);
        let loaded = state.spawn(read)?.join()??;
        state.solver()?.set_basis(loaded.basis);
        state.set_warnings(&loaded.warnings);
        Ok(())
    })
}

/// Writes the basis as an MPS basis file.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn splitlp_write_basis(
    solver: Option<&SplitlpSolver>,
    path: *const c_char,
) -> SplitlpCode {
    with(solver, |state| {
        // SAFETY: the caller passes a string or null.
        let path = unsafe { pointer::path(path) }?;
        state.write(path, |path, solver| {
            Ok(write_basis(path, solver.model(), basis(solver)?))
        })
    })
}
