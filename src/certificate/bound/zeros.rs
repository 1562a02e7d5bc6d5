//! Columns that the rows hold at exactly zero.
//!
//! If every term of `Σ aⱼ·xⱼ ≤ 0` is at least zero, each of them is zero, and that can force further
//! rows. Along such a chain the optimal duals may have to grow by a factor with every link, until the
//! rounding of one reduced cost exceeds the whole objective. A column known to be zero adds nothing to
//! the bound, whatever its reduced cost. No arithmetic is involved, so the finding is exact.

use std::cell::LazyCell;

use splitlp_kernels::spread::RowSums;
use splitlp_kernels::team::Team;

use crate::model::Lp;

/// The stated lower and upper bounds, with those of such columns closed on zero.
pub(super) fn close_on_zero(lp: &Lp, team: &Team) -> (Vec<f64>, Vec<f64>) {
    let (mut lower, mut upper) = (lp.column_lower.clone(), lp.column_upper.clone());
    // For each row's upper side and then its lower, the number of obstacles to its forcing: terms whose
    // extreme value is not zero, and a limit that is not.
    let sides = lp.row_upper.iter().zip(&lp.row_lower);
    let mut obstacles: Vec<[u32; 2]> = sides
        .map(|(&upper, &lower)| [upper, lower].map(|side| u32::from(side != 0.0)))
        .collect();
    RowSums::new(&lp.matrix, team).add_up(
        &lp.matrix,
        &mut obstacles,
        team,
        |column, entry, sum| {
            let own = obstacles_of(entry, lower[column], upper[column]);
            (0..2).for_each(|side| sum[side] += own[side]);
        },
    );

    let mut forcing: Vec<usize> = (0..lp.rows())
        .filter(|&row| obstacles[row].contains(&0))
        .collect();
    let by_rows = LazyCell::new(|| lp.matrix.transposed());
    while let Some(row) = forcing.pop() {
        for (column, _) in by_rows.column(row).filter(|entry| entry.1 != 0.0) {
            let before = (
                std::mem::take(&mut lower[column]),
                std::mem::take(&mut upper[column]),
            );
            if before == (0.0, 0.0) {
                continue;
            }
            for (other, entry) in lp.matrix.column(column) {
                let was_forcing = obstacles[other].contains(&0);
                let own = obstacles_of(entry, before.0, before.1);
                (0..2).for_each(|side| obstacles[other][side] -= own[side]);
                if !was_forcing && obstacles[other].contains(&0) {
                    forcing.push(other);
                }
            }
        }
    }
    (lower, upper)
}

/// Whether the least value of a term is other than zero, and whether its greatest is.
fn obstacles_of(entry: f64, lower: f64, upper: f64) -> [u32; 2] {
    let ends = if entry > 0.0 {
        [lower, upper]
    } else {
        [upper, lower]
    };
    ends.map(|end| u32::from(end != 0.0))
}
