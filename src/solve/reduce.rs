//! Making an LP smaller before it is solved, and the way back.

use crate::context::{Context, Halt};
use crate::event::Stage;
use crate::model::{Lp, Point};
use crate::presolve::{Postsolve, Presolved, presolve};

/// A smaller LP with the same optimum.
pub(super) struct Reduction {
    pub lp: Lp,
    postsolve: Postsolve,
}

/// Why there is no smaller LP to solve.
pub(super) enum Irreducible {
    /// There seems to be no optimum. `row_ray` is a candidate for a Farkas vector.
    Suspect {
        row_ray: Option<Vec<f64>>,
    },
    Halted(Halt),
}

impl Reduction {
    pub fn of(original: &Lp, context: &Context<'_>) -> Result<Self, Irreducible> {
        let presolved = context.timed(Stage::Presolve, || presolve(original, context));
        let (lp, postsolve) = match presolved.map_err(Irreducible::Halted)? {
            Presolved::Reduced { lp, postsolve } => (lp, postsolve),
            Presolved::Infeasible { ray } => {
                context.note("Presolve finds that no point is feasible; checking its proof.");
                return Err(Irreducible::Suspect { row_ray: Some(ray) });
            }
            Presolved::UnboundedOrInfeasible => {
                context.note("Presolve finds that there is no optimum; looking for a proof.");
                return Err(Irreducible::Suspect { row_ray: None });
            }
        };
        let (rows, columns, entries) = (lp.rows(), lp.columns(), lp.matrix.entries());
        context.note(format!(
            "Presolved: {rows} rows, {columns} columns, {entries} entries."
        ));
        Ok(Self { lp, postsolve })
    }

    /// Whether the smaller LP is the dual, whose objective is the original's negated.
    pub fn is_dual(&self) -> bool {
        self.postsolve.is_dual()
    }

    /// A point of the smaller LP as one of `original`.
    pub fn restore(&self, original: &Lp, point: &Point) -> Point {
        self.postsolve.restore(original, point)
    }
}
