//! The pattern of a submatrix that is filling in, as one bitmap to a row or column.

use crate::lu::parameters::LU;
use crate::sparse::SparseMatrix;

/// The count of a line that is eliminated or empty.
pub(super) const GONE: u32 = u32::MAX;

/// The pattern by rows, or by columns. A line's *indices* are the lines of the other kind that it crosses.
pub(super) struct Bitmap {
    words: Vec<u64>,
    /// The words in a line.
    pub width: usize,
    /// The index that each bit stands for, and the bit of each index, or `GONE`.
    index_of: Vec<u32>,
    bit_of: Vec<u32>,
    pub counts: Vec<u32>,
    /// The lines that are not gone.
    pub live: usize,
}

/// The indices of the bits that are set.
struct Ones<'a> {
    words: &'a [u64],
    next_word: usize,
    rest: u64,
}

fn ones(words: &[u64]) -> Ones<'_> {
    Ones {
        words,
        next_word: 0,
        rest: 0,
    }
}

impl Iterator for Ones<'_> {
    type Item = usize;

    #[inline(always)]
    fn next(&mut self) -> Option<usize> {
        while self.rest == 0 {
            self.rest = *self.words.get(self.next_word)?;
            self.next_word += 1;
        }
        let bit = self.rest.trailing_zeros() as usize;
        self.rest &= self.rest - 1;
        Some(64 * (self.next_word - 1) + bit)
    }
}

#[inline]
fn set(words: &mut [u64], bit: usize) {
    words[bit / 64] |= 1 << (bit % 64);
}

impl Bitmap {
    pub fn of(lines: &SparseMatrix) -> Self {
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
            index_of: (0..lines.rows() as u32).collect(),
            bit_of: (0..lines.rows() as u32).collect(),
            counts: (0..lines.columns()).map(count).collect(),
            live: (0..lines.columns())
                .filter(|&line| count(line) != GONE)
                .count(),
        }
    }

    pub fn line(&self, line: usize) -> &[u64] {
        &self.words[line * self.width..][..self.width]
    }

    /// The indices in `words`, which are laid out as a line is.
    #[inline(always)]
    pub fn indices<'a>(&'a self, words: &'a [u64]) -> impl Iterator<Item = usize> + 'a {
        ones(words).map(|bit| self.index_of[bit] as usize)
    }

    #[inline(always)]
    pub fn crossing(&self, line: usize) -> impl Iterator<Item = usize> + '_ {
        self.indices(self.line(line))
    }

    /// Puts the index of a live line into such `words`.
    #[inline(always)]
    pub fn set(&self, words: &mut [u64], index: usize) {
        set(words, self.bit_of[index] as usize);
    }

    /// Drops the bits of the lines that are gone from `other`, if they are many. Most of the updates come
    /// late, when few lines are left, and then read a fraction of the words.
    pub fn narrow(&mut self, other: &Self) {
        if self.width <= 8 || other.live as f64 > LU.narrowing_share * self.index_of.len() as f64 {
            return;
        }
        let mut index_of = Vec::with_capacity(other.live);
        for (index, (bit, &count)) in (0..).zip(self.bit_of.iter_mut().zip(&other.counts)) {
            *bit = GONE;
            if count != GONE {
                *bit = index_of.len() as u32;
                index_of.push(index);
            }
        }
        let mut narrowed = vec![0; index_of.len().div_ceil(64)];
        for line in 0..self.counts.len() {
            if self.counts[line] == GONE {
                continue;
            }
            narrowed.fill(0);
            let bits = self.crossing(line).map(|index| self.bit_of[index]);
            (bits.filter(|&bit| bit != GONE)).for_each(|bit| set(&mut narrowed, bit as usize));
            // A line's new place ends before the next line's old one begins.
            self.words[line * narrowed.len()..][..narrowed.len()].copy_from_slice(&narrowed);
        }
        (self.width, self.index_of) = (narrowed.len(), index_of);
    }

    /// Adds `fill` to a line, and takes `eliminated` out of it.
    #[inline(always)]
    pub fn update(&mut self, line: usize, fill: &[u64], eliminated: usize) {
        if self.counts[line] == GONE {
            return;
        }
        let eliminated = self.bit_of[eliminated] as usize;
        let words = &mut self.words[line * self.width..][..self.width];
        words
            .iter_mut()
            .zip(fill)
            .for_each(|(word, fill)| *word |= fill);
        words[eliminated / 64] &= !(1 << (eliminated % 64));
        let count: u32 = words.iter().map(|word| word.count_ones()).sum();
        self.counts[line] = count;
        if count == 0 {
            self.remove(line);
        }
    }

    /// Takes one index out of a line.
    #[inline(always)]
    pub fn clear(&mut self, line: usize, index: usize) {
        if self.bit_of[index] == GONE {
            return;
        }
        let index = self.bit_of[index] as usize;
        let (word, bit) = (
            &mut self.words[line * self.width + index / 64],
            1 << (index % 64),
        );
        if *word & bit != 0 && self.counts[line] != GONE {
            *word &= !bit;
            self.counts[line] -= 1;
            if self.counts[line] == 0 {
                self.remove(line);
            }
        }
    }

    /// Marks a line as gone. Its bits stay as they are.
    #[inline(always)]
    pub fn remove(&mut self, line: usize) {
        self.live -= usize::from(std::mem::replace(&mut self.counts[line], GONE) != GONE);
    }

    /// The few shortest lines, each with its count.
    #[inline(always)]
    pub fn shortest(&self) -> impl Iterator<Item = (u32, usize)> {
        let mut best = [(GONE, 0); LU.pivot_candidates];
        for (first, counts) in (0..).step_by(32).zip(self.counts.chunks(32)) {
            // Few chunks hold a shorter line, and their minimum vectorises.
            if counts.iter().fold(GONE, |least, &count| least.min(count))
                < best[LU.pivot_candidates - 1].0
            {
                for (line, &count) in (first..).zip(counts) {
                    if count < best[LU.pivot_candidates - 1].0 {
                        best[LU.pivot_candidates - 1] = (count, line);
                        best.sort_unstable();
                    }
                }
            }
        }
        best.into_iter().filter(|&(count, _)| count != GONE)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::random_matrix;

    #[test]
    fn a_narrowed_line_crosses_the_same_live_lines() {
        let matrix = random_matrix(900, 900, 20, &mut fastrand::Rng::with_seed(1));
        let (mut columns, mut rows) = (Bitmap::of(&matrix), Bitmap::of(&matrix.transposed()));
        (0..900)
            .filter(|row| row % 3 > 0)
            .for_each(|row| rows.remove(row));
        columns.narrow(&rows);
        assert_eq!(columns.width, 5);
        for column in (0..900).filter(|&column| columns.counts[column] != GONE) {
            let entries = matrix.column(column).map(|(row, _)| row);
            let mut live: Vec<usize> = entries.filter(|row| row % 3 == 0).collect();
            live.sort_unstable();
            assert_eq!(columns.crossing(column).collect::<Vec<_>>(), live);
        }
    }
}
