//! Of a column's two bounds, one that the rows imply goes: it would only add a barrier term.
//! The other stays, since free columns are harder still. There is nothing to undo.

use super::Problem;

pub fn apply(problem: &mut Problem, column: usize) -> bool {
    let bounds = problem.bounds[column];
    if bounds.lower.is_infinite() || bounds.upper.is_infinite() {
        return false;
    }
    // The bound nearer to zero is the better origin for the column.
    let far = if bounds.lower.abs() <= bounds.upper.abs() {
        -1.0
    } else {
        1.0
    };
    let implied = problem.is_implied(column, far);
    if implied {
        problem.drop_bound(column, far);
    }

    implied
}
