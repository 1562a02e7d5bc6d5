//! The vector that a solve works on, with a bit for each entry that may be nonzero.
//!
//! Scanning those bits is cheaper than the depth-first search that would otherwise find the order
//! of a sparse solve.

use std::ops::Range;

use crate::lu::parameters::LU;
use crate::simd::Simd;

/// Words that one test can skip.
const BLOCK: usize = 8;

/// A set of slots.
#[derive(Default)]
pub(super) struct Slots {
    /// Whole blocks, with at least one bit to spare.
    pub words: Vec<u64>,
}

impl Slots {
    /// Empties the set, and makes room for `slots`.
    pub fn reset(&mut self, slots: usize) {
        self.words.clear();
        self.words.resize((slots / (64 * BLOCK) + 1) * BLOCK, 0);
    }

    #[inline(always)]
    pub fn insert_if(&mut self, slot: usize, condition: bool) {
        self.words[slot / 64] |= u64::from(condition) << (slot % 64);
    }

    /// A bit for each word of a block in which the two sets meet.
    #[inline(always)]
    fn meetings(&self, other: &Self, block: usize) -> Option<u32> {
        let own = self.words.as_chunks::<BLOCK>().0.get(block)?;
        let other = other.words.as_chunks::<BLOCK>().0.get(block)?;
        let mut bits = 0;
        for k in 0..BLOCK {
            bits |= u32::from(own[k] & other[k] != 0) << k;
        }
        Some(bits)
    }

    /// The first word from `from` on in which the two sets meet.
    #[inline(always)]
    pub fn next_word(&self, other: &Self, from: usize) -> Option<usize> {
        let mut block = from / BLOCK;
        let mut bits = self.meetings(other, block)? & u32::MAX << (from % BLOCK);
        while bits == 0 {
            block += 1;
            bits = self.meetings(other, block)?;
        }
        Some(BLOCK * block + bits.trailing_zeros() as usize)
    }

    /// The last such word before `end`.
    #[inline(always)]
    pub fn previous_word(&self, other: &Self, end: usize) -> Option<usize> {
        let mut block = end / BLOCK;
        let mut bits = self.meetings(other, block)? & !(u32::MAX << (end % BLOCK));
        while bits == 0 {
            block = block.checked_sub(1)?;
            bits = self.meetings(other, block)?;
        }
        Some(BLOCK * block + bits.ilog2() as usize)
    }
}

#[derive(Default)]
pub(super) struct Workspace {
    /// Zero between solves.
    pub values: Vec<f64>,
    pub marks: Slots,
    /// Whether every slot is marked, so that this solve need mark none.
    pub is_dense: bool,
    /// Entries read, and those among them that are due to updates.
    pub work: usize,
    pub added_work: usize,
    pub simd: Simd,
}

impl Workspace {
    pub fn reset(&mut self, slots: usize) {
        self.values.resize(slots, 0.0);
        self.marks.reset(slots);
    }

    /// Marks the first `slots`, which are all that there are.
    pub fn make_dense(&mut self, slots: usize) {
        self.is_dense = true;
        self.marks.words[..slots / 64].fill(u64::MAX);
        self.marks.words[slots / 64] = !(u64::MAX << (slots % 64));
    }

    #[inline]
    pub fn add(&mut self, slot: usize, value: f64) {
        self.values[slot] += value;
        self.marks.insert_if(slot, true);
    }

    /// A run of slots that is about to fill in, unless it is all zero.
    pub fn fill_in(&mut self, slots: Range<usize>) -> Option<&mut [f64]> {
        if self.values[slots.clone()].iter().all(|&value| value == 0.0) {
            return None;
        }
        if !self.is_dense {
            slots.clone().for_each(|slot| self.add(slot, 0.0));
        }
        Some(&mut self.values[slots])
    }

    #[inline(always)]
    fn for_each_mark(&mut self, mut visit: impl FnMut(usize, &mut f64)) {
        let (marks, values) = (&self.marks, &mut self.values[..]);
        for (block, words) in marks.words.as_chunks::<BLOCK>().0.iter().enumerate() {
            let mut occupied = marks.meetings(marks, block).unwrap_or(0);
            while occupied != 0 {
                let index = occupied.trailing_zeros() as usize % BLOCK;
                occupied &= occupied - 1;
                let (mut word, first) = (words[index], 64 * (BLOCK * block + index));
                while word != 0 {
                    let slot = first + word.trailing_zeros() as usize;
                    word &= word - 1;
                    visit(slot, &mut values[slot]);
                }
            }
        }
    }

    /// Lists what `read` makes of each marked slot, unless that is negligible.
    #[inline(always)]
    fn list(&mut self, list: &mut Vec<(u32, f64)>, read: impl Fn(usize, &mut f64) -> (u32, f64)) {
        list.clear();
        list.reserve(self.values.len());
        let room = list.spare_capacity_mut();
        let count = self.simd.run(
            #[inline(always)]
            || {
                let mut count = 0;
                self.for_each_mark(
                    #[inline(always)]
                    |slot, value| {
                        let entry = *room[count].write(read(slot, value));
                        count += usize::from(entry.1.abs() > LU.negligible);
                    },
                );
                count
            },
        );
        // SAFETY: each of the first `count` places was written before `count` passed it.
        unsafe { list.set_len(count) };
        self.work += count;
    }

    /// Lists the nonzeros by slot.
    pub fn copy_to(&mut self, list: &mut Vec<(u32, f64)>) {
        self.list(list, |slot, value| (slot as u32, *value));
    }

    /// Lists the nonzeros as `rename` gives them, and ends the solve.
    #[inline(always)]
    pub fn move_to(
        &mut self,
        list: &mut Vec<(u32, f64)>,
        rename: impl Fn(usize, f64) -> (u32, f64),
    ) {
        self.list(list, |slot, value| rename(slot, std::mem::take(value)));
        self.unmark();
    }

    /// Ends the solve.
    pub fn clear(&mut self) {
        if self.is_dense {
            self.values.fill(0.0);
        } else {
            self.simd.run(
                #[inline(always)]
                || self.for_each_mark(|_, value| *value = 0.0),
            );
        }
        self.unmark();
    }

    fn unmark(&mut self) {
        self.marks.words.fill(0);
        self.is_dense = false;
    }
}
