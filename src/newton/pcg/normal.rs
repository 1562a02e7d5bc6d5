//! The normal equations A·Θ·Aᵀ·Δy = g + A·Θ·f, which are never formed.

use splitlp_kernels::controlled::{Given, Recovery};
use splitlp_kernels::grain::GRAIN;
use splitlp_kernels::normal::NormalProduct;
use splitlp_kernels::simd::Simd;
use splitlp_kernels::sparse::SparseMatrix;
use splitlp_kernels::vector::Vectors;

use super::conjugate_gradients::serial_vectors;
use super::fill_theta;
use super::parameters::DAMPING;
use crate::context::Context;
use crate::cost::VECTOR_GRAIN;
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
    /// The δ of a regularised system, and otherwise zero.
    pub delta: f64,
    /// The entries that a product reads.
    pub active_entries: usize,
    /// What a regularised product adds to the diagonal: δ, and the part of the swamped columns.
    ridge: Vec<f64>,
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
            delta: 0.0,
            active_entries: matrix.entries(),
            ridge: Vec::new(),
            product: NormalProduct::new(matrix, &context.team),
            recovery: Recovery::new(matrix, &context.team),
        }
    }

    pub fn set_scaling(&mut self, scaling: Scaling<'_>) {
        fill_theta(scaling, 1.0, &mut self.theta, &self.context.team);
        self.product.set_weights(&self.theta, &self.context.team);
        self.products().diagonal(&self.theta, &mut self.diagonal);
        self.invert_diagonal();
    }

    /// Turns to the matrix A·(Θ⁻¹ + `rho`)⁻¹·Aᵀ + `delta`·I. A column that `delta` swamps keeps only its
    /// part of the diagonal in products.
    pub fn set_regularised(&mut self, scaling: Scaling<'_>, rho: f64, delta: f64) {
        let (matrix, team, products) = (self.matrix, &self.context.team, self.products());
        let least = DAMPING.swamped_share * delta;
        let theta_of = |column: usize| 1.0 / (scaling.theta_inverse[column] + rho);
        let keep_where = |is_active: bool, theta: &mut [f64]| {
            team.assign(theta, VECTOR_GRAIN, |column, theta| {
                *theta = theta_of(column) * f64::from((theta_of(column) > least) == is_active);
            });
        };
        keep_where(false, &mut self.theta);
        self.ridge.resize(matrix.rows(), 0.0);
        products.diagonal(&self.theta, &mut self.ridge);
        self.ridge.iter_mut().for_each(|entry| *entry += delta);

        keep_where(true, &mut self.theta);
        self.product.set_weights(&self.theta, team);
        let theta = &self.theta;
        let length =
            |column: usize| f64::from(theta[column] > 0.0) * matrix.span(column).len() as f64;
        self.active_entries = team.sum(theta.len(), VECTOR_GRAIN, length) as usize;

        team.assign(&mut self.theta, VECTOR_GRAIN, |column, theta| {
            *theta = theta_of(column)
        });
        products.diagonal(&self.theta, &mut self.diagonal);
        self.diagonal.iter_mut().for_each(|entry| *entry += delta);
        self.delta = delta;
        self.invert_diagonal();
    }

    fn products(&self) -> Products<'a> {
        Products {
            matrix: self.matrix,
            by_rows: self.by_rows,
            team: &self.context.team,
        }
    }

    fn invert_diagonal(&mut self) {
        let diagonal = &self.diagonal;
        (self.context.team).assign(&mut self.inverse_diagonal, VECTOR_GRAIN, |row, inverse| {
            *inverse = if diagonal[row] > 0.0 {
                1.0 / diagonal[row]
            } else {
                0.0
            };
        });
    }

    /// `image := A·Θ·Aᵀ·p`, written in chunks of at least `grain`.
    pub fn multiply(&mut self, p: &[f64], image: &mut [f64], grain: usize) {
        let add_ridge = |offset: usize, image: &mut [f64]| {
            let terms = self
                .ridge
                .get(offset..)
                .unwrap_or_default()
                .iter()
                .zip(&p[offset..]);
            (image.iter_mut().zip(terms)).for_each(|(sum, (ridge, p))| *sum += ridge * p);
        };
        (self.product).apply_then(p, image, &self.context.team, grain, add_ridge);
    }

    /// Vectors that are spread over the threads if the product is.
    pub fn spread_vectors(&self) -> Vectors<'a> {
        let mut vectors = serial_vectors(self.context);
        if self.product.is_shared() {
            vectors.grain = GRAIN.spread_vector;
        }
        vectors
    }

    /// `dx := Θ·(Aᵀ·dy − f)` and `residual := g − A·dx − δ·dy`.
    pub fn follow(&mut self, system: System<'_>, dy: &[f64], dx: &mut [f64], residual: &mut [f64]) {
        let given = Given {
            weights: &self.theta,
            f: system.dual,
            g: system.primal,
            y: dy,
        };
        self.recovery.apply(given, dx, residual, &self.context.team);
        if self.delta > 0.0 {
            Simd::default().axpy(-self.delta, dy, residual);
        }
    }
}
