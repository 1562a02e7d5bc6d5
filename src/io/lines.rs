//! The lines of a text, however it was saved. Only a block of it is in memory at a time.

use std::io::Read;
use std::ops::Range;

use super::decode::Source;
use super::error::{ReadError, Result, malformed, too_long};

const BLOCK: usize = 1 << 16;

/// Limits on the text, in bytes.
#[derive(Clone, Copy)]
pub(super) struct Limits {
    pub line: usize,
    /// Blank lines and comments in a row. It stops a file that expands to nothing but these.
    pub filler: usize,
    pub total: u64,
}

impl Limits {
    pub const STANDARD: Self = Self {
        line: 256 << 20,
        filler: 64 << 20,
        total: 32 << 30,
    };
}

/// Yields the lines that are not blank, without their line ends (LF, CRLF or CR).
pub(super) struct Lines<'a> {
    source: Source<'a>,
    limits: Limits,
    /// Bytes read after the last line end.
    pending: Vec<u8>,
    /// Whole lines, decoded.
    block: String,
    current: Range<usize>,
    next_start: usize,
    repeat: bool,
    has_line_end: bool,
    number: u64,
    total: u64,
    filler: usize,
    /// Whether some line was not UTF-8.
    pub legacy_encoding: bool,
}

impl<'a> Lines<'a> {
    pub fn new(source: Source<'a>, limits: Limits) -> Self {
        Self {
            source,
            limits,
            pending: Vec::new(),
            block: String::new(),
            current: 0..0,
            next_start: 0,
            repeat: false,
            has_line_end: true,
            number: 0,
            total: 0,
            filler: 0,
            legacy_encoding: false,
        }
    }

    /// The number of the last line read, counted from 1.
    pub fn number(&self) -> u64 {
        self.number
    }

    /// At the end of the text: whether its last line was complete.
    pub fn has_final_line_end(&self) -> bool {
        self.has_line_end
    }

    /// Makes `next` give the last line again.
    pub fn put_back(&mut self) {
        self.repeat = true;
    }

    /// The next line and its number.
    pub fn next(&mut self) -> Result<Option<(u64, &str)>> {
        let found = self.advance()?;
        Ok(found.then(|| (self.number, &self.block[self.current.clone()])))
    }

    /// The next lines with their numbers: from one to `N` of them, or none at the end of the text.
    pub fn next_few<const N: usize>(&mut self) -> Result<impl Iterator<Item = (u64, &str)>> {
        let (mut few, mut count) = ([const { (0, 0..0) }; N], 0);
        let mut found = self.advance()?;
        while found {
            (few[count], count) = ((self.number, self.current.clone()), count + 1);
            found = count < N && self.advance_in_block()?;
        }
        let few = few.into_iter().take(count);
        Ok(few.map(|(number, span)| (number, &self.block[span])))
    }

    /// Some of the text after the last line read, or none of it.
    pub fn ahead(&self) -> &[u8] {
        let rest = self.block.as_bytes().get(self.next_start..);
        rest.unwrap_or_default()
    }

    /// Makes the next line the current one. False at the end of the text.
    fn advance(&mut self) -> Result<bool> {
        while !(std::mem::take(&mut self.repeat) || self.advance_in_block()?) {
            if !self.refill()? {
                return Ok(false);
            }
        }
        Ok(true)
    }

