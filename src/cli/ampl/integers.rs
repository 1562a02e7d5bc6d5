//! Whether the optimum of a relaxation also solves the model with its integers.

use crate::Model;
use crate::io::NlHeader;

/// The most that rounding an integer column may change its value, a row or the objective.
const TOLERANCE: f64 = 1e-6;
/// The relative error of a value that is whole but for floating-point rounding.
const ROUNDING: f64 = 8.0 * f64::EPSILON;

/// The number of integer columns whose values are not whole.
///
/// The distance to a whole number is weighed by the column's largest coefficient: in `x ≤ 1e9·z`,
/// z = 1e-7 lets x be 100, and must not pass for 0.
pub fn count_fractional(header: &NlHeader, model: &Model, values: &[f64]) -> usize {
    let is_fractional = |&column: &usize| {
        let value = values[column];
        let distance = (value - value.round()).abs();
        let entries = model.column(column).map(|entry| entry.1.abs());
        let weight = entries.fold(model.cost()[column].abs().max(1.0), f64::max);
        distance > ROUNDING * value.abs() && distance * weight > TOLERANCE
    };
    header.integer_columns().filter(is_fractional).count()
}
