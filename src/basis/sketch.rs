//! Estimates of the tableau's row and column norms, from its product with a few random vectors.

use fastrand::Rng;
use splitlp_kernels::lu::{DenseChoice, LANES, Lanes, lanes_dot};
use splitlp_kernels::simd::Simd;

use super::Basis;

/// Columns that are worth a thread of their own.
const GRAIN: usize = 1024;

/// Scratch space, and a generator with a fixed seed so that runs repeat.
pub(crate) struct Sketch {
    rng: Rng,
    work: Vec<Lanes>,
    duals: Vec<Lanes>,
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
        self.work.resize(basis.lu().work_length(), [0.0; LANES]);
        for (lanes, &scale) in self.work.iter_mut().zip(row_scales) {
            *lanes = random_signs(&mut self.rng, scale);
        }
        self.measure_columns(basis, norms);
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
        self.work.resize(basis.lu().work_length(), [0.0; LANES]);
        self.work[..basis.lu().size()].fill([0.0; LANES]);
        let combinations = choice.left_null_vectors(|scale| random_signs(&mut self.rng, scale));
        rows.iter()
            .zip(combinations)
            .for_each(|(&position, lanes)| self.work[position] = lanes);
        self.measure_columns(basis, norms);
    }

    /// Multiplies the tableau from the left by the combinations in `work`.
    fn measure_columns(&mut self, basis: &Basis<'_>, norms: &mut [f64]) {
        let (lu, simd) = (basis.lu(), Simd::default());
        self.duals.clear();
        self.duals
            .extend((0..lu.size()).map(lu.solve_lanes(&mut self.work, true)));
        let (matrix, is_basic, duals) = (basis.matrix, &basis.is_basic, &self.duals);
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
        self.work.resize(lu.work_length(), [0.0; LANES]);
        self.work[..lu.size()].fill([0.0; LANES]);
        Simd::default().run(
            #[inline(always)]
            || {
                for (column, scale) in columns {
                    let factors = random_signs(&mut self.rng, scale);
                    for (row, value) in basis.matrix.column(column) {
                        self.work[row]
                            .iter_mut()
                            .zip(factors)
                            .for_each(|(sum, factor)| *sum += value * factor);
                    }
                }
            },
        );
        let solution = lu.solve_lanes(&mut self.work, false);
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
