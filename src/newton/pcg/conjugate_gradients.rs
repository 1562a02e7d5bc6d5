//! Preconditioned conjugate gradients: the one loop behind every phase of the hybrid.
//!
//! Two refinements are optional.
//!
//! - **Kept directions.** Where a few hundred eigenvalues lie far above the rest, plain CG finds each of
//!   them again and again, since rounding undoes the conjugacy of its directions, and every solve starts
//!   from nothing. So each direction is kept, and each new one is made conjugate to all that are kept. A
//!   later solve with the same matrix starts from the best point in their span, and needs few more.
//! - **Smoothing.** CG's residual does not fall steadily. The weighted mean of the iterates that has the
//!   least residual does, and reaches a rough tolerance much sooner.

use splitlp_kernels::vector::Vectors;

use super::directions::Directions;
use crate::context::{Context, Halt};

/// A positive semidefinite matrix M, with its preconditioner and its test of an answer.
pub(super) trait Operator<'a> {
    /// How its vectors are spread over threads.
    fn vectors(&self) -> Vectors<'a>;

    /// `product = M·p`.
    fn apply(&mut self, p: &[f64], product: &mut [f64]);

    /// Returns z, which is the preconditioner's inverse times `r`, and `r·z`.
    fn precondition<'v>(&'v mut self, r: &'v [f64]) -> (&'v [f64], f64);

    /// Whether the answer is good enough. It is asked once after each `precondition`.
    fn accepts(&mut self, answer: Answer<'_>) -> bool;
}

/// Where the method has got to.
#[derive(Clone, Copy)]
pub(super) struct Answer<'v> {
    pub x: &'v [f64],
    pub residual: &'v [f64],
    /// The residual's maximum norm.
    pub norm: f64,
    /// `r·z` of the last iterate, which estimates its squared error in the energy norm.
    pub energy: f64,
}

/// The method's vectors.
pub(super) struct Pcg {
    /// The caller sets it for the starting point, and a run overwrites it.
    pub residual: Vec<f64>,
    /// Iterations so far.
    pub iterations: usize,
    /// Only for an operator whose preconditioner is the identity.
    pub kept: Option<Directions>,
    pub mean: Option<Mean>,
    p: Vec<f64>,
    product: Vec<f64>,
}

/// A running mean of the iterates, which is the answer in their place.
pub(super) struct Mean {
    /// If not, the last iterate has all the weight.
    smooths: bool,
    iterate: Vec<f64>,
    residual: Vec<f64>,
    /// `r·z` of the mean's residual.
    energy: f64,
}

impl Pcg {
    /// The plain method.
    pub fn new(size: usize) -> Self {
        let zeros = || vec![0.0; size];
        Self {
            residual: zeros(),
            iterations: 0,
            kept: None,
            mean: None,
            p: zeros(),
            product: zeros(),
        }
    }

    /// Improves `x`. Returns whether the operator accepts it.
    pub fn run<'a>(
        &mut self,
        operator: &mut impl Operator<'a>,
        x: &mut [f64],
        most_iterations: usize,
        context: &Context<'_>,
    ) -> Result<bool, Halt> {
        let Self {
            residual: r,
            kept,
            mean,
            p,
            product: q,
            ..
        } = self;
        let (vectors, team) = (operator.vectors(), &context.team);
        if let Some(kept) = kept {
            kept.minimise(x, r, team);
        }
        let (z, mut energy) = operator.precondition(r);
        p.copy_from_slice(z);
        if let Some(mean) = mean {
            mean.begin(x, r, energy);
        }
        let (mut norm, last) = (vectors.simd.norm(r), self.iterations + most_iterations);
        loop {
            let residual = mean.as_ref().map_or(&*r, |mean| &mean.residual);
            let is_accepted = operator.accepts(Answer {
                x,
                residual,
                norm,
                energy,
            });
            if is_accepted || self.iterations == last {
                return Ok(is_accepted);
            }
            context.check()?;
            self.iterations += 1;

            let iterate = mean.as_mut().map_or(&mut *x, |mean| &mut mean.iterate);
            let slope = kept
                .as_mut()
                .map_or(energy, |kept| kept.conjugate(p, iterate, r, energy, team));
            operator.apply(p, q);
            let curvature = vectors.dot(p, q);
            let step = slope / curvature;
            // Rounding has taken over, or the system is inconsistent.
            if !(step > 0.0 && step.is_finite()) {
                return Ok(false);
            }
            match mean {
                None => norm = vectors.axpy_norm(-step, q, r),
                Some(_) => {
                    let on_part =
                        |at: usize, r: &mut [f64]| vectors.simd.axpy(-step, &q[at..][..r.len()], r);
                    team.update(r, vectors.grain, on_part, |(), ()| ());
                }
            }

            let (z, next_energy) = operator.precondition(r);
            let mut turn = next_energy / std::mem::replace(&mut energy, next_energy);
            if let Some(kept) = kept {
                kept.push(curvature.sqrt().recip(), p, q);
                // The usual β, a ratio of successive r·z, holds only while no direction has been
                // projected. This one makes the next direction conjugate to p in any case.
                turn = -vectors.dot(q, z) / curvature;
            }
            match mean {
                None => vectors.step_and_turn(step, turn, z, p, x),
                Some(mean) => {
                    norm = mean.step_and_turn([step, turn, energy], [z, r], p, x, vectors)
                }
            }
        }
    }
}

