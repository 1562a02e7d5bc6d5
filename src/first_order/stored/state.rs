//! A point in double precision, with its products and its errors.

use splitlp_kernels::team::Team;

use super::saddle::Saddle;
use crate::cost::VECTOR_GRAIN;
use crate::first_order::Evaluation;
use crate::model::Point;
use crate::residuals::Residuals;

/// `x` is within its bounds and zero for slacks, and no dual leans on a missing bound.
#[derive(Clone)]
pub(super) struct State {
    pub x: Vec<f64>,
    pub y: Vec<f64>,
    /// `A·x`.
    pub activities: Vec<f64>,
    /// `cost − Aᵀ·y`.
    pub reduced_costs: Vec<f64>,
}

/// Sums over the columns.
#[derive(Clone, Copy, Default)]
struct Pricing {
    primal_objective: f64,
    dual_objective: f64,
    squared_violations: f64,
    squared_costs: f64,
    squared_drift: f64,
}

impl Pricing {
    fn merge(self, other: Self) -> Self {
        Self {
            primal_objective: self.primal_objective + other.primal_objective,
            dual_objective: self.dual_objective + other.dual_objective,
            squared_violations: self.squared_violations + other.squared_violations,
            squared_costs: self.squared_costs + other.squared_costs,
            squared_drift: self.squared_drift + other.squared_drift,
        }
    }
}

impl State {
    /// The point nearest to zero. It has yet to be evaluated.
    pub fn origin(saddle: &Saddle<'_>) -> Self {
        let form = saddle.form;
        let start = |j: usize| {
            if saddle.is_slack[j] {
                0.0
            } else {
                saddle.column(j).nearest(0.0)
            }
        };
        Self {
            x: (0..form.columns()).map(start).collect(),
            y: vec![0.0; form.rows()],
            activities: vec![0.0; form.rows()],
            reduced_costs: form.cost.to_vec(),
        }
    }

    /// Goes to a point of the form. It has yet to be evaluated.
    pub fn move_to(&mut self, point: &Point, saddle: &Saddle<'_>) {
        for (column, x) in self.x.iter_mut().enumerate() {
            *x = if saddle.is_slack[column] {
                0.0
            } else {
                point.x[column]
            };
        }
        self.y.copy_from_slice(&point.y);
    }

    pub fn copy_from(&mut self, other: &Self, team: &Team) {
        team.copy(&other.x, &mut self.x);
        team.copy(&other.y, &mut self.y);
        team.copy(&other.activities, &mut self.activities);
        team.copy(&other.reduced_costs, &mut self.reduced_costs);
    }

    /// Brings the products up to date with `x` and `y`. Also returns the reduced costs' drift.
    pub fn evaluate(&mut self, saddle: &Saddle<'_>, team: &Team) -> (Evaluation, f64) {
        let (
            form,
            Self {
                x,
                y,
                activities,
                reduced_costs,
            },
        ) = (saddle.form, self);
        let on_share = |first: usize, z: &mut [f64]| price(saddle, x, y, first, z);
        let team = team.finer();
        let columns = team.update(reduced_costs, VECTOR_GRAIN, on_share, Pricing::merge);
        let on_share =
            |first: usize, activities: &mut [f64]| measure_rows(saddle, x, y, first, activities);
        let add = |a: [f64; 3], b: [f64; 3]| std::array::from_fn(|k| a[k] + b[k]);
        let [of_rows, squared_violations, squared_sides] =
            team.update(activities, VECTOR_GRAIN / 4, on_share, add);

        let dual_objective = columns.dual_objective + of_rows;
        let objective = columns.primal_objective;
        let scale = 1.0 + objective.abs().min((objective + form.offset).abs());
        let gap = (objective - dual_objective).abs() / scale;
        let relative = |violations: f64, data: f64| f64::sqrt(violations) / (1.0 + data.sqrt());
        // A maximum would pass over a NaN.
        let gap = if (gap + squared_violations + columns.squared_violations).is_nan() {
            f64::INFINITY
        } else {
            gap
        };
        let evaluation = Evaluation {
            objective: objective + form.offset,
            errors: Residuals {
                primal: relative(squared_violations, squared_sides),
                dual: relative(columns.squared_violations, columns.squared_costs),
                gap,
            },
        };
        (
            evaluation,
            (columns.squared_drift / form.columns() as f64).sqrt(),
        )
    }
}

/// Sets the `activities` of the rows from `first` on. Returns their part of the dual objective, their
/// squared violations and their squared sides.
fn measure_rows(
    saddle: &Saddle<'_>,
    x: &[f64],
    y: &[f64],
    first: usize,
    activities: &mut [f64],
) -> [f64; 3] {
    let (mut dual_objective, mut squared_violations, mut squared_sides) = (0.0, 0.0, 0.0);
    for (row, activity) in (first..).zip(activities) {
        *activity = saddle.form.by_rows.column_dot(row, x);
        let (range, y) = (saddle.rows[row], y[row]);
        let side = range.nearest(*activity);
        dual_objective += y * range.support(y).unwrap_or(0.0);
        squared_violations += (*activity - side).powi(2);
        squared_sides += side * side;
    }
    [dual_objective, squared_violations, squared_sides]
}

/// Prices the columns from `first` on, into `reduced_costs`.
fn price(
    saddle: &Saddle<'_>,
    x: &[f64],
    y: &[f64],
    first: usize,
    reduced_costs: &mut [f64],
) -> Pricing {
    let (form, mut sums) = (saddle.form, Pricing::default());
    for (column, stored) in (first..).zip(reduced_costs) {
        let cost = form.cost[column];
        let z = cost - form.matrix.column_dot(column, y);
        let drift = (z - std::mem::replace(stored, z)) * saddle.metric.column_step(column);
        sums.squared_drift += drift * drift;
        if saddle.is_slack[column] {
            continue;
        }
        sums.primal_objective += cost * x[column];
        sums.squared_costs += cost * cost;
        // A reduced cost times a distant bound would turn a small error into a wide gap. So such a
        // reduced cost counts as a dual residual instead.
        let is_near = |bound: &f64| bound.abs() <= 1e3 * (1.0 + x[column].abs());
        match saddle.column(column).support(z).filter(is_near) {
            Some(bound) => sums.dual_objective += z * bound,
            None => sums.squared_violations += z * z,
        }
    }
    sums
}
