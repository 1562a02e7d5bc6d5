//! Finding swaps of a basic for a nonbasic column that raise B's weighted volume.

use super::dense_round::DenseRound;
use super::exchange::{Offer, Round, sparse_round};
use super::parameters::ROUNDS;
use super::{Basis, Sketch};
use crate::context::Halt;

/// Which swaps are wanted.
#[derive(Clone, Copy)]
pub(crate) struct Swaps<'w> {
    pub weights: &'w [f64],
    /// The least factor by which a swap must raise the volume.
    pub least_gain: f64,
    /// No smaller entry of the tableau is a pivot.
    pub least_pivot: f64,
    /// A round ends when a smaller share of the candidates enters.
    pub least_yield: f64,
}

impl Swaps<'_> {
    /// Tries the columns of G in the order of their estimated norms.
    pub(super) fn find(&self, basis: &Basis<'_>, sketch: &mut Sketch) -> Result<Round, Halt> {
        let row_scales = basis.inverse_weights(self.weights);
        let mut norms = vec![0.0; self.weights.len()];
        sketch.column_norms(basis, &row_scales, &mut norms);
        let size = |&(column, scale): &(usize, f64)| norms[column] * scale * scale;
        let mut candidates: Vec<_> = self.candidates(basis).filter(|it| size(it) > 1.0).collect();
        if candidates.is_empty() {
            return Ok(Round::default());
        }
        candidates.sort_unstable_by(|a, b| size(b).total_cmp(&size(a)));
        let offer = self.offer(&candidates, &row_scales);
        if let Some(round) = sparse_round(basis, &offer)? {
            return Ok(round);
        }
        let rows = self.rows(basis, sketch);
        let mut round = DenseRound::new(basis, &rows);
        round.take(&offer, sketch)?;
        Ok(round.outcome)
    }

    /// Adds swaps to a round that has been completing B, and looks at their [`rows`](Self::rows) too.
    pub(super) fn go_on_with(
        &self,
        round: &mut DenseRound<'_, '_>,
        sketch: &mut Sketch,
    ) -> Result<(), Halt> {
        let candidates: Vec<_> = self.candidates(round.basis).collect();
        let row_scales = round.basis.inverse_weights(self.weights);
        round.take(&self.offer(&candidates, &row_scales), sketch)
    }

    /// The positions of B in which a dense round looks for pivots.
    pub(super) fn rows(&self, basis: &Basis<'_>, sketch: &mut Sketch) -> Vec<usize> {
        let scales = basis.inverse_weights(self.weights);
        let mut rows: Vec<usize> = (0..scales.len()).filter(|&i| scales[i] > 0.0).collect();
        let count = (ROUNDS.row_share * rows.len() as f64).max(ROUNDS.least_rows) as usize;
        if count < rows.len() {
            let mut norms = vec![0.0; scales.len()];
            sketch.row_norms(basis, self.candidates(basis), &mut norms);
            let size = |row: usize| norms[row] * scales[row] * scales[row];
            rows.select_nth_unstable_by(count, |&a, &b| size(b).total_cmp(&size(a)));
            rows.truncate(count);
        }
        rows
    }

    /// The nonbasic columns, each with its scale.
    fn candidates(&self, basis: &Basis<'_>) -> impl Iterator<Item = (usize, f64)> {
        let columns = (0..self.weights.len()).filter(|&column| !basis.is_basic[column]);
        columns.map(|column| (column, self.weights[column] / self.least_gain))
    }

    fn offer<'o>(&self, candidates: &'o [(usize, f64)], row_scales: &'o [f64]) -> Offer<'o> {
        Offer {
            candidates,
            row_scales,
            least_pivot: self.least_pivot,
            least_yield: self.least_yield,
            is_exhaustive: false,
        }
    }
}
