//! A basis as the user sees it: a status for each column and row.

use super::Simplex;
use super::problem::bounds;
use super::state::Side;
use crate::context::{Context, Halt};
use crate::model::Lp;
use crate::vertex::{Basis, BasisStatus};

impl Simplex {
    /// Starts from `basis`, mended as need be. Returns a clause on each thing that was wrong with it.
    pub fn at_basis(
        lp: &Lp,
        basis: &Basis,
        context: &Context<'_>,
    ) -> Result<(Self, Vec<String>), Halt> {
        let (mut simplex, mut faults) = (Self::new(lp), Vec::new());
        simplex.is_cold = false;
        let (state, rows, columns) = (&mut simplex.state, lp.rows(), lp.columns());
        if (basis.rows.len(), basis.columns.len()) != (rows, columns) {
            faults.push(format!(
                "it has {} rows and {} columns, where the model has {rows} and {columns}",
                basis.rows.len(),
                basis.columns.len()
            ));
        }
        let (mut basic, mut misplaced) = (Vec::with_capacity(rows), 0);
        for j in (0..columns + rows).rev() {
            let status = match j.checked_sub(columns) {
                None => basis.columns.get(j).copied(),
                Some(row) => basis.rows.get(row).copied().or(Some(BasisStatus::Basic)),
            };
            let (lower, upper) = bounds(lp, j);
            let is_free = lower.is_infinite() && upper.is_infinite();
            match status {
                Some(BasisStatus::Lower) if lower.is_finite() => state.rest(j, f64::NEG_INFINITY),
                Some(BasisStatus::Upper) if upper.is_finite() => state.rest(j, f64::INFINITY),
                _ => {
                    state.rest_on_bound(j, false);
                    match status {
                        Some(BasisStatus::Basic) => basic.push(j),
                        Some(_) if !is_free => misplaced += 1,
                        _ => {}
                    }
                }
            }
        }
        if misplaced > 0 {
            faults.push(format!(
                "{misplaced} of its statuses name no bound of the model"
            ));
        }
        if basic.len() != rows {
            faults.push(format!(
                "it has {} basic variables for {rows} rows",
                basic.len()
            ));
        }
        basic.truncate(rows);
        let dependent = state.start_from(&basic, context)?;
        if dependent > 0 {
            faults.push(format!(
                "it is singular, and {dependent} of its variables must leave"
            ));
        }
        Ok((simplex, faults))
    }

    /// Whether every nonbasic variable is on a bound, or free and at zero.
    pub fn is_at_vertex(&self) -> bool {
        (0..self.state.sides.len()).all(|variable| !self.state.is_superbasic(variable))
    }

    /// The statuses. A fixed variable is on the bound at which its reduced cost has the right sign.
    pub fn basis(&self) -> Basis {
        let state = &self.state;
        let status = |j: usize| match state.sides[j] {
            Side::Basic => BasisStatus::Basic,
            Side::Between => BasisStatus::Zero,
            Side::Upper => BasisStatus::Upper,
            Side::Fixed if state.reduced[j] < 0.0 => BasisStatus::Upper,
            Side::Lower | Side::Fixed => BasisStatus::Lower,
        };
        let (columns, variables) = (state.problem.columns(), state.problem.variables());
        Basis::new(
            (0..columns).map(status).collect(),
            (columns..variables).map(status).collect(),
        )
    }
}
