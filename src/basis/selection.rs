//! Choosing B: the first independent columns, heaviest first.

use splitlp_kernels::matching::Matching;
use splitlp_kernels::sparse::SparseMatrix;

use super::exchange::{self, Offer};
use super::{Basis, Member, Sketch};
use crate::context::Halt;

/// A new basis starts from at most this share of as many columns as it has rows. Rows may be dependent,
/// and the last places need a look at the values.
const FIRST_GUESS: f64 = 0.9;
/// With a smaller share of the candidates entering, fresh factors will sift the rest faster.
const LEAST_YIELD: f64 = 0.02;
/// A row of the tableau is empty if its estimated norm is below this share of the least pivot.
const EMPTY_ROW: f64 = 0.01;
/// Rounds after which the artificials that are left stay. It takes a few, unless B keeps turning
/// out singular.
const MOST_ROUNDS: usize = 100;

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

/// The first of the `ranked` columns that can each be matched to a row of their own. A column that
/// cannot is dependent whatever its values. Where the optimal face is large, thousands of heavy columns
/// are of that kind, and would fill in an LU for nothing.
fn first_guess<'a>(
    matrix: &'a SparseMatrix,
    ranked: &'a [(usize, f64)],
) -> impl Iterator<Item = usize> + 'a {
    let mut matching = Matching::new(matrix);
    let columns = ranked.iter().map(|&(column, _)| column);
    let matched = columns.filter(move |&column| matching.add(column));
    matched.take((FIRST_GUESS * matrix.rows() as f64) as usize)
}

/// Replaces every artificial that a column can replace with a pivot above `least_pivot`. Returns
/// whether there was one.
pub(crate) fn complete(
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
    let mut waiting = ranked(matrix, weights);
    if artificials_before == matrix.rows() {
        // Nearly all of these columns are independent. Taking them at once lets Markowitz
        // pivoting order them, where a left-looking factor in the order of weight would fill in.
        let guess = first_guess(matrix, &waiting).map(|column| Member::Column(column as u32));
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
            least_yield: LEAST_YIELD,
            sift: true,
        };
        // Nothing is left in a dependent row once the other rows that it depends on have their columns.
        let open = |sketch: &mut Sketch| {
            let mut left = vec![0.0; row_scales.len()];
            sketch.row_norms(
                basis,
                waiting.iter().map(|&(column, _)| (column, 1.0)),
                &mut left,
            );
            let is_open =
                |&at: &usize| row_scales[at] > 0.0 && left[at].sqrt() > EMPTY_ROW * least_pivot;
            (0..row_scales.len()).filter(is_open).collect()
        };
        let round = exchange::find(basis, &offer, sketch, open)?;
        waiting.drain(..round.tried);
        if !round.changes.is_empty() {
            basis.replace(round.changes)?;
        }
    }
    basis.lacks_columns = false;
    Ok(artificials(basis) < artificials_before)
}
