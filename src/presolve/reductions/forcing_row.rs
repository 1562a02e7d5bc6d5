//! A row that holds only at an extreme of its range fixes all its columns.

use super::Problem;
use super::{Step, fixed_column};
use crate::presolve::problem::{Abort, Activity, Outcome};
use crate::presolve::rounding::noise;
use crate::presolve::trail::{Saved, State, Trail};

/// Also finds the row that cannot hold at all.
pub fn apply(problem: &mut Problem, row: usize, activity: Activity) -> Outcome<bool> {
    for (sign, extreme) in [(1.0, activity.most), (-1.0, activity.least)] {
        let side = problem.sides[row].leaned_on(sign);
        if extreme.infinite > 0 || side.is_infinite() {
            continue;
        }
        let room = sign * (extreme.sum - side);
        if room < -problem.allowance(row, extreme.size) {
            return Err(Abort::Infeasible(vec![(row, sign)]));
        }
        if room <= noise(extreme.size, problem.units[row]) {
            force(problem, row, sign);
            return Ok(true);
        }
    }
    Ok(false)
}

fn force(problem: &mut Problem, row: usize, sign: f64) {
    let entries = problem.take_row(row);
    problem
        .steps
        .push(Step::ForcingRow(Undo { row, sign, entries }));
    for k in entries.positions() {
        let (column, a) = problem.trail.entry(k);
        fixed_column::fix(problem, column, problem.bounds[column].leaned_on(-sign * a));
    }
}

pub struct Undo {
    row: usize,
    /// The sign of the row's dual.
    sign: f64,
    entries: Saved,
}

impl Undo {
    /// Takes the smallest dual that makes every reduced cost lean on the bound its column is at.
    pub fn undo(&self, trail: &Trail, state: &mut State) {
        let needed = |&(column, a): &(usize, f64)| self.sign * state.reduced_cost[column] / a;
        let y = self.sign
            * trail
                .entries(self.entries)
                .iter()
                .map(needed)
                .fold(0.0, f64::max);
        state.y[self.row] = y;
        trail.add_to(self.entries, -y, &mut state.reduced_cost);
        state.activity[self.row] = trail.dot(self.entries, &state.x);
    }
}
