//! The range of each row over the columns' bounds, and the bounds that rows imply in turn.

use std::cell::Cell;

use super::Problem;
use crate::cost::VECTOR_GRAIN;
use crate::presolve::interval::{Ends, Interval};
use crate::presolve::rounding::noise;

/// When the rows' activities are summed, and how far the sums are trusted.
struct Summing {
    /// A longer row is summed once in a round, however often it changes: else the work is quadratic.
    short_row: usize,
    /// Rows that are summed ahead at a time.
    batch_rows: usize,
    /// The fraction by which a bound that counts as implied may in truth be exceeded.
    implied_share: f64,
}

const SUMMING: Summing = Summing {
    short_row: 24,
    batch_rows: 1 << 15,
    implied_share: 1e-9,
};

/// The least or the greatest value of a sum, with its infinite terms counted apart.
#[derive(Clone, Copy, Default)]
pub(in crate::presolve) struct Extreme {
    pub sum: f64,
    /// The sum of the finite terms' magnitudes.
    pub size: f64,
    pub infinite: u32,
}

impl Extreme {
    fn add(&mut self, term: f64) {
        let finite = if term.is_finite() { term } else { 0.0 };
        self.sum += finite;
        self.size += finite.abs();
        self.infinite += u32::from(!term.is_finite());
    }

    /// The value without one of its terms, if that is finite.
    pub fn without(self, term: f64) -> Option<f64> {
        match self.infinite {
            0 => Some(self.sum - term),
            1 if term.is_infinite() => Some(self.sum),
            _ => None,
        }
    }
}

/// The range of a sum.
#[derive(Clone, Copy, Default)]
pub(in crate::presolve) struct Activity {
    pub least: Extreme,
    pub most: Extreme,
    /// The widest range of one term.
    widest: f64,
}

impl Activity {
    /// The range of Σ a·vₖ over the entries (k, a), with each vₖ in `ranges[k]`.
    pub fn of(entries: impl Iterator<Item = (usize, f64)>, ranges: &[Interval]) -> Self {
        let mut activity = Self::default();
        for (index, a) in entries {
            let term = ranges[index].times(a);
            activity.least.add(term.lower);
            activity.most.add(term.upper);
            if term.upper - term.lower > activity.widest {
                activity.widest = term.upper - term.lower;
            }
        }
        activity
    }

    /// The sides that are near enough to the range's far end to bound one of the terms.
    fn binding(self, sides: Interval) -> Ends {
        let binds = |side: f64, extreme: Extreme| {
            let room = (side - extreme.sum).abs() - SUMMING.implied_share * extreme.size;
            side.is_finite()
                && (extreme.infinite == 1 || extreme.infinite == 0 && room <= self.widest)
        };
        Ends {
            lower: binds(sides.lower, self.most),
            upper: binds(sides.upper, self.least),
        }
    }
}

#[derive(Clone, Copy, Default)]
struct Summary {
    valid: bool,
    summed_this_round: bool,
    /// Spares most columns a look at the range itself, which is seldom in the cache.
    binding: Ends,
}

/// A cache. Ranges are summed afresh, not updated, so that rounding error does not pile up.
pub(super) struct Activities {
    ranges: Vec<Cell<Activity>>,
    summaries: Vec<Cell<Summary>>,
}

impl Activities {
    pub fn new(rows: usize) -> Self {
        Self {
            ranges: vec![Cell::default(); rows],
            summaries: vec![Cell::default(); rows],
        }
    }

    fn store(&self, row: usize, range: Activity, sides: Interval) {
        self.ranges[row].set(range);
        self.summaries[row].set(Summary {
            valid: true,
            summed_this_round: true,
            binding: range.binding(sides),
        });
    }

    pub fn invalidate(&mut self, row: usize) {
        self.summaries[row].get_mut().valid = false;
    }
}

impl<Step> Problem<Step> {
    /// Lets long rows be summed again, and queues those that have waited for it.
    pub fn begin_round(&mut self) {
        for (row, summary) in self.activities.summaries.iter_mut().enumerate() {
            let summary = summary.get_mut();
            summary.summed_this_round = false;
            if !summary.valid && self.rows.is_alive(row) {
                self.rows.enqueue(row);
            }
        }
        self.sum_short_rows();
    }

