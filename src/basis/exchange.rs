//! Many exchanges of basic for nonbasic columns, found with one factorisation of B.
//!
//! A sequence of simplex pivots is an LU factorisation of the tableau's columns that enter. So
//! candidates are solved for in batches and offered to a rectangular left-looking LU, and B is
//! factored afresh at the end. No factor is ever updated, and the solves run side by side.

use splitlp_kernels::lu::{
    BatchSolver, BatchWorkspace, DenseRectangularLu, LANES, LaneColumns, SparseRectangularLu,
    SparseSolver,
};
use splitlp_kernels::simd::Simd;

use super::{Basis, Member, Sketch};
use crate::context::Halt;
use crate::cost::splitting::{dense_reductions, sparse_steps};

/// Candidates in a batch, unless there are threads for more.
const BATCH: usize = 4 * LANES;
/// Sifting the candidates costs about as much as solving for this many.
const REFUSALS_PER_SIFTING: usize = 80;
/// A dense round ends once its eliminations have cost this many factors of B. The next B is a fuller one,
/// and its round has to be set up.
const ROUND_OVER_FACTOR: f64 = 4.0;

/// Columns that may enter, and the terms.
///
/// A column enters where a tableau entry, times the scales of its row and column, is above one.
pub(super) struct Offer<'a> {
    /// The likeliest first, each with its scale.
    pub candidates: &'a [(usize, f64)],
    /// One to a position of B; zero where its member must stay.
    pub row_scales: &'a [f64],
    /// No smaller tableau entry is a pivot, whatever its scales.
    pub least_pivot: f64,
    /// The round ends when a smaller share of the recent candidates enters.
    pub least_yield: f64,
    /// Whether many candidates will turn out dependent, so that it pays to sift them on the way.
    pub sift: bool,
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
    fn accept(&mut self, position: usize, column: usize, size: f64) {
        self.changes.push((position, Member::Column(column as u32)));
        self.gain += size.ln();
        self.largest = self.largest.max(size);
    }

    /// Books a batch, before which there were `known` changes. Returns whether to go on.
    fn end_batch(&mut self, candidates: usize, known: usize, offer: &Offer<'_>) -> bool {
        let share = (self.changes.len() - known) as f64 / candidates.max(1) as f64;
        let recent = self
            .recent_yield
            .map_or(share, |earlier| 0.7 * earlier + 0.3 * share);
        self.recent_yield = Some(recent);
        recent >= offer.least_yield || (offer.sift && self.changes.is_empty())
    }
}

/// Finds exchanges. A dense round looks only at the positions that `dense_rows` picks.
pub(super) fn find(
    basis: &Basis<'_>,
    offer: &Offer<'_>,
    sketch: &mut Sketch,
    dense_rows: impl FnOnce(&mut Sketch) -> Vec<usize>,
) -> Result<Round, Halt> {
    if basis.size().has_small_tails()
        && let Some(round) = sparse_round(basis, offer)?
    {
        return Ok(round);
    }
    let rows = dense_rows(sketch);
    dense_round(basis, offer, sketch, &rows)
}

/// Gives up at once, with `None`, if the tableau's columns are dense.
fn sparse_round(basis: &Basis<'_>, offer: &Offer<'_>) -> Result<Option<Round>, Halt> {
    let (lu, team) = (basis.lu(), &basis.context.team);
    let wanted: Vec<bool> = offer.row_scales.iter().map(|&scale| scale > 0.0).collect();
    let (mut solver, mut choice) = (
        SparseSolver::new(lu, &wanted, team),
        SparseRectangularLu::new(lu.size()),
    );
    let (mut round, mut columns, mut solve_work) = (Round::default(), Vec::new(), 0);
    let size = basis.size();
    for batch in offer.candidates.chunks(BATCH.max(8 * team.threads())) {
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

fn dense_round(
    basis: &Basis<'_>,
    offer: &Offer<'_>,
    sketch: &mut Sketch,
    rows: &[usize],
) -> Result<Round, Halt> {
    let (matrix, lu, team) = (basis.matrix, basis.lu(), &basis.context.team);
    let scales = rows
        .iter()
        .map(|&position| offer.row_scales[position])
        .collect();
    let mut choice = DenseRectangularLu::new(rows.to_vec(), scales, Simd::default());
    let solver = BatchSolver::new(lu, rows);
    let mut groups: Vec<Group> = Vec::new();
    groups.resize_with(team.threads(), Group::default);
    let (mut round, mut batch) = (Round::default(), Vec::new());
    let (mut remainders, mut refused) = (vec![f64::INFINITY; matrix.columns()], 0);
    let (mut reductions, factor_work) = (0.0, basis.size().factor());
    let mut candidates = offer.candidates.iter();
    while candidates.len() > 0 && round.changes.len() < rows.len() {
        let may_enter =
            |candidate: &&(usize, f64)| remainders[candidate.0].sqrt() > offer.least_pivot;
        batch.clear();
        batch.extend(
            candidates
                .by_ref()
                .filter(may_enter)
                .take(BATCH.max(LANES * groups.len()))
                .copied(),
        );
        let known = round.changes.len();
        for part in batch.chunks(LANES * groups.len()) {
            basis.context.check()?;
            let groups = &mut groups[..part.len().div_ceil(LANES)];
            team.for_each(groups, |index, group| {
                let columns = part[index * LANES..].iter().map(|candidate| candidate.0);
                group
                    .columns
                    .load(solver.solve(matrix, columns, &mut group.workspace));
                choice.reduce(&mut group.columns);
            });
            for (group, lanes) in groups.iter_mut().zip(part.chunks(LANES)) {
                let scales = std::array::from_fn(|lane| {
                    lanes.get(lane).map_or(0.0, |candidate| candidate.1)
                });
                choice.choose_largest(
                    &mut group.columns,
                    scales,
                    offer.least_pivot,
                    |position, lane, size| {
                        round.accept(position, lanes[lane].0, size);
                    },
                );
            }
        }
        round.tried = offer.candidates.len() - candidates.len();
        // Each accepted column makes the later ones dearer, and a new factor of B starts that afresh.
        let entries = round.changes.len() * rows.len();
        reductions += dense_reductions(batch.len(), entries);
        round.cut_short = reductions > ROUND_OVER_FACTOR * factor_work
            || 8 * entries as u64 > basis.spare_bytes();
        // Sifting soon raises a low yield.
        if round.cut_short || !(round.end_batch(batch.len(), known, offer) || offer.sift) {
            break;
        }
        refused += batch.len() - (round.changes.len() - known);
        if offer.sift && refused >= REFUSALS_PER_SIFTING {
            sketch.remainder_norms(basis, &choice, rows, &mut remainders);
            refused = 0;
        }
    }
    Ok(round)
}

/// One thread's candidates.
#[derive(Default)]
struct Group {
    workspace: BatchWorkspace,
    columns: LaneColumns,
}
