//! Rays that prove their claim are accepted, noise and all; near misses are not.

use splitlp_kernels::sparse::SparseMatrix;

use super::{farkas, ray};
use crate::model::Lp;

const INF: f64 = f64::INFINITY;

/// Minimise −x₀ over x ≥ 0, with each row (a₀, a₁, b) standing for a·x ≥ b.
fn lp(rows: &[(f64, f64, f64)]) -> Lp {
    let mut matrix = SparseMatrix::new(rows.len());
    matrix.push_column(
        rows.iter()
            .map(|row| row.0)
            .enumerate()
            .filter(|e| e.1 != 0.0),
    );
    matrix.push_column(
        rows.iter()
            .map(|row| row.1)
            .enumerate()
            .filter(|e| e.1 != 0.0),
    );
    Lp {
        matrix,
        cost: vec![-1.0, 0.0],
        offset: 0.0,
        column_lower: vec![0.0; 2],
        column_upper: vec![INF; 2],
        row_lower: rows.iter().map(|row| row.2).collect(),
        row_upper: vec![INF; rows.len()],
    }
}

#[test]
fn a_noisy_farkas_vector_is_cleaned() {
    let lp = lp(&[(1.0, -1.0, 1.0), (-2.0, 2.0, 0.0), (1.0, 1.0, -5.0)]);
    let y = farkas::certify(&lp, &[2e6 + 1.0, 1e6, -1e-3]).unwrap();
    assert!(
        (y[0] - 2.0 * y[1]).abs() < 1e-12 && y[0] > 0.9 && y[2] == 0.0,
        "{y:?}"
    );
    assert_eq!(farkas::heaviest_rows(&lp, &[1.0, 0.6, 0.0]), [1, 0]);
}

#[test]
fn a_feasible_model_has_no_farkas_vector_however_scaled() {
    assert_eq!(farkas::certify(&lp(&[(1e-15, 0.0, 1.0)]), &[1.0]), None);
    assert_eq!(farkas::certify(&lp(&[(1.0, 0.0, 1e18)]), &[1.0]), None);
    let nearly_parallel = lp(&[(1.0, -1.0, 1.0), (-1.0, 1.0 + 1e-10, 0.0)]);
    assert_eq!(farkas::certify(&nearly_parallel, &[1.0, 1.0]), None);
    let rounded = lp(&[(1.0, 0.0, 0.1 + 0.2), (-1.0, 0.0, -0.3)]);
    assert_eq!(farkas::certify(&rounded, &[1.0, 1.0]), None);
}

#[test]
fn a_noisy_ray_is_cleaned() {
    let lp = lp(&[(1.0, -3.0, 1.0), (-1.0, 3.0, -2.0)]);
    let d = ray::certify(&lp, &[3e8 + 1.5, 1e8]).unwrap();
    assert!((d[0] - 3.0 * d[1]).abs() < 1e-12 && d[0] > 0.9, "{d:?}");
}

#[test]
fn a_bounded_model_has_no_ray_however_scaled() {
    assert_eq!(ray::certify(&lp(&[(-1e-15, 0.0, -1.0)]), &[1.0, 0.0]), None);
}

#[test]
fn a_candidate_that_is_zero_or_not_finite_proves_nothing() {
    let lp = lp(&[(0.0, -1.0, 1.0)]);
    assert_eq!(farkas::certify(&lp, &[7.0]), Some(vec![1.0]));
    for entry in [0.0, INF, f64::NAN] {
        assert_eq!(farkas::certify(&lp, &[entry]), None);
        assert_eq!(ray::certify(&lp, &[entry, 0.0]), None);
    }
}

#[test]
fn a_tiny_entry_still_closes_a_direction() {
    let open = |row| ray::auxiliary(&lp(&[row])).column_upper;
    assert_eq!(open((-1e-15, -1.0, -10.0)), [0.0, 0.0]);
    assert_eq!(open((-1e-15, 1.0, -10.0)), [1.0, 1.0]);
}
