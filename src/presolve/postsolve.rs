//! The reduced LP, and the way back from it through the reductions.
//!
//! Each undo turns a point of the LP after its reduction into one of the LP before, with the same
//! primal and dual objectives. It goes by the signs of multipliers, never by whether a value sits
//! at a bound, so an interior point comes back as nearly optimal as it went in.

use std::sync::Arc;

use splitlp_kernels::sparse::{SparseMatrix, write_entries};
use splitlp_kernels::spread::RowSums;
use splitlp_kernels::team::{Cells, Team};

use super::dualize::Dualized;
use super::interval::Interval;
use super::matrix::Entry;
use super::reductions::{Problem, Step};
use super::trail::{State, Trail};
use crate::cost::VECTOR_GRAIN;
use crate::model::{Lp, Point};

/// The way back from the reduced LP.
pub(crate) struct Postsolve {
    pub(super) steps: Vec<Step>,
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
        undo(&self.steps, &self.trail, &mut state);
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

impl Problem {
    /// Carries a contradiction back to the original rows. A Farkas vector is a dual solution for
    /// costs of zero, so the same undos serve; those that relied on the costs may spoil it.
    pub(super) fn farkas_candidate(&self, multipliers: &[Entry]) -> Vec<f64> {
        let mut state = State::zero(self.rows.total(), self.columns.total());
        state.cost_weight = 0.0;
        for &(row, y) in multipliers {
            state.y[row] = y;
            for (column, a) in self.matrix.row(row) {
                state.reduced_cost[column] -= a * y;
            }
        }
        undo(&self.steps, &self.trail, &mut state);
        state.y
    }

    /// What is left, and the way back from it.
    pub(super) fn finish(self) -> Postsolve {
        let rows: Vec<usize> = self.rows.alive().collect();
        let columns: Vec<usize> = self.columns.alive().collect();
        let mut renumbered = vec![0; self.rows.total()];
        for (new, &row) in rows.iter().enumerate() {
            renumbered[row] = new as u32;
        }
        let (old, team) = (self.matrix, &self.team);
        let fill = |k: usize, rows: &mut [u32], values: &mut [f64]| {
            let entries = old
                .column(columns[k])
                .map(|(row, a)| (renumbered[row] as usize, a));
            write_entries(entries.clone(), rows, values);
            // Only fill is out of order.
            if !rows.is_sorted() {
                let mut sorted: Vec<Entry> = entries.collect();
                sorted.sort_unstable_by_key(|entry| entry.0);
                write_entries(sorted.into_iter(), rows, values);
            }
        };
        let length = |k: usize| old.column_len(columns[k]);
        let matrix = SparseMatrix::from_columns((rows.len(), columns.len()), length, fill, team);
        drop(old);
        let ends = |kept: &[usize], ranges: &[Interval], end: fn(Interval) -> f64| {
            team.collect(kept.len(), VECTOR_GRAIN, |k| end(ranges[kept[k]]))
        };
        let core = Lp {
            matrix: matrix.share_values(),
            cost: team.collect(columns.len(), VECTOR_GRAIN, |k| self.cost[columns[k]]),
            offset: self.offset,
            column_lower: ends(&columns, &self.bounds, |bounds| bounds.lower),
            column_upper: ends(&columns, &self.bounds, |bounds| bounds.upper),
            row_lower: ends(&rows, &self.sides, |sides| sides.lower),
            row_upper: ends(&rows, &self.sides, |sides| sides.upper),
        };
        Postsolve {
            steps: self.steps,
            trail: self.trail,
            core: Arc::new(core),
            rows,
            columns,
            dualized: None,
        }
    }
}

/// Undoes every reduction, the last first.
fn undo(steps: &[Step], trail: &Trail, state: &mut State) {
    for step in steps.iter().rev() {
        step.undo(trail, state);
    }
}
