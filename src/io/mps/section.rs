//! The lines that open the sections of an MPS file.

use crate::io::error::{Quoted, ReadError, ReadErrorKind, Result, malformed, not_linear};

#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(super) enum Section {
    /// Also the lines before the first section.
    #[default]
    Name,
    Sense,
    ObjectiveName,
    Rows,
    Columns,
    Rhs,
    Ranges,
    Bounds,
    End,
}

/// Whether a file that starts with this word is MPS.
pub(crate) fn opens_file(word: &str) -> bool {
    word.starts_with('*') || keyword(word).is_some_and(|section| section.is_ok())
}

/// The section that a line opens, if it is a header.
///
/// Hand-written files indent headers and fail to indent data, and a set is often called RHS, so the
/// number of words decides.
#[inline]
pub(super) fn header(current: Section, line: &str, words: &[&str]) -> Option<Result<Section>> {
    let indented = line.starts_with([' ', '\t']);
    let before_rows = matches!(current, Section::Name | Section::Sense);
    if indented && words.len() > 1 && !before_rows {
        return None;
    }
    let Some(section) = keyword(words[0]) else {
        let takes_one_word = matches!(
            current,
            Section::Sense | Section::ObjectiveName | Section::End
        );
        let unknown = || {
            Err(malformed(format!(
                "{} is not an MPS section",
                Quoted(words[0])
            )))
        };
        return (words.len() == 1 && !indented && !takes_one_word).then(unknown);
    };
    let opens = match section {
        Ok(Section::Name) => before_rows,
        _ => words.len() <= 2 || words[1].starts_with('$') || words[0] == "CSECTION",
    };
    opens.then_some(section)
}

fn keyword(word: &str) -> Option<Result<Section>> {
    Some(match word.to_ascii_uppercase().as_str() {
        "NAME" => Ok(Section::Name),
        "OBJSENSE" | "OBJSENS" => Ok(Section::Sense),
        "OBJNAME" => Ok(Section::ObjectiveName),
        "ROWS" => Ok(Section::Rows),
        "COLUMNS" => Ok(Section::Columns),
        "RHS" => Ok(Section::Rhs),
        "RANGES" => Ok(Section::Ranges),
        "BOUNDS" => Ok(Section::Bounds),
        "ENDATA" => Ok(Section::End),
        "QUADOBJ" | "QMATRIX" | "QSECTION" | "QCMATRIX" | "QUADS" => {
            Err(not_linear("quadratic terms"))
        }
        "CSECTION" => Err(not_linear("quadratic cones")),
        "SOS" | "SETS" => Err(not_linear("special ordered sets (SOS)")),
        "INDICATORS" => Err(not_linear("indicator constraints")),
        "GENCONS" | "PWLOBJ" | "PWLNAM" | "PWLCON" => Err(not_linear("nonlinear functions")),
        "LAZYCONS" | "USERCUTS" => Err(ReadError::new(
            ReadErrorKind::Unsupported,
            "lazy constraints and user cuts are not supported: move them to ROWS",
        )),
        _ => return None,
    })
}

/// Whether some reader could take this name for a header.
pub(super) fn is_keyword(word: &str) -> bool {
    let others = ["MIN", "MAX", "DELAYEDROWS", "MODELCUTS"];
    keyword(word).is_some() || others.iter().any(|other| word.eq_ignore_ascii_case(other))
}
