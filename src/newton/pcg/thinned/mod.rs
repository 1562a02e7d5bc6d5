//! PCG under the factor of a thinned matrix, and the last step that lets it stop early.
//!
//! PCG leaves a residual r in A·Δx = g, and has z = M⁻¹·r at hand. M is K·Θ·Kᵀ for the kept columns K,
//! plus a diagonal D for the dropped ones. So adding Θ·Kᵀ·z to the kept columns' Δx leaves only D·z of
//! r. In a row that was detached from the factor, its slack takes up the rest. That moves the error
//! from the rows into complementarity, where much more of it is harmless, as the splitting
//! preconditioner does with its basis.

mod factor;

use std::ops::Range;

use splitlp_kernels::controlled::{Slack, Thinning};
use splitlp_kernels::team::Cells;
use splitlp_kernels::vector::Vectors;

use super::conjugate_gradients::{Answer, Operator, Pcg};
use super::normal::Normal;
use super::parameters::FIRST_PHASE;
use crate::context::Halt;
use crate::cost::VECTOR_GRAIN;
use crate::cost::first_phase::FactorSize;
use crate::newton::System;
use crate::newton::direct::Analysis;
use factor::ThinnedFactor;

/// The two errors that [`System`] bounds.
#[derive(Clone, Copy, Default)]
struct Errors {
    scaled: f64,
    primal: f64,
}

impl Errors {
    fn times(self, factor: f64) -> Self {
        Self {
            scaled: factor * self.scaled,
            primal: factor * self.primal,
        }
    }

    fn within(self, limits: Self) -> bool {
        self.scaled <= limits.scaled && self.primal <= limits.primal
    }
}

pub(super) struct Thinned {
    factor: ThinnedFactor,
    /// The kept columns and the slacks of detached rows.
    pub rough_columns: Vec<usize>,
    /// The last errors measured, over √(r·z).
    error_rates: Errors,
    /// The last step: one entry to a kept column.
    steps: Vec<f64>,
    z: Vec<f64>,
    /// What that step would leave in the rows.
    left: Vec<f64>,
}

impl Thinned {
    /// `analysis` is that of the thinning's matrix.
    pub fn new(
        normal: &Normal<'_>,
        thinning: Thinning,
        analysis: Analysis,
        may_be_single: bool,
        old: Option<Self>,
    ) -> Result<Self, Halt> {
        let slacks = thinning.slacks.iter().map(|slack| slack.column);
        let rough_columns = thinning.kept.iter().copied().chain(slacks).collect();
        let old = old.map(|old| old.factor);
        let factor = ThinnedFactor::new(thinning, analysis, may_be_single, old, normal.context)?;
        Ok(Self {
            rough_columns,
            error_rates: Errors::default(),
            steps: vec![0.0; factor.theta.len()],
            z: vec![0.0; factor.vertices()],
            left: vec![0.0; normal.matrix.rows()],
            factor,
        })
    }

    pub fn size(&self) -> FactorSize {
        self.factor.size
    }

    pub fn is_single(&self) -> bool {
        self.factor.is_single()
    }

    /// Factors M for the present Θ.
    pub fn factor(&mut self, normal: &Normal<'_>) -> Result<(), Halt> {
        self.factor
            .compute(&normal.theta, &normal.diagonal, normal.context)
    }

    /// Improves `dy`, whose residual `pcg` holds, and sets `dx`. Returns whether the tolerances hold.
    pub fn solve(
        &mut self,
        normal: &mut Normal<'_>,
        system: System<'_>,
        most_iterations: usize,
        pcg: &mut Pcg,
        (dx, dy): (&mut [f64], &mut [f64]),
    ) -> Result<bool, Halt> {
        let limits = Errors {
            scaled: system.scaled_tolerance,
            primal: FIRST_PHASE.row_allowance * system.primal_tolerance,
        };
        let context = normal.context;
        let mut operator = UnderFactor {
            thinned: self,
            normal,
            limits,
        };
        let converged = pcg.run(&mut operator, dy, most_iterations, context)?;
        let residual = &mut pcg.residual[..];
        normal.follow(system, dy, dx, residual);
        if !converged {
            return Ok(false);
        }
        let (team, vectors) = (&context.team, normal.spread_vectors());
        for _ in 0..=FIRST_PHASE.most_refinements {
            let thinning @ Thinning { kept, slacks, .. } = &self.factor.thinning;
            thinning.subtract_product(&self.steps, residual, team);
            let (x, rows) = (Cells::new(dx), Cells::new(residual));
            let add = |column: usize, step: f64| x.set(column, x.get(column) + step);
            team.each(kept.len(), VECTOR_GRAIN, |k| add(kept[k], self.steps[k]));
            team.each(slacks.len(), VECTOR_GRAIN, |k| {
                add(slacks[k].column, take_up(slacks[k], rows))
            });
            let left = vectors.norm(residual);
            if left <= 2.0 * limits.primal || left <= 1e-14 * vectors.norm(dx) {
                return Ok(true);
            }
            self.precondition(normal, residual);
            if self.plan_step(normal, residual).scaled > 3.0 * limits.scaled {
                break;
            }
        }
        Ok(false)
    }

