//! Columns that are independent of those before them whatever their values, and their reordering.

use splitlp_kernels::lu::column_singletons;
use splitlp_kernels::sparse::SparseMatrix;

/// Finds some of them, by two rules:
///
/// 1. the column is the first in one of its rows;
/// 2. it is the second in a row, and that row's first column has another row to itself so far.
///
/// The published second rule asks only that the first column be *first* in the other row. That is
/// not enough: a column between the two can cancel it there.
pub(super) fn find(matrix: &SparseMatrix, order: &[usize]) -> Vec<usize> {
    let (mut counts, mut firsts) = (vec![0_usize; matrix.rows()], vec![0; matrix.rows()]);
    let mut own_rows = vec![0_usize; matrix.columns()];
    let mut found = Vec::new();
    for &column in order {
        for (row, _) in matrix.column(column) {
            counts[row] += 1;
            match counts[row] {
                1 => (firsts[row], own_rows[column]) = (column, own_rows[column] + 1),
                2 => own_rows[firsts[row]] -= 1,
                _ => {}
            }
        }
        if matrix
            .column(column)
            .any(|(row, _)| counts[row] <= 2 && own_rows[firsts[row]] > 0)
        {
            found.push(column);
        }
    }
    found
}

/// Puts the `independent` columns first, the shortest foremost, and merges the others in by length
/// wherever they stay behind every independent column that was before them. So the same columns are
/// chosen, with less fill. With `singletons_first`, a triangle of them leads.
pub(super) fn reorder(
    matrix: &SparseMatrix,
    order: &[usize],
    independent: &[usize],
    singletons_first: bool,
) -> Vec<usize> {
    let length = |column: usize| matrix.span(column).len();
    let mut sort_keys: Vec<Option<(usize, usize)>> = vec![None; matrix.columns()];
    independent
        .iter()
        .for_each(|&column| sort_keys[column] = Some((length(column), 0)));
    if singletons_first {
        let mut part = SparseMatrix::new(matrix.rows());
        independent
            .iter()
            .for_each(|&column| part.push_column(matrix.column(column)));
        for (k, local) in column_singletons(&part).into_iter().enumerate() {
            sort_keys[independent[local]] = Some((0, k));
        }
    }
    let mut largest = (0, 0);
    let mut keyed = Vec::with_capacity(order.len());
    for &column in order {
        let own = sort_keys[column];
        largest = largest.max(own.unwrap_or((length(column), 1)));
        keyed.push((own.unwrap_or(largest), column));
    }
    keyed.sort_by_key(|entry| entry.0);
    keyed.into_iter().map(|entry| entry.1).collect()
}
