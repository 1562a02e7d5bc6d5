//! From a solution y of the normal equations to x = W·(Aᵀ·y − f) and the residual g − A·x, in one
//! pass over A.

use std::ops::Range;

use crate::sparse::SparseMatrix;
use crate::spread::{Piece, RowSums};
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
    plan: RowSums,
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
        let plan = RowSums::new(matrix, team);
        Self { matrix, runs, plan }
    }

    pub fn apply(&self, given: Given<'_>, x: &mut [f64], residual: &mut [f64], team: &Team) {
        team.copy(given.g, residual);
        self.plan
            .update(self.matrix, x, residual, team, |piece, x, sums| {
                let own = piece.columns.clone();
                let first = self.runs.partition_point(|(run, _)| run.end <= own.start);
                for (run, length) in self.runs[first..]
                    .iter()
                    .take_while(|(run, _)| run.start < own.end)
                {
                    let (start, end) = (run.start.max(own.start), run.end.min(own.end));
                    let x = &mut x[start - own.start..end - own.start];
                    match length {
                        1 => self.unrolled::<1>(given, &piece, start, x, sums),
                        2 => self.unrolled::<2>(given, &piece, start, x, sums),
                        3 => self.unrolled::<3>(given, &piece, start, x, sums),
                        4 => self.unrolled::<4>(given, &piece, start, x, sums),
                        _ => self.plain(given, &piece, start, x, sums),
                    }
                }
            });
    }

    fn plain(
        &self,
        given: Given<'_>,
        piece: &Piece<'_>,
        start: usize,
        x: &mut [f64],
        sums: &mut [f64],
    ) {
        for (j, x) in (start..).zip(x) {
            *x = given.weights[j] * (self.matrix.column_dot(j, given.y) - given.f[j]);
            (piece.entries(j)).for_each(|(place, value)| sums[place] -= value * *x);
        }
    }

    #[inline(never)]
    fn unrolled<const N: usize>(
        &self,
        given: Given<'_>,
        piece: &Piece<'_>,
        start: usize,
        x: &mut [f64],
        sums: &mut [f64],
    ) {
        let (matrix, y, count) = (self.matrix, given.y, x.len());
        let first = matrix.starts()[start];
        let rows = &matrix.indices()[first..].as_chunks::<N>().0[..count];
        let values = &matrix.values()[first..].as_chunks::<N>().0[..count];
        let (weights, f) = (&given.weights[start..][..count], &given.f[start..][..count]);
        for j in 0..count {
            let (rows, values) = (rows[j].map(|row| row as usize), values[j]);
            let mut product = values[0] * y[rows[0]];
            for k in 1..N {
                product += values[k] * y[rows[k]];
            }
            let step = weights[j] * (product - f[j]);
            x[j] = step;
            for k in 0..N {
                sums[piece.place(rows[k])] -= values[k] * step;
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
            let (recovery, given) = (
                Recovery::new(&matrix, &team),
                Given {
                    weights: &weights,
                    f: &f,
                    g: &g,
                    y: &y,
                },
            );
            for _ in 0..2 {
                recovery.apply(given, &mut x, &mut residual, &team);
                assert_close(&x, &want_x, 1e-13);
                assert_close(&residual, &want_residual, 1e-11);
            }
        }
    }
}
