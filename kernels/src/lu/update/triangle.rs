//! A triangular matrix that can grow, and the sweep that solves with it.

use std::ops::Range;

/// A line that grows is moved to where it has room for at least this many entries.
const LEAST_ROOM: usize = 4;
/// Words of the bitmap that one test can skip.
const STRIDE: usize = 8;

#[derive(Clone, Copy, Default)]
#[repr(C, packed(4))]
struct Entry {
    value: f64,
    slot: u32,
}

#[derive(Clone, Copy, Default)]
struct Line {
    start: usize,
    length: u32,
    /// How many of its entries are due to updates. If any are, its room is a power of two.
    added: u32,
}

/// The entries off the diagonal, by rows or by columns. Every slot in it is below `slots`.
#[derive(Default)]
pub(super) struct Triangle {
    slots: usize,
    lines: Vec<Line>,
    entries: Vec<Entry>,
}

/// The vector that a sweep works on.
#[derive(Default)]
pub(super) struct Workspace {
    /// Zero between solves.
    values: Vec<f64>,
    /// A bit for each value that may be nonzero. Scanning these is cheaper than the depth-first
    /// search that would otherwise find the order of a sparse solve.
    marks: Vec<u64>,
    /// Whether this solve looks at every slot, and so needs no marks.
    pub is_dense: bool,
    /// Entries read, and those among them that are due to updates.
    pub work: usize,
    pub added_work: usize,
}

impl Workspace {
    pub fn reset(&mut self, slots: usize) {
        self.values.resize(slots, 0.0);
        self.marks.resize(slots.div_ceil(64 * STRIDE) * STRIDE, 0);
    }

    #[inline]
    pub fn add(&mut self, slot: usize, value: f64) {
        self.values[slot] += value;
        self.marks[slot / 64] |= u64::from(!self.is_dense) << (slot % 64);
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

    /// The first marked slot from `from` on, looking no further than the word of `end`.
    #[inline(always)]
    fn next_mark(&self, from: usize, end: usize) -> Option<usize> {
        let mut index = from / 64;
        let mut word = self.marks.get(index)? & (u64::MAX << (from % 64));
        while word == 0 {
            index += 1;
            while index.is_multiple_of(STRIDE) && 64 * index < end && self.is_blank(index) {
                index += STRIDE;
            }
            if 64 * index >= end {
                return None;
            }
            word = self.marks[index];
        }
        Some(64 * index + word.trailing_zeros() as usize)
    }

    /// The last marked slot before `end`, looking no further than the word of `start`.
    #[inline(always)]
    fn previous_mark(&self, start: usize, end: usize) -> Option<usize> {
        let last = end.checked_sub(1)?;
        let mut index = last / 64;
        let mut word = self.marks[index] & (u64::MAX >> (63 - last % 64));
        while word == 0 {
            while index.is_multiple_of(STRIDE)
                && 64 * index > start
                && self.is_blank(index - STRIDE)
            {
                index -= STRIDE;
            }
            if 64 * index <= start {
                return None;
            }
            index -= 1;
            word = self.marks[index];
        }
        Some(64 * index + 63 - word.leading_zeros() as usize)
    }

    #[inline(always)]
    fn is_blank(&self, first: usize) -> bool {
        let words = &self.marks[first..first + STRIDE];
        words.iter().fold(0, |any, word| any | word) == 0
    }
}

impl Triangle {
    /// Removes every line. There can be up to `slots`.
    pub fn reset(&mut self, slots: usize) {
        self.slots = slots;
        self.lines.clear();
        self.entries.clear();
    }

    /// Stored entries, with the room that growing lines have left behind.
    pub fn entries(&self) -> usize {
        self.entries.len()
    }

    #[inline]
    pub fn push_line(&mut self, entries: impl IntoIterator<Item = (usize, f64)>) {
        let start = self.entries.len();
        entries.into_iter().for_each(|(slot, value)| {
            assert!(slot < self.slots);
            let slot = slot as u32;
            self.entries.push(Entry { value, slot });
        });
        self.lines.push(Line {
            start,
            length: (self.entries.len() - start) as u32,
            added: 0,
        });
    }

    /// Adds a last line, and each of its entries to the `transpose`, whose own new line is empty.
    pub fn grow(&mut self, transpose: &mut Self, entries: impl Iterator<Item = (usize, f64)>) {
        let new = self.lines.len();
        self.push_line(entries.inspect(|&(slot, value)| transpose.append(slot, new, value)));
        self.lines[new].added = self.lines[new].length;
        transpose.push_line([]);
    }

