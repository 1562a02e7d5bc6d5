use super::*;
use crate::testing::*;

#[test]
fn the_product_matches_the_dense_one_for_every_shape_and_thread_count() {
    let mut rng = fastrand::Rng::with_seed(3);
    let mut matrix = random_matrix(90, 8000, 11, &mut rng);
    for _ in 0..1000 {
        let (first, length) = (rng.usize(..80), rng.usize(1..=3));
        let mut whole = || [-4.0, -2.0, -1.0, 1.0, 1.0, 2.0, 3.0][rng.usize(..7)];
        matrix.push_column((first..first + length).map(|row| (row, whole())));
    }
    let x = random_vector(90, &mut rng);
    for threads in [1, 2, 3] {
        let team = Team::new(threads);
        let mut product = NormalProduct::new(&matrix, &team);
        for least in [0.0, 0.3, 0.998, 0.0] {
            let weights: Vec<f64> = (0..9000).map(|_| (rng.f64() - least).max(0.0)).collect();
            product.set_weights(&weights, &team);
            let mut y = vec![1.0; 90];
            product.apply(&x, &mut y, &team, 10);
            assert_close(
                &y,
                &dense_product(&dense_normal_matrix(&matrix, &weights), &x),
                1e-11,
            );
        }
    }
}

#[test]
fn rows_beyond_sixteen_bits_get_wide_indices() {
    let mut rng = fastrand::Rng::with_seed(4);
    let (rows, columns) = (70_000, 50_000);
    let matrix = random_matrix(rows, columns, 6, &mut rng);
    let x = random_vector(rows, &mut rng);
    for team in [1, 2, 16].map(Team::new) {
        let mut product = NormalProduct::new(&matrix, &team);
        for every in [1, 9, 1] {
            let weights = Vec::from_iter((0..columns).map(|j| f64::from(j % every == 0)));
            let inner = Vec::from_iter((0..columns).map(|j| weights[j] * matrix.column_dot(j, &x)));
            let (mut want, mut got) = (vec![0.0; rows], vec![1.0; rows]);
            matrix.add_product(1.0, &inner, &mut want);
            product.set_weights(&weights, &team);
            product.apply(&x, &mut got, &team, 10);
            assert_close(&got, &want, 1e-12);
        }
    }
}
