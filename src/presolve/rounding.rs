//! What presolve puts down to rounding.

/// Numbers that differ by this fraction of their terms are equal but for rounding.
pub(super) const ROUNDING: f64 = 1e-13;
/// A row must be violated by this much before the LP is suspected: relative to its terms, or to its
/// largest entry if that is less.
pub(super) const FEASIBILITY: f64 = 1e-9;

/// The rounding error in a value, a bound or a side whose terms have this `size`, where `unit` is the
/// size of a change of 1 in a variable. Far from the origin it allows only a few units in the last
/// place, since differences that matter are just as small there as near it.
pub(super) fn noise(size: f64, unit: f64) -> f64 {
    (ROUNDING * size).min(FEASIBILITY * unit + 2.0 * f64::EPSILON * size)
}
