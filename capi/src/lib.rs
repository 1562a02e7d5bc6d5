//! The C interface. cbindgen makes `include/splitlp.h` from it, comments included.
//!
//! Every function that can fail runs its body under [`error::guard`], which turns errors and panics
//! into codes. A number that stands for an enum comes in as an `int`, since C may pass any value.
//! The `unsafe` blocks rest on the caller's contract at the top of the header (`cbindgen.toml`).

// The enums' variants carry the prefix that C needs.
#![allow(clippy::enum_variant_names)]

// In the order of the header.
mod error;

mod model;

mod change;

mod options;

mod solve;

mod answer;

mod basis;

mod handle;
mod pointer;

use std::alloc::System;
use std::ffi::c_char;

use splitlp_kernels::allocator::Guarded;

/// Lets a solve run out of memory without ending the caller's process.
#[global_allocator]
static ALLOCATOR: Guarded<System> = Guarded(System);

/// The library's version, as "major.minor.patch".
#[unsafe(no_mangle)]
pub extern "C" fn splitlp_version() -> *const c_char {
    concat!(env!("CARGO_PKG_VERSION"), "\0").as_ptr().cast()
}
