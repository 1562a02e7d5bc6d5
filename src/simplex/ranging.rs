//! How far each cost and each row's bound may move while the basis stays optimal.

use splitlp_kernels::sparse::SparseMatrix;
use splitlp_kernels::team::Team;

use super::Simplex;
use super::sharp::{SharpSolver, Sums};
use super::state::{Side, State};
use crate::context::{Context, Halt};
use crate::model::Lp;
use crate::vertex::Ranges;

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
        if rate > 0.0 {
            self.greatest = self.greatest.min(room.max(0.0) / rate);
        } else if rate < 0.0 {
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

    /// An end that is zero but for rounding is given as zero.
    fn around(&self, value: f64, unit: f64) -> (f64, f64) {
        let end = |change: f64| match value + unit * change {
            end if end.abs() < 1e-14 * value.abs() => 0.0,
            end => end,
        };
        (end(self.least), end(self.greatest))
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
        let mut lines = Lines::new(state);
        let mut ranges = Ranges {
            costs: Vec::with_capacity(lp.columns()),
            row_bounds: Vec::with_capacity(lp.rows()),
        };
        for (column, &cost) in lp.cost.iter().enumerate() {
            context.check()?;
            let changes = lines.cost_changes(state, column, positions[column], team);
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
            let range = bound.map(|bound| {
                lines
                    .bound_changes(state, variable, team)
                    .around(bound, unit)
            });
            ranges.row_bounds.push(range);
        }
        Ok(ranges)
    }
}

/// Finds the rows and columns of the tableau, with every real entry, however small: one of 1e-15
/// still ends a range if the room that it uses up is as small.
struct Lines {
    with_basis: SharpSolver,
    with_transpose: SharpSolver,
    /// The transpose of the matrix, with only the variables that can move.
    movable_by_rows: SparseMatrix,
    row: Sums,
}

impl Lines {
    fn new(state: &State) -> Self {
        let matrix = &state.problem.matrix;
        let (mut basis, mut movable) = (
            SparseMatrix::new(matrix.rows()),
            SparseMatrix::new(matrix.rows()),
        );
        for &member in state.tableau.basis.members() {
            basis.push_column(matrix.column(member as usize));
        }
        for (variable, side) in state.sides.iter().enumerate() {
            movable.push_column(matrix.column(variable).filter(|_| side.is_movable()));
        }
        Self {
            with_transpose: SharpSolver::new(basis.transposed()),
            with_basis: SharpSolver::new(basis),
            movable_by_rows: movable.transposed(),
            row: Sums::zeros(matrix.columns()),
        }
    }

    fn cost_changes(
        &mut self,
        state: &mut State,
        column: usize,
        position: Option<usize>,
        team: &Team,
    ) -> Changes {
        let mut changes = Changes::ANY;
        let Some(position) = position else {
            changes.keep_sign(state.sides[column], state.reduced[column], -1.0);
            return changes;
        };
        let (lu, unit) = (
            &mut state.tableau.basis.lu,
            std::iter::once((position, 1.0)),
        );
        let inverse_row = self.with_transpose.solve(unit, |rhs, solution| {
            lu.solve_transposed(rhs.iter().copied(), solution, team);
        });
        self.row.clear();
        self.row.add_product(&self.movable_by_rows, inverse_row);
        for (variable, entry) in self.row.real() {
            changes.keep_sign(state.sides[variable], state.reduced[variable], entry);
        }
        changes
    }

    /// How far a row's bound may change. The two bounds of an equation move together, and any other
    /// bound stops at the opposite one.
    fn bound_changes(&mut self, state: &mut State, variable: usize, team: &Team) -> Changes {
        let mut changes = Changes::ANY;
        let width = state.upper[variable] - state.lower[variable];
        match state.sides[variable] {
            Side::Lower => changes.limit(1.0, width),
            Side::Upper => changes.limit(-1.0, width),
            _ => {}
        }
        let (lu, own) = (
            &mut state.tableau.basis.lu,
            state.problem.matrix.column(variable),
        );
        let column = self.with_basis.solve(own, |rhs, solution| {
            lu.solve(rhs.iter().copied(), solution, team);
        });
        for (position, entry) in column.real() {
            let basic = &state.basics[position];
            changes.limit(entry, basic.value - basic.lower);
            changes.limit(-entry, basic.upper - basic.value);
        }
        changes
    }
}
