//! A priority queue of vertices whose operations take constant time.

use super::NONE;

/// Scores that agree in this many leading bits share a bucket.
const PRECISION: u32 = 8;
/// Scores beyond 2⁴⁸ share the last bucket.
const BUCKETS: usize = 48 << PRECISION;

#[derive(Clone, Copy)]
struct Link {
    bucket: u32,
    previous: u32,
    next: u32,
}

/// Yields a vertex of nearly the least score; among equals, the one inserted last.
pub struct Queue {
    heads: Vec<u32>,
    /// One bit to a bucket, set if it may hold a vertex.
    occupied: [u64; BUCKETS / 64],
    lowest_word: usize,
    links: Vec<Link>,
}

impl Queue {
    pub fn new(vertices: usize) -> Self {
        let absent = Link {
            bucket: NONE,
            previous: NONE,
            next: NONE,
        };
        Self {
            heads: vec![NONE; BUCKETS],
            occupied: [0; BUCKETS / 64],
            lowest_word: 0,
            links: vec![absent; vertices],
        }
    }

    /// Inserts a vertex, or moves it to its new score.
    #[inline]
    pub fn set(&mut self, vertex: usize, score: f32) {
        self.remove(vertex);
        // The bits of a positive float rise with it, and space the buckets geometrically.
        let bits = (score.max(0.0) + 1.0).to_bits() - 1.0_f32.to_bits();
        let bucket = ((bits >> (23 - PRECISION)) as usize).min(BUCKETS - 1);
        let next = std::mem::replace(&mut self.heads[bucket], vertex as u32);
        self.links[vertex] = Link {
            bucket: bucket as u32,
            previous: NONE,
            next,
        };
        if let Some(link) = self.links.get_mut(next as usize) {
            link.previous = vertex as u32;
        }
        self.occupied[bucket / 64] |= 1 << (bucket % 64);
        self.lowest_word = self.lowest_word.min(bucket / 64);
    }

    /// Does nothing to a vertex that is absent.
    #[inline]
    pub fn remove(&mut self, vertex: usize) {
        let Link {
            bucket,
            previous,
            next,
        } = self.links[vertex];
        if bucket == NONE {
            return;
        }
        self.links[vertex].bucket = NONE;
        match self.links.get_mut(previous as usize) {
            Some(link) => link.next = next,
            None => self.heads[bucket as usize] = next,
        }
        if let Some(link) = self.links.get_mut(next as usize) {
            link.previous = previous;
        }
    }

    pub fn pop(&mut self) -> Option<usize> {
        loop {
            let word = self.occupied.get_mut(self.lowest_word)?;
            if *word == 0 {
                self.lowest_word += 1;
                continue;
            }
            match self.heads[self.lowest_word * 64 + word.trailing_zeros() as usize] {
                NONE => *word &= *word - 1,
                vertex => {
                    self.remove(vertex as usize);
                    return Some(vertex as usize);
                }
            }
        }
    }
}
