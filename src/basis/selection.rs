//! Choosing B: the first independent columns, heaviest first.

use super::exchange::{self, Offer};
use super::{Basis, Member, Sketch};
use crate::context::Halt;

/// Rounds after which the artificials that are left stay. It takes a few, unless B keeps turning
/// out singular.
const MOST_ROUNDS: usize = 100;

/// Replaces every artificial that a column can replace with a pivot above `least_pivot`. Returns
/// whether there was one.
pub(super) fn complete(
    basis: &mut Basis<'_>,
    weights: &[f64],
    least_pivot: f64,
    sketch: &mut Sketch,
) -> Result<bool, Halt> {
    let artificials = |basis: &Basis<'_>| {
        basis
            .members
            .iter()
            .filter(|member| member.column().is_none())
            .count()
    };
    let artificials_before = artificials(basis);
    let matrix = basis.matrix;
    let size = |column: usize| {
        weights[column]
            * matrix
                .slices(column)
                .1
                .iter()
                .map(|a| a * a)
                .sum::<f64>()
                .powf(crate::ipm::knob("SN", 0.5))
    };
    let mut waiting: Vec<(usize, f64)> = (0..matrix.columns())
        .map(|column| (column, size(column)))
        .collect();
    waiting.sort_by(|a, b| b.1.total_cmp(&a.1));
    if artificials_before == matrix.rows() {
        // Nearly all of the heaviest columns are independent. Taking them at once lets Markowitz
        // pivoting order them, where a left-looking factor in the order of weight would fill in.
        let guess = waiting
            .iter()
            .take((crate::ipm::knob("SG", 0.9) * matrix.rows() as f64) as usize)
            .map(|&(column, _)| Member::Column(column as u32));
        basis.replace((0..matrix.rows()).zip(guess.chain(std::iter::repeat(Member::Vacant))))?;
    }
    let mut remainders = vec![0.0; matrix.columns()];
    for _ in 0..MOST_ROUNDS {
        // A column with nothing left in the artificials' rows is dependent, and is discarded
        // without a solve of its own.
        let row_scales: Vec<f64> = basis
            .members
            .iter()
            .map(|member| f64::from(member.column().is_none()))
            .collect();
        sketch.column_norms(basis, &row_scales, &mut remainders);
        waiting.retain(|&(column, _)| remainders[column].sqrt() > least_pivot);
        let Some(&(_, lightest)) = waiting.last() else {
            break;
        };
        let candidates: Vec<_> = waiting
            .iter()
            .map(|&(column, size)| (column, size / (lightest * least_pivot)))
            .collect();
        let offer = Offer {
            candidates: &candidates,
            row_scales: &row_scales,
            least_pivot,
            least_yield: crate::ipm::knob("SY", 0.02),
            sift: true,
        };
        let open = |_: &mut Sketch| {
            (0..row_scales.len())
                .filter(|&position| row_scales[position] > 0.0)
                .collect()
        };
        let round = exchange::find(basis, &offer, sketch, open)?;
        if crate::ipm::knob("DBG", 0.0) > 0.0 {
            eprintln!(
                "   select: {} of {} of {} tail {:?} sparse {} t {:.3}",
                round.changes.len(),
                round.tried,
                waiting.len(),
                basis.lu().tail_sizes().max(),
                basis.lu().sparse_entries(),
                basis.context.seconds()
            );
        }
        waiting.drain(..round.tried);
        if !round.changes.is_empty() {
            basis.replace(round.changes)?;
        }
    }
    basis.lacks_columns = false;
    Ok(artificials(basis) < artificials_before)
}
