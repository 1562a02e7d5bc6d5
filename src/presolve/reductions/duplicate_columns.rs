//! Columns that are multiples of one another merge if their costs are in the same ratio; the two
//! halves of a split free variable do. Otherwise a cheaper one without a bound displaces the dearer.

use super::Problem;
use super::parallel::{self, Member};
use super::{Step, fixed_column};
use crate::presolve::interval::Interval;
use crate::presolve::problem::Outcome;
use crate::presolve::rounding::ROUNDING;
use crate::presolve::trail::State;

pub fn apply(problem: &mut Problem) -> Outcome {
    let matrix = &problem.matrix;
    let columns = problem
        .columns
        .alive()
        .filter(|&column| matrix.column_len(column) > 0);
    let mut members = parallel::classes(
        columns,
        problem.rows.total(),
        |column| matrix.column(column),
        &problem.team,
    );
    let mut distinct = Vec::new();
    for class in members.chunk_by_mut(|a, b| a.class == b.class) {
        class.sort_by(|a, b| price(problem, a).total_cmp(&price(problem, b)));
        distinct.clear();
        for member in class {
            match distinct.last() {
                Some(last) if same_price(problem, last, member) => {
                    merge(problem, last.line, member.line, member.scale / last.scale);
                }
                _ => distinct.push(*member),
            }
        }
        displace(problem, distinct.iter(), 1.0)?;
        displace(problem, distinct.iter().rev(), -1.0)?;
    }
    Ok(())
}

/// The cost of one unit of what the class has in common.
fn price(problem: &Problem, member: &Member) -> f64 {
    problem.cost[member.line] / member.scale
}

fn same_price(problem: &Problem, a: &Member, b: &Member) -> bool {
    (price(problem, a) - price(problem, b)).abs() <= ROUNDING * price(problem, a).abs()
}

/// Fixes every member after the first that can supply (for a positive `sign`) or absorb any amount.
fn displace<'a>(
    problem: &mut Problem,
    members: impl Iterator<Item = &'a Member>,
    sign: f64,
) -> Outcome {
    let mut displaced = false;
    for &Member { line, scale, .. } in members {
        if !problem.columns.is_alive(line) {
            continue;
        }
        if displaced {
            fixed_column::fix_by_sign(problem, line, sign * scale)?;
        } else {
            displaced = problem.bounds[line].leaned_on(-sign * scale).is_infinite();
        }
    }
    Ok(())
}

/// Column `gone` is `ratio` times column `kept`, which from now on stands for both.
fn merge(problem: &mut Problem, kept: usize, gone: usize, ratio: f64) {
    let (kept_bounds, gone_bounds) = (problem.bounds[kept], problem.bounds[gone]);
    problem.take_column(gone);
    problem.set_bounds(kept, kept_bounds.plus(gone_bounds.times(ratio)));
    let undo = Undo {
        kept: kept as u32,
        gone: gone as u32,
        ratio,
        kept_bounds,
        gone_bounds,
    };
    problem.steps.push(Step::DuplicateColumn(undo));
}

pub struct Undo {
    kept: u32,
    gone: u32,
    ratio: f64,
    kept_bounds: Interval,
    gone_bounds: Interval,
}

impl Undo {
    /// Any split within the bounds is optimal; this gives `gone` the smallest share.
    pub fn undo(&self, state: &mut State) {
        let (kept, gone) = (self.kept as usize, self.gone as usize);
        let shares = Interval::point(state.x[kept])
            .minus(self.kept_bounds)
            .over(self.ratio);
        state.x[gone] = self.gone_bounds.nearest(shares.nearest(0.0));
        state.x[kept] -= self.ratio * state.x[gone];
        state.reduced_cost[gone] = self.ratio * state.reduced_cost[kept];
    }
}