impl Mean {
    pub fn new(size: usize, smooths: bool) -> Self {
        Self {
            smooths,
            iterate: vec![0.0; size],
            residual: vec![0.0; size],
            energy: 0.0,
        }
    }

    fn begin(&mut self, x: &[f64], residual: &[f64], energy: f64) {
        self.iterate.copy_from_slice(x);
        self.residual.copy_from_slice(residual);
        self.energy = energy;
    }

    /// Moves the iterate by `step` along `p`, takes it into the `mean`, and turns `p`. The new iterate has
    /// the residual `r`, of this `energy`. Returns the maximum norm of the mean's residual.
    fn step_and_turn(
        &mut self,
        [step, turn, energy]: [f64; 3],
        [z, r]: [&[f64]; 2],
        p: &mut [f64],
        mean: &mut [f64],
        Vectors { simd, team, grain }: Vectors<'_>,
    ) -> f64 {
        // The residuals are orthogonal, so the best mean weighs each by its inverse square.
        let share = match self.smooths {
            true => self.energy / (self.energy + energy),
            false => 1.0,
        };
        self.energy = share * energy;
        let on_part = |offset: usize, [p, x, mean, residual]: [&mut [f64]; 4]| {
            simd.step_and_turn(step, turn, &z[offset..][..p.len()], p, x);
            simd.run(
                #[inline(always)]
                || {
                    for (mean, new) in [(mean, &*x), (&mut *residual, &r[offset..])] {
                        (mean.iter_mut().zip(new))
                            .for_each(|(mean, new)| *mean += share * (new - *mean));
                    }
                },
            );
            simd.norm(residual)
        };
        let parts = [p, &mut self.iterate, mean, &mut self.residual];
        team.update_together(parts, grain, on_part, f64::max)
    }
}

/// Vectors that stay on the calling thread, as a preconditioner with serial steps wants them.
pub(super) fn serial_vectors<'a>(context: &'a Context<'a>) -> Vectors<'a> {
    Vectors {
        simd: Default::default(),
        team: &context.team,
        grain: usize::MAX,
    }
}

/// A matrix that is preconditioned already, and a bound on its residual's maximum norm.
pub(super) struct Unpreconditioned<'a, F> {
    pub multiply: F,
    pub tolerance: f64,
    pub context: &'a Context<'a>,
}

impl<'a, F: FnMut(&[f64], &mut [f64])> Operator<'a> for Unpreconditioned<'a, F> {
    fn vectors(&self) -> Vectors<'a> {
        serial_vectors(self.context)
    }

    fn apply(&mut self, p: &[f64], product: &mut [f64]) {
        (self.multiply)(p, product);
    }

    fn precondition<'v>(&'v mut self, r: &'v [f64]) -> (&'v [f64], f64) {
        (r, self.vectors().dot(r, r))
    }

    fn accepts(&mut self, answer: Answer<'_>) -> bool {
        answer.norm <= self.tolerance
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
        let mut operator = Unpreconditioned {
            multiply,
            tolerance: 1e-5,
            context: &context,
        };
        let (mut cg, mut kept) = (Pcg::new(SIZE), Directions::new(SIZE));
        kept.capacity = capacity;
        (cg.kept, cg.mean) = (Some(kept), Some(Mean::new(SIZE, true)));
        [(); 3].map(|()| {
            let (rhs, mut x) = (random_vector(SIZE, &mut rng), vec![0.0; SIZE]);
            cg.iterations = 0;
            for _ in 0..5 {
                (0..SIZE).for_each(|k| cg.residual[k] = rhs[k] - diagonal[k] * x[k]);
                if norm(&cg.residual) <= 1.5 * operator.tolerance {
                    return cg.iterations;
                }
                assert!(cg.run(&mut operator, &mut x, 9999, &context).unwrap());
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
