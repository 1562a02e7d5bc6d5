//! The steps between two restarts, on a working set of columns.
//!
//! Most columns of a large LP rest on a bound, held there by their reduced costs. They are left out
//! of the steps until those costs come near zero. That makes a step cheaper, and longer too: a row's
//! step length is divided by the sum of its entries' sizes, and only the working set counts.

use splitlp_kernels::halpern::{Column, Halpern, Movement, Row};
use splitlp_kernels::simd::Simd;
use splitlp_kernels::stop::Stopped;

use super::saddle::{Range, Saddle};
use super::state::State;
use crate::context::Context;
use crate::cost::VECTOR_GRAIN;
use crate::cost::first_order::{step_threads, step_work};
use crate::first_order::scales::{STEP_SHARE, single};

#[derive(Clone, Copy, PartialEq)]
enum Role {
    Resting,
    Entering,
    /// In the working set, or a slack, which never is.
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
    entering: Vec<u32>,
}

impl<'a> Epoch<'a> {
    /// It has yet to be restarted.
    pub fn new(saddle: &Saddle<'a>, anchor: State, context: &'a Context<'a>) -> Self {
        Self {
            context,
            weight: 1.0,
            kernel: Halpern::new(&saddle.form.matrix, Simd::default()),
            roles: vec![Role::Resting; anchor.x.len()],
            row_sizes: vec![0.0; anchor.y.len()],
            entering: Vec::new(),
            anchor,
        }
    }

    /// The counted work of one step.
    pub fn step_work(&self) -> f64 {
        step_work(self.kernel.work(), self.row_sizes.len())
    }

    /// Begins again from `state`, with the columns that are not held by more than `margin`.
    pub fn restart(&mut self, saddle: &Saddle<'_>, state: &State, weight: f64, margin: f64) {
        self.anchor.copy_from(state);
        self.weight = weight;
        for (role, &is_slack) in self.roles.iter_mut().zip(&saddle.is_slack) {
            *role = if is_slack {
                Role::Settled
            } else {
                Role::Resting
            };
        }
        self.row_sizes.fill(0.0);
        let entries = self.select(saddle, state, margin);
        let threads = step_threads(entries, self.row_sizes.len(), &self.context.team);
        self.kernel.restart(threads);
        self.load(saddle);
    }

    /// Takes in the columns that are no longer held by more than `margin`.
    pub fn widen(&mut self, saddle: &Saddle<'_>, state: &State, margin: f64) {
        self.select(saddle, state, margin);
        if !self.entering.is_empty() {
            self.load(saddle);
        }
    }

    /// Returns the length of the last.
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
        for (column, change) in self.kernel.trial_columns() {
            let (range, x) = (saddle.column(column), self.anchor.x[column]);
            // A column that has reached its rounded bound is on the exact one.
            state.x[column] = if change == single(range.lower - x) && change < 0.0 {
                range.lower
            } else if change == single(range.upper - x) && change > 0.0 {
                range.upper
            } else {
                range.nearest(x + f64::from(change))
            };
        }
        for (row, &change) in self.kernel.trial_rows().iter().enumerate() {
            let y = self.anchor.y[row] + f64::from(change);
            let is_at_rest =
                change == single(-self.anchor.y[row]) || saddle.rows[row].support(y).is_none();
            state.y[row] = if is_at_rest { 0.0 } else { y };
        }
    }

    /// How far `state` is from the anchor in x and in y, in the metric of the steps at a weight of one.
    pub fn distances(&self, saddle: &Saddle<'_>, state: &State) -> (f64, f64) {
        let of_column = |(j, _)| {
            let (x, anchor): (f64, f64) = (state.x[j], self.anchor.x[j]);
            (x - anchor).powi(2) / saddle.metric.column_step(j)
        };
        let of_row = |i: usize| {
            (state.y[i] - self.anchor.y[i]).powi(2) / saddle.metric.row_step(i, self.row_sizes[i])
        };
        let primal: f64 = self.kernel.trial_columns().map(of_column).sum();
        let dual: f64 = (0..state.y.len()).map(of_row).sum();
        (primal.sqrt(), dual.sqrt())
    }

    /// Lists the columns that are to enter, and returns their entries.
    fn select(&mut self, saddle: &Saddle<'_>, state: &State, margin: f64) -> usize {
        (self.context.team).assign(&mut self.roles, VECTOR_GRAIN, |column, role| {
            let (Range { lower, upper }, x) = (saddle.column(column), state.x[column]);
            let push = state.reduced_costs[column] * saddle.metric.column_step(column);
            let is_held = (x == lower) & (push > margin) | (x == upper) & (push < -margin);
            if (*role == Role::Resting) & !is_held {
                *role = Role::Entering;
            }
        });
        self.entering.clear();
        self.entering.shrink_to(self.row_sizes.len());
        let mut entries = 0;
        for (column, role) in self.roles.iter_mut().enumerate() {
            if *role == Role::Entering {
                *role = Role::Settled;
                self.entering.push(column as u32);
                for (row, entry) in saddle.form.matrix.column(column) {
                    self.row_sizes[row] += saddle.metric.size(column, entry);
                    entries += 1;
                }
            }
        }
        entries
    }

    fn load(&mut self, saddle: &Saddle<'_>) {
        let (anchor, weight, row_sizes) = (&self.anchor, self.weight, &self.row_sizes);
        let describe = |column: usize| {
            let (range, x) = (saddle.column(column), anchor.x[column]);
            Column {
                cost: single(anchor.reduced_costs[column].clamp(-1e30, 1e30)),
                step: (STEP_SHARE * saddle.metric.column_step(column) / weight) as f32,
                lower: single(range.lower - x),
                upper: single(range.upper - x),
            }
        };
        (self.kernel).add_columns(&self.entering, describe, &self.context.team);
        self.kernel.set_rows(|row| Row {
            step: (STEP_SHARE * weight * saddle.metric.row_step(row, row_sizes[row])) as f32,
            lower: single(saddle.rows[row].lower - anchor.activities[row]),
            upper: single(saddle.rows[row].upper - anchor.activities[row]),
            rest: single(-anchor.y[row]),
        });
    }
}
