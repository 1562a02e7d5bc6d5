//! A stored matrix as the source of columns.

mod epoch;
mod interior;
mod metric;
mod ray;
mod saddle;
mod state;

use splitlp_kernels::stop::Stopped;

use super::parameters::STEPPING;
use super::{Epochs, Evaluation, FirstOrder, Source};
use crate::context::Context;
use crate::cost::VECTOR_GRAIN;
use crate::cost::first_order::evaluation_work;
use crate::form::{Form, Start};
use crate::model::{Lp, Point};
use epoch::Epoch;
use saddle::Saddle;
use state::State;

pub(crate) struct Stored<'a> {
    saddle: Saddle<'a>,
    context: &'a Context<'a>,
    state: State,
    epoch: Epoch<'a>,
    /// How far the reduced costs moved in the last leg: their root mean square, each times its
    /// column's step length.
    drift: f64,
}

impl<'a> FirstOrder<'a> {
    pub fn new(form: &'a Form<'a>, context: &'a Context<'a>) -> Self {
        Self::over(Stored::new(form, context), context)
    }

    /// Where earlier steps have ended.
    pub fn at(form: &'a Form<'a>, start: &Start, context: &'a Context<'a>) -> Self {
        let mut source = Stored::new(form, context);
        source.state.move_to(&start.point, &source.saddle);
        Self {
            weight: start.weight,
            ..Self::over(source, context)
        }
    }

    /// The current point, as one of `lp`, from which the form was made.
    pub fn point(&self, lp: &Lp) -> Point {
        self.source.point_at(&self.source.state, lp)
    }
}

impl<'a> Stored<'a> {
    fn new(form: &'a Form<'a>, context: &'a Context<'a>) -> Self {
        let saddle = Saddle::new(form, &context.team);
        let state = State::origin(&saddle);
        Self {
            epoch: Epoch::new(&saddle, state.clone(), context),
            saddle,
            context,
            state,
            drift: 0.0,
        }
    }

    fn point_at(&self, state: &State, lp: &Lp) -> Point {
        let multiplier = |column: usize| state.reduced_costs[column];
        let x = self.saddle.with_slacks(&state.x, &state.activities);
        self.saddle.form.point(lp, &x, &state.y, multiplier)
    }

    /// The `margin` times the reduced costs' drift. An infinite one stays so, even before any drift,
    /// and takes in every column.
    fn reach(&self, margin: f64) -> f64 {
        if margin.is_finite() {
            margin * self.drift
        } else {
            margin
        }
    }
}

impl Source for Stored<'_> {
    const EPOCHS: Epochs = Epochs {
        sufficient: 0.25,
        necessary: 0.8,
        longest: 0.3,
    };

    /// The size of the costs over that of the rows' violations, each in the metric of the steps.
    fn first_weight(&self) -> f64 {
        let (saddle, form) = (&self.saddle, self.saddle.form);
        let activities = &self.state.activities;
        let of_column = |j: usize| form.cost[j].powi(2) * saddle.metric.column_step(j);
        let of_row = |row: usize| {
            let (activity, entries) = (activities[row], form.by_rows.slices(row).1);
            let step = (saddle.metric).row_step(row, entries.iter().map(|a| a.abs()).sum());
            let violation = (saddle.rows[row].nearest(activity) - activity).abs();
            // A row that is missed by rounding alone says nothing of how far x has to go.
            let is_met = violation <= STEPPING.activity_rounding * (1.0 + activity.abs());
            if is_met {
                0.0
            } else {
                violation.powi(2) * step
            }
        };
        let (team, grain) = (&self.context.team, VECTOR_GRAIN);
        let costs = team.sum(form.columns(), grain, of_column);
        let violations = team.sum(form.rows(), grain, of_row);
        STEPPING.first_weight_factor * (costs / violations).sqrt()
    }

    fn restart(&mut self, weight: f64, margin: f64) -> Result<(), Stopped> {
        let (reach, saddle) = (self.reach(margin), &mut self.saddle);
        let team = &self.context.team;
        let (anchor, now) = (&self.epoch.anchor, &self.state);
        (saddle.metric).adapt(saddle.form, [&anchor.x, &now.x], [&anchor.y, &now.y], team);
        self.epoch.restart(saddle, &self.state, weight, reach);
        Ok(())
    }

    fn widen(&mut self, margin: f64) -> Result<(), Stopped> {
        let reach = self.reach(margin);
        self.epoch.widen(&self.saddle, &self.state, reach);
        Ok(())
    }

    fn take_steps(&mut self, count: usize) -> Result<f64, Stopped> {
        self.epoch.take_steps(count)
    }

    fn evaluate(&mut self) -> Evaluation {
        self.epoch.copy_trial(&self.saddle, &mut self.state);
        let (evaluation, drift) = self.state.evaluate(&self.saddle, &self.context.team);
        self.drift = drift;
        evaluation
    }

    fn distances(&self) -> (f64, f64) {
        self.epoch.distances(&self.saddle, &self.state)
    }

    fn leg_work(&self, count: usize) -> f64 {
        count as f64 * self.epoch.step_work() + evaluation_work(&self.saddle.form.matrix)
    }
}
