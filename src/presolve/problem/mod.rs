//! The LP while it is being reduced, and the edits that every reduction is made of.

mod activity;

use splitlp_kernels::team::Team;

use super::interval::{Ends, Interval};
use super::matrix::{Entry, Matrix};
use super::rounding::{FEASIBILITY, ROUNDING};
use super::trail::{Saved, Trail};
use crate::context::{Context, Halt};
use crate::cost::VECTOR_GRAIN;
use crate::model::Lp;
use activity::Activities;
pub(super) use activity::{Activity, Extreme};

/// Entries visited between two looks at the time limit.
const WORK_PER_CHECK: usize = 100_000;

/// Why presolve ends without a reduced LP.
pub(super) enum Abort {
    /// Multipliers on the rows that are left, which show the contradiction.
    Infeasible(Vec<Entry>),
    UnboundedOrInfeasible,
    Halt(Halt),
}

pub(super) type Outcome<T = ()> = Result<T, Abort>;

/// The rows or the columns: which are left, and which have changed since they were last examined.
pub(super) struct Roster {
    alive: Vec<bool>,
    left: usize,
    waiting: Vec<bool>,
    queue: Vec<u32>,
    /// Like `waiting`, but for the slower pace of aggregation.
    pub changed: Vec<bool>,
}

impl Roster {
    fn new(len: usize) -> Self {
        Self {
            alive: vec![true; len],
            left: len,
            waiting: vec![true; len],
            changed: vec![true; len],
            queue: (0..len as u32).collect(),
        }
    }

    /// The number at the start, removed ones included.
    pub fn total(&self) -> usize {
        self.alive.len()
    }

    pub fn is_alive(&self, index: usize) -> bool {
        self.alive[index]
    }

    pub fn alive(&self) -> impl Iterator<Item = usize> + Clone {
        (0..self.total()).filter(|&index| self.alive[index])
    }

    pub fn enqueue(&mut self, index: usize) {
        self.changed[index] = true;
        if !std::mem::replace(&mut self.waiting[index], true) {
            self.queue.push(index as u32);
        }
    }

    pub fn is_idle(&self) -> bool {
        self.queue.is_empty()
    }

    /// Moves the queue into `batch`. Each member is then to be passed to `admit`.
    pub fn drain_into(&mut self, batch: &mut Vec<u32>) {
        batch.clear();
        std::mem::swap(batch, &mut self.queue);
    }

    /// Ends a member's wait, and tells whether it is still there to be examined.
    pub fn admit(&mut self, index: usize) -> bool {
        self.waiting[index] = false;
        self.alive[index]
    }

    fn remove(&mut self, index: usize) {
        self.alive[index] = false;
        self.left -= 1;
    }
}

/// Rows and columns keep their original indices. Each reduction leaves a `Step`, by which it is undone.
pub(super) struct Problem<Step> {
    pub matrix: Matrix,
    pub cost: Vec<f64>,
    pub offset: f64,
    pub bounds: Vec<Interval>,
    /// The bounds of the rows.
    pub sides: Vec<Interval>,
    /// The magnitude of what has been moved into each row's sides: the scale of their rounding error.
    pub moved: Vec<f64>,
    /// Each row's largest entry at the start: the unit in which its violation is judged.
    pub units: Vec<f64>,
    pub rows: Roster,
    pub columns: Roster,
    activities: Activities,
    pub steps: Vec<Step>,
    pub trail: Trail,
    /// Entries visited so far, roughly.
    pub work: usize,
    next_check: usize,
    /// Reductions are made one after another. The passes that look for them are shared.
    pub team: Team,
}

