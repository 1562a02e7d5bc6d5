//! A vector that the parts of a step may all write to.

use std::sync::atomic::AtomicU64;
use std::sync::atomic::Ordering::Relaxed;

/// For parts whose entries are scattered, and so are no slices of their own. It costs no more than
/// plain stores. Results repeat only if no part touches an entry that another writes.
#[derive(Clone, Copy)]
pub struct Cells<'a>(&'a [AtomicU64]);

impl<'a> Cells<'a> {
    pub fn new(values: &'a mut [f64]) -> Self {
        if values.is_empty() {
            return Self(&[]);
        }
        let first = values.as_mut_ptr().cast::<AtomicU64>();
        assert!(first.is_aligned());
        // SAFETY: the two types have one size and no invalid values, the alignment is checked, and
        // the borrow is exclusive for as long as the cells live.
        Self(unsafe { std::slice::from_raw_parts(first, values.len()) })
    }

    #[inline]
    pub fn set(self, index: usize, value: f64) {
        self.0[index].store(value.to_bits(), Relaxed);
    }

    #[inline]
    pub fn get(self, index: usize) -> f64 {
        f64::from_bits(self.0[index].load(Relaxed))
    }
}
