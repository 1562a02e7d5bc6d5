use super::*;
use crate::settings::Settings;

/// Short random columns, then a slack for each row, then `dense` full ones, then `free` short ones.
/// The last `copies` rows repeat the first, and one more row is empty.
fn random_matrix(
    rng: &mut fastrand::Rng,
    rows: usize,
    dense: usize,
    free: usize,
    copies: usize,
) -> SparseMatrix {
    let mut matrix = SparseMatrix::new(rows + copies + 1);
    for column in 0..3 * rows + dense + free {
        let chosen = match column {
            _ if (2 * rows..3 * rows).contains(&column) => vec![column - 2 * rows],
            _ if (3 * rows..3 * rows + dense).contains(&column) => (0..rows).collect(),
            _ if column < 2 * rows => rng.choose_multiple(0..rows, column % 4),
            _ => rng.choose_multiple(0..rows, 3),
        };
        let entries: Vec<_> = chosen
            .into_iter()
            .map(|row| (row, rng.f64() + 0.5))
            .collect();
        let copied = entries
            .iter()
            .filter(|entry| entry.0 < copies)
            .map(|&(row, a)| (rows + row, -3.0 * a));
        matrix.push_column(copied.chain(entries.iter().copied()));
    }
    matrix
}

/// Solves systems with a planted answer and checks both equations. Returns the border's size.
fn check(matrix: &SparseMatrix, free: usize, threads: usize, rng: &mut fastrand::Rng) -> usize {
    let context = Context::silent(&Settings {
        threads: Some(threads),
        ..Settings::default()
    });
    let (rows, columns, by_rows) = (matrix.rows(), matrix.columns(), matrix.transposed());
    let mut analysis = Analysis::new(matrix, &by_rows, &context).unwrap();
    analysis.complete(&context).unwrap();
    let border = analysis.border.columns.len();
    let mut direct = Direct::new(matrix, &by_rows, free, analysis, &context).unwrap();
    for spread in [0.0, 2.0, 5.0] {
        let mut theta_inverse: Vec<f64> = (0..columns)
            .map(|_| 10_f64.powf(spread * (rng.f64() - 0.5)))
            .collect();
        theta_inverse[columns - free..].fill(0.0);
        direct
            .factor(Scaling {
                theta_inverse: &theta_inverse,
                mu: 1.0,
                gap: 1.0,
            })
            .unwrap();
        let dual: Vec<f64> = (0..columns).map(|_| rng.f64() - 0.5).collect();
        let mut primal = vec![0.0; rows];
        matrix.add_product(1.0, &vec![1.0; columns], &mut primal);
        let system = System {
            dual: &dual,
            primal: &primal,
            scaled_tolerance: 1e-8,
            primal_tolerance: 1e-8,
            warm: false,
        };
        let (mut dx, mut dy) = (vec![f64::NAN; columns], vec![f64::NAN; rows]);
        direct.solve(system, &mut dx, &mut dy).unwrap();
        matrix.add_product(-1.0, &dx, &mut primal);
        assert!(primal.iter().all(|error| error.abs() <= 1e-8));
        for j in 0..columns {
            let error = matrix.column_dot(j, &dy) - theta_inverse[j] * dx[j] - dual[j];
            let weight = if theta_inverse[j] > 0.0 {
                theta_inverse[j].sqrt()
            } else {
                1.0
            };
            assert!(error.abs() <= 1e-8 * weight, "column {j} is off by {error}");
        }
        direct.escalate();
    }
    assert!(!direct.escalate());
    border
}

#[test]
fn dependent_rows_and_free_columns_are_solved_to_tolerance() {
    let rng = &mut fastrand::Rng::with_seed(5);
    for rows in (20..200).step_by(9) {
        let free = rows % 4;
        let matrix = random_matrix(rng, rows, 0, free, rows % 11);
        assert_eq!(check(&matrix, free, 1 + rows % 2, rng), 0);
    }
}

#[test]
fn dense_columns_go_to_the_border() {
    let rng = &mut fastrand::Rng::with_seed(6);
    for threads in [1, 2] {
        let matrix = random_matrix(rng, 900, 4, 2, 20);
        assert_eq!(check(&matrix, 2, threads, rng), 4);
    }
}

