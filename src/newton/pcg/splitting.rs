//! The splitting preconditioner.
//!
//! With A = [B N] and u = Θ_B^½·(Bᵀ·Δy − f_B), the Newton system becomes (I + G·Gᵀ)·u = r, where
//! G = Θ_B^−½·B⁻¹·N·Θ_N^½. Δx_N follows from Δy and then Δx_B from the primal equations, which so
//! hold exactly however rough u is. The residual of u is the error in complementarity.

use splitlp_kernels::lu::Lu;
use splitlp_kernels::normal::NormalProduct;
use splitlp_kernels::simd::{self, Simd};
use splitlp_kernels::sparse::SparseMatrix;
use splitlp_kernels::team::Team;
use splitlp_kernels::vector::Vectors;

use super::conjugate_gradients::{Goal, Operator, Pcg};
use super::fill_theta;
use crate::basis::{Basis, BasisRule, Sketch};
use crate::context::{Context, Halt};
use crate::cost::VECTOR_GRAIN;
use crate::event::{Preconditioner, Stage};
use crate::newton::{Effort, NewtonSolver, Scaling, System};

/// Free columns outweigh all others by this, which keeps them basic.
const FREE_EXCESS: f64 = 1e8;
/// A corrector saves a share of an update of B, which costs about this many solves.
const SOLVES_PER_UPDATE: f64 = 2.0;
/// Runs of PCG for one system. Each starts from the true residual.
const MOST_RUNS: usize = 4;

pub(crate) struct Splitting<'a> {
    by_rows: &'a SparseMatrix,
    basis: Basis<'a>,
    rule: Box<dyn BasisRule>,
    theta: Vec<f64>,
    /// √θ.
    weights: Vec<f64>,
    basic_columns: Vec<usize>,
    split: Split,
    sketch: Sketch,
    pcg: Pcg,
    /// The last solution, from which a similar system starts.
    u: Vec<f64>,
    /// A factor on the tolerances, lowered when the iteration stalls.
    strictness: f64,
}

/// The parts of I + G·Gᵀ besides B.
struct Split {
    /// N·Θ_N·Nᵀ.
    nonbasic: NormalProduct,
    /// Θ_B^−½, with zeros for the artificials.
    inverse_weights: Vec<f64>,
    work: Vec<f64>,
    rows: Vec<f64>,
}

struct Preconditioned<'a> {
    split: &'a mut Split,
    lu: &'a Lu,
    team: &'a Team,
}

impl<'a> Operator<'a> for Preconditioned<'a> {
    /// The solves with B start and end on one thread, and so the vectors stay there.
    fn vectors(&self) -> Vectors<'a> {
        Vectors {
            simd: Simd::default(),
            team: self.team,
            grain: usize::MAX,
        }
    }

    fn apply(&mut self, p: &[f64], product: &mut [f64]) {
        let Split {
            nonbasic,
            inverse_weights,
            work,
            rows,
            ..
        } = self.split;
        let (lu, team) = (self.lu, self.team);
        for ((work, p), inverse) in work.iter_mut().zip(p).zip(&*inverse_weights) {
            *work = p * inverse;
        }
        store(team, lu.solve_transposed(work, team), rows);
        nonbasic.apply(rows, &mut work[..p.len()], team, usize::MAX);
        let basic = lu.solve(work, team);
        store(team, |i| p[i] + inverse_weights[i] * basic(i), product);
    }

    /// The matrix is preconditioned already. Scaling by its diagonal would only break up the
    /// cluster of eigenvalues at one.
    fn precondition(&mut self, r: &[f64], z: &mut [f64]) -> f64 {
        z.copy_from_slice(r);
        Simd::default().dot(r, r)
    }
}

fn store(team: &Team, values: impl Fn(usize) -> f64 + Sync, out: &mut [f64]) {
    team.assign(out, 25 * VECTOR_GRAIN, |index, out| *out = values(index));
}

impl<'a> Splitting<'a> {
    pub fn new(
        matrix: &'a SparseMatrix,
        by_rows: &'a SparseMatrix,
        rule: Box<dyn BasisRule>,
        context: &'a Context<'a>,
    ) -> Result<Self, Halt> {
        let (rows, columns) = (matrix.rows(), matrix.columns());
        Ok(Self {
            by_rows,
            basis: Basis::new(matrix, context)?,
            rule,
            theta: vec![0.0; columns],
            weights: vec![0.0; columns],
            basic_columns: Vec::new(),
            split: Split {
                nonbasic: NormalProduct::new(matrix),
                inverse_weights: Vec::new(),
                work: Vec::new(),
                rows: vec![0.0; rows],
            },
            sketch: Sketch::default(),
            pcg: Pcg::new(rows),
            u: vec![0.0; rows],
            strictness: 1.0,
        })
    }

