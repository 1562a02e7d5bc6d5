//! The hand-over: from a point on the boundary to one near the central path.

use super::saddle::Range;
use crate::first_order::FirstOrder;

/// The products of slacks and duals add up to a relative gap of this many times the point's error.
/// With a gap below the residuals, the first iterations could take only short steps.
const GAP_OVER_ERROR: f64 = 5.0;

/// A point of the form that is strictly within its bounds. A term's dual is `mu` over its slack.
pub(crate) struct Centred {
    pub x: Vec<f64>,
    pub y: Vec<f64>,
    pub slacks: Vec<f64>,
    pub duals: Vec<f64>,
}

impl FirstOrder<'_> {
    /// Redoes the last primal step with a barrier in place of the projection. A column that is well
    /// inside its bounds keeps its value, and one that is firmly held keeps its reduced cost. The
    /// doubtful ones move in both, as far as the metric of the steps says.
    pub fn centred(&self) -> Centred {
        let (form, state) = (self.source.saddle.form, &self.source.state);
        let objective = self.objective - form.offset;
        let gap = GAP_OVER_ERROR
            * self.errors.worst().max(self.context.settings.tolerance)
            * (1.0 + objective.abs());
        let mu = gap / form.terms().max(1) as f64;
        let mut x = self.source.saddle.with_slacks(&state.x, &state.activities);
        let (mut slacks, mut duals) = (vec![0.0; form.terms()], vec![0.0; form.terms()]);
        for (column, x) in x.iter_mut().enumerate().take(form.bounded) {
            let Range { lower, upper } = self.source.saddle.column(column);
            let (z, stiffness) = (
                state.reduced_costs[column],
                self.weight / self.source.saddle.metric.column_step(column),
            );
            let (terms, bound, sign) = if *x - lower <= upper - *x {
                ([column, form.bounded + column], lower, 1.0)
            } else {
                ([form.bounded + column, column], upper, -1.0)
            };
            let aim = sign * (*x - bound) - (sign * z).max(0.0) / stiffness;
            let slack = smoothed(aim, mu / stiffness).min((upper - lower) / 2.0);
            *x = bound + sign * slack;
            (slacks[terms[0]], duals[terms[0]]) = (slack, (mu / slack).max(sign * z));
            if column < form.boxed {
                let far = upper - lower - slack;
                (slacks[terms[1]], duals[terms[1]]) = (far, mu / far);
            }
        }
        Centred {
            x,
            y: state.y.clone(),
            slacks,
            duals,
        }
    }
}

/// The positive s with s·(s − aim) = `product`, without cancellation.
fn smoothed(aim: f64, product: f64) -> f64 {
    let larger = (aim.abs() + (aim * aim + 4.0 * product).sqrt()) / 2.0;
    if aim > 0.0 { larger } else { product / larger }
}
