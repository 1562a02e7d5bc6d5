//! Restarted, reflected Halpern PDHG (Lu and Yang, 2024), with step lengths that adapt.
//!
//! The method advances in *legs* of some dozens of steps, in single precision. After each leg its
//! point is evaluated in double precision, and it either restarts there or carries on. The columns
//! come from a [`Source`]: a stored matrix, or the data of a QAP.

pub(crate) mod parameters;
mod restart;
pub(crate) mod scales;
mod source;
mod stored;

use splitlp_kernels::stop::Stopped;

use crate::context::Context;
use crate::cost::first_order::leg_steps;
use crate::cost::start::Headway;
use crate::residuals::Residuals;
use parameters::STEPPING;
pub(crate) use restart::Epochs;
use restart::RestartRule;
pub(crate) use source::{Evaluation, Source};
pub(crate) use stored::Stored;

/// The method's state between legs.
pub(crate) struct FirstOrder<'a, S = Stored<'a>> {
    pub source: S,
    context: &'a Context<'a>,
    rule: RestartRule,
    /// The primal weight ω. It divides the columns' step lengths, and multiplies the rows'.
    pub weight: f64,
    /// The length of the last step; none before the first.
    step_length: Option<f64>,
    epoch_steps: usize,
    pub objective: f64,
    /// As in [`Evaluation`].
    pub errors: Residuals,
    pub steps: usize,
    /// Counted work so far.
    pub work: f64,
    /// The counted work of the last leg, for each of its steps.
    pace: f64,
    /// The steps and the least error after each leg. The origin does not count: its gap is often zero.
    trail: Vec<(usize, f64)>,
}

impl<'a, S: Source> FirstOrder<'a, S> {
    pub fn over(mut source: S, context: &'a Context<'a>) -> Self {
        let Evaluation { objective, errors } = source.evaluate();
        Self {
            weight: restart::admitted(source.first_weight()).unwrap_or(1.0),
            source,
            context,
            rule: RestartRule::new(S::EPOCHS),
            step_length: None,
            epoch_steps: 0,
            objective,
            errors,
            steps: 0,
            work: 0.0,
            pace: 0.0,
            trail: Vec::new(),
        }
    }

    /// One leg. After an error the point is as it was, and the method cannot go on.
    pub fn advance(&mut self) -> Result<(), Stopped> {
        self.context.check()?;
        match self.step_length {
            None => self.restart(f64::INFINITY)?,
            Some(length) if self.rule.is_due(length, self.epoch_steps, self.steps) => {
                self.weight = restart::next_weight(self.weight, self.source.distances());
                self.restart(STEPPING.leaving_margin)?;
            }
            Some(_) => self.source.widen(STEPPING.entering_margin)?,
        }
        let count = leg_steps(self.steps);
        self.step_length = Some(self.take_steps(count)?);
        Evaluation {
            objective: self.objective,
            errors: self.errors,
        } = self.source.evaluate();
        (self.trail).push((self.steps, self.least_error().min(self.errors.worst())));
        let work = self.source.leg_work(count);
        self.pace = work / count as f64;
        self.work += work;
        Ok(())
    }

    fn restart(&mut self, margin: f64) -> Result<(), Stopped> {
        self.source.restart(self.weight, margin)?;
        self.epoch_steps = 0;
        let first_length = self.take_steps(1)?;
        self.rule.begin(first_length);
        Ok(())
    }

    fn take_steps(&mut self, count: usize) -> Result<f64, Stopped> {
        let length = self.source.take_steps(count)?;
        self.steps += count;
        self.epoch_steps += count;
        (self.context.tally.first_order_iterations).update(|steps| steps + count);
        Ok(length)
    }

    fn least_error(&self) -> f64 {
        self.trail.last().map_or(f64::INFINITY, |last| last.1)
    }

    pub fn headway(&self) -> Headway {
        let least_error = self.least_error();
        let digit_back = self.trail.iter().rfind(|then| then.1 > 10.0 * least_error);
        let growth_since = |&(steps, error): &(usize, f64)| {
            (self.steps as f64 / steps as f64).powf((error / least_error).log10().recip())
        };
        Headway {
            least_error,
            last_growth: digit_back.map(growth_since),
            work: self.work,
            work_to_repeat: self.steps as f64 * self.pace,
            next_leg: leg_steps(self.steps) as f64 * self.pace,
        }
    }
}
