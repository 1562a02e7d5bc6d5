//! The optimality conditions, measured entry by entry on a model.

use super::cone::Sum;
use crate::model::units::Magnitudes;
use crate::model::{Lp, Point};
use crate::residuals::Residuals;

/// A point with everything that follows from it.
#[derive(Clone, Debug)]
pub(crate) struct Assessed {
    /// Within the column bounds, and with no dual that leans on a missing bound.
    pub point: Point,
    pub activities: Vec<f64>,
    pub reduced_costs: Vec<f64>,
    pub objective: f64,
    pub residuals: Residuals,
}

/// A row counts as no larger than if its x were about this, however large x is.
const ROW_REACH: f64 = 40.0;
/// The share of a row's terms that its violation may owe to rounding, here and in the solve.
const ROW_ROUNDING: f64 = 1e-14;
/// The same for the gap, which is summed here from differences. Only terms beyond a row's size count.
const GAP_ROUNDING: f64 = 2.0 * f64::EPSILON;
/// Huge duals could pass any gap off as rounding. No more than this share of the objective is.
const MOST_GAP_ROUNDING: f64 = 5e-7;

/// Where large terms cancel in the objective, the gap is measured against this share of them.
const CANCELLATION: f64 = 1e-4;

/// What a row's entries add up to at a point.
#[derive(Clone, Copy, Default)]
struct Row {
    activity: f64,
    terms: f64,
    largest_entry: f64,
}

impl Row {
    fn residual(&self, lower: f64, upper: f64) -> f64 {
        let violation = (lower - self.activity).max(self.activity - upper);
        let size = (1.0 + self.terms).min(greatest_size(self.largest_entry));
        (violation - ROW_ROUNDING * self.terms) / size
    }
}

/// The most that a row's violation is divided by.
pub(super) fn greatest_size(largest_entry: f64) -> f64 {
    ROW_REACH * (1.0 + largest_entry)
}

/// Measures `point` on `lp`. `docs/answers.md` states the three measures and the reasons for them.
///
/// Each row and column is held to its own terms, so one huge bound or penalty loosens nothing. A
/// large x excuses only its own rounding, so a variable's origin loosens nothing either.
pub(crate) fn assess(lp: &Lp, mut point: Point, tolerance: f64) -> Assessed {
    let Point { x, y } = &mut point;
    let mut rows = vec![Row::default(); lp.rows()];
    let (mut at_origin, mut from_origin) = (0.0, 0.0);
    for (j, x) in x.iter_mut().enumerate() {
        *x = x.max(lp.column_lower[j]).min(lp.column_upper[j]);
        let origin = lp.origin(j);
        at_origin += lp.cost[j] * origin;
        from_origin += lp.cost[j] * (*x - origin);
        for (i, value) in lp.matrix.column(j) {
            let row = &mut rows[i];
            row.activity += value * *x;
            row.terms += (value * *x).abs();
            row.largest_entry = row.largest_entry.max(value.abs());
        }
    }

    // The gap is the sum of each multiplier times the distance from its bound.
    let mut residuals = Residuals::default();
    let (mut gap, mut far_terms) = (Sum::default(), 0.0);
    for (i, (y, row)) in y.iter_mut().zip(&rows).enumerate() {
        let (lower, upper) = (lp.row_lower[i], lp.row_upper[i]);
        residuals.primal = worse(residuals.primal, row.residual(lower, upper));
        let bound = if *y > 0.0 { lower } else { upper };
        if bound.is_finite() {
            gap.value += *y * (row.activity - bound);
            gap.size += y.abs() * row.terms;
            far_terms += y.abs() * (row.terms - greatest_size(row.largest_entry)).max(0.0);
        } else {
            *y = 0.0;
        }
    }

    let costs = Magnitudes::of(lp.cost.iter().copied());
    let unit = costs.cost_unit();
    let mut reduced_costs = vec![0.0; lp.columns()];
    for (j, reduced_cost) in reduced_costs.iter_mut().enumerate() {
        let (mut excess, mut size) = (lp.cost[j], unit + lp.cost[j].abs());
        for (i, value) in lp.matrix.column(j) {
            excess -= value * y[i];
            size += (value * y[i]).abs();
        }
        let bound = if excess > 0.0 {
            lp.column_lower[j]
        } else {
            lp.column_upper[j]
        };
        // Rounding times a distant bound would open a gap that no iteration can close. Such an
        // excess is a dual residual, as it is where the bound is missing.
        let origin = lp.origin(j);
        let is_distant = (bound - origin).abs() > 1e3 * (1.0 + (x[j] - origin).abs());
        if bound.is_finite() && !(is_distant && excess.abs() < tolerance * size) {
            *reduced_cost = excess;
            gap.value += excess * (x[j] - bound);
        } else {
            residuals.dual = worse(residuals.dual, excess.abs() / size);
            gap.value += excess * (x[j] - origin);
        }
    }

    let total = at_origin + from_origin;
    let objective = total + lp.offset;
    let size = total.abs().min(objective.abs());
    // Penalties can set the unit by their number. Unless the duals bear that out, the least cost does.
    let unit = unit.min(costs.least_cost() + CANCELLATION * gap.size);
    let rounding = (GAP_ROUNDING * far_terms).min(MOST_GAP_ROUNDING * (unit + size));
    let scale = unit + size.min(from_origin.abs());
    residuals.gap = worse(0.0, (gap.value.abs() - rounding) / scale);
    Assessed {
        point,
        activities: rows.iter().map(|row| row.activity).collect(),
        reduced_costs,
        objective,
        residuals,
    }
}

