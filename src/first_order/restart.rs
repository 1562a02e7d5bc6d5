//! When to restart, and with what primal weight.

use super::parameters::STEPPING;

/// When an epoch ends.
#[derive(Clone, Copy)]
pub(crate) struct Epochs {
    /// Once its steps have shrunk to this share of the first.
    pub sufficient: f64,
    /// Once they have shrunk to this share, and grow again.
    pub necessary: f64,
    /// Once it has taken this share of all steps.
    pub longest: f64,
}

/// Watches the length of the steps, which is zero just at an optimum.
pub(super) struct RestartRule {
    epochs: Epochs,
    first: f64,
    previous: f64,
}

impl RestartRule {
    pub fn new(epochs: Epochs) -> Self {
        Self {
            epochs,
            first: 0.0,
            previous: 0.0,
        }
    }

    pub fn begin(&mut self, length: f64) {
        (self.first, self.previous) = (length, length);
    }

    /// Whether an epoch of `steps`, out of `all_steps`, should end with a step of this `length`.
    pub fn is_due(&mut self, length: f64, steps: usize, all_steps: usize) -> bool {
        let has_risen = length > std::mem::replace(&mut self.previous, length);
        length <= self.epochs.sufficient * self.first
            || (length <= self.epochs.necessary * self.first && has_risen)
            || steps as f64 >= self.epochs.longest * all_steps as f64
    }
}

/// Moves the weight towards the one at which x and y have come equally far in the last epoch.
pub(super) fn next_weight(weight: f64, (primal, dual): (f64, f64)) -> f64 {
    let factor = match (primal > 0.0, dual > 0.0) {
        (true, false) => STEPPING.one_sided_factor.recip(),
        (false, true) => STEPPING.one_sided_factor,
        _ => (dual / primal / weight).powf(STEPPING.weight_response),
    };
    admitted(weight * factor).unwrap_or(weight)
}

pub(super) fn admitted(weight: f64) -> Option<f64> {
    weight
        .is_normal()
        .then(|| weight.clamp(STEPPING.weight_range.0, STEPPING.weight_range.1))
}