    #[inline]
    fn append(&mut self, line: usize, slot: usize, value: f64) {
        assert!(slot < self.slots);
        let line = &mut self.lines[line];
        let length = line.length as usize;
        if line.added == 0 || (length >= LEAST_ROOM && length.is_power_of_two()) {
            let start = self.entries.len();
            let room = (length + 1).next_power_of_two().max(LEAST_ROOM);
            self.entries
                .extend_from_within(line.start..line.start + length);
            self.entries.resize(start + room, Entry::default());
            line.start = start;
        }
        let slot = slot as u32;
        self.entries[line.start + length] = Entry { value, slot };
        line.length += 1;
        line.added += 1;
    }

    /// Becomes the transpose of `other`, which is square and has not grown.
    pub fn transpose(&mut self, other: &Self) {
        self.reset(other.slots);
        self.lines.resize(other.lines.len(), Line::default());
        self.entries.resize(other.entries.len(), Entry::default());
        for entry in &other.entries {
            self.lines[entry.slot as usize].length += 1;
        }
        let mut start = 0;
        for line in &mut self.lines {
            line.start = start;
            start += std::mem::take(&mut line.length) as usize;
        }
        for (slot, source) in (0..).zip(&other.lines) {
            for entry in other.line(source) {
                let line = &mut self.lines[entry.slot as usize];
                let value = entry.value;
                self.entries[line.start + line.length as usize] = Entry { value, slot };
                line.length += 1;
            }
        }
    }

    #[inline(always)]
    fn line(&self, line: &Line) -> &[Entry] {
        &self.entries[line.start..line.start + line.length as usize]
    }

    /// Goes up through the nonzeros among `slots`. `settle` may change each, and returns the
    /// multiple of its line to subtract from the later ones.
    #[inline(always)]
    pub fn sweep_up(
        &self,
        slots: Range<usize>,
        space: &mut Workspace,
        mut settle: impl FnMut(usize, &mut f64) -> Option<f64>,
    ) {
        assert!(space.values.len() >= self.slots);
        if space.is_dense {
            for slot in slots {
                if space.values[slot] != 0.0
                    && let Some(factor) = settle(slot, &mut space.values[slot])
                {
                    self.subtract::<false>(slot, factor, space);
                }
            }
            return;
        }
        let mut from = slots.start;
        while let Some(slot) = space.next_mark(from, slots.end)
            && slot < slots.end
        {
            from = slot + 1;
            if let Some(factor) = settle(slot, &mut space.values[slot]) {
                self.subtract::<true>(slot, factor, space);
            }
        }
    }

    /// Like [`sweep_up`](Self::sweep_up), but downwards, and it leaves zeros behind.
    #[inline(always)]
    pub fn sweep_down(
        &self,
        slots: Range<usize>,
        space: &mut Workspace,
        mut settle: impl FnMut(usize, f64) -> Option<f64>,
    ) {
        assert!(space.values.len() >= self.slots);
        if space.is_dense {
            for slot in slots.rev() {
                if space.values[slot] != 0.0
                    && let Some(factor) = settle(slot, std::mem::take(&mut space.values[slot]))
                {
                    self.subtract::<false>(slot, factor, space);
                }
            }
            return;
        }
        let mut end = slots.end;
        while let Some(slot) = space.previous_mark(slots.start, end)
            && slot >= slots.start
        {
            end = slot;
            space.marks[slot / 64] &= !(1 << (slot % 64));
            if let Some(factor) = settle(slot, std::mem::take(&mut space.values[slot])) {
                self.subtract::<true>(slot, factor, space);
            }
        }
    }

    /// The workspace must have at least `self.slots` values, as both sweeps check.
    #[inline(always)]
    fn subtract<const MARK: bool>(&self, slot: usize, factor: f64, space: &mut Workspace) {
        let line = &self.lines[slot];
        space.work += 2 + line.length as usize;
        space.added_work += line.added as usize;
        let (values, marks) = (space.values.as_mut_slice(), space.marks.as_mut_slice());
        for entry in self.line(line) {
            let target = entry.slot as usize;
            // SAFETY: target < self.slots <= values.len(), and a workspace has a mark for each value.
            unsafe {
                *values.get_unchecked_mut(target) -= factor * entry.value;
                if MARK {
                    *marks.get_unchecked_mut(target / 64) |= 1 << (target % 64);
                }
            }
        }
    }
}
