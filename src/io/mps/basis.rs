//! The MPS basis format. It lists how a basis differs from that of all the rows, with every column
//! at its lower bound: `XL` and `XU` exchange a column for a row, and `UL` moves a column up.

use std::fs::File;
use std::io::{self, Read, Write};
use std::path::Path;

use super::directory::Directory;
use super::fields::Fields;
use super::write::RULES;
use crate::io::decode::decode;
use crate::io::error::{Quoted, ReadError, Result, Warning, Warnings, malformed};
use crate::io::labels::{Labels, title};
use crate::io::lines::{Limits, Lines};
use crate::io::output_file::buffered;
use crate::io::{OutputFile, cannot_write};
use crate::{Basis, BasisStatus, Model};

/// A basis that has been read.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct LoadedBasis {
    /// A status for each of the model's rows and columns.
    pub basis: Basis,
    /// Where the file did not fit the model.
    pub warnings: Vec<Warning>,
}

/// Reads a basis of `model` from a file in the MPS basis format. Otherwise as [`read_basis_from`].
pub fn read_basis(path: impl AsRef<Path>, model: &Model) -> Result<LoadedBasis> {
    File::open(&path)
        .map_err(ReadError::from)
        .and_then(|file| read_basis_from(file, model))
        .map_err(|error| error.in_file(path.as_ref()))
}

/// Reads a basis of `model` in the MPS basis format.
///
/// Rows and columns are matched by name. A line that names one which the model lacks is skipped,
/// with a warning. A singular basis is for the solver to repair.
pub fn read_basis_from(source: impl Read, model: &Model) -> Result<LoadedBasis> {
    let mut lines = Lines::new(decode(Box::new(source))?, Limits::STANDARD);
    let mut reader = Reader::new(model)?;
    let mut has_name = false;
    while let Some((number, line)) = lines.next()? {
        let first = line.split_ascii_whitespace().next().unwrap_or_default();
        if line.starts_with('*') {
            continue;
        } else if !std::mem::replace(&mut has_name, true) {
            if !first.eq_ignore_ascii_case("NAME") {
                let cause = format!(
                    "{} is not the start of an MPS basis file (NAME)",
                    Quoted(line)
                );
                return Err(malformed(cause).at(number));
            }
        } else if first.eq_ignore_ascii_case("ENDATA") {
            // Reading to the end verifies a compressed file's checksum.
            while lines.next()?.is_some() {}
            return Ok(reader.finish());
        } else {
            reader
                .take(number, line)
                .map_err(|error| error.at(number))?;
        }
    }
    Err(malformed("the file ends without ENDATA, so it may be cut short").at(lines.number().max(1)))
}

struct Reader<'a> {
    model: &'a Model,
    rows: Directory,
    columns: Directory,
    basis: Basis,
    warnings: Warnings,
}

impl<'a> Reader<'a> {
    fn new(model: &'a Model) -> Result<Self> {
        let (rows, columns) = Directory::of(model)?;
        Ok(Self {
            model,
            rows,
            columns,
            basis: Basis::new(
                vec![BasisStatus::Lower; model.columns()],
                vec![BasisStatus::Basic; model.rows()],
            ),
            warnings: Warnings::default(),
        })
    }

    fn take(&mut self, number: u64, line: &str) -> Result<()> {
        let free = Fields::free(line);
        let words = free.words();
        let (column_status, row_status) = match words[0].to_ascii_uppercase().as_str() {
            "XL" => (BasisStatus::Basic, Some(BasisStatus::Lower)),
            "XU" => (BasisStatus::Basic, Some(BasisStatus::Upper)),
            // Clp writes BS for a nonbasic column that is on no bound, such as a free one.
            "LL" | "BS" => (BasisStatus::Lower, None),
            "UL" => (BasisStatus::Upper, None),
            _ => {
                let word = Quoted(words[0]);
                return Err(malformed(format!(
                    "expected XL, XU, LL, UL or ENDATA, but found {word}"
                )));
            }
        };
        if words.len() < 2 + usize::from(row_status.is_some()) {
            let wanted = row_status.map_or("a column", |_| "a column and a row");
            return Err(malformed(format!(
                "{} must be followed by {wanted}",
                words[0]
            )));
        }
        // Clp puts the column's value after the names, which is of no use here.
        let find = |words: &[&str]| {
            let row = match row_status {
                Some(status) => Some((self.find_row(words.get(2)?, status)?, status)),
                None => None,
            };
            Some((self.columns.find(words.get(1)?)?, row))
        };
        let fixed = || find(Fields::fixed(line)?.words());
        let Some((column, row)) = fixed().or_else(|| find(words)) else {
            self.warnings.add("unknown", number, || {
                let line = Quoted(&words.join(" ")).to_string();
                format!("{line} names a row or column that the model lacks, and is skipped")
            });
            return Ok(());
        };
        let is_basic = |status| status == BasisStatus::Basic;
        if is_basic(self.basis.columns[column])
            || row.is_some_and(|it| !is_basic(self.basis.rows[it.0]))
        {
            self.warnings.add("twice", number, || {
                let line = Quoted(&words.join(" ")).to_string();
                format!("{line} names a row or column that is exchanged already, and is skipped")
            });
            return Ok(());
        }
        self.basis.columns[column] = column_status;
        if let Some((row, status)) = row {
            self.basis.rows[row] = status;
        }
        Ok(())
    }

