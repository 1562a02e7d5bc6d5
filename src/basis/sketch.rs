//! Estimates of the tableau's row and column norms, from its product with a few random vectors.

use fastrand::Rng;
use splitlp_kernels::lu::{DenseChoice, LANES, Lanes, lanes_dot};
use splitlp_kernels::simd::Simd;

use super::Basis;

/// Columns that are worth a thread of their own.
const GRAIN: usize = 1024;

/// A generator with a fixed seed, so that runs repeat. Work vectors are large and seldom needed, so
/// they are not kept.
pub(crate) struct Sketch {
    rng: Rng,
}

impl Default for Sketch {
    fn default() -> Self {
        Self {
            rng: Rng::with_seed(0),
        }
    }
}

fn work_vector(basis: &Basis<'_>) -> Vec<Lanes> {
    vec![[0.0; LANES]; basis.lu().work_length()]
}

impl Sketch {
    /// The squared norm of each nonbasic column of the tableau, with its rows times `row_scales`.
    /// Zero for basic columns, and for those with no entry in the rows whose scale is not zero.
    pub fn column_norms(&mut self, basis: &Basis<'_>, row_scales: &[f64], norms: &mut [f64]) {
        let mut work = work_vector(basis);
        for (lanes, &scale) in work.iter_mut().zip(row_scales) {
            *lanes = random_signs(&mut self.rng, scale);
        }
        Self::measure_columns(basis, work, norms);
    }

    /// Like [`column_norms`](Self::column_norms), for what is left of the tableau's `rows` once the
    /// columns that `choice` has accepted are eliminated.
    pub fn remainder_norms(
        &mut self,
        basis: &Basis<'_>,
        choice: &DenseChoice,
        rows: &[usize],
        norms: &mut [f64],
    ) {
        let mut work = work_vector(basis);
        let combinations = choice.left_null_vectors(|scale| random_signs(&mut self.rng, scale));
        rows.iter()
            .zip(combinations)
            .for_each(|(&position, lanes)| work[position] = lanes);
        Self::measure_columns(basis, work, norms);
    }

    /// Multiplies the tableau from the left by the combinations in `work`.
    fn measure_columns(basis: &Basis<'_>, mut work: Vec<Lanes>, norms: &mut [f64]) {
        let (lu, simd) = (basis.lu(), Simd::default());
        let duals: &[Lanes] = &(0..lu.size())
            .map(lu.solve_lanes(&mut work, true))
            .collect::<Vec<_>>();
        let (matrix, is_basic) = (basis.matrix, &basis.is_basic);
        let measure = |offset: usize, norms: &mut [f64]| {
            simd.run(
                #[inline(always)]
                || {
                    for (column, norm) in (offset..).zip(norms) {
                        *norm = if is_basic[column] {
                            0.0
                        } else {
                            mean_square(lanes_dot(matrix.column(column), duals))
                        };
                    }
                },
            );
        };
        basis
            .context
            .team
            .update(norms, GRAIN, measure, |(), ()| ());
    }

    /// The squared norm of each row of the tableau's given columns, each times its scale.
    pub fn row_norms(
        &mut self,
        basis: &Basis<'_>,
        columns: impl Iterator<Item = (usize, f64)>,
        norms: &mut [f64],
    ) {
        let lu = basis.lu();
        let mut work = work_vector(basis);
        Simd::default().run(
            #[inline(always)]
            || {
                for (column, scale) in columns {
                    let factors = random_signs(&mut self.rng, scale);
                    for (row, value) in basis.matrix.column(column) {
                        work[row]
                            .iter_mut()
                            .zip(factors)
                            .for_each(|(sum, factor)| *sum += value * factor);
                    }
                }
            },
        );
        let solution = lu.solve_lanes(&mut work, false);
        norms
            .iter_mut()
            .enumerate()
            .for_each(|(position, norm)| *norm = mean_square(solution(position)));
    }
}

#[inline(always)]
fn random_signs(rng: &mut Rng, size: f64) -> Lanes {
    let bits = rng.u64(..);
    std::array::from_fn(|lane| f64::from_bits(size.to_bits() ^ (bits >> lane << 63)))
}

#[inline(always)]
fn mean_square(lanes: Lanes) -> f64 {
    let mut sums = [0.0; 4];
    for four in lanes.as_chunks::<4>().0 {
        sums.iter_mut()
            .zip(four)
            .for_each(|(sum, value)| *sum += value * value);
    }
    sums.iter().sum::<f64>() / LANES as f64
}
