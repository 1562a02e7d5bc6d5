//! Forecasts of the work that first-order steps and the interior point method still need.
//!
//! The steps give the first digits cheaply, and each further digit costs a multiple of all before it.
//! The interior point method pays about the same for every digit, and needs fewer iterations from a
//! point of the steps than from its own. So the steps go on while a digit costs less by them.

/// What the interior point method would cost on one LP.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Prices {
    /// An iteration of a run from its own starting point, and of one from a point of the steps.
    pub cold: f64,
    pub warm: f64,
    /// What must be paid before the first, such as an ordering.
    pub setup: f64,
}

impl Prices {
    pub fn flat(iteration: f64) -> Self {
        Self {
            cold: iteration,
            warm: iteration,
            setup: 0.0,
        }
    }
}

/// How far the steps have come.
#[derive(Clone, Copy)]
pub(crate) struct Headway {
    pub least_error: f64,
    pub work: f64,
    /// What as many steps would cost again, now that the working set has shrunk.
    pub work_to_repeat: f64,
    /// The work of a usual step, and that of the next leg.
    pub pace: f64,
    pub next_leg: f64,
    /// The factor by which the last digit has multiplied the steps, if that is known.
    pub last_growth: Option<f64>,
}

impl Headway {
    /// Before the first leg, whose steps have this `pace`, and which comes to `next_leg` with the setup.
    pub fn before(pace: f64, next_leg: f64) -> Self {
        Self {
            least_error: f64::INFINITY,
            work: 0.0,
            work_to_repeat: 0.0,
            pace,
            next_leg,
            last_growth: None,
        }
    }
}

/// The usual course of both methods. "Iterations" are those of the interior point method.
pub(crate) struct StartRule {
    /// The iterations of a run from the method's own starting point.
    pub cold_iterations: f64,
    /// A point of the steps is a better start than that one if its error is at most this.
    pub useful_error: f64,
    /// A run from such a point takes this many iterations' work for its first factor or basis, and to
    /// regain the central path.
    pub restart: f64,
    /// It then takes `early_digit` iterations for each digit down to `good_error`, and `late_digit` below.
    good_error: f64,
    early_digit: f64,
    late_digit: f64,
    /// The iterations' work of a whole solve in which the steps do well, beyond that of `first_steps`.
    hoped_iterations: f64,
    first_steps: f64,
    /// Until the error is useful, the steps are expected to need this many times their work so far,
    /// for each digit that it lacks.
    doubt: f64,
    /// Each further digit multiplies the steps by about this.
    growth_per_digit: f64,
    /// An iteration that is cheaper than this is not worth saving.
    least_iteration: f64,
}

impl StartRule {
    pub const USUAL: Self = Self {
        cold_iterations: 35.0,
        useful_error: 1e-2,
        restart: 4.0,
        good_error: 1e-4,
        early_digit: 6.0,
        late_digit: 2.4,
        hoped_iterations: 10.0,
        first_steps: 400.0,
        doubt: 2.5,
        growth_per_digit: 2.2,
        least_iteration: 1e6,
    };

    pub fn is_worth_saving(iteration_work: f64) -> bool {
        iteration_work >= Self::USUAL.least_iteration
    }

    /// The iterations that are left at an iterate with this `error`.
    pub fn iterations(&self, error: f64, tolerance: f64) -> f64 {
        if error > self.useful_error {
            return self.cold_iterations - self.restart;
        }
        let early = (error / self.good_error.max(tolerance)).log10().max(0.0);
        self.late_digit * digits(error, tolerance) + (self.early_digit - self.late_digit) * early
    }

    /// The work of the interior point method, if it starts now, when the steps have this `error`.
    pub fn interior(&self, error: f64, prices: Prices, tolerance: f64) -> f64 {
        let is_warm = error <= self.useful_error;
        let iteration = if is_warm { prices.warm } else { prices.cold };
        prices.setup + (self.restart + self.iterations(error, tolerance)) * iteration
    }

    /// The work of steps until they give a better start, and of the interior point method from there.
    pub fn steps_then_interior(&self, headway: Headway, prices: Prices, tolerance: f64) -> f64 {
        let error = headway.least_error;
        if !Self::is_worth_saving(prices.cold) {
            f64::INFINITY
        } else if error > self.useful_error {
            let doubt = self.doubt * digits(error.min(10.0), self.useful_error);
            let steps = self.first_steps * headway.pace + doubt * headway.work;
            steps + prices.setup + self.hoped_iterations * prices.warm
        } else {
            let after = |digits: i32| {
                let reached = error * 0.1_f64.powi(digits);
                self.steps(headway, digits.into()) + self.interior(reached, prices, tolerance)
            };
            (1..=4).map(after).fold(f64::INFINITY, f64::min)
        }
    }

    /// The work of steps all the way to the `tolerance`.
    pub fn steps_alone(&self, headway: Headway, tolerance: f64) -> f64 {
        if headway.work_to_repeat == 0.0 {
            return f64::INFINITY;
        }
        self.steps(headway, digits(headway.least_error, tolerance))
    }

    /// The work of so many more `digits`. What the last one cost is half believed, since the error often stays
    /// level for a while and then drops.
    fn steps(&self, headway: Headway, digits: f64) -> f64 {
        let usual = self.growth_per_digit;
        let growth = (usual * headway.last_growth.unwrap_or(usual)).sqrt();
        (growth.powf(digits) - 1.0) * headway.work_to_repeat
    }
}

/// The digits from `error` to `tolerance`. A point that has not been accepted lacks at least half of one.
fn digits(error: f64, tolerance: f64) -> f64 {
    (error / tolerance).log10().max(0.5)
}

#[cfg(test)]
mod tests {
    use super::*;

    const RULE: StartRule = StartRule::USUAL;

    fn steps_go_on(least_error: f64, work: f64, iteration: f64) -> bool {
        let (prices, tolerance) = (Prices::flat(iteration), 1e-8);
        let headway = Headway {
            least_error,
            work,
            work_to_repeat: work,
            ..Headway::before(iteration / 800.0, iteration / 20.0)
        };
        let as_start = RULE.steps_then_interior(headway, prices, tolerance);
        let steps = as_start.min(RULE.steps_alone(headway, tolerance));
        steps < RULE.interior(least_error, prices, tolerance)
    }

    #[test]
    fn steps_that_stagnate_are_ended_at_every_error() {
        for error in [1e3, 5e-2, 5e-3, 5e-4, 1e-6, 1e-9, 0.0] {
            assert!(steps_go_on(error, 1e8, 1e8));
            assert!(!steps_go_on(error, 2e9, 1e8));
        }
    }

    #[test]
    fn cheap_iterations_get_no_start() {
        assert!(!steps_go_on(f64::INFINITY, 0.0, 1e5));
    }
}
