//! Solves for one vector with the two triangles of a small dense LU factor.

use crate::simd::Simd;

/// Unknowns that are found one by one, before a SIMD product accounts for them all.
const STRIP: usize = 8;

/// A square block stored by columns: a unit lower triangle below the diagonal, and an upper one.
pub(in crate::lu) struct Triangles<'a> {
    pub values: &'a [f64],
    pub stride: usize,
    pub simd: Simd,
}

fn strips(size: usize) -> impl DoubleEndedIterator<Item = (usize, usize)> {
    (0..size)
        .step_by(STRIP)
        .map(move |start| (start, size.min(start + STRIP)))
}

impl Triangles<'_> {
    /// The entries from (row, column) on.
    fn at(&self, row: usize, column: usize) -> &[f64] {
        &self.values[column * self.stride + row..]
    }

    pub fn solve_lower(&self, x: &mut [f64]) {
        for (start, end) in strips(x.len()) {
            for k in start..end {
                let (solved, rest) = x[..end].split_at_mut(k + 1);
                subtract_multiple(solved[k], self.at(k + 1, k), rest);
            }
            let (own, below) = x[start..].split_at_mut(end - start);
            self.simd
                .subtract_columns(self.at(end, start), self.stride, own, below);
        }
    }

    pub fn solve_upper(&self, x: &mut [f64]) {
        for (start, end) in strips(x.len()).rev() {
            for k in (start..end).rev() {
                x[k] *= 1.0 / self.at(k, k)[0];
                subtract_multiple(x[k], self.at(start, k), &mut x[start..k]);
            }
            let (above, own) = x[..end].split_at_mut(start);
            self.simd
                .subtract_columns(self.at(0, start), self.stride, own, above);
        }
    }

    pub fn solve_upper_transposed(&self, x: &mut [f64]) {
        for (start, end) in strips(x.len()) {
            let (above, own) = x[..end].split_at_mut(start);
            self.simd
                .subtract_dots(self.at(0, start), self.stride, above, own);
            for k in start..end {
                x[k] = (x[k] - dot(self.at(start, k), &x[start..k])) * (1.0 / self.at(k, k)[0]);
            }
        }
    }

    pub fn solve_lower_transposed(&self, x: &mut [f64]) {
        for (start, end) in strips(x.len()).rev() {
            let (own, below) = x[start..].split_at_mut(end - start);
            self.simd
                .subtract_dots(self.at(end, start), self.stride, below, own);
            for k in (start..end).rev() {
                x[k] -= dot(self.at(k + 1, k), &x[k + 1..end]);
            }
        }
    }
}

fn subtract_multiple(factor: f64, column: &[f64], x: &mut [f64]) {
    x.iter_mut()
        .zip(column)
        .for_each(|(x, entry)| *x -= factor * entry);
}

fn dot(column: &[f64], x: &[f64]) -> f64 {
    x.iter().zip(column).map(|(x, entry)| x * entry).sum()
}
