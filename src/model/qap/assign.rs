//! From a relaxation's solution to an assignment.

use splitlp_kernels::stop::Stop;

use super::rounding::heaviest_permutation;
use super::tabu::Search;
use super::{Qap, Relaxation, square};

/// The steps of the search for each of the n² placements, and the most that steps times n² may be.
/// That is about a second, and is reached at n = 42.
const STEPS_PER_PLACEMENT: usize = 100;
const MOST_WORK: usize = 300_000_000;
/// Steps for each facility that are made even when told to stop: enough to reach a local optimum.
const LEAST_STEPS: usize = 4;

/// A placement of every facility of a [`Qap`], and how far from the best it can be.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Assignment {
    /// The location of each facility, counted from 0.
    pub locations: Vec<usize>,
    /// The sum of `flow[i][k]·distance[locations[i]][locations[k]]`.
    pub cost: f64,
    /// No assignment costs less. It is rounded up where the data are integers.
    pub bound: Option<f64>,
    /// `(cost − bound)` over the larger of their sizes. Zero proves the assignment optimal.
    pub gap: Option<f64>,
}

impl Assignment {
    /// Whether the bound proves that no assignment costs less.
    pub fn is_optimal(&self) -> bool {
        self.bound.is_some_and(|bound| self.cost <= bound)
    }
}

impl Qap {
    /// Starts from the assignment nearest to a point of `relaxation`, whose optimum is at least `bound`.
    pub(crate) fn round_and_search(
        &self,
        relaxation: Relaxation,
        values: &[f64],
        bound: Option<f64>,
        stop: &Stop,
    ) -> Assignment {
        let n = self.size;
        let column = self.assignment_column(relaxation);
        let share = |i: usize, j: usize| {
            let value = values.get(column(i, j)).filter(|value| value.is_finite());
            value.map_or(0.0, |value| value.clamp(0.0, 1.0))
        };
        let bound = bound.map(|bound| self.own_bound(bound));
        let mut search = Search::new(self, heaviest_permutation(n, share));
        for step in 0..(STEPS_PER_PLACEMENT * n * n).min(MOST_WORK / (n * n).max(1)) {
            let is_proved = bound.is_some_and(|bound| search.best_cost <= bound);
            if is_proved || (step >= LEAST_STEPS * n && step % 16 == 0 && stop.check().is_err()) {
                break;
            }
            search.advance();
        }
        let cost = self.cost_of(&search.best);
        let gap = |bound: f64| (cost - bound) / cost.abs().max(bound.abs()).max(f64::MIN_POSITIVE);
        Assignment {
            locations: search.best,
            cost,
            bound,
            gap: bound.map(gap),
        }
    }

    pub(super) fn cost_of(&self, locations: &[usize]) -> f64 {
        let n = self.size;
        let term = |(i, k)| self.flow[i * n + k] * self.distance[locations[i] * n + locations[k]];
        square(n).map(term).fold(0.0, |sum, term| sum + term)
    }

    /// A bound on the relaxation as one on this problem. Unless the data are integers, the
    /// relaxation's costs are rounded products, and an assignment's cost is a rounded sum.
    fn own_bound(&self, relaxed: f64) -> f64 {
        let flows: f64 = self.flow.iter().map(|flow| flow.abs()).sum();
        let most_cost = flows * (self.distance.iter()).fold(0.0, |most, d| d.abs().max(most));
        let mut data = self.flow.iter().chain(&self.distance);
        if data.all(|value| value.fract() == 0.0) && most_cost < 1.0 / f64::EPSILON {
            // Adding zero turns −0 into 0.
            relaxed.ceil() + 0.0
        } else {
            relaxed - (self.flow.len() + 3) as f64 * f64::EPSILON * most_cost
        }
    }
}