    /// Fills the cache ahead of need, where threads can share that. A short row is summed whenever it
    /// has changed, so no reduction turns out otherwise for it.
    pub fn sum_short_rows(&mut self) {
        if self.team.threads() == 1 {
            return;
        }
        let Self {
            matrix,
            bounds,
            sides,
            activities,
            ..
        } = self;
        let is_due = |&row: &usize| {
            !activities.summaries[row].get().valid && matrix.row_len(row) <= SUMMING.short_row
        };
        let due: Vec<usize> = self.rows.alive().filter(is_due).collect();
        for batch in due.chunks(SUMMING.batch_rows) {
            let ranges = self.team.collect(batch.len(), VECTOR_GRAIN / 8, |k| {
                Activity::of(matrix.row(batch[k]), bounds)
            });
            for (&row, range) in batch.iter().zip(ranges) {
                activities.store(row, range, sides[row]);
            }
        }
    }

    /// The row's range, unless it is a long row that has to wait for the next round.
    #[inline]
    pub fn activity(&self, row: usize) -> Option<Activity> {
        self.refresh(row).then(|| self.activities.ranges[row].get())
    }

    /// The sides of a row that may imply a bound on one of its columns.
    #[inline]
    pub fn binding_sides(&self, row: usize) -> Ends {
        if self.refresh(row) {
            self.activities.summaries[row].get().binding
        } else {
            Ends::default()
        }
    }

    #[inline]
    fn refresh(&self, row: usize) -> bool {
        let summary = self.activities.summaries[row].get();
        let may_sum =
            || !summary.summed_this_round || self.matrix.row_len(row) <= SUMMING.short_row;
        if !summary.valid && may_sum() {
            self.sum(row);
            return true;
        }
        summary.valid
    }

    fn sum(&self, row: usize) {
        let range = Activity::of(self.matrix.row(row), &self.bounds);
        self.activities.store(row, range, self.sides[row]);
    }

    /// Whether some row, with the other columns' bounds, keeps a column within its lower bound (for
    /// a positive `sign`) or its upper.
    pub fn is_implied(&self, column: usize, sign: f64) -> bool {
        let bounds = self.bounds[column];
        let bound = bounds.leaned_on(sign);
        let implies = |(row, a): (usize, f64)| {
            if !self.binding_sides(row).bear(sign * a) {
                return false;
            }
            let side = self.sides[row].leaned_on(sign * a);
            let activity = self.activities.ranges[row].get();
            let extreme = if sign * a > 0.0 {
                activity.most
            } else {
                activity.least
            };
            extreme
                .without(a * bounds.leaned_on(-sign))
                .is_some_and(|rest| {
                    let excess = (sign * a).signum() * (a * bound + rest - side);
                    let size = extreme.size + side.abs();
                    excess <= noise(size, a.abs())
                        && excess + f64::EPSILON * size
                            <= SUMMING.implied_share * a.abs() * (1.0 + bound.abs())
                })
        };
        bound.is_infinite() || self.matrix.column(column).any(implies)
    }

    pub fn is_implied_free(&self, column: usize) -> bool {
        self.is_implied(column, 1.0) && self.is_implied(column, -1.0)
    }

    /// Makes the finite lower bound (for a positive `sign`) or upper bound infinite. The cached
    /// ranges stay valid, since a long row may lose many bounds in one pass.
    pub fn drop_bound(&mut self, column: usize, sign: f64) {
        let bounds = &mut self.bounds[column];
        let end = if sign > 0.0 {
            &mut bounds.lower
        } else {
            &mut bounds.upper
        };
        let bound = std::mem::replace(end, -sign * f64::INFINITY);
        for (row, a) in self.matrix.column(column) {
            let activity = self.activities.ranges[row].get_mut();
            let extreme = if sign * a > 0.0 {
                &mut activity.least
            } else {
                &mut activity.most
            };
            extreme.sum -= a * bound;
            extreme.infinite += 1;
        }
    }
}
