//! The part of A that makes up most of A·W·Aᵀ.
//!
//! The approximation keeps the whole diagonal of A·W·Aᵀ. Off the diagonal it keeps only what the
//! *kept* columns add among the rows that are not *detached*. So it is a sum of positive semidefinite
//! terms, and its factor needs no restart.

use std::sync::OnceLock;

use crate::grain::GRAIN;
use crate::sparse::{SparseMatrix, write_entries};
use crate::spread::RowSums;
use crate::team::Team;

/// The least share of the ranked columns that is dropped, so that the factor is never complete.
const LEAST_DROPPED: f64 = 0.02;
/// The ranks of a column with no entry in the rows that are left, and with one, which causes no fill.
const EMPTY: u16 = 0;
const FREE_OF_FILL: u16 = u16::MAX;

/// The singleton column that dominates a detached row.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Slack {
    pub row: usize,
    pub column: usize,
    pub value: f64,
}

/// A choice of columns and rows.
pub struct Thinning {
    /// The kept columns, less their entries in detached rows.
    pub matrix: SparseMatrix,
    /// The column of A behind each of them, ascending.
    pub kept: Vec<usize>,
    /// Those entries.
    cut: SparseMatrix,
    /// Of products with `matrix` and with `cut`, once one is needed.
    plans: OnceLock<[RowSums; 2]>,
    /// One to a detached row.
    pub slacks: Vec<Slack>,
}

impl Thinning {
    /// Detaches each row in which one singleton column weighs over 1 + `eta` times as much as the rest,
    /// and keeps the best 1 + `eta` columns to each other row. `inverse_diagonal` is that of A·W·Aᵀ, with
    /// zero for an empty row.
    pub fn new(
        matrix: &SparseMatrix,
        weights: &[f64],
        inverse_diagonal: &[f64],
        eta: f64,
        team: &Team,
    ) -> Self {
        let mut inverses = inverse_diagonal.to_vec();
        let slacks = detach_rows(
            matrix,
            weights,
            (1.0 + eta) / (2.0 + eta),
            &mut inverses,
            team,
        );
        let mut ranks = vec![EMPTY; matrix.columns()];
        team.assign(&mut ranks, GRAIN.columns, |column, out| {
            *out = rank(matrix, column, weights[column], &inverses);
        });
        let room = (1.0 + eta) * (matrix.rows() - slacks.len()) as f64;
        let kept = best(&ranks, room as usize);

        let [thin, cut] = [true, false].map(|stays| {
            let is_wanted = |entry: &(usize, f64)| (inverses[entry.0] > 0.0) == stays;
            let entries = |place: usize| matrix.column(kept[place]).filter(is_wanted);
            SparseMatrix::from_columns(
                (matrix.rows(), kept.len()),
                |place| entries(place).count(),
                |place, rows, values| write_entries(entries(place), rows, values),
                team,
            )
        });
        Self {
            matrix: thin,
            kept,
            cut,
            plans: OnceLock::new(),
            slacks,
        }
    }

    /// `y −= A·x`, for an `x` with one entry to a kept column.
    pub fn subtract_product(&self, x: &[f64], y: &mut [f64], team: &Team) {
        let halves = [&self.matrix, &self.cut];
        let plans = (self.plans).get_or_init(|| halves.map(|half| RowSums::new(half, team)));
        for (plan, half) in plans.iter().zip(halves) {
            if half.entries() > 0 {
                plan.add_up(half, y, team, |column, value, y| *y -= value * x[column]);
            }
        }
    }
}

/// Finds the rows where a singleton has over this `share` of the diagonal, and sets their `inverses` to zero.
fn detach_rows(
    matrix: &SparseMatrix,
    weights: &[f64],
    share: f64,
    inverses: &mut [f64],
    team: &Team,
) -> Vec<Slack> {
    let mut slacks = team.list(weights.len(), GRAIN.columns, |column| {
        let (&[row], &[value]) = matrix.slices(column) else {
            return None;
        };
        let row = row as usize;
        (weights[column] * value * value * inverses[row] > share).then_some(Slack {
            row,
            column,
            value,
        })
    });
    // Rounding could let two singletons of a row each have over half of it.
    slacks.retain(|slack| std::mem::take(&mut inverses[slack.row]) > 0.0);
    slacks
}

