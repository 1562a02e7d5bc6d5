//! The tokens of an LP file, one at a time.

use std::ops::Range;

use super::keyword::{CONSTANT_NOTE, Section, opening};
use crate::io::error::{Quoted, ReadError, Result, malformed, not_linear};
use crate::io::lines::Lines;
use crate::io::number;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Comparison {
    AtMost,
    AtLeast,
    Equal,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Token {
    Section(Section),
    /// A name and its colon.
    Label,
    Name,
    Number(f64),
    /// 1 or −1.
    Sign(f64),
    Times,
    Comparison(Comparison),
    EndOfFile,
}

pub(super) struct Tokens<'a, 's> {
    lines: &'a mut Lines<'s>,
    line: String,
    span: Range<usize>,
    position: usize,
    /// The section that the current token is in.
    section: Option<Section>,
    after_comparison: bool,
    pub token: Token,
    pub starts_line: bool,
    /// The line of the token before this one.
    pub previous_line: u64,
    /// GLPK writes the objective's constant only as a comment: its value and line.
    pub commented_constant: Option<(f64, u64)>,
    /// The column that a comment of our own writer names as the objective's constant.
    pub constant_column: Option<String>,
}

impl<'a, 's> Tokens<'a, 's> {
    /// Stands before the first token.
    pub fn new(lines: &'a mut Lines<'s>) -> Self {
        Self {
            lines,
            line: String::new(),
            span: 0..0,
            position: 0,
            section: None,
            after_comparison: false,
            token: Token::EndOfFile,
            starts_line: false,
            previous_line: 0,
            commented_constant: None,
            constant_column: None,
        }
    }

    /// The text of the current token; for a label, without its colon.
    pub fn text(&self) -> &str {
        &self.line[self.span.clone()]
    }

    /// A guess at the names from the current token on: the words that neither start like a number
    /// nor are labels.
    pub fn names_ahead(&self) -> impl Iterator<Item = &[u8]> {
        let texts = [&self.line.as_bytes()[self.span.start..], self.lines.ahead()];
        let near = texts.map(|text| &text[..text.len().min(4096)]).into_iter();
        near.flat_map(|text| text.split(|&byte| byte <= b' '))
            .filter(|word| word.first() > Some(&b'>') && !word.ends_with(b":"))
    }

    pub fn line_number(&self) -> u64 {
        self.lines.number()
    }

    pub fn is_indented(&self) -> bool {
        self.span.start > 0
    }

    /// Takes the current keyword as a name in `section` after all.
    pub fn demote(&mut self, section: Section) {
        (self.token, self.section) = (Token::Name, Some(section));
    }

    pub fn unexpected(&self, wanted: &str) -> ReadError {
        malformed(match self.token {
            Token::EndOfFile => "the file ends without End, so it may be cut short".into(),
            _ => format!("expected {wanted}, but found {}", Quoted(self.text())),
        })
    }

    pub fn advance(&mut self) -> Result<()> {
        self.previous_line = self.line_number();
        self.starts_line = false;
        loop {
            let rest = self.line[self.position..].trim_ascii_start();
            self.position = self.line.len() - rest.len();
            if let Some(comment) = rest.strip_prefix('\\') {
                if let Some(constant) = commented_constant(comment)? {
                    self.commented_constant = Some((constant, self.line_number()));
                } else if let Some(name) = comment.trim().strip_prefix(CONSTANT_NOTE) {
                    self.constant_column = Some(name.trim().to_owned());
                }
            } else if !rest.is_empty() {
                break;
            }
            self.line.clear();
            (self.position, self.span, self.starts_line) = (0, 0..0, true);
            let Some((_, line)) = self.lines.next()? else {
                self.token = Token::EndOfFile;
                return Ok(());
            };
            self.line.try_reserve(line.len())?;
            self.line.push_str(line);
            if !line.is_ascii() {
                let operators = [
                    ('\u{2212}', "-"),
                    ('≤', "<="),
                    ('≥', ">="),
                    ('×', "*"),
                    ('·', "*"),
                ];
                for (typographic, plain) in operators {
                    self.line = self.line.replace(typographic, plain);
                }
            }
        }
        let rest = &self.line[self.position..];
        let (token, length) = self.scan(rest)?;
        self.span = self.position..self.position + length;
        self.position += length;
        match token {
            Token::Label => self.position += rest[length..].find(':').map_or(0, |colon| colon + 1),
            Token::Section(section) => self.section = Some(section),
            _ => {}
        }
        if !matches!(token, Token::Sign(_)) {
            self.after_comparison = matches!(token, Token::Comparison(_));
        }
        self.token = token;
        Ok(())
    }

    /// The token that `text` starts with, and its length.
    fn scan(&self, text: &str) -> Result<(Token, usize)> {
        let follows_keyword = matches!(self.token, Token::Section(_));
        if self.starts_line || follows_keyword {
            if let Some((section, rest)) = self.keyword(text) {
                return Ok((Token::Section(section), text.len() - rest.len()));
            }
            // A row's name can be any word, a number included.
            let length = word_length(text, |byte| b": \t\\<>=".contains(&byte));
            if length > 0 && is_colon(&text[length..]) {
                return label(text, length);
            }
        }
        let comparison = |kind, length| (Token::Comparison(kind), length);
        Ok(match *text.as_bytes() {
            [b'-', b'>', ..] => return Err(not_linear("indicator constraints")),
            [b'[' | b'^', ..] => return Err(not_linear("quadratic terms")),
            [b'+', ..] => (Token::Sign(1.0), 1),
            [b'-', ..] => (Token::Sign(-1.0), 1),
            [b'*', ..] => (Token::Times, 1),
            [b'<', b'=', ..] | [b'=', b'<', ..] => comparison(Comparison::AtMost, 2),
            [b'>', b'=', ..] | [b'=', b'>', ..] => comparison(Comparison::AtLeast, 2),
            [b'=', b'=', ..] => comparison(Comparison::Equal, 2),
            [b'<', ..] => comparison(Comparison::AtMost, 1),
            [b'>', ..] => comparison(Comparison::AtLeast, 1),
            [b'=', ..] => comparison(Comparison::Equal, 1),
            [b'0'..=b'9' | b'.', ..] => {
                let length = self.number_length(text)?;
                (Token::Number(number::parse(&text[..length])?), length)
            }
            _ => name(text)?,
        })
    }

    /// A keyword counts as one only where a variable of that name could not stand.
    fn keyword<'t>(&self, text: &'t str) -> Option<(Section, &'t str)> {
        let (section, rest) = opening(text)?;
        let next = rest.trim_ascii_start();
        let in_objective = matches!(self.section, Some(Section::Objective(_)));
        let is_keyword = match section {
            _ if matches!(
                self.token,
                Token::Sign(_) | Token::Times | Token::Comparison(_)
            ) =>
            {
                false
            }
            Section::Objective(_) => self.section.is_none(),
            Section::Constraints => in_objective && !is_colon(next),
            _ => {
                let free = next.trim_ascii_end().eq_ignore_ascii_case("free");
                !free && !next.starts_with([':', '+', '-', '<', '>', '='])
            }
        };
        // People put a colon after a heading. After one word, that would make it a row's name.
        let two_words = text[..text.len() - rest.len()].contains([' ', '\t']);
        match next.strip_prefix(':') {
            Some(rest) if two_words || (is_keyword && self.section.is_none()) => {
                Some((section, rest))
            }
            _ => is_keyword.then_some((section, rest)),
        }
    }

    fn number_length(&self, text: &str) -> Result<usize> {
        let bytes = text.as_bytes();
        let run = |from: usize, part: fn(&u8) -> bool| {
            from + bytes[from..].iter().take_while(|byte| part(byte)).count()
        };
        // A comma is taken in, so that the error can say what is wrong with it.
        let mantissa = run(0, |byte| matches!(byte, b'0'..=b'9' | b'.' | b','));
        let (letter, digits) = match bytes[mantissa..] {
            [letter, b'+' | b'-', b'0'..=b'9', ..] => (letter, mantissa + 2),
            [letter, b'0'..=b'9', ..] => (letter, mantissa + 1),
            _ => return Ok(mantissa),
        };
        let end = run(digits, u8::is_ascii_digit);
        if letter.eq_ignore_ascii_case(&b'e') {
            return Ok(run(end, |byte| matches!(byte, b'0'..=b'9' | b'.' | b',')));
        }
        if !letter.eq_ignore_ascii_case(&b'd') {
            return Ok(mantissa);
        }
        // `2d1` is 20 in Fortran and 2·d1 in this format. It is an exponent where no variable can
        // stand, or where it is spelled as only Fortran would.
        let next = text[end..].trim_ascii_start();
        let ends_line = next.is_empty() || next.starts_with('\\');
        let spaced = next.len() < text.len() - end;
        let before_name = spaced && !ends_line && !next.starts_with(['+', '-', '<', '>', '=']);
        let signed = digits == mantissa + 2;
        let padded = bytes[digits] == b'0' && end > digits + 1;
        if self.section == Some(Section::Bounds)
            || (self.after_comparison && ends_line)
            || (before_name && !signed)
            || (signed && padded)
        {
            Ok(end)
        } else if signed && (spaced || ends_line) {
            Err(malformed(format!(
                "{} could be one number or two terms: write the exponent with E, or put spaces \
                 around the sign",
                Quoted(&text[..end])
            )))
        } else {
            Ok(mantissa)
        }
    }
}

