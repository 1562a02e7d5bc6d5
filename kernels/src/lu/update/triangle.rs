//! A triangular matrix with ones on its diagonal that can grow, and the sweeps that solve with it.
//!
//! In the factor of a network nearly every line has no entry, or one or two. A sweep then spends
//! its time on waiting for memory and on branches. So it never visits an empty line, and finds the
//! first two entries of any other in the line's own record, where they need no loop.

use std::ops::Range;

use super::workspace::{Slots, Workspace};
use crate::lu::parameters::LU;

/// Entries in a line's own record.
const NEAR: usize = 2;
/// The rest of a line that grows is moved to where it has room for at least this many entries.
const LEAST_ROOM: usize = 4;

#[derive(Clone, Copy, Default)]
#[repr(C, packed(4))]
struct Entry {
    value: f64,
    slot: u32,
}

#[derive(Clone, Copy)]
#[repr(C, align(32))]
struct Line {
    /// Those beyond its length are zeros in its own slot.
    near: [Entry; NEAR],
    length: u32,
    /// Where the others are.
    start: u32,
}

impl Line {
    #[inline]
    fn empty(slot: usize) -> Self {
        let (value, slot) = (0.0, slot as u32);
        Self {
            near: [Entry { value, slot }; NEAR],
            length: 0,
            start: 0,
        }
    }

    #[inline(always)]
    fn rest(&self) -> Range<usize> {
        self.start as usize..self.start as usize + (self.length as usize).saturating_sub(NEAR)
    }
}

/// The entries off the diagonal, by rows or by columns. Every slot in it is below `slots`.
#[derive(Default)]
pub(super) struct Triangle {
    slots: usize,
    lines: Vec<Line>,
    rest: Vec<Entry>,
    /// The lines that have entries.
    filled: Slots,
    /// How many of each line's entries are due to updates.
    added: Vec<u32>,
    /// The rest of a line that starts before this has no room to grow.
    packed: usize,
    entries: usize,
}

fn place(index: usize) -> u32 {
    u32::try_from(index).expect("a factor has fewer than 2^32 entries")
}

impl Triangle {
    /// Removes every line. There can be up to `slots`.
    pub fn reset(&mut self, slots: usize) {
        (self.slots, self.packed, self.entries) = (slots, 0, 0);
        self.lines.clear();
        self.rest.clear();
        self.filled.reset(slots);
        self.added.clear();
        self.added.resize(slots, 0);
    }

    /// The entries that came with their lines.
    pub fn entries(&self) -> usize {
        self.entries
    }

    #[inline]
    pub fn push_line(&mut self, entries: impl IntoIterator<Item = (usize, f64)>) {
        let own = self.lines.len();
        assert!(own < self.slots);
        self.lines.push(Line::empty(own));
        let (line, mut length) = (&mut self.lines[own], 0);
        line.start = place(self.rest.len());
        for (slot, value) in entries {
            assert!(slot < self.slots);
            let slot = slot as u32;
            match line.near.get_mut(length) {
                Some(entry) => *entry = Entry { value, slot },
                None => self.rest.push(Entry { value, slot }),
            }
            length += 1;
        }
        line.length = length as u32;
        self.entries += length;
        self.filled.insert_if(own, length > 0);
    }

    /// Says that the lines so far are all that the factorisation gives.
    pub fn close(&mut self) {
        self.packed = self.rest.len();
    }

    /// Adds a last line, and each of its entries to the `transpose`, whose own new line is empty.
    pub fn grow(&mut self, transpose: &mut Self, entries: impl Iterator<Item = (usize, f64)>) {
        let new = self.lines.len();
        self.push_line(entries.inspect(|&(slot, value)| transpose.append(slot, new, value)));
        self.added[new] = self.lines[new].length;
        transpose.push_line([]);
    }

    /// From now on a sweep that reaches `slot` leaves a zero there, and goes no further.
    pub fn retire(&mut self, slot: usize) {
        self.lines[slot] = Line::empty(slot);
        self.lines[slot].near[0].value = 1.0;
        self.filled.insert_if(slot, true);
        self.added[slot] = 2;
    }

    #[inline]
    fn append(&mut self, own: usize, slot: usize, value: f64) {
        assert!(slot < self.slots);
        let (line, slot) = (&mut self.lines[own], slot as u32);
        if let Some(entry) = line.near.get_mut(line.length as usize) {
            *entry = Entry { value, slot };
        } else {
            let (rest, length) = (line.rest(), line.rest().len());
            let is_full = length == 0 || (length >= LEAST_ROOM && length.is_power_of_two());
            if is_full || rest.start < self.packed {
                let start = self.rest.len();
                let room = (length + 1).next_power_of_two().max(LEAST_ROOM);
                self.rest.extend_from_within(rest);
                self.rest.resize(start + room, Entry::default());
                line.start = place(start);
            }
            self.rest[line.start as usize + length] = Entry { value, slot };
        }
        line.length += 1;
        self.added[own] += 1;
        self.filled.insert_if(own, true);
    }

