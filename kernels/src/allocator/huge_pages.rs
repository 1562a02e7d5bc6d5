//! Transparent huge pages, for the solves that gain from them.
//!
//! A page of 2 MiB spares the processor's address cache where arrays are large. But the system clears
//! all of it at the first touch, and a virtual machine may have to fetch it from its host, which can
//! take longer than a small solve. So the program goes without until it asks for a large block.

use std::sync::atomic::{AtomicBool, Ordering};

/// About twice what a processor's address cache covers with ordinary pages.
const LARGE_BLOCK: usize = 32 << 20;

static IS_DEFERRED: AtomicBool = AtomicBool::new(false);

/// Turns huge pages off until [`expect`] hears of a large block. If they are off already, they stay so.
pub(super) fn defer() {
    IS_DEFERRED.store(allow(false), Ordering::Relaxed);
}

/// Hears of a block of `size` bytes, before it is allocated.
#[inline]
pub(super) fn expect(size: usize) {
    if size >= LARGE_BLOCK && IS_DEFERRED.swap(false, Ordering::Relaxed) {
        allow(true);
    }
}

/// Returns whether they were allowed before.
#[cfg(target_os = "linux")]
fn allow(is_allowed: bool) -> bool {
    let (is_off, none): (libc::c_ulong, libc::c_ulong) = ((!is_allowed).into(), 0);
    // SAFETY: the calls read and set one flag of the process, and take no pointer.
    unsafe {
        let was_off = libc::prctl(libc::PR_GET_THP_DISABLE, none, none, none, none);
        libc::prctl(libc::PR_SET_THP_DISABLE, is_off, none, none, none);
        was_off == 0
    }
}

#[cfg(not(target_os = "linux"))]
fn allow(_: bool) -> bool {
    false
}

#[cfg(all(test, target_os = "linux"))]
mod tests {
    use super::*;

    #[test]
    fn only_a_large_block_brings_them_back_and_never_against_the_users_choice() {
        for is_allowed in [false, true] {
            for size in [LARGE_BLOCK - 1, LARGE_BLOCK] {
                allow(is_allowed);
                defer();
                expect(size);
                assert_eq!(allow(true), is_allowed && size == LARGE_BLOCK);
            }
        }
    }
}
