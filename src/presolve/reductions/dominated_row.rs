//! An inequality that holds within the bounds which other rows imply is redundant.

use super::Problem;
use super::propagation::Propagation;
use super::redundant_row;
use crate::cost::VECTOR_GRAIN;
use crate::presolve::problem::Activity;

pub fn apply(problem: &mut Problem) {
    let is_inequality = |row: &usize| !problem.sides[*row].is_point();
    let mut candidates: Vec<usize> = problem.rows.alive().filter(is_inequality).collect();
    if candidates.is_empty() {
        return;
    }
    let mut implied = Propagation::new(&problem.bounds, 1.0);
    for row in problem
        .rows
        .alive()
        .filter(|&row| problem.binding_sides(row).any())
    {
        if let Some(activity) = problem.activity(row) {
            implied.impose(
                row,
                problem.matrix.row(row),
                problem.sides[row],
                activity,
                &problem.bounds,
            );
        }
    }
    let mut is_witness = vec![false; problem.rows.total()];
    implied.mark_witnesses(&mut is_witness);
    candidates.retain(|&row| !is_witness[row]);
    let (matrix, team) = (&problem.matrix, &problem.team);
    let activity = |k: usize| Activity::of(matrix.row(candidates[k]), &implied.ranges);
    let activities = team.collect(candidates.len(), VECTOR_GRAIN / 4, activity);
    for (row, activity) in candidates.into_iter().zip(activities) {
        if redundant_row::holding(problem, row, activity).both() {
            redundant_row::remove(problem, row);
        }
    }
}
