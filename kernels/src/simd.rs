//! Dense vector kernels, on the instruction set that the machine offers.

use pulp::{Arch, WithSimd};

/// An instruction set that this machine has.
#[derive(Clone, Copy, Debug)]
pub struct Simd(Arch);

/// Defines a method of [`Simd`] whose body is compiled once for each instruction set, which it
/// sees as the value `$simd` of the type `S`.
macro_rules! kernel {
    ($(#[$doc:meta])* fn $name:ident[$simd:ident]($($arg:ident: $type:ty),*) -> $output:ty $body:block) => {
        $(#[$doc])*
        #[inline(never)] // Its name shows in flamegraphs.
        pub fn $name<'a>(self, $($arg: $type),*) -> $output {
            struct Call<'a> { $($arg: $type),* }
            impl WithSimd for Call<'_> {
                type Output = $output;
                #[inline(always)]
                fn with_simd<S: pulp::Simd>(self, $simd: S) -> $output {
                    let Self { $($arg),* } = self;
                    $body
                }
            }
            self.0.dispatch(Call { $($arg),* })
        }
    };
}

impl Default for Simd {
    /// The widest available.
    fn default() -> Self {
        Self(Arch::new())
    }
}

impl Simd {
    /// Every instruction set that this machine has.
    pub fn available() -> Vec<Self> {
        let mut levels = vec![Arch::Scalar];
        #[cfg(target_arch = "x86_64")]
        {
            levels.extend(pulp::x86::V3::try_new().map(Arch::V3));
            levels.extend(pulp::x86::V4::try_new().map(Arch::V4));
        }
        levels.into_iter().map(Self).collect()
    }

