//! Bounds on the duals decide the signs of some reduced costs, and those columns are fixed.
//!
//! A column that lacks a bound has a reduced cost of known sign, which bounds the duals of its
//! rows. Such a witness stays in the LP, so that the duals which come back respect what it implied.

use super::fixed_column;
use crate::context::Context;
use crate::presolve::activity::Activity;
use crate::presolve::interval::Interval;
use crate::presolve::matrix::add_cleanly;
use crate::presolve::problem::{Outcome, Problem, ROUNDING};

/// A dual bound is taken only from an entry at least this fraction of its column's largest.
const ENTRY_RATIO: f64 = 1e-3;
const NONE: u32 = u32::MAX;

pub fn apply(problem: &mut Problem, context: &Context<'_>) -> Outcome {
    let mut duals: Vec<Interval> = problem.sides.iter().map(|&sides| signs(sides)).collect();
    let mut is_witness = vec![false; problem.columns.total()];
    let singletons = problem
        .columns
        .alive()
        .filter(|&j| problem.matrix.column_len(j) == 1);
    tighten(problem, singletons, &mut duals, &mut is_witness);
    tighten_rows(problem, &duals);
    let others = problem
        .columns
        .alive()
        .filter(|&j| problem.matrix.column_len(j) > 1);
    tighten(problem, others, &mut duals, &mut is_witness);

    for (column, is_witness) in is_witness.into_iter().enumerate() {
        if is_witness || !problem.columns.is_alive(column) {
            continue;
        }
        problem.spend(problem.matrix.column_len(column), context)?;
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
    Ok(())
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

/// Narrows `duals` by what each of `columns` implies, given the duals as they were on entry.
fn tighten(
    problem: &Problem,
    columns: impl Iterator<Item = usize>,
    duals: &mut [Interval],
    is_witness: &mut [bool],
) {
    let known = duals.to_vec();
    let mut witnesses = vec![[NONE; 2]; duals.len()];
    for column in columns {
        let bounds = problem.bounds[column];
        if bounds.lower.is_finite() && bounds.upper.is_finite() {
            continue;
        }
        let entries = problem.matrix.column(column);
        let priced = Activity::of(entries.clone(), &known);
        // With no upper bound Σ a·y ≤ cost, and with no lower bound Σ a·y ≥ cost.
        for (sign, extreme) in [(1.0, priced.least), (-1.0, priced.most)] {
            if bounds.leaned_on(-sign).is_finite() || extreme.infinite > 1 {
                continue;
            }
            let largest = entries
                .clone()
                .map(|entry| entry.1.abs())
                .fold(0.0, f64::max);
            for (row, a) in entries
                .clone()
                .filter(|entry| entry.1.abs() >= ENTRY_RATIO * largest)
            {
                let Some(rest) = extreme.without(a * known[row].leaned_on(sign * a)) else {
                    continue;
                };
                let limit = add_cleanly(problem.cost[column], -rest) / a;
                let dual = &mut duals[row];
                if sign * a > 0.0 && limit < dual.upper {
                    (dual.upper, witnesses[row][1]) = (limit, column as u32);
                } else if sign * a < 0.0 && limit > dual.lower {
                    (dual.lower, witnesses[row][0]) = (limit, column as u32);
                }
            }
        }
    }
    for &column in witnesses
        .as_flattened()
        .iter()
        .filter(|&&column| column != NONE)
    {
        is_witness[column as usize] = true;
    }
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
