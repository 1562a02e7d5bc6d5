//! One step of Gaussian elimination: an equation defines a column, and both go.

use super::{Problem, Step};
use crate::presolve::matrix::{Entry, add_cleanly};
use crate::presolve::trail::{Saved, State, Trail};

/// Eliminates a column, whose bounds must not matter, by `row` held at the value `side`.
pub fn substitute(problem: &mut Problem, row: usize, (column, pivot): Entry, side: f64) {
    let cost = problem.cost[column];
    let row_entries = problem.take_row(row);
    let column_entries = problem.take_column(column);
    let others = problem
        .trail
        .entries(row_entries)
        .iter()
        .filter(|entry| entry.0 != column);
    for &(other, a) in others {
        let ratio = a / pivot;
        problem.cost[other] = add_cleanly(problem.cost[other], -cost * ratio);
        for &(target, b) in problem.trail.entries(column_entries) {
            problem.work += problem.matrix.add(target, other, -b * ratio);
        }
    }
    for k in column_entries.positions() {
        let (target, b) = problem.trail.entry(k);
        problem.move_to_sides(target, b * (side / pivot));
        problem.moved[target] = problem.moved[target].max((b / pivot).abs() * problem.moved[row]);
    }
    problem.offset += cost * (side / pivot);
    let undo = Undo {
        row: row as u32,
        column: column as u32,
        pivot,
        side,
        cost,
        row_entries,
        column_entries,
    };
    problem.steps.push(Step::Substitution(undo));
}

pub struct Undo {
    row: u32,
    column: u32,
    pivot: f64,
    side: f64,
    cost: f64,
    /// With the pivot, whose column's value is still zero when this is undone.
    row_entries: Saved,
    /// Without the pivot.
    column_entries: Saved,
}

impl Undo {
    /// The row gives the column's value, and a reduced cost of zero gives the row's dual.
    pub fn undo(&self, trail: &Trail, state: &mut State) {
        let (row, column) = (self.row as usize, self.column as usize);
        state.x[column] = (self.side - trail.dot(self.row_entries, &state.x)) / self.pivot;
        state.y[row] =
            (state.cost_weight * self.cost - trail.dot(self.column_entries, &state.y)) / self.pivot;
        state.activity[row] = self.side;
        trail.add_to(
            self.column_entries,
            self.side / self.pivot,
            &mut state.activity,
        );
    }
}
