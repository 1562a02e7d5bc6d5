//! The splitting preconditioner.
//!
//! With A = [B N] and u = Θ_B^½·(Bᵀ·Δy − f_B), the Newton system becomes (I + G·Gᵀ)·u = r, where
//! G = Θ_B^−½·B⁻¹·N·Θ_N^½. Δx_N follows from Δy and then Δx_B from the primal equations, which so
//! hold exactly however rough u is. The residual of u is the error in complementarity.

mod operator;

use splitlp_kernels::controlled::{Given, Recovery};
use splitlp_kernels::lu::Precision;
use splitlp_kernels::simd;
use splitlp_kernels::sparse::SparseMatrix;

use super::conjugate_gradients::{Mean, Pcg, Unpreconditioned};
use super::directions::Directions;
use super::fill_theta;
use super::parameters::SPLITTING;
use crate::basis::{Basis, BasisRule};
use crate::context::{Context, Halt};
use crate::cost::VECTOR_GRAIN;
use crate::event::{Stage, Technique};
use crate::newton::{Effort, NewtonSolver, Scaling, System};
use operator::{Operator, fetch};

pub(crate) struct Splitting<'a> {
    basis: Basis<'a>,
    rule: Box<dyn BasisRule + 'a>,
    /// Θ, with zeros for the basic columns once B is chosen.
    theta: Vec<f64>,
    /// √θ.
    weights: Vec<f64>,
    basic_columns: Vec<usize>,
    operator: Operator,
    recovery: Recovery<'a>,
    cg: Pcg,
    /// The last solution, from which a similar system starts.
    u: Vec<f64>,
    /// A factor on the tolerances, lowered when the iteration stalls.
    strictness: f64,
    mu: f64,
}

impl<'a> Splitting<'a> {
    pub fn new(
        matrix: &'a SparseMatrix,
        rule: Box<dyn BasisRule + 'a>,
        context: &'a Context<'a>,
    ) -> Result<Self, Halt> {
        let (rows, columns) = (matrix.rows(), matrix.columns());
        let mut cg = Pcg::new(rows);
        cg.kept = Some(Directions::new(rows));
        cg.mean = Some(Mean::new(rows, rule.allows_recycling()));
        Ok(Self {
            basis: Basis::new(matrix, context)?,
            rule,
            theta: vec![0.0; columns],
            weights: vec![0.0; columns],
            basic_columns: Vec::new(),
            operator: Operator::new(matrix, &context.team),
            recovery: Recovery::new(matrix, &context.team),
            cg,
            u: vec![0.0; rows],
            strictness: 1.0,
            mu: 1.0,
        })
    }

    /// Updates B for the current Θ, and with it the other parts of the matrix.
    fn prepare(&mut self) -> Result<(), Halt> {
        let Self {
            basis,
            rule,
            weights,
            operator,
            cg,
            ..
        } = self;
        rule.update(basis, weights)?;
        self.basic_columns = basis
            .members()
            .iter()
            .filter_map(|member| member.column())
            .collect();
        (basis.context.team).assign(&mut self.theta, VECTOR_GRAIN, |column, theta| {
            *theta = weights[column] * weights[column]
        });
        self.basic_columns
            .iter()
            .for_each(|&column| self.theta[column] = 0.0);
        let prepare = || operator.prepare(basis, weights, rule.negligible());
        let entries = basis.context.timed(Stage::SplittingPcg, prepare);

        let size = basis.size();
        let worthwhile = SPLITTING.kept_work * size.iteration(entries) / size.kept_direction();
        let bytes = basis
            .lu()
            .bytes()
            .max(SPLITTING.kept_bytes)
            .min(basis.spare_bytes());
        let room = bytes as usize / Directions::bytes_each(self.u.len());
        if let Some(kept) = &mut cg.kept {
            kept.capacity = room.min(worthwhile as usize);
        }
        self.forget_directions();
        Ok(())
    }

    fn forget_directions(&mut self) {
        self.cg.kept.iter_mut().for_each(Directions::clear);
    }

    /// `(I + G·Gᵀ)·p`, with no column left out of G.
    #[cfg(test)]
    pub(super) fn multiply(&mut self, p: &[f64]) -> Vec<f64> {
        let mut product = p.to_vec();
        self.operator.prepare(&self.basis, &self.weights, 0.0);
        self.operator.multiply(&self.basis, p, &mut product);
        product
    }

    /// Sets u to its value at Δy = 0, which is −Θ_B^½·f_B. That is nearly right for the basic columns
    /// with a small θ, whose rows of G are large and slowest for PCG. Entries are clipped to a few
    /// times √μ, since the solution's are seldom larger.
    fn guess(&mut self, system: System<'_>) {
        let most = 2.0 * self.mu.sqrt();
        for (u, member) in self.u.iter_mut().zip(self.basis.members()) {
            let at_zero = |column: usize| -self.weights[column] * system.dual[column];
            *u = member.column().map_or(0.0, at_zero).min(most).max(-most);
        }
    }

