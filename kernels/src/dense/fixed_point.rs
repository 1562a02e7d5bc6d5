//! Dense columns in 32-bit fixed point, for products that are bound by memory.
//!
//! An entry is a multiple of its column's unit, which is 2⁻³¹ of the largest. That halves the bytes
//! as single precision would, but is over thirty times as exact for the entries that matter. The
//! arithmetic is in double precision.

use pulp::WithSimd;

use crate::simd::Simd;

/// Columns that one pass reads side by side.
const WIDTH: usize = 8;
/// Rows that are converted at once.
const DEPTH: usize = 8;
/// Adding this rounds a number to an integer, which is then in the low half of its bits.
const ROUNDER: f64 = (3_u64 << 51) as f64;

/// A matrix that grows a column at a time.
#[derive(Default)]
pub struct FixedPointColumns {
    rows: usize,
    stride: usize,
    values: Vec<i32>,
    units: Vec<f64>,
}

impl FixedPointColumns {
    pub fn new(rows: usize) -> Self {
        Self {
            rows,
            // An odd number of cache lines keeps the columns out of each other's cache sets.
            stride: 16 * (rows.div_ceil(16) | 1),
            ..Self::default()
        }
    }

    pub fn columns(&self) -> usize {
        self.units.len()
    }

    /// Makes room for so many more columns.
    pub fn reserve(&mut self, columns: usize) {
        self.values.reserve_exact(columns * self.stride);
    }

    /// Removes every column and keeps the storage.
    pub fn clear(&mut self) {
        self.values.clear();
        self.units.clear();
    }

    /// Appends `factor·column`.
    pub fn push(&mut self, factor: f64, column: &[f64], simd: Simd) {
        assert_eq!(column.len(), self.rows);
        let unit = (simd.norm(column) / f64::from(i32::MAX - 1)).max(f64::MIN_POSITIVE);
        let (start, inverse) = (self.values.len(), 1.0 / unit);
        self.values.resize(start + self.stride, 0);
        let stored = &mut self.values[start..];
        simd.run(
            #[inline(always)]
            || {
                for (stored, value) in stored.iter_mut().zip(column) {
                    *stored = (value * inverse + ROUNDER).to_bits() as i32;
                }
            },
        );
        self.units.push(factor * unit);
    }

    /// `y −= M·x`, where M is as many rows as `y` has, from `first_row` on.
    pub fn subtract_columns(&self, first_row: usize, x: &[f64], y: &mut [f64], simd: Simd) {
        assert!(x.len() == self.columns() && first_row + y.len() <= self.rows);
        let matrix = Rows(self, first_row);
        simd.dispatch(SubtractColumns { matrix, x, y });
    }

    /// `y −= Mᵀ·x`, where M is as many rows as `x` has, from `first_row` on.
    pub fn subtract_dots(&self, first_row: usize, x: &[f64], y: &mut [f64], simd: Simd) {
        assert!(y.len() == self.columns() && first_row + x.len() <= self.rows);
        let matrix = Rows(self, first_row);
        simd.dispatch(SubtractDots { matrix, x, y });
    }
}

/// A matrix from a row on.
#[derive(Clone, Copy)]
struct Rows<'a>(&'a FixedPointColumns, usize);

impl<'a> Rows<'a> {
    /// The first `length` entries of a column, as whole chunks and the rest. A short last group
    /// repeats the last column.
    #[inline(always)]
    fn column(self, column: usize, length: usize) -> (&'a [[i32; DEPTH]], &'a [i32]) {
        let Self(matrix, first_row) = self;
        let start = column.min(matrix.columns() - 1) * matrix.stride + first_row;
        matrix.values[start..][..length].as_chunks()
    }
}

#[inline(always)]
fn widened(chunk: &[i32; DEPTH]) -> [f64; DEPTH] {
    let mut wide = [0.0; DEPTH];
    for k in 0..DEPTH {
        wide[k] = f64::from(chunk[k]);
    }
    wide
}

struct SubtractColumns<'a> {
    matrix: Rows<'a>,
    x: &'a [f64],
    y: &'a mut [f64],
}

