//! The published techniques: each does its work, and the symbolic rules agree with exact rank.

use fastrand::Rng;
use splitlp_kernels::sparse::SparseMatrix;
use splitlp_kernels::testing::random_matrix;

use super::greedy::{Counts, Techniques, choose};
use super::key_columns::KeyColumns;
use super::*;
use crate::basis::{Basis, Member};
use crate::context::Context;
use crate::settings::Settings;

const NONE: Techniques = Techniques {
    keep_basis: true,
    second_lu: true,
    singletons: false,
    key_columns: false,
    matching: false,
    independent_first: false,
    drop_tolerance: 0.0,
    fill_limit: usize::MAX,
};

fn context() -> Context<'static> {
    Context::silent(&Settings::default())
}

fn of_columns(rows: usize, columns: impl IntoIterator<Item = Vec<usize>>) -> SparseMatrix {
    let mut matrix = SparseMatrix::new(rows);
    columns
        .into_iter()
        .for_each(|column| matrix.push_column(column.into_iter().map(|row| (row, 1.0))));
    matrix
}

/// Entries of ±1, which cancel as often as any can.
fn random_signs(seed: u64) -> SparseMatrix {
    let mut rng = Rng::with_seed(seed);
    let pattern = random_matrix(12, 30, rng.usize(2..5), &mut rng);
    let mut matrix = SparseMatrix::new(12);
    (0..30).for_each(|j| {
        matrix.push_column(pattern.column(j).map(|(row, value)| (row, value.signum())))
    });
    matrix
}

/// By fraction-free elimination in integers.
fn exact_rank(matrix: &SparseMatrix, columns: &[usize]) -> usize {
    let dense = |&column: &usize| {
        let mut entries = vec![0_i128; matrix.rows()];
        matrix
            .column(column)
            .for_each(|(row, value)| entries[row] = value as i128);
        entries
    };
    let (mut left, mut rank, mut divisor): (Vec<_>, _, _) =
        (columns.iter().map(dense).collect(), 0, 1);
    while let Some(column) = left.pop() {
        let Some(row) = column.iter().position(|&entry| entry != 0) else {
            continue;
        };
        for other in &mut left {
            let factor = other[row];
            other
                .iter_mut()
                .zip(&column)
                .for_each(|(entry, own)| *entry = (*entry * column[row] - factor * own) / divisor);
        }
        (rank, divisor) = (rank + 1, column[row]);
    }
    rank
}

/// The columns taken, ascending; the entries in the factors; the counts.
fn run(matrix: &SparseMatrix, techniques: Techniques) -> (Vec<usize>, usize, Counts) {
    let order: Vec<usize> = (0..matrix.columns()).collect();
    let choice = choose(matrix, &order, techniques, 0.1, &context()).unwrap();
    let mut taken: Vec<usize> = choice
        .members
        .iter()
        .filter_map(|member| member.column())
        .collect();
    taken.sort_unstable();
    (taken, choice.entries, choice.counts)
}

#[test]
fn symbolic_rules_agree_with_exact_rank() {
    let (order, context): (Vec<usize>, _) = ((0..30).collect(), context());
    for matrix in (0..300).map(random_signs) {
        let rank = |end: usize| exact_rank(&matrix, &order[..end]);
        for column in independent::find(&matrix, &order) {
            assert_eq!(rank(column + 1), rank(column) + 1);
        }
        let keys = KeyColumns::find(&matrix, &order, &context).unwrap();
        assert!(
            order
                .iter()
                .all(|&place| rank(place + 1) <= keys.rank_bound(place))
        );
        for column in keys.independent(&order) {
            assert_eq!(rank(column + 1), rank(column) + 1);
        }
    }
}

#[test]
fn the_second_rule_needs_a_row_that_no_column_between_has_entered() {
    // Column 2 is column 0 less column 1, though it meets the rule as it was published.
    let matrix = of_columns(2, [vec![0, 1], vec![1], vec![0]]);
    assert_eq!(independent::find(&matrix, &[0, 1, 2]), [0, 1]);
}

#[test]
fn a_key_column_stays_behind_those_that_may_span_it() {
    // Column 2 has a strong component to itself, and yet is column 1 less column 0.
    let matrix = of_columns(3, [vec![0, 1], vec![0, 1, 2], vec![2]]);
    let techniques = Techniques {
        key_columns: true,
        independent_first: true,
        singletons: true,
        ..NONE
    };
    assert_eq!(run(&matrix, techniques).0, [0, 1]);
}

#[test]
fn dense_blocks_take_the_same_columns_as_the_sparse_factor() {
    let mut rng = Rng::with_seed(3);
    let first = random_matrix(600, 700, 20, &mut rng);
    // Every other column is the sum of two before it.
    let mut matrix = SparseMatrix::new(600);
    for column in 0..700 {
        let mut sum = vec![0.0; 600];
        first.add_column(column, 1.0, &mut sum);
        first.add_column(rng.usize(..=column), 1.0, &mut sum);
        matrix.push_column(first.column(column));
        matrix.push_column(sum.into_iter().enumerate().filter(|entry| entry.1 != 0.0));
    }
    let sparse = run(
        &matrix,
        Techniques {
            second_lu: false,
            ..NONE
        },
    )
    .0;
    let order: Vec<usize> = (0..1400).collect();
    for screens in [false, true] {
        let techniques = Techniques {
            key_columns: screens,
            matching: screens,
            ..NONE
        };
        assert!(
            choose(&matrix, &order, techniques, 0.1, &context())
                .unwrap()
                .lu
                .is_none()
        );
        assert_eq!(run(&matrix, techniques).0, sparse);
    }
}

