//! Dealing out the columns so that the parts' footprints are small.

use super::Marks;
use super::parameters::DEALING;
use crate::grain::GRAIN;
use crate::sort::counting_sort;
use crate::sparse::SparseMatrix;
use crate::team::{Team, share_of};

/// The columns in an order in which a run of them touches few rows. It is the better of two.
///
/// - By the band of rows that a column's middle entry lies in. Where a few linking rows come before
///   or after those of the blocks, that entry is still in the column's own block.
/// - By the bands of its first and last entries, along a Z curve. Where every band meets every
///   other, as in a QAP's relaxation, each of T parts then touches about 2/√T of the rows.
pub(crate) fn by_locality(matrix: &SparseMatrix, team: &Team) -> Vec<u32> {
    let width_of = |bands: usize| matrix.rows().div_ceil(bands).max(1) as u32;
    let bands = DEALING.bands_per_thread * team.threads();
    let width = width_of(bands);
    let by_middle = sorted(matrix, bands, |rows| rows[rows.len() / 2] / width, team);
    if team.threads() <= DEALING.harmless_copies {
        return by_middle;
    }
    let touched = touched_rows(matrix, &by_middle, team);
    if touched <= DEALING.harmless_copies * matrix.rows() {
        return by_middle;
    }
    let width = width_of(1 << DEALING.pair_bits);
    let spaced =
        |band: u32| (0..DEALING.pair_bits).fold(0, |bits, k| bits | (band >> k & 1) << (2 * k));
    let on_curve =
        |rows: &[u32]| spaced(rows[0] / width) << 1 | spaced(rows[rows.len() - 1] / width);
    let by_ends = sorted(matrix, 1 << (2 * DEALING.pair_bits), on_curve, team);
    match touched_rows(matrix, &by_ends, team) < touched {
        true => by_ends,
        false => by_middle,
    }
}

/// The columns by the `key` of their rows, which is below `keys`. Empty ones come first.
fn sorted(
    matrix: &SparseMatrix,
    keys: usize,
    key: impl Fn(&[u32]) -> u32 + Sync,
    team: &Team,
) -> Vec<u32> {
    let key_of = team.collect(matrix.columns(), GRAIN.columns, |column| {
        match &matrix.indices()[matrix.span(column)] {
            [] => 0,
            rows => key(rows),
        }
    });
    counting_sort(0..key_of.len() as u32, keys, |column| {
        key_of[column as usize] as usize
    })
}

/// The total length of the footprints, if each thread took an equal run of `order`.
pub(super) fn touched_rows(matrix: &SparseMatrix, order: &[u32], team: &Team) -> usize {
    let of_part = |part: usize| {
        let mut marks = Marks::none(matrix.rows());
        marks.mark_columns(matrix, &order[share_of(order.len(), part, team.threads())]);
        marks.footprint_length()
    };
    team.map(team.threads(), of_part).into_iter().sum()
}

/// Cuts `0..count` into runs of about equal total `work`: as many as `parts_for` that total says.
/// Returns where each begins, and then `count`.
pub(crate) fn balanced_cuts(
    count: usize,
    work: impl Fn(usize) -> usize + Sync,
    parts_for: impl FnOnce(usize) -> usize,
    team: &Team,
) -> Vec<usize> {
    let length = count
        .div_ceil(DEALING.pieces_per_thread * team.threads())
        .max(1);
    let of_piece = |piece: usize| -> usize {
        let items = piece * length..count.min((piece + 1) * length);
        items.map(&work).sum()
    };
    let least_pieces = GRAIN.columns.div_ceil(length);
    let works = team.collect(count.div_ceil(length), least_pieces, of_piece);
    let total: usize = works.iter().sum();
    let (parts, mut cuts, mut before) = (parts_for(total), vec![0], 0);
    for (piece, work) in works.into_iter().enumerate() {
        if cuts.len() < parts && piece > 0 && (before + work / 2) * parts > cuts.len() * total {
            cuts.push(piece * length);
        }
        before += work;
    }
    cuts.push(count);
    cuts
}
