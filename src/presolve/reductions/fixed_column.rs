//! A column whose value is known moves into the rows' sides and the objective's offset.

use super::{Problem, Step};
use crate::presolve::problem::{Abort, Outcome};
use crate::presolve::rounding::noise;
use crate::presolve::trail::{Saved, State, Trail};

/// Removes the column if its bounds meet.
pub fn apply(problem: &mut Problem, column: usize) -> bool {
    let bounds = problem.bounds[column];
    let meet = bounds.upper - bounds.lower <= noise(bounds.size(), 1.0);
    if meet {
        fix(problem, column, bounds.lower);
    }
    meet
}

/// Fixes a column whose reduced cost is known to have `sign`, at the bound that it leans on.
pub fn fix_by_sign(problem: &mut Problem, column: usize, sign: f64) -> Outcome {
    let value = problem.bounds[column].leaned_on(sign);
    if value.is_infinite() {
        return Err(Abort::UnboundedOrInfeasible);
    }
    fix(problem, column, value);
    Ok(())
}

pub fn fix(problem: &mut Problem, column: usize, value: f64) {
    let cost = problem.cost[column];
    let entries = problem.take_column(column);
    for k in entries.positions() {
        let (row, a) = problem.trail.entry(k);
        problem.move_to_sides(row, a * value);
    }
    problem.offset += cost * value;
    problem.steps.push(Step::FixedColumn(Undo {
        column,
        value,
        cost,
        entries,
    }));
}

pub struct Undo {
    column: usize,
    value: f64,
    cost: f64,
    entries: Saved,
}

impl Undo {
    pub fn undo(&self, trail: &Trail, state: &mut State) {
        state.x[self.column] = self.value;
        state.reduced_cost[self.column] =
            state.cost_weight * self.cost - trail.dot(self.entries, &state.y);
        trail.add_to(self.entries, self.value, &mut state.activity);
    }
}
