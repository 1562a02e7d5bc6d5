//! Estimates of the tableau's row and column norms, from its product with a few random vectors.

use fastrand::Rng;
use splitlp_kernels::lu::{DenseRectangularLu, lanes_dot};
use splitlp_kernels::simd::Simd;
use splitlp_kernels::sparse::SparseMatrix;

use super::Basis;
use super::parameters::ROUNDS;
use crate::cost::splitting::GRAINS;

/// The number of random vectors. Their entries fill one cache line, and estimate a norm well enough to
/// rank columns by it.
const SAMPLES: usize = 8;
type Samples = [f64; SAMPLES];

/// A generator with a fixed seed, so that runs repeat, and work vectors.
pub(crate) struct Sketch {
    rng: Rng,
    work: Vec<Samples>,
    duals: Vec<Samples>,
}

impl Default for Sketch {
    fn default() -> Self {
        Self {
            rng: Rng::with_seed(0),
            work: Vec::new(),
            duals: Vec::new(),
        }
    }
}

impl Sketch {
    /// The squared norm of each nonbasic column of the tableau, with its rows times `row_scales`.
    /// Zero for basic columns, and for those with no entry in the rows whose scale is not zero.
    pub fn column_norms(&mut self, basis: &Basis<'_>, row_scales: &[f64], norms: &mut [f64]) {
        self.clear_work(basis);
        for (lanes, &scale) in self.work.iter_mut().zip(row_scales) {
            *lanes = random(&mut self.rng, scale);
        }
        self.measure_columns(basis, norms);
    }

    /// Like [`column_norms`](Self::column_norms), for what is left of the tableau's `rows` once the
    /// columns that `choice` has accepted are eliminated.
    pub fn remainder_norms(
        &mut self,
        basis: &Basis<'_>,
        choice: &DenseRectangularLu,
        rows: &[usize],
        norms: &mut [f64],
    ) {
        self.clear_work(basis);
        let combinations = choice.left_null_vectors(|scale| random(&mut self.rng, scale));
        rows.iter()
            .zip(combinations)
            .for_each(|(&position, lanes)| self.work[position] = lanes);
        self.measure_columns(basis, norms);
    }

    /// A label for the direction of one of the `matrix`'s columns, as the last norms saw it. Columns that are
    /// nearly parallel mostly get the same one, and others seldom do.
    pub fn direction(&self, matrix: &SparseMatrix, column: usize) -> [i8; SAMPLES] {
        let samples = lanes_dot(matrix.column(column), &self.duals);
        let unit =
            (ROUNDS.direction_steps / mean_square(samples).sqrt()).copysign(samples.iter().sum());
        samples.map(|sample| (sample * unit).round() as i8)
    }

    /// Makes room for a solve, with a right-hand side of zero.
    fn clear_work(&mut self, basis: &Basis<'_>) {
        let lu = basis.lu();
        self.work.resize(lu.work_length(), [0.0; SAMPLES]);
        self.work[..lu.size()].fill([0.0; SAMPLES]);
    }

    /// Multiplies the tableau from the left by the combinations in `work`.
    fn measure_columns(&mut self, basis: &Basis<'_>, norms: &mut [f64]) {
        let (lu, simd) = (basis.lu(), Simd::default());
        self.duals.clear();
        self.duals.extend((0..lu.size()).map(lu.solve_lanes(
            &mut self.work,
            true,
            &basis.context.team,
        )));
        let duals = &self.duals[..];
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
            .update(norms, GRAINS.sketch_columns, measure, |(), ()| ());
    }

    /// The squared norm of each row of the tableau's given columns, each times its scale.
    pub fn row_norms(
        &mut self,
        basis: &Basis<'_>,
        columns: impl Iterator<Item = (usize, f64)>,
        norms: &mut [f64],
    ) {
        let lu = basis.lu();
        self.clear_work(basis);
        Simd::default().run(
            #[inline(always)]
            || {
                for (column, scale) in columns {
                    let factors = random(&mut self.rng, scale);
                    for (row, value) in basis.matrix.column(column) {
                        self.work[row]
                            .iter_mut()
                            .zip(factors)
                            .for_each(|(sum, factor)| *sum += value * factor);
                    }
                }
            },
        );
        let solution = lu.solve_lanes(&mut self.work, false, &basis.context.team);
        norms
            .iter_mut()
            .enumerate()
            .for_each(|(position, norm)| *norm = mean_square(solution(position)));
    }
}

/// Independent numbers with mean zero and the mean square `size²`. Signs alone would too often cancel
/// in every sample, and hide a column.
#[inline(always)]
fn random(rng: &mut Rng, size: f64) -> Samples {
    /// The root mean square of a byte, less its mean.
    const SPREAD: f64 = 73.9;
    let (bytes, unit) = (rng.u64(..).to_le_bytes(), size / SPREAD);
    std::array::from_fn(|k| (f64::from(bytes[k]) - 127.5) * unit)
}

#[inline(always)]
fn mean_square(samples: Samples) -> f64 {
    let [a, b, c, d] = std::array::from_fn(|k| samples[k].powi(2) + samples[k + 4].powi(2));
    ((a + c) + (b + d)) / SAMPLES as f64
}
