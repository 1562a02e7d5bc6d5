//! Reading MPS. Where readers disagree, this one follows CPLEX.

use super::columns::Columns;
use super::fields::Fields;
use super::record::{Bound, Record, Scope};
use super::rows::Rows;
use super::section::{Section, header};
use crate::Sense;
use crate::io::draft::Draft;
use crate::io::error::{Quoted, ReadError, ReadErrorKind, Result, malformed};
use crate::io::lines::Lines;
use crate::io::name_index::AHEAD;
use crate::model::entries::try_push;

const INF: f64 = f64::INFINITY;

/// Lines that are split before the first of them is taken. Each names up to two rows.
const FEW: usize = AHEAD / 2;

#[derive(Default)]
struct Line<'a> {
    number: u64,
    text: &'a str,
    free: Fields<'a>,
}

pub(crate) fn read(lines: &mut Lines<'_>) -> Result<Draft> {
    let mut reader = Reader::default();
    loop {
        let (mut few, mut count): ([Line; FEW], _) = Default::default();
        for (line, (number, text)) in few.iter_mut().zip(lines.next_few::<FEW>()?) {
            (line.number, line.text, line.free) = (number, text, Fields::free(text));
            count += 1;
        }
        if count == 0 {
            break;
        }
        reader.anticipate(&few[..count]);
        for line in &few[..count] {
            reader.line = line.number;
            let taken = reader.take(line.text, line.free.words());
            taken.map_err(|error| error.at(line.number))?;
        }
    }
    if reader.section != Section::End {
        return Err(
            malformed("the file ends without ENDATA, so it may be cut short").at(lines.number()),
        );
    }
    reader.finish()
}

#[derive(Default)]
struct Reader {
    draft: Draft,
    line: u64,
    section: Section,
    /// Whether some line made sense in the fixed layout only.
    fixed: bool,
    sense: Option<Sense>,
    commented_sense: Option<(Sense, u64)>,
    rows: Rows,
    columns: Columns,
    negative_uppers: Vec<(usize, u64)>,
    /// The set in use in each of RHS, RANGES and BOUNDS.
    sets: [String; 3],
}

impl Reader {
    /// Announces the names that `lines` have if they are plain records of the current section.
    fn anticipate(&self, lines: &[Line]) {
        let field = |at: usize| {
            let words = lines.iter().filter_map(move |it| it.free.words().get(at));
            words.map(|word| word.as_bytes())
        };
        let rows = field(1).chain(field(3));
        match self.section {
            Section::Bounds => self.draft.anticipate(field(2)),
            Section::Columns => {
                let mut last = &[][..];
                let names = field(0).filter(|&name| std::mem::replace(&mut last, name) != name);
                self.draft.anticipate(names);
                self.columns.anticipate(&self.rows, rows);
            }
            _ => self.rows.anticipate(rows, |_| {}),
        }
    }

    fn take(&mut self, line: &str, words: &[&str]) -> Result<()> {
        if let Some(comment) = line.strip_prefix('*') {
            self.comment(comment);
            return Ok(());
        }
        if let Some(section) = header(self.section, line, words) {
            return self.open(section?, line, words);
        }
        match self.section {
            Section::Name | Section::Sense if words[0].starts_with('*') => Ok(()),
            Section::Name => Err(before_sections(words)),
            Section::Sense => self.set_sense(line.trim()),
            Section::ObjectiveName => self.rows.name_objective(self.line, line.trim()),
            Section::End => {
                self.after_end();
                Ok(())
            }
            _ => match self.parse(line, words) {
                Ok(record) => self.apply(record),
                Err(_) if words[0] == "*" || words[0] == "$" => Ok(()),
                Err(error) => Err(error),
            },
        }
    }

