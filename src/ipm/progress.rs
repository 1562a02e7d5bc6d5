//! Whether the iterates still get anywhere.

use super::residuals::Measures;

/// What counts as progress, and how long a run may go without.
struct Watchfulness {
    /// A measure must fall to this share of its record to count as progress.
    improvement: f64,
    /// Iterations without progress after which the Newton solver should take more care.
    patience: usize,
    /// The run is given up when patience has run out this many times in a row.
    escalations: usize,
    /// Growth of one objective, against the data, that points to a ray.
    divergence: f64,
    /// A run has lost its gap if all its measures have been below the first of these, and the gap is back
    /// above the second.
    lost_gap: (f64, f64),
}

const WATCH: Watchfulness = Watchfulness {
    improvement: 0.9,
    patience: 5,
    escalations: 6,
    divergence: 1e8,
    lost_gap: (1e-4, 0.5),
};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Trend {
    Converging,
    Stalling,
    /// The duals or the primal values run off along what looks like a ray.
    Diverging,
    Stuck,
}

/// The records so far of primal infeasibility, dual infeasibility and complementarity.
pub(crate) struct Progress {
    records: [f64; 3],
    /// The least so far of the largest relative measure.
    least_error: f64,
    idle: usize,
    tolerance: f64,
    /// The user's model has refused the rows, however small their residual seems.
    rows_are_refused: bool,
}

impl Progress {
    pub fn new(tolerance: f64) -> Self {
        Self {
            records: [f64::INFINITY; 3],
            least_error: f64::INFINITY,
            idle: 0,
            tolerance,
            rows_are_refused: false,
        }
    }

    /// From now on, any fall of the primal infeasibility is progress.
    pub fn rows_are_refused(&mut self) {
        self.rows_are_refused = true;
    }

    /// Judges the iterate after one more iteration.
    pub fn observe(&mut self, measures: &Measures) -> Trend {
        let relative = measures.relative();
        if !relative.worst().is_finite() {
            return Trend::Stuck;
        }
        let values = [
            measures.primal_infeasibility(),
            measures.dual_infeasibility,
            measures.mu,
        ];
        // Far below the tolerance, a further fall is no progress.
        let mut matters = [relative.primal, relative.dual, 0.03 * measures.strict_gap()]
            .map(|size| size > 1e-4 * self.tolerance);
        matters[0] |= self.rows_are_refused;
        self.idle += 1;
        for ((record, value), matters) in self.records.iter_mut().zip(values).zip(matters) {
            if value < WATCH.improvement * *record {
                *record = value;
                if matters {
                    self.idle = 0;
                }
            }
        }
        // A feasible iterate follows no ray, so only rounding can have opened its gap again. It has
        // drifted far out along an optimal face, from where no step returns.
        self.least_error = self.least_error.min(relative.worst());
        let is_feasible = relative.primal.max(relative.dual) <= 1e-4 * self.tolerance;
        if is_feasible && self.least_error <= WATCH.lost_gap.0 && relative.gap >= WATCH.lost_gap.1 {
            return Trend::Stuck;
        }
        // With the gap closed, residuals that stay will not go by themselves.
        let patience = if matters[2] { WATCH.patience } else { 2 };
        if self.idle >= WATCH.escalations * patience {
            Trend::Stuck
        } else if self.diverges(measures) {
            Trend::Diverging
        } else if self.idle > 0 && self.idle.is_multiple_of(patience) {
            Trend::Stalling
        } else {
            Trend::Converging
        }
    }

    /// A dual objective far above anything that x could cost leaves no room for a feasible x of
    /// that size, and the other way round.
    fn diverges(&self, m: &Measures) -> bool {
        let (primal, dual) = (m.primal_objective - m.offset, m.dual_objective - m.offset);
        let dual_ray =
            dual > WATCH.divergence * (m.cost_norm + m.dual_infeasibility) * (1.0 + m.x_norm);
        let primal_ray = -primal
            > WATCH.divergence
                * (1.0 + m.rhs_norm + m.bound_norm + m.primal_infeasibility())
                * (m.cost_norm + m.y_norm);
        let relative = m.relative();
        (dual_ray && relative.primal > 1e-4 * self.tolerance)
            || (primal_ray && relative.dual > 1e-4 * self.tolerance)
    }
}
