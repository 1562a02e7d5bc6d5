//! Removing the wrong signs that the dual tolerance lets through.
//!
//! That tolerance is one number for all variables, in units of the median cost. But a reduced cost
//! is worth itself times the distance that its variable can move: 5e-9 is worth 30 over 6e9. A
//! degenerate vertex hides that distance, so every wrong sign is pursued unless it is rounding.
//!
//! Moving nonbasic variable j changes each basic variable k at a rate αₖ. If each number of the LP
//! changes by a share ε, j's reduced cost changes by at most ε times the *terms of its edge*,
//! tⱼ + Σ|αₖ|·tₖ, where tₖ = |cₖ| + Σ|aᵢₖ·yᵢ|. A large cost off the edge plays no part.

use super::Simplex;
use super::parameters::NUMERICS;
use super::progress::{Pivoted, Progress};
use super::state::{State, Tolerances};
use crate::context::{Context, Halt};
use crate::event::Stage;
use crate::settings::Method;

use splitlp_kernels::lu::parameters::LU;

/// What polishing did.
pub(crate) enum Polished {
    /// Every wrong sign is rounding.
    Unchanged,
    /// It has pivoted, and the new basis has yet to be optimised.
    Moved,
    /// A candidate for an improving ray.
    Unbounded { ray: Vec<f64> },
}

/// Tells real wrong signs from rounding.
pub(super) struct SignTest {
    /// tₖ for each variable, at the duals that polishing began with.
    terms: Vec<f64>,
}

impl SignTest {
    fn new(state: &State) -> Self {
        let terms = |j: usize| {
            let column = state.problem.matrix.column(j);
            let priced = column.map(|(row, entry)| (entry * state.duals[row]).abs());
            state.cost[j].abs() + priced.sum::<f64>()
        };
        Self {
            terms: (0..state.sides.len()).map(terms).collect(),
        }
    }

    /// Whether the reduced cost of `variable`, whose column was the last one found, is not rounding.
    pub fn is_real(&self, state: &State, variable: usize) -> bool {
        self.exceeds(NUMERICS.reduced_cost_rounding, state, variable)
    }

    /// Whether it is so clear that an edge without end makes the LP unbounded. A fainter slope may
    /// come from data that were written with too few digits.
    pub fn is_clear(&self, state: &State, variable: usize) -> bool {
        self.exceeds(Tolerances::USUAL.dual, state, variable)
    }

    /// The column gives the reduced cost a second time, as cⱼ − Σ αₖ·cₖ, and the two must agree.
    fn exceeds(&self, share: f64, state: &State, variable: usize) -> bool {
        let (mut slope, mut terms) = (state.cost[variable], self.terms[variable]);
        for (position, entry) in state.tableau.column.iter() {
            let member = state.tableau.member(position);
            slope -= entry * state.cost[member];
            terms += entry.abs() * self.terms[member];
        }
        let reduced = state.reduced[variable];
        reduced.abs() > share * terms && (slope - reduced).abs() < 0.5 * reduced.abs()
    }
}

impl Simplex {
    /// Pivots on from a basis that has just been found optimal, by the primal method.
    pub fn polish(&mut self, context: &Context<'_>) -> Result<Polished, Halt> {
        let is_limited = context.settings.effective_method() == Method::Simplex;
        let mut progress = Progress::start(&self.state, is_limited, context);
        let usual = self.state.tolerances;
        let polished = context.timed(Stage::Simplex, || self.pursue_signs(&mut progress, context));
        self.state.tolerances = usual;
        progress.book(context);
        polished
    }

    fn pursue_signs(
        &mut self,
        progress: &mut Progress,
        context: &Context<'_>,
    ) -> Result<Polished, Halt> {
        let state = &mut self.state;
        // The solves drop negligible entries, so no smaller pivot or reduced cost can be confirmed.
        let costs = state.cost.iter().filter(|cost| cost.abs() > LU.negligible);
        let least_cost = costs.fold(1.0, |least, cost| cost.abs().min(least));
        state.tolerances.dual = LU.negligible * least_cost;
        state.tolerances.pivot = LU.negligible;
        if state.is_dual_feasible() {
            return Ok(Polished::Unchanged);
        }
        let test = SignTest::new(state);
        for (reduced, terms) in state.reduced.iter_mut().zip(&test.terms) {
            if reduced.abs() <= NUMERICS.reduced_cost_rounding * terms {
                *reduced = 0.0;
            }
        }
        self.primal.start_reference_set(state);
        if let Pivoted::Ray(edge) = self.primal.run(state, Some(&test), progress, context)? {
            let ray = self.improving_ray(&edge, &context.team);
            return Ok(Polished::Unbounded { ray });
        }
        if progress.pivots == 0 {
            return Ok(Polished::Unchanged);
        }
        state.restore(context)?;
        Ok(Polished::Moved)
    }
}