#[test]
fn no_technique_skips_a_column_that_is_needed() {
    let mut totals = [0; 5];
    for matrix in (0..200).map(random_signs) {
        let order: Vec<usize> = (0..30).collect();
        let is_new =
            |&j: &usize| exact_rank(&matrix, &order[..=j]) > exact_rank(&matrix, &order[..j]);
        let greedy: Vec<usize> = (0..30).filter(is_new).collect();
        let alone = [
            Techniques {
                key_columns: true,
                ..NONE
            },
            Techniques {
                matching: true,
                ..NONE
            },
            Techniques {
                independent_first: true,
                singletons: true,
                ..NONE
            },
            Techniques {
                fill_limit: 20,
                ..NONE
            },
            NONE,
        ];
        for (k, techniques) in alone.into_iter().enumerate() {
            let (taken, _, counts) = run(&matrix, techniques);
            assert_eq!(taken, greedy, "{techniques:?}");
            totals[k] += [
                counts.skipped_by_keys,
                counts.skipped_by_matching,
                counts.moved_ahead,
                counts.restarts,
                counts.discarded_early,
            ][k];
        }
        let all = Techniques {
            key_columns: true,
            matching: true,
            independent_first: true,
            singletons: true,
            fill_limit: 20,
            ..NONE
        };
        assert_eq!(run(&matrix, all).0, greedy);
    }
    assert!(totals.iter().all(|&total| total > 100), "{totals:?}");
}

#[test]
fn short_columns_merge_ahead_only_of_later_independent_ones() {
    let matrix = of_columns(4, [vec![0, 1], vec![1], vec![0, 1, 2, 3], vec![3], vec![2]]);
    assert_eq!(
        independent::reorder(&matrix, &[0, 1, 2, 3, 4], &[0, 2, 4], false),
        [4, 0, 1, 2, 3]
    );
}

#[test]
fn restarts_reordering_singletons_and_dropping_each_shrink_the_factors() {
    let matrix = random_matrix(150, 500, 9, &mut Rng::with_seed(1));
    // Without a second LU the factors stay sparse.
    let entries = |techniques| {
        run(
            &matrix,
            Techniques {
                second_lu: false,
                ..techniques
            },
        )
        .1
    };
    for techniques in [
        Techniques {
            fill_limit: 1500,
            ..NONE
        },
        Techniques {
            drop_tolerance: 0.1,
            ..NONE
        },
    ] {
        let (with, without) = (entries(techniques), entries(NONE));
        assert!(with < without, "{with} {without} {techniques:?}");
    }

    // A long column fills a short one that follows it, and none that has moved ahead of it.
    let short = (0..20).map(|row| vec![row, 20 + row]);
    let arrow = of_columns(40, std::iter::once((0..20).collect()).chain(short));
    let reordering = Techniques {
        independent_first: true,
        key_columns: true,
        ..NONE
    };
    assert_eq!(run(&arrow, reordering).1, arrow.entries());
    assert!(run(&arrow, NONE).1 > arrow.entries());

    // A chain of equal lengths, which only the singleton search puts in triangular order.
    let chain = of_columns(4, [vec![2, 3], vec![1, 2], vec![0, 1], vec![0]]);
    assert_eq!(
        independent::reorder(&chain, &[0, 1, 2, 3], &[0, 1, 2, 3], true),
        [3, 2, 1, 0]
    );
    assert_eq!(
        independent::reorder(&chain, &[0, 1, 2, 3], &[0, 1, 2, 3], false),
        [3, 0, 1, 2]
    );
}

#[test]
fn the_basis_is_kept_until_a_solve_is_slow_or_inaccurate() {
    let (matrix, context) = (of_columns(4, (0..8).map(|j| vec![j % 4])), context());
    let weights = |heavy: usize| -> Vec<f64> {
        (0..8)
            .map(|j| if j / 4 == heavy { 2.0 } else { 1.0 })
            .collect()
    };
    for (keep_basis, iterations, accurate, is_kept) in [
        (true, 2, true, true),
        (true, 3, true, false),
        (true, 1, false, false),
        (false, 1, true, false),
    ] {
        let (mut basis, mut rule) = (
            Basis::new(&matrix, &context).unwrap(),
            ReselectRule::new(Techniques { keep_basis, ..NONE }),
        );
        rule.update(&mut basis, &weights(0)).unwrap();
        rule.observe(iterations, accurate);
        rule.update(&mut basis, &weights(1)).unwrap();
        assert_eq!(basis.members().contains(&Member::Column(0)), is_kept);
    }
}

#[test]
fn the_second_lu_has_fewer_entries_than_the_first() {
    let (matrix, context) = (
        random_matrix(300, 900, 4, &mut Rng::with_seed(2)),
        context(),
    );
    let [first, second] = [false, true].map(|second_lu| {
        let mut basis = Basis::new(&matrix, &context).unwrap();
        ReselectRule::new(Techniques {
            second_lu,
            singletons: true,
            ..NONE
        })
        .update(&mut basis, &[1.0; 900])
        .unwrap();
        basis.entries()
    });
    assert!(second < first, "{first} {second}");
}
