//! Mehrotra's predictor-corrector method, with Gondzio's centrality correctors.

mod direction;
mod form;
mod iterate;
mod progress;
mod residuals;
mod start;
mod step;

pub(crate) use form::Form;
pub(crate) use iterate::Iterate;
pub(crate) use progress::{Progress, Trend};
pub(crate) use residuals::Measures;

use crate::context::{Context, Halt};
use crate::newton::{NewtonSolver, Scaling};
use direction::{Accuracy, Direction, Linearisation, Scratch};
use residuals::Infeasibility;
use step::Lengths;

/// Entries of a vector that are worth a thread of their own.
const GRAIN: usize = 4096;
/// The gap is not aimed below this share of the tolerance.
const OVERSHOOT: f64 = 1e-3;
/// A centrality corrector leaves products alone that are within this factor of the target.
const CENTRAL_SPREAD: f64 = 10.0;

/// The method's state between iterations.
pub(crate) struct Ipm<'a> {
    form: &'a Form,
    context: &'a Context<'a>,
    pub iterate: Iterate,
    pub measures: Measures,
    infeasibility: Infeasibility,
    direction: Direction,
    trial: Direction,
    /// For each term, the change of its product that the next solve aims at.
    changes: Vec<f64>,
    theta_inverse: Vec<f64>,
    scratch: Scratch,
}

pub(crate) fn knob(name: &str, default: f64) -> f64 {
    static ALL: std::sync::OnceLock<Vec<(String, f64)>> = std::sync::OnceLock::new();
    let all = ALL.get_or_init(|| {
        std::env::vars()
            .filter_map(|(k, v)| Some((k, v.parse().ok()?)))
            .filter(|(k, _)| k.len() < 4)
            .collect()
    });
    all.iter().find(|(k, _)| k == name).map_or(default, |e| e.1)
}

impl<'a> Ipm<'a> {
    pub fn start(
        form: &'a Form,
        newton: &mut dyn NewtonSolver,
        context: &'a Context<'a>,
    ) -> Result<Self, Halt> {
        let iterate = start::starting_point(form, newton)?;
        let mut infeasibility = Infeasibility::zeros(form);
        Ok(Self {
            form,
            context,
            measures: infeasibility.measure(form, &iterate, &context.team),
            iterate,
            infeasibility,
            direction: Direction::zeros(form),
            trial: Direction::zeros(form),
            changes: vec![0.0; form.terms()],
            theta_inverse: vec![0.0; form.columns()],
            scratch: Scratch::zeros(form),
        })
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
        self.context
            .team
            .assign(&mut self.theta_inverse, GRAIN, |j, inverse| {
                *inverse = form.over_terms(j, 1.0, |k| pairs[k].dual / pairs[k].slack);
            });
        let gap = measures.relative().gap.max(measures.central_gap());
        newton.factor(Scaling {
            theta_inverse: &self.theta_inverse,
            mu: measures.mu,
            gap,
        })
    }

