//! The primal simplex method, with Devex weights. It finishes what the dual method and crossover
//! leave, and follows changes of the costs.

use splitlp_kernels::team::Team;

use super::parameters::PIVOTING;
use super::polish::SignTest;
use super::primal_ratio::{Leaving, PrimalRatio};
use super::progress::{Pivoted, Progress};
use super::ranking::Ranking;
use super::state::{Side, State};
use crate::context::{Context, Halt};

/// A nonbasic variable that lowers the objective without end.
pub(super) struct Unblocked {
    pub variable: usize,
    /// 1 if it rises, −1 if it falls.
    pub sign: f64,
}

#[derive(Default)]
pub(super) struct Primal {
    /// Each attractive variable's squared reduced cost over its weight.
    ranking: Ranking,
    ratio: PrimalRatio,
    /// Estimates of each edge's squared length, in the variables of the reference set.
    weights: Vec<f64>,
    is_reference: Vec<bool>,
    misses: usize,
}

impl Primal {
    /// Pivots until the basis is dual feasible. Bounds are shifted to keep it primal feasible. The
    /// first call must follow one of [`start_reference_set`](Self::start_reference_set). With a `test`,
    /// only the reduced costs that pass it count.
    pub fn run(
        &mut self,
        state: &mut State,
        test: Option<&SignTest>,
        progress: &mut Progress,
        context: &Context<'_>,
    ) -> Result<Pivoted<Unblocked>, Halt> {
        let team = &context.team;
        while !progress.must_pause() {
            if state.is_due() {
                self.recompute(state, context)?;
            }
            let Some(variable) = self.ranking.best() else {
                return Ok(Pivoted::Done);
            };
            state.find_column(variable, team);
            if test.is_some_and(|test| !test.is_real(state, variable)) {
                context.check()?;
                self.dismiss(state, variable);
                continue;
            }
            progress.begin_pivot(state, context)?;
            let sign = -state.reduced[variable].signum();
            let bound = if sign > 0.0 {
                &state.upper
            } else {
                &state.lower
            }[variable];
            let room = (bound - state.values[variable]).abs();
            let is_fresh = state.tableau.basis.is_fresh();
            let least_pivot = state.least_pivot();
            match self.ratio.choose(state, sign, room, least_pivot) {
                Some(leaving) => {
                    if self.pivot(state, variable, sign, leaving, team) {
                        progress.end_pivot(leaving.step > state.tolerances.primal);
                    } else if is_fresh {
                        self.ranking.set(variable, 0.0);
                    }
                }
                None if room.is_finite() => {
                    state.move_along_column(variable, sign * room);
                    state.rest(variable, bound);
                    self.ranking.set(variable, 0.0);
                    progress.end_pivot(true);
                }
                None if test.is_some_and(|test| !test.is_clear(state, variable)) => {
                    self.dismiss(state, variable);
                }
                None if is_fresh => return Ok(Pivoted::Ray(Unblocked { variable, sign })),
                None => self.recompute(state, context)?,
            }
            if progress.take_stall() {
                progress.perturb_bounds(state);
            }
        }
        Ok(Pivoted::Paused)
    }

    /// Takes a variable's reduced cost for zero.
    fn dismiss(&mut self, state: &mut State, variable: usize) {
        state.shift_cost(variable, 0.0);
        self.ranking.set(variable, 0.0);
    }

    fn recompute(&mut self, state: &mut State, context: &Context<'_>) -> Result<(), Halt> {
        state.factor(context)?;
        state.compute_values(&context.team);
        state.compute_duals(state.is_strict(), &context.team);
        for position in 0..state.basics.len() {
            if state.basics[position].violation() > state.tolerances.primal {
                state.widen_to_value(position);
            }
        }
        self.rank(state);
        Ok(())
    }

    /// Measures edges from the present basis on. The values and reduced costs must be up to date.
    pub fn start_reference_set(&mut self, state: &State) {
        self.weights.clear();
        self.weights.resize(state.sides.len(), 1.0);
        self.is_reference.clear();
        let nonbasic = state.sides.iter().map(|&side| side != Side::Basic);
        self.is_reference.extend(nonbasic);
        self.misses = 0;
        self.rank(state);
    }

    fn rank(&mut self, state: &State) {
        let weights = self.weights.iter().enumerate();
        self.ranking
            .assign(weights.map(|(j, &weight)| merit(state, j, weight)));
    }

    /// Returns false, and changes nothing, if the pivot cannot be trusted.
    fn pivot(
        &mut self,
        state: &mut State,
        entering: usize,
        sign: f64,
        leaving: Leaving,
        team: &Team,
    ) -> bool {
        let Leaving {
            position, entry, ..
        } = leaving;
        state.tableau.find_row(position, team);
        if !state
            .tableau
            .confirms(state.tableau.row.get(entering), entry)
        {
            return false;
        }
        let in_reference = |&(at, _): &(usize, f64)| self.is_reference[state.tableau.member(at)];
        let column = state.tableau.column.iter().filter(in_reference);
        let weight =
            f64::from(self.is_reference[entering]) + column.map(|e| e.1 * e.1).sum::<f64>();
        self.misses +=
            usize::from(self.weights[entering] > PIVOTING.overgrown_weight * weight.max(1.0));
        let (left, unit_weight) = (state.tableau.member(position), weight / (entry * entry));

        if leaving.step < 0.0 {
            state.widen_to_value(position);
        } else {
            state.move_along_column(entering, sign * leaving.step);
        }
        state.move_along_row(position, state.reduced[entering] / entry);
        state.reduced[entering] = 0.0;
        state.exchange(position, entering, entry, leaving.beyond_bound());
        state.basics[position].weight = 1.0;

        self.weights[left] = 1.0;
        for (j, entry) in state.tableau.row.iter().chain([(left, 1.0)]) {
            let weight = self.weights[j].max(entry * entry * unit_weight);
            self.weights[j] = weight;
            self.ranking.set(j, merit(state, j, weight));
        }
        if self.misses >= PIVOTING.most_misses {
            self.start_reference_set(state);
        }
        true
    }
}

#[inline(always)]
fn merit(state: &State, variable: usize, weight: f64) -> f64 {
    let reduced = state.reduced[variable];
    f64::from(state.is_attractive(variable)) * reduced * reduced / weight
}