    /// Computes the direction that `u` stands for, and the true residual, whose norm it returns.
    fn expand(&mut self, system: System<'_>, dx: &mut [f64], dy: &mut [f64]) -> f64 {
        let Self {
            basis,
            recovery,
            theta,
            u,
            ..
        } = self;
        let Operator {
            inverse_weights,
            work,
            ..
        } = &mut self.operator;
        let (lu, team) = (basis.lu(), &basis.context.team);
        let basic_columns = || {
            let members = basis.members().iter().enumerate();
            members.filter_map(|(i, member)| Some((i, member.column()?)))
        };

        work[..u.len()].fill(0.0);
        basic_columns()
            .for_each(|(i, column)| work[i] = system.dual[column] + inverse_weights[i] * u[i]);
        fetch(team, lu.solve_transposed(work, Precision::Exact, team), dy);
        let given = Given {
            weights: theta,
            f: system.dual,
            g: system.primal,
            y: dy,
        };
        recovery.apply(given, dx, &mut work[..u.len()], team);
        let basic = lu.solve(work, Precision::Exact, team);
        basic_columns().for_each(|(i, column)| dx[column] = basic(i));
        fetch(
            team,
            |i| inverse_weights[i] * basic(i) - u[i],
            &mut self.cg.residual,
        );
        simd::norm(&self.cg.residual)
    }

    /// Runs PCG until the true residual is small, or stops falling. Returns whether it is small.
    fn iterate(
        &mut self,
        system: System<'_>,
        dx: &mut [f64],
        dy: &mut [f64],
    ) -> Result<bool, Halt> {
        let tolerance = self.strictness * system.scaled_tolerance;
        let most_iterations = self.rule.most_iterations(self.u.len());
        let mut error = self.expand(system, dx, dy);
        if error > SPLITTING.rounded_reach * tolerance && self.cg.iterations == 0 {
            self.operator.precision = Precision::Exact;
        }
        for _ in 0..SPLITTING.most_runs {
            if error <= 1.5 * tolerance {
                break;
            }
            let Self {
                basis,
                operator,
                cg,
                u,
                ..
            } = self;
            let mut matrix = Unpreconditioned {
                multiply: |p: &[f64], product: &mut [f64]| operator.multiply(basis, p, product),
                tolerance,
                context: basis.context,
            };
            let converged = cg.run(&mut matrix, u, most_iterations, basis.context)?;
            let before = std::mem::replace(&mut error, self.expand(system, dx, dy));
            let is_suspect = error > (SPLITTING.suspect_share * before).max(1.5 * tolerance);
            if is_suspect && self.operator.rounding_error(&self.basis, &self.u) > 0.5 * error {
                // Θ only spreads further in later iterations, so the exact factor is used from now on.
                self.operator.precision = Precision::Exact;
                self.forget_directions();
            } else if !converged || error > 0.5 * before {
                break;
            }
        }
        Ok(error <= 3.0 * tolerance)
    }
}

impl NewtonSolver for Splitting<'_> {
    fn factor(&mut self, scaling: Scaling<'_>) -> Result<(), Halt> {
        let team = &self.basis.context.team;
        fill_theta(scaling, SPLITTING.free_excess, &mut self.theta, team);
        team.assign(&mut self.weights, VECTOR_GRAIN, |column, weight| {
            *weight = self.theta[column].sqrt()
        });
        (self.cg.iterations, self.mu) = (0, scaling.mu);
        self.prepare()
    }

    /// A solve that falls short is tried once more, if a better basis can be had.
    fn solve(&mut self, system: System<'_>, dx: &mut [f64], dy: &mut [f64]) -> Result<(), Halt> {
        if !self.rule.allows_recycling() {
            self.forget_directions();
        }
        for is_retry in [false, true] {
            if is_retry {
                self.prepare()?;
            }
            if is_retry || !system.warm {
                self.guess(system);
            }
            let before = self.cg.iterations;
            let accurate = self
                .basis
                .context
                .timed(Stage::SplittingPcg, || self.iterate(system, dx, dy))?;
            let can_improve = self.rule.observe(self.cg.iterations - before, accurate);
            if accurate || !can_improve {
                break;
            }
        }
        Ok(())
    }

    fn rough_columns(&self) -> &[usize] {
        &self.basic_columns
    }

    fn effort(&self) -> Effort {
        Effort {
            preconditioner: Some(Technique::Splitting),
            krylov_iterations: self.cg.iterations,
            factor_entries: self.basis.entries(),
            solves_per_factor: SPLITTING.solves_per_update,
            ends_phase: false,
        }
    }

    fn escalate(&mut self) -> bool {
        let can_tighten = self.strictness > 0.02;
        if can_tighten {
            self.strictness *= 0.1;
        }
        self.rule.take_more_care(&mut self.basis) || can_tighten
    }
}
