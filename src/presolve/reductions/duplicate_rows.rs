//! Of rows that are multiples of one another, one stays, with the tightest sides of them all.

use super::Problem;
use super::{Step, parallel};
use crate::presolve::interval::{Ends, Interval};
use crate::presolve::problem::{Abort, Outcome};
use crate::presolve::rounding::noise;
use crate::presolve::trail::State;

pub fn apply(problem: &mut Problem) -> Outcome {
    let rows = problem
        .rows
        .alive()
        .filter(|&row| problem.matrix.row_len(row) > 1);
    let (matrix, width) = (&problem.matrix, problem.columns.total());
    let members = parallel::classes(rows, width, |row| matrix.row(row), &problem.team);
    for class in members.chunk_by(|a, b| a.class == b.class) {
        for member in &class[1..] {
            merge(
                problem,
                class[0].line,
                member.line,
                member.scale / class[0].scale,
            )?;
        }
    }
    Ok(())
}

/// Row `gone` is `ratio` times row `kept`.
fn merge(problem: &mut Problem, kept: usize, gone: usize, ratio: f64) -> Outcome {
    let (mut sides, demanded) = (problem.sides[kept], problem.sides[gone].over(ratio));
    problem.moved[kept] = problem.moved[kept].max(problem.moved[gone] / ratio.abs());
    let tolerance = problem.allowance(kept, sides.nearest(demanded.nearest(0.0)).abs());
    let Some(from_gone) = sides.narrow(demanded, tolerance) else {
        let sign = if demanded.lower > sides.upper {
            1.0
        } else {
            -1.0
        };
        return Err(Abort::Infeasible(vec![(gone, sign / ratio), (kept, -sign)]));
    };
    if sides.upper - sides.lower <= noise(sides.size(), problem.units[kept]) {
        sides = Interval::point(sides.lower);
    }
    problem.take_row(gone);
    problem.set_sides(kept, sides);
    problem.steps.push(Step::DuplicateRow(Undo {
        kept,
        gone,
        ratio,
        from_gone,
    }));
    Ok(())
}

pub struct Undo {
    kept: usize,
    gone: usize,
    ratio: f64,
    from_gone: Ends,
}

impl Undo {
    /// The dual goes to the row whose side it leans on.
    pub fn undo(&self, state: &mut State) {
        state.activity[self.gone] = self.ratio * state.activity[self.kept];
        if self.from_gone.bear(state.y[self.kept]) {
            state.y[self.gone] = std::mem::take(&mut state.y[self.kept]) / self.ratio;
        }
    }
}