#[test]
fn a_full_column_costs_the_analysis_only_its_entries() {
    let rows = 200_000;
    let mut matrix = SparseMatrix::new(rows);
    (1..rows).for_each(|row| matrix.push_column([(row - 1, 1.0), (row, 1.0)]));
    matrix.push_column((0..rows).map(|row| (row, 1.0)));
    let context = Context::silent(&Settings::default());
    let analysis = Analysis::new(&matrix, &matrix.transposed(), &context).unwrap();
    assert_eq!(analysis.entries(), 3 * rows);
}

/// The pair rows of an assignment relaxation: a dense factor with many dependent rows.
fn assignment_pairs(n: usize) -> SparseMatrix {
    let mut matrix = SparseMatrix::new(2 * n * n * n);
    let row = |side: usize, i: usize, j: usize, k: usize| (((side * n + i) * n + j) * n + k, 1.0);
    for (i, k) in (0..n).flat_map(|i| (0..i).map(move |k| (i, k))) {
        for (j, l) in (0..n * n)
            .map(|pair| (pair / n, pair % n))
            .filter(|(j, l)| j != l)
        {
            matrix.push_column([
                row(0, i, j, k),
                row(1, i, j, l),
                row(0, k, l, i),
                row(1, k, l, j),
            ]);
        }
    }
    matrix
}

#[test]
fn a_costly_factor_starts_in_single_precision_and_still_meets_the_tolerance() {
    let matrix = assignment_pairs(11);
    let (by_rows, context) = (matrix.transposed(), Context::silent(&Settings::default()));
    let mut analysis = Analysis::new(&matrix, &by_rows, &context).unwrap();
    analysis.complete(&context).unwrap();
    let direct = Direct::new(&matrix, &by_rows, 0, analysis, &context).unwrap();
    assert!(direct.reduced.is_single());
    check(&matrix, 0, 2, &mut fastrand::Rng::with_seed(7));
}

#[test]
fn escalation_costs_no_accuracy_where_many_rows_are_dependent() {
    let rng = &mut fastrand::Rng::with_seed(8);
    for order in [8, 9, 10, 11] {
        for threads in [1, 2, 1, 2] {
            check(&assignment_pairs(order), 0, threads, rng);
        }
    }
}

#[test]
fn double_length_numbers_keep_the_light_columns_that_doubles_round_away() {
    let (rng, context) = (
        &mut fastrand::Rng::with_seed(9),
        Context::silent(&Settings::default()),
    );
    for (rows, dense) in [(80, 0), (900, 4)] {
        let matrix = random_matrix(rng, rows, dense, 0, 5);
        let by_rows = matrix.transposed();
        let mut analysis = Analysis::new(&matrix, &by_rows, &context).unwrap();
        analysis.complete(&context).unwrap();
        let mut direct = Direct::new(&matrix, &by_rows, 0, analysis, &context).unwrap();
        assert_eq!(direct.reduced.border.len(), dense);
        let theta_inverse: Vec<f64> = (0..matrix.columns())
            .map(|_| if rng.f64() < 0.15 { 1e-8 } else { 1e8 })
            .collect();
        direct.reduced.widen();
        direct.reduced.set_theta(Scaling {
            theta_inverse: &theta_inverse,
            mu: 1.0,
            gap: 1.0,
        });
        let precise = Safeguards::USUAL.with(Remedy::Precision, 1e3, 1e8).unwrap();
        let misses = [Safeguards::USUAL, precise, Safeguards::USUAL].map(|safeguards| {
            direct.safeguards = safeguards;
            direct.refactor().unwrap();
            let (mut dx, mut dy) = (vec![1.0; matrix.columns()], vec![0.0; matrix.rows()]);
            let (dual, mut primal) = (dx.clone(), dy.clone());
            matrix.add_product(1.0, &dx, &mut primal);
            direct.reduced.solve(&dual, &primal, &mut dx, &mut dy);
            matrix.add_product(-1.0, &dx, &mut primal);
            splitlp_kernels::simd::norm(&primal)
        });
        assert!(
            misses[0] > 0.1 && misses[1] < 1e-4 && misses[2] == misses[0],
            "{misses:?}"
        );
    }
}
