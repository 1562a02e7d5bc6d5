//! How hard a matrix's rows are to separate.
//!
//! Walk at random from a row to one of its columns, and on to one of that column's rows. If the walk
//! mixes fast, every large set of rows has many neighbours outside it (Cheeger's inequality). Then no
//! ordering keeps a factor sparse. The rate of mixing is the walk's spectral gap, which some steps of
//! Lanczos's method estimate.

use splitlp_kernels::simd::Simd;
use splitlp_kernels::sparse::SparseMatrix;
use splitlp_kernels::stop::{Stop, Stopped};

/// How the walk is taken, and its gap read.
struct Walk {
    /// The steps of Lanczos's method.
    lanczos_steps: usize,
    /// So few steps cannot tell a gap this small from none.
    resolution: f64,
    /// At this gap the separator is half of the rows, and it gets no larger.
    widest_gap: f64,
    /// A column longer than this is seldom walked along, since a factor can keep it apart.
    short: f64,
}

const WALK: Walk = Walk {
    lanczos_steps: 16,
    resolution: 0.01,
    widest_gap: 0.25,
    short: 6.0,
};

/// Whether it takes at least `rows` rows to cut the others in two, by an estimate that errs on the
/// low side. For most matrices one pass shows that it does not.
pub(super) fn is_at_least(rows: f64, matrix: &SparseMatrix, stop: &Stop) -> Result<bool, Stopped> {
    let needed_gap = |among: f64| Some(rows / (2.0 * among)).filter(|&gap| gap <= WALK.widest_gap);
    if needed_gap(matrix.rows() as f64).is_none() {
        return Ok(false);
    }
    let weight = |column: usize| match matrix.span(column).len() {
        0 | 1 => 0.0,
        length => (WALK.short / length as f64).min(1.0).powi(3),
    };
    let mut degrees = vec![0.0; matrix.rows()];
    for column in 0..matrix.columns() {
        let (rows, weight) = (matrix.slices(column).0, weight(column));
        rows.iter().for_each(|&row| degrees[row as usize] += weight);
    }
    let (volume, squares) = (
        degrees.iter().sum::<f64>(),
        Simd::default().dot(&degrees, &degrees),
    );
    // A few rows that meet most columns make the walk mix, but are soon taken out. A row that short
    // columns hardly meet is easy to eliminate.
    let Some(gap) = needed_gap((volume * volume / squares).min(volume / 2.0)) else {
        return Ok(false);
    };
    let scale = |&degree: &f64| {
        if degree > 0.0 {
            degree.sqrt().recip()
        } else {
            0.0
        }
    };
    let scales: Vec<f64> = degrees.iter().map(scale).collect();
    let mut scaled = scales.clone();
    let walk = |from: &[f64], to: &mut [f64]| {
        (scaled.iter_mut().zip(from).zip(&scales)).for_each(|((out, v), scale)| *out = v * scale);
        to.fill(0.0);
        for column in 0..matrix.columns() {
            let rows = matrix.slices(column).0;
            let sum: f64 = rows.iter().map(|&row| scaled[row as usize]).sum();
            let share = weight(column) / rows.len() as f64 * sum;
            rows.iter().for_each(|&row| to[row as usize] += share);
        }
        (to.iter_mut().zip(&scales)).for_each(|(to, scale)| *to *= scale);
    };
    let steady: Vec<f64> = degrees
        .iter()
        .map(|degree| (degree / volume).sqrt())
        .collect();
    stays_below(1.0 - gap - WALK.resolution, walk, &steady, stop)
}

/// Whether the eigenvalues of a symmetric `walk`, but for that of the unit vector `steady`, seem to be
/// below `limit`.
fn stays_below(
    limit: f64,
    mut walk: impl FnMut(&[f64], &mut [f64]),
    steady: &[f64],
    stop: &Stop,
) -> Result<bool, Stopped> {
    let (simd, mut rng) = (Simd::default(), fastrand::Rng::with_seed(1));
    let mut next: Vec<f64> = steady.iter().map(|_| rng.f64() - 0.5).collect();
    let (mut current, mut previous) = (vec![0.0; next.len()], vec![0.0; next.len()]);
    let mut pivot = f64::INFINITY;
    for _ in 0..WALK.lanczos_steps {
        stop.check()?;
        simd.axpy(-simd.dot(&next, steady), steady, &mut next);
        let beside = simd.dot(&next, &next).sqrt();
        if beside < 1e-9 {
            break;
        }
        std::mem::swap(&mut previous, &mut current);
        (current.iter_mut().zip(&next)).for_each(|(unit, entry)| *unit = entry / beside);
        walk(&current, &mut next);
        let diagonal = simd.dot(&next, &current);
        simd.axpy(-diagonal, &current, &mut next);
        simd.axpy(-beside, &previous, &mut next);
        // The limit is above the tridiagonal matrix's eigenvalues just if all pivots are positive.
        pivot = limit - diagonal - beside * beside / pivot;
        if pivot <= 0.0 {
            return Ok(false);
        }
    }
    Ok(true)
}

#[cfg(test)]
mod tests {
    use splitlp_kernels::testing::qap_like_matrix;

    use super::*;

    fn needs(rows: f64, matrix: &SparseMatrix) -> bool {
        is_at_least(rows, matrix, &Stop::default()).unwrap()
    }

    #[test]
    fn a_relaxation_is_hard_to_cut() {
        let matrix = qap_like_matrix(9);
        assert!(needs(0.2 * matrix.rows() as f64, &matrix));
    }

    #[test]
    fn a_band_is_easy_to_cut_even_with_a_row_or_column_that_meets_everything() {
        for (has_hub, has_long_column) in [(false, false), (true, false), (false, true)] {
            let mut matrix = SparseMatrix::new(2003);
            for j in 1..2000 {
                let rows = [0, j, j + 1, j + 2].into_iter().skip(usize::from(!has_hub));
                matrix.push_column(rows.map(|row| (row, 1.0)));
            }
            if has_long_column {
                matrix.push_column((0..2003).map(|row| (row, 1.0)));
            }
            assert!(!needs(100.0, &matrix));
        }
    }
}
