//! The ten lines that open an `.nl` file. They are text in either form.

use std::ops::Range;

use crate::io::error::{Quoted, ReadError, ReadErrorKind, Result, malformed};
use crate::io::number;
use crate::model::check::{self, MAX_DIMENSION, MAX_ENTRIES};

/// The fewest counts on each line after the first.
const COUNTS: [usize; 9] = [3, 2, 2, 2, 2, 2, 2, 2, 3];

/// The counts of nonlinear parts are left out: some writers count a constant objective among them.
#[derive(Clone, Debug)]
#[cfg_attr(not(feature = "cli"), expect(dead_code))]
pub(crate) struct Header {
    /// The caller's own options, which the answer must repeat.
    pub options: Vec<i64>,
    /// A tolerance that follows them if the second is 3, likewise.
    pub bound_tolerance: Option<f64>,
    pub columns: usize,
    pub rows: usize,
    pub objectives: usize,
    /// The runs of integer columns.
    integers: [Range<usize>; 4],
    pub entries: usize,
    /// Over all objectives.
    pub costs: usize,
    arithmetic: usize,
}

impl Header {
    /// `next` gives the next line and its number.
    pub(super) fn read(
        letters: &[char],
        mut next: impl FnMut() -> Result<Option<(u64, String)>>,
    ) -> Result<Self> {
        let mut last = 1;
        let mut line = || {
            let cut = || malformed("the file ends inside its header, so it may be cut short");
            let (at, mut text) = next()?.ok_or_else(|| cut().at(last))?;
            text.truncate(text.find('#').unwrap_or(text.len()));
            last = at;
            Ok::<_, ReadError>((at, text))
        };
        let (at, first) = line()?;
        let (options, bound_tolerance) = options(letters, &first).map_err(|error| error.at(at))?;
        let mut lines = [[0; 6]; 9];
        for (index, counts) in lines.iter_mut().enumerate() {
            let (at, text) = line()?;
            read_counts(&text, index, counts).map_err(|error| error.at(at))?;
        }
        let [
            [columns, rows, objectives, ..],
            _,
            _,
            nonlinear,
            [_, _, arithmetic, ..],
            discrete,
            [entries, costs, ..],
            ..,
        ] = lines;
        Ok(Self {
            options,
            bound_tolerance,
            columns,
            rows,
            objectives,
            integers: integer_runs(columns, nonlinear, discrete),
            entries,
            costs,
            arithmetic,
        })
    }

    pub fn integer_columns(&self) -> impl Iterator<Item = usize> {
        self.integers.clone().into_iter().flatten()
    }

    pub(super) fn is_big_endian(&self) -> Result<bool> {
        match self.arithmetic {
            0 => Ok(cfg!(target_endian = "big")),
            kind @ (1 | 2) => Ok(kind == 2),
            _ => {
                let cause = "the file's numbers are not IEEE doubles: write it as text";
                Err(ReadError::new(ReadErrorKind::Unsupported, cause).at(6))
            }
        }
    }
}

/// Columns come in four groups, and each ends with its integers: those that the writer counts as
/// nonlinear in both the rows and the objectives, in the rows only, in the objectives only, and
/// the rest.
fn integer_runs(columns: usize, nonlinear: [usize; 6], discrete: [usize; 6]) -> [Range<usize>; 4] {
    let [in_rows, in_objectives, in_both, ..] = nonlinear;
    let [binary, general, of_both, of_rows, of_objectives, _] = discrete;
    [
        (in_both, of_both),
        (in_rows, of_rows),
        (in_objectives, of_objectives),
        (columns, binary.saturating_add(general)),
    ]
    .map(|(end, count)| {
        // A group that the header makes too short still has its integers.
        let end = end.max(count).min(columns);
        end.saturating_sub(count)..end
    })
}

fn options(letters: &[char], line: &str) -> Result<(Vec<i64>, Option<f64>)> {
    let fault = || {
        let (letter, line) = (letters[0], Quoted(line.trim()));
        malformed(format!(
            "expected the start of an .nl file, such as `{letter}3 1 1 0`, but found {line}"
        ))
    };
    let rest = line.trim_start().strip_prefix(letters).ok_or_else(fault)?;
    let mut words = rest.split_ascii_whitespace();
    let count = words
        .next()
        .map_or(Ok(0), str::parse::<u8>)
        .map_err(|_| fault())?;
    let options = (0..count).map(|_| words.next()?.parse().ok());
    let options: Vec<i64> = options.collect::<Option<_>>().ok_or_else(fault)?;
    let tolerance =
        (options.get(1) == Some(&3)).then(|| number::parse(words.next().unwrap_or("0")));
    Ok((options, tolerance.transpose()?))
}

fn read_counts(line: &str, index: usize, counts: &mut [usize; 6]) -> Result<()> {
    let fault = || {
        let (least, line) = (COUNTS[index], Quoted(line.trim()));
        malformed(format!(
            "expected at least {least} counts on this line of the header, but found {line}"
        ))
    };
    if line.split_ascii_whitespace().count() < COUNTS[index] {
        return Err(fault());
    }
    for (at, (count, word)) in counts
        .iter_mut()
        .zip(line.split_ascii_whitespace())
        .enumerate()
    {
        // The columns that are nonlinear in both rows and objectives may be left uncounted, as -1.
        if (index, at, word) != (3, 2, "-1") {
            *count = word.parse().map_err(|_| fault())?;
        }
    }
    if index == 0 {
        check::at_most(MAX_DIMENSION, "columns", counts[0])?;
        check::at_most(MAX_DIMENSION, "rows", counts[1].saturating_add(counts[2]))?;
    } else if index == 6 {
        check::at_most(MAX_ENTRIES, "entries", counts[0].max(counts[1]))?;
    }
    Ok(())
}
