//! Reading and writing models and solutions.
//!
//! The format, the compression (gzip, bzip2, xz, zstd) and the encoding of what is read are all
//! recognised by content. Nothing is printed: warnings come back as data.
//!
//! ```
//! use splitlp::io::{self, Format, ReadOptions};
//!
//! let text = "Maximize\n 3 x + y\nSubject To\n x + y <= 4\nGenerals\n x\nEnd\n";
//! let loaded = io::read_model_from(text.as_bytes(), &ReadOptions::default())?;
//! assert_eq!(loaded.format, Format::Lp);
//! assert!(loaded.warnings[0].message.contains("integer"));
//!
//! let mut mps = Vec::new();
//! io::write_model_to(&mut mps, &loaded.model, Format::Mps)?;
//! let again = io::read_model_from(&mps[..], &ReadOptions::default())?;
//! assert_eq!(again.model.cost(), [3.0, 1.0]);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod decode;
mod draft;
mod error;
mod labels;
mod lines;
mod lp;
mod mps;
mod name_index;
mod number;
mod output_file;
mod place;
mod qaplib;
mod solution;

use std::fs::File;
use std::io::{self, Read, Write};
use std::path::Path;

use error::{Quoted, malformed};
pub use error::{ReadError, ReadErrorKind, Warning};
use lines::{Limits, Lines};
pub use mps::{LoadedBasis, read_basis, read_basis_from, write_basis, write_basis_to};
pub use output_file::OutputFile;
pub use solution::{SolutionFormat, write_solution_to};

use crate::{Model, Relaxation};

/// The format of a model file.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Format {
    /// MPS, fixed or free.
    Mps,
    /// CPLEX LP.
    Lp,
    /// QAPLIB data, which is read as its linear relaxation. A model cannot be written so.
    Qaplib,
}

impl Format {
    /// The format that a name ending in `.mps`, `.lp` or `.dat` calls for, compressed or not.
    pub fn from_path(path: impl AsRef<Path>) -> Option<Self> {
        match output_file::format_extension(path.as_ref()).as_str() {
            "mps" => Some(Self::Mps),
            "lp" => Some(Self::Lp),
            "dat" => Some(Self::Qaplib),
            _ => None,
        }
    }
}

/// How to read a model. Start from the default and change fields.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct ReadOptions {
    /// Default: recognised by content.
    pub format: Option<Format>,
    /// The model that is built from QAPLIB data. Default: Adams-Johnson.
    pub relaxation: Relaxation,
}

/// A model that has been read.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Loaded {
    /// The model.
    pub model: Model,
    /// The format that it was in.
    pub format: Format,
    /// What the user should be told, such as that integer columns were relaxed.
    pub warnings: Vec<Warning>,
}

/// Reads a model from a file.
pub fn read_model(path: impl AsRef<Path>, options: &ReadOptions) -> Result<Loaded, ReadError> {
    let path = path.as_ref();
    File::open(path)
        .map_err(ReadError::from)
        .and_then(|file| read(Box::new(file), options))
        .map_err(|error| error.in_file(path))
}

/// Reads a model from a stream, to its end. The stream need not be buffered.
pub fn read_model_from(source: impl Read, options: &ReadOptions) -> Result<Loaded, ReadError> {
    read(Box::new(source), options)
}

fn read(source: decode::Source<'_>, options: &ReadOptions) -> Result<Loaded, ReadError> {
    let mut lines = Lines::new(decode::decode(source)?, Limits::STANDARD);
    let Some((number, first_line)) = lines.next()? else {
        return Err(malformed("the file is empty"));
    };
    let format = match options.format {
        Some(format) => format,
        None => recognise(first_line).map_err(|error| error.at(number))?,
    };
    lines.put_back();
    let (model, mut warnings) = match format {
        Format::Mps => mps::read(&mut lines)?.finish()?,
        Format::Lp => lp::read(&mut lines)?.finish()?,
        Format::Qaplib => (
            qaplib::read(&mut lines)?.relax(options.relaxation)?,
            Vec::new(),
        ),
    };
    let has_wide_name =
        |names: &crate::model::Names| (0..names.len()).any(|at| !names.get(at).is_ascii());
    if lines.legacy_encoding
        && (has_wide_name(&model.row_names) || has_wide_name(&model.column_names))
    {
        let message = "the file is not UTF-8, so its names are read as Latin-1 (Windows-1252)";
        warnings.push(Warning::new(None, message));
    }
    Ok(Loaded {
        model,
        format,
        warnings,
    })
}

fn recognise(first_line: &str) -> Result<Format, ReadError> {
    let line = first_line.trim();
    let word = line.split_ascii_whitespace().next().unwrap_or_default();
    if mps::opens_file(word) {
        Ok(Format::Mps)
    } else if lp::opens_file(line) {
        Ok(Format::Lp)
    } else if word.bytes().all(|byte| byte.is_ascii_digit()) {
        Ok(Format::Qaplib)
    } else {
        Err(malformed(format!(
            "{} is not the start of an MPS file (NAME or ROWS), a CPLEX LP file (Minimize or \
             Maximize) or QAPLIB data (a size)",
            Quoted(line)
        )))
    }
}

/// Writes a model to a file, whole or not at all, in the format that the name calls for: `.mps` or
/// `.lp`, with `.gz` or `.bz2` after it if wanted. Otherwise as [`write_model_to`].
pub fn write_model(path: impl AsRef<Path>, model: &Model) -> io::Result<Vec<Warning>> {
    let Some(format) = Format::from_path(&path) else {
        return Err(cannot_write("the file's name must end in .mps or .lp"));
    };
    OutputFile::new(path)?.write(|out| write_model_to(out, model, format))
}

/// Writes a model as MPS or CPLEX LP.
///
/// It reads back with the same numbers and names, in the same order. The warnings name what the
/// format could not hold: a name that had to change, or a two-sided row that LP has to split.
/// What cannot be written at all fails with [`io::ErrorKind::InvalidInput`].
pub fn write_model_to(
    mut out: impl Write,
    model: &Model,
    format: Format,
) -> io::Result<Vec<Warning>> {
    output_file::buffered(&mut out, |out| match format {
        Format::Mps => mps::write(out, model),
        Format::Lp => lp::write(out, model),
        Format::Qaplib => Err(cannot_write(
            "a model can be written as MPS or LP, not as QAPLIB data",
        )),
    })
}

fn cannot_write(cause: impl ToString) -> io::Error {
    io::Error::new(io::ErrorKind::InvalidInput, cause.to_string())
}