impl<Step> Problem<Step> {
    pub fn new(lp: &Lp, team: &Team) -> Self {
        let team = match team.parts_for(lp.matrix.entries(), 4 * VECTOR_GRAIN) {
            1 => team.sub_team(0..1),
            _ => team.finer(),
        };
        let pair = |lower: &[f64], upper: &[f64]| {
            team.collect(lower.len(), VECTOR_GRAIN, |k| {
                Interval::new(lower[k], upper[k])
            })
        };
        let matrix = Matrix::new(&lp.matrix, &team);
        let unit = |row: usize| {
            matrix
                .row(row)
                .map(|(_, a)| a.abs())
                .reduce(f64::max)
                .unwrap_or(1.0)
        };
        Self {
            units: team.collect(lp.rows(), VECTOR_GRAIN, unit),
            matrix,
            cost: lp.cost.clone(),
            offset: lp.offset,
            bounds: pair(&lp.column_lower, &lp.column_upper),
            sides: pair(&lp.row_lower, &lp.row_upper),
            moved: vec![0.0; lp.rows()],
            rows: Roster::new(lp.rows()),
            columns: Roster::new(lp.columns()),
            activities: Activities::new(lp.rows()),
            steps: Vec::with_capacity(lp.rows() + lp.columns()),
            trail: Trail::for_lp(lp),
            work: 0,
            next_check: 0,
            team,
        }
    }

    /// Rows and columns left.
    pub fn size(&self) -> usize {
        self.rows.left + self.columns.left
    }

    /// Books work, and now and then checks whether to stop.
    pub fn spend(&mut self, work: usize, context: &Context<'_>) -> Outcome {
        self.work += work + 1;
        if self.work >= self.next_check {
            self.next_check = self.work + WORK_PER_CHECK;
            context.check().map_err(|stop| Abort::Halt(stop.into()))?;
        }
        Ok(())
    }

    /// How far a row may be violated, given the magnitude of the terms that violate it.
    pub fn allowance(&self, row: usize, terms: f64) -> f64 {
        let (size, unit) = (self.moved[row] + terms, self.units[row]);
        FEASIBILITY * size.min(unit) + ROUNDING * unit + 8.0 * f64::EPSILON * size
    }

    pub fn touch_row(&mut self, row: usize) {
        self.activities.invalidate(row);
        self.rows.enqueue(row);
    }

    /// Removes a row, and saves its entries on the trail.
    pub fn take_row(&mut self, row: usize) -> Saved {
        let saved = self.trail.save(|out| self.matrix.take_row(row, out));
        self.rows.remove(row);
        for &(column, _) in self.trail.entries(saved) {
            self.columns.enqueue(column);
        }
        saved
    }

    /// Removes a column, and saves its entries on the trail.
    pub fn take_column(&mut self, column: usize) -> Saved {
        let saved = self.trail.save(|out| self.matrix.take_column(column, out));
        self.columns.remove(column);
        for k in saved.positions() {
            self.touch_row(self.trail.entry(k).0);
        }
        saved
    }

    /// Moves a constant term of a row over to its sides.
    pub fn move_to_sides(&mut self, row: usize, term: f64) {
        if term != 0.0 {
            self.sides[row] = self.sides[row].minus(Interval::point(term));
            self.moved[row] += term.abs();
        }
    }

    pub fn set_bounds(&mut self, column: usize, bounds: Interval) {
        self.bounds[column] = bounds;
        self.columns.enqueue(column);
        self.work += self.matrix.column_len(column);
        for (row, _) in self.matrix.column(column) {
            self.activities.invalidate(row);
            self.rows.enqueue(row);
        }
    }

    pub fn set_sides(&mut self, row: usize, sides: Interval) {
        self.sides[row] = sides;
        self.touch_row(row);
        self.work += self.matrix.row_len(row);
        for (column, _) in self.matrix.row(row) {
            self.columns.enqueue(column);
        }
    }

    /// Imposes `term` on `a` times a column, as `row` demands, and returns the bounds that moved.
    pub fn narrow_bounds(
        &mut self,
        row: usize,
        (column, a): (usize, f64),
        term: Interval,
    ) -> Outcome<Ends> {
        let (mut bounds, demanded) = (self.bounds[column], term.over(a));
        let nearest_term = a * bounds.nearest(demanded.nearest(0.0));
        let tolerance = self.allowance(row, nearest_term.abs()) / a.abs();
        let Some(moved) = bounds.narrow(demanded, tolerance) else {
            let sign = if demanded.lower > bounds.upper { a } else { -a }.signum();
            return Err(Abort::Infeasible(vec![(row, sign)]));
        };
        if moved.any() {
            self.set_bounds(column, bounds);
        }
        Ok(moved)
    }
}
