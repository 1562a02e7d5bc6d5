//! Proofs that the objective of a feasible LP has no lower bound.

use super::cone::{Cone, Signs, Sum};
use crate::model::Lp;

/// A direction near `direction` that keeps every bound and lowers the objective, beyond rounding
/// error. The LP is unbounded if it is also feasible.
pub(crate) fn certify(lp: &Lp, direction: &[f64]) -> Option<Vec<f64>> {
    let cone = Cone {
        forms: &lp.matrix.transposed(),
        entry_signs: open_sides(&lp.column_lower, &lp.column_upper),
        form_signs: open_sides(&lp.row_lower, &lp.row_upper),
    };
    let unit = lp.cost_unit();
    cone.certify(direction, |direction, _| {
        let mut gain = Sum::default();
        for (cost, step) in lp.cost.iter().zip(direction) {
            gain.add(-cost / unit * step);
        }
        gain
    })
}

/// The LP of the steepest direction within the unit box that keeps every bound of `lp`.
pub(crate) fn auxiliary(lp: &Lp) -> Lp {
    let recede = |bounds: &[f64], open: f64| -> Vec<f64> {
        let side = |bound: &f64| if bound.is_finite() { 0.0 } else { open };
        bounds.iter().map(side).collect()
    };
    Lp {
        matrix: lp.matrix.clone(),
        cost: lp.cost.clone(),
        offset: 0.0,
        column_lower: recede(&lp.column_lower, -1.0),
        column_upper: recede(&lp.column_upper, 1.0),
        row_lower: recede(&lp.row_lower, f64::NEG_INFINITY),
        row_upper: recede(&lp.row_upper, f64::INFINITY),
    }
}

fn open_sides(lower: &[f64], upper: &[f64]) -> Vec<Signs> {
    let signs = |(lower, upper): (&f64, &f64)| Signs {
        positive: upper.is_infinite(),
        negative: lower.is_infinite(),
    };
    lower.iter().zip(upper).map(signs).collect()
}