/// The leading bits of the geometric mean of a column's weight and its share of its rows' diagonals.
/// By weight alone, rows with only light columns would keep none; by share alone, a heavy column
/// among heavier ones would be dropped, and on the diagonal it would swamp the light ones nearby.
#[inline]
fn rank(matrix: &SparseMatrix, column: usize, weight: f64, inverses: &[f64]) -> u16 {
    let (mut length, mut squares, mut shares) = (0, 0.0, 0.0);
    for (row, value) in matrix.column(column) {
        let stays = inverses[row] > 0.0;
        length += u32::from(stays);
        squares += f64::from(stays) * value * value;
        shares += inverses[row] * value * value;
    }
    let bits = (weight * (squares * shares).sqrt()).to_bits() >> 47;
    match length {
        0 => EMPTY,
        1 => FREE_OF_FILL,
        _ => (bits as u16).clamp(EMPTY + 1, FREE_OF_FILL - 1),
    }
}

/// The columns that cause no fill, and up to `room` others of the highest ranks.
fn best(ranks: &[u16], room: usize) -> Vec<usize> {
    let mut counts = vec![0_u32; 1 << 16];
    ranks
        .iter()
        .for_each(|&rank| counts[usize::from(rank)] += 1);
    let [empty, free] = [EMPTY, FREE_OF_FILL].map(|rank| counts[usize::from(rank)] as usize);
    let most = (1.0 - LEAST_DROPPED) * (ranks.len() - empty - free) as f64;
    let room = room.min(most as usize);
    let (mut least, mut left) = (FREE_OF_FILL - 1, room);
    while least > EMPTY + 1 && counts[usize::from(least)] as usize <= left {
        left -= counts[usize::from(least)] as usize;
        least -= 1;
    }
    // The places that are left go evenly to the columns of the least rank.
    let (tied, mut credit) = (counts[usize::from(least)] as usize, 0);
    let (mut kept, mut length) = (vec![0; free + room + 1], 0);
    for (column, &rank) in ranks.iter().enumerate() {
        credit += left * usize::from(rank == least);
        let wins_tie = credit >= tied.max(1);
        credit -= tied * usize::from(wins_tie);
        kept[length] = column;
        length += usize::from((rank > least) | wins_tie);
    }
    kept.truncate(length);
    kept
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::*;

    fn thin(matrix: &SparseMatrix, weights: &[f64], eta: f64) -> Thinning {
        let diagonal = normal_diagonal(matrix, weights);
        let inverses: Vec<f64> = diagonal.iter().map(|entry| 1.0 / entry).collect();
        Thinning::new(matrix, weights, &inverses, eta, &Team::new(2))
    }

    #[test]
    fn heavy_columns_are_kept_and_a_row_with_a_heavy_slack_is_detached() {
        let mut matrix = SparseMatrix::new(3);
        for _ in 0..4 {
            matrix.push_column([(0, 1.0), (1, -1.0), (2, 3.0)]);
        }
        matrix.push_column([(2, -1.0)]);
        matrix.push_column([(0, 1.0)]);
        let thinning = thin(&matrix, &[1.0, 8.0, 2.0, 4.0, 200.0, 1e-9], 0.0);
        assert_eq!(thinning.kept, [1, 3, 5]);
        assert_eq!(thinning.matrix.indices(), [0, 1, 0, 1, 0]);
        let slack = Slack {
            row: 2,
            column: 4,
            value: -1.0,
        };
        assert_eq!(thinning.slacks, [slack]);
        let mut y = [0.0; 3];
        thinning.subtract_product(&[1.0, 10.0, 100.0], &mut y, &Team::new(1));
        assert_eq!(y, [-111.0, 11.0, -33.0]);
    }

    #[test]
    fn eta_sets_the_number_kept_even_among_ties_and_never_keeps_all() {
        let mut matrix = SparseMatrix::new(20);
        for column in 0..200 {
            matrix.push_column([(column % 20, 1.0), ((column + 1 + column / 20) % 20, -1.0)]);
        }
        let kept = [0.0, 1.5, 1e9].map(|eta| thin(&matrix, &[1.0; 200], eta).kept);
        assert_eq!(kept.each_ref().map(Vec::len), [20, 50, 196]);
        assert!(kept[0][19] > 180, "ties went to the first columns");
    }
}