    /// Becomes the transpose of `other`, which is square and has not grown.
    pub fn transpose(&mut self, other: &Self) {
        self.reset(other.slots);
        let (size, counts) = (other.lines.len(), &mut self.added[..]);
        (0..size).for_each(|own| other.line(own).for_each(|(slot, _)| counts[slot] += 1));
        let mut start = 0;
        self.lines.extend((0..size).map(|own| {
            let (mut line, count) = (Line::empty(own), std::mem::take(&mut counts[own]) as usize);
            line.start = place(start);
            start += count.saturating_sub(NEAR);
            self.filled.insert_if(own, count > 0);
            line
        }));
        self.rest.resize(start, Entry::default());
        for source in 0..size {
            other.line(source).for_each(|(own, value)| {
                let (line, slot) = (&mut self.lines[own], source as u32);
                let (start, length) = (line.start as usize, line.length as usize);
                match line.near.get_mut(length) {
                    Some(entry) => *entry = Entry { value, slot },
                    None => self.rest[start + length - NEAR] = Entry { value, slot },
                }
                line.length += 1;
            });
        }
        self.close();
    }

    #[inline(always)]
    pub fn line(&self, slot: usize) -> impl Iterator<Item = (usize, f64)> + '_ {
        let line = &self.lines[slot];
        let near = &line.near[..NEAR.min(line.length as usize)];
        let entries = near.iter().chain(&self.rest[line.rest()]);
        entries.map(|entry| (entry.slot as usize, entry.value))
    }

    /// Goes up through `slots`, and subtracts each one's value times its line from the later ones.
    pub fn sweep_up(&self, slots: Range<usize>, space: &mut Workspace) {
        space.simd.run(
            #[inline(always)]
            || match space.is_dense {
                true => self.go_up::<false>(slots, space),
                false => self.go_up::<true>(slots, space),
            },
        );
    }

    /// Like [`sweep_up`](Self::sweep_up), but downwards.
    pub fn sweep_down(&self, slots: Range<usize>, space: &mut Workspace) {
        self.sweep_down_among(&self.filled, slots, space);
    }

    /// Uses the `chosen` lines alone.
    pub fn sweep_down_among(&self, chosen: &Slots, slots: Range<usize>, space: &mut Workspace) {
        space.simd.run(
            #[inline(always)]
            || match space.is_dense {
                true => self.go_down::<false>(chosen, slots, space),
                false => self.go_down::<true>(chosen, slots, space),
            },
        );
    }

    #[inline(always)]
    fn go_up<const MARK: bool>(&self, slots: Range<usize>, space: &mut Workspace) {
        let mut sweep = Sweep::new(self, space);
        let mut index = slots.start / 64;
        let mut ahead = self.filled.words[index] & u64::MAX << (slots.start % 64);
        loop {
            while let word @ 1.. = sweep.marks.words[index] & ahead {
                let slot = 64 * index + word.trailing_zeros() as usize;
                if slot >= slots.end {
                    return;
                }
                ahead &= !(word ^ (word - 1));
                sweep.subtract::<MARK>(slot);
            }
            let Some(next) = sweep.marks.next_word(&self.filled, index + 1) else {
                return;
            };
            (index, ahead) = (next, self.filled.words[next]);
        }
    }

    #[inline(always)]
    fn go_down<const MARK: bool>(
        &self,
        chosen: &Slots,
        slots: Range<usize>,
        space: &mut Workspace,
    ) {
        let mut sweep = Sweep::new(self, space);
        let mut index = slots.end / 64;
        let mut ahead = chosen.words[index] & !(u64::MAX << (slots.end % 64));
        loop {
            while let word @ 1.. = sweep.marks.words[index] & ahead {
                let slot = 64 * index + word.ilog2() as usize;
                if slot < slots.start {
                    return;
                }
                ahead &= !(u64::MAX << word.ilog2());
                sweep.subtract::<MARK>(slot);
            }
            let Some(next) = sweep.marks.previous_word(chosen, index) else {
                return;
            };
            (index, ahead) = (next, chosen.words[next]);
        }
    }
}

/// A triangle, and a workspace that has a value and a mark for each of its slots.
struct Sweep<'a> {
    triangle: &'a Triangle,
    values: &'a mut [f64],
    marks: &'a mut Slots,
    work: &'a mut usize,
    added_work: &'a mut usize,
}

impl<'a> Sweep<'a> {
    #[inline(always)]
    fn new(triangle: &'a Triangle, space: &'a mut Workspace) -> Self {
        assert!(triangle.slots <= space.values.len().min(64 * space.marks.words.len()));
        Self {
            triangle,
            values: &mut space.values,
            marks: &mut space.marks,
            work: &mut space.work,
            added_work: &mut space.added_work,
        }
    }

    #[inline(always)]
    fn subtract<const MARK: bool>(&mut self, slot: usize) {
        let factor = self.values[slot];
        if factor.abs() <= LU.negligible {
            self.values[slot] = 0.0;
            return;
        }
        let (line, marks) = (&self.triangle.lines[slot], self.marks.words.as_mut_slice());
        *self.work += 2 + line.length as usize;
        *self.added_work += self.triangle.added[slot] as usize;
        let mut subtract = |entry: &Entry| {
            let target = entry.slot as usize;
            // SAFETY: target < triangle.slots, and `new` has checked that both have so many.
            unsafe {
                *self.values.get_unchecked_mut(target) -= factor * entry.value;
                if MARK {
                    *marks.get_unchecked_mut(target / 64) |= 1 << (target % 64);
                }
            }
        };
        line.near.iter().for_each(&mut subtract);
        if line.length as usize > NEAR {
            self.triangle.rest[line.rest()].iter().for_each(subtract);
        }
    }
}
