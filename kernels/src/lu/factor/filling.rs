//! Markowitz elimination of a submatrix that is filling in, on bitmaps of its pattern.
//!
//! By now the updates would mostly go to columns that end in the dense tail. So values are computed
//! only for each pivot's own column, left-looking, and the tail's are computed at the end, side by
//! side. The pattern does not see single entries cancel, but it does see whole rows.

use fastrand::Rng;

use super::bitmap::{Bitmap, GONE};
use super::left_looking::LeftLooking;
use super::schur::Rest;
use super::{BYTES_PER_ENTRY, BlockFactors};
use crate::grain::GRAIN;
use crate::lu::parameters::LU;
use crate::lu::{LuError, LuOptions};
use crate::sparse::SparseMatrix;

/// A row whose witness is smaller is zero.
const CANCELLED: f64 = 0.01 * LU.singular;

/// The entries of the active submatrix that may be nonzero.
struct Pattern {
    rows: Bitmap,
    columns: Bitmap,
    /// A random combination of the columns, under the same elimination. It is zero in the rows that
    /// have cancelled, which would otherwise stay short and offer pivots that are not there.
    witness: Vec<f64>,
    pivot_row: Vec<u64>,
    pivot_column: Vec<u64>,
    /// The rows that the last pivot has cancelled.
    cancelled: Vec<usize>,
}

/// A column, and the entries that its best pivot would update.
#[derive(Clone, Copy)]
struct Candidate {
    cost: u64,
    column: usize,
}

/// Goes on with `factors`, whose unpivoted rows and columns make up `active`.
pub(super) fn finish(
    active: SparseMatrix,
    factors: &mut BlockFactors,
    threshold: f64,
    options: LuOptions<'_>,
) -> Result<(), LuError> {
    let (size, active) = (active.rows(), &without_spare_rows(active));
    let bytes = size * size / 4 + BYTES_PER_ENTRY * (active.entries() + factors.entries());
    options.check(bytes)?;
    let (mut pattern, mut lu) = (Pattern::of(active), LeftLooking::new(size, threshold));
    // The pattern only guides. Whether a column has a pivot is decided by its values.
    let mut is_open: Vec<bool> = (0..size)
        .map(|column| !active.span(column).is_empty())
        .collect();
    while let Some(best) = options.simd.run(
        #[inline(always)]
        || pattern.cheapest(),
    ) {
        options.check(bytes + BYTES_PER_ENTRY * lu.entries())?;
        let (rows, columns) = (pattern.rows.live, pattern.columns.live);
        let threads = options.team.parts_for(columns, GRAIN.dense_factor);
        if rows.min(columns) >= LU.smallest_tail
            && best.cost as f64 * threads as f64 >= LU.dense_share * (rows * columns) as f64
        {
            let live_rows: Vec<bool> = (0..size).map(|row| !pattern.has_cancelled(row)).collect();
            lu.append_to(
                factors,
                Some(Rest {
                    active,
                    live_rows: &live_rows,
                    live_columns: &is_open,
                    may_shorten: true,
                }),
            );
            return Ok(());
        }
        factors.work += size / 4 + best.cost.isqrt() as usize * pattern.rows.width / 2;
        let (column, entries) = (best.column, active.column(best.column));
        match lu.offer(column, entries, LU.singular, &pattern.rows.counts) {
            Some(row) => options.simd.run(
                #[inline(always)]
                || pattern.eliminate(row, column, lu.last_multipliers()),
            ),
            None => pattern.remove_column(column),
        }
        is_open[best.column] = false;
        pattern.rows.narrow(&pattern.columns);
        pattern.columns.narrow(&pattern.rows);
    }
    for column in (0..size).filter(|&column| is_open[column]) {
        options.check(bytes + BYTES_PER_ENTRY * lu.entries())?;
        lu.offer(
            column,
            active.column(column),
            LU.singular,
            &pattern.rows.counts,
        );
    }
    lu.append_to(factors, None);
    Ok(())
}