/// A lone `Bounds:` is refused: as a row's name, it would turn the bounds below it into rows.
fn label(text: &str, length: usize) -> Result<(Token, usize)> {
    let is_alone = text[length..].trim_ascii() == ":";
    match opening(&text[..length]) {
        Some((Section::Objective(_), _)) | None => {}
        Some(_) if is_alone => {
            return Err(malformed(format!(
                "{} could be a heading or the name of a row: drop the colon, or rename the row",
                Quoted(text.trim_ascii())
            )));
        }
        Some(_) => {}
    }
    Ok((Token::Label, length))
}

fn is_colon(text: &str) -> bool {
    text.trim_ascii_start().starts_with(':')
}

/// The length up to the first byte that `ends` the word. A subscript is part of it whatever it
/// holds, as in `x[<5]` or `x(-1)`, provided that it closes before any white space.
#[inline]
fn word_length(text: &str, mut ends: impl FnMut(u8) -> bool) -> usize {
    let (bytes, mut at) = (text.as_bytes(), 0);
    while at < bytes.len() {
        if at > 0
            && matches!(bytes[at], b'[' | b'(')
            && let Some(length) = subscript_length(&bytes[at..])
        {
            at += length;
        } else if ends(bytes[at]) {
            break;
        } else {
            at += 1;
        }
    }
    at
}

