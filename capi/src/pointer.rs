//! From C's pointers to Rust's references. `name` is the argument's, for the error.

use std::ffi::{CStr, c_char};
use std::mem::MaybeUninit;
use std::path::Path;
use std::slice;

use crate::error::{Error, Result};

pub fn required<T>(name: &str, pointer: Option<T>) -> Result<T> {
    pointer.ok_or_else(|| Error::argument(format!("`{name}` is null")))
}

/// Stores a result that the caller may decline with a null pointer.
pub fn offer<T>(place: Option<&mut MaybeUninit<T>>, value: T) {
    if let Some(place) = place {
        place.write(value);
    }
}

fn check<T>(name: &str, first: *const T, length: usize) -> Result<()> {
    let fault = if first.is_null() {
        "is null"
    } else if !first.is_aligned() {
        "is not aligned"
    } else if length > isize::MAX as usize / size_of::<T>() {
        "cannot be that long"
    } else {
        return Ok(());
    };
    Err(Error::argument(format!(
        "`{name}` should have {length} items, but {fault}"
    )))
}

/// # Safety
///
/// `first` is null, or points to `length` items that do not change during `'a`.
pub unsafe fn items<'a, T>(name: &str, first: *const T, length: usize) -> Result<&'a [T]> {
    if length == 0 {
        return Ok(&[]);
    }
    check(name, first, length)?;
    // SAFETY: the pointer and the size were checked, and the caller vouches for the memory.
    Ok(unsafe { slice::from_raw_parts(first, length) })
}

/// Copies `values` to the caller's array, which must have just as many items.
///
/// # Safety
///
/// `first` is null, or points to room for `length` items.
pub unsafe fn fill<T>(
    name: &str,
    first: *mut T,
    length: usize,
    values: impl ExactSizeIterator<Item = T>,
) -> Result<()> {
    if length != values.len() {
        return Err(Error::argument(format!(
            "`{name}` must have {} items, not {length}",
            values.len()
        )));
    }
    if length > 0 {
        check(name, first, length)?;
    }
    for (at, value) in (0..length).zip(values) {
        // SAFETY: the pointer was checked, and `at` is below the length that the caller vouches for.
        unsafe { first.add(at).write(value) };
    }
    Ok(())
}

/// # Safety
///
/// `first` is null, or points to a string that ends with a zero and does not change during `'a`.
unsafe fn bytes<'a>(name: &str, first: *const c_char) -> Result<&'a [u8]> {
    let first = required(name, (!first.is_null()).then_some(first))?;
    // SAFETY: it is not null, and the caller vouches for the rest.
    Ok(unsafe { CStr::from_ptr(first) }.to_bytes())
}

/// # Safety
///
/// As for [`bytes`].
pub unsafe fn text<'a>(name: &str, first: *const c_char) -> Result<&'a str> {
    // SAFETY: the contract is the same.
    let bytes = unsafe { bytes(name, first) }?;
    str::from_utf8(bytes).map_err(|_| Error::argument(format!("`{name}` is not UTF-8")))
}

/// Any bytes on Unix, and UTF-8 elsewhere.
///
/// # Safety
///
/// As for [`bytes`].
pub unsafe fn path<'a>(first: *const c_char) -> Result<&'a Path> {
    #[cfg(unix)]
    // SAFETY: the contract is the same.
    let name = unsafe { bytes("path", first) }
        .map(<std::ffi::OsStr as std::os::unix::ffi::OsStrExt>::from_bytes);
    #[cfg(not(unix))]
    // SAFETY: the contract is the same.
    let name = unsafe { text("path", first) };
    name.map(Path::new)
}
