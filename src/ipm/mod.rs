//! Mehrotra's predictor-corrector method, with Gondzio's centrality correctors.

mod accuracy;
mod direction;
mod iterate;
mod parameters;
mod progress;
mod residuals;
mod start;
mod step;
#[cfg(test)]
mod tests;

pub(crate) use iterate::Iterate;
pub(crate) use progress::{Progress, Trend};
pub(crate) use residuals::Measures;

use crate::context::{Context, Halt};
use crate::cost::VECTOR_GRAIN;
use crate::form::Form;
use crate::newton::{NewtonSolver, Scaling};
use accuracy::Accuracy;
use direction::{Direction, Linearisation, Scratch};
use iterate::Lengths;
use parameters::DRIVER;
use residuals::Infeasibility;

/// The method's state between iterations.
pub(crate) struct Ipm<'a> {
    form: &'a Form<'a>,
    context: &'a Context<'a>,
    pub iterate: Iterate,
    pub measures: Measures,
    /// The rows' infeasibility before the last step.
    last_row_infeasibility: f64,
    /// Whether an iterate has failed the check on the user's model only for its rows. That check
    /// measures each row against its own terms, so it can need a far smaller residual than the norms
    /// here suggest.
    pub rows_are_refused: bool,
    infeasibility: Infeasibility,
    direction: Direction,
    trial: Direction,
    /// For each term, the change of its product that the next solve aims at.
    changes: Vec<f64>,
    theta_inverse: Vec<f64>,
    scratch: Scratch,
}

impl<'a> Ipm<'a> {
    pub fn start(
        form: &'a Form<'a>,
        newton: &mut dyn NewtonSolver,
        context: &'a Context<'a>,
    ) -> Result<Self, Halt> {
        Ok(Self::at(
            form,
            start::starting_point(form, newton)?,
            context,
        ))
    }

    /// Starts from a given point, whose slacks and duals are positive.
    pub fn at(form: &'a Form<'a>, iterate: Iterate, context: &'a Context<'a>) -> Self {
        let mut infeasibility = Infeasibility::zeros(form);
        Self {
            form,
            context,
            measures: infeasibility.measure(form, &iterate, &context.team),
            last_row_infeasibility: 0.0,
            rows_are_refused: false,
            iterate,
            infeasibility,
            direction: Direction::zeros(form),
            trial: Direction::zeros(form),
            changes: vec![0.0; form.terms()],
            theta_inverse: vec![0.0; form.columns()],
            scratch: Scratch::zeros(form),
        }
    }

    /// One iteration. After an error the iterate is as it was.
    pub fn step(&mut self, newton: &mut dyn NewtonSolver) -> Result<(), Halt> {
        self.factor(newton)?;
        self.predict(newton)?;
        let target = self.target_mu();
        self.correct(newton, target)?;
        for _ in 0..centrality_correctors(newton) {
            if !self.recentre(newton, target)? {
                break;
            }
        }
        self.advance();
        Ok(())
    }

    fn factor(&mut self, newton: &mut dyn NewtonSolver) -> Result<(), Halt> {
        let (form, pairs, measures) = (self.form, &self.iterate.pairs, &self.measures);
        let least = self.least_theta_inverse();
        self.context
            .team
            .assign(&mut self.theta_inverse, VECTOR_GRAIN, |j, inverse| {
                *inverse = form.over_terms(j, 1.0, |k| pairs[k].dual / pairs[k].slack);
                if j < form.bounded {
                    *inverse = inverse.max(least);
                }
            });
        let gap = measures.relative().gap.max(measures.central_gap());
        newton.factor(Scaling {
            theta_inverse: &self.theta_inverse,
            mu: measures.mu,
            gap,
        })
    }

    /// Δxⱼ = θⱼ·(aⱼ·Δy − fⱼ), so a huge θⱼ carries the rounding of that difference into the rows. Once
    /// only the rows are left to mend, no variable has far to go, and Θ gets a ceiling.
    fn least_theta_inverse(&self) -> f64 {
        let Measures { x_norm, y_norm, .. } = self.measures;
        let is_gap_closed =
            self.measures.central_gap() <= DRIVER.least_gap_share * self.context.settings.tolerance;
        if self.rows_are_refused && is_gap_closed {
            y_norm / (DRIVER.theta_ceiling * (1.0 + x_norm))
        } else {
            0.0
        }
    }

    /// The affine direction, which aims every product at zero.
    fn predict(&mut self, newton: &mut dyn NewtonSolver) -> Result<(), Halt> {
        let pairs = &self.iterate.pairs;
        self.context
            .team
            .assign(&mut self.changes, VECTOR_GRAIN, |k, change| {
                *change = -pairs[k].product()
            });
        self.solve_trial(
            newton,
            Accuracy::of_predictor(&self.measures, self.context.settings.tolerance),
        )?;
        std::mem::swap(&mut self.direction, &mut self.trial);
        Ok(())
    }