    /// Updates B for the current Θ, and with it the other parts of the matrix.
    fn prepare(&mut self) -> Result<(), Halt> {
        self.rule.update(&mut self.basis, &self.weights)?;
        self.basic_columns = self
            .basis
            .members()
            .iter()
            .filter_map(|member| member.column())
            .collect();
        let Self {
            basis,
            split,
            sketch,
            theta,
            weights,
            ..
        } = self;
        split.inverse_weights = basis.inverse_weights(weights);
        split.work.resize(basis.lu().work_length(), 0.0);
        self.u.fill(0.0);
        let negligible = self.rule.negligible() / theta.len() as f64;
        basis.context.timed(Stage::SplittingPcg, || {
            // Columns that have collapsed onto a bound add next to nothing to G·Gᵀ.
            let mut kept = vec![0.0; theta.len()];
            sketch.column_norms(basis, &split.inverse_weights, &mut kept);

            kept.iter_mut().zip(&*theta).for_each(|(norm, &theta)| {
                *norm = if *norm * theta > negligible {
                    theta
                } else {
                    0.0
                }
            });
            split.nonbasic.set_weights(&kept, &basis.context.team);
        });
        Ok(())
    }

    /// `(I + G·Gᵀ)·p`, with no column left out of G.
    #[cfg(test)]
    pub(super) fn multiply(&mut self, p: &[f64]) -> Vec<f64> {
        let (mut theta, team) = (self.theta.clone(), &self.basis.context.team);
        self.basic_columns
            .iter()
            .for_each(|&column| theta[column] = 0.0);
        self.split.nonbasic.set_weights(&theta, team);
        let mut product = p.to_vec();
        Preconditioned {
            split: &mut self.split,
            lu: self.basis.lu(),
            team,
        }
        .apply(p, &mut product);
        product
    }

    /// Computes the direction that `u` stands for, and the true residual, whose norm it returns.
    fn expand(&mut self, system: System<'_>, dx: &mut [f64], dy: &mut [f64]) -> f64 {
        let Self {
            basis,
            by_rows,
            theta,
            u,
            ..
        } = self;
        let Split {
            inverse_weights,
            work,
            ..
        } = &mut self.split;
        let (matrix, lu, members, team) = (
            basis.matrix,
            basis.lu(),
            basis.members(),
            &basis.context.team,
        );
        let basic_columns = || {
            members
                .iter()
                .enumerate()
                .filter_map(|(i, member)| Some((i, member.column()?)))
        };

        work[..u.len()].fill(0.0);
        basic_columns()
            .for_each(|(i, column)| work[i] = system.dual[column] + inverse_weights[i] * u[i]);
        store(team, lu.solve_transposed(work, team), dy);
        team.assign(dx, VECTOR_GRAIN, |j, dx| {
            *dx = theta[j] * (matrix.column_dot(j, dy) - system.dual[j])
        });
        basic_columns().for_each(|(_, column)| dx[column] = 0.0);
        team.assign(&mut work[..u.len()], VECTOR_GRAIN, |i, rest| {
            *rest = system.primal[i] - by_rows.column_dot(i, dx)
        });
        let basic = lu.solve(work, team);
        basic_columns().for_each(|(i, column)| dx[column] = basic(i));
        store(
            team,
            |i| inverse_weights[i] * basic(i) - u[i],
            &mut self.pcg.residual,
        );
        simd::norm(&self.pcg.residual)
    }

    /// Runs PCG until the true residual is small, or stops falling. Returns whether it is small.
    fn iterate(
        &mut self,
        system: System<'_>,
        dx: &mut [f64],
        dy: &mut [f64],
    ) -> Result<bool, Halt> {
        let context = self.basis.context;
        let goal = Goal {
            tolerance: self.strictness * system.scaled_tolerance,
            energy: f64::INFINITY,
            most_iterations: self.rule.most_iterations(self.u.len()),
        };
        let mut error = self.expand(system, dx, dy);
        for _ in 0..MOST_RUNS {
            if error <= 1.5 * goal.tolerance {
                break;
            }
            let mut operator = Preconditioned {
                split: &mut self.split,
                lu: self.basis.lu(),
                team: &context.team,
            };
            let converged = self.pcg.run(&mut operator, &mut self.u, goal, context)?;
            let before = std::mem::replace(&mut error, self.expand(system, dx, dy));
            if !converged || error > 0.5 * before {
                break;
            }
        }
        Ok(error <= 3.0 * goal.tolerance)
    }
}

impl NewtonSolver for Splitting<'_> {
    fn factor(&mut self, scaling: Scaling<'_>) -> Result<(), Halt> {
        fill_theta(scaling, FREE_EXCESS, &mut self.theta);
        store(
            &self.basis.context.team,
            |column| self.theta[column].sqrt(),
            &mut self.weights,
        );
        self.pcg.iterations = 0;
        self.prepare()
    }

    /// A solve that falls short is tried once more, if a better basis can be had.
    fn solve(&mut self, system: System<'_>, dx: &mut [f64], dy: &mut [f64]) -> Result<(), Halt> {
        if !system.warm {
            self.u.fill(0.0);
        }
        for is_retry in [false, true] {
            if is_retry {
                self.prepare()?;
            }
            let before = self.pcg.iterations;
            let accurate = self
                .basis
                .context
                .timed(Stage::SplittingPcg, || self.iterate(system, dx, dy))?;
            let can_improve = self.rule.observe(self.pcg.iterations - before, accurate);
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
            preconditioner: Some(Preconditioner::Splitting),
            krylov_iterations: self.pcg.iterations,
            factor_entries: self.basis.entries(),
            solves_per_factor: SOLVES_PER_UPDATE,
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
