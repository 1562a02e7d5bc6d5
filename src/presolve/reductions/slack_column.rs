//! A column singleton without cost only widens its row's sides.

use super::{Problem, Step};
use crate::presolve::interval::Interval;
use crate::presolve::trail::State;

pub fn apply(problem: &mut Problem, column: usize) -> bool {
    if problem.matrix.column_len(column) != 1 || problem.cost[column] != 0.0 {
        return false;
    }
    let saved = problem.take_column(column);
    let (row, a) = problem.trail.entries(saved)[0];
    let (sides, bounds) = (problem.sides[row], problem.bounds[column]);
    let widened = sides.minus(bounds.times(a));
    problem.moved[row] += (a * bounds.nearest(0.0)).abs();
    let opens = |old: f64, new: f64| old.is_finite() && new.is_infinite();
    if opens(sides.lower, widened.lower) || opens(sides.upper, widened.upper) {
        problem.set_sides(row, widened);
    } else {
        // The other columns gain nothing from a second look, and a row may have many slacks.
        problem.sides[row] = widened;
    }
    let undo = Undo {
        row: row as u32,
        column: column as u32,
        a,
        sides,
        bounds,
    };
    problem.steps.push(Step::SlackColumn(undo));
    true
}

pub struct Undo {
    row: u32,
    column: u32,
    a: f64,
    sides: Interval,
    bounds: Interval,
}

impl Undo {
    /// Any value that satisfies the row is optimal; this takes the smallest.
    pub fn undo(&self, state: &mut State) {
        let (row, column) = (self.row as usize, self.column as usize);
        let satisfying = self
            .sides
            .minus(Interval::point(state.activity[row]))
            .over(self.a);
        state.x[column] = self.bounds.nearest(satisfying.nearest(0.0));
        state.activity[row] += self.a * state.x[column];
        state.reduced_cost[column] = -self.a * state.y[row];
    }
}
