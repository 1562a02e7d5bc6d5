//! The words that open the sections of an LP file.

use crate::Sense;

/// Opens a comment that ends in a column's name. Written files hold it, so it can never change.
pub(super) const CONSTANT_NOTE: &str = "The objective's constant is the cost of the fixed column";

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Section {
    Objective(Sense),
    Constraints,
    Bounds,
    Generals,
    Binaries,
    /// Content that no LP can state. HiGHS writes such sections even when they are empty.
    NotLinear(&'static str),
    /// Constraints that a MIP solver holds back.
    Pool,
    End,
}

/// Whether a file that starts with this line is LP.
pub(crate) fn opens_file(line: &str) -> bool {
    line.starts_with('\\') || matches!(opening(line), Some((Section::Objective(_), _)))
}

/// Whether some reader could take this name for a keyword.
pub(super) fn is_reserved(name: &str) -> bool {
    let others = ["free", "subject", "such", "lazy", "user"];
    opening(name).is_some() || others.iter().any(|word| name.eq_ignore_ascii_case(word))
}

/// The section whose keyword `text` starts with, and the text after the keyword.
pub(super) fn opening(text: &str) -> Option<(Section, &str)> {
    let (first, rest) = word(text);
    let mut lower = [0; 16];
    let lower = lower.get_mut(..first.len())?;
    lower.copy_from_slice(first.as_bytes());
    lower.make_ascii_lowercase();
    let then = |expected: &str, section| {
        let (second, rest) = word(rest.trim_ascii_start());
        second
            .eq_ignore_ascii_case(expected)
            .then_some((section, rest))
    };
    let section = match &*lower {
        b"min" | b"minimize" | b"minimise" | b"minimum" => Section::Objective(Sense::Minimize),
        b"max" | b"maximize" | b"maximise" | b"maximum" => Section::Objective(Sense::Maximize),
        b"st" | b"st." | b"s.t." | b"s.t" => Section::Constraints,
        b"subject" => return then("to", Section::Constraints),
        b"such" => return then("that", Section::Constraints),
        b"lazy" => return then("constraints", Section::Pool),
        b"user" => return then("cuts", Section::Pool),
        b"bound" | b"bounds" => Section::Bounds,
        b"gen" | b"general" | b"generals" | b"integer" | b"integers" => {
            let nonlinear = Section::NotLinear("general constraints");
            return then("constraints", nonlinear).or(Some((Section::Generals, rest)));
        }
        b"bin" | b"binary" | b"binaries" => Section::Binaries,
        b"semi" | b"semis" | b"semi-continuous" => Section::NotLinear("semi-continuous columns"),
        b"sos" | b"sos1" | b"sos2" => Section::NotLinear("special ordered sets (SOS)"),
        b"pwl" | b"pwlobj" => Section::NotLinear("piecewise linear functions"),
        b"end" => Section::End,
        _ => return None,
    };
    Some((section, rest))
}

fn word(text: &str) -> (&str, &str) {
    let ends = |byte: u8| byte.is_ascii_whitespace() || matches!(byte, b':' | b'\\');
    text.split_at(text.bytes().position(ends).unwrap_or(text.len()))
}
