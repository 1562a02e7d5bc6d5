//! What one data line of MPS says. Parsing changes nothing, so a line can be tried in both layouts.

use super::rows::{Pairs, RowKind, Rows};
use super::section::Section;
use crate::io::draft::Draft;
use crate::io::error::{Quoted, ReadError, Result, malformed, not_linear};
use crate::io::number;

const INF: f64 = f64::INFINITY;

pub(super) enum Record<'a> {
    Row(RowKind, &'a str),
    /// Whether integer columns start here, or end.
    Marker(bool),
    /// The entries of a column, or the values of an RHS or RANGES set.
    Values(&'a str, Pairs),
    Bound(&'a str, Bound),
}

pub(super) struct Bound {
    pub column: usize,
    pub lower: Option<f64>,
    pub upper: Option<f64>,
    pub integer: bool,
}

/// The names that a record can refer to.
pub(super) struct Scope<'a> {
    pub rows: &'a Rows,
    pub draft: &'a Draft,
}

impl Scope<'_> {
    #[inline]
    pub fn parse<'w>(&self, section: Section, words: &[&'w str]) -> Result<Record<'w>> {
        match section {
            Section::Rows => row(without_comment(words, 2, |_| false)),
            Section::Bounds => {
                let is_column = |name: &str| self.draft.find_column(name).is_some();
                self.bound(without_comment(words, 2, is_column))
            }
            _ => {
                let is_row = |name: &str| self.rows.find(name).is_some();
                self.values(section, without_comment(words, 1, is_row))
            }
        }
    }

    #[inline]
    fn values<'w>(&self, section: Section, words: &[&'w str]) -> Result<Record<'w>> {
        let in_columns = section == Section::Columns;
        let (name, pairs) = match *words {
            [_, tag, kind]
                if in_columns && is_tag(tag, "MARKER") && number::parse(kind).is_err() =>
            {
                return marker(kind);
            }
            [_, _, tag, kind] if in_columns && is_tag(tag, "MARKER") => return marker(kind),
            [name, _, _] | [name, _, _, _, _] => (name, &words[1..]),
            [_, _] | [_, _, _, _] if !in_columns => ("", words),
            _ => {
                return Err(expected(
                    "a name, then one or two rows, each with a value",
                    words,
                ));
            }
        };
        let mut values = [None; 2];
        for (pair, slot) in pairs.chunks(2).zip(&mut values) {
            let Some(row) = self.rows.find(pair[0]) else {
                return Err(match *words {
                    [_, row] if self.rows.find(row).is_some() => {
                        malformed(format!("the row {} has no value", Quoted(row)))
                    }
                    _ => malformed(format!(
                        "the row {} is not declared in ROWS",
                        Quoted(pair[0])
                    )),
                });
            };
            let value = if in_columns {
                number::parse_finite(pair[1])?
            } else {
                number::parse(pair[1])?
            };
            *slot = Some((row, value));
        }
        Ok(Record::Values(name, values))
    }

    fn bound<'w>(&self, words: &[&'w str]) -> Result<Record<'w>> {
        let kind = match *words[0].as_bytes() {
            [first, second] => [first.to_ascii_uppercase(), second.to_ascii_uppercase()],
            _ => [0; 2],
        };
        let needs_value = match &kind {
            b"LO" | b"UP" | b"FX" | b"LI" | b"UI" => true,
            b"FR" | b"MI" | b"PL" | b"BV" => false,
            b"SC" | b"SI" => return Err(not_linear("semi-continuous columns")),
            _ => {
                return Err(malformed(format!(
                    "{} is not a bound type",
                    Quoted(words[0])
                )));
            }
        };
        let is_column = |name| self.draft.find_column(name).is_some();
        let (set, name, value) = match words[1..] {
            [set, name, value] => (set, name, Some(value)),
            [name, value] if is_column(name) && (needs_value || !is_column(value)) => {
                ("", name, Some(value))
            }
            [name, value] if !is_column(value) && number::parse(value).is_ok() => {
                ("", name, Some(value))
            }
            [set, name] => (set, name, None),
            [name] => ("", name, None),
            _ => return Err(expected("a bound type, a set, a column and a value", words)),
        };
        let Some(column) = self.draft.find_column(name) else {
            let name = Quoted(name);
            return Err(malformed(format!(
                "the column {name} is not declared in COLUMNS"
            )));
        };
        let value = value.map(number::parse).transpose()?;
        if needs_value && value.is_none() {
            return Err(malformed(format!(
                "the bound of {} has no value",
                Quoted(name)
            )));
        }
        let (lower, upper) = match &kind {
            b"LO" | b"LI" => (value, None),
            b"UP" | b"UI" => (None, value),
            b"FX" => (value, value),
            b"FR" => (Some(-INF), Some(INF)),
            b"MI" => (Some(-INF), None),
            b"PL" => (None, Some(INF)),
            _ => (Some(0.0), Some(1.0)),
        };
        let integer = matches!(&kind, b"LI" | b"UI" | b"BV");
        let bound = Bound {
            column,
            lower,
            upper,
            integer,
        };
        Ok(Record::Bound(set, bound))
    }
}

fn row<'w>(words: &[&'w str]) -> Result<Record<'w>> {
    let (&[kind, name], false) = (words, words.contains(&"")) else {
        return Err(expected("a row type and a name", words));
    };
    let kind = match kind {
        "N" | "n" => RowKind::Free,
        "L" | "l" => RowKind::AtMost,
        "G" | "g" => RowKind::AtLeast,
        "E" | "e" => RowKind::Equal,
        _ => {
            return Err(malformed(format!(
                "{} is not a row type (N, L, G or E)",
                Quoted(kind)
            )));
        }
    };
    Ok(Record::Row(kind, name))
}

fn marker(kind: &str) -> Result<Record<'static>> {
    if is_tag(kind, "INTORG") || is_tag(kind, "INTEND") {
        Ok(Record::Marker(is_tag(kind, "INTORG")))
    } else if is_tag(kind, "SOSORG") || is_tag(kind, "SOSEND") {
        Err(not_linear("special ordered sets (SOS)"))
    } else {
        Err(malformed(format!("{} is not a marker type", Quoted(kind))))
    }
}

#[inline]
pub(super) fn is_tag(word: &str, tag: &str) -> bool {
    let quotes = ['\'', '"', '\u{2018}', '\u{2019}'];
    // Most words are names, which this spares the search for quotes.
    let may_be_quoted = !word.starts_with(|first: char| first.is_ascii_alphanumeric());
    word.eq_ignore_ascii_case(tag)
        || (may_be_quoted && word.trim_matches(quotes).eq_ignore_ascii_case(tag))
}

/// A `$` that opens a field after the first `skip` starts a comment, unless the field is a name.
#[inline]
fn without_comment<'s, 'w>(
    words: &'s [&'w str],
    skip: usize,
    is_name: impl Fn(&str) -> bool,
) -> &'s [&'w str] {
    let opens = |&at: &usize| words[at].starts_with('$') && !is_name(words[at]);
    &words[..(skip..words.len()).find(opens).unwrap_or(words.len())]
}

#[cold]
fn expected(what: &str, words: &[&str]) -> ReadError {
    malformed(format!(
        "expected {what}, but found {}",
        Quoted(&words.join(" "))
    ))
}
