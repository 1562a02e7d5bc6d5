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
        let (team, mut product) = (Team::new(threads), NormalProduct::new(&matrix));
        for least in [0.0, 0.3] {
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
    let (rows, team) = (70_000, Team::new(2));
    let matrix = random_matrix(rows, 50_000, 6, &mut rng);
    let x = random_vector(rows, &mut rng);
    let (mut inner, mut want, mut got) = (vec![0.0; 50_000], vec![0.0; rows], vec![0.0; rows]);
    matrix.add_transposed_product(2.0, &x, &mut inner);
    matrix.add_product(1.0, &inner, &mut want);
    let mut product = NormalProduct::new(&matrix);
    product.set_weights(&vec![2.0; 50_000], &team);
    product.apply(&x, &mut got, &team, 10);
    assert_close(&got, &want, 1e-12);
}