impl WithSimd for SubtractColumns<'_> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: pulp::Simd>(self, simd: S) {
        let Self { matrix, x, y } = self;
        let length = y.len();
        let (y, y_rest) = y.as_chunks_mut::<DEPTH>();
        for (first, x) in (0..).step_by(WIDTH).zip(x.chunks(WIDTH)) {
            let mut columns = [(&[][..], simd.splat_f64s(0.0)); WIDTH];
            for (k, slot) in columns.iter_mut().enumerate() {
                let factor = x.get(k).map_or(0.0, |x| -x * matrix.0.units[first + k]);
                let (head, rest) = matrix.column(first + k, length);
                *slot = (&head[..y.len()], simd.splat_f64s(factor));
                for (y, &entry) in y_rest.iter_mut().zip(rest) {
                    *y += factor * f64::from(entry);
                }
            }
            for (i, y) in y.iter_mut().enumerate() {
                let mut sums = *y;
                for (column, factor) in columns {
                    let entries = widened(&column[i]);
                    let sums = S::as_mut_simd_f64s(&mut sums).0.iter_mut();
                    for (sum, &entry) in sums.zip(S::as_simd_f64s(&entries).0) {
                        *sum = simd.mul_add_e_f64s(entry, factor, *sum);
                    }
                }
                *y = sums;
            }
        }
    }
}

struct SubtractDots<'a> {
    matrix: Rows<'a>,
    x: &'a [f64],
    y: &'a mut [f64],
}

impl WithSimd for SubtractDots<'_> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: pulp::Simd>(self, simd: S) {
        let Self { matrix, x, y } = self;
        let length = x.len();
        let (x, x_rest) = x.as_chunks::<DEPTH>();
        for (first, y) in (0..).step_by(WIDTH).zip(y.chunks_mut(WIDTH)) {
            let mut columns = [(&[][..], &[][..]); WIDTH];
            for (column, slot) in (first..).zip(&mut columns) {
                let (head, rest) = matrix.column(column, length);
                *slot = (&head[..x.len()], rest);
            }
            let mut sums = [simd.splat_f64s(0.0); WIDTH];
            for (i, x) in x.iter().enumerate() {
                for k in 0..WIDTH {
                    let entries = widened(&columns[k].0[i]);
                    for (&entry, &x) in S::as_simd_f64s(&entries).0.iter().zip(S::as_simd_f64s(x).0)
                    {
                        sums[k] = simd.mul_add_e_f64s(entry, x, sums[k]);
                    }
                }
            }
            for (k, y) in y.iter_mut().enumerate() {
                let rest = columns[k].1.iter().zip(x_rest);
                let rest: f64 = rest.map(|(&entry, x)| f64::from(entry) * x).sum();
                *y -= matrix.0.units[first + k] * (simd.reduce_sum_f64s(sums[k]) + rest);
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::{assert_close, random_vector};

    #[test]
    fn products_are_exact_to_nine_digits_on_every_level() {
        let mut rng = fastrand::Rng::with_seed(1);
        for simd in Simd::available() {
            for (rows, first_row, count) in [(0, 0, 3), (5, 1, 0), (9, 0, 8), (70, 3, 19)] {
                let mut columns: Vec<_> =
                    (0..count).map(|_| random_vector(rows, &mut rng)).collect();
                columns.iter_mut().take(1).for_each(|zero| zero.fill(0.0));
                let mut matrix = FixedPointColumns::new(rows);
                for column in &columns {
                    let tiny: Vec<f64> = column.iter().map(|value| 1e-30 * value).collect();
                    matrix.push(1e30, &tiny, simd);
                }
                let (x, y) = (
                    random_vector(count, &mut rng),
                    random_vector(rows - first_row, &mut rng),
                );
                let (mut got_x, mut got_y, mut want_x, mut want_y) =
                    (x.clone(), y.clone(), x.clone(), y.clone());
                matrix.subtract_columns(first_row, &x, &mut got_y, simd);
                matrix.subtract_dots(first_row, &y, &mut got_x, simd);
                for (k, column) in columns.iter().enumerate() {
                    for (i, entry) in column[first_row..].iter().enumerate() {
                        want_y[i] -= entry * x[k];
                        want_x[k] -= entry * y[i];
                    }
                }
                assert_close(&got_y, &want_y, 3e-9);
                assert_close(&got_x, &want_x, 3e-9);
            }
        }
    }
}
