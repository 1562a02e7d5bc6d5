//! The steps that a sparse triangular solve still has to make.

/// A set of indices that is emptied in ascending order, while later ones are added. Scanning a
/// bitmap is cheaper than the depth-first search that would otherwise find the order.
pub(super) struct Reach {
    words: Vec<u64>,
    /// No earlier word has a bit set.
    cursor: usize,
}

impl Reach {
    pub fn new(size: usize) -> Self {
        Self {
            words: vec![0; size.div_ceil(64)],
            cursor: 0,
        }
    }

    #[inline]
    pub fn insert(&mut self, index: usize) {
        self.words[index / 64] |= 1 << (index % 64);
    }

    /// Goes back for indices from `start` that were inserted behind the last one taken.
    pub fn rewind(&mut self, start: usize) {
        self.cursor = start / 64;
    }

    /// Takes the least index, looking below `end` only. After `None` it starts over.
    #[inline]
    pub fn pop(&mut self, end: usize) -> Option<usize> {
        let unread = &self.words[self.cursor..end.div_ceil(64)];
        let Some(skipped) = unread.iter().position(|&word| word != 0) else {
            self.cursor = 0;
            return None;
        };
        self.cursor += skipped;
        let word = &mut self.words[self.cursor];
        let bit = word.trailing_zeros() as usize;
        *word &= *word - 1;
        Some(64 * self.cursor + bit)
    }
}
