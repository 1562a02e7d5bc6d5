//! A column that neither its cost nor any row holds back in one direction goes all the way.
//! Empty columns are the simplest case.

use super::Problem;
use super::{Step, fixed_column, redundant_row};
use crate::presolve::matrix::Entry;
use crate::presolve::problem::Outcome;
use crate::presolve::trail::{Saved, State, Trail};

/// The entries of the rows that can stop a column from falling (for a positive `sign`) or rising.
pub fn locks(problem: &Problem, column: usize, sign: f64) -> impl Iterator<Item = Entry> {
    let stops = move |&(row, a): &Entry| problem.sides[row].leaned_on(sign * a).is_finite();
    problem.matrix.column(column).filter(stops)
}

pub fn apply(problem: &mut Problem, column: usize) -> Outcome<bool> {
    let (cost, bounds) = (problem.cost[column], problem.bounds[column]);
    if cost == 0.0 && problem.matrix.column_len(column) == 0 {
        fixed_column::fix(problem, column, bounds.nearest(0.0));
        return Ok(true);
    }
    for sign in [1.0, -1.0] {
        if sign * cost >= 0.0 && locks(problem, column, sign).next().is_none() {
            if cost == 0.0 && bounds.leaned_on(sign).is_infinite() {
                relieve_rows(problem, column, sign);
            } else {
                fixed_column::fix_by_sign(problem, column, sign)?;
            }
            return Ok(true);
        }
    }
    Ok(false)
}

/// The column can go without end at no cost, and so satisfy all its rows whatever the others do.
fn relieve_rows(problem: &mut Problem, column: usize, sign: f64) {
    let start = problem.bounds[column].nearest(0.0);
    let sides = problem.trail.save(|out| {
        let side = |(row, a): Entry| (row, problem.sides[row].leaned_on(-sign * a));
        out.extend(problem.matrix.column(column).map(side));
    });
    let entries = problem.take_column(column);
    problem.steps.push(Step::RelievingColumn(Undo {
        column,
        sign,
        start,
        entries,
        sides,
    }));
    for k in entries.positions() {
        redundant_row::remove(problem, problem.trail.entry(k).0);
    }
}

pub struct Undo {
    column: usize,
    /// Positive if the column relieves its rows by falling.
    sign: f64,
    start: f64,
    entries: Saved,
    /// The side of each entry's row that the column has to reach.
    sides: Saved,
}

impl Undo {
    /// Moves the column just far enough for all its rows.
    pub fn undo(&self, trail: &Trail, state: &mut State) {
        let mut x = self.start;
        for (&(row, a), &(_, side)) in trail
            .entries(self.entries)
            .iter()
            .zip(trail.entries(self.sides))
        {
            let needed = (side - state.activity[row]) / a;
            if self.sign * needed < self.sign * x {
                x = needed;
            }
        }
        state.x[self.column] = x;
        trail.add_to(self.entries, x, &mut state.activity);
    }
}