    /// The further the affine direction gets, the less centring is needed.
    fn target_mu(&self) -> f64 {
        let mu = self.measures.mu;
        if mu == 0.0 {
            return 0.0;
        }
        // Going far beyond the tolerance would only make the residuals harder to remove.
        let tolerance = self.context.settings.tolerance;
        let mut enough = DRIVER.least_gap_share * tolerance * mu / self.measures.strict_gap();
        // But a residual that is falling fast together with μ, as after a warm start, needs μ to go on
        // falling: where the LP has no interior, the steps at a fixed μ are short.
        let residual = self.measures.row_infeasibility;
        if residual > tolerance && residual < DRIVER.fast_fall * self.last_row_infeasibility {
            enough *= DRIVER.least_gap_share;
        }
        // μ also goes on falling while the user's model refuses the rows, as long as their residual
        // falls with it.
        if self.rows_are_refused && residual < DRIVER.steady_fall * self.last_row_infeasibility {
            enough = enough.min(DRIVER.fast_fall * mu);
        }
        (mu * (self.mu_at_boundary() / mu).clamp(0.0, 1.0).powi(3)).max(enough.min(mu))
    }

    /// Aims at `target`, and makes up for the affine direction's second-order term.
    fn correct(&mut self, newton: &mut dyn NewtonSolver, target: f64) -> Result<(), Halt> {
        let steps = &self.direction.step.pairs;
        // After a short affine step the full second-order term points far off the path.
        let Lengths { primal, dual } = self.direction.boundary.lengths();
        let weight = (primal.min(dual) / DRIVER.short_affine_step).min(1.0);
        self.context
            .team
            .assign(&mut self.changes, VECTOR_GRAIN, |k, change| {
                *change += target - weight * steps[k].product();
            });
        self.solve_corrector(newton, target)?;
        std::mem::swap(&mut self.direction, &mut self.trial);
        Ok(())
    }

    /// Gondzio's corrector: takes the products of slack and dual at a longer step, and aims those that
    /// are far from `target` back towards it. Returns whether another such corrector is promising.
    fn recentre(&mut self, newton: &mut dyn NewtonSolver, target: f64) -> Result<bool, Halt> {
        let before = self.direction.boundary.lengths();
        if before.primal.min(before.dual) > DRIVER.long_step {
            return Ok(false);
        }

        let stretch = |length: f64| (1.2 * length + 0.2).min(1.0);
        let hoped = Lengths {
            primal: stretch(before.primal),
            dual: stretch(before.dual),
        };
        let (pairs, steps) = (&self.iterate.pairs, &self.direction.step.pairs);
        let (low, high) = (
            target / DRIVER.central_spread,
            target * DRIVER.central_spread,
        );
        self.context
            .team
            .assign(&mut self.changes, VECTOR_GRAIN, |k, change| {
                let product = pairs[k].moved(steps[k], hoped).product();
                *change += (product.max(low).min(high) - product).max(-high);
            });
        self.solve_corrector(newton, target)?;
        let after = self.trial.boundary.lengths();
        let gain = (after.primal * after.dual / (before.primal * before.dual)).sqrt();
        if gain > 1.0 {
            std::mem::swap(&mut self.direction, &mut self.trial);
        }
        Ok(gain > DRIVER.promising_gain)
    }

    fn advance(&mut self) {
        let (Direction { step, boundary }, team) = (&self.direction, &self.context.team);
        let lengths = boundary.step(&self.iterate, step, self.mu_at_boundary());
        self.iterate.advance(step, lengths, team);
        self.last_row_infeasibility = self.measures.row_infeasibility;
        self.measures = self.infeasibility.measure(self.form, &self.iterate, team);
    }

    /// Lets `change` move the iterate, which must stay interior.
    pub fn adjust(
        &mut self,
        change: impl FnOnce(&Form, &mut Iterate, &Context<'_>) -> Result<(), Halt>,
    ) -> Result<(), Halt> {
        change(self.form, &mut self.iterate, self.context)?;
        self.measures = self
            .infeasibility
            .measure(self.form, &self.iterate, &self.context.team);
        Ok(())
    }

    fn mu_at_boundary(&self) -> f64 {
        let Direction { step, boundary } = &self.direction;
        self.iterate
            .mu_after(step, boundary.lengths(), &self.context.team)
    }

    fn solve_corrector(&mut self, newton: &mut dyn NewtonSolver, target: f64) -> Result<(), Halt> {
        self.solve_trial(
            newton,
            Accuracy::of_corrector(&self.measures, target, self.context.settings.tolerance),
        )
    }

    /// Solves for `changes` into `trial`, starting from `direction` where that helps.
    fn solve_trial(
        &mut self,
        newton: &mut dyn NewtonSolver,
        accuracy: Accuracy,
    ) -> Result<(), Halt> {
        self.context.check()?;
        let Self {
            form,
            iterate,
            infeasibility,
            context,
            ..
        } = self;
        if accuracy.warm {
            self.trial.step.y.copy_from_slice(&self.direction.step.y);
        }
        let conditions = Linearisation {
            form,
            iterate,
            infeasibility,
            theta_inverse: &self.theta_inverse,
            team: &context.team,
        };
        conditions.solve(
            newton,
            &self.changes,
            accuracy,
            &mut self.scratch,
            &mut self.trial,
        )
    }
}

/// The most centrality correctors in one iteration. Each costs a solve, and by lengthening the step
/// saves part of an iteration, which costs a factor. So one is allowed for each doubling of the ratio
/// of a factor's cost to a solve's.
fn centrality_correctors(newton: &dyn NewtonSolver) -> usize {
    newton
        .effort()
        .solves_per_factor
        .log2()
        .clamp(0.0, DRIVER.most_correctors) as usize
}
