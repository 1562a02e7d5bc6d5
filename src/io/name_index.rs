//! Finding a row or column by its name.
//!
//! In a large file each search waits for memory three times over: for the slot, for the name's place
//! and for its text. That made the time for a line grow with the file. So the readers announce the
//! next few names, and [`NameIndex::anticipate`] waits for all of them at once. It needs a table
//! whose slots it can reach, which no crate's is.

use std::hash::BuildHasher;
use std::hint::black_box;

use hashbrown::DefaultHashBuilder;

use crate::ModelError;
use crate::model::Names;
use crate::model::entries::try_filled;

/// The most names that can be announced at once.
pub(super) const AHEAD: usize = 64;
/// A table of fewer slots stays in the cache, with its names.
const LARGE: usize = 1 << 15;

#[derive(Clone, Copy)]
struct Slot {
    hash: u32,
    position: u32,
}

const EMPTY: Slot = Slot {
    hash: 0,
    position: u32::MAX,
};

/// A hash index, by linear probing, into a list of names that is kept elsewhere.
pub(super) struct NameIndex {
    /// A power of two of them, at most five eighths in use.
    slots: Vec<Slot>,
    count: usize,
    hasher: DefaultHashBuilder,
}

impl Default for NameIndex {
    fn default() -> Self {
        Self {
            slots: vec![EMPTY; 16],
            count: 0,
            hasher: DefaultHashBuilder::default(),
        }
    }
}

impl NameIndex {
    #[inline]
    pub fn find(&self, names: &Names, name: &str) -> Option<usize> {
        self.position(self.hash(name.as_bytes()), |at| names.get(at) == name)
    }

    /// Records a name that `find` does not know yet.
    pub fn insert(&mut self, name: &str, position: usize) -> Result<(), ModelError> {
        if 8 * self.count >= 5 * self.slots.len() {
            let larger = try_filled(EMPTY, 2 * self.slots.len())?;
            for slot in std::mem::replace(&mut self.slots, larger) {
                if slot.position != EMPTY.position {
                    self.place(slot);
                }
            }
        }
        let (hash, position) = (self.hash(name.as_bytes()), position as u32);
        self.place(Slot { hash, position });
        self.count += 1;
        Ok(())
    }

    /// Brings into the cache what finding the first [`AHEAD`] of `words` will read, and lets `touch`
    /// read what goes with each position. It changes no result, so the words may be guesses.
    pub fn anticipate<'w>(
        &self,
        names: &Names,
        words: impl Iterator<Item = &'w [u8]>,
        touch: impl Fn(usize),
    ) {
        if self.slots.len() < LARGE {
            return;
        }
        let (mut hashes, mut count) = ([0; AHEAD], 0);
        for (hash, word) in hashes.iter_mut().zip(words) {
            (*hash, count) = (self.hash(word), count + 1);
        }
        // The loops that go to memory are short, and branch on nothing that they read.
        for &hash in &hashes[..count] {
            black_box(self.slots[self.home(hash)].hash);
        }
        let (mut positions, mut found) = ([0; AHEAD], 0);
        for &hash in &hashes[..count] {
            if let Some(position) = self.position(hash, |_| true) {
                (positions[found], found) = (position, found + 1);
            }
        }
        for &position in &positions[..found] {
            black_box(names.get(position).bytes().next());
            touch(position);
        }
    }

    /// The product's high half depends on every bit, whatever the hasher leaves in its own.
    #[inline]
    fn hash(&self, name: &[u8]) -> u32 {
        let hash = self.hasher.hash_one(name);
        (hash.wrapping_mul(0x9e37_79b9_7f4a_7c15) >> 32) as u32
    }

    /// By the hash's highest bits, so that growing the table reads and writes it in order.
    #[inline]
    fn home(&self, hash: u32) -> usize {
        ((u64::from(hash) * self.slots.len() as u64) >> 32) as usize
    }

    /// The first slot from the home of `hash` that is empty or `is_wanted`.
    #[inline]
    fn probe(&self, hash: u32, is_wanted: impl Fn(Slot) -> bool) -> usize {
        let mut at = self.home(hash);
        while self.slots[at].position != EMPTY.position && !is_wanted(self.slots[at]) {
            at = (at + 1) & (self.slots.len() - 1);
        }
        at
    }

    #[inline]
    fn position(&self, hash: u32, is_right: impl Fn(usize) -> bool) -> Option<usize> {
        let is_wanted = |slot: Slot| slot.hash == hash && is_right(slot.position as usize);
        let position = self.slots[self.probe(hash, is_wanted)].position;
        (position != EMPTY.position).then_some(position as usize)
    }

    #[inline]
    fn place(&mut self, slot: Slot) {
        let at = self.probe(slot.hash, |_| false);
        self.slots[at] = slot;
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Among so many names, several pairs share a hash.
    #[test]
    fn every_name_is_found_and_no_other() {
        let names: Names = (0..300_000).map(|at| format!("x{at}")).collect();
        let mut index = NameIndex::default();
        for at in 0..names.len() {
            assert_eq!(index.find(&names, names.get(at)), None);
            index.insert(names.get(at), at).unwrap();
        }
        assert!((0..names.len()).all(|at| index.find(&names, names.get(at)) == Some(at)));
    }
}
