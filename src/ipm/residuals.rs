//! How far an iterate is from optimal, on the scaled form.

use splitlp_kernels::team::Team;

use super::iterate::Iterate;
use crate::cost::VECTOR_GRAIN;
use crate::form::Form;
use crate::residuals::Residuals;

/// The residuals of the linear optimality conditions.
pub(super) struct Infeasibility {
    /// `rhs − A·x`.
    pub rows: Vec<f64>,
    /// `cost − Aᵀ·y − Σ ±dual`.
    pub columns: Vec<f64>,
    /// `±x − bound − slack`.
    pub terms: Vec<f64>,
}

/// An iterate in a few numbers. Norms are maximum norms.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Measures {
    pub primal_objective: f64,
    pub dual_objective: f64,
    pub row_infeasibility: f64,
    pub bound_infeasibility: f64,
    pub dual_infeasibility: f64,
    /// The sum of all products of slack and dual.
    pub complementarity: f64,
    pub mu: f64,
    pub x_norm: f64,
    /// The root mean square of x.
    pub x_typical: f64,
    pub y_norm: f64,
    /// The Euclidean length of y.
    pub y_length: f64,
    pub rhs_norm: f64,
    pub cost_norm: f64,
    pub bound_norm: f64,
    pub offset: f64,
    pub least_cost: f64,
}

impl Measures {
    /// What the gap is relative to. A constant in the objective must not loosen the test.
    pub fn objective_scale(&self) -> f64 {
        1.0 + self.objective_size()
    }

    fn objective_size(&self) -> f64 {
        let objective = self.primal_objective;
        objective.abs().min((objective - self.offset).abs())
    }

    pub fn primal_infeasibility(&self) -> f64 {
        self.row_infeasibility.max(self.bound_infeasibility)
    }

    pub fn relative(&self) -> Residuals {
        Residuals {
            primal: self.primal_infeasibility() / (1.0 + self.rhs_norm.max(self.x_typical)),
            dual: self.dual_infeasibility / (1.0 + self.cost_norm),
            gap: (self.primal_objective - self.dual_objective).abs() / self.objective_scale(),
        }
    }

    /// The relative gap that the iterate would have if it were feasible.
    pub fn central_gap(&self) -> f64 {
        self.complementarity / self.objective_scale()
    }

    /// The complementarity over the smallest scale that the check on the user's model may use for the
    /// gap.
    pub fn strict_gap(&self) -> f64 {
        self.complementarity / (self.least_cost + self.objective_size())
    }
}

/// Two sums and three maxima, gathered in one pass.
#[derive(Clone, Copy, Default)]
struct Tally {
    sums: [f64; 2],
    maxima: [f64; 3],
}

impl Tally {
    #[inline]
    fn merge(self, other: Self) -> Self {
        let larger = |a: f64, b: f64| if b.abs() > a { b.abs() } else { a };
        Self {
            sums: std::array::from_fn(|k| self.sums[k] + other.sums[k]),
            maxima: std::array::from_fn(|k| larger(self.maxima[k], other.maxima[k])),
        }
    }

    fn over(team: &Team, items: &mut [f64], each: impl Fn(usize, &mut f64) -> Self + Sync) -> Self {
        let on_chunk = |offset: usize, chunk: &mut [f64]| {
            (offset..)
                .zip(chunk)
                .fold(Self::default(), |tally, (k, item)| {
                    tally.merge(each(k, item))
                })
        };
        team.update(items, VECTOR_GRAIN, on_chunk, Self::merge)
    }
}

impl Infeasibility {
    pub fn zeros(form: &Form) -> Self {
        Self {
            rows: vec![0.0; form.rows()],
            columns: vec![0.0; form.columns()],
            terms: vec![0.0; form.terms()],
        }
    }

    /// Recomputes the residuals for `iterate`.
    pub fn measure(&mut self, form: &Form, iterate: &Iterate, team: &Team) -> Measures {
        let Iterate { x, y, pairs } = iterate;
        let rows = Tally::over(team, &mut self.rows, |i, residual| {
            *residual = form.rhs[i] - form.by_rows.column_dot(i, x);
            Tally {
                sums: [form.rhs[i] * y[i], y[i] * y[i]],
                maxima: [*residual, y[i], form.rhs[i]],
            }
        });
        let columns = Tally::over(team, &mut self.columns, |j, residual| {
            let duals = form.over_terms(j, -1.0, |term| pairs[term].dual);
            *residual = form.cost[j] - form.matrix.column_dot(j, y) - duals;
            Tally {
                sums: [form.cost[j] * x[j], x[j] * x[j]],
                maxima: [*residual, x[j], form.cost[j]],
            }
        });
        let terms = Tally::over(team, &mut self.terms, |k, residual| {
            let ((j, sign), bound, pair) = (form.column_of(k), form.bounds[k], pairs[k]);
            *residual = sign * x[j] - bound - pair.slack;
            // The slack of a distant bound is so large that rounding alone leaves a residual, which is
            // not counted.
            let beyond_rounding = (residual.abs() - 1e-14 * pair.slack).max(0.0);
            Tally {
                sums: [bound * pair.dual, pair.product()],
                maxima: [beyond_rounding, bound, 0.0],
            }
        });
        Measures {
            primal_objective: form.offset + columns.sums[0],
            dual_objective: form.offset + rows.sums[0] + terms.sums[0],
            row_infeasibility: rows.maxima[0],
            bound_infeasibility: terms.maxima[0],
            dual_infeasibility: columns.maxima[0],
            complementarity: terms.sums[1],
            mu: terms.sums[1] / form.terms().max(1) as f64,
            x_norm: columns.maxima[1],
            x_typical: (columns.sums[1] / form.columns().max(1) as f64).sqrt(),
            y_norm: rows.maxima[1],
            y_length: rows.sums[1].sqrt(),
            rhs_norm: rows.maxima[2],
            cost_norm: columns.maxima[2],
            bound_norm: terms.maxima[1],
            offset: form.offset,
            least_cost: form.least_cost,
        }
    }
}