    /// The affine direction, which aims every product at zero.
    fn predict(&mut self, newton: &mut dyn NewtonSolver) -> Result<(), Halt> {
        let pairs = &self.iterate.pairs;
        self.context
            .team
            .assign(&mut self.changes, GRAIN, |k, change| {
                *change = -pairs[k].product()
            });
        let Accuracy { scaled, primal, .. } = self.accuracy(self.measures.mu);
        self.solve_trial(
            newton,
            Accuracy {
                scaled: knob("PS", 2.0) * scaled,
                primal: knob("PP", 3.0) * primal,
                warm: false,
            },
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
        let enough = OVERSHOOT * self.context.settings.tolerance * mu / self.measures.central_gap();
        (mu * (self.mu_at_boundary() / mu).clamp(0.0, 1.0).powi(3)).max(enough.min(mu))
    }

    /// Aims at `target`, and makes up for the affine direction's second-order term.
    fn correct(&mut self, newton: &mut dyn NewtonSolver, target: f64) -> Result<(), Halt> {
        let steps = &self.direction.step.pairs;
        // After a short affine step the full second-order term points far off the path.
        let Lengths { primal, dual } = self.direction.boundary.lengths();
        let weight = (primal.min(dual) * knob("SO", 4.0)).min(1.0);
        self.context
            .team
            .assign(&mut self.changes, GRAIN, |k, change| {
                *change += target - weight * steps[k].product();
            });
        self.solve_trial(newton, self.accuracy(target))?;
        std::mem::swap(&mut self.direction, &mut self.trial);
        Ok(())
    }

    /// Pulls in the products that would be outliers after a longer step. Returns whether another
    /// such corrector is promising.
    fn recentre(&mut self, newton: &mut dyn NewtonSolver, target: f64) -> Result<bool, Halt> {
        let before = self.direction.boundary.lengths();
        if before.primal.min(before.dual) > knob("GS", 0.9) {
            return Ok(false);
        }
        let (ga, gb) = (knob("GA", 1.2), knob("GB", 0.2));
        let stretch = |length: f64| (ga * length + gb).min(1.0);
        let hoped = Lengths {
            primal: stretch(before.primal),
            dual: stretch(before.dual),
        };
        let (pairs, steps) = (&self.iterate.pairs, &self.direction.step.pairs);
        let (low, high) = (target / CENTRAL_SPREAD, target * CENTRAL_SPREAD);
        self.context
            .team
            .assign(&mut self.changes, GRAIN, |k, change| {
                let product = pairs[k].moved(steps[k], hoped).product();
                *change += (product.max(low).min(high) - product).max(-high);
            });
        self.solve_trial(newton, self.accuracy(target))?;
        let after = self.trial.boundary.lengths();
        let gain = (after.primal * after.dual / (before.primal * before.dual)).sqrt();
        if gain > 1.0 {
            std::mem::swap(&mut self.direction, &mut self.trial);
        }
        Ok(gain > knob("GG", 1.03))
    }

    fn advance(&mut self) {
        let (Direction { step, boundary }, team) = (&self.direction, &self.context.team);
        let lengths = boundary.step(&self.iterate, step, self.mu_at_boundary());
        if knob("DBG", 0.0) > 0.0 {
            eprintln!(
                "   step {lengths:.3?} mu {:.1e} rp {:.1e} tol {:.1e} x {:.1e} y {:.1e}",
                self.measures.mu,
                self.measures.row_infeasibility,
                self.accuracy(self.measures.mu).primal,
                self.measures.x_norm,
                self.measures.y_norm
            );
        }
        self.iterate.advance(step, lengths, team);
        self.measures = self.infeasibility.measure(self.form, &self.iterate, team);
    }

    fn mu_at_boundary(&self) -> f64 {
        let Direction { step, boundary } = &self.direction;
        self.iterate
            .mu_after(step, boundary.lengths(), &self.context.team)
    }

    /// An error in the rows is harmless while it is small beside their residual, or beside the gap,
    /// which has to close before they are judged. A step that aims far has to be more exact.
    fn accuracy(&self, target: f64) -> Accuracy {
        let measures = &self.measures;
        let tolerance = self.context.settings.tolerance;
        let ambition = if measures.mu > 0.0 {
            (knob("AM", 10.0) * target / measures.mu).clamp(1e-4, 1.0)
        } else {
            1e-4
        };
        let gap = measures.central_gap().min(1.0);
        let beside_gap = knob("AG", 3e-2) * gap * measures.x_typical.min(gap / tolerance);
        let beside_residual = knob("AR", 3e-2) * measures.row_infeasibility;
        Accuracy {
            scaled: knob("AS", 0.3) * measures.mu.sqrt() * ambition.powf(knob("AP", 0.5)),
            primal: (ambition * beside_residual.max(beside_gap)).max(1e-2 * tolerance),
            warm: true,
        }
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

/// A corrector costs a solve and saves a share of a factor, so their ratio sets the number.
fn centrality_correctors(newton: &dyn NewtonSolver) -> usize {
    let solves_per_factor = newton.effort().solves_per_factor;
    (solves_per_factor * knob("GC", 1.0))
        .log2()
        .clamp(0.0, knob("GM", 6.0)) as usize
}
