//! Markowitz elimination of a submatrix that is filling in, on bitmaps of its pattern.
//!
//! By now the updates would mostly go to columns that end in the dense tail. So values are computed
//! only for each pivot's own column, left-looking, and the tail's are computed at the end, side by
//! side.

use super::left_looking::LeftLooking;
use super::{BlockFactors, SMALLEST_TAIL};
use crate::lu::SINGULAR;
use crate::simd::Simd;
use crate::sparse::SparseMatrix;
use crate::stop::{Stop, Stopped};

/// The shortest rows, and the shortest columns, to look at for each pivot.
const CANDIDATES: usize = 4;
/// The rest goes to the dense kernels once its best pivot would update this share of it.
const DENSE_SHARE: f64 = 0.1;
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
pub(in crate::lu) fn finish(
    active: &SparseMatrix,
    factors: &mut BlockFactors,
    threshold: f64,

    stop: &Stop,
) -> Result<(), Stopped> {
    let size = active.rows();
    let (mut rows, mut columns) = (Bitmap::of(&active.transposed()), Bitmap::of(active));
    let mut lu = LeftLooking::new(size, threshold);
    let (mut pivot_row, mut pivot_column, nothing) = (
        vec![0; rows.width],
        vec![0; rows.width],
        vec![0; rows.width],
    );
    let mut is_dense = false;
    while let Some((cost, column)) = cheapest_column(&rows, &columns) {
        stop.check()?;
        let left = size - lu.pivots().len();
        is_dense = left >= SMALLEST_TAIL && cost as f64 >= DENSE_SHARE * (left * left) as f64;
        if is_dense {
            break;
        }
        let pivot = lu.offer(column, active.column(column), SINGULAR, &rows.counts);

        // A column with no pivot is dependent, and just leaves the pattern.
        columns.counts[column] = GONE;
        pivot_column.fill(0);
        if let Some(row) = pivot {
            lu.last_multipliers()
                .for_each(|(other, _)| set(&mut pivot_column, other));
            pivot_row.copy_from_slice(rows.line(row));
        }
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

    let is_live = |column: usize| columns.counts[column] != GONE;
    lu.append_to(factors, is_dense.then_some((active, &is_live)));
    Ok(())
}