    pub fn name(self) -> &'static str {
        match self.0 {
            Arch::Scalar => "scalar",
            #[cfg(target_arch = "x86_64")]
            Arch::V3(_) => "AVX2",
            #[cfg(target_arch = "x86_64")]
            Arch::V4(_) => "AVX-512",
            _ => "SIMD",
        }
    }

    /// Runs plain loops with this instruction set enabled. The closure, and whatever it calls, must
    /// be `#[inline(always)]`.
    #[inline(always)]
    pub fn run<R>(self, loops: impl FnOnce() -> R) -> R {
        self.0.dispatch(loops)
    }

    /// Runs a kernel that is written for any instruction set.
    #[inline(always)]
    pub(crate) fn dispatch<K: WithSimd>(self, kernel: K) -> K::Output {
        self.0.dispatch(kernel)
    }

    kernel! {
        /// [`norm`], for vectors without a NaN.
        fn norm[simd](values: &'a [f64]) -> f64 {
            let (head, rest) = S::as_simd_f64s(values);
            let mut norms = simd.splat_f64s(0.0);
            for &value in head {
                norms = simd.max_f64s(norms, simd.abs_f64s(value));
            }
            simd.reduce_max_f64s(norms).max(norm(rest))
        }
    }

    kernel! {
        /// `a·b`.
        fn dot[simd](a: &'a [f64], b: &'a [f64]) -> f64 {
            assert_eq!(a.len(), b.len());
            let ((a, a_rest), (b, b_rest)) = (S::as_simd_f64s(a), S::as_simd_f64s(b));
            let ((a_fours, a), (b_fours, b)) = (a.as_chunks::<4>(), b.as_chunks::<4>());
            let mut sums = [simd.splat_f64s(0.0); 4];
            for (a, b) in a_fours.iter().zip(b_fours) {
                for k in 0..4 {
                    sums[k] = simd.mul_add_e_f64s(a[k], b[k], sums[k]);
                }
            }
            for (&a, &b) in a.iter().zip(b) {
                sums[0] = simd.mul_add_e_f64s(a, b, sums[0]);
            }
            let sum = simd.add_f64s(simd.add_f64s(sums[0], sums[1]), simd.add_f64s(sums[2], sums[3]));
            simd.reduce_sum_f64s(sum) + a_rest.iter().zip(b_rest).map(|(a, b)| a * b).sum::<f64>()
        }
    }

    kernel! {
        /// `y += factor·x`.
        fn axpy[_simd](factor: f64, x: &'a [f64], y: &'a mut [f64]) -> () {
            assert_eq!(x.len(), y.len());
            for (y, x) in y.iter_mut().zip(x) {
                *y += factor * x;
            }
        }
    }

    kernel! {
        /// `y += factor·x`, returning `‖y‖∞`.
        fn axpy_norm[simd](factor: f64, x: &'a [f64], y: &'a mut [f64]) -> f64 {
            assert_eq!(x.len(), y.len());
            let ((x, x_rest), (y, y_rest)) = (S::as_simd_f64s(x), S::as_mut_simd_f64s(y));
            let (factors, mut norms) = (simd.splat_f64s(factor), simd.splat_f64s(0.0));
            for (y, &x) in y.iter_mut().zip(x) {
                *y = simd.mul_add_e_f64s(factors, x, *y);
                norms = simd.max_f64s(norms, simd.abs_f64s(*y));
            }
            y_rest.iter_mut().zip(x_rest).fold(simd.reduce_max_f64s(norms), |norm, (y, x)| {
                *y += factor * x;
                norm.max(y.abs())
            })
        }
    }

    kernel! {
        /// `z = weights∘r`, returning `r·z`.
        fn weigh_dot[simd](weights: &'a [f64], r: &'a [f64], z: &'a mut [f64]) -> f64 {
            assert!(weights.len() == z.len() && r.len() == z.len());
            let ((weights, weights_rest), (r, r_rest)) = (S::as_simd_f64s(weights), S::as_simd_f64s(r));
            let (z, z_rest) = S::as_mut_simd_f64s(z);
            let mut sums = simd.splat_f64s(0.0);
            for ((z, &weight), &r) in z.iter_mut().zip(weights).zip(r) {
                *z = simd.mul_f64s(weight, r);
                sums = simd.mul_add_e_f64s(*z, r, sums);
            }
            let mut sum = simd.reduce_sum_f64s(sums);
            for ((z, weight), r) in z_rest.iter_mut().zip(weights_rest).zip(r_rest) {
                *z = weight * r;
                sum += *z * r;
            }
            sum
        }
    }

    kernel! {
        /// `x += step·p`, then `p = z + turn·p`: the end of a conjugate gradient iteration.
        fn step_and_turn[_simd](step: f64, turn: f64, z: &'a [f64], p: &'a mut [f64], x: &'a mut [f64]) -> () {
            assert!(z.len() == p.len() && x.len() == p.len());
            for ((x, p), z) in x.iter_mut().zip(p).zip(z) {
                *x += step * *p;
                *p = z + turn * *p;
            }
        }
    }

    kernel! {
        /// `y −= M·x`, where column k of M starts at `matrix[k * stride]`.
        fn subtract_columns[simd](matrix: &'a [f64], stride: usize, x: &'a [f64], y: &'a mut [f64]) -> () {
            const WIDTH: usize = 8;
            let length = y.len();
            let column = |k: usize| &matrix[k * stride..][..length];
            let (groups, singles) = x.as_chunks::<WIDTH>();
            for (group, x) in groups.iter().enumerate() {
                let (y, y_rest) = S::as_mut_simd_f64s(y);
                let mut columns = [(&[][..], simd.splat_f64s(0.0)); WIDTH];
                for k in 0..WIDTH {
                    let (head, rest) = S::as_simd_f64s(column(WIDTH * group + k));
                    columns[k] = (&head[..y.len()], simd.splat_f64s(-x[k]));
                    y_rest.iter_mut().zip(rest).for_each(|(y, entry)| *y -= entry * x[k]);
                }
                for (i, y) in y.iter_mut().enumerate() {
                    let mut sum = *y;
                    for (column, factor) in columns {
                        sum = simd.mul_add_e_f64s(column[i], factor, sum);
                    }
                    *y = sum;
                }
            }
            for (k, x) in (WIDTH * groups.len()..).zip(singles) {
                y.iter_mut().zip(column(k)).for_each(|(y, entry)| *y -= entry * x);
            }
        }
    }

    kernel! {
        /// `y −= Mᵀ·x`, where column k of M starts at `matrix[k * stride]`.
        fn subtract_dots[simd](matrix: &'a [f64], stride: usize, x: &'a [f64], y: &'a mut [f64]) -> () {
            const WIDTH: usize = 8;
            let (length, count) = (x.len(), y.len());
            let (x, x_rest) = S::as_simd_f64s(x);
            for (group, y) in y.chunks_mut(WIDTH).enumerate() {
                // A short last group repeats its last column.
                let mut columns = [(&[][..], &[][..]); WIDTH];
                for (k, slot) in (WIDTH * group..).zip(&mut columns) {
                    let (head, rest) = S::as_simd_f64s(&matrix[k.min(count - 1) * stride..][..length]);
                    *slot = (&head[..x.len()], rest);
                }
                let mut sums = [simd.splat_f64s(0.0); WIDTH];
                for (i, &x) in x.iter().enumerate() {
                    for k in 0..WIDTH {
                        sums[k] = simd.mul_add_e_f64s(columns[k].0[i], x, sums[k]);
                    }
                }
                for ((y, sum), (_, rest)) in y.iter_mut().zip(sums).zip(columns) {
                    *y -= simd.reduce_sum_f64s(sum) + rest.iter().zip(x_rest).map(|(a, b)| a * b).sum::<f64>();
                }
            }
        }
    }
}

