//! The fields of an `.nl` file's segments: words on lines, or bytes.

use std::io::{self, BufRead, Read};

use crate::io::error::{Quoted, ReadError, Result, malformed, too_long};
use crate::io::lines::{Limits, Lines};
use crate::io::number;

/// Of a line of the binary form's header, or of a suffix's name.
const MAX_TEXT: u64 = 1 << 16;

pub(super) trait Fields {
    /// Moves to the next record, which in text is a line. False at the end of the file.
    fn next_record(&mut self) -> Result<bool>;
    /// The letter or digit that says what a record is.
    fn key(&mut self) -> Result<u8>;
    fn integer(&mut self) -> Result<i64>;
    /// An integer that the binary form gives two bytes.
    fn short(&mut self) -> Result<i64>;
    /// Never NaN.
    fn real(&mut self) -> Result<f64>;
    fn name(&mut self) -> Result<String>;
    /// Adds the current place in the file to an error.
    fn locate(&self, error: ReadError) -> ReadError;
}

pub(super) fn cut_short() -> ReadError {
    malformed("the file ends inside a segment, so it may be cut short")
}

pub(super) struct Text<'a, 's> {
    lines: &'a mut Lines<'s>,
    /// The current line, without its comment.
    line: String,
    position: usize,
}

impl<'a, 's> Text<'a, 's> {
    pub fn new(lines: &'a mut Lines<'s>) -> Self {
        let (line, position) = (String::new(), 0);
        Self {
            lines,
            line,
            position,
        }
    }

    fn word(&mut self, wanted: &str) -> Result<&str> {
        let rest = self.line[self.position..].trim_ascii_start();
        let Some(word) = rest.split_ascii_whitespace().next() else {
            let line = Quoted(self.line.trim());
            return Err(malformed(format!("expected {wanted} after {line}")));
        };
        self.position = self.line.len() - rest.len() + word.len();
        Ok(word)
    }
}

impl Fields for Text<'_, '_> {
    fn next_record(&mut self) -> Result<bool> {
        let rest = self.line[self.position..].trim_ascii();
        if !rest.is_empty() {
            return Err(malformed(format!(
                "expected the line to end, but found {}",
                Quoted(rest)
            )));
        }
        self.line.clear();
        self.position = 0;
        while let Some((_, line)) = self.lines.next()? {
            let line = line
                .split_once('#')
                .map_or(line, |(data, _)| data)
                .trim_ascii();
            if !line.is_empty() {
                self.line.try_reserve(line.len())?;
                self.line.push_str(line);
                return Ok(true);
            }
        }
        Ok(false)
    }

    fn key(&mut self) -> Result<u8> {
        let first = self.line.chars().next().ok_or_else(cut_short)?;
        self.position = first.len_utf8();
        Ok(u8::try_from(first).unwrap_or(b'?'))
    }

    fn integer(&mut self) -> Result<i64> {
        let word = self.word("a whole number")?;
        let fault = |_| malformed(format!("{} is not a whole number", Quoted(word)));
        word.parse().map_err(fault)
    }

    fn short(&mut self) -> Result<i64> {
        self.integer()
    }

    fn real(&mut self) -> Result<f64> {
        number::parse(self.word("a number")?)
    }

    fn name(&mut self) -> Result<String> {
        Ok(self.word("a name")?.to_owned())
    }

    fn locate(&self, error: ReadError) -> ReadError {
        error.at(self.lines.number())
    }
}

pub(super) struct Binary<R> {
    source: R,
    pub is_big_endian: bool,
    header_lines: u64,
    offset: u64,
    record_offset: u64,
}

impl<R: BufRead> Binary<R> {
    pub fn new(source: R) -> Self {
        Self {
            source,
            is_big_endian: false,
            header_lines: 0,
            offset: 0,
            record_offset: 0,
        }
    }

    pub fn header_line(&mut self) -> Result<Option<(u64, String)>> {
        let mut line = Vec::new();
        self.offset += self
            .source
            .by_ref()
            .take(MAX_TEXT)
            .read_until(b'\n', &mut line)? as u64;
        self.header_lines += 1;
        let text = String::from_utf8_lossy(&line).into_owned();
        Ok(text.ends_with('\n').then_some((self.header_lines, text)))
    }

    fn fill(&mut self, bytes: &mut [u8]) -> Result<()> {
        self.offset += bytes.len() as u64;
        self.source
            .read_exact(bytes)
            .map_err(|error| match error.kind() {
                io::ErrorKind::UnexpectedEof if error.get_ref().is_none() => cut_short(),
                _ => error.into(),
            })
    }

    /// With the least significant first.
    fn bytes<const N: usize>(&mut self) -> Result<[u8; N]> {
        let mut bytes = [0; N];
        self.fill(&mut bytes)?;
        if self.is_big_endian {
            bytes.reverse();
        }
        Ok(bytes)
    }
}

impl<R: BufRead> Fields for Binary<R> {
    fn next_record(&mut self) -> Result<bool> {
        self.record_offset = self.offset;
        if self.offset > Limits::STANDARD.total {
            return Err(too_long("the decompressed file", Limits::STANDARD.total));
        }
        Ok(!self.source.fill_buf()?.is_empty())
    }

    fn key(&mut self) -> Result<u8> {
        self.bytes().map(u8::from_le_bytes)
    }

    fn integer(&mut self) -> Result<i64> {
        Ok(i32::from_le_bytes(self.bytes()?).into())
    }

    fn short(&mut self) -> Result<i64> {
        Ok(i16::from_le_bytes(self.bytes()?).into())
    }

    fn real(&mut self) -> Result<f64> {
        let value = Some(f64::from_le_bytes(self.bytes()?)).filter(|value| !value.is_nan());
        value.ok_or_else(|| malformed("a number is NaN, which no model can hold"))
    }

    fn name(&mut self) -> Result<String> {
        let length = u64::try_from(self.integer()?)
            .ok()
            .filter(|&it| it <= MAX_TEXT);
        let length = length.ok_or_else(|| malformed("a name has an impossible length"))?;
        let mut name = vec![0; length as usize];
        self.fill(&mut name)?;
        Ok(String::from_utf8_lossy(&name).into_owned())
    }

    fn locate(&self, error: ReadError) -> ReadError {
        error.at_byte(self.record_offset)
    }
}
