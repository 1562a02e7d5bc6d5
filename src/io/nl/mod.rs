//! AMPL's `.nl` format, text or binary, where it states a linear program.
//!
//! Ten lines of counts are followed by segments, each opened by a letter. The two forms have the
//! same fields in the same order, so one grammar reads both through [`fields::Fields`].

mod fields;
mod header;
mod names;
mod read;

use std::io::BufReader;

use super::decode::Source;
use super::error::{Result, Warning};
use super::lines::Lines;
use crate::Model;
use fields::{Binary, Text};
pub(crate) use header::Header;
pub(super) use names::read_names;

/// The letters that open a file of each form. `z` differs from `b` only in nonlinear expressions.
const TEXT_LETTERS: [char; 2] = ['g', 'G'];
const BINARY_LETTERS: [char; 4] = ['b', 'B', 'z', 'Z'];

/// Whether a file that starts with these bytes is in the binary form.
pub(super) fn opens_binary_file(head: &[u8]) -> bool {
    matches!(head, [letter, b'0'..=b'9', b' ' | b'\t' | b'\r' | b'\n', ..]
        if BINARY_LETTERS.contains(&char::from(*letter)))
}

/// Whether a file that starts with this word is in the text form.
pub(super) fn opens_text_file(word: &str) -> bool {
    let rest = word.strip_prefix(TEXT_LETTERS).map(str::as_bytes);
    matches!(rest, Some([] | [b'0'..=b'9']))
}

pub(super) fn read_text(lines: &mut Lines<'_>) -> Result<(Header, Model, Vec<Warning>)> {
    let header = Header::read(&TEXT_LETTERS, || {
        Ok(lines.next()?.map(|(at, line)| (at, line.into())))
    })?;
    let (model, mut warnings) = read::segments(&header, Text::new(lines))?;
    if !lines.has_final_line_end() {
        let message = "the last line has no line end, so its number may be cut short";
        warnings.push(Warning::new(Some(lines.number()), message));
    }
    Ok((header, model, warnings))
}

pub(super) fn read_binary(source: Source<'_>) -> Result<(Header, Model, Vec<Warning>)> {
    let mut fields = Binary::new(BufReader::with_capacity(1 << 16, source));
    let header = Header::read(&BINARY_LETTERS, || fields.header_line())?;
    fields.is_big_endian = header.is_big_endian()?;
    let (model, warnings) = read::segments(&header, fields)?;
    Ok((header, model, warnings))
}
