//! The rest of the choice, once the rectangular LU has filled in: the same rule on dense blocks.

use splitlp_kernels::lu::FilledRectangularLu;

use super::{Choice, LEAST_PIVOT, Screens, random_factor};
use crate::context::Halt;

/// Late discards that cost about as much as a new null vector.
const DISCARDS_PER_NULL_VECTOR: usize = 24;

/// Goes on through `order`. The screens judge a batch by the columns taken before it.
pub(super) fn finish(
    mut lu: FilledRectangularLu,
    order: &[usize],
    screens: &mut Screens<'_>,
    choice: &mut Choice,
) -> Result<(), Halt> {
    let (matrix, context) = (screens.matrix, screens.context);
    let (mut columns, mut batch, mut discarded) = (order.iter().copied(), Vec::new(), 0);
    let first = choice.pivots.len();
    while choice.pivots.len() < matrix.rows() {
        context.check()?;
        batch.clear();
        let passing = columns.by_ref().filter(|&column| screens.pass(column));
        batch.extend(passing.take(lu.batch_size()));
        if batch.is_empty() {
            break;
        }
        let known = choice.pivots.len();
        lu.offer(matrix, &batch, LEAST_PIVOT, &context.team, |row, column| {
            choice.pivots.push((row, column));
            screens.record(column);
        });
        let late = batch.len() - (choice.pivots.len() - known);
        screens.counts.discarded_late += late;
        discarded += late;
        if discarded >= DISCARDS_PER_NULL_VECTOR {
            screens.null_vector = Some(lu.null_vector(|| random_factor(&mut screens.rng)));
            discarded = 0;
        }
    }
    choice.entries += (choice.pivots.len() - first) * (matrix.rows() - first);
    Ok(())
}
