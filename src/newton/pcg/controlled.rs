//! The normal equations, solved by PCG under controlled Cholesky.
//!
//! Dependent rows stay in: the system is consistent, and it converges much faster with them. The
//! solve's error lands in primal feasibility.

use splitlp_kernels::controlled::{Control, ControlledCholesky, Unfinished};
use splitlp_kernels::normal::NormalProduct;
use splitlp_kernels::ordering::{Graph, Score, greedy_order};
use splitlp_kernels::simd::{self, Simd};
use splitlp_kernels::sparse::SparseMatrix;
use splitlp_kernels::team::Team;
use splitlp_kernels::vector::{self, Vectors};

use super::conjugate_gradients::{Goal, Operator, Pcg};
use super::fill_theta;
use crate::context::{Context, Halt};
use crate::cost::VECTOR_GRAIN;
use crate::event::{Preconditioner, Stage};
use crate::newton::{Scaling, System};

/// The whole error in the energy norm, over the tolerance for one column's. Without this bound, rows
/// with small entries would be lost beside the residual of large ones.
const ENERGY_SHARE: f64 = 0.3;

/// How much of the factor to keep, and how to shift it after a breakdown.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Fill {
    /// η.
    pub extra: isize,
    pub drop_tolerance: f64,
    /// The shift after a first breakdown.
    pub first_shift: f64,
    /// Each further breakdown multiplies it by this.
    pub shift_growth: f64,
    /// The share of its shift with which a factor starts the next.
    pub shift_kept: f64,
}

pub(crate) struct Controlled<'a> {
    matrix: &'a SparseMatrix,
    by_rows: &'a SparseMatrix,
    context: &'a Context<'a>,
    theta: Vec<f64>,
    normal: Normal<'a>,
    pcg: Pcg,
    shift: f64,
}

/// A·Θ·Aᵀ and its preconditioner.
struct Normal<'a> {
    product: NormalProduct,
    inverse_diagonal: Vec<f64>,
    /// Built when first needed, since it takes an ordering.
    factor: Option<ControlledCholesky>,
    is_diagonal: bool,
    team: &'a Team,
}

impl<'a> Operator<'a> for Normal<'a> {
    /// A factor's solves are serial, and want whole vectors in one cache.
    fn vectors(&self) -> Vectors<'a> {
        let is_spread = self.is_diagonal && self.product.is_shared();
        Vectors {
            simd: Simd::default(),
            team: self.team,
            grain: if is_spread { vector::GRAIN } else { usize::MAX },
        }
    }

    fn apply(&mut self, p: &[f64], product: &mut [f64]) {
        self.product
            .apply(p, product, self.team, self.vectors().grain);
    }

    fn precondition(&mut self, r: &[f64], z: &mut [f64]) -> f64 {
        match &mut self.factor {
            Some(factor) if !self.is_diagonal => {
                factor.solve(r, z);
                Simd::default().dot(r, z)
            }
            _ => self.vectors().weigh_dot(&self.inverse_diagonal, r, z),
        }
    }
}

impl<'a> Controlled<'a> {
    pub fn new(
        matrix: &'a SparseMatrix,
        by_rows: &'a SparseMatrix,
        context: &'a Context<'a>,
    ) -> Self {
        let normal = Normal {
            product: NormalProduct::new(matrix),
            inverse_diagonal: vec![0.0; matrix.rows()],
            factor: None,
            is_diagonal: true,
            team: &context.team,
        };
        let theta = vec![0.0; matrix.columns()];
        Self {
            matrix,
            by_rows,
            context,
            theta,
            normal,
            pcg: Pcg::new(matrix.rows()),
            shift: 0.0,
        }
    }

    /// Takes a new Θ, with the diagonal as the preconditioner.
    pub fn set_scaling(&mut self, scaling: Scaling<'_>) {
        fill_theta(scaling, 1.0, &mut self.theta);
        let (by_rows, theta, team) = (self.by_rows, &self.theta, &self.context.team);
        self.normal.product.set_weights(theta, team);
        team.assign(
            &mut self.normal.inverse_diagonal,
            VECTOR_GRAIN,
            |row, inverse| {
                let diagonal: f64 = by_rows
                    .column(row)
                    .map(|(column, value)| theta[column] * value * value)
                    .sum();
                *inverse = if diagonal > 0.0 { 1.0 / diagonal } else { 0.0 };
            },
        );
        self.normal.is_diagonal = true;
        self.pcg.iterations = 0;
    }