/// The larger, where NaN is larger than anything.
fn worse(known: f64, new: f64) -> f64 {
    if new.is_nan() {
        f64::INFINITY
    } else {
        known.max(new)
    }
}

#[cfg(test)]
mod tests {
    use splitlp_kernels::sparse::SparseMatrix;

    use super::*;

    /// Minimise x + 2y with x + y ≥ 3 and both within ±1e12, y ≥ 0.
    fn residuals(x: [f64; 2], dual: f64) -> Residuals {
        let lp = Lp {
            matrix: SparseMatrix::from_parts(1, vec![0, 1, 2], vec![0, 0], vec![1.0, 1.0]),
            cost: vec![1.0, 2.0],
            offset: 1e9,
            column_lower: vec![-1e12, 0.0],
            column_upper: vec![1e12, 1e12],
            row_lower: vec![3.0],
            row_upper: vec![f64::INFINITY],
        };
        assess(
            &lp,
            Point {
                x: x.to_vec(),
                y: vec![dual],
            },
            1e-8,
        )
        .residuals
    }

    #[test]
    fn rounding_against_a_huge_bound_opens_no_gap() {
        assert!(residuals([3.0, 0.0], 1.0 + 1e-15).worst() < 1e-14);
    }

    #[test]
    fn each_fault_shows_whatever_the_bounds_and_the_constant() {
        assert!((residuals([2.0, 0.0], 1.0).primal - 1.0 / 3.0).abs() < 1e-12);
        assert!((residuals([2.0, 1.0], 1.0).gap - 1.0 / 5.0).abs() < 1e-12);
        assert!(residuals([3.0, 0.0], 1.001).gap > 1.0);
        assert!(residuals([3.0, 0.0], f64::NAN).worst() > 1.0);
    }

    /// Minimise `unit`·end with end − start ≥ 5, both from `now` on, at a start of `now`.
    fn schedule(now: f64, unit: f64, length: f64, dual: f64) -> Residuals {
        let lp = Lp {
            matrix: SparseMatrix::from_parts(1, vec![0, 1, 2], vec![0, 0], vec![-1.0, 1.0]),
            cost: vec![0.0, unit],
            offset: 0.0,
            column_lower: vec![now; 2],
            column_upper: vec![f64::INFINITY; 2],
            row_lower: vec![5.0],
            row_upper: vec![f64::INFINITY],
        };
        let (x, y) = (vec![now, now + length], vec![dual * unit]);
        assess(&lp, Point { x, y }, 1e-8).residuals
    }

    #[test]
    fn neither_the_origin_nor_the_unit_of_cost_hides_a_fault() {
        for now in [0.0, 1.7e9] {
            for unit in [1e-9, 1.0, 1e9] {
                assert_eq!(schedule(now, unit, 5.0, 1.0).worst(), 0.0);
                assert!(schedule(now, unit, 4.99, 1.0).primal > 1e-4);
                assert!(schedule(now, unit, 5.01, 1.0).gap > 1e-3);
                assert!(schedule(now, unit, 5.0, 1.01).dual > 1e-3);
            }
        }
    }
}
