use splitlp_kernels::sparse::SparseMatrix;

use splitlp_kernels::team::Team;

use super::*;
use crate::settings::Settings;

/// Rings side by side, of the given lengths: column j is in row j and in the next.
fn rings(lengths: &[usize]) -> Lp {
    let size = lengths.iter().sum();
    let mut matrix = SparseMatrix::new(size);
    for &length in lengths {
        let first = matrix.columns();
        for j in 0..length {
            matrix.push_column([(first + j, 1.0), (first + (j + 1) % length, 2.0)]);
        }
    }
    Lp {
        matrix,
        cost: vec![1.0; size],
        offset: 7.0,
        column_lower: vec![0.0; size],
        column_upper: vec![5.0; size],
        row_lower: vec![3.0; size],
        row_upper: vec![f64::INFINITY; size],
    }
}

fn folded(lp: &Lp) -> Option<(Lp, Fold)> {
    fold(lp, &Context::silent(&Settings::default())).unwrap()
}

/// The partition that a collision of every hash would give.
fn all_in_one(lp: &Lp) -> Fold {
    Fold {
        rows: Partition::by_colour(&vec![0; lp.rows()]),
        columns: Partition::by_colour(&vec![0; lp.columns()]),
    }
}

#[test]
fn rings_of_any_lengths_fold_to_one_row_and_column() {
    let (lp, fold) = folded(&rings(&[3, 4, 5])).unwrap();
    assert_eq!(lp.matrix.column(0).collect::<Vec<_>>(), [(0, 3.0)]);
    assert_eq!((lp.row_lower, lp.column_upper), (vec![36.0], vec![60.0]));
    assert_eq!((lp.cost, lp.offset), (vec![1.0], 7.0));
    let (x, y) = (vec![12.0], vec![0.25]);
    let Point { x, y } = fold.unfold(&Point { x, y });
    assert_eq!((x, y), (vec![1.0; 12], vec![0.25; 12]));
}

#[test]
fn one_bit_of_difference_breaks_the_symmetry_and_fails_the_exact_test() {
    let changes: [fn(&mut Lp); 6] = [
        |lp| lp.cost[2] = lp.cost[2].next_up(),
        |lp| lp.column_lower[2] = f64::MIN_POSITIVE,
        |lp| lp.column_upper[2] = lp.column_upper[2].next_down(),
        |lp| lp.row_lower[2] = lp.row_lower[2].next_up(),
        |lp| lp.row_upper[2] = f64::MAX,
        |lp| (lp.matrix).scale(&[1.0, 1.0, 1.0_f64.next_up(), 1.0, 1.0], &[1.0; 5]),
    ];
    for change in changes {
        let mut lp = rings(&[5]);
        assert!(verify::is_equitable(&lp, &all_in_one(&lp), &Team::new(1)));
        change(&mut lp);
        assert!(!verify::is_equitable(&lp, &all_in_one(&lp), &Team::new(1)));
        assert!(folded(&lp).is_none());
    }
}

#[test]
fn the_exact_test_sees_rows_that_differ_where_all_columns_agree() {
    for rows in [[0, 1, 0, 1, 0, 1], [0, 1, 0, 2, 1, 2]] {
        let mut lp = rings(&[3]);
        let values = [1.0, 2.0].repeat(3);
        lp.matrix = SparseMatrix::from_parts(3, vec![0, 2, 4, 6], rows.to_vec(), values);
        assert!(!verify::is_equitable(&lp, &all_in_one(&lp), &Team::new(1)));
    }
}

#[test]
fn entries_that_cancel_leave_none() {
    let mut lp = rings(&[3]);
    lp.matrix.clear();
    for j in 0..3 {
        (lp.matrix).push_column([(j, 0.1), ((j + 1) % 3, 0.2), ((j + 2) % 3, -0.3)]);
    }
    assert_eq!(folded(&lp).unwrap().0.matrix.entries(), 0);
}
