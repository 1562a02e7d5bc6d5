//! A row with one entry is a pair of bounds on its column.

use super::{Problem, Step};
use crate::presolve::interval::Ends;
use crate::presolve::matrix::Entry;
use crate::presolve::problem::Outcome;
use crate::presolve::trail::State;

pub fn apply(problem: &mut Problem, row: usize) -> Outcome {
    let Some(entry) = problem.matrix.row(row).next() else {
        return Ok(());
    };
    let from_row = problem.narrow_bounds(row, entry, problem.sides[row])?;
    problem.take_row(row);
    problem.steps.push(Step::SingletonRow(Undo {
        row,
        entry,
        from_row,
    }));
    Ok(())
}

pub struct Undo {
    row: usize,
    entry: Entry,
    from_row: Ends,
}

impl Undo {
    /// A reduced cost that leans on a bound from the row becomes the row's dual.
    pub fn undo(&self, state: &mut State) {
        let (column, a) = self.entry;
        state.activity[self.row] = a * state.x[column];
        if self.from_row.bear(state.reduced_cost[column]) {
            state.y[self.row] = std::mem::take(&mut state.reduced_cost[column]) / a;
        }
    }
}
