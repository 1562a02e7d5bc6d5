//! The dual simplex method, with steepest edge weights.

use splitlp_kernels::lu::update::PackedVector;
use splitlp_kernels::team::Team;

use super::dual_ratio::{DualRatio, Entering};
use super::parameters::PIVOTING;
use super::progress::{Pivoted, Progress};
use super::row_choice::RowChoice;
use super::shortlist::Shortlist;
use super::state::{Basic, Side, State};
use crate::context::{Context, Halt};

/// A basic variable that no nonbasic one can bring back within its bounds.
pub(super) struct Blocked {
    pub position: usize,
    /// 1 if it is above its upper bound, −1 if below its lower.
    pub sign: f64,
}

#[derive(Default)]
pub(super) struct Dual {
    rows: RowChoice,
    shortlist: Shortlist,
    ratio: DualRatio,
    flipped: PackedVector,
}

impl Dual {
    /// Pivots until the basis is primal feasible. Costs are shifted to keep it dual feasible. The
    /// first call must follow one of [`recompute`](Self::recompute).
    pub fn run(
        &mut self,
        state: &mut State,
        progress: &mut Progress,
        context: &Context<'_>,
    ) -> Result<Pivoted<Blocked>, Halt> {
        let team = &context.team;
        while !progress.must_pause() {
            if state.is_due() {
                state.factor(context)?;
                self.recompute(state, team);
            }
            let Some(position) = self.rows.choose(state, team) else {
                return Ok(Pivoted::Done);
            };
            progress.begin_pivot(state, context)?;
            let basic = state.basics[position];
            let sign = if basic.value > basic.upper { 1.0 } else { -1.0 };
            let is_fresh = state.tableau.basis.is_fresh();
            match self.choose_entering(state, sign, basic.violation()) {
                Some(entering) => {
                    state.find_column(entering.variable, team);
                    let pivot = state.tableau.column.get(position);
                    if state.tableau.confirms(entering.entry, pivot) {
                        self.pivot(state, position, sign, entering, pivot, team);
                        progress.end_pivot(entering.step > 0.0);
                    } else if is_fresh {
                        self.rows.shun(position);
                    }
                }
                None if is_fresh => return Ok(Pivoted::Ray(Blocked { position, sign })),
                None => {
                    state.factor(context)?;
                    self.recompute(state, team);
                }
            }
            if progress.take_stall() {
                progress.perturb_costs(state);
            }
        }
        Ok(Pivoted::Paused)
    }

    /// Computes the values and reduced costs afresh, and makes the basis dual feasible.
    pub fn recompute(&mut self, state: &mut State, team: &Team) {
        state.compute_duals(state.is_strict(), team);
        for j in 0..state.sides.len() {
            if state.is_attractive(j) {
                make_unattractive(state, j);
            }
        }
        state.compute_values(team);
        if state.is_strict() {
            state.refine_values(team);
        }
        self.rows.rank_all(state);
        self.shortlist.draw_up(state);
    }

    fn choose_entering(&mut self, state: &mut State, sign: f64, slope: f64) -> Option<Entering> {
        loop {
            state.tableau.extend_row();
            let entering = self.ratio.choose(state, sign, slope, state.least_pivot());
            let step = entering.map(|entering| sign * entering.step);
            if !self.shortlist.extend_for(state, step) {
                return entering;
            }
        }
    }

    fn pivot(
        &mut self,
        state: &mut State,
        position: usize,
        sign: f64,
        entering: Entering,
        pivot: f64,
        team: &Team,
    ) {
        if entering.step > 0.0 {
            state.move_along_row(position, sign * entering.step);
            self.shortlist.follow(state, sign * entering.step);
            state.reduced[entering.variable] = 0.0;
        } else {
            state.shift_cost(entering.variable, 0.0);
        }
        self.flip(state, team);
        let Basic {
            value,
            lower,
            upper,
            ..
        } = state.basics[position];
        let bound = if sign > 0.0 { upper } else { lower };
        let change = (value - bound) / pivot;
        self.rows
            .move_and_reweigh(state, position, change, pivot, team);
        state.values[entering.variable] += change;
        state.exchange(position, entering.variable, pivot, bound);
        self.rows.rank(state, position);
    }

    fn flip(&mut self, state: &mut State, team: &Team) {
        if self.ratio.flips.is_empty() {
            return;
        }
        let flips = || self.ratio.flips.iter().map(|&j| j as usize);
        let (reduced, lower, upper) = (&state.reduced, &state.lower, &state.upper);
        let columns = flips().flat_map(|j| {
            let change = if reduced[j] < 0.0 { upper[j] } else { lower[j] } - state.values[j];
            let column = state.problem.matrix.column(j);
            column.map(move |(row, entry)| (row, change * entry))
        });
        state
            .tableau
            .basis
            .lu
            .solve(columns, &mut self.flipped, team);
        flips().for_each(|j| state.rest(j, f64::INFINITY.copysign(-state.reduced[j])));
        for (position, change) in self.flipped.iter() {
            state.basics[position].value -= change;
            self.rows.rank(state, position);
        }
    }
}

/// Phase one looks for a dual feasible basis, by solving with every variable in a box around zero. The
/// objective is then minus the sum of the dual violations.
pub(super) fn enter_phase_one(state: &mut State) {
    for j in 0..state.sides.len() {
        let (lower, upper) = state.near_bounds(j);
        (state.lower[j], state.upper[j]) = match (lower.is_finite(), upper.is_finite()) {
            (true, true) => (0.0, 0.0),
            (true, false) => (0.0, 1.0),
            (false, true) => (-1.0, 0.0),
            (false, false) => (-PIVOTING.free_box, PIVOTING.free_box),
        };
    }
    rest_by_reduced_costs(state);
}

/// Takes the boxes of phase one away again.
pub(super) fn leave_phase_one(state: &mut State) {
    state.lower.copy_from_slice(&state.problem.lower);
    state.upper.copy_from_slice(&state.problem.upper);
    rest_by_reduced_costs(state);
}

/// Puts each nonbasic variable on the bound at which its reduced cost has the right sign, if it has
/// that bound.
pub(super) fn rest_by_reduced_costs(state: &mut State) {
    for j in 0..state.sides.len() {
        if state.sides[j] != Side::Basic {
            state.rest_on_bound(j, state.reduced[j] < 0.0);
        }
    }
    state.copy_basic_bounds();
}

/// Whether flips alone cannot make the basis dual feasible.
pub(super) fn needs_phase_one(state: &State) -> bool {
    (0..state.sides.len()).any(|j| state.is_attractive(j) && !can_flip(state, j))
}

/// Whether an attractive variable has a near bound in the direction in which it wants to go.
fn can_flip(state: &State, variable: usize) -> bool {
    let (lower, upper) = state.near_bounds(variable);
    if state.reduced[variable] < 0.0 {
        upper
    } else {
        lower
    }
    .is_finite()
}

fn make_unattractive(state: &mut State, variable: usize) {
    let reduced = state.reduced[variable];
    if can_flip(state, variable) {
        state.rest_on_bound(variable, reduced < 0.0);
    } else if state.sides[variable] == Side::Between {
        state.shift_cost(variable, 0.0);
    } else {
        // The reduced cost is shifted a little past zero, by a different amount for each variable, so
        // that the shifts make no ties.
        let margin = state.tolerances.dual * (1.0 + super::progress::jitter(variable, 0));
        state.shift_cost(variable, margin.copysign(-reduced));
    }
}