    /// Takes the line as free MPS, unless only the fixed layout makes sense of it. From then on the
    /// file is known to be fixed, and that layout has the first try.
    fn parse<'a>(&mut self, line: &'a str, words: &[&'a str]) -> Result<Record<'a>> {
        let scope = Scope {
            rows: &self.rows,
            draft: &self.draft,
        };
        let fixed = || Fields::fixed(line).map(|fields| scope.parse(self.section, fields.words()));
        if self.fixed {
            return match fixed() {
                Some(Ok(record)) => Ok(record),
                Some(Err(error)) => scope.parse(self.section, words).or(Err(error)),
                None => scope.parse(self.section, words),
            };
        }
        let error = match scope.parse(self.section, words) {
            Ok(record) => return Ok(record),
            Err(error) => error,
        };
        let record = fixed().and_then(Result::ok).ok_or(error)?;
        self.fixed = true;
        Ok(record)
    }

    /// PuLP states the sense nowhere but in a comment above the first section.
    fn comment(&mut self, text: &str) {
        if let Some((key, value)) = text.split_once(':')
            && self.section == Section::Name
            && key.trim().eq_ignore_ascii_case("SENSE")
            && let Some(sense) = sense_named(value.trim())
        {
            self.commented_sense = Some((sense, self.line));
        }
    }

    fn open(&mut self, section: Section, line: &str, words: &[&str]) -> Result<()> {
        if self.section == Section::End {
            return match section {
                Section::End | Section::Rows => {
                    self.after_end();
                    Ok(())
                }
                _ => Err(malformed(format!(
                    "the section {} comes after ENDATA",
                    Quoted(words[0])
                ))),
            };
        }
        if self.section == Section::Sense && self.sense.is_none() {
            return Err(malformed("OBJSENSE is not followed by MIN or MAX"));
        }
        self.section = section;
        let rest = line.trim_ascii_start()[words[0].len()..].trim();
        match section {
            Section::Name => self.draft.builder.model.set_name(rest),
            Section::Sense if !rest.is_empty() => self.set_sense(rest)?,
            Section::ObjectiveName if !rest.is_empty() => {
                self.rows.name_objective(self.line, rest)?
            }
            _ => {}
        }
        Ok(())
    }

    fn after_end(&mut self) {
        let message = || "text after ENDATA is ignored".into();
        self.draft.warnings.add("after the end", self.line, message);
    }

    fn set_sense(&mut self, word: &str) -> Result<()> {
        let Some(sense) = sense_named(word) else {
            return Err(malformed(format!(
                "expected MIN or MAX, but found {}",
                Quoted(word)
            )));
        };
        if self.sense.replace(sense).is_some_and(|old| old != sense) {
            return Err(malformed("the objective is both minimised and maximised"));
        }
        Ok(())
    }

    fn apply(&mut self, record: Record<'_>) -> Result<()> {
        match record {
            Record::Row(kind, name) => self.rows.add(&mut self.draft, self.line, kind, name),
            Record::Marker(starts) => {
                self.columns.in_integers = starts;
                Ok(())
            }
            Record::Values(name, pairs) if self.section == Section::Columns => {
                self.columns
                    .add(&mut self.draft, &self.rows, self.line, name, pairs)
            }
            Record::Values(set, _) | Record::Bound(set, _) if !self.uses_set(set) => Ok(()),
            Record::Values(_, pairs) => self.rows.set_sides(self.section, self.line, pairs),
            Record::Bound(_, bound) => self.set_bound(&bound),
        }
    }

    /// A section may hold several sets, of which the first is the model's.
    fn uses_set(&mut self, set: &str) -> bool {
        let (used, section) = match self.section {
            Section::Rhs => (&mut self.sets[0], "RHS"),
            Section::Ranges => (&mut self.sets[1], "RANGES"),
            _ => (&mut self.sets[2], "BOUNDS"),
        };
        if used.is_empty() {
            used.push_str(set);
        }
        // Sets whose names differ only in case are a slip of the hand, not a second scenario.
        let uses = set.is_empty() || used.eq_ignore_ascii_case(set);
        if !uses {
            self.draft.warnings.add(section, self.line, || {
                let (set, used) = (Quoted(set), Quoted(used));
                format!("the {section} set {set} is ignored: only the first, {used}, is used")
            });
        }
        uses
    }

    fn set_bound(&mut self, bound: &Bound) -> Result<()> {
        if bound.integer {
            self.draft.mark_integer(self.line, bound.column);
        }
        if bound.upper.is_some_and(|upper| upper < 0.0) {
            try_push(&mut self.negative_uppers, (bound.column, self.line))?;
        }
        self.draft
            .set_bounds(self.line, bound.column, bound.lower, bound.upper)
    }

    fn finish(mut self) -> Result<Draft> {
        self.columns.check_late_entries(&self.draft)?;
        self.rows.finish(&mut self.draft.builder.model)?;
        self.finish_bounds();
        if let (None, Some((Sense::Maximize, line))) = (self.sense, self.commented_sense) {
            self.sense = Some(Sense::Maximize);
            self.draft.warnings.add("sense", line, || {
                "maximising, as this comment on the sense says; other solvers ignore it".into()
            });
        }
        self.draft.builder.model.sense = self.sense.unwrap_or_default();
        Ok(self.draft)
    }

    /// Applies the two defaults that hang on what the whole file leaves unsaid.
    fn finish_bounds(&mut self) {
        let Draft {
            builder,
            stated,
            warnings,
            ..
        } = &mut self.draft;
        let (lp, names) = (&mut builder.model.lp, &builder.model.column_names);
        for &(column, line) in &self.negative_uppers {
            if !stated[column].lower && lp.column_upper[column] < 0.0 {
                lp.column_lower[column] = -INF;
                warnings.add("negative upper bound", line, || {
                    let name = Quoted(names.get(column));
                    format!("{name} has a negative upper bound and no lower bound, which is taken as minus infinity")
                });
            }
        }
        for &(column, line) in &self.columns.marked {
            if !stated[column].lower && !stated[column].upper {
                lp.column_upper[column] = 1.0;
                warnings.add("binary", line, || {
                    let name = Quoted(names.get(column));
                    format!("the integer column {name} has no bounds, so it lies between 0 and 1")
                });
            }
        }
    }
}

fn sense_named(word: &str) -> Option<Sense> {
    match word.to_ascii_uppercase().as_str() {
        "MIN" | "MINIMIZE" | "MINIMISE" | "MINIMUM" => Some(Sense::Minimize),
        "MAX" | "MAXIMIZE" | "MAXIMISE" | "MAXIMUM" => Some(Sense::Maximize),
        _ => None,
    }
}

/// The error for data above ROWS. A packed Netlib file has a line of counts there.
fn before_sections(words: &[&str]) -> ReadError {
    if words.len() >= 3 && words.iter().all(|word| word.parse::<u64>().is_ok()) {
        let cause = "this is Netlib's packed form of MPS: expand it with Netlib's `emps` program";
        return ReadError::new(ReadErrorKind::Unsupported, cause);
    }
    malformed(format!(
        "expected ROWS, but found {}",
        Quoted(&words.join(" "))
    ))
}
