//! Choosing B: the first independent columns, heaviest first.

use splitlp_kernels::sparse::SparseMatrix;

use super::dense_round::DenseRound;
use super::exchange::{Offer, sparse_round};
use super::parameters::SELECTION;
use super::swaps::Swaps;
use super::{Basis, Sketch};
use crate::context::Halt;

/// Each column with its weight times its norm, the largest first.
pub(crate) fn ranked(matrix: &SparseMatrix, weights: &[f64]) -> Vec<(usize, f64)> {
    let norm = |column: usize| {
        matrix
            .slices(column)
            .1
            .iter()
            .map(|a| a * a)
            .sum::<f64>()
            .sqrt()
    };
    let mut ranked: Vec<_> = (0..matrix.columns())
        .map(|column| (column, weights[column] * norm(column)))
        .collect();
    ranked.sort_unstable_by(|a, b| b.1.total_cmp(&a.1).then(a.0.cmp(&b.0)));
    ranked
}

/// Replaces every artificial that a column can replace with a pivot above `least_pivot`. Returns
/// whether there was one.
///
/// A dense round also makes the `swaps`, if there are any, which saves the factor between the two.
pub(crate) fn complete(
    basis: &mut Basis<'_>,
    weights: &[f64],
    least_pivot: f64,
    swaps: Option<&Swaps<'_>>,
    sketch: &mut Sketch,
) -> Result<bool, Halt> {
    let (matrix, open_before) = (basis.matrix, basis.artificials().len());
    let mut waiting = ranked(matrix, weights);
    let mut remainders = vec![0.0; matrix.columns()];
    for _ in 0..SELECTION.most_rounds {
        // A column with nothing left in the artificials' rows is dependent, and is discarded
        // without a solve of its own.
        let (mut rows, mut row_scales) = (basis.artificials(), vec![0.0; matrix.rows()]);
        rows.iter().for_each(|&position| row_scales[position] = 1.0);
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
            least_yield: SELECTION.least_yield,
            is_exhaustive: true,
        };
        let round = match sparse_round(basis, &offer)? {
            Some(round) => {
                waiting.drain(..round.tried);
                round
            }
            None => {
                rows.extend(swaps.iter().flat_map(|swaps| swaps.rows(basis, sketch)));
                let mut round = DenseRound::new(basis, &rows);
                round.take(&offer, sketch)?;
                if round.outcome.changes.is_empty() {
                    break;
                }
                if let Some(swaps) = swaps {
                    swaps.go_on_with(&mut round, sketch)?;
                }
                round.outcome
            }
        };
        if !round.changes.is_empty() {
            basis.replace(round.changes)?;
        }
    }
    basis.lacks_columns = false;
    Ok(basis.artificials().len() < open_before)
}
