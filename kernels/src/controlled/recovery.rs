//! From a solution y of the normal equations to x = W·(Aᵀ·y − f) and the residual g − A·x, in one
//! pass over A.

use std::ops::Range;
use std::sync::{Mutex, PoisonError};

use crate::grain;
use crate::sparse::SparseMatrix;
use crate::team::Team;

/// Columns of one length that are worth an unrolled loop.
const SHORTEST_RUN: usize = 16;

/// The vectors that x follows from.
#[derive(Clone, Copy)]
pub struct Given<'a> {
    pub weights: &'a [f64],
    pub f: &'a [f64],
    pub g: &'a [f64],
    pub y: &'a [f64],
}

pub struct Recovery<'a> {
    matrix: &'a SparseMatrix,
    /// Consecutive columns, with their common length or else zero.
    runs: Vec<(Range<usize>, usize)>,
    /// −A·x for each thread's columns.
    sums: Vec<Mutex<Vec<f64>>>,
}

impl<'a> Recovery<'a> {
    /// It is fastest where columns of one length lie side by side.
    pub fn new(matrix: &'a SparseMatrix, team: &Team) -> Self {
        let length_of = |column: usize| matrix.span(column).len();
        let (mut runs, mut start) = (Vec::<(Range<usize>, usize)>::new(), 0);
        while start < matrix.columns() {
            let same = (start..matrix.columns()).take_while(|&j| length_of(j) == length_of(start));
            let end = start + same.count();
            let length = if end - start < SHORTEST_RUN {
                0
            } else {
                length_of(start)
            };
            match runs.last_mut() {
                Some((run, 0)) if length == 0 => run.end = end,
                _ => runs.push((start..end, length)),
            }
            start = end;
        }
        let parts = team.parts_for(matrix.entries(), grain::PRODUCT + matrix.rows());
        let sums = (0..parts)
            .map(|_| Mutex::new(vec![0.0; matrix.rows()]))
            .collect();
        Self { matrix, runs, sums }
    }

    pub fn apply(&mut self, given: Given<'_>, x: &mut [f64], residual: &mut [f64], team: &Team) {
        assert!(x.len() == self.matrix.columns() && given.y.len() == self.matrix.rows());
        let share = x.len().div_ceil(self.sums.len());
        team.for_each_chunk(x, share, |offset, x| {
            let mut sums = self.sums[offset / share]
                .lock()
                .unwrap_or_else(PoisonError::into_inner);
            sums.fill(0.0);
            for (run, length) in &self.runs {
                let (start, end) = (run.start.max(offset), run.end.min(offset + x.len()));
                if start < end {
                    let (x, sums) = (&mut x[start - offset..end - offset], &mut sums[..]);
                    match length {
                        1 => self.unrolled::<1>(given, start, x, sums),
                        2 => self.unrolled::<2>(given, start, x, sums),
                        3 => self.unrolled::<3>(given, start, x, sums),
                        4 => self.unrolled::<4>(given, start, x, sums),
                        _ => self.plain(given, start, x, sums),
                    }
                }
            }
        });
        residual.copy_from_slice(given.g);
        for sums in &mut self.sums {
            let sums = sums.get_mut().unwrap_or_else(PoisonError::into_inner);
            residual
                .iter_mut()
                .zip(sums)
                .for_each(|(entry, sum)| *entry += *sum);
        }
    }

    fn plain(&self, given: Given<'_>, start: usize, x: &mut [f64], sums: &mut [f64]) {
        for (j, x) in (start..).zip(x) {
            *x = given.weights[j] * (self.matrix.column_dot(j, given.y) - given.f[j]);
            self.matrix.add_column(j, -*x, sums);
        }
    }

    #[inline(never)]
    fn unrolled<const N: usize>(
        &self,
        given: Given<'_>,
        start: usize,
        x: &mut [f64],
        sums: &mut [f64],
    ) {
        let (matrix, y, count) = (self.matrix, given.y, x.len());
        assert!(y.len() == matrix.rows() && sums.len() == matrix.rows());
        let first = matrix.starts()[start];
        let rows = &matrix.indices()[first..].as_chunks::<N>().0[..count];
        let values = &matrix.values()[first..].as_chunks::<N>().0[..count];
        let (weights, f) = (&given.weights[start..][..count], &given.f[start..][..count]);
        for j in 0..count {
            let (rows, values) = (rows[j], values[j]);
            // SAFETY: a matrix's indices are below its number of rows, which is the vectors' length.
            unsafe {
                let mut product = values[0] * y.get_unchecked(rows[0] as usize);
                for k in 1..N {
                    product += values[k] * y.get_unchecked(rows[k] as usize);
                }
                let step = weights[j] * (product - f[j]);
                x[j] = step;
                for k in 0..N {
                    *sums.get_unchecked_mut(rows[k] as usize) -= values[k] * step;
                }
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::*;

    #[test]
    fn it_matches_two_plain_products_with_and_without_runs() {
        let mut rng = fastrand::Rng::with_seed(1);
        let mixed = random_matrix(50, 12_000, 6, &mut rng);
        let mut order: Vec<usize> = (0..mixed.columns()).collect();
        order[3000..].sort_by_key(|&column| mixed.span(column).len());
        let mut matrix = SparseMatrix::new(50);
        order
            .iter()
            .for_each(|&column| matrix.push_column(mixed.column(column)));
        let [weights, f, g, y] = [12_000, 12_000, 50, 50].map(|n| random_vector(n, &mut rng));
        let step = |j: usize| weights[j] * (matrix.column_dot(j, &y) - f[j]);
        let (want_x, mut want_residual) = ((0..12_000).map(step).collect::<Vec<_>>(), g.clone());
        matrix.add_product(-1.0, &want_x, &mut want_residual);
        for team in [1, 3].map(Team::new) {
            let (mut x, mut residual) = (vec![0.0; 12_000], vec![0.0; 50]);
            let (mut recovery, given) = (
                Recovery::new(&matrix, &team),
                Given {
                    weights: &weights,
                    f: &f,
                    g: &g,
                    y: &y,
                },
            );
            assert_eq!(recovery.sums.len(), team.threads());
            for _ in 0..2 {
                recovery.apply(given, &mut x, &mut residual, &team);
                assert_close(&x, &want_x, 1e-13);
                assert_close(&residual, &want_residual, 1e-11);
            }
        }
    }
}
