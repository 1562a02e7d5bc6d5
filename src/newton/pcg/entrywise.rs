//! The published controlled Cholesky factor, which drops entries while it factors.

use splitlp_kernels::controlled::{Control, EntrywiseFactor, Unfinished};
use splitlp_kernels::ordering::{Graph, Score, greedy_order};
use splitlp_kernels::sparse::SparseMatrix;

use super::parameters::FIRST_PHASE;
use crate::context::{Context, Halt};
use crate::event::Stage;

/// Orders the rows to reduce fill. Columns so long that their cliques would dwarf the matrix are
/// ordered as vertices of their own.
pub(super) fn analyse(
    matrix: &SparseMatrix,
    by_rows: &SparseMatrix,
    context: &Context<'_>,
) -> Result<EntrywiseFactor, Halt> {
    context.timed(Stage::Ordering, || {
        let is_long = |&column: &usize| matrix.span(column).len().pow(2) > matrix.entries();
        let long: Vec<usize> = (0..matrix.columns()).filter(is_long).collect();
        let graph = Graph::bordered_gram(matrix, by_rows, &long, &context.stop)?;
        let mut order = greedy_order(&graph, Score::Fill, None, &context.stop)?;
        order.retain(|&vertex| (vertex as usize) < matrix.rows());
        Ok(EntrywiseFactor::new(by_rows, order))
    })
}

/// Factors with η = `extra`. Returns false if no shift helps.
pub(super) fn compute(
    factor: &mut EntrywiseFactor,
    theta: &[f64],
    extra: isize,
    context: &Context<'_>,
) -> Result<bool, Halt> {
    context.timed(Stage::ControlledCholesky, || {
        factor.set_weights(theta);
        let mut shift = 0.0;
        for _ in 0..=FIRST_PHASE.most_shifts {
            match factor.factor(Control { extra, shift }, &context.stop) {
                Ok(()) => return Ok(true),
                Err(Unfinished::Breakdown) => shift = FIRST_PHASE.first_shift.max(2.0 * shift),
                Err(Unfinished::Stopped(reason)) => return Err(reason.into()),
            }
        }
        Ok(false)
    })
}
