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
    let result = VolumeRule::default().update(&mut basis, &[1.0; 2000]);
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
    VolumeRule::default().update(&mut basis, &weights).unwrap();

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
