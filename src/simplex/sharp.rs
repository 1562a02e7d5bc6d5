//! Solves with B whose small entries can be relied on.
//!
//! An entry of 1e-17 may be real, as the product of several small ratios, or it may be what rounding
//! leaves of terms that cancel. Its size does not tell which. So a solve is refined with double-length
//! sums, and a third solve finds how much each entry would change if B's entries did.

use splitlp_kernels::long::Long;
use splitlp_kernels::lu::update::PackedVector;
use splitlp_kernels::simd::Simd;
use splitlp_kernels::sparse::SparseMatrix;

use super::parameters::NUMERICS;

/// A number, and the size of the terms that it was made of.
#[derive(Clone, Copy, Default)]
pub(super) struct Entry {
    pub sum: Long,
    pub terms: f64,
}

impl Entry {
    /// The value, unless it is rounding.
    pub fn real(&self) -> Option<f64> {
        Some(self.sum.value()).filter(|value| value.abs() > NUMERICS.data_rounding * self.terms)
    }
}

/// A sparse vector of sums.
pub(super) struct Sums {
    entries: Vec<Entry>,
    touched: Vec<usize>,
}

impl Sums {
    pub fn zeros(len: usize) -> Self {
        Self {
            entries: vec![Entry::default(); len],
            touched: Vec::new(),
        }
    }

    /// Adds `a·b` at `index`, where `b` was made of terms of the size `terms`.
    #[inline(always)]
    pub fn add(&mut self, index: usize, a: f64, b: f64, terms: f64) {
        let entry = &mut self.entries[index];
        if entry.terms == 0.0 {
            self.touched.push(index);
        }
        entry.sum.add_product(a, b);
        entry.terms += (a * terms).abs().max(f64::MIN_POSITIVE);
    }

    /// Adds `matrix` times the real entries of `vector`.
    pub fn add_product(&mut self, matrix: &SparseMatrix, vector: &Self) {
        Simd::default().run(
            #[inline(always)]
            || {
                for (column, entry) in vector.iter() {
                    if let Some(value) = entry.real() {
                        for (row, a) in matrix.column(column) {
                            self.add(row, a, value, entry.terms);
                        }
                    }
                }
            },
        );
    }

    pub fn iter(&self) -> impl Iterator<Item = (usize, Entry)> + '_ {
        (self.touched.iter()).map(|&index| (index, self.entries[index]))
    }

    /// The entries that are not rounding.
    pub fn real(&self) -> impl Iterator<Item = (usize, f64)> + '_ {
        self.iter()
            .filter_map(|(index, entry)| Some((index, entry.real()?)))
    }

    pub fn clear(&mut self) {
        for index in self.touched.drain(..) {
            self.entries[index] = Entry::default();
        }
    }
}

/// Solves with one square matrix, B or its transpose.
pub(super) struct SharpSolver {
    matrix: SparseMatrix,
    rhs: Vec<(usize, f64)>,
    rough: PackedVector,
    residual: Sums,
    solution: Sums,
    rng: fastrand::Rng,
}

impl SharpSolver {
    pub fn new(matrix: SparseMatrix) -> Self {
        Self {
            rhs: Vec::new(),
            rough: PackedVector::default(),
            residual: Sums::zeros(matrix.rows()),
            solution: Sums::zeros(matrix.rows()),
            rng: fastrand::Rng::with_seed(0),
            matrix,
        }
    }

    /// `by_factor` is the plain solve with the matrix.
    pub fn solve(
        &mut self,
        given: impl Iterator<Item = (usize, f64)>,
        mut by_factor: impl FnMut(&[(usize, f64)], &mut PackedVector),
    ) -> &Sums {
        let Self {
            matrix,
            rhs,
            rough,
            residual,
            solution,
            rng,
        } = self;
        solution.clear();
        residual.clear();
        rhs.clear();
        rhs.extend(given);
        by_factor(rhs, rough);
        (rough.iter()).for_each(|(index, value)| solution.add(index, 1.0, value, value));
        (rhs.iter()).for_each(|&(row, value)| residual.add(row, -1.0, value, value));
        residual.add_product(matrix, solution);

        // The plain solve drops small entries, so the residual is given in units of its largest.
        let size = residual
            .iter()
            .fold(0.0, |most, (_, entry)| entry.sum.value().abs().max(most));
        let mut largest_correction = 0.0_f64;
        if size > 0.0 {
            rhs.clear();
            rhs.extend(
                residual
                    .iter()
                    .map(|(row, entry)| (row, entry.sum.value() / size)),
            );
            by_factor(rhs, rough);
            for (index, change) in rough.iter() {
                solution.add(index, -size, change, change);
                largest_correction = largest_correction.max((size * change).abs());
            }
        }

        // Changing B's entries by a small share changes each equation by that share of its terms.
        // Solving for random such changes shows how far each entry of the solution would move.
        rhs.clear();
        rhs.extend(
            residual
                .iter()
                .map(|(row, entry)| (row, (1.0 + rng.f64()) * entry.terms)),
        );
        by_factor(rhs, rough);
        (rough.iter()).for_each(|(index, change)| solution.add(index, 1.0, 0.0, change));
        for &index in &solution.touched {
            solution.entries[index].terms +=
                NUMERICS.refinement_error / NUMERICS.data_rounding * largest_correction;
        }
        solution
    }
}