    /// A written LP file has two rows for a two-sided one, and the named one is its lower side.
    fn find_row(&self, name: &str, side: BasisStatus) -> Option<usize> {
        let row = self.rows.find(name)?;
        match side == BasisStatus::Upper && self.model.row_upper()[row].is_infinite() {
            true => self.rows.find_upper_side(name).or(Some(row)),
            false => Some(row),
        }
    }

    /// The format leaves it unsaid that a variable without the named bound rests elsewhere.
    fn finish(mut self) -> LoadedBasis {
        let model = self.model;
        let Basis { columns, rows, .. } = &mut self.basis;
        for (statuses, lower, upper) in [
            (columns, model.column_lower(), model.column_upper()),
            (rows, model.row_lower(), model.row_upper()),
        ] {
            for (at, status) in statuses.iter_mut().enumerate() {
                *status = match (*status, lower[at].is_finite(), upper[at].is_finite()) {
                    (BasisStatus::Basic, ..) | (_, true, true) => *status,
                    (_, true, false) => BasisStatus::Lower,
                    (_, false, true) => BasisStatus::Upper,
                    (_, false, false) => BasisStatus::Zero,
                };
            }
        }
        LoadedBasis {
            basis: self.basis,
            warnings: self.warnings.into_list(),
        }
    }
}

/// Writes a basis to a file, whole or not at all. Otherwise as [`write_basis_to`].
pub fn write_basis(
    path: impl AsRef<Path>,
    model: &Model,
    basis: &Basis,
) -> io::Result<Vec<Warning>> {
    OutputFile::new(path)?.write(|out| write_basis_to(out, model, basis))
}

/// Writes a basis of `model` in the MPS basis format, with the names that the model has when it is
/// written as MPS. The warnings name what had to be renamed.
///
/// Fails with [`io::ErrorKind::InvalidInput`] unless the basis has the model's shape, and as many
/// basic variables as the model has rows.
pub fn write_basis_to(
    mut out: impl Write,
    model: &Model,
    basis: &Basis,
) -> io::Result<Vec<Warning>> {
    let is_basic = |status: &BasisStatus| *status == BasisStatus::Basic;
    let basic = basis
        .columns
        .iter()
        .chain(&basis.rows)
        .filter(|it| is_basic(it));
    let shape = (basis.columns.len(), basis.rows.len(), basic.count());
    if shape != (model.columns(), model.rows(), model.rows()) {
        return Err(cannot_write(
            "a basis needs a status for each row and column, and as many basic as there are rows",
        ));
    }
    let mut warnings = Vec::new();
    let (rows, columns) = Labels::of(model, &RULES, &mut warnings);
    let mut leaving = rows
        .names
        .iter()
        .zip(&basis.rows)
        .filter(|row| !is_basic(row.1));
    buffered(&mut out, |out| {
        writeln!(out, "NAME          {}", title(model))?;
        for (column, &status) in columns.names.iter().zip(&basis.columns) {
            if is_basic(&status)
                && let Some((row, &side)) = leaving.next()
            {
                let kind = if side == BasisStatus::Upper {
                    "XU"
                } else {
                    "XL"
                };
                writeln!(out, " {kind} {column:8}  {row}")?;
            } else if status == BasisStatus::Upper {
                // Clp passes over a line that has no second name.
                writeln!(out, " UL {column:8}  _dummy_")?;
            }
        }
        writeln!(out, "ENDATA")
    })?;
    Ok(warnings)
}
