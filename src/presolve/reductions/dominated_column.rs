//! Bounds on the duals decide the signs of some reduced costs, and those columns are fixed.
//!
//! A column that lacks a bound has a reduced cost of known sign, which bounds the duals of its
//! rows. Such a witness stays in the LP, so that the duals which come back respect what it implied.

use super::fixed_column;
use super::propagation::Propagation;
use crate::presolve::activity::Activity;
use crate::presolve::interval::Interval;
use crate::presolve::problem::{Problem, ROUNDING};

pub fn apply(problem: &mut Problem) {
    let signs: Vec<Interval> = problem.sides.iter().map(|&sides| signs(sides)).collect();
    let mut is_witness = vec![false; problem.columns.total()];
    let by_singletons = bound_duals(problem, |len| len == 1, &signs, &mut is_witness);
    tighten_rows(problem, &by_singletons);
    let duals = bound_duals(problem, |len| len > 1, &by_singletons, &mut is_witness);

    let is_free: Vec<bool> = duals.iter().map(|&dual| dual == Interval::ALL).collect();
    for (column, is_witness) in is_witness.into_iter().enumerate() {
        if is_witness
            || !problem.columns.is_alive(column)
            || problem.matrix.column(column).any(|(row, _)| is_free[row])
        {
            continue;
        }
        let priced = Activity::of(problem.matrix.column(column), &duals);
        for (sign, extreme) in [(1.0, priced.most), (-1.0, priced.least)] {
            let margin = sign * (problem.cost[column] - extreme.sum);
            let bound = problem.bounds[column].leaned_on(sign);
            if extreme.infinite == 0 && margin >= -ROUNDING * extreme.size && bound.is_finite() {
                fixed_column::fix(problem, column, bound);
                break;
            }
        }
    }
}

/// The values that a multiplier on these bounds may take.
fn signs(bounds: Interval) -> Interval {
    Interval::new(
        if bounds.upper.is_finite() {
            f64::NEG_INFINITY
        } else {
            0.0
        },
        if bounds.lower.is_finite() {
            f64::INFINITY
        } else {
            0.0
        },
    )
}

/// The `known` ranges of the duals, narrowed by the columns whose length is `wanted`.
fn bound_duals(
    problem: &Problem,
    wanted: impl Fn(usize) -> bool,
    known: &[Interval],
    is_witness: &mut [bool],
) -> Vec<Interval> {
    let costs = problem.cost.iter().map(|cost| cost.abs());
    let least_cost = costs.filter(|&cost| cost > 0.0).reduce(f64::min);
    let mut duals = Propagation::new(known, least_cost.unwrap_or(0.0));
    let is_free: Vec<bool> = known.iter().map(|&dual| dual == Interval::ALL).collect();
    for column in problem
        .columns
        .alive()
        .filter(|&column| wanted(problem.matrix.column_len(column)))
    {
        let (reduced_cost, entries) =
            (signs(problem.bounds[column]), problem.matrix.column(column));
        if reduced_cost != Interval::ALL
            && entries.clone().filter(|entry| is_free[entry.0]).count() < 2
        {
            let sides = Interval::point(problem.cost[column]).minus(reduced_cost);
            duals.impose(
                column,
                entries.clone(),
                sides,
                Activity::of(entries, known),
                known,
            );
        }
    }
    duals.mark_witnesses(is_witness);
    duals.ranges
}

/// A row whose dual cannot be zero is an equation.
fn tighten_rows(problem: &mut Problem, duals: &[Interval]) {
    for (row, dual) in duals.iter().enumerate() {
        let (sides, least) = (problem.sides[row], dual.nearest(0.0));
        let side = sides.leaned_on(least);
        if least != 0.0 && dual.lower <= dual.upper && side.is_finite() && !sides.is_point() {
            problem.set_sides(row, Interval::point(side));
        }
    }
}
