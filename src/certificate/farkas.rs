//! Proofs that no point is feasible.

use super::cone::{Cone, Signs, Sum};
use crate::model::Lp;

/// A Farkas vector near `y`, if there is one that proves `lp` infeasible beyond rounding error.
pub(crate) fn certify(lp: &Lp, y: &[f64]) -> Option<Vec<f64>> {
    let cone = Cone {
        forms: &lp.matrix,
        entry_signs: multiplier_signs(&lp.row_lower, &lp.row_upper),
        // The forms are Aᵀ·y, the negatives of the columns' multipliers.
        form_signs: multiplier_signs(&lp.column_upper, &lp.column_lower),
    };
    cone.certify(y, |y, forms| {
        let mut gain = Sum::default();
        for (row, &y) in y.iter().enumerate() {
            gain.add(y * leaned_on(y, lp.row_lower[row], lp.row_upper[row]));
        }
        for (column, form) in forms.iter().enumerate() {
            let (lower, upper) = (lp.column_lower[column], lp.column_upper[column]);
            let worth = |z: f64| z * leaned_on(z, lower, upper);
            // Rounding may have hidden the multiplier's sign, and with it a large bound.
            let doubt = 4.0 * f64::EPSILON * form.size;
            gain.value += worth(-form.value - doubt).min(worth(-form.value + doubt));
            gain.size += worth(-form.value).abs();
        }
        gain
    })
}

/// The LP that minimises the sum of the rows' violations. It has `lp`'s rows, and `lp`'s columns
/// come first. Its duals are a Farkas vector if its optimum is positive; else its x is feasible.
pub(crate) fn auxiliary(lp: &Lp) -> Lp {
    let mut elastic = Lp {
        cost: vec![0.0; lp.columns()],
        offset: 0.0,
        ..lp.clone()
    };
    for row in 0..lp.rows() {
        for (bound, sign) in [(lp.row_lower[row], 1.0), (lp.row_upper[row], -1.0)] {
            if bound.is_finite() {
                elastic.matrix.push_column([(row, sign)]);
                elastic.cost.push(1.0);
                elastic.column_lower.push(0.0);
                elastic.column_upper.push(f64::INFINITY);
            }
        }
    }
    elastic
}

/// Up to five rows that weigh most in `ray`, heaviest first, whatever their scale.
pub(crate) fn heaviest_rows(lp: &Lp, ray: &[f64]) -> Vec<usize> {
    let mut largest = vec![0.0_f64; lp.rows()];
    for (&row, value) in lp.matrix.indices().iter().zip(lp.matrix.values()) {
        largest[row as usize] = largest[row as usize].max(value.abs());
    }
    let weight = |row: usize| {
        ray[row].abs()
            * if largest[row] > 0.0 {
                largest[row]
            } else {
                1.0
            }
    };
    let mut rows: Vec<usize> = (0..lp.rows()).filter(|&row| ray[row] != 0.0).collect();
    rows.sort_by(|&a, &b| weight(b).total_cmp(&weight(a)));
    rows.truncate(5);
    if let Some(&heaviest) = rows.first() {
        rows.retain(|&row| weight(row) >= 1e-6 * weight(heaviest));
    }
    rows
}

fn multiplier_signs(lower: &[f64], upper: &[f64]) -> Vec<Signs> {
    let signs = |(lower, upper): (&f64, &f64)| Signs {
        positive: lower.is_finite(),
        negative: upper.is_finite(),
    };
    lower.iter().zip(upper).map(signs).collect()
}

/// The bound that a multiplier leans on, or zero if that is infinite.
fn leaned_on(multiplier: f64, lower: f64, upper: f64) -> f64 {
    let bound = if multiplier > 0.0 { lower } else { upper };
    if bound.is_finite() { bound } else { 0.0 }
}
