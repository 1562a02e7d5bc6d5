//! Preconditioned conjugate gradients.

use splitlp_kernels::simd;
use splitlp_kernels::vector::Vectors;

use crate::context::{Context, Halt};

/// A positive semidefinite matrix with its preconditioner.
pub(super) trait Operator<'a> {
    /// How its vectors are spread over threads.
    fn vectors(&self) -> Vectors<'a>;

    /// `product = M·p`.
    fn apply(&mut self, p: &[f64], product: &mut [f64]);

    /// Applies the preconditioner's inverse to `r`, and returns `r·z`.
    fn precondition(&mut self, r: &[f64], z: &mut [f64]) -> f64;
}

/// When to stop.
#[derive(Clone, Copy)]
pub(super) struct Goal {
    /// For the residual's maximum norm.
    pub tolerance: f64,
    /// For `r·z`, which estimates the squared error in the energy norm.
    pub energy: f64,
    pub most_iterations: usize,
}

/// The method's vectors.
pub(super) struct Pcg {
    /// The caller sets it for the starting point, and the method keeps it up to date.
    pub residual: Vec<f64>,
    /// Iterations so far.
    pub iterations: usize,
    z: Vec<f64>,
    p: Vec<f64>,
    product: Vec<f64>,
}

impl Pcg {
    pub fn new(size: usize) -> Self {
        let zeros = || vec![0.0; size];
        Self {
            residual: zeros(),
            iterations: 0,
            z: zeros(),
            p: zeros(),
            product: zeros(),
        }
    }

    /// Improves `x`. Returns whether it reached the tolerance.
    pub fn run<'a>(
        &mut self,
        operator: &mut impl Operator<'a>,
        x: &mut [f64],
        goal: Goal,
        context: &Context<'_>,
    ) -> Result<bool, Halt> {
        let Self {
            residual,
            z,
            p,
            product,
            ..
        } = self;
        let vectors = operator.vectors();
        let mut rz = operator.precondition(residual, p);
        if simd::norm(residual) <= goal.tolerance && rz <= goal.energy {
            return Ok(true);
        }
        for _ in 0..goal.most_iterations {
            context.check()?;
            self.iterations += 1;
            operator.apply(p, product);
            let step = rz / vectors.dot(p, product);
            // Rounding has taken over, or the system is inconsistent.
            if !(step > 0.0 && step.is_finite()) {
                break;
            }
            let norm = vectors.axpy_norm(-step, product, residual);
            let previous = std::mem::replace(&mut rz, operator.precondition(residual, z));
            vectors.step_and_turn(step, rz / previous, z, p, x);
            if norm <= goal.tolerance && rz <= goal.energy {
                return Ok(true);
            }
        }
        Ok(false)
    }
}
