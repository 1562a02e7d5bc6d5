//! The exact test of a partition.

use std::ops::Range;

use splitlp_kernels::team::Team;

use super::Fold;
use crate::cost::VECTOR_GRAIN;
use crate::model::Lp;

/// Whether the members of each class agree in cost, bounds, and their entries in every class of the
/// other kind. No hash and no arithmetic is involved.
pub(super) fn is_equitable(lp: &Lp, fold: &Fold, team: &Team) -> bool {
    let agree = |classes: Range<usize>| {
        columns_agree(lp, fold, classes.clone()) && rows_agree(lp, fold, classes)
    };
    let of_columns = [&lp.cost, &lp.column_lower, &lp.column_upper];
    let of_rows = [&lp.row_lower, &lp.row_upper];
    of_columns.iter().all(|data| fold.columns.is_level(data))
        && of_rows.iter().all(|data| fold.rows.is_level(data))
        && (team.finer()).reduce(fold.columns.len(), VECTOR_GRAIN / 4, agree, |a, b| a && b)
}

fn columns_agree(lp: &Lp, Fold { rows, columns }: &Fold, mut classes: Range<usize>) -> bool {
    let (mut leader, mut other) = (Vec::new(), Vec::new());
    classes.all(|class| {
        rows.classify(&lp.matrix, columns.leader(class), &mut leader);
        columns.members(class).skip(1).all(|column| {
            rows.classify(&lp.matrix, column, &mut other);
            other == leader
        })
    })
}

/// Takes one class of columns at a time, which needs no transpose. A class of rows that it touches
/// must have the same values in every row.
fn rows_agree(lp: &Lp, Fold { rows, columns }: &Fold, mut classes: Range<usize>) -> bool {
    let mut entries = Vec::new();
    classes.all(|class| {
        entries.clear();
        for column in columns.members(class) {
            let keyed = |(row, value): (usize, f64)| (rows.class_of(row), value.to_bits(), row);
            entries.extend(lp.matrix.column(column).map(keyed));
        }
        entries.sort_unstable();
        // Each value must occur equally often in each row of the class.
        let mut runs = entries.chunk_by(|a, b| (a.0, a.1) == (b.0, b.1));
        runs.all(|run| {
            let members = rows.members(run[0].0);
            let times = run.len() / members.len();
            let expected = members.flat_map(|row| std::iter::repeat_n(row, times));
            run.iter().map(|entry| entry.2).eq(expected)
        })
    })
}
