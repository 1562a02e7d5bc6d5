//! The rows that one part touches, numbered compactly.

use super::parameters::DEALING;
use crate::sparse::SparseMatrix;

/// Rows to a word of marks.
const BLOCK: usize = u64::BITS as usize;

/// A set of rows.
#[derive(Clone)]
pub struct Marks {
    words: Vec<u64>,
    rows: usize,
}

impl Marks {
    pub fn none(rows: usize) -> Self {
        let words = vec![0; rows.div_ceil(BLOCK)];
        Self { words, rows }
    }

    #[inline]
    pub fn mark(&mut self, row: usize) {
        assert!(row < self.rows);
        self.words[row / BLOCK] |= 1 << (row % BLOCK);
    }

    pub fn mark_all(&mut self, rows: &[u32]) {
        rows.iter().for_each(|&row| self.mark(row as usize));
    }

    pub fn mark_columns(&mut self, matrix: &SparseMatrix, columns: &[u32]) {
        for &column in columns {
            self.mark_all(&matrix.indices()[matrix.span(column as usize)]);
        }
    }

    /// Marks the whole blocks that these rows lie in, which makes their places consecutive. The
    /// number of rows must be [`padded`](Self::padded).
    pub fn mark_run(&mut self, rows: std::ops::Range<usize>) {
        assert_eq!(self.rows, Self::padded(self.rows));
        self.words[rows.start / BLOCK..rows.end.div_ceil(BLOCK)].fill(u64::MAX);
    }

    pub fn padded(rows: usize) -> usize {
        rows.next_multiple_of(BLOCK)
    }

    pub fn unite(&mut self, other: &Self) {
        assert_eq!(self.rows, other.rows);
        (self.words.iter_mut().zip(&other.words)).for_each(|(own, other)| *own |= other);
    }

    /// The length of the footprint that these rows would have.
    pub fn footprint_length(&self) -> usize {
        let length: usize = self.filled().map(|word| word.count_ones() as usize).sum();
        if length as f64 >= DEALING.all_from * self.rows as f64 {
            self.rows
        } else {
            length
        }
    }

    fn filled(&self) -> impl Iterator<Item = u64> {
        self.words.iter().enumerate().map(|(block, &word)| {
            let is_filled = word.count_ones() >= DEALING.filled_from && block < self.rows / BLOCK;
            if is_filled { u64::MAX } else { word }
        })
    }
}

/// Gives each of some rows a *place* in a short vector: first whole blocks, then single rows, both
/// ascending. In the footprint of all rows, each row is its own place.
pub struct Footprint {
    rows: usize,
    is_all: bool,
    /// One for each block of rows, and one more.
    words: Vec<Word>,
    /// The first row of each whole block.
    blocks: Vec<u32>,
    singles: Vec<u32>,
}

#[derive(Clone, Copy)]
struct Word {
    /// The block's single rows; all bits if it is whole.
    marks: u64,
    blocks_before: u32,
    singles_before: u32,
}

impl Default for Footprint {
    fn default() -> Self {
        Self::all(0)
    }
}

impl Footprint {
    pub fn new(marks: &Marks) -> Self {
        match marks.footprint_length() == marks.rows {
            true => Self::all(marks.rows),
            false => Self::listing(marks),
        }
    }

    fn listing(marks: &Marks) -> Self {
        let (mut blocks, mut singles) = (Vec::new(), Vec::new());
        let mut words = Vec::with_capacity(marks.words.len() + 1);
        for (block, mut word) in marks.filled().chain([0]).enumerate() {
            words.push(Word {
                marks: word,
                blocks_before: blocks.len() as u32,
                singles_before: singles.len() as u32,
            });
            let first = (block * BLOCK) as u32;
            if word == u64::MAX {
                blocks.push(first);
                continue;
            }
            while word != 0 {
                singles.push(first + word.trailing_zeros());
                word &= word - 1;
            }
        }
        Self {
            rows: marks.rows,
            is_all: blocks.len() * BLOCK + singles.len() == marks.rows,
            words,
            blocks,
            singles,
        }
    }

    pub fn all(rows: usize) -> Self {
        let mut words = vec![u64::MAX; rows / BLOCK];
        words.extend((!rows.is_multiple_of(BLOCK)).then(|| (1 << (rows % BLOCK)) - 1));
        Self::listing(&Marks { words, rows })
    }

