//! Newton directions: reducing the optimality conditions to the solver's system, and back.

use splitlp_kernels::simd::Simd;
use splitlp_kernels::team::{Cells, Team};
use splitlp_kernels::vector::Vectors;

use super::accuracy::Accuracy;
use super::iterate::{Iterate, Pair};
use super::residuals::Infeasibility;
use super::step::Boundary;
use crate::context::Halt;
use crate::cost::VECTOR_GRAIN;
use crate::form::Form;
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

/// The optimality conditions, linearised at one iterate.
pub(super) struct Linearisation<'a> {
    pub form: &'a Form<'a>,
    pub iterate: &'a Iterate,
    pub infeasibility: &'a Infeasibility,
    pub theta_inverse: &'a [f64],
    pub team: &'a Team,
}

/// Vectors with one entry to a column.
pub(super) struct Scratch {
    rhs: Vec<f64>,
    /// For each column, the solve's error in its dual equation, times θ.
    errors: Vec<f64>,
    has_errors: bool,
}

impl Scratch {
    pub fn zeros(form: &Form) -> Self {
        Self {
            rhs: vec![0.0; form.columns()],
            errors: vec![0.0; form.columns()],
            has_errors: false,
        }
    }
}

impl Linearisation<'_> {
    /// Finds the direction that removes all infeasibility and changes each term's product by
    /// `changes`, to first order.
    pub fn solve(
        &self,
        newton: &mut dyn NewtonSolver,
        changes: &[f64],
        accuracy: Accuracy,
        scratch: &mut Scratch,
        direction: &mut Direction,
    ) -> Result<(), Halt> {
        let Self {
            form,
            iterate,
            infeasibility,
            team,
            ..
        } = *self;
        let Iterate {
            x: dx,
            y: dy,
            pairs: steps,
        } = &mut direction.step;
        team.assign(&mut scratch.rhs, VECTOR_GRAIN, |j, f| {
            let pull = |k: usize| {
                let Pair { slack, dual } = iterate.pairs[k];
                (changes[k] - dual * infeasibility.terms[k]) / slack
            };
            *f = infeasibility.columns[j] - form.over_terms(j, -1.0, pull);
        });
        let system = System {
            dual: &scratch.rhs,
            primal: &infeasibility.rows,
            scaled_tolerance: accuracy.scaled,
            primal_tolerance: accuracy.primal,
            warm: accuracy.warm,
        };
        newton.solve(system, dx, dy)?;
        if !self.find_errors(newton.rough_columns(), (dx, dy), scratch) {
            return Err(Halt::Numerical("a Newton direction is not finite"));
        }

        // The bounds' duals are chosen so that the dual equations hold exactly. The solve's error then
        // shows only in the products of slack and dual, where more of it is harmless.
        let errors = &scratch.errors;
        let recover = |offset: usize, chunk: &mut [Pair]| {
            let mut boundary = Boundary::NONE;
            for (term, step) in (offset..).zip(chunk) {
                let ((column, sign), pair) = (form.column_of(term), iterate.pairs[term]);
                let slack = sign * dx[column] + infeasibility.terms[term];
                let dual =
                    (changes[term] - pair.dual * (slack - sign * errors[column])) / pair.slack;
                *step = Pair { slack, dual };
                boundary.consider(term, pair, *step);
            }
            boundary
        };
        direction.boundary = team.update(steps, VECTOR_GRAIN, recover, Boundary::nearer);
        Ok(())
    }

    /// Sets the errors of the `rough` columns. Returns whether the direction is finite.
    fn find_errors(
        &self,
        rough: &[usize],
        (dx, dy): (&[f64], &[f64]),
        scratch: &mut Scratch,
    ) -> bool {
        let Self {
            form,
            team,
            theta_inverse,
            ..
        } = *self;
        let (pairs, rhs) = (&self.iterate.pairs, &scratch.rhs);
        if std::mem::replace(&mut scratch.has_errors, !rough.is_empty()) {
            team.for_chunks(&mut scratch.errors, VECTOR_GRAIN, |_, errors| {
                errors.fill(0.0)
            });
        }
        let errors = Cells::new(&mut scratch.errors);
        team.each(rough.len(), VECTOR_GRAIN / 4, |k| {
            let j = rough[k];
            // An error is passed to the column's duals only if they exceed the rounding of its
            // equation, which would otherwise swamp them. A free column has no duals.
            if form.over_terms(j, 1.0, |term| pairs[term].dual)
                > 1e-13 * form.cost[j].abs().max(1.0)
            {
                let miss = rhs[j] - form.matrix.column_dot(j, dy);
                errors.set(j, miss / theta_inverse[j] + dx[j]);
            }
        });
        let vectors = Vectors {
            simd: Simd::default(),
            team,
            grain: VECTOR_GRAIN,
        };
        // An entry that is not finite spoils its sum, even when multiplied by zero.
        (vectors.dot(dx, &scratch.errors) + vectors.dot(dy, dy)).is_finite()
    }
}
