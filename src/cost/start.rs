//! Forecasts of the work that first-order steps and the interior point method still need.
//!
//! The steps give the first digits cheaply, and each further digit costs about as much as all before it.
//! The interior point method pays the same for every digit, and needs fewer iterations from a point of
//! the steps than from its own.
//!
//! The steps' error often stays level for long and then drops, so its recent course foretells little.
//! As a start they are therefore treated like a rental that may end any day, against a purchase at a known
//! price: they go on until they have cost a fixed share of what the interior point method would still take.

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
    /// The work of the next leg.
    pub next_leg: f64,
    /// The factor by which the last digit has multiplied the steps, if that is known.
    pub last_growth: Option<f64>,
}

impl Headway {
    /// Before the first leg, which comes to `next_leg` with the setup.
    pub fn before(next_leg: f64) -> Self {
        Self {
            least_error: f64::INFINITY,
            work: 0.0,
            work_to_repeat: 0.0,
            next_leg,
            last_growth: None,
        }
    }
}

/// The usual course of both methods. "Iterations" are those of the interior point method.
pub(crate) struct StartRule {
    /// The iterations of a run from the method's own starting point.
    cold_iterations: f64,
    /// A point of the steps is a better start than that one if its error is at most this.
    pub useful_error: f64,
    /// A run from such a point takes `restart` iterations' work for its first factor or basis and to
    /// regain the central path, and then `per_digit` iterations for each digit.
    restart: f64,
    per_digit: f64,
    /// The share of the interior point method's work that the steps may cost. While their point is no
    /// start yet, it is divided by one plus the digits that the point lacks.
    rent: f64,
    /// The share of that work which a whole solve is hoped to take, before the first step.
    hope: f64,
    /// Each further digit multiplies the steps by about this.
    growth_per_digit: f64,
    /// An iteration that is cheaper than this is not worth saving.
    least_iteration: f64,
}

impl StartRule {
    pub const USUAL: Self = Self {
        cold_iterations: 35.0,
        useful_error: 1e-2,
        restart: 3.0,
        per_digit: 3.5,
        rent: 0.28,
        hope: 0.4,
        growth_per_digit: 2.0,
        least_iteration: 1e6,
    };

    pub fn is_worth_saving(iteration_work: f64) -> bool {
        iteration_work >= Self::USUAL.least_iteration
    }

    /// The iterations that are left at an iterate with this `error`.
    pub fn iterations(&self, error: f64, tolerance: f64) -> f64 {
        match error > self.useful_error {
            true => self.cold_iterations - self.restart,
            false => self.per_digit * digits(error, tolerance),
        }
    }

    /// The work of the interior point method, if it starts now, when the steps have this `error`.
    pub fn interior(&self, error: f64, prices: Prices, tolerance: f64) -> f64 {
        let is_warm = error <= self.useful_error;
        let iteration = if is_warm { prices.warm } else { prices.cold };
        prices.setup + (self.restart + self.iterations(error, tolerance)) * iteration
    }

    /// The work of more steps, and of the interior point method from their point. It begins at `hope`
    /// times that method's work from here, and equals that work when the steps have used up their `rent`.
    pub fn steps_then_interior(&self, headway: Headway, prices: Prices, tolerance: f64) -> f64 {
        if !Self::is_worth_saving(prices.cold) {
            return f64::INFINITY;
        }
        let error = headway.least_error;
        let paid = if error > self.useful_error {
            headway.work * (1.0 + (error.min(10.0) / self.useful_error).log10())
        } else {
            headway.work_to_repeat
        };
        self.hope * self.interior(error, prices, tolerance) + (1.0 - self.hope) * paid / self.rent
    }

    /// The work of steps all the way to the `tolerance`. What the last digit cost is half believed.
    pub fn steps_alone(&self, headway: Headway, tolerance: f64) -> f64 {
        if headway.work_to_repeat == 0.0 {
            return f64::INFINITY;
        }
        let usual = self.growth_per_digit;
        let growth = (usual * headway.last_growth.unwrap_or(usual)).sqrt();
        (growth.powf(digits(headway.least_error, tolerance)) - 1.0) * headway.work_to_repeat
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
            ..Headway::before(iteration / 20.0)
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