    /// Sets z, and returns r·z.
    fn precondition(&mut self, normal: &Normal<'_>, residual: &[f64]) -> f64 {
        self.factor
            .solve(residual, &mut self.z, &normal.context.team);
        normal
            .spread_vectors()
            .dot(residual, &self.z[..residual.len()])
    }

    /// Sets `steps` from z, and returns the errors that they would leave.
    fn plan_step(&mut self, normal: &Normal<'_>, residual: &[f64]) -> Errors {
        let ThinnedFactor {
            thinning,
            theta,
            border,
            ..
        } = &self.factor;
        let (z, bordering) = self.z.split_at(residual.len());
        let plan = |offset: usize, steps: &mut [f64]| {
            let mut largest = 0.0_f64;
            for (column, step) in (offset..).zip(steps) {
                let product = thinning.matrix.column_dot(column, z);
                *step = theta[column] * product;
                largest = larger(largest, *step * product);
            }
            largest
        };
        let (team, all_theta) = (&normal.context.team, &normal.theta);
        let of_kept = team.update(&mut self.steps, VECTOR_GRAIN, plan, larger);
        border
            .iter()
            .zip(bordering)
            .for_each(|(&column, &step)| self.steps[column] = step);

        let left = &mut self.left;
        team.copy(residual, left);
        thinning.subtract_product(&self.steps, left, team);
        let (slacks, rows) = (&thinning.slacks, Cells::new(left));
        let on_slacks = |part: Range<usize>| {
            let error = |&slack: &Slack| take_up(slack, rows).powi(2) / all_theta[slack.column];
            slacks[part].iter().map(error).fold(0.0, larger)
        };
        let of_slacks = team.reduce(slacks.len(), VECTOR_GRAIN, on_slacks, larger);
        // A row's dropped columns add d = left/z to M's diagonal. If they were one column, removing
        // `left` by it would leave the squared scaled error left²/d = left·z.
        let on_rows =
            |part: Range<usize>| part.map(|row| (left[row] * z[row]).abs()).fold(0.0, larger);
        let of_rows = team.reduce(left.len(), VECTOR_GRAIN, on_rows, larger);
        Errors {
            scaled: larger(of_kept, larger(of_slacks, of_rows)).sqrt(),
            primal: normal.spread_vectors().norm(left),
        }
    }
}

/// The step by which a slack removes its row's residual, which it sets to zero.
fn take_up(Slack { row, value, .. }: Slack, residual: Cells<'_>) -> f64 {
    let step = residual.get(row) / value;
    residual.set(row, 0.0);
    step
}

/// The normal equations under the factor. An answer is good enough once the last step would leave
/// errors within `limits`, and that step is then planned.
struct UnderFactor<'p, 'a> {
    thinned: &'p mut Thinned,
    normal: &'p mut Normal<'a>,
    limits: Errors,
}

impl<'a> Operator<'a> for UnderFactor<'_, 'a> {
    fn vectors(&self) -> Vectors<'a> {
        self.normal.spread_vectors()
    }

    fn apply(&mut self, p: &[f64], product: &mut [f64]) {
        self.normal.multiply(p, product, self.vectors().grain);
    }

    fn precondition<'v>(&'v mut self, r: &'v [f64]) -> (&'v [f64], f64) {
        let energy = self.thinned.precondition(self.normal, r);
        (&self.thinned.z[..r.len()], energy)
    }

    fn accepts(&mut self, answer: Answer<'_>) -> bool {
        let size = answer.energy.abs().sqrt();
        let predicted = self
            .thinned
            .error_rates
            .times(size / FIRST_PHASE.worth_measuring);
        predicted.within(self.limits) && {
            let errors = self.thinned.plan_step(self.normal, answer.residual);
            self.thinned.error_rates = errors.times(1.0 / size.max(f64::MIN_POSITIVE));
            errors.within(self.limits)
        }
    }
}

/// Faster than `f64::max`, which has to look for NaN.
#[inline]
fn larger(a: f64, b: f64) -> f64 {
    if b > a { b } else { a }
}