    pub fn marks(&self) -> Marks {
        let own = &self.words[..self.words.len() - 1];
        Marks {
            words: own.iter().map(|word| word.marks).collect(),
            rows: self.rows,
        }
    }

    /// The rows of a whole vector.
    pub fn rows(&self) -> usize {
        self.rows
    }

    /// The number of places.
    pub fn length(&self) -> usize {
        self.first_single() + self.singles.len()
    }

    pub fn is_all(&self) -> bool {
        self.is_all
    }

    /// Always below [`length`](Self::length). Panics unless the footprint has this row.
    #[inline(always)]
    pub fn place(&self, row: usize) -> usize {
        if self.is_all && row < self.rows {
            return row;
        }
        let word = self.words[row / BLOCK];
        if word.marks == u64::MAX {
            return word.blocks_before as usize * BLOCK + row % BLOCK;
        }
        assert!(word.marks >> (row % BLOCK) & 1 == 1, "an unmarked row");
        self.first_single() + self.singles_before(row)
    }

    /// The row at a place.
    #[inline]
    pub fn row(&self, place: usize) -> usize {
        match place.checked_sub(self.first_single()) {
            None => self.blocks[place / BLOCK] as usize + place % BLOCK,
            Some(single) => self.singles[single] as usize,
        }
    }

    /// Calls `visit(row, place)` for the rows from `first` on.
    #[inline]
    pub fn for_each_from(&self, first: usize, mut visit: impl FnMut(usize, usize)) {
        for index in self.words[first / BLOCK].blocks_before as usize..self.blocks.len() {
            let start = self.blocks[index] as usize;
            (start.max(first)..start + BLOCK)
                .for_each(|row| visit(row, index * BLOCK + row - start));
        }
        for index in self.singles_before(first)..self.singles.len() {
            visit(self.singles[index] as usize, self.first_single() + index);
        }
    }

    /// `local[place] := whole[row]`.
    #[inline(always)]
    pub fn gather<T: Copy>(&self, whole: &[T], local: &mut [T]) {
        let (blocks, singles) = local.split_at_mut(self.first_single());
        for (block, &first) in blocks.chunks_exact_mut(BLOCK).zip(&self.blocks) {
            block.copy_from_slice(&whole[first as usize..][..BLOCK]);
        }
        for (single, &row) in singles.iter_mut().zip(&self.singles) {
            *single = whole[row as usize];
        }
    }

    /// Calls `add(entry of chunk, entry of local)` for the footprint's rows in a chunk of a whole
    /// vector, which begins at row `offset`.
    #[inline(always)]
    pub fn add_to<T, U>(
        &self,
        local: &[T],
        offset: usize,
        chunk: &mut [U],
        add: impl Fn(&mut U, &T),
    ) {
        let end = offset + chunk.len();
        let [first, last] = [offset / BLOCK, end.div_ceil(BLOCK)].map(|at| self.words[at]);
        for index in first.blocks_before as usize..last.blocks_before as usize {
            let (start, own) = (
                self.blocks[index] as usize,
                &local[index * BLOCK..][..BLOCK],
            );
            if start >= offset && start + BLOCK <= end {
                let sums = &mut chunk[start - offset..][..BLOCK];
                (0..BLOCK).for_each(|k| add(&mut sums[k], &own[k]));
            } else {
                for row in start.max(offset)..(start + BLOCK).min(end) {
                    add(&mut chunk[row - offset], &own[row - start]);
                }
            }
        }
        let span = self.singles_before(offset)..self.singles_before(end);
        let own = &local[self.first_single()..][span.clone()];
        for (&row, own) in self.singles[span].iter().zip(own) {
            add(&mut chunk[row as usize - offset], own);
        }
    }

    #[inline(always)]
    fn first_single(&self) -> usize {
        self.blocks.len() * BLOCK
    }

    #[inline(always)]
    fn singles_before(&self, row: usize) -> usize {
        let word = self.words[row / BLOCK];
        let singles = if word.marks == u64::MAX {
            0
        } else {
            word.marks
        };
        (word.singles_before + (singles & ((1 << (row % BLOCK)) - 1)).count_ones()) as usize
    }
}
