//! Bounds on the duals decide the signs of some reduced costs, and those columns are fixed.
//!
//! A column that lacks a bound has a reduced cost of known sign, which bounds the duals of its
//! rows. Such a witness stays in the LP, so that the duals which come back respect what it implied.

use super::Problem;
use super::fixed_column;
use super::propagation::Propagation;
use crate::cost::VECTOR_GRAIN;
use crate::presolve::interval::Interval;
use crate::presolve::problem::Activity;
use crate::presolve::rounding::ROUNDING;

pub fn apply(problem: &mut Problem) {
    let signs: Vec<Interval> = problem.sides.iter().map(|&sides| signs(sides)).collect();
    let mut is_witness = vec![false; problem.columns.total()];
    let by_singletons = bound_duals(problem, |len| len == 1, &signs, &mut is_witness);
    tighten_rows(problem, &by_singletons);
    let duals = bound_duals(problem, |len| len > 1, &by_singletons, &mut is_witness);

    let is_free: Vec<bool> = duals.iter().map(|&dual| dual == Interval::ALL).collect();
    let Problem {
        matrix,
        columns,
        cost,
        bounds,
        team,
        ..
    } = &*problem;
    let decided = team.list(columns.total(), VECTOR_GRAIN, |column| {
        if is_witness[column]
            || !columns.is_alive(column)
            || matrix.column(column).any(|(row, _)| is_free[row])
        {
            return None;
        }
        let priced = Activity::of(matrix.column(column), &duals);
        [(1.0, priced.most), (-1.0, priced.least)]
            .into_iter()
            .find_map(|(sign, extreme)| {
                let margin = sign * (cost[column] - extreme.sum);
                let bound = bounds[column].leaned_on(sign);
                let is_decided = extreme.infinite == 0 && margin >= -ROUNDING * extreme.size;
                (is_decided && bound.is_finite()).then_some((column, bound))
            })
    });
    for (column, bound) in decided {
        fixed_column::fix(problem, column, bound);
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
    wanted: impl Fn(usize) -> bool + Sync,
    known: &[Interval],
    is_witness: &mut [bool],
) -> Vec<Interval> {
    let costs = problem.cost.iter().map(|cost| cost.abs());
    let least_cost = costs.filter(|&cost| cost > 0.0).reduce(f64::min);
    let mut duals = Propagation::new(known, least_cost.unwrap_or(0.0));
    let is_free: Vec<bool> = known.iter().map(|&dual| dual == Interval::ALL).collect();
    let Problem {
        matrix,
        columns,
        bounds,
        team,
        ..
    } = problem;
    let telling = team.list(columns.total(), VECTOR_GRAIN, |column| {
        let tells = columns.is_alive(column)
            && wanted(matrix.column_len(column))
            && signs(bounds[column]) != Interval::ALL
            && matrix
                .column(column)
                .filter(|entry| is_free[entry.0])
                .count()
                < 2;
        tells.then_some(column as u32)
    });
    for column in telling.into_iter().map(|column| column as usize) {
        let sides = Interval::point(problem.cost[column]).minus(signs(bounds[column]));
        let entries = matrix.column(column);
        duals.impose(
            column,
            entries.clone(),
            sides,
            Activity::of(entries, known),
            known,
        );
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
