//! Folding an LP along its symmetry.
//!
//! In an *equitable* partition, the members of a class of columns share their cost, their bounds and
//! their entries in each class of rows, and the other way round. Averaging a point over the classes
//! then keeps it feasible and keeps its objective, and so does averaging duals or rays. So one
//! column and one row can stand for each class (Grohe, Kersting, Mladenov and Selman, 2014).
//!
//! A folded row is the sum of its class's rows, and a folded variable is the sum of its class's
//! variables. A column of ones so stays a column of ones, but for entries that merge.

mod partition;
mod refine;
#[cfg(test)]
mod tests;
mod verify;

use splitlp_kernels::sparse::SparseMatrix;
use splitlp_kernels::stop::Stopped;

use crate::context::Context;
use crate::model::{Lp, Point};
use partition::Partition;

/// The classes by which an LP was folded.
pub(crate) struct Fold {
    rows: Partition,
    columns: Partition,
}

/// The folded LP and the way back, or `None` where there is too little symmetry to pay.
pub(crate) fn fold(lp: &Lp, context: &Context<'_>) -> Result<Option<(Lp, Fold)>, Stopped> {
    let Some(fold) = refine::stable_colouring(lp, context)? else {
        return Ok(None);
    };
    // The colours are hashes, which can collide.
    if !verify::is_equitable(lp, &fold, &context.team) {
        return Ok(None);
    }
    context.check()?;
    Ok(Some((fold.quotient(lp), fold)))
}

impl Fold {
    /// The point, or pair of rays, of the whole LP that one of the folded LP stands for.
    pub fn unfold(&self, folded: &Point) -> Point {
        let share = |class: usize| folded.x[class] / self.columns.members(class).len() as f64;
        Point {
            x: self.columns.classes_in_order().map(share).collect(),
            y: self.unfold_duals(&folded.y),
        }
    }

    pub fn unfold_duals(&self, folded: &[f64]) -> Vec<f64> {
        self.rows
            .classes_in_order()
            .map(|class| folded[class])
            .collect()
    }

    fn quotient(&self, lp: &Lp) -> Lp {
        Lp {
            matrix: self.merge_rows(&lp.matrix),
            cost: self.columns.leaders().map(|j| lp.cost[j]).collect(),
            offset: lp.offset,
            column_lower: self.columns.totals(&lp.column_lower),
            column_upper: self.columns.totals(&lp.column_upper),
            row_lower: self.rows.totals(&lp.row_lower),
            row_upper: self.rows.totals(&lp.row_upper),
        }
    }

    /// One column of each class, with its entries summed over each class of rows.
    fn merge_rows(&self, matrix: &SparseMatrix) -> SparseMatrix {
        let entries = self.columns.leaders().map(|j| matrix.span(j).len()).sum();
        let mut merged = SparseMatrix::with_capacity(self.rows.len(), self.columns.len(), entries);
        let mut column = Vec::new();
        for leader in self.columns.leaders() {
            self.rows.classify(matrix, leader, &mut column);
            merged.push_column(column.chunk_by(|a, b| a.0 == b.0).filter_map(|run| {
                let values = run.iter().map(|&(_, bits)| f64::from_bits(bits));
                let (sum, size): (f64, f64) = (values.clone().sum(), values.map(f64::abs).sum());
                // Entries that cancel may leave their rounding behind.
                (sum.abs() > run.len() as f64 * f64::EPSILON * size).then_some((run[0].0, sum))
            }));
        }
        merged
    }
}
