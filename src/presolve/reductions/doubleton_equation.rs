//! An equation in two columns: one hands its bounds to the other, and is substituted.

use super::Problem;
use super::parameters::LIMITS;
use super::{Step, substitution};
use crate::presolve::interval::Ends;
use crate::presolve::matrix::Entry;
use crate::presolve::problem::Outcome;
use crate::presolve::trail::State;

pub fn apply(problem: &mut Problem, row: usize) -> Outcome {
    let sides = problem.sides[row];
    let pair = {
        let mut entries = problem.matrix.row(row);
        (entries.next(), entries.next(), entries.next())
    };
    let ((Some(mut gone), Some(mut kept), None), true) = (pair, sides.is_point()) else {
        return Ok(());
    };
    // Moving the shorter column into the longer keeps a chain of these cheap.
    if problem.matrix.column_len(gone.0) > problem.matrix.column_len(kept.0) {
        std::mem::swap(&mut gone, &mut kept);
    }
    if gone.1.abs() < LIMITS.least_pivot_ratio * kept.1.abs() {
        std::mem::swap(&mut gone, &mut kept);
    }
    let term = sides.minus(problem.bounds[gone.0].times(gone.1));
    problem.moved[row] += sides.size();
    let handed_over = problem.narrow_bounds(row, kept, term)?;
    if handed_over.any() {
        problem.steps.push(Step::DoubletonEquation(Undo {
            row,
            gone,
            kept,
            handed_over,
        }));
    }
    substitution::substitute(problem, row, gone, sides.lower);
    Ok(())
}

pub struct Undo {
    row: usize,
    gone: Entry,
    kept: Entry,
    handed_over: Ends,
}

impl Undo {
    /// A reduced cost that leans on a bound that was handed over goes back to the bound's owner.
    pub fn undo(&self, state: &mut State) {
        if self.handed_over.bear(state.reduced_cost[self.kept.0]) {
            let shift = std::mem::take(&mut state.reduced_cost[self.kept.0]) / self.kept.1;
            state.y[self.row] += shift;
            state.reduced_cost[self.gone.0] -= self.gone.1 * shift;
        }
    }
}
