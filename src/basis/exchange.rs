//! Many exchanges of basic for nonbasic columns, found with one factorisation of B.
//!
//! A sequence of simplex pivots is an LU factorisation of the tableau's columns that enter. So
//! candidates are solved for in batches and offered to a rectangular left-looking LU, and B is
//! factored afresh at the end. No factor is ever updated, and the solves run side by side.

use splitlp_kernels::lu::{SparseRectangularLu, SparseSolver};

use super::parameters::ROUNDS;
use super::{Basis, Member};
use crate::context::Halt;
use crate::cost::splitting::sparse_steps;

/// The columns that may enter B in a round, and the conditions on which they do.
///
/// A column enters where a tableau entry, times the scales of its row and column, is above one.
pub(super) struct Offer<'a> {
    /// The likeliest first, each with its scale.
    pub candidates: &'a [(usize, f64)],
    /// A scale for each position of B. It is zero where the member must stay.
    pub row_scales: &'a [f64],
    /// No smaller tableau entry is a pivot, whatever its scales.
    pub least_pivot: f64,
    /// The round ends when a smaller share of the recent candidates enters.
    pub least_yield: f64,
    /// Whether every column that has a pivot is wanted, as in completing B. A low yield then ends only
    /// a sparse round that has made some exchanges. A dense round goes on, since its sketch skips the
    /// dependent columns without solving for them.
    pub is_exhaustive: bool,
}

/// The outcome of a round.
#[derive(Default)]
pub(super) struct Round {
    pub changes: Vec<(usize, Member)>,
    /// The sum of the scaled pivots' logarithms.
    pub gain: f64,
    /// The largest scaled pivot.
    pub largest: f64,
    /// Candidates looked at.
    pub tried: usize,
    /// Whether it ended because going on with fresh factors is cheaper.
    pub cut_short: bool,
    /// A running mean of the share that entered.
    recent_yield: Option<f64>,
}

impl Round {
    pub fn accept(&mut self, position: usize, column: usize, size: f64) {
        self.changes.push((position, Member::Column(column as u32)));
        self.gain += size.ln();
        self.largest = self.largest.max(size);
    }

    /// Records a batch of `candidates`, before which there were `known` changes. Returns whether to go
    /// on.
    fn end_batch(&mut self, candidates: usize, known: usize, offer: &Offer<'_>) -> bool {
        let share = (self.changes.len() - known) as f64 / candidates.max(1) as f64;
        let recent = self
            .recent_yield
            .map_or(share, |earlier| 0.7 * earlier + 0.3 * share);
        self.recent_yield = Some(recent);
        recent >= offer.least_yield || (offer.is_exhaustive && self.changes.is_empty())
    }
}

/// A round whose tableau columns are sparse, which tries the candidates in their order. It gives up at once,
/// with `None`, if they are dense.
pub(super) fn sparse_round(basis: &Basis<'_>, offer: &Offer<'_>) -> Result<Option<Round>, Halt> {
    if !basis.size().has_small_tails() {
        return Ok(None);
    }
    let (lu, team) = (basis.lu(), &basis.context.team);
    let wanted: Vec<bool> = offer.row_scales.iter().map(|&scale| scale > 0.0).collect();
    let (mut solver, mut choice) = (
        SparseSolver::new(lu, &wanted, team),
        SparseRectangularLu::new(lu.size()),
    );
    let (mut round, mut columns, mut solve_work) = (Round::default(), Vec::new(), 0);
    let size = basis.size();
    for batch in offer
        .candidates
        .chunks(ROUNDS.sparse_batch.max(8 * team.threads()))
    {
        basis.context.check()?;
        columns.clear();
        columns.extend(batch.iter().map(|candidate| candidate.0));
        solve_work += solver.solve(basis.matrix, &columns, team);
        if round.tried == 0
            && sparse_steps(solve_work) > batch.len() as f64 * size.dense_candidate()
        {
            return Ok(None);
        }
        let known = round.changes.len();
        for (index, &(column, scale)) in batch.iter().enumerate() {
            let left = choice.reduce(solver.solution(index));
            let (mut pivot, mut size) = (None, 1.0);
            for (at, &(position, value)) in left.iter().enumerate() {
                let scaled = value.abs() * offer.row_scales[position] * scale;
                if scaled > size && value.abs() > offer.least_pivot {
                    (pivot, size) = (Some((at, position)), scaled);
                }
            }
            if let Some((at, position)) = pivot {
                choice.accept(at);
                round.accept(position, column, size);
            }
        }
        round.tried += batch.len();
        if !round.end_batch(batch.len(), known, offer) {
            break;
        }
        if sparse_steps(choice.work()) > sparse_steps(solve_work) + 2.0 * size.factor() {
            round.cut_short = true;
            break;
        }
    }
    Ok(Some(round))
}
