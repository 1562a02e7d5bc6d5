//! When to restart, and with what primal weight.

use super::saddle::Saddle;
use super::state::State;

/// An epoch ends when its steps have shrunk to this share of the first, or to the second share and
/// grow again, or when it has taken the third share of all steps.
const SUFFICIENT: f64 = 0.25;
const NECESSARY: f64 = 0.8;
const LONGEST_EPOCH: f64 = 0.3;
/// The share of the way to its aim that the weight's logarithm goes at a restart.
const RESPONSE: f64 = 0.6;
/// Most costs belong to columns that never move, so their size overstates the way that y has to go.
const FIRST_BIAS: f64 = 0.15;
/// The weight stays within this range, so that step lengths fit single precision.
const WEIGHTS: (f64, f64) = (1e-12, 1e12);

/// Watches the length of the steps, which is zero just at an optimum.
#[derive(Default)]
pub(super) struct RestartRule {
    first: f64,
    previous: f64,
}

impl RestartRule {
    pub fn begin(&mut self, length: f64) {
        (self.first, self.previous) = (length, length);
    }

    /// Whether an epoch of `steps`, out of `all_steps`, should end with a step of this `length`.
    pub fn is_due(&mut self, length: f64, steps: usize, all_steps: usize) -> bool {
        let has_risen = length > std::mem::replace(&mut self.previous, length);
        length <= SUFFICIENT * self.first
            || (length <= NECESSARY * self.first && has_risen)
            || steps as f64 >= LONGEST_EPOCH * all_steps as f64
    }
}

/// The size of the costs over that of the rows' violations, each in the metric of the steps.
pub(super) fn first_weight(saddle: &Saddle<'_>, state: &State) -> f64 {
    let form = saddle.form;
    let of_column = |column: usize| form.cost[column].powi(2) * saddle.metric.column_step(column);
    let of_row = |row: usize| {
        let (activity, entries) = (state.activities[row], form.by_rows.slices(row).1);
        let step = (saddle.metric).row_step(row, entries.iter().map(|a| a.abs()).sum());
        (saddle.rows[row].nearest(activity) - activity).powi(2) * step
    };
    let costs: f64 = (0..form.columns()).map(of_column).sum();
    let violations: f64 = (0..form.rows()).map(of_row).sum();
    admitted(FIRST_BIAS * (costs / violations).sqrt()).unwrap_or(1.0)
}

/// Moves the weight towards the one at which x and y have come equally far in the last epoch.
pub(super) fn next_weight(weight: f64, (primal, dual): (f64, f64)) -> f64 {
    admitted(weight * (dual / primal / weight).powf(RESPONSE)).unwrap_or(weight)
}

fn admitted(weight: f64) -> Option<f64> {
    weight
        .is_normal()
        .then(|| weight.clamp(WEIGHTS.0, WEIGHTS.1))
}
