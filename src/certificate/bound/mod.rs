//! A lower bound on the optimum that holds whatever the duals, rounding included.

use crate::model::Lp;

/// The bound that `y` proves for `lp`, if any.
pub(crate) fn certain(_lp: &Lp, _y: &[f64]) -> Option<f64> {
    None
}
