//! The optimality conditions, measured entry by entry on a model.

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

/// Measures `point` on `lp`.
///
/// - primal: the worst row violation over `1 + Σ|aᵢⱼ·xⱼ|`;
/// - dual: the worst `|cⱼ − aⱼ·y − zⱼ|` over `1 + |cⱼ| + Σ|aᵢⱼ·yᵢ|`;
/// - gap: the difference of the objectives over `1 + |objective|`, taken with or without the
///   objective's constant, whichever is stricter.
///
/// Each row and column is held to its own terms, so one huge bound loosens nothing.
pub(crate) fn assess(lp: &Lp, mut point: Point, tolerance: f64) -> Assessed {
    let Point { x, y } = &mut point;
    let mut activities = vec![0.0; lp.rows()];
    let mut row_sizes = vec![1.0; lp.rows()];
    let mut primal_objective = 0.0;
    for (j, x) in x.iter_mut().enumerate() {
        *x = x.max(lp.column_lower[j]).min(lp.column_upper[j]);
        primal_objective += lp.cost[j] * *x;
        for (i, value) in lp.matrix.column(j) {
            activities[i] += value * *x;
            row_sizes[i] += (value * *x).abs();
        }
    }
    let scale = 1.0
        + primal_objective
            .abs()
            .min((primal_objective + lp.offset).abs());

    let mut residuals = Residuals::default();
    let mut dual_objective = 0.0;
    for (i, y) in y.iter_mut().enumerate() {
        let (lower, upper) = (lp.row_lower[i], lp.row_upper[i]);
        let violation = (lower - activities[i]).max(activities[i] - upper);
        residuals.primal = worse(residuals.primal, violation / row_sizes[i]);
        let bound = if *y > 0.0 { lower } else { upper };
        if bound.is_finite() {
            dual_objective += *y * bound;
        } else {
            *y = 0.0;
        }
    }

    let mut reduced_costs = vec![0.0; lp.columns()];
    for (j, reduced_cost) in reduced_costs.iter_mut().enumerate() {
        let (mut excess, mut size) = (lp.cost[j], 1.0 + lp.cost[j].abs());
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
        let is_distant = bound.abs() > 1e3 * (1.0 + x[j].abs());
        if bound.is_finite() && !(is_distant && excess.abs() < tolerance * size) {
            *reduced_cost = excess;
            dual_objective += excess * bound;
        } else {
            residuals.dual = worse(residuals.dual, excess.abs() / size);
        }
    }
    residuals.gap = (primal_objective - dual_objective).abs() / scale;
    Assessed {
        point,
        activities,
        reduced_costs,
        objective: primal_objective + lp.offset,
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
        assert_eq!(residuals([2.0, 0.0], 1.0).primal, 1.0 / 3.0);
        assert_eq!(residuals([2.0, 1.0], 1.0).gap, 1.0 / 5.0);
        assert!(residuals([3.0, 0.0], 1.001).gap > 1.0);
        assert!(residuals([3.0, 0.0], f64::NAN).worst() > 1.0);
    }
}
