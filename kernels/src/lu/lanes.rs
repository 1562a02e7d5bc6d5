//! Dense steps on several right-hand sides at once. Each is a *lane*, and an entry holds all lanes.

use crate::dense::{self, MatMut, MatRef};
use crate::grain::GRAIN;
use crate::simd::Simd;
use crate::team::Team;

/// Applies the unit lower trapezoid `lower` to each lane of `x`, which has the same rows.
pub(super) fn eliminate_lanes<const N: usize>(
    lower: MatRef<'_, f64>,
    x: &mut [[f64; N]],
    team: &Team,
) {
    let (triangle, multipliers) = lower.split_at_row(lower.ncols());
    let (own, below) = x.split_at_mut(lower.ncols());
    dense::solve_unit_lower(triangle, as_matrix(own));
    subtract_lanes(below, multipliers, own, team);
}

/// `y −= M·x` for each lane. Each thread takes some of the rows of M.
pub(super) fn subtract_lanes<const N: usize>(
    y: &mut [[f64; N]],
    strip: MatRef<'_, f64>,
    x: &[[f64; N]],
    team: &Team,
) {
    let x = MatRef::from_row_major_slice(x.as_flattened(), x.len(), N);
    team.for_chunks(y, GRAIN.dense_tail, |first, y| {
        let rows = strip.subrows(first, y.len());
        dense::subtract_product(as_matrix(y), rows, x);
    });
}

/// `y −= Mᵀ·x` for each lane. Each thread takes some of the columns of M.
pub(super) fn subtract_transposed<const N: usize>(
    y: &mut [[f64; N]],
    strip: MatRef<'_, f64>,
    x: &[[f64; N]],
    team: &Team,
) {
    let x = MatRef::from_row_major_slice(x.as_flattened(), x.len(), N);
    let least_columns = GRAIN.panel_solve.div_ceil(x.nrows().max(1)).max(4);
    team.for_chunks(y, least_columns, |first, y| {
        let columns = strip.subcols(first, y.len());
        dense::subtract_product(as_matrix(y), columns.transpose(), x);
    });
}

/// Subtracts from `target` each of the `rows` times its factor.
pub(super) fn subtract_combination<const N: usize>(
    target: &mut [f64; N],
    factors: &[f64],
    rows: &[[f64; N]],
    simd: Simd,
) {
    simd.run(
        #[inline(always)]
        || {
            // Four sums, so that no addition waits for the one before.
            let mut sums = [[0.0; N]; 4];
            let ((fours, rest), (row_fours, row_rest)) =
                (factors.as_chunks::<4>(), rows.as_chunks::<4>());
            for (factors, rows) in fours.iter().zip(row_fours) {
                for k in 0..4 {
                    (0..N).for_each(|lane| sums[k][lane] += factors[k] * rows[k][lane]);
                }
            }
            for (factor, row) in rest.iter().zip(row_rest) {
                (0..N).for_each(|lane| sums[0][lane] += factor * row[lane]);
            }
            for sum in sums {
                (0..N).for_each(|lane| target[lane] -= sum[lane]);
            }
        },
    );
}

/// The lanes as the columns of a matrix.
pub(super) fn as_matrix<const N: usize>(x: &mut [[f64; N]]) -> MatMut<'_, f64> {
    let rows = x.len();
    MatMut::from_row_major_slice_mut(x.as_flattened_mut(), rows, N)
}
