//! Reductions of the LP, and their undoing.

pub(crate) mod scaling;

use splitlp_kernels::sparse::SparseMatrix;

use crate::context::{Context, Halt};
use crate::model::{Lp, Point};

/// The outcome of presolve. The last two are suspicions, which the caller must prove.
#[allow(clippy::large_enum_variant, reason = "there is one to a solve")]
pub(crate) enum Presolved {
    Reduced { lp: Lp, postsolve: Postsolve },
    Infeasible,
    UnboundedOrInfeasible,
}

/// The way back from the reduced LP.
pub(crate) struct Postsolve {
    columns: Vec<usize>,
    x: Vec<f64>,
}

/// Removes empty columns.
pub(crate) fn presolve(lp: &Lp, context: &Context) -> Result<Presolved, Halt> {
    context.check()?;
    if lp.columns() == 0 && (0..lp.rows()).any(|i| lp.row_lower[i] > 0.0 || lp.row_upper[i] < 0.0) {
        return Ok(Presolved::Infeasible);
    }
    let mut reduced = Lp {
        matrix: SparseMatrix::new(lp.rows()),
        offset: lp.offset,
        row_lower: lp.row_lower.clone(),
        row_upper: lp.row_upper.clone(),
        ..Lp::default()
    };
    let (mut columns, mut x) = (Vec::new(), vec![0.0; lp.columns()]);
    for (j, x) in x.iter_mut().enumerate() {
        let (cost, lower, upper) = (lp.cost[j], lp.column_lower[j], lp.column_upper[j]);
        if lp.matrix.span(j).is_empty() {
            *x = if cost > 0.0 {
                lower
            } else if cost < 0.0 {
                upper
            } else {
                0.0_f64.clamp(lower, upper)
            };
            if x.is_infinite() {
                return Ok(Presolved::UnboundedOrInfeasible);
            }
            reduced.offset += cost * *x;
        } else {
            columns.push(j);
            reduced.matrix.push_column(lp.matrix.column(j));
            reduced.cost.push(cost);
            reduced.column_lower.push(lower);
            reduced.column_upper.push(upper);
        }
    }
    Ok(Presolved::Reduced {
        lp: reduced,
        postsolve: Postsolve { columns, x },
    })
}

impl Postsolve {
    /// The point of the original LP that corresponds to one of the reduced LP.
    pub(crate) fn restore(&self, _original: &Lp, reduced: &Point) -> Point {
        let mut x = self.x.clone();
        for (&column, &value) in self.columns.iter().zip(&reduced.x) {
            x[column] = value;
        }
        Point {
            x,
            y: reduced.y.clone(),
        }
    }

    /// Whether the reduced LP is the dual, whose objective is the negative of the original's.
    pub(crate) fn is_dual(&self) -> bool {
        false
    }
}