    #[inline]
    fn advance_in_block(&mut self) -> Result<bool> {
        while self.next_start < self.block.len() {
            let rest = &self.block.as_bytes()[self.next_start..];
            let length = memchr::memchr3(b'\n', b'\r', 0, rest).unwrap_or(rest.len());
            self.number += 1;
            self.current = self.next_start..self.next_start + length;
            self.next_start += match rest[length..] {
                [0, ..] => return Err(not_text().at(self.number)),
                [b'\r', b'\n', ..] => length + 2,
                _ => length + 1,
            };
            let first = rest[..length].trim_ascii_start().first();
            self.has_line_end = length < rest.len() || first.is_none();
            self.filler = match first {
                None | Some(b'*' | b'\\') => self.filler + length + 1,
                Some(_) => 0,
            };
            if self.filler > self.limits.filler {
                let what = "a run of blank lines and comments";
                return Err(too_long(what, self.limits.filler as u64).at(self.number));
            }
            if first.is_some() {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// Replaces the block with the next whole lines. False at the end of the text.
    fn refill(&mut self) -> Result<bool> {
        let end = loop {
            let old = self.pending.len();
            self.pending.try_reserve(BLOCK)?;
            let mut limited = self.source.by_ref().take(BLOCK as u64);
            let read = limited.read_to_end(&mut self.pending)?;
            self.total += read as u64;
            if self.total > self.limits.total {
                return Err(too_long("the decompressed text", self.limits.total));
            }
            if read < BLOCK {
                break self.pending.len();
            }
            // A CR at the very end may be the first half of a CRLF, so it waits.
            let fresh = &self.pending[old..];
            let fresh = fresh.strip_suffix(b"\r").unwrap_or(fresh);
            if let Some(last) = memchr::memrchr3(b'\n', b'\r', 0, fresh) {
                break old + last + 1;
            }
            if self.pending.len() > self.limits.line {
                return Err(too_long("the line", self.limits.line as u64).at(self.number + 1));
            }
        };
        self.block.clear();
        self.block.try_reserve(end)?;
        self.next_start = 0;
        match std::str::from_utf8(&self.pending[..end]) {
            Ok(text) if text.is_ascii() && !text.contains('\x1a') => self.block.push_str(text),
            _ => self.decode_slowly(end),
        }
        self.pending.drain(..end);
        Ok(end > 0)
    }

    /// Takes each line as UTF-8 if it is, and else as Windows-1252, which extends Latin-1.
    fn decode_slowly(&mut self, end: usize) {
        for line in self.pending[..end].split_inclusive(|byte| matches!(byte, b'\n' | b'\r')) {
            let line = line.strip_prefix("\u{feff}".as_bytes()).unwrap_or(line);
            let text = std::str::from_utf8(line).map_or_else(
                |_| {
                    self.legacy_encoding = true;
                    encoding_rs::WINDOWS_1252
                        .decode_without_bom_handling(line)
                        .0
                },
                Into::into,
            );
            self.block.extend(text.chars().filter_map(plain));
        }
    }
}

/// Drops invisible marks and the DOS end-of-file byte, and turns typographic spaces into plain ones.
pub(super) fn plain(character: char) -> Option<char> {
    match character {
        '\u{feff}' | '\u{200b}' | '\x1a' => None,
        _ if character.is_whitespace() && !character.is_ascii() => Some(' '),
        _ => Some(character),
    }
}

fn not_text() -> ReadError {
    malformed(
        "the file holds a NUL byte, so it is damaged or is not text (unpack an archive first)",
    )
}

#[cfg(test)]
mod tests {
    use super::*;

    fn count(source: impl Read, limits: Limits) -> Result<u64> {
        let mut lines = Lines::new(Box::new(source), limits);
        while lines.next()?.is_some() {}
        Ok(lines.number())
    }

    #[test]
    fn a_line_end_across_two_blocks_counts_once() {
        for shift in 0..3 {
            let text = "x".repeat(shift) + &"a\r\n".repeat(BLOCK);
            assert_eq!(count(text.as_bytes(), Limits::STANDARD), Ok(BLOCK as u64));
        }
    }

    #[test]
    fn endless_text_meets_a_limit() {
        let limits = Limits {
            line: 1 << 20,
            filler: 1 << 20,
            total: 2 << 20,
        };
        let refusal = |source: &mut dyn Read| count(source, limits).unwrap_err().to_string();
        assert!(refusal(&mut std::io::repeat(b'x')).contains("the line is over"));
        assert!(refusal(&mut std::io::repeat(b'\n')).contains("blank lines"));
        assert!(refusal(&mut std::io::repeat(0)).contains("NUL"));
        assert!(refusal(&mut "word\n".repeat(1 << 19).as_bytes()).contains("decompressed"));
    }
}
