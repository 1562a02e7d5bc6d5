//! A column that is free, or whose bounds the rows imply, is substituted if that causes little
//! fill. A column singleton causes none.

use super::Problem;
use super::parameters::LIMITS;
use super::{dual_fixing, substitution};
use crate::presolve::matrix::Entry;

/// A row that can define a column.
#[derive(Clone, Copy)]
struct Pivot {
    row: usize,
    value: f64,
    side: f64,
}

/// The columns that may have become fit for substitution since the last call.
pub fn candidates(problem: &mut Problem) -> Vec<usize> {
    for row in 0..problem.rows.total() {
        let changed = std::mem::take(&mut problem.rows.changed[row]) && problem.rows.is_alive(row);
        if changed && problem.binding_sides(row).any() {
            for (column, _) in problem.matrix.row(row) {
                problem.columns.changed[column] = true;
            }
        }
    }
    let columns = problem
        .columns
        .alive()
        .filter(|&column| problem.columns.changed[column])
        .collect();
    problem.columns.changed.fill(false);
    columns
}

pub fn apply(problem: &mut Problem, column: usize) -> bool {
    if problem.matrix.column_len(column) > LIMITS.most_updates || !problem.is_implied_free(column) {
        return false;
    }
    let Some(pivot) = choose_pivot(problem, column) else {
        return false;
    };
    if !fills_little(problem, pivot.row, column) {
        return false;
    }
    substitution::substitute(problem, pivot.row, (column, pivot.value), pivot.side);
    true
}

/// The shortest row that is tight at some optimum and has a stable pivot.
fn choose_pivot(problem: &Problem, column: usize) -> Option<Pivot> {
    let matrix = &problem.matrix;
    let others = matrix.column_len(column).checked_sub(1)?;
    let largest_in_column = largest(matrix.column(column));
    let mut best: Option<Pivot> = None;
    let mut consider = |row: usize, value: f64, side: f64| {
        let len = matrix.row_len(row);
        if (len - 1) * others <= LIMITS.most_updates
            && best.is_none_or(|best| len < matrix.row_len(best.row))
            && (value / largest_in_column * (value / largest(matrix.row(row))))
                >= LIMITS.least_pivot_ratio * LIMITS.least_pivot_ratio
        {
            best = Some(Pivot { row, value, side });
        }
    };
    for (row, value) in matrix.column(column) {
        if problem.sides[row].is_point() {
            consider(row, value, problem.sides[row].lower);
        }
    }
    // If one row alone stops the column from moving where the cost wants it, that row is tight.
    for sign in [1.0, -1.0] {
        if sign * problem.cost[column] >= 0.0 {
            let mut locks = dual_fixing::locks(problem, column, sign);
            if let (Some((row, value)), None) = (locks.next(), locks.next()) {
                consider(row, value, problem.sides[row].leaned_on(sign * value));
            }
        }
    }
    best
}

fn largest(entries: impl Iterator<Item = Entry>) -> f64 {
    entries.map(|entry| entry.1.abs()).fold(0.0, f64::max)
}

fn fills_little(problem: &Problem, row: usize, column: usize) -> bool {
    let matrix = &problem.matrix;
    let (width, height) = (matrix.row_len(row), matrix.column_len(column));
    let allowed = width + height - 1 + LIMITS.most_growth;
    if (width - 1) * (height - 1) <= allowed {
        return true;
    }
    let mut fill = 0;
    matrix
        .column(column)
        .filter(|entry| entry.0 != row)
        .all(|(target, _)| {
            fill += matrix
                .row(row)
                .filter(|entry| !matrix.contains(target, entry.0))
                .count();
            fill <= allowed
        })
}
