//! The vector work of conjugate gradients, shared among threads.
//!
//! Every operation cuts its vectors at the same places, so each thread keeps its part in its cache.

use crate::simd::Simd;
use crate::team::Team;

/// The kernels of [`Simd`], for vectors of any length.
#[derive(Clone, Copy)]
pub struct Vectors<'a> {
    pub simd: Simd,
    pub team: &'a Team,
    /// The least entries for each thread.
    pub grain: usize,
}

impl Vectors<'_> {
    pub fn dot(self, a: &[f64], b: &[f64]) -> f64 {
        self.team.reduce(
            a.len(),
            self.grain,
            |part| self.simd.dot(&a[part.clone()], &b[part]),
            |a, b| a + b,
        )
    }

    pub fn axpy(self, factor: f64, x: &[f64], y: &mut [f64]) {
        let task =
            |offset: usize, y: &mut [f64]| self.simd.axpy(factor, &x[offset..][..y.len()], y);
        self.team.for_chunks(y, self.grain, task);
    }

    /// The maximum norm.
    pub fn norm(self, a: &[f64]) -> f64 {
        (self.team).reduce(
            a.len(),
            self.grain,
            |part| self.simd.norm(&a[part]),
            f64::max,
        )
    }

    pub fn axpy_norm(self, factor: f64, x: &[f64], y: &mut [f64]) -> f64 {
        let task =
            |offset: usize, y: &mut [f64]| self.simd.axpy_norm(factor, &x[offset..][..y.len()], y);
        self.team.update(y, self.grain, task, f64::max)
    }

    pub fn weigh_dot(self, weights: &[f64], r: &[f64], z: &mut [f64]) -> f64 {
        let task = |offset: usize, z: &mut [f64]| {
            self.simd
                .weigh_dot(&weights[offset..][..z.len()], &r[offset..][..z.len()], z)
        };
        self.team.update(z, self.grain, task, |a, b| a + b)
    }

    pub fn step_and_turn(self, step: f64, turn: f64, z: &[f64], p: &mut [f64], x: &mut [f64]) {
        let task = |offset: usize, [p, x]: [&mut [f64]; 2]| {
            self.simd
                .step_and_turn(step, turn, &z[offset..][..p.len()], p, x)
        };
        self.team
            .update_together([p, x], self.grain, task, |(), ()| ());
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::{assert_close, random_vector};

    #[test]
    fn shared_work_matches_that_of_one_thread_on_every_level() {
        for simd in Simd::available() {
            let [alone, shared] = [1, 3].map(|threads| {
                let (mut rng, team) = (fastrand::Rng::with_seed(1), Team::new(threads));
                let vectors = Vectors {
                    simd,
                    team: &team,
                    grain: 10,
                };
                let [a, mut r, mut z, mut p, mut x] =
                    [(); 5].map(|()| random_vector(101, &mut rng));
                let sums = vec![
                    vectors.dot(&a, &r),
                    vectors.axpy_norm(0.5, &a, &mut r),
                    vectors.weigh_dot(&a, &r, &mut z),
                    vectors.norm(&z),
                ];
                vectors.axpy(0.3, &a, &mut z);
                vectors.step_and_turn(2.0, 3.0, &z, &mut p, &mut x);
                [sums, r, z, p, x].concat()
            });
            assert_close(&shared, &alone, 1e-13);
        }
    }
}