impl Pattern {
    fn of(active: &SparseMatrix) -> Self {
        let (mut witness, mut rng) = (vec![0.0; active.rows()], Rng::with_seed(0));
        for column in 0..active.columns() {
            active.add_column(column, 1.0 + rng.f64(), &mut witness);
        }
        let columns = Bitmap::of(active);
        Self {
            rows: Bitmap::of(&active.transposed()),
            pivot_row: Vec::new(),
            pivot_column: Vec::new(),
            cancelled: Vec::new(),
            columns,
            witness,
        }
    }

    fn has_cancelled(&self, row: usize) -> bool {
        self.witness[row].abs() < CANCELLED
    }

    /// The best entry of the few shortest rows and columns.
    #[inline(always)]
    fn cheapest(&self) -> Option<Candidate> {
        let Self { rows, columns, .. } = self;
        let mut best: Option<Candidate> = None;
        let mut consider = |row: usize, column: usize| {
            let cost = u64::from(rows.counts[row] - 1) * u64::from(columns.counts[column] - 1);
            if best.is_none_or(|best| cost < best.cost) {
                best = Some(Candidate { cost, column });
            }
        };
        for (_, column) in columns.shortest() {
            if let Some(row) = columns.crossing(column).min_by_key(|&row| rows.counts[row]) {
                consider(row, column);
            }
        }
        for (_, row) in rows.shortest() {
            if let Some(column) = rows
                .crossing(row)
                .min_by_key(|&column| columns.counts[column])
            {
                consider(row, column);
            }
        }
        best
    }

    #[inline(always)]
    fn eliminate(
        &mut self,
        row: usize,
        column: usize,
        multipliers: impl Iterator<Item = (usize, f64)>,
    ) {
        let Self {
            rows,
            columns,
            witness,
            pivot_row,
            pivot_column,
            cancelled,
        } = self;
        rows.line(row).clone_into(pivot_row);
        pivot_column.clear();
        pivot_column.resize(columns.width, 0);
        rows.remove(row);
        columns.remove(column);
        let factor = witness[row];
        for (other, multiplier) in multipliers {
            witness[other] -= multiplier * factor;
            if rows.counts[other] != GONE {
                columns.set(pivot_column, other);
                rows.update(other, pivot_row, column);
            }
        }
        for other in columns.crossing(column) {
            rows.clear(other, column);
        }
        for other in rows.indices(pivot_row) {
            columns.update(other, pivot_column, row);
        }
        cancelled.extend(
            (columns.indices(pivot_column)).filter(|&other| witness[other].abs() < CANCELLED),
        );
        for other in cancelled.drain(..) {
            rows.remove(other);
            rows.crossing(other)
                .for_each(|line| columns.clear(line, other));
        }
    }

    /// A column with no pivot is dependent, and just leaves the pattern.
    fn remove_column(&mut self, column: usize) {
        self.columns.remove(column);
        self.columns
            .crossing(column)
            .for_each(|row| self.rows.clear(row, column));
    }
}

/// Empties the longest rows, where there are far more rows than columns. Spare rows fill in
/// completely, and would make the elimination cost many times that of a square matrix. Without them
/// a few more columns may be left with no pivot.
fn without_spare_rows(active: SparseMatrix) -> SparseMatrix {
    let mut counts = vec![0_u32; active.rows()];
    active
        .indices()
        .iter()
        .for_each(|&row| counts[row as usize] += 1);
    let mut rows: Vec<usize> = (0..active.rows()).filter(|&row| counts[row] > 0).collect();
    let columns = (0..active.columns())
        .filter(|&column| !active.span(column).is_empty())
        .count();
    if rows.len() <= columns + LU.most_spare_rows {
        return active;
    }
    rows.sort_by_key(|&row| counts[row]);
    rows[columns..].iter().for_each(|&row| counts[row] = 0);
    let mut kept = SparseMatrix::new(active.rows());
    for column in 0..active.columns() {
        kept.push_column(active.column(column).filter(|&(row, _)| counts[row] > 0));
    }
    kept
}
