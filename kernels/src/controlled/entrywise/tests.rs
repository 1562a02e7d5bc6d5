use fastrand::Rng;

use super::*;
use crate::testing::*;

const SIZE: usize = 150;

fn problem(seed: u64) -> (SparseMatrix, Vec<f64>, Vec<u32>) {
    let mut rng = Rng::with_seed(seed);
    let matrix = random_matrix(SIZE, 900, 5, &mut rng);
    let mut order: Vec<u32> = (0..SIZE as u32).collect();
    rng.shuffle(&mut order);
    (matrix, (0..900).map(|_| 0.1 + rng.f64()).collect(), order)
}

/// The method as it is defined, on a dense matrix. Returns L by columns.
fn plain_factor(normal: &[Vec<f64>], order: &[u32], extra: isize, shift: f64) -> Vec<Vec<f64>> {
    let entry = |i: usize, j: usize| normal[order[i] as usize][order[j] as usize];
    let scaled = |i, j| entry(i, j) / (entry(i, i) * entry(j, j)).sqrt();
    let mut lower: Vec<Vec<f64>> = Vec::new();
    for j in 0..SIZE {
        let updated = |i: usize| scaled(i, j) - lower.iter().map(|l| l[i] * l[j]).sum::<f64>();
        let mut column = vec![0.0; SIZE];
        column[j] = (updated(j) + shift).sqrt();
        let room = (j + 1..SIZE)
            .filter(|&i| entry(i, j) != 0.0)
            .count()
            .saturating_add_signed(extra);
        let mut rows: Vec<usize> = (j + 1..SIZE).collect();
        rows.sort_by(|&a, &b| updated(b).abs().total_cmp(&updated(a).abs()));
        rows.into_iter()
            .take(room)
            .for_each(|i| column[i] = updated(i) / column[j]);
        lower.push(column);
    }
    lower
}

#[test]
fn the_factor_matches_the_definition() {
    let (matrix, weights, order) = problem(1);
    let normal = dense_normal_matrix(&matrix, &weights);
    let mut factor = EntrywiseFactor::new(&matrix.transposed(), order.clone());
    factor.set_weights(&weights);
    for extra in [-(SIZE as isize), -4, 0, 7, SIZE as isize] {
        factor
            .factor(Control { extra, shift: 0.01 }, &Stop::default())
            .unwrap();
        for (j, want) in plain_factor(&normal, &order, extra, 0.01)
            .iter()
            .enumerate()
        {
            let mut got = vec![0.0; SIZE];
            got[j] = 1.0 / factor.inverse_diagonal[j];
            factor.lower.add_column(j, 1.0, &mut got);
            assert_close(&got, want, 1e-12);
        }
    }
}

#[test]
fn with_room_for_everything_it_is_the_cholesky_factor() {
    let (matrix, weights, order) = problem(2);
    let mut factor = EntrywiseFactor::new(&matrix.transposed(), order);
    factor.set_weights(&weights);
    let control = Control {
        extra: SIZE as isize,
        shift: 0.0,
    };
    factor.factor(control, &Stop::default()).unwrap();
    let (x, mut got) = (random_vector(SIZE, &mut Rng::with_seed(3)), vec![0.0; SIZE]);
    factor.solve(
        &dense_product(&dense_normal_matrix(&matrix, &weights), &x),
        &mut got,
    );
    assert_close(&got, &x, 1e-11);
}

#[test]
fn a_repeated_row_breaks_down_until_the_diagonal_is_shifted() {
    let by_rows = SparseMatrix::from_parts(1, vec![0, 1, 2], vec![0, 0], vec![1.0, 1.0]);
    let mut factor = EntrywiseFactor::new(&by_rows, vec![0, 1]);
    factor.set_weights(&[4.0]);
    let mut attempt = |shift| factor.factor(Control { extra: 2, shift }, &Stop::default());
    assert_eq!(attempt(0.0), Err(Unfinished::Breakdown));
    assert_eq!(attempt(1e-6), Ok(()));
}
