//! The record of the reductions, and the way back through it.
//!
//! Each undo turns a point of the LP after its reduction into one of the LP before, with the same
//! primal and dual objectives. It goes by the signs of multipliers, never by whether a value sits
//! at a bound, so an interior point comes back as nearly optimal as it went in.

use std::ops::Range;
use std::sync::Arc;

use splitlp_kernels::spread::RowSums;
use splitlp_kernels::team::{Cells, Team};

use super::dualize::Dualized;
use super::interval::Interval;
use super::matrix::Entry;
use super::reductions::Step;
use crate::cost::VECTOR_GRAIN;
use crate::model::{Lp, Point};

/// Where a saved row or column lies on the trail.
#[derive(Clone, Copy)]
pub(super) struct Saved {
    start: usize,
    end: usize,
}

impl Saved {
    pub fn positions(self) -> Range<usize> {
        self.start..self.end
    }
}

/// The reductions in the order in which they were made, and the entries that they removed.
pub(super) struct Trail {
    steps: Vec<Step>,
    entries: Vec<Entry>,
}

impl Trail {
    pub fn for_lp(lp: &Lp) -> Self {
        Self {
            steps: Vec::with_capacity(lp.rows() + lp.columns()),
            entries: Vec::with_capacity(lp.matrix.entries()),
        }
    }

    pub fn push(&mut self, step: Step) {
        self.steps.push(step);
    }

    /// Undoes every reduction, the last first.
    pub fn undo(&self, state: &mut State) {
        for step in self.steps.iter().rev() {
            step.undo(self, state);
        }
    }

    /// Keeps the entries that `append` adds.
    pub fn save(&mut self, append: impl FnOnce(&mut Vec<Entry>)) -> Saved {
        let start = self.entries.len();
        append(&mut self.entries);
        Saved {
            start,
            end: self.entries.len(),
        }
    }

    pub fn entries(&self, saved: Saved) -> &[Entry] {
        &self.entries[saved.positions()]
    }

    pub fn entry(&self, position: usize) -> Entry {
        self.entries[position]
    }

    pub fn dot(&self, saved: Saved, dense: &[f64]) -> f64 {
        self.entries(saved)
            .iter()
            .map(|&(index, a)| a * dense[index])
            .sum()
    }

    /// `dense += factor * saved`.
    pub fn add_to(&self, saved: Saved, factor: f64, dense: &mut [f64]) {
        for &(index, a) in self.entries(saved) {
            dense[index] += factor * a;
        }
    }
}

/// A point of the LP as it stood at one step, in the original indices. Whatever belongs to a row
/// or column that is not back yet is zero.
pub(super) struct State {
    pub x: Vec<f64>,
    pub y: Vec<f64>,
    pub reduced_cost: Vec<f64>,
    pub activity: Vec<f64>,
    /// One for a point, and zero for a ray.
    pub cost_weight: f64,
}

impl State {
    pub fn zero(rows: usize, columns: usize) -> Self {
        Self {
            x: vec![0.0; columns],
            y: vec![0.0; rows],
            reduced_cost: vec![0.0; columns],
            activity: vec![0.0; rows],
            cost_weight: 1.0,
        }
    }
}

/// The way back from the reduced LP.
pub(crate) struct Postsolve {
    pub(super) trail: Trail,
    /// What the reductions left, before any dualizing.
    pub(super) core: Arc<Lp>,
    /// The original index of each row and column of `core`.
    pub(super) rows: Vec<usize>,
    pub(super) columns: Vec<usize>,
    pub(super) dualized: Option<Dualized>,
}

impl Postsolve {
    /// The point of the original LP that corresponds to one of the reduced LP.
    pub(crate) fn restore(&self, original: &Lp, reduced: &Point, team: &Team) -> Point {
        let mut state = match &self.dualized {
            Some(dualized) => self.spread(original, &dualized.undo(&self.core, reduced), team),
            None => self.spread(original, reduced, team),
        };
        self.trail.undo(&mut state);
        // A bound that rows imply holds only as well as they do.
        team.assign(&mut state.x, VECTOR_GRAIN, |j, x| {
            if x.is_finite() {
                *x = Interval::new(original.column_lower[j], original.column_upper[j]).nearest(*x);
            }
        });
        Point {
            x: state.x,
            y: state.y,
        }
    }

    /// Whether the reduced LP is the dual, whose objective is the negative of the original's.
    pub(crate) fn is_dual(&self) -> bool {
        self.dualized.is_some()
    }

    fn spread(&self, original: &Lp, point: &Point, team: &Team) -> State {
        let mut state = State::zero(original.rows(), original.columns());
        let matrix = &self.core.matrix;
        let mut activity = vec![0.0; self.rows.len()];
        let add = |k: usize, value: f64, sum: &mut f64| *sum += value * point.x[k];
        RowSums::new(matrix, team).add_up(matrix, &mut activity, team, add);
        let [x, z] = [&mut state.x[..], &mut state.reduced_cost].map(Cells::new);
        team.each(self.columns.len(), VECTOR_GRAIN, |k| {
            x.set(self.columns[k], point.x[k]);
            z.set(
                self.columns[k],
                self.core.cost[k] - matrix.column_dot(k, &point.y),
            );
        });
        let [y, activities] = [&mut state.y[..], &mut state.activity].map(Cells::new);
        team.each(self.rows.len(), VECTOR_GRAIN, |k| {
            y.set(self.rows[k], point.y[k]);
            activities.set(self.rows[k], activity[k]);
        });
        state
    }
}
