//! A row that holds for all values within the columns' bounds goes; so does one such side of two.

use super::{Problem, Step};
use crate::presolve::interval::{Ends, Interval};
use crate::presolve::problem::{Activity, Extreme};
use crate::presolve::rounding::noise;
use crate::presolve::trail::{Saved, State, Trail};

pub fn apply(problem: &mut Problem, row: usize, activity: Activity) -> bool {
    let sides = problem.sides[row];
    let holds = holding(problem, row, activity);
    if holds.both() {
        remove(problem, row);
        return true;
    }
    if holds.lower && sides.lower.is_finite() && !sides.is_point() {
        problem.set_sides(row, Interval::new(f64::NEG_INFINITY, sides.upper));
    } else if holds.upper && sides.upper.is_finite() && !sides.is_point() {
        problem.set_sides(row, Interval::new(sides.lower, f64::INFINITY));
    }
    false
}

/// The sides that a row with this range cannot violate.
pub fn holding(problem: &Problem, row: usize, activity: Activity) -> Ends {
    let (sides, unit) = (problem.sides[row], problem.units[row]);
    let holds = |side: f64, extreme: Extreme, sign: f64| {
        side.is_infinite()
            || extreme.infinite == 0 && sign * (side - extreme.sum) <= noise(side.abs(), unit)
    };
    Ends {
        lower: holds(sides.lower, activity.least, 1.0),
        upper: holds(sides.upper, activity.most, -1.0),
    }
}

/// Removes a row that comes back with a dual of zero.
pub fn remove(problem: &mut Problem, row: usize) {
    let entries = problem.take_row(row);
    problem
        .steps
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
