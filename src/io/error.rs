//! What reading and writing report: errors, and warnings as data.

use std::collections::TryReserveError;
use std::path::{Path, PathBuf};
use std::{fmt, io};

use crate::ModelError;

/// The kind of a [`ReadError`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ReadErrorKind {
    /// The bytes could not be read or decompressed.
    Io(io::ErrorKind),
    /// The text breaks the rules of its format, is ambiguous, or is cut short.
    Malformed,
    /// The file is well formed but is not an LP that can be read: it is quadratic, say.
    Unsupported,
    /// The file is over a limit, or does not fit in memory.
    TooLarge,
}

/// Why a model could not be read. It displays the file, the line and the cause.
#[derive(Clone, Debug, PartialEq)]
pub struct ReadError(Box<Details>);

/// Boxed, so that the results of the readers' inner loops stay small.
#[derive(Clone, Debug, PartialEq)]
struct Details {
    kind: ReadErrorKind,
    path: Option<PathBuf>,
    line: Option<u64>,
    cause: String,
}

impl ReadError {
    /// The kind of fault.
    pub fn kind(&self) -> ReadErrorKind {
        self.0.kind
    }

    /// The line at fault, counted from 1, where there is one.
    pub fn line(&self) -> Option<u64> {
        self.0.line
    }

    #[cold]
    pub(super) fn new(kind: ReadErrorKind, cause: impl ToString) -> Self {
        Self(Box::new(Details {
            kind,
            path: None,
            line: None,
            cause: cause.to_string(),
        }))
    }

    /// Names the line, unless one is named already.
    pub(super) fn at(mut self, line: u64) -> Self {
        self.0.line.get_or_insert(line);
        self
    }

    /// Names the place in a file that has no lines.
    pub(super) fn at_byte(mut self, offset: u64) -> Self {
        self.0.cause = format!("byte {offset}: {}", self.0.cause);
        self
    }

    pub(super) fn in_file(mut self, path: &Path) -> Self {
        self.0.path = Some(path.to_owned());
        self
    }
}

impl fmt::Display for ReadError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if let Some(path) = &self.0.path {
            write!(f, "{}: ", path.display())?;
        }
        write_located(f, self.0.line, &self.0.cause)
    }
}

impl std::error::Error for ReadError {}

impl From<io::Error> for ReadError {
    fn from(error: io::Error) -> Self {
        Self::new(ReadErrorKind::Io(error.kind()), error)
    }
}

impl From<ModelError> for ReadError {
    fn from(error: ModelError) -> Self {
        let kind = match error {
            ModelError::TooLarge { .. } | ModelError::OutOfMemory => ReadErrorKind::TooLarge,
            ModelError::Asymmetric { .. } => ReadErrorKind::Unsupported,
            _ => ReadErrorKind::Malformed,
        };
        Self::new(kind, error)
    }
}

impl From<TryReserveError> for ReadError {
    fn from(error: TryReserveError) -> Self {
        ModelError::from(error).into()
    }
}

pub(super) type Result<T> = std::result::Result<T, ReadError>;

pub(super) fn malformed(cause: impl ToString) -> ReadError {
    ReadError::new(ReadErrorKind::Malformed, cause)
}

pub(super) fn too_long(what: &str, limit: u64) -> ReadError {
    let cause = format!("{what} is over the limit of {} MiB", limit >> 20);
    ReadError::new(ReadErrorKind::TooLarge, cause)
}

/// `what` is content that no LP can state, in the plural.
pub(super) fn not_linear(what: &str) -> ReadError {
    let cause = format!("{what} are not supported: splitlp solves linear programs only");
    ReadError::new(ReadErrorKind::Unsupported, cause)
}

/// Something in a file that was read or written in a way that the user should know of.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Warning {
    /// The line of the file read, counted from 1, where there is one.
    pub line: Option<u64>,
    /// What was found and what was done. The wording may change.
    pub message: String,
}

impl Warning {
    pub(super) fn new(line: Option<u64>, message: impl ToString) -> Self {
        let message = message.to_string();
        Self { line, message }
    }
}

impl fmt::Display for Warning {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write_located(f, self.line, &self.message)
    }
}

fn write_located(f: &mut fmt::Formatter<'_>, line: Option<u64>, text: &str) -> fmt::Result {
    match line {
        Some(line) => write!(f, "line {line}: {text}"),
        None => f.write_str(text),
    }
}

/// One warning for each topic, however often it comes up.
#[derive(Default)]
pub(super) struct Warnings(Vec<(&'static str, Warning, u64)>);

impl Warnings {
    pub fn add(&mut self, topic: &'static str, line: u64, message: impl FnOnce() -> String) {
        match self.0.iter_mut().find(|(known, ..)| *known == topic) {
            Some((.., repeats)) => *repeats += 1,
            None => self.0.push((topic, Warning::new(Some(line), message()), 0)),
        }
    }

    pub fn integer(&mut self, line: u64, column: &str) {
        self.add("integer", line, || {
            let column = Quoted(column);
            format!("{column} is an integer column, but is read as continuous: this is the LP relaxation")
        });
    }

    pub fn repeated_bound(&mut self, line: u64, column: &str) {
        self.add("repeated bound", line, || {
            let column = Quoted(column);
            format!("a bound of {column} is given again, and the later value holds")
        });
    }

    pub fn into_list(self) -> Vec<Warning> {
        let counted = |(_, mut warning, repeats): (_, Warning, u64)| {
            if repeats > 0 {
                warning.message += &format!(" (and {repeats} more of the kind)");
            }
            warning
        };
        self.0.into_iter().map(counted).collect()
    }
}

/// Text from a file, for a message: in quotes, cut short, and without control characters.
pub(super) struct Quoted<'a>(pub &'a str);

impl fmt::Display for Quoted<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut characters = self.0.chars();
        f.write_str("`")?;
        for character in characters.by_ref().take(60) {
            if character.is_control() {
                write!(f, "{}", character.escape_default())?;
            } else {
                write!(f, "{character}")?;
            }
        }
        f.write_str(characters.next().map_or("`", |_| "...`"))
    }
}
