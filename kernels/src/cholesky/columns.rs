//! Loops over a few columns at once. They are inlined into callers that choose the SIMD level.

use crate::dense::{MatMut, MatRef, Real};

/// Entries in the widest vector.
pub const LANES: usize = 8;

/// Runs `$body` for the columns `0..$width` in groups of four or fewer, with `$first` the group's
/// first column and the constant `$size` its size.
macro_rules! in_groups {
    ($width:expr, |$first:ident, $size:ident| $body:expr) => {{
        let (mut $first, width) = (0, $width);
        while $first + 4 <= width {
            in_groups!(@run $size = 4, $body);
            $first += 4;
        }
        match width - $first {
            1 => in_groups!(@run $size = 1, $body),
            2 => in_groups!(@run $size = 2, $body),
            3 => in_groups!(@run $size = 3, $body),
            _ => {}
        }
    }};
    (@run $size:ident = $value:literal, $body:expr) => {{
        const $size: usize = $value;
        $body
    }};
}
pub(super) use in_groups;

/// `[item(0), item(1), …]`. Unlike `std::array::from_fn`, it is always inlined.
#[inline(always)]
pub fn gather<T: Copy, const K: usize>(item: impl Fn(usize) -> T) -> [T; K] {
    let mut items = [item(0); K];
    for (index, slot) in items.iter_mut().enumerate().skip(1) {
        *slot = item(index);
    }
    items
}

#[inline(always)]
pub fn column<T>(block: MatRef<'_, T>, index: usize) -> &[T] {
    let column = block.col(index).try_as_col_major();
    column.expect("blocks are column-major").as_slice()
}

#[inline(always)]
pub fn column_mut<T>(block: MatMut<'_, T>, index: usize) -> &mut [T] {
    let column = block.col_mut(index).try_as_col_major_mut();
    column.expect("blocks are column-major").as_slice_mut()
}

/// `Σ factors[k]·columns[k][row]`.
#[inline(always)]
pub fn combination<T: Real, U: Real, const K: usize>(
    columns: &[&[T]; K],
    factors: &[U; K],
    row: usize,
) -> U {
    let mut sum = factors[0] * U::of(columns[0][row].wide());
    for k in 1..K {
        sum += factors[k] * U::of(columns[k][row].wide());
    }
    sum
}

/// `target -= Σ factors[k]·columns[k]`.
#[inline(always)]
pub fn subtract_columns<T: Real, U: Real, const K: usize>(
    target: &mut [U],
    columns: [&[T]; K],
    factors: [U; K],
) {
    let length = target.len();
    let columns = gather(|k| &columns[k][..length]);
    #[allow(
        clippy::needless_range_loop,
        reason = "one index shows that no bound can fail"
    )]
    for row in 0..length {
        target[row] -= combination(&columns, &factors, row);
    }
}

/// The inner product of each column with `vector`.
#[inline(always)]
pub fn dot_columns<T: Real, const K: usize>(columns: [&[T]; K], vector: &[f64]) -> [f64; K] {
    let (chunks, rest) = vector.as_chunks::<LANES>();
    let mut totals = [0.0; K];
    if !chunks.is_empty() {
        let chunked: [_; K] = gather(|k| &columns[k].as_chunks::<LANES>().0[..chunks.len()]);
        let mut sums = [[0.0; LANES]; K];
        for (at, chunk) in chunks.iter().enumerate() {
            for k in 0..K {
                for lane in 0..LANES {
                    sums[k][lane] += chunked[k][at][lane].wide() * chunk[lane];
                }
            }
        }
        for k in 0..K {
            let halves: [f64; 4] = gather(|lane| sums[k][lane] + sums[k][lane + 4]);
            totals[k] = (halves[0] + halves[2]) + (halves[1] + halves[3]);
        }
    }
    for (row, value) in (chunks.len() * LANES..).zip(rest) {
        for k in 0..K {
            totals[k] += columns[k][row].wide() * value;
        }
    }
    totals
}
