//! Restarted, reflected Halpern PDHG (Lu and Yang, 2024), with step lengths that adapt.
//!
//! The method advances in *legs* of some dozens of steps, in single precision. After each leg its
//! point is evaluated in double precision, and it either restarts there or carries on.

mod epoch;
mod interior;
mod metric;
mod ray;
mod restart;
mod saddle;
mod state;

use splitlp_kernels::stop::Stopped;

use crate::context::Context;
use crate::cost::first_order::{evaluation_work, leg_steps};
use crate::cost::start::Headway;
use crate::form::Form;
use crate::model::{Lp, Point};
use crate::residuals::Residuals;
use epoch::Epoch;
pub(crate) use interior::Centred;
use restart::RestartRule;
use saddle::Saddle;
use state::{Evaluation, State};

/// A column is left out of a new epoch if its reduced cost holds it by this many times the drift of
/// the last leg. It is taken in again at the second multiple.
const LEAVING_MARGIN: f64 = 1.0;
const ENTERING_MARGIN: f64 = 0.5;

/// The method's state between legs.
pub(crate) struct FirstOrder<'a> {
    saddle: Saddle<'a>,
    context: &'a Context<'a>,
    state: State,
    epoch: Epoch<'a>,
    rule: RestartRule,
    /// The length of the last step, until it has been judged.
    step_length: Option<f64>,
    drift: f64,
    pub objective: f64,
    /// The gap, and the two residuals in the Euclidean norm, each relative to the size of its data.
    pub errors: Residuals,
    pub steps: usize,
    /// Counted work so far.
    pub work: f64,
    /// The counted work of the last leg, for each of its steps.
    pace: f64,
    least_error: f64,
}

impl<'a> FirstOrder<'a> {
    pub fn new(form: &'a Form, context: &'a Context<'a>) -> Self {
        let saddle = Saddle::new(form, &context.team);
        let mut state = State::origin(&saddle);
        let Evaluation {
            objective,
            errors,
            drift,
        } = state.evaluate(&saddle, &context.team);
        let mut epoch = Epoch::new(&saddle, state.clone(), context);
        epoch.restart(
            &saddle,
            &state,
            restart::first_weight(&saddle, &state),
            f64::INFINITY,
        );
        Self {
            saddle,
            context,
            state,
            epoch,
            rule: RestartRule::default(),
            step_length: None,
            drift,
            objective,
            errors,
            steps: 0,
            work: 0.0,
            pace: 0.0,
            least_error: errors.worst(),
        }
    }

    /// One leg. After an error the point is as it was.
    pub fn advance(&mut self) -> Result<(), Stopped> {
        self.context.check()?;
        if let Some(length) = self.step_length.take() {
            self.restart_or_widen(length);
        }
        let Self {
            saddle,
            state,
            epoch,
            ..
        } = self;
        if epoch.steps() == 0 {
            self.rule.begin(epoch.take_steps(1)?);
            self.steps += 1;
        }
        let count = leg_steps(self.steps);
        self.step_length = Some(epoch.advance(saddle, count, state)?);
        Evaluation {
            objective: self.objective,
            errors: self.errors,
            drift: self.drift,
        } = state.evaluate(saddle, &self.context.team);
        self.least_error = self.least_error.min(self.errors.worst());
        self.steps += count;
        self.pace = epoch.step_work() + evaluation_work(&saddle.form.matrix) / count as f64;
        self.work += count as f64 * self.pace;
        Ok(())
    }

    fn restart_or_widen(&mut self, step_length: f64) {
        let Self {
            saddle,
            state,
            epoch,
            ..
        } = self;
        if self.rule.is_due(step_length, epoch.steps(), self.steps) {
            let weight = restart::next_weight(epoch.weight, epoch.distances(saddle, state));
            (saddle.metric).adapt(saddle.form, &epoch.anchor, state, &self.context.team);
            epoch.restart(saddle, state, weight, LEAVING_MARGIN * self.drift);
        } else {
            epoch.widen(saddle, state, ENTERING_MARGIN * self.drift);
        }
    }

    pub fn headway(&self) -> Headway {
        Headway {
            least_error: self.least_error,
            work: self.work,
            work_to_repeat: self.steps as f64 * self.pace,
        }
    }

    /// The current point, as one of `lp`, from which the form was made.
    pub fn point(&self, lp: &Lp) -> Point {
        self.point_at(&self.state, lp)
    }

    fn point_at(&self, state: &State, lp: &Lp) -> Point {
        let multiplier = |column: usize| state.reduced_costs[column];
        let x = self.saddle.with_slacks(&state.x, &state.activities);
        self.saddle.form.point(lp, &x, &state.y, multiplier)
    }
}