/// `‖values‖∞`.
pub fn norm(values: &[f64]) -> f64 {
    values.iter().fold(0.0, |norm, value| {
        if value.abs() > norm {
            value.abs()
        } else {
            norm
        }
    })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::{assert_close, random_vector};

    #[test]
    fn vector_kernels_match_plain_loops_on_every_level() {
        let mut rng = fastrand::Rng::with_seed(1);
        for simd in Simd::available() {
            for n in [0, 1, 7, 32, 101] {
                let [a, b, c] = [(); 3].map(|()| random_vector(n, &mut rng));
                let each = |f: &dyn Fn(usize) -> f64| (0..n).map(f).collect::<Vec<_>>();
                let total = |f: &dyn Fn(usize) -> f64| (0..n).map(f).sum::<f64>();
                assert_close(&[simd.dot(&a, &b)], &[total(&|i| a[i] * b[i])], 1e-13);

                assert_eq!(simd.norm(&a), norm(&a));

                let (mut y, mut z) = (b.clone(), b.clone());
                simd.axpy(0.3, &a, &mut z);
                assert_eq!(simd.axpy_norm(0.3, &a, &mut y), norm(&y));
                assert_close(&y, &each(&|i| b[i] + 0.3 * a[i]), 1e-15);
                assert_close(&z, &y, 1e-15);

                let dot = simd.weigh_dot(&a, &b, &mut z);
                assert_close(&[dot], &[total(&|i| a[i] * b[i] * b[i])], 1e-13);
                assert_eq!(z, each(&|i| a[i] * b[i]));

                let (mut p, mut x) = (b.clone(), c.clone());
                simd.step_and_turn(2.0, 3.0, &a, &mut p, &mut x);
                assert_close(&x, &each(&|i| c[i] + 2.0 * b[i]), 1e-15);
                assert_close(&p, &each(&|i| a[i] + 3.0 * b[i]), 1e-15);
            }
        }
    }

    #[test]
    fn panel_products_match_plain_loops_on_every_level() {
        let mut rng = fastrand::Rng::with_seed(2);
        for simd in Simd::available() {
            for (rows, columns) in [(0, 3), (5, 8), (37, 19)] {
                let stride = rows + 3;
                let matrix = random_vector(stride * columns, &mut rng);
                let (x, y) = (
                    random_vector(columns, &mut rng),
                    random_vector(rows, &mut rng),
                );
                let (mut got_y, mut got_x) = (y.clone(), x.clone());
                simd.subtract_columns(&matrix, stride, &x, &mut got_y);
                simd.subtract_dots(&matrix, stride, &y, &mut got_x);
                let (mut want_y, mut want_x) = (y.clone(), x.clone());
                for (i, k) in (0..rows).flat_map(|i| (0..columns).map(move |k| (i, k))) {
                    want_y[i] -= matrix[k * stride + i] * x[k];
                    want_x[k] -= matrix[k * stride + i] * y[i];
                }
                assert_close(&got_y, &want_y, 1e-13);
                assert_close(&got_x, &want_x, 1e-13);
            }
        }
    }
}
