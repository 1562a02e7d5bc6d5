//! The two ways to split a line of MPS: at white space (free) and by position (fixed).

use std::ops::Range;

/// More than any record has, so that a line with too many is seen to have them.
const MAX_FIELDS: usize = 7;

/// The first few fields of a line.
#[derive(Default)]
pub(super) struct Fields<'a> {
    words: [&'a str; MAX_FIELDS],
    count: usize,
}

impl<'a> Fields<'a> {
    #[inline]
    pub fn free(line: &'a str) -> Self {
        let mut fields = Self::default();
        for word in line.split_ascii_whitespace().take(MAX_FIELDS) {
            fields.push(word);
        }
        fields
    }

    /// The fields by position, if the line keeps to them. Names may hold spaces. The first name is
    /// there even if blank; other blank fields are left out.
    pub fn fixed(line: &'a str) -> Option<Self> {
        if line.contains('\t') {
            return None;
        }
        // An editor lines up characters, and a C program bytes.
        let character = |at| line.char_indices().nth(at).map_or(line.len(), |(at, _)| at);
        Self::by_position(line, character)
            .or_else(|| Self::by_position(line, |at| line.len().min(at)))
    }

    fn by_position(line: &'a str, offset: impl Fn(usize) -> usize) -> Option<Self> {
        let cut = |span: Range<usize>| Some(line.get(offset(span.start)..offset(span.end))?.trim());
        let mut fields = Self::default();
        let mut end = 0;
        // A number may spill into the gap after it. Cards keep a sequence number from column 73.
        for span in [1..3, 4..12, 14..22, 23..38, 39..47, 48..72] {
            if !cut(end..span.start)?.is_empty() {
                return None;
            }
            let (start, word) = (span.start, cut(span.clone())?);
            if !word.is_empty() || start == 4 {
                fields.push(word);
            }
            if start > 4 && word.starts_with("$ ") {
                return Some(fields);
            }
            end = span.end;
        }
        let tail = line.get(offset(end)..)?.trim();
        (tail.len() <= 8 && cut(end - 1..end)?.is_empty()).then_some(fields)
    }

    #[inline]
    fn push(&mut self, word: &'a str) {
        self.words[self.count] = word;
        self.count += 1;
    }

    #[inline]
    pub fn words(&self) -> &[&'a str] {
        &self.words[..self.count]
    }
}
