//! Markowitz elimination of a submatrix that is filling in, on bitmaps of its pattern.
//!
//! By now the updates would mostly go to columns that end in the dense tail. So values are computed
//! only for each pivot's own column, left-looking, and the tail's are computed at the end, side by
//! side.

use super::sparse_choice::SparseChoice;
use super::tail::Tail;
use super::{BlockFactors, Pivot, SINGULAR};
use crate::simd::Simd;
use crate::sparse::SparseMatrix;
use crate::stop::{Stop, Stopped};

/// The shortest rows, and the shortest columns, to look at for each pivot.
const CANDIDATES: usize = 4;
/// Below this size a dense block gains nothing.
const SMALLEST_TAIL: usize = 32;
/// The count of a line that is eliminated or empty.
const GONE: u32 = u32::MAX;

/// The pattern by rows, or by columns.
struct Bitmap {
    words: Vec<u64>,
    width: usize,
    counts: Vec<u32>,
}

fn ones(words: &[u64]) -> impl Iterator<Item = usize> + '_ {
    words.iter().enumerate().flat_map(|(index, &word)| {
        let nonzero = |word: u64| (word != 0).then_some(word);
        let rests = std::iter::successors(nonzero(word), move |&rest| nonzero(rest & (rest - 1)));
        rests.map(move |rest| 64 * index + rest.trailing_zeros() as usize)
    })
}

#[inline]
fn set(words: &mut [u64], index: usize) {
    words[index / 64] |= 1 << (index % 64);
}

impl Bitmap {
    fn of(lines: &SparseMatrix) -> Self {
        let width = lines.rows().div_ceil(64);
        let mut words = vec![0; width * lines.columns()];
        for (line, words) in words.chunks_mut(width).enumerate() {
            lines.column(line).for_each(|(index, _)| set(words, index));
        }
        let count = |line: usize| {
            if lines.span(line).is_empty() {
                GONE
            } else {
                lines.span(line).len() as u32
            }
        };
        Self {
            words,
            width,
            counts: (0..lines.columns()).map(count).collect(),
        }
    }

    fn line(&self, line: usize) -> &[u64] {
        &self.words[line * self.width..][..self.width]
    }

    /// Adds `fill` to a line, and takes `eliminated` out of it.
    #[inline(always)]
    fn update(&mut self, line: usize, fill: &[u64], eliminated: usize) {
        let words = &mut self.words[line * self.width..][..self.width];
        words
            .iter_mut()
            .zip(fill)
            .for_each(|(word, fill)| *word |= fill);
        words[eliminated / 64] &= !(1 << (eliminated % 64));
        let count: u32 = words.iter().map(|word| word.count_ones()).sum();
        self.counts[line] = if count == 0 { GONE } else { count };
    }

    /// The few shortest lines, each with its count.
    fn shortest(&self) -> impl Iterator<Item = (u32, usize)> {
        let mut best = [(GONE, 0); CANDIDATES];
        for (line, &count) in self.counts.iter().enumerate() {
            if count < best[CANDIDATES - 1].0 {
                best[CANDIDATES - 1] = (count, line);
                best.sort_unstable();
            }
        }
        best.into_iter().filter(|&(count, _)| count != GONE)
    }
}

/// The column with the entry whose elimination updates the fewest others, and their number.
fn cheapest_column(rows: &Bitmap, columns: &Bitmap) -> Option<(u64, usize)> {
    let cost = |a: u32, b: u32| u64::from(a - 1) * u64::from(b - 1);
    let by_column = columns.shortest().filter_map(|(count, column)| {
        Some((
            cost(
                count,
                ones(columns.line(column))
                    .map(|row| rows.counts[row])
                    .min()?,
            ),
            column,
        ))
    });
    let by_row = rows.shortest().filter_map(|(count, row)| {
        ones(rows.line(row))
            .map(|column| (cost(count, columns.counts[column]), column))
            .min()
    });
    by_column.chain(by_row).min()
}

/// Goes on with `factors`, whose unpivoted rows and columns make up `active`.
pub(super) fn finish(
    active: &SparseMatrix,
    factors: &mut BlockFactors,
    threshold: f64,
    dense_share: f64,
    stop: &Stop,
) -> Result<(), Stopped> {
    let (size, (row_names, column_names)) = (active.rows(), factors.unpivoted());
    let (mut rows, mut columns) = (Bitmap::of(&active.transposed()), Bitmap::of(active));
    let (mut choice, mut upper) = (SparseChoice::new(size), SparseMatrix::new(size));
    let (mut pivot_row, mut pivot_column, nothing) = (
        vec![0; rows.width],
        vec![0; rows.width],
        vec![0; rows.width],
    );
    let (first, mut is_dense) = (factors.pivots.len(), false);
    while let Some((cost, column)) = cheapest_column(&rows, &columns) {
        stop.check()?;
        let left = size - upper.columns();
        is_dense = left >= SMALLEST_TAIL && cost as f64 >= dense_share * (left * left) as f64;
        if is_dense {
            break;
        }
        let values = choice.reduce(active.column(column));
        let least = (threshold
            * values
                .iter()
                .fold(0.0, |most, entry| entry.1.abs().max(most)))
        .max(SINGULAR);
        let acceptable = (0..values.len()).filter(|&at| values[at].1.abs() >= least);
        let chosen = acceptable.min_by_key(|&at| {
            (
                rows.counts[values[at].0],
                std::cmp::Reverse(values[at].1.abs().to_bits()),
            )
        });

        // A column with no pivot is dependent, and just leaves the pattern.
        columns.counts[column] = GONE;
        pivot_column.fill(0);
        if let Some(at) = chosen {
            let (row, value) = values[at];
            values
                .iter()
                .for_each(|entry| set(&mut pivot_column, entry.0));
            pivot_row.copy_from_slice(rows.line(row));
            factors.pivots.push(Pivot {
                row: row_names[row],
                column: column_names[column],
                value,
            });
            upper.push_column(choice.eliminated().iter().copied());
            choice.accept(at);
        }
        let pivot = chosen
            .and(choice.pivot_rows().last())
            .map(|&row| row as usize);
        Simd::default().run(
            #[inline(always)]
            || {
                for row in ones(columns.line(column)) {
                    let has_entry = pivot_column[row / 64] >> (row % 64) & 1 == 1;
                    rows.update(row, if has_entry { &pivot_row } else { &nothing }, column);
                }
                if let Some(row) = pivot {
                    rows.counts[row] = GONE;
                    for other in ones(&pivot_row).filter(|&other| other != column) {
                        columns.update(other, &pivot_column, row);
                    }
                }
            },
        );
        factors.work += size + cost.isqrt() as usize * rows.width / 2;
    }

    // U's entries in the tail's columns are never used, and are left out.
    let upper = upper.transposed();
    for k in 0..factors.pivots.len() - first {
        factors.lower.push_column(
            choice
                .lower()
                .column(k)
                .map(|(row, value)| (row_names[row] as usize, value)),
        );
        factors.upper.push_column(
            upper
                .column(k)
                .map(|(later, value)| (factors.pivots[first + later].column as usize, value)),
        );
    }
    factors.work += choice.work();
    if is_dense {
        let is_live = |column: usize| columns.counts[column] != GONE;
        factors.tail = Some(Tail::new(
            active,
            choice,
            factors,
            (&row_names, &column_names),
            is_live,
        ));
    }
    Ok(())
}
