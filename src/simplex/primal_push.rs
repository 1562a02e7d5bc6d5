//! Taking nonbasic variables to their bounds, while the basic ones stay within theirs.

use super::parameters::CROSSOVER;
use super::primal_ratio::PrimalRatio;
use super::state::{Side, State};
use crate::context::{Context, Halt};

impl State {
    /// Whether a nonbasic variable is where no basis can have it.
    pub fn is_superbasic(&self, variable: usize) -> bool {
        let is_free = self.lower[variable].is_infinite() && self.upper[variable].is_infinite();
        let is_zero = self.values[variable] == self.problem.scaled(variable, 0.0);
        self.sides[variable] == Side::Between && !(is_free && is_zero)
    }

    fn superbasics(&self) -> Vec<usize> {
        (0..self.sides.len())
            .filter(|&j| self.is_superbasic(j))
            .collect()
    }
}

/// Pushes one variable at a time, and returns the number of pushes. The duals stay as they are.
pub(super) fn push_each(state: &mut State, context: &Context<'_>) -> Result<usize, Halt> {
    let (variables, mut ratio) = (state.superbasics(), PrimalRatio::default());
    for &variable in &variables {
        push(state, &mut ratio, variable, context)?;
    }
    Ok(variables.len())
}

/// The same for many variables that are all but on their bounds. A whole group takes one solve,
/// and is halved only if something stops it.
pub(super) fn push_in_groups(state: &mut State, context: &Context<'_>) -> Result<usize, Halt> {
    let (mut variables, mut ratio) = (state.superbasics(), PrimalRatio::default());
    let distance = |j: usize| (target(state, j) - state.values[j]).abs();
    variables.sort_by(|&a, &b| distance(a).total_cmp(&distance(b)));
    let (mut groups, mut pushes) = (vec![&variables[..]], 0);
    while let Some(group) = groups.pop() {
        pushes += 1;
        if let [variable] = *group {
            push(state, &mut ratio, variable, context)?;
        } else if !push_together(state, group, context)? {
            let (nearer, further) = group.split_at(group.len() / 2);
            groups.extend([further, nearer]);
        }
    }
    Ok(pushes)
}

/// Returns false, and moves nothing, if that would take a basic variable out of its bounds.
fn push_together(state: &mut State, group: &[usize], context: &Context<'_>) -> Result<bool, Halt> {
    context.check()?;
    state.factor_if_due(context)?;
    let nonbasic = group.iter().filter(|&&j| state.sides[j] != Side::Basic);
    let targets: Vec<_> = nonbasic.map(|&j| (j, target(state, j))).collect();
    let columns = targets.iter().flat_map(|&(j, target)| {
        let (column, change) = (state.problem.matrix.column(j), target - state.values[j]);
        column.map(move |(row, entry)| (row, change * entry))
    });
    let lu = &mut state.tableau.basis.lu;
    lu.solve(columns, &mut state.solved, &context.team);
    let is_harmless = |(position, change): (usize, f64)| {
        let mut basic = state.basics[position];
        let allowed = basic.violation().max(0.5 * state.tolerances.primal);
        basic.value -= change;
        basic.violation() <= allowed
    };
    if !state.solved.iter().all(is_harmless) {
        return Ok(false);
    }
    for (position, change) in state.solved.iter() {
        state.basics[position].value -= change;
    }
    targets
        .into_iter()
        .for_each(|(j, target)| state.rest(j, target));
    Ok(true)
}

fn push(
    state: &mut State,
    ratio: &mut PrimalRatio,
    variable: usize,
    context: &Context<'_>,
) -> Result<(), Halt> {
    context.check()?;
    state.factor_if_due(context)?;
    if state.sides[variable] == Side::Basic {
        return Ok(());
    }
    let (value, target) = (state.values[variable], target(state, variable));
    let (sign, room) = ((target - value).signum(), (target - value).abs());
    state.find_column(variable, &context.team);
    let mut blocking = ratio
        .choose(state, sign, room, CROSSOVER.least_pivot)
        .map(|stop| (sign, stop));
    if blocking.is_none_or(|(_, stop)| stop.step > CROSSOVER.long_push)
        && room > CROSSOVER.long_push
    {
        let shorter = blocking.map_or(room, |(_, stop)| stop.step);
        let behind = if sign > 0.0 {
            value - state.lower[variable]
        } else {
            state.upper[variable] - value
        };
        let opposite = ratio.choose(state, -sign, shorter.min(behind), CROSSOVER.least_pivot);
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
    Ok(())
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
