//! Errors and panics as codes, with a message for each thread.

use std::cell::RefCell;
use std::ffi::{CString, c_char};
use std::panic::{self, AssertUnwindSafe};

use splitlp::io::ReadError;
use splitlp::{ModelError, SettingsError};
use splitlp_kernels::allocator::OutOfMemory;

/// Whether a call did its work. How a solve ended is a SplitlpStatus.
#[repr(C)]
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum SplitlpCode {
    SplitlpOk = 0,
    /// An argument is null, out of range, or does not agree with another.
    SplitlpErrorArgument = 1,
    /// A file cannot be read or written, or is malformed.
    SplitlpErrorFile = 2,
    /// There is no such result, such as a ray of a model that has an optimum.
    SplitlpErrorAbsent = 3,
    /// There is not enough memory.
    SplitlpErrorMemory = 4,
    /// The solver is in another call: on another thread, or the one that runs this callback.
    SplitlpErrorBusy = 5,
    /// A fault of splitlp. The solver can only be freed.
    SplitlpErrorInternal = 6,
}

#[derive(Debug)]
pub struct Error(pub SplitlpCode, pub String);
pub type Result<T> = std::result::Result<T, Error>;

impl Error {
    pub fn argument(message: impl ToString) -> Self {
        Self(SplitlpCode::SplitlpErrorArgument, message.to_string())
    }

    pub fn absent(message: impl ToString) -> Self {
        Self(SplitlpCode::SplitlpErrorAbsent, message.to_string())
    }

    pub fn memory(message: impl ToString) -> Self {
        Self(SplitlpCode::SplitlpErrorMemory, message.to_string())
    }

    pub fn writing(path: &std::path::Path, cause: std::io::Error) -> Self {
        let message = format!("{}: {cause}", path.display());
        Self(SplitlpCode::SplitlpErrorFile, message)
    }
}

impl From<ModelError> for Error {
    fn from(error: ModelError) -> Self {
        match error {
            ModelError::OutOfMemory => Self::memory(error),
            _ => Self::argument(error),
        }
    }
}

impl From<ReadError> for Error {
    fn from(error: ReadError) -> Self {
        Self(SplitlpCode::SplitlpErrorFile, error.to_string())
    }
}

impl From<SettingsError> for Error {
    fn from(error: SettingsError) -> Self {
        Self::argument(error)
    }
}

impl From<OutOfMemory> for Error {
    fn from(error: OutOfMemory) -> Self {
        Self::memory(error)
    }
}

thread_local! {
    static LAST_ERROR: RefCell<CString> = RefCell::default();
}

/// Why the last call that failed on this thread did so. It is valid until another fails there.
#[unsafe(no_mangle)]
pub extern "C" fn splitlp_last_error() -> *const c_char {
    // The thread's storage may be gone already, in a handler that runs at its exit.
    LAST_ERROR
        .try_with(|message| message.borrow().as_ptr())
        .unwrap_or(c"".as_ptr())
}

/// Runs the body of a C function, so that no panic leaves it.
pub fn guard(body: impl FnOnce() -> Result<()>) -> SplitlpCode {
    // A panic poisons the solver's lock, so that nobody sees what it left half changed.
    let Error(code, message) = match panic::catch_unwind(AssertUnwindSafe(body)) {
        Ok(Ok(())) => return SplitlpCode::SplitlpOk,
        Ok(Err(error)) => error,
        Err(cause) => {
            let formatted = cause.downcast_ref::<String>().map(String::as_str);
            let text = formatted.or(cause.downcast_ref::<&str>().copied());
            let message = format!("internal error: {}", text.unwrap_or("unknown"));
            Error(SplitlpCode::SplitlpErrorInternal, message)
        }
    };
    let _ = LAST_ERROR.try_with(|last| last.replace(c_string(&message)));
    code
}

/// A name from a file may hold a zero byte, which a C string cannot.
pub fn c_string(text: &str) -> CString {
    CString::new(text.replace('\0', "?")).unwrap_or_default()
}
