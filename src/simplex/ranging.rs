//! How far each cost and each row's bound may move while the basis stays optimal.

use splitlp_kernels::team::Team;

use super::Simplex;
use super::state::{Side, State};
use crate::context::{Context, Halt};
use crate::model::Lp;
use crate::vertex::Ranges;

/// A smaller entry of the tableau is taken for zero.
const LEAST_ENTRY: f64 = 1e-11;

/// The changes that are allowed: zero always is.
struct Changes {
    least: f64,
    greatest: f64,
}

impl Changes {
    const ANY: Self = Self {
        least: f64::NEG_INFINITY,
        greatest: f64::INFINITY,
    };

    /// Allows only those for which `rate` times the change is at most `room`.
    fn limit(&mut self, rate: f64, room: f64) {
        if rate > LEAST_ENTRY {
            self.greatest = self.greatest.min(room.max(0.0) / rate);
        } else if rate < -LEAST_ENTRY {
            self.least = self.least.max(room.max(0.0) / rate);
        }
    }

    /// Keeps the sign of a reduced cost that falls at `rate`.
    fn keep_sign(&mut self, side: Side, reduced: f64, rate: f64) {
        if side.allows(1.0, 0.0) {
            self.limit(rate, reduced);
        }
        if side.allows(-1.0, 0.0) {
            self.limit(-rate, -reduced);
        }
    }

    fn around(&self, value: f64, unit: f64) -> (f64, f64) {
        (value + unit * self.least, value + unit * self.greatest)
    }
}

impl Simplex {
    /// The ranges of the current basis, which should be optimal.
    pub fn ranges(&mut self, lp: &Lp, context: &Context<'_>) -> Result<Ranges, Halt> {
        let (state, team) = (&mut self.state, &context.team);
        state.restore(context)?;
        let mut positions = vec![None; state.sides.len()];
        (0..lp.rows())
            .for_each(|position| positions[state.tableau.member(position)] = Some(position));
        let mut ranges = Ranges {
            costs: Vec::with_capacity(lp.columns()),
            row_bounds: Vec::with_capacity(lp.rows()),
        };
        for (column, &cost) in lp.cost.iter().enumerate() {
            context.check()?;
            let changes = cost_changes(state, column, positions[column], team);
            ranges
                .costs
                .push(changes.around(cost, state.problem.price_unit(column)));
        }
        for (row, variable) in (lp.columns()..state.sides.len()).enumerate() {
            context.check()?;
            let bound = match state.sides[variable] {
                Side::Basic | Side::Between => None,
                Side::Lower | Side::Fixed => Some(lp.row_lower[row]),
                Side::Upper => Some(lp.row_upper[row]),
            };
            let unit = state.problem.units[variable];
            let range = bound.map(|bound| bound_changes(state, variable, team).around(bound, unit));
            ranges.row_bounds.push(range);
        }
        Ok(ranges)
    }
}

fn cost_changes(state: &mut State, column: usize, position: Option<usize>, team: &Team) -> Changes {
    let mut changes = Changes::ANY;
    let Some(position) = position else {
        changes.keep_sign(state.sides[column], state.reduced[column], -1.0);
        return changes;
    };
    state.tableau.find_row(position, team);
    for (variable, entry) in state.tableau.row.iter() {
        changes.keep_sign(state.sides[variable], state.reduced[variable], entry);
    }
    changes
}

/// The two bounds of an equation move together. Any other bound stops at its fellow.
fn bound_changes(state: &mut State, variable: usize, team: &Team) -> Changes {
    let mut changes = Changes::ANY;
    let width = state.upper[variable] - state.lower[variable];
    match state.sides[variable] {
        Side::Lower => changes.limit(1.0, width),
        Side::Upper => changes.limit(-1.0, width),
        _ => {}
    }
    state.find_column(variable, team);
    for (position, entry) in state.tableau.column.iter() {
        let basic = &state.basics[position];
        changes.limit(entry, basic.value - basic.lower);
        changes.limit(-entry, basic.upper - basic.value);
    }
    changes
}
