//! The heap of the `splitlp` program.

use std::alloc::{GlobalAlloc, Layout, System};
use std::sync::OnceLock;

use libmimalloc_sys::{mi_collect, mi_is_in_heap_region, mi_option_set_default, mi_option_t};
use mimalloc::MiMalloc;

use super::room::address_space_is_limited;
use super::{PAGE, huge_pages};
use crate::team::is_helper;

/// `mi_option_purge_delay` of `mimalloc.h`, which the bindings leave out.
const PURGE_DELAY: mi_option_t = 15;
/// A helper's blocks of this many bytes or more come from mimalloc, and so can have huge pages.
const HELPERS_LARGE: usize = 4 << 20;

/// mimalloc, or the system's heap under `ulimit -v`. mimalloc reserves address space by the
/// gibibyte and keeps it, which would count as used.
///
/// A team's helpers take their smaller blocks from the system's heap too. mimalloc would give each
/// thread a page of up to 4 MiB for each size of block, and huge pages make all of that resident.
pub struct ProgramHeap;

/// Decided at the first request, and never again.
#[inline]
fn uses_system() -> bool {
    static CHOICE: OnceLock<bool> = OnceLock::new();
    *CHOICE.get_or_init(address_space_is_limited)
}

/// The bytes of a new block that will be used. The dense kernels keep a page-aligned buffer for each
/// thread, which is larger than the last cache and hardly touched.
#[inline]
fn used_size(layout: Layout) -> usize {
    if layout.align() >= PAGE {
        0
    } else {
        layout.size()
    }
}

/// Whether a new block comes from the system's heap.
#[inline]
fn goes_to_system(layout: Layout) -> bool {
    uses_system() || (is_helper() && used_size(layout) < HELPERS_LARGE)
}

/// Whether a block has come from there.
#[inline]
fn is_from_system(block: *mut u8) -> bool {
    // SAFETY: it looks any address up in mimalloc's own map, and does not read the block.
    uses_system() || !unsafe { mi_is_in_heap_region(block.cast()) }
}

macro_rules! forward {
    ($(fn $name:ident($($argument:ident: $kind:ty),*) -> $result:ty, of $size:expr, if $is_system:expr;)*) => {$(
        #[inline]
        unsafe fn $name(&self, $($argument: $kind),*) -> $result {
            huge_pages::expect($size);
            // SAFETY: the caller's contract is that of either heap.
            unsafe {
                if $is_system {
                    System.$name($($argument),*)
                } else {
                    MiMalloc.$name($($argument),*)
                }
            }
        }
    )*};
}

// SAFETY: both allocators are sound, and each block goes back to the one that it came from.
unsafe impl GlobalAlloc for ProgramHeap {
    forward! {
        fn alloc(layout: Layout) -> *mut u8, of used_size(layout), if goes_to_system(layout);
        fn alloc_zeroed(layout: Layout) -> *mut u8, of used_size(layout), if goes_to_system(layout);
        fn realloc(block: *mut u8, layout: Layout, size: usize) -> *mut u8, of size, if is_from_system(block);
        fn dealloc(block: *mut u8, layout: Layout) -> (), of 0, if is_from_system(block);
    }
}

/// Call it before starting any thread.
///
/// mimalloc gives freed memory back after 50 ms, not after a second: a solve frees large work
/// arrays many times a second, and keeping them all raises its peak by a tenth. glibc keeps to one
/// arena, since it would reserve 64 MiB for each thread, and maps each large block by itself, so
/// that a freed one counts as room again.
pub fn tune() {
    huge_pages::defer();
    shorten_purge_delay();
    #[cfg(all(target_os = "linux", target_env = "gnu"))]
    if uses_system() {
        // SAFETY: each call stores one integer among glibc's options.
        unsafe {
            libc::mallopt(libc::M_ARENA_MAX, 1);
            libc::mallopt(libc::M_MMAP_THRESHOLD, 1 << 20);
        }
    }
}

fn shorten_purge_delay() {
    // SAFETY: it stores one integer in mimalloc's table of options, after checking the index.
    unsafe { mi_option_set_default(PURGE_DELAY, 50) };
}

pub(super) fn return_freed_memory() {
    if !uses_system() {
        // SAFETY: it may be called from any thread that is not inside mimalloc.
        unsafe { mi_collect(true) }
    }
}

#[cfg(test)]
mod tests {
    #[test]
    fn the_option_is_the_one_whose_default_is_a_second() {
        // SAFETY: it reads one integer of the table, after checking the index.
        let delay = || unsafe { libmimalloc_sys::mi_option_get(super::PURGE_DELAY) };
        assert_eq!(delay(), 1000);
        super::shorten_purge_delay();
        assert_eq!(delay(), 50);
    }
}
