//! From a nearly optimal point to a basis, by Megiddo's pushes as Bixby and Saltzman arrange them.
//!
//! The point is first made complementary: each variable loses its distance to a bound, or else its
//! reduced cost. That makes it optimal for slightly different data. Any basis can then be made
//! optimal for those data: dual pushes take each basic variable's reduced cost to zero, and primal
//! pushes take each nonbasic variable to a bound. The simplex method mends the difference.

use splitlp_kernels::team::Team;

use super::Simplex;
use super::dual_ratio::DualRatio;
use super::primal_ratio::PrimalRatio;
use super::state::{Side, State};
use crate::context::{Context, Halt};
use crate::model::{Lp, Point};

/// A push takes no smaller pivot, and leaves what that violates to the simplex method.
const LEAST_PIVOT: f64 = 1e-6;
/// A distance or a reduced cost this small is rounding.
const NOISE: f64 = 1e-10;
/// A push that would be longer than this is tried the other way too.
const FAR: f64 = 1e3;

impl Simplex {
    /// A basis near `point`. The `likely` variables are the first to be tried in it.
    pub fn near_point(
        lp: &Lp,
        point: &Point,
        likely: &[usize],
        context: &Context<'_>,
    ) -> Result<Self, Halt> {
        let mut simplex = Self::new(lp);
        simplex.is_cold = false;
        let state = &mut simplex.state;
        let mut claims = make_complementary(state, lp, point);
        likely
            .iter()
            .for_each(|&variable| claims[variable] = f64::INFINITY);
        let left_out = state.start_from(&strongest(&claims, lp.rows()), context)?;
        let dual_pushes = push_duals(state, context)?;
        let primal_pushes = push_primals(state, context)?;
        context.note(format!(
            "Crossover: {left_out} dependent candidates, {dual_pushes} dual and {primal_pushes} primal pushes."
        ));
        Ok(simplex)
    }

    /// Takes the nonbasic variables that are between distant bounds on to a vertex, however far.
    pub fn reach_vertex(&mut self, context: &Context<'_>) -> Result<(), Halt> {
        self.state.problem.reach = f64::INFINITY;
        push_primals(&mut self.state, context).map(|_| ())
    }
}

impl State {
    /// Whether a nonbasic variable is where no basis can have it.
    pub fn is_superbasic(&self, variable: usize) -> bool {
        let is_free = self.lower[variable].is_infinite() && self.upper[variable].is_infinite();
        let is_zero = self.values[variable] == self.problem.scaled(variable, 0.0);
        self.sides[variable] == Side::Between && !(is_free && is_zero)
    }
}

/// Makes every variable nonbasic at the point. Returns each one's claim to a place in the basis.
fn make_complementary(state: &mut State, lp: &Lp, point: &Point) -> Vec<f64> {
    let finite = |value: f64| if value.is_finite() { value } else { 0.0 };
    let mut activities = vec![0.0; lp.rows()];
    lp.matrix.add_product(1.0, &point.x, &mut activities);
    let mut reduced_costs = lp.cost.clone();
    lp.matrix
        .add_transposed_product(-1.0, &point.y, &mut reduced_costs);
    let values = point.x.iter().chain(&activities);
    let pairs = values.zip(reduced_costs.iter().chain(&point.y)).enumerate();
    let settle = |(j, (&value, &reduced)): (usize, (&f64, &f64))| {
        let value = finite(state.problem.scaled(j, value));
        let reduced = finite(reduced / state.problem.price_unit(j));
        let (below, above) = (value - state.lower[j], state.upper[j] - value);
        let (distance, sign) = if below <= above {
            (below, 1.0)
        } else {
            (above, -1.0)
        };
        let is_fixed = state.lower[j] == state.upper[j];
        let lean = if is_fixed {
            reduced.abs()
        } else {
            sign * reduced
        };
        if is_fixed || distance <= lean.max(NOISE) {
            state.rest(j, -sign * f64::INFINITY);
            state.reduced[j] = if lean > NOISE { reduced } else { 0.0 };
            // A row with no dual at all was most likely basic where the point came from.
            if j >= lp.columns() && reduced == 0.0 {
                NOISE
            } else {
                0.0
            }
        } else {
            state.rest(j, value);
            state.reduced[j] = 0.0;
            distance.min(1.0 / NOISE) / reduced.abs().max(NOISE)
        }
    };
    pairs.map(settle).collect()
}