/// The length of the brackets that `bytes` starts with, if they close within the length of a name.
fn subscript_length(bytes: &[u8]) -> Option<usize> {
    let mut depth = 0;
    for (at, byte) in bytes.iter().take(255).enumerate() {
        match byte {
            b'[' | b'(' => depth += 1,
            b']' | b')' if depth == 1 => return Some(at + 1),
            b']' | b')' => depth -= 1,
            b' ' | b'\t' | b'\\' => break,
            _ => {}
        }
    }
    None
}

/// A name, a label or an infinity.
fn name(text: &str) -> Result<(Token, usize)> {
    let mut in_brackets = false;
    let ends = |byte: u8| match byte {
        b'[' | b']' => {
            in_brackets = byte == b'[';
            false
        }
        b'+' | b'-' => !in_brackets,
        b'<' | b'>' | b'=' | b':' | b'*' | b'^' | b'\\' => true,
        _ => byte.is_ascii_whitespace(),
    };
    let (name, rest) = text.split_at(word_length(text, ends));
    let is = |word: &str| name.eq_ignore_ascii_case(word);
    // Dashes look like a minus, and these marks are left over from another format.
    let is_dash = |character| ('\u{2010}'..='\u{2015}').contains(&character);
    if name.is_empty()
        || name.starts_with([',', ';', ']', '/', '%']) && name.len() == 1
        || name.ends_with(';')
        || name.contains(is_dash)
    {
        return Err(malformed(format!("cannot make sense of {}", Quoted(text))));
    }
    let token = if is_colon(rest) {
        Token::Label
    } else if is("inf") || is("infinity") || is("nan") {
        Token::Number(number::parse(name)?)
    } else if name.contains(['²', '³']) {
        return Err(not_linear("quadratic terms"));
    } else {
        Token::Name
    };
    Ok((token, name.len()))
}

/// The constant in GLPK's `\* constant term = 5 *\`. Any comment runs to the end of its line.
fn commented_constant(comment: &str) -> Result<Option<f64>> {
    let Some((inside, after)) = comment
        .strip_prefix('*')
        .and_then(|text| text.split_once("*\\"))
    else {
        return Ok(None);
    };
    let after = after.trim();
    if !after.is_empty() && !after.starts_with('\\') {
        return Err(malformed(format!(
            "solvers differ on whether {} is part of the comment before it: give it a line of its own",
            Quoted(after)
        )));
    }
    let value = inside.trim().strip_prefix("constant term =");
    Ok(value.and_then(|value| number::parse_finite(value.trim()).ok()))
}
