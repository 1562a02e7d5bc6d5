//! Counting pivots, honouring the limits, and the perturbations that end a stall.

use super::parameters::PIVOTING;
use super::state::{Side, State};
use crate::context::{Context, Halt};
use crate::cost::WORK_BETWEEN_LINES;
use crate::cost::simplex as cost;

/// Why a loop of pivots has returned.
pub(super) enum Pivoted<T> {
    /// No violation is left on the side that the method mends.
    Done,
    /// The work allowed is used up. The loop can be called again.
    Paused,
    /// A violation cannot be mended, which suggests that there is no optimum.
    Ray(T),
}

/// The counts of one optimisation.
pub(super) struct Progress {
    pub pivots: usize,
    /// The counted work at the start of the last pivot, and that at which the method pauses.
    pub work: f64,
    pub pause_at: f64,
    /// The pivots that the iteration limit allows, if it applies.
    allowed: Option<usize>,
    /// The entries that the tableau had read before this optimisation.
    earlier_entries: usize,
    attempts: usize,
    without_step: usize,
    perturbations: u64,
    next_check: f64,
    next_line: f64,
}

/// A number from 0 to 1 that looks random, and is the same in every run.
pub(super) fn jitter(variable: usize, round: u64) -> f64 {
    fastrand::Rng::with_seed(variable as u64 ^ round << 32).f64()
}

impl Progress {
    /// Counts anew. If `is_limited`, the iteration limit applies to the pivots.
    pub fn start(state: &State, is_limited: bool, context: &Context<'_>) -> Self {
        let allowed = is_limited.then(|| {
            let each = state.sides.len().div_ceil(PIVOTING.variables_per_pivot);
            let in_all = context.settings.max_iterations.saturating_mul(each);
            in_all.saturating_sub(context.tally.simplex_iterations.get())
        });
        Self {
            pivots: 0,
            work: 0.0,
            pause_at: f64::INFINITY,
            allowed,
            earlier_entries: state.tableau.entries_read(),
            attempts: 0,
            without_step: 0,
            perturbations: 0,
            next_check: 0.0,
            next_line: WORK_BETWEEN_LINES,
        }
    }

    /// Adds the pivots to the solve's count.
    pub fn book(&self, context: &Context<'_>) {
        (context.tally.simplex_iterations).update(|pivots| pivots + self.pivots);
    }

    #[inline]
    pub fn must_pause(&self) -> bool {
        self.work >= self.pause_at
    }

    /// Fails once a limit is reached.
    #[inline]
    pub fn begin_pivot(&mut self, state: &State, context: &Context<'_>) -> Result<(), Halt> {
        if self.allowed == Some(self.pivots) {
            return Err(Halt::IterationLimit);
        }
        self.attempts += 1;
        let entries = state.tableau.entries_read() - self.earlier_entries;
        self.work = cost::pivoting(entries, self.attempts, state.sides.len());
        if self.work < self.next_check {
            return Ok(());
        }
        self.next_check = self.work + cost::WORK_BETWEEN_CHECKS;
        context.check()?;
        if self.attempts > PIVOTING.most_attempts * (state.sides.len() + 100) {
            return Err(Halt::Numerical("the simplex method goes in circles"));
        }
        if self.work > self.next_line {
            self.next_line = self.work + WORK_BETWEEN_LINES;
            self.note(state, context);
        }
        Ok(())
    }

    fn note(&self, state: &State, context: &Context<'_>) {
        let primal = state.violations();
        let dual = (0..state.sides.len()).filter(|&j| state.is_attractive(j));
        context.note(format!(
            "After {} pivots, {primal} values are out of bounds and {} reduced costs have the wrong sign.",
            self.pivots,
            dual.count()
        ));
    }

    #[inline]
    pub fn end_pivot(&mut self, has_moved: bool) {
        self.pivots += 1;
        self.without_step = if has_moved { 0 } else { self.without_step + 1 };
    }

    /// Whether the method has stalled since this was last true.
    #[inline]
    pub fn take_stall(&mut self) -> bool {
        let has_stalled = self.without_step >= PIVOTING.stall_pivots;
        if has_stalled {
            self.without_step = 0;
        }
        has_stalled
    }

    /// Changes the cost of each variable on a bound, so that its reduced cost moves a little further to
    /// the right side of zero.
    pub fn perturb_costs(&mut self, state: &mut State) {
        self.perturbations += 1;
        for j in 0..state.sides.len() {
            let sign = match state.sides[j] {
                Side::Lower => 1.0,
                Side::Upper => -1.0,
                _ => continue,
            };
            // Ties go to the shorter column, which keeps the basis sparse.
            let length = state
                .problem
                .matrix
                .span(j)
                .len()
                .clamp(1, PIVOTING.long_column);
            let size =
                PIVOTING.cost_perturbation * state.tolerances.dual * (1.0 + state.cost[j].abs());
            let size = size * length.pow(2) as f64;
            let change = sign * size * (1.0 + jitter(j, self.perturbations));
            state.shift_cost(j, state.reduced[j] + change);
        }
    }

    /// Moves outwards, by a little, each bound that a basic variable is on.
    pub fn perturb_bounds(&mut self, state: &mut State) {
        self.perturbations += 1;
        for (basic, &j) in state.basics.iter_mut().zip(state.tableau.basis.members()) {
            let (j, size) = (
                j as usize,
                PIVOTING.bound_perturbation * state.tolerances.primal,
            );
            let room = size * (1.0 + jitter(j, self.perturbations));
            if basic.value - basic.lower < size {
                basic.lower -= room;
            }
            if basic.upper - basic.value < size {
                basic.upper += room;
            }
            (state.lower[j], state.upper[j]) = (basic.lower, basic.upper);
        }
    }
}
