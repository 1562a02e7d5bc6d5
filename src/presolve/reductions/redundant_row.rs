//! A row that holds for all values within the columns' bounds goes; so does one such side of two.

use super::Step;
use crate::presolve::activity::{Activity, Extreme};
use crate::presolve::interval::Interval;
use crate::presolve::postsolve::{Saved, State, Trail};
use crate::presolve::problem::{Problem, ROUNDING};

pub fn apply(problem: &mut Problem, row: usize, activity: Activity) -> bool {
    let sides = problem.sides[row];
    let holds = |side: f64, extreme: Extreme, sign: f64| {
        side.is_infinite()
            || extreme.infinite == 0 && sign * (side - extreme.sum) <= ROUNDING * side.abs()
    };
    let lower_holds = holds(sides.lower, activity.least, 1.0);
    let upper_holds = holds(sides.upper, activity.most, -1.0);
    if lower_holds && upper_holds {
        remove(problem, row);
        return true;
    }
    if lower_holds && sides.lower.is_finite() && !sides.is_point() {
        problem.set_sides(row, Interval::new(f64::NEG_INFINITY, sides.upper));
    } else if upper_holds && sides.upper.is_finite() && !sides.is_point() {
        problem.set_sides(row, Interval::new(sides.lower, f64::INFINITY));
    }
    false
}

/// Removes a row that comes back with a dual of zero.
pub fn remove(problem: &mut Problem, row: usize) {
    let entries = problem.take_row(row);
    problem
        .trail
        .push(Step::RedundantRow(Undo { row, entries }));
}

pub struct Undo {
    row: usize,
    entries: Saved,
}

impl Undo {
    pub fn undo(&self, trail: &Trail, state: &mut State) {
        state.activity[self.row] = trail.dot(self.entries, &state.x);
    }
}
