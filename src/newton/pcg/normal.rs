//! The normal equations A·Θ·Aᵀ·Δy = g + A·Θ·f, which are never formed.

use splitlp_kernels::controlled::{Given, Recovery};
use splitlp_kernels::normal::NormalProduct;
use splitlp_kernels::sparse::SparseMatrix;

use super::fill_theta;
use crate::context::Context;
use crate::newton::direct::Products;
use crate::newton::{Scaling, System};

pub(super) struct Normal<'a> {
    pub matrix: &'a SparseMatrix,
    pub by_rows: &'a SparseMatrix,
    pub context: &'a Context<'a>,
    pub theta: Vec<f64>,
    pub diagonal: Vec<f64>,
    /// Zero for an empty row.
    pub inverse_diagonal: Vec<f64>,
    product: NormalProduct,
    recovery: Recovery<'a>,
}

impl<'a> Normal<'a> {
    pub fn new(
        matrix: &'a SparseMatrix,
        by_rows: &'a SparseMatrix,
        context: &'a Context<'a>,
    ) -> Self {
        let zeros = || vec![0.0; matrix.rows()];
        Self {
            matrix,
            by_rows,
            context,
            theta: vec![0.0; matrix.columns()],
            diagonal: zeros(),
            inverse_diagonal: zeros(),
            product: NormalProduct::new(matrix),
            recovery: Recovery::new(matrix, &context.team),
        }
    }

    pub fn set_scaling(&mut self, scaling: Scaling<'_>) {
        fill_theta(scaling, 1.0, &mut self.theta);
        let (matrix, by_rows, team) = (self.matrix, self.by_rows, &self.context.team);
        self.product.set_weights(&self.theta, team);
        Products {
            matrix,
            by_rows,
            team,
        }
        .diagonal(&self.theta, &mut self.diagonal);
        for (inverse, &entry) in self.inverse_diagonal.iter_mut().zip(&self.diagonal) {
            *inverse = if entry > 0.0 { 1.0 / entry } else { 0.0 };
        }
    }

    /// `image := A·Θ·Aᵀ·p`, written in chunks of at least `grain`.
    pub fn multiply(&mut self, p: &[f64], image: &mut [f64], grain: usize) {
        self.product.apply(p, image, &self.context.team, grain);
    }

    /// Whether threads share that product.
    pub fn is_shared(&self) -> bool {
        self.product.is_shared()
    }

    /// `dx := Θ·(Aᵀ·dy − f)` and `residual := g − A·dx`.
    pub fn follow(&mut self, system: System<'_>, dy: &[f64], dx: &mut [f64], residual: &mut [f64]) {
        let given = Given {
            weights: &self.theta,
            f: system.dual,
            g: system.primal,
            y: dy,
        };
        self.recovery.apply(given, dx, residual, &self.context.team);
    }
}
