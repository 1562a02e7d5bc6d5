//! Newton directions: reducing the optimality conditions to the solver's system, and back.

use splitlp_kernels::team::Team;

use super::GRAIN;
use super::form::Form;
use super::iterate::{Iterate, Pair};
use super::residuals::Infeasibility;
use super::step::Boundary;
use crate::context::Halt;
use crate::newton::{NewtonSolver, System};

/// A step towards given complementarity products, and where it meets the boundary.
pub(super) struct Direction {
    pub step: Iterate,
    pub boundary: Boundary,
}

impl Direction {
    pub fn zeros(form: &Form) -> Self {
        Self {
            step: Iterate::zeros(form),
            boundary: Boundary::NONE,
        }
    }
}

/// The errors that a solve may leave; see [`System`].
#[derive(Clone, Copy)]
pub(super) struct Accuracy {
    pub scaled: f64,
    pub primal: f64,
    pub warm: bool,
}

/// The optimality conditions, linearised at one iterate.
pub(super) struct Linearisation<'a> {
    pub form: &'a Form,
    pub iterate: &'a Iterate,
    pub infeasibility: &'a Infeasibility,
    pub team: &'a Team,
}

impl Linearisation<'_> {
    pub fn theta_inverse(&self, out: &mut [f64]) {
        let pairs = &self.iterate.pairs;
        self.team.assign(out, GRAIN, |j, out| {
            *out = self
                .form
                .over_terms(j, 1.0, |k| pairs[k].dual / pairs[k].slack);
        });
    }

    /// Finds the direction that removes all infeasibility and changes each term's product by
    /// `changes`, to first order. `scratch` has one entry to a column.
    pub fn solve(
        &self,
        newton: &mut dyn NewtonSolver,
        changes: &[f64],
        accuracy: Accuracy,
        scratch: &mut [f64],
        direction: &mut Direction,
    ) -> Result<(), Halt> {
        let Self {
            form,
            iterate,
            infeasibility,
            team,
        } = *self;
        let Iterate {
            x: dx,
            y: dy,
            pairs: steps,
        } = &mut direction.step;
        team.assign(scratch, GRAIN, |j, f| {
            let pull = |k: usize| {
                let Pair { slack, dual } = iterate.pairs[k];
                (changes[k] - dual * infeasibility.terms[k]) / slack
            };
            *f = infeasibility.columns[j] - form.over_terms(j, -1.0, pull);
        });
        let system = System {
            dual: scratch,
            primal: &infeasibility.rows,
            scaled_tolerance: accuracy.scaled,
            primal_tolerance: accuracy.primal,
            warm: accuracy.warm,
        };
        newton.solve(system, dx, dy)?;
        if !dx
            .iter()
            .chain(dy.iter())
            .fold(true, |finite, value| finite & value.is_finite())
        {
            return Err(Halt::Numerical("a Newton direction is not finite"));
        }

        team.assign(scratch, GRAIN, |j, net_dual| {
            *net_dual = infeasibility.columns[j] - form.matrix.column_dot(j, dy);
        });
        let recover = |offset: usize, chunk: &mut [Pair]| {
            let mut boundary = Boundary::NONE;
            for (term, step) in (offset..).zip(chunk) {
                *step = self.step_of(term, dx, changes, scratch);
                boundary.consider(term, iterate.pairs[term], *step);
            }
            boundary
        };
        direction.boundary = team.update(steps, GRAIN, recover, Boundary::nearer);
        Ok(())
    }

    /// One term's step. A column's tighter bound takes its dual from the dual equation, so that
    /// dual feasibility stays exact and the solve's error lands in complementarity.
    #[inline]
    fn step_of(&self, term: usize, dx: &[f64], changes: &[f64], net_duals: &[f64]) -> Pair {
        let (form, pairs) = (self.form, &self.iterate.pairs);
        let (column, sign) = form.column_of(term);
        let slack_step = |k: usize, sign: f64| sign * dx[column] + self.infeasibility.terms[k];
        let from_product = |k: usize, sign: f64| {
            (changes[k] - pairs[k].dual * slack_step(k, sign)) / pairs[k].slack
        };
        let mut dual = sign * net_duals[column];
        if column < form.boxed {
            let (lower, upper) = (pairs[column], pairs[form.bounded + column]);
            let lower_is_tighter = lower.dual * upper.slack >= upper.dual * lower.slack;
            let other = if term == column {
                form.bounded + column
            } else {
                column
            };
            if lower_is_tighter == (term == column) {
                dual += from_product(other, -sign);
            } else {
                dual = from_product(term, sign);
            }
        }
        // A dual below the dual equation's rounding would be swamped by it.
        if pairs[term].dual < 1e-13 * form.cost[column].abs().max(1.0) {
            dual = from_product(term, sign);
        }
        Pair {
            slack: slack_step(term, sign),
            dual,
        }
    }
}