    /// Replaces the diagonal by a factor. Returns false, and leaves the diagonal, if no shift helps.
    pub fn factor(&mut self, fill: Fill) -> Result<bool, Halt> {
        const MOST_SHIFTS: usize = 15;
        let context = self.context;
        let factor = match &mut self.normal.factor {
            Some(factor) => factor,
            empty => {
                let order = context.timed(Stage::Ordering, || {
                    order_rows(self.matrix, self.by_rows, context)
                })?;
                empty.insert(ControlledCholesky::new(
                    self.by_rows,
                    order,
                    Simd::default(),
                ))
            }
        };
        self.normal.is_diagonal = true;
        context.timed(Stage::ControlledCholesky, || {
            factor.set_weights(&self.theta);
            self.shift *= fill.shift_kept;
            for _ in 0..=MOST_SHIFTS {
                let Fill {
                    extra,
                    drop_tolerance,
                    ..
                } = fill;
                let control = Control {
                    extra,
                    drop_tolerance,
                    shift: self.shift,
                    dense_from: Control::DENSE_FROM,
                };
                match factor.factor(control, &context.team, &context.stop) {
                    Ok(()) => {
                        self.normal.is_diagonal = false;
                        return Ok(true);
                    }
                    Err(Unfinished::Breakdown) => {
                        self.shift = fill.first_shift.max(self.shift * fill.shift_growth)
                    }
                    Err(Unfinished::Stopped(reason)) => return Err(reason.into()),
                }
            }
            Ok(false)
        })
    }

    /// Returns whether the tolerance was reached. If not, `dx` and `dy` are where PCG got to.
    pub fn solve(
        &mut self,
        system: System<'_>,
        most_iterations: usize,
        dx: &mut [f64],
        dy: &mut [f64],
    ) -> Result<bool, Halt> {
        let stage = match self.preconditioner() {
            Preconditioner::Diagonal => Stage::DiagonalPcg,
            _ => Stage::ControlledPcg,
        };
        self.context.timed(stage, || {
            let (matrix, by_rows, theta, team) =
                (self.matrix, self.by_rows, &self.theta, &self.context.team);
            let follow = |dy: &[f64], dx: &mut [f64], residual: &mut [f64]| {
                team.assign(dx, VECTOR_GRAIN, |j, dx| {
                    *dx = theta[j] * (matrix.column_dot(j, dy) - system.dual[j])
                });
                team.assign(residual, VECTOR_GRAIN, |i, r| {
                    *r = system.primal[i] - by_rows.column_dot(i, dx)
                });
            };
            if !system.warm {
                dy.fill(0.0);
            }
            follow(dy, dx, &mut self.pcg.residual);
            let goal = Goal {
                tolerance: system.primal_tolerance,
                energy: (ENERGY_SHARE * system.scaled_tolerance).powi(2),
                most_iterations,
            };
            let converged = self.pcg.run(&mut self.normal, dy, goal, self.context)?;
            // A large θ magnifies the rounding in Δx, which PCG's own residual does not show.
            follow(dy, dx, &mut self.pcg.residual);
            Ok(converged && simd::norm(&self.pcg.residual) <= 3.0 * goal.tolerance)
        })
    }

    /// PCG iterations since Θ was set.
    pub fn iterations(&self) -> usize {
        self.pcg.iterations
    }

    fn current_factor(&self) -> Option<&ControlledCholesky> {
        self.normal
            .factor
            .as_ref()
            .filter(|_| !self.normal.is_diagonal)
    }

    /// A factor that has kept nothing else is the diagonal too.
    pub fn preconditioner(&self) -> Preconditioner {
        if self.entries() > self.matrix.rows() {
            Preconditioner::ControlledCholesky
        } else {
            Preconditioner::Diagonal
        }
    }

    /// Entries in the preconditioner.
    pub fn entries(&self) -> usize {
        self.current_factor()
            .map_or(self.matrix.rows(), ControlledCholesky::entries)
    }

    /// The counted work of the current factor, in entries read.
    pub fn factor_work(&self) -> usize {
        self.current_factor().map_or(0, ControlledCholesky::work)
    }

    /// The counted work of one PCG iteration. A triangular solve stalls at each column, and the
    /// product's loops are unrolled.
    pub fn iteration_work(&self) -> usize {
        let rows = self.matrix.rows();
        let solves = self
            .current_factor()
            .map_or(0, |factor| 2 * factor.entries() + 12 * rows);
        self.matrix.entries() / 2 + rows + solves
    }
}

/// A fill-reducing order for the rows. Columns so long that their cliques would dwarf the matrix are
/// ordered as vertices of their own.
fn order_rows(
    matrix: &SparseMatrix,
    by_rows: &SparseMatrix,
    context: &Context<'_>,
) -> Result<Vec<u32>, Halt> {
    let is_long = |&column: &usize| matrix.span(column).len().pow(2) > matrix.entries();
    let long: Vec<usize> = (0..matrix.columns()).filter(is_long).collect();
    let graph = Graph::bordered_gram(matrix, by_rows, &long, &context.stop)?;
    let mut order = greedy_order(&graph, Score::Fill, None, &context.stop)?;
    order.retain(|&vertex| (vertex as usize) < matrix.rows());
    Ok(order)
}
