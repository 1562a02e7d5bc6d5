//! The pattern of a submatrix that is filling in, as one bitmap to a row or column.

use crate::sparse::SparseMatrix;

/// The shortest lines to look at for each pivot.
const CANDIDATES: usize = 4;
/// The count of a line that is eliminated or empty.
pub(super) const GONE: u32 = u32::MAX;

/// The pattern by rows, or by columns.
pub(super) struct Bitmap {
    words: Vec<u64>,
    /// The words in a line.
    pub width: usize,
    pub counts: Vec<u32>,
    /// The lines that are not gone.
    pub live: usize,
}

/// The indices of the bits that are set.
pub(super) struct Ones<'a> {
    words: &'a [u64],
    next_word: usize,
    rest: u64,
}

pub(super) fn ones(words: &[u64]) -> Ones<'_> {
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
pub(super) fn set(words: &mut [u64], index: usize) {
    words[index / 64] |= 1 << (index % 64);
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
            counts: (0..lines.columns()).map(count).collect(),
            live: (0..lines.columns())
                .filter(|&line| count(line) != GONE)
                .count(),
        }
    }

    pub fn line(&self, line: usize) -> &[u64] {
        &self.words[line * self.width..][..self.width]
    }

    /// Adds `fill` to a line, and takes `eliminated` out of it.
    #[inline(always)]
    pub fn update(&mut self, line: usize, fill: &[u64], eliminated: usize) {
        if self.counts[line] == GONE {
            return;
        }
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
        let mut best = [(GONE, 0); CANDIDATES];
        for (first, counts) in (0..).step_by(32).zip(self.counts.chunks(32)) {
            // Few chunks hold a shorter line, and their minimum vectorises.
            if counts.iter().fold(GONE, |least, &count| least.min(count)) < best[CANDIDATES - 1].0 {
                for (line, &count) in (first..).zip(counts) {
                    if count < best[CANDIDATES - 1].0 {
                        best[CANDIDATES - 1] = (count, line);
                        best.sort_unstable();
                    }
                }
            }
        }
        best.into_iter().filter(|&(count, _)| count != GONE)
    }
}
