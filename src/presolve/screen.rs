//! Seeing, without a copy of the matrix, that presolve has nothing to do.
//!
//! The working copy that reductions edit takes twice the memory of the model. Large combinatorial
//! relaxations are equations over columns from zero up, and for those a few passes rule out every
//! reduction. Any other LP fails the first test at once.

use super::dualize;
use super::reductions::mix;
use crate::model::Lp;
use crate::presolve::reductions::parameters::LIMITS;

/// What one pass learns of a row.
#[derive(Clone, Copy, Default)]
struct Row {
    /// How many of its entries are positive, and how many negative.
    signs: [u32; 2],
    pattern: u64,
}

impl Row {
    fn len(&self) -> usize {
        (self.signs[0] + self.signs[1]) as usize
    }

    /// Whether it has three entries or more, and does not force them all to zero.
    fn is_open(&self, side: f64) -> bool {
        let can_reach = |sign: usize, side: f64| self.signs[sign] > 0 || side < 0.0;
        self.len() > 2 && can_reach(0, side) && can_reach(1, -side)
    }
}

/// Whether presolve would leave `lp` as it is. A false answer promises nothing.
pub(crate) fn is_irreducible(lp: &Lp) -> bool {
    let is_standard = lp.row_lower == lp.row_upper
        && lp.column_lower.iter().all(|&lower| lower == 0.0)
        && lp.column_upper.iter().all(|upper| upper.is_infinite());
    let is_ordinary = |column: usize| {
        let rows = lp.matrix.slices(column).0;
        rows.len() > 1 && rows.is_sorted()
    };
    if !is_standard || !(0..lp.columns()).all(is_ordinary) || dualize::pays(lp) {
        return false;
    }
    let (mut rows, mut patterns) = (vec![Row::default(); lp.rows()], vec![0_u64; lp.columns()]);
    for (column, pattern) in patterns.iter_mut().enumerate() {
        let mark = mix(column as u64);
        for (index, value) in lp.matrix.column(column) {
            let row = &mut rows[index];
            row.signs[usize::from(value < 0.0)] += 1;
            row.pattern = row.pattern.wrapping_add(mark);
            *pattern = pattern.wrapping_add(mix(index as u64));
        }
    }
    // A column that is alone with its sign in a row may be implied free, and so be substituted.
    let may_be_substituted = |column: usize| {
        let mut entries = lp.matrix.column(column);
        let others = entries.len() - 1;
        let is_cheap =
            |(row, _): (usize, f64)| (rows[row].len() - 1) * others <= LIMITS.most_updates;
        entries
            .clone()
            .any(|(row, value)| rows[row].signs[usize::from(value < 0.0)] == 1)
            && entries.any(is_cheap)
    };
    rows.iter()
        .zip(&lp.row_lower)
        .all(|(row, &side)| row.is_open(side))
        && !(0..lp.columns()).any(may_be_substituted)
        && all_differ(rows.iter().map(|row| row.pattern).collect())
        && all_differ(patterns)
}

fn all_differ(mut patterns: Vec<u64>) -> bool {
    patterns.sort_unstable();
    patterns.is_sorted_by(|a, b| a < b)
}

#[cfg(test)]
mod tests {
    use splitlp_kernels::sparse::SparseMatrix;

    use super::*;
    use crate::context::Context;
    use crate::presolve::{Presolved, presolve};
    use crate::{Qap, Relaxation, Settings};

    fn is_unchanged(lp: &Lp) -> bool {
        let presolved = presolve(lp, &Context::silent(&Settings::default()));
        matches!(presolved, Ok(Presolved::Reduced { lp: reduced, .. }) if *reduced == *lp)
    }

    #[test]
    fn a_qap_relaxation_passes() {
        let lp = Qap::grid(3, 4, 1)
            .unwrap()
            .relax(Relaxation::AdamsJohnson)
            .unwrap()
            .lp;
        assert!(is_irreducible(&lp) && is_unchanged(&lp));
    }

    #[test]
    fn whatever_passes_is_left_unchanged_by_presolve() {
        let (mut rng, mut passed) = (fastrand::Rng::with_seed(1), 0);
        for _ in 0..600 {
            let (rows, columns) = (rng.usize(6..12), rng.usize(6..20));
            let mut matrix = SparseMatrix::new(rows);
            for _ in 0..columns {
                let entry = |row| {
                    Some((row, [1.0, -1.0, 2.0][rng.usize(..3)])).filter(|_| rng.u8(..10) < 7)
                };
                matrix.push_column((0..rows).filter_map(entry));
            }
            let sides: Vec<f64> = (0..rows).map(|_| rng.i8(-1..2).into()).collect();
            let lp = Lp {
                matrix,
                cost: (0..columns).map(|_| rng.i8(-3..4).into()).collect(),
                offset: 0.0,
                column_lower: vec![0.0; columns],
                column_upper: vec![f64::INFINITY; columns],
                row_lower: sides.clone(),
                row_upper: sides,
            };
            passed += usize::from(is_irreducible(&lp));
            assert!(!is_irreducible(&lp) || is_unchanged(&lp), "{lp:?}");
        }
        assert!((10..500).contains(&passed), "{passed}");
    }
}
