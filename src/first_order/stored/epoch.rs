//! The steps between two restarts, on a working set of columns.
//!
//! Most columns of a large LP rest on a bound, held there by their reduced costs. They are left out
//! of the steps until those costs come near zero. That makes a step cheaper, and longer too: a row's
//! step length is divided by the sum of its entries' sizes, and only the working set counts.

use splitlp_kernels::halpern::{Column, Halpern, Movement, Row};
use splitlp_kernels::simd::Simd;
use splitlp_kernels::stop::Stopped;
use splitlp_kernels::team::Cells;

use super::saddle::{Range, Saddle};
use super::state::State;
use crate::context::Context;
use crate::cost::VECTOR_GRAIN;
use crate::cost::first_order::step_work;
use crate::first_order::parameters::STEPPING;
use crate::first_order::scales::single;

#[derive(Clone, Copy, PartialEq)]
enum Role {
    Resting,
    Entering,
    /// No candidate to enter: it is in the working set already, or is a slack, which never enters.
    Settled,
}

pub(super) struct Epoch<'a> {
    context: &'a Context<'a>,
    /// The kernel works on the difference from this point.
    pub anchor: State,
    weight: f64,
    kernel: Halpern<'a>,
    roles: Vec<Role>,
    /// For each row, the sum of its entries' sizes in the working set.
    row_sizes: Vec<f64>,
}

impl<'a> Epoch<'a> {
    /// An epoch with no working set. [`restart`](Self::restart) must come before any step.
    pub fn new(saddle: &Saddle<'a>, anchor: State, context: &'a Context<'a>) -> Self {
        Self {
            context,
            weight: 1.0,
            kernel: Halpern::new(&saddle.form.matrix, Simd::default()),
            roles: vec![Role::Resting; anchor.x.len()],
            row_sizes: vec![0.0; anchor.y.len()],
            anchor,
        }
    }

    /// The counted work of one step.
    pub fn step_work(&self) -> f64 {
        step_work(self.kernel.work(), self.row_sizes.len())
    }

    /// Begins again from `state`, with the columns that are not held by more than `margin`.
    pub fn restart(&mut self, saddle: &Saddle<'_>, state: &State, weight: f64, margin: f64) {
        let team = &self.context.team;
        self.anchor.copy_from(state, team);
        self.weight = weight;
        team.for_chunks(&mut self.row_sizes, VECTOR_GRAIN, |_, sizes| {
            sizes.fill(0.0)
        });
        self.kernel.restart();
        self.take_in(saddle, state, margin, |column, _| !saddle.is_slack[column]);
        self.set_rows(saddle);
    }

    /// Takes in the columns that are no longer held by more than `margin`.
    pub fn widen(&mut self, saddle: &Saddle<'_>, state: &State, margin: f64) {
        if self.take_in(saddle, state, margin, |_, role| role == Role::Resting) > 0 {
            self.set_rows(saddle);
        }
    }

    /// Takes `count` steps, and returns the length of the last.
    pub fn take_steps(&mut self, count: usize) -> Result<f64, Stopped> {
        let Context { team, stop, .. } = self.context;
        let Movement { primal, dual } = self.kernel.advance(count, team, stop)?;
        Ok((primal + dual).sqrt())
    }

    /// Puts the last step's trial point, if any, into `state`, which has yet to be evaluated.
    pub fn copy_trial(&self, saddle: &Saddle<'_>, state: &mut State) {
        if self.kernel.steps() == 0 {
            return;
        }
        let (anchor, team, values) = (&self.anchor, &self.context.team, Cells::new(&mut state.x));
        let move_column = |column: usize, change: f32| {
            let (range, x) = (saddle.column(column), anchor.x[column]);
            // A column that has reached its rounded bound is on the exact one.
            let moved = if change == single(range.lower - x) && change < 0.0 {
                range.lower
            } else if change == single(range.upper - x) && change > 0.0 {
                range.upper
            } else {
                range.nearest(x + f64::from(change))
            };
            values.set(column, moved);
            0.0
        };
        self.kernel.sum_over_trial(move_column, team);
        let changes = self.kernel.trial_rows();
        team.assign(&mut state.y, VECTOR_GRAIN, |row, dual| {
            let y = anchor.y[row] + f64::from(changes[row]);
            let is_at_rest =
                changes[row] == single(-anchor.y[row]) || saddle.rows[row].support(y).is_none();
            *dual = if is_at_rest { 0.0 } else { y };
        });
    }

    /// How far `state` is from the anchor in x and in y, in the metric of the steps at a weight of one.
    pub fn distances(&self, saddle: &Saddle<'_>, state: &State) -> (f64, f64) {
        let (anchor, row_sizes, team) = (&self.anchor, &self.row_sizes, &self.context.team);
        let of_column =
            |j: usize, _| (state.x[j] - anchor.x[j]).powi(2) / saddle.metric.column_step(j);
        let of_row =
            |i: usize| (state.y[i] - anchor.y[i]).powi(2) / saddle.metric.row_step(i, row_sizes[i]);
        let primal = self.kernel.sum_over_trial(of_column, team);
        let dual = team.sum(state.y.len(), VECTOR_GRAIN, of_row);
        (primal.sqrt(), dual.sqrt())
    }

    /// Hands the kernel the columns that `may_enter` and are not held, and returns their number.
    fn take_in(
        &mut self,
        saddle: &Saddle<'_>,
        state: &State,
        margin: f64,
        may_enter: impl Fn(usize, Role) -> bool + Sync,
    ) -> usize {
        let (anchor, weight, team) = (&self.anchor, self.weight, &self.context.team);
        team.assign(&mut self.roles, VECTOR_GRAIN, |column, role| {
            let (Range { lower, upper }, x) = (saddle.column(column), state.x[column]);
            let push = state.reduced_costs[column] * saddle.metric.column_step(column);
            let is_held = (x == lower) & (push > margin) | (x == upper) & (push < -margin);
            *role = match (may_enter(column, *role), is_held) {
                (false, _) => Role::Settled,
                (true, true) => Role::Resting,
                (true, false) => Role::Entering,
            };
        });
        let describe = |column: usize| {
            let (range, x) = (saddle.column(column), anchor.x[column]);
            Column {
                cost: single(anchor.reduced_costs[column].clamp(-1e30, 1e30)),
                step: (STEPPING.step_share * saddle.metric.column_step(column) / weight) as f32,
                lower: single(range.lower - x),
                upper: single(range.upper - x),
            }
        };
        let enters = |column: usize| self.roles[column] == Role::Entering;
        let count = self.kernel.add_columns(enters, describe, team);
        if count > 0 {
            let size = |column: usize, entry: f64| saddle.metric.size(column, entry);
            self.kernel.add_sizes(size, &mut self.row_sizes, team);
        }
        count
    }

    fn set_rows(&mut self, saddle: &Saddle<'_>) {
        let (anchor, weight, row_sizes) = (&self.anchor, self.weight, &self.row_sizes);
        let describe = |row: usize| Row {
            step: (STEPPING.step_share * weight * saddle.metric.row_step(row, row_sizes[row]))
                as f32,
            lower: single(saddle.rows[row].lower - anchor.activities[row]),
            upper: single(saddle.rows[row].upper - anchor.activities[row]),
            rest: single(-anchor.y[row]),
        };
        self.kernel.set_rows(describe, &self.context.team);
    }
}
