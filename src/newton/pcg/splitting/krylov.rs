//! Conjugate gradients that keep their directions.
//!
//! I + G·Gᵀ has a few hundred eigenvalues far above one. Plain CG finds each of them again and again,
//! since rounding undoes the conjugacy of its directions, and every solve starts from nothing. Here
//! each direction is kept, and each new one is made conjugate to all that are kept. A later solve with
//! the same matrix starts from the best point in their span, and needs few more.

use splitlp_kernels::simd::Simd;

use super::directions::Directions;
use crate::context::{Context, Halt};

/// When to stop.
#[derive(Clone, Copy)]
pub(super) struct Goal {
    /// For the residual's maximum norm.
    pub tolerance: f64,
    pub most_iterations: usize,
    /// Whether the answer may be the mean of the iterates that has the least residual.
    pub smooths: bool,
}

pub(super) struct RecyclingCg {
    /// The caller sets it for the starting point, and a run overwrites it.
    pub residual: Vec<f64>,
    /// Iterations so far.
    pub iterations: usize,
    kept: Directions,
    x: Vec<f64>,
    smoothed_residual: Vec<f64>,
    direction: Vec<f64>,
    product: Vec<f64>,
}

impl RecyclingCg {
    pub fn new(size: usize) -> Self {
        let zeros = || vec![0.0; size];
        Self {
            residual: zeros(),
            iterations: 0,
            kept: Directions::new(size),
            x: zeros(),
            smoothed_residual: zeros(),
            direction: zeros(),
            product: zeros(),
        }
    }

    /// The memory that a kept direction takes.
    pub fn bytes_per_direction(&self) -> usize {
        8 * self.x.len() + 256
    }

    /// Drops the kept directions, as a new matrix requires.
    pub fn forget(&mut self) {
        self.kept.clear();
    }

    /// Later directions are not kept.
    pub fn keep_at_most(&mut self, directions: usize) {
        self.kept.capacity = directions;
    }

    /// Improves `solution`, where `multiply` applies M. Returns whether it reached the tolerance.
    pub fn run(
        &mut self,
        mut multiply: impl FnMut(&[f64], &mut [f64]),
        solution: &mut [f64],
        goal: Goal,
        context: &Context<'_>,
    ) -> Result<bool, Halt> {
        let Self {
            residual: r,
            kept,
            x,
            smoothed_residual: s,
            direction: p,
            product: q,
            ..
        } = self;
        let (simd, team) = (Simd::default(), &context.team);
        kept.minimise(solution, r, team);
        x.copy_from_slice(solution);
        s.copy_from_slice(r);
        p.copy_from_slice(r);
        let mut rr = simd.dot(r, r);
        let mut ss = rr;
        for _ in 0..goal.most_iterations {
            if simd.norm(s) <= goal.tolerance {
                break;
            }
            context.check()?;
            let pr = kept.conjugate(p, x, r, rr, team);
            self.iterations += 1;
            multiply(p, q);
            let curvature = simd.dot(p, q);
            let step = pr / curvature;
            if !(curvature > 0.0 && step.is_finite()) {
                return Ok(false);
            }
            kept.push(curvature.sqrt().recip(), p, q);
            simd.axpy(step, p, x);
            simd.axpy(-step, q, r);
            rr = simd.dot(r, r);

            // The residuals are orthogonal, so the best mean weighs each by its inverse square.
            let share = if goal.smooths { ss / (ss + rr) } else { 1.0 };
            ss = share * rr;
            let turn = -simd.dot(q, r) / curvature;
            simd.run(
                #[inline(always)]
                || {
                    for ((s, p), r) in s.iter_mut().zip(&mut *p).zip(&*r) {
                        (*s, *p) = (*s + share * (r - *s), r + turn * *p);
                    }
                    for (mean, x) in solution.iter_mut().zip(&*x) {
                        *mean += share * (x - *mean);
                    }
                },
            );
        }
        Ok(simd.norm(s) <= goal.tolerance)
    }
}

#[cfg(test)]
mod tests {
    use splitlp_kernels::simd::norm;
    use splitlp_kernels::testing::random_vector;

    use super::*;
    use crate::settings::Settings;

    /// The iterations that each of three systems takes, for a diagonal matrix with 40 eigenvalues up
    /// to `largest`. Like the caller, it runs again from the true residual.
    fn iterations(largest: f64, capacity: usize, threads: usize) -> [usize; 3] {
        const SIZE: usize = 9000;
        let context = Context::silent(&Settings {
            threads: Some(threads),
            ..Settings::default()
        });
        let mut rng = fastrand::Rng::with_seed(1);
        let eigenvalue = |k: usize| {
            largest
                .powf(1.0 - k as f64 / 40.0)
                .max(1.0 + 0.5 * rng.f64())
        };
        let diagonal: Vec<f64> = (0..SIZE).map(eigenvalue).collect();
        let multiply = |p: &[f64], product: &mut [f64]| {
            (0..SIZE).for_each(|k| product[k] = diagonal[k] * p[k])
        };
        let goal = Goal {
            tolerance: 1e-5,
            most_iterations: 9999,
            smooths: true,
        };
        let mut cg = RecyclingCg::new(SIZE);
        cg.keep_at_most(capacity);
        [(); 3].map(|()| {
            let (rhs, mut x) = (random_vector(SIZE, &mut rng), vec![0.0; SIZE]);
            cg.iterations = 0;
            for _ in 0..5 {
                (0..SIZE).for_each(|k| cg.residual[k] = rhs[k] - diagonal[k] * x[k]);
                if norm(&cg.residual) <= 1.5 * goal.tolerance {
                    return cg.iterations;
                }
                assert!(cg.run(multiply, &mut x, goal, &context).unwrap());
            }
            panic!("the true residual stays at {}", norm(&cg.residual));
        })
    }

    #[test]
    fn a_large_eigenvalue_is_found_once_for_all_systems() {
        let plain = iterations(1e5, 0, 1);
        for threads in [1, 2] {
            let [first, second, third] = iterations(1e5, 500, threads);
            assert!(2 * first < plain[0], "{first} {plain:?}");
            assert!(2 * second.max(third) < first, "{first} {second} {third}");
        }
    }

    #[test]
    fn it_converges_with_little_room_and_beyond_the_digits_kept() {
        assert!(iterations(1e5, 20, 1)[2] < iterations(1e5, 0, 1)[2]);
        let [first, second, _] = iterations(1e13, 500, 1);
        assert!(first < 120 && second < 40, "{first} {second}");
    }
}
