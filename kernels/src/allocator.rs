//! Tuning of mimalloc, for a program that has chosen it as its allocator.

use libmimalloc_sys::{mi_option_set_default, mi_option_t};

/// `mi_option_purge_delay` of `mimalloc.h`, which the bindings leave out.
const PURGE_DELAY: mi_option_t = 15;

/// Gives freed memory back to the system after 50 ms, not after a second. A solve frees large work
/// arrays many times a second, and keeping them all raises its peak by a tenth.
///
/// Call it before starting any thread.
pub fn release_freed_memory_soon() {
    // SAFETY: it stores one integer in mimalloc's table of options, after checking the index.
    unsafe { mi_option_set_default(PURGE_DELAY, 50) }
}

#[cfg(test)]
mod tests {
    #[test]
    fn the_option_is_the_one_whose_default_is_a_second() {
        // SAFETY: it reads one integer of the table, after checking the index.
        let delay = || unsafe { libmimalloc_sys::mi_option_get(super::PURGE_DELAY) };
        assert_eq!(delay(), 1000);
        super::release_freed_memory_soon();
        assert_eq!(delay(), 50);
    }
}
