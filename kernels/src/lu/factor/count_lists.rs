//! Rows or columns, filed by their number of entries.

/// Doubly linked rings, one for each count. Item k is link k, and count c's head is link `size + c`.
#[derive(Default)]
pub(in crate::lu) struct CountLists {
    size: usize,
    next: Vec<u32>,
    previous: Vec<u32>,
}

impl CountLists {
    /// Empties the buckets, for items below `size` and counts up to it.
    pub fn reset(&mut self, size: usize) {
        self.size = size;
        for links in [&mut self.next, &mut self.previous] {
            links.clear();
            links.extend(0..=2 * size as u32);
        }
    }

    /// Takes an item out of its bucket, if it is in one.
    #[inline]
    pub fn remove(&mut self, item: usize) {
        let (previous, next) = (self.previous[item], self.next[item]);
        self.next[previous as usize] = next;
        self.previous[next as usize] = previous;
        (self.previous[item], self.next[item]) = (item as u32, item as u32);
    }

    /// Moves an item to the bucket of `count`.
    #[inline]
    pub fn file(&mut self, item: usize, count: usize) {
        self.remove(item);
        let head = self.size + count;
        let first = self.next[head];
        (self.previous[item], self.next[item]) = (head as u32, first);
        (self.next[head], self.previous[first as usize]) = (item as u32, item as u32);
    }

    #[inline]
    pub fn items(&self, count: usize) -> impl Iterator<Item = usize> + '_ {
        let step = |&link: &usize| Some(self.next[link] as usize);
        std::iter::successors(step(&(self.size + count)), step).take_while(|&link| link < self.size)
    }
}