/// Up to `count` variables with the largest positive claims.
fn strongest(claims: &[f64], count: usize) -> Vec<usize> {
    let mut variables: Vec<usize> = (0..claims.len()).filter(|&j| claims[j] > 0.0).collect();
    if count < variables.len() {
        variables.select_nth_unstable_by(count, |&a, &b| claims[b].total_cmp(&claims[a]));
        variables.truncate(count);
        variables.sort_unstable();
    }
    variables
}

/// The positions whose rows of the tableau are not empty, found from a random sum of its columns.
fn live_positions(state: &mut State, team: &Team) -> Vec<usize> {
    let (mut rng, matrix) = (fastrand::Rng::with_seed(0), &state.problem.matrix);
    let mut sum = vec![0.0; matrix.rows()];
    for variable in (0..state.sides.len()).filter(|&j| state.sides[j].is_movable()) {
        matrix.add_column(variable, 1.0 + rng.f64(), &mut sum);
    }
    let lu = &mut state.tableau.basis.lu;
    lu.solve(sum.into_iter().enumerate(), &mut state.solved, team);
    let live = state
        .solved
        .iter()
        .filter(|entry| entry.1.abs() > LEAST_PIVOT);
    let mut positions: Vec<usize> = live.map(|entry| entry.0).collect();
    positions.sort_unstable();
    positions
}

/// Returns the number of pushes. The values stay as they are.
fn push_duals(state: &mut State, context: &Context<'_>) -> Result<usize, Halt> {
    let (team, mut ratio, mut pushes) = (&context.team, DualRatio::default(), 0);
    // A dependent row's dual moves no reduced cost that matters, and it stays dependent.
    for position in live_positions(state, team) {
        let reduced = state.reduced[state.tableau.member(position)];
        if reduced == 0.0 {
            continue;
        }
        context.check()?;
        state.factor_if_due(context)?;
        state.tableau.find_row(position, team);
        let sign = reduced.signum();
        let blocking = ratio.choose(state, sign, 0.0, LEAST_PIVOT);
        pushes += 1;
        let Some(entering) = blocking.filter(|entering| entering.step < reduced.abs()) else {
            state.move_along_row(position, reduced);
            continue;
        };
        state.find_column(entering.variable, team);
        let pivot = state.tableau.column.get(position);
        if state.tableau.confirms(entering.entry, pivot) {
            if entering.step > 0.0 {
                state.move_along_row(position, sign * entering.step);
            }
            state.reduced[entering.variable] = 0.0;
            state.exchange(
                position,
                entering.variable,
                pivot,
                state.basics[position].value,
            );
        }
    }
    state.basics.iter_mut().for_each(|basic| basic.weight = 1.0);
    Ok(pushes)
}

/// Returns the number of pushes. The duals stay as they are.
fn push_primals(state: &mut State, context: &Context<'_>) -> Result<usize, Halt> {
    let (mut ratio, mut pushes) = (PrimalRatio::default(), 0);
    for variable in 0..state.sides.len() {
        if !state.is_superbasic(variable) {
            continue;
        }
        context.check()?;
        state.factor_if_due(context)?;
        if state.sides[variable] == Side::Basic {
            continue;
        }
        let (value, target) = (state.values[variable], target(state, variable));
        let (sign, room) = ((target - value).signum(), (target - value).abs());
        state.find_column(variable, &context.team);
        pushes += 1;
        let mut blocking = ratio
            .choose(state, sign, room, LEAST_PIVOT)
            .map(|stop| (sign, stop));
        if blocking.is_none_or(|(_, stop)| stop.step > FAR) && room > FAR {
            let shorter = blocking.map_or(room, |(_, stop)| stop.step);
            let behind = if sign > 0.0 {
                value - state.lower[variable]
            } else {
                state.upper[variable] - value
            };
            let opposite = ratio.choose(state, -sign, shorter.min(behind), LEAST_PIVOT);
            blocking = opposite.map(|stop| (-sign, stop)).or(blocking);
        }
        if let Some((sign, leaving)) = blocking {
            state.move_along_column(variable, sign * leaving.step.max(0.0));
            state.exchange(
                leaving.position,
                variable,
                leaving.entry,
                leaving.beyond_bound(),
            );
            state.basics[leaving.position].weight = 1.0;
        } else {
            state.move_along_column(variable, target - value);
            state.rest(variable, target);
        }
    }
    Ok(pushes)
}

/// The nearer of a variable's near bounds; with neither, zero.
fn target(state: &State, variable: usize) -> f64 {
    let ((lower, upper), value) = (state.near_bounds(variable), state.values[variable]);
    let nearer = if value - lower <= upper - value {
        lower
    } else {
        upper
    };
    let zero = state.problem.scaled(variable, 0.0);
    if nearer.is_finite() { nearer } else { zero }
}
