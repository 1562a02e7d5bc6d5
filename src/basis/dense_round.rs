//! A round of exchanges whose tableau columns are dense.
//!
//! Each candidate costs a solve with B, so they are taken in batches, called *legs*. Before each leg a
//! sketch estimates the norm of every tableau column, after the exchanges so far are eliminated from
//! it. The leg tries the columns with the largest norms. That is close to complete pivoting, so few of
//! the columns that enter have to leave again.

use std::collections::HashSet;
use std::hash::Hash;

use splitlp_kernels::lu::{BatchSolver, BatchWorkspace, DenseRectangularLu, LANES, LaneColumns};
use splitlp_kernels::simd::Simd;
use splitlp_kernels::team::share_of;

use super::exchange::{Offer, Round};
use super::parameters::ROUNDS;
use super::{Basis, Sketch};
use crate::context::Halt;
use crate::cost::splitting::dense_reductions;

pub(super) struct DenseRound<'b, 'a> {
    pub basis: &'b Basis<'a>,
    /// The positions of B that it looks at.
    rows: &'b [usize],
    solver: BatchSolver<'b>,
    choice: DenseRectangularLu,
    groups: Vec<Group>,
    /// The counted work of its eliminations.
    reductions: f64,
    pub outcome: Round,
}

/// Candidates that are solved for together. Each group has its share of the threads.
#[derive(Default)]
struct Group {
    workspace: BatchWorkspace,
    columns: LaneColumns,
}

impl<'b, 'a> DenseRound<'b, 'a> {
    pub fn new(basis: &'b Basis<'a>, rows: &'b [usize]) -> Self {
        let solver = BatchSolver::new(basis.lu(), rows);
        let affordable = (ROUNDS.workspace_share * basis.lu().bytes() as f64) as usize
            / solver.workspace_bytes().max(1);
        let count = affordable.max(2).min(basis.context.team.threads());
        Self {
            basis,
            rows,
            solver,
            choice: DenseRectangularLu::new(rows.to_vec(), vec![1.0; rows.len()], Simd::default()),
            groups: (0..count).map(|_| Group::default()).collect(),
            reductions: 0.0,
            outcome: Round::default(),
        }
    }

    /// Makes the exchanges that an offer allows, after those of earlier offers.
    pub fn take(&mut self, offer: &Offer<'_>, sketch: &mut Sketch) -> Result<(), Halt> {
        let at_once = LANES * self.groups.len();
        self.choice.set_scales(offer.row_scales);
        let mut norms = vec![0.0; self.basis.matrix.columns()];
        let entered: HashSet<_> = (self.outcome.changes.iter())
            .filter_map(|change| change.1.column())
            .collect();
        let mut waiting = offer.candidates.to_vec();
        waiting.retain(|candidate| !entered.contains(&candidate.0));
        // When every column with a pivot is wanted, the scales only order the candidates and exclude
        // none.
        let least_norm = if offer.is_exhaustive {
            offer.least_pivot
        } else {
            0.0
        };
        let (mut length, mut recent_yield) = (ROUNDS.longest_leg, 1.0);
        while !self.outcome.cut_short {
            sketch.remainder_norms(self.basis, &self.choice, self.rows, &mut norms);
            let size = |&(column, scale): &(usize, f64)| norms[column].sqrt() * scale;
            waiting.retain(|it| size(it) > 1.0 && norms[it.0].sqrt() > least_norm);
            let direction = |column: usize| sketch.direction(self.basis.matrix, column);
            let leg = take_likeliest(
                &mut waiting,
                length.next_multiple_of(at_once),
                size,
                direction,
            );
            if leg.is_empty() {
                break;
            }
            let (known, mut largest) = (self.outcome.changes.len(), 0.0);
            for part in leg.chunks(at_once) {
                self.basis.context.check()?;
                largest = self.try_candidates(part, offer.least_pivot).max(largest);
            }
            let entered = self.outcome.changes.len() - known;
            self.book(leg.len());
            recent_yield = 0.5 * (recent_yield + entered as f64 / leg.len() as f64);
            let is_gaining = recent_yield >= offer.least_yield || largest >= ROUNDS.hiding_pivot;
            if !(offer.is_exhaustive || entered > 0 && is_gaining) {
                break;
            }
            length = (ROUNDS.leg_over_entered * entered).clamp(1, ROUNDS.longest_leg);
        }
        Ok(())
    }

    /// Solves for the `candidates`, their groups side by side, and pivots. Returns the largest scaled pivot.
    fn try_candidates(&mut self, candidates: &[(usize, f64)], least_pivot: f64) -> f64 {
        let Self {
            basis,
            solver,
            choice,
            groups,
            outcome,
            ..
        } = self;
        let (team, count) = (&basis.context.team, candidates.len().div_ceil(LANES));
        let shares: Vec<usize> = (0..count)
            .map(|index| share_of(team.threads(), index, count).len())
            .collect();
        team.side_by_side(&mut groups[..count], &shares, |index, group, team| {
            let columns = candidates[index * LANES..]
                .iter()
                .map(|candidate| candidate.0);
            (group.columns).load(solver.solve(basis.matrix, columns, &mut group.workspace, team));
            choice.reduce(&mut group.columns, team);
        });
        let mut largest = 0.0;
        for (index, lanes) in candidates.chunks(LANES).enumerate() {
            let scales =
                std::array::from_fn(|lane| lanes.get(lane).map_or(0.0, |candidate| candidate.1));
            let accept = |position: usize, lane: usize, size: f64| {
                outcome.accept(position, lanes[lane].0, size);
                largest = size.max(largest);
            };
            choice.choose_largest(
                &mut groups[index].columns,
                scales,
                least_pivot,
                team,
                accept,
            );
        }
        largest
    }

    /// Counts the work of a leg of `candidates`, and ends the round if it has taken too much work or
    /// memory.
    fn book(&mut self, candidates: usize) {
        let entries = self.outcome.changes.len() * self.rows.len();
        self.reductions += dense_reductions(candidates, entries);
        self.outcome.tried += candidates;
        self.outcome.cut_short = self.reductions
            > ROUNDS.most_work_in_factors * self.basis.size().factor()
            || 8 * entries as u64 > self.basis.spare_bytes();
    }
}

/// Takes up to `count` of the largest columns out of `waiting`, no two with the same `direction` label.
/// Of two parallel columns only one can enter, since eliminating it leaves the other zero.
fn take_likeliest<D: Eq + Hash>(
    waiting: &mut Vec<(usize, f64)>,
    count: usize,
    size: impl Fn(&(usize, f64)) -> f64,
    direction: impl Fn(usize) -> D,
) -> Vec<(usize, f64)> {
    let larger_first =
        |a: &(usize, f64), b: &(usize, f64)| size(b).total_cmp(&size(a)).then(a.0.cmp(&b.0));
    let looked_at = waiting.len().min(ROUNDS.looked_at_per_taken * count);
    if looked_at < waiting.len() {
        waiting.select_nth_unstable_by(looked_at, larger_first);
    }
    waiting[..looked_at].sort_unstable_by(larger_first);
    let mut seen = HashSet::new();
    let is_new = |candidate: &mut (usize, f64)| seen.insert(direction(candidate.0));
    waiting
        .extract_if(..looked_at, is_new)
        .take(count)
        .collect()
}
