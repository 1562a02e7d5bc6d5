//! Finding a row or column by its name.

use std::hash::BuildHasher;

use hashbrown::{DefaultHashBuilder, HashTable};

use crate::ModelError;
use crate::model::Names;

/// A hash index into a list of names that is kept elsewhere. Nothing iterates over it.
#[derive(Default)]
pub(super) struct NameIndex {
    /// Each name's position and hash. With the hash at hand, growing need not visit the names.
    table: HashTable<(u32, u32)>,
    hasher: DefaultHashBuilder,
}

impl NameIndex {
    #[inline]
    pub fn find(&self, names: &Names, name: &str) -> Option<usize> {
        let hash = self.hasher.hash_one(name) as u32;
        let same = |&(at, known): &(u32, u32)| known == hash && names.get(at as usize) == name;
        let found = self.table.find(widen(hash), same)?;
        Some(found.0 as usize)
    }

    /// Records a name that `find` does not know yet.
    pub fn insert(&mut self, name: &str, position: usize) -> Result<(), ModelError> {
        let hash = self.hasher.hash_one(name) as u32;
        let rehash = |entry: &(u32, u32)| widen(entry.1);
        self.table
            .try_reserve(1, rehash)
            .map_err(|_| ModelError::OutOfMemory)?;
        self.table
            .insert_unique(widen(hash), (position as u32, hash), rehash);
        Ok(())
    }
}

/// The table uses a hash's highest bits as well as its lowest.
fn widen(hash: u32) -> u64 {
    u64::from(hash).wrapping_mul(0x9e37_79b9_7f4a_7c15)
}
