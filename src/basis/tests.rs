use fastrand::Rng;
use splitlp_kernels::testing::{qap_like_matrix, random_matrix};

use super::*;
use crate::settings::Settings;

#[test]
fn a_factor_over_the_memory_limit_is_refused_and_leaves_no_entries() {
    let matrix = random_matrix(500, 2000, 2, &mut Rng::with_seed(1));
    let context = Context::silent(&Settings::default());
    let mut basis = Basis::new(&matrix, &context).unwrap();
    basis.memory_limit = basis.lu().bytes();
    let result = VolumeRule::new(&matrix.transposed()).update(&mut basis, &[1.0; 2000]);
    assert!(matches!(result, Err(Halt::Memory { needed }) if needed > basis.memory_limit));
    assert_eq!(basis.entries(), 0);
}

#[test]
fn a_new_basis_has_full_rank_and_spans_the_heavy_columns_with_heavy_ones() {
    let (matrix, mut rng) = (qap_like_matrix(8), Rng::with_seed(2));
    let weight = |_| if rng.f64() < 0.4 { 1e4 } else { 1e-4 };
    let weights: Vec<f64> = (0..matrix.columns()).map(weight).collect();
    let context = Context::silent(&Settings::default());
    let mut basis = Basis::new(&matrix, &context).unwrap();
    VolumeRule::new(&matrix.transposed())
        .update(&mut basis, &weights)
        .unwrap();

    // The norms of the tableau's columns in the rows of the members that pass a test.
    let norms = |is_counted: &dyn Fn(Option<usize>) -> bool| {
        let scale = |member: &Member| f64::from(is_counted(member.column()));
        let scales: Vec<f64> = basis.members().iter().map(scale).collect();
        let mut norms = vec![0.0; matrix.columns()];
        Sketch::default().column_norms(&basis, &scales, &mut norms);
        norms
    };
    assert!(
        norms(&|column| column.is_none())
            .iter()
            .all(|&norm| norm < 1e-14)
    );
    let in_light_rows = norms(&|column| column.is_some_and(|column| weights[column] < 1.0));
    assert!(in_light_rows.iter().any(|&norm| norm > 0.1));
    assert!(
        in_light_rows
            .iter()
            .zip(&weights)
            .all(|(&norm, &weight)| weight < 1.0 || norm < 1e-14)
    );
}

#[test]
fn a_guess_leaves_out_the_dependent_rows_and_hardly_any_other() {
    let (matrix, mut rng) = (qap_like_matrix(8), Rng::with_seed(3));
    let weights: Vec<f64> = (0..matrix.columns())
        .map(|_| (9.0 * rng.f64()).exp())
        .collect();
    let (by_rows, context) = (matrix.transposed(), Context::silent(&Settings::default()));
    let guess = guess::guess(&matrix, &by_rows, &weights);
    let left_out = guess
        .iter()
        .filter(|member| member.column().is_none())
        .count();

    let mut basis = Basis::new(&matrix, &context).unwrap();
    VolumeRule::new(&by_rows)
        .update(&mut basis, &weights)
        .unwrap();
    let dependent = basis.artificials().len();
    assert!(
        dependent > 100 && (dependent..dependent + 10).contains(&left_out),
        "{left_out} {dependent}"
    );
}

/// The heavy columns form a chain whose inverse grows tenfold with each link, and the slacks are light.
#[test]
fn a_guess_that_grows_or_overflows_still_gives_a_good_basis() {
    for rows in [15, 40, 400] {
        let mut matrix = SparseMatrix::new(rows);
        for row in 0..rows {
            matrix.push_column(
                [(row, 1.0), (row + 1, -10.0)]
                    .into_iter()
                    .filter(|entry| entry.0 < rows),
            );
        }
        (0..rows).for_each(|row| matrix.push_column([(row, 1.0)]));
        let weights = [vec![1.0; rows], vec![0.01; rows]].concat();
        let context = Context::silent(&Settings::default());
        let mut basis = Basis::new(&matrix, &context).unwrap();
        VolumeRule::new(&matrix.transposed())
            .update(&mut basis, &weights)
            .unwrap();

        assert!(basis.artificials().is_empty());
        let mut norms = vec![0.0; matrix.columns()];
        Sketch::default().column_norms(&basis, &basis.inverse_weights(&weights), &mut norms);
        let is_small = |(norm, weight): (&f64, &f64)| norm.sqrt() * weight < 100.0;
        assert!(norms.iter().zip(&weights).all(is_small), "{rows}");
    }
}
