//! Reading MPS. Where readers disagree, this one follows CPLEX.

use super::fields::Fields;
use super::record::{Bound, Pairs, Record, RowKind, Scope};
use super::section::{Section, header};
use crate::Sense;
use crate::io::draft::{Draft, checked_bounds};
use crate::io::error::{Quoted, ReadError, ReadErrorKind, Result, malformed};
use crate::io::lines::Lines;
use crate::io::name_index::NameIndex;
use crate::model::Names;
use crate::model::check::{self, MAX_DIMENSION};
use crate::model::entries::{try_filled, try_push};

const INF: f64 = f64::INFINITY;

pub(crate) fn read(lines: &mut Lines<'_>) -> Result<Draft> {
    let mut reader = Reader::default();
    while let Some((number, line)) = lines.next()? {
        reader.line = number;
        reader.take(line).map_err(|error| error.at(number))?;
    }
    if reader.section != Section::End {
        return Err(
            malformed("the file ends without ENDATA, so it may be cut short").at(lines.number()),
        );
    }
    reader.finish()
}

/// What becomes of a declared row.
#[derive(Clone, Copy, PartialEq)]
enum Role {
    Objective,
    Dropped,
    Constraint(u32),
}

/// The part of a declared row that each of its entries needs.
struct Target {
    role: Role,
    /// The last column with an entry here, for finding a coefficient given twice.
    last_column: u32,
}

/// The rest of a declared row. Values come with their lines.
struct Sides {
    kind: RowKind,
    rhs: Option<(f64, u64)>,
    range: Option<(f64, u64)>,
}

/// An entry of a column that had been left for another.
struct LateEntry {
    column: usize,
    row: usize,
    line: u64,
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
    objective_name: Option<(String, u64)>,
    has_objective: bool,
    /// Every declared row, N rows included.
    row_names: Names,
    row_index: NameIndex,
    targets: Vec<Target>,
    sides: Vec<Sides>,
    column: Option<usize>,
    column_is_late: bool,
    late_entries: Vec<LateEntry>,
    has_cost: Vec<bool>,
    in_integers: bool,
    /// Columns declared between integer markers.
    marked: Vec<(usize, u64)>,
    negative_uppers: Vec<(usize, u64)>,
    /// The set in use in each of RHS, RANGES and BOUNDS.
    sets: [String; 3],
}

impl Reader {
    fn take(&mut self, line: &str) -> Result<()> {
        if let Some(comment) = line.strip_prefix('*') {
            self.comment(comment);
            return Ok(());
        }
        let free = Fields::free(line);
        let words = free.words();
        if let Some(section) = header(self.section, line, words) {
            return self.open(section?, line, words);
        }
        match self.section {
            Section::Name | Section::Sense if words[0].starts_with('*') => Ok(()),
            Section::Name => Err(before_sections(words)),
            Section::Sense => self.set_sense(line.trim()),
            Section::ObjectiveName => self.set_objective_name(line.trim()),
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
            row_names: &self.row_names,
            row_index: &self.row_index,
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
            Section::ObjectiveName if !rest.is_empty() => self.set_objective_name(rest)?,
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

    fn set_objective_name(&mut self, name: &str) -> Result<()> {
        if !self.targets.is_empty() || self.objective_name.is_some() {
            return Err(malformed("OBJNAME must name one row, and come before ROWS"));
        }
        self.objective_name = Some((name.into(), self.line));
        Ok(())
    }

    fn apply(&mut self, record: Record<'_>) -> Result<()> {
        match record {
            Record::Row(kind, name) => self.add_row(kind, name),
            Record::Marker(starts) => {
                self.in_integers = starts;
                Ok(())
            }
            Record::Values(name, pairs) if self.section == Section::Columns => {
                self.add_entries(name, pairs)
            }
            Record::Values(set, _) | Record::Bound(set, _) if !self.uses_set(set) => Ok(()),
            Record::Values(_, pairs) => self.set_sides(pairs),
            Record::Bound(_, bound) => self.set_bound(&bound),
        }
    }

    fn add_row(&mut self, kind: RowKind, name: &str) -> Result<()> {
        if self.row_index.find(&self.row_names, name).is_some() {
            return Err(malformed(format!(
                "the row {} is declared twice",
                Quoted(name)
            )));
        }
        check::at_most(MAX_DIMENSION, "rows", self.targets.len())?;
        let chosen = self
            .objective_name
            .as_ref()
            .is_none_or(|(wanted, _)| wanted == name);
        let role = if kind != RowKind::Free {
            Role::Constraint(self.draft.builder.add_row(name, -INF, INF, [])? as u32)
        } else if chosen && !self.has_objective {
            self.has_objective = true;
            Role::Objective
        } else {
            self.draft.warnings.add("free row", self.line, || {
                format!(
                    "the N row {} is not the objective, and is dropped",
                    Quoted(name)
                )
            });
            Role::Dropped
        };
        self.row_index.insert(name, self.targets.len())?;
        self.row_names.try_push(name)?;
        let (last_column, rhs, range) = (u32::MAX, None, None);
        try_push(&mut self.targets, Target { role, last_column })?;
        Ok(try_push(&mut self.sides, Sides { kind, rhs, range })?)
    }

    fn add_entries(&mut self, name: &str, pairs: Pairs) -> Result<()> {
        let column = match self.column {
            // In the fixed layout a blank name repeats the one above.
            Some(column) if name.is_empty() || self.draft.column_name(column) == name => column,
            _ => self.enter_column(name)?,
        };
        for (declared, value) in pairs.into_iter().flatten() {
            let target = &mut self.targets[declared];
            let twice = match target.role {
                Role::Dropped => false,
                Role::Objective => {
                    self.draft.builder.model.lp.cost[column] = value;
                    std::mem::replace(&mut self.has_cost[column], true)
                }
                Role::Constraint(row) => {
                    let (row, line) = (row as usize, self.line);
                    self.draft.builder.entries.push(row, column, value)?;
                    if self.column_is_late {
                        try_push(&mut self.late_entries, LateEntry { column, row, line })?;
                    }
                    std::mem::replace(&mut target.last_column, column as u32) == column as u32
                }
            };
            if twice {
                return Err(given_twice(
                    self.draft.column_name(column),
                    self.row_names.get(declared),
                ));
            }
        }
        Ok(())
    }

    fn enter_column(&mut self, name: &str) -> Result<usize> {
        if name.is_empty() {
            return Err(malformed("the first column has no name"));
        }
        let column = self.draft.column(name)?;
        self.column = Some(column);
        self.column_is_late = column < self.has_cost.len();
        if !self.column_is_late {
            try_push(&mut self.has_cost, false)?;
        }
        if self.in_integers {
            self.draft.mark_integer(self.line, column);
            try_push(&mut self.marked, (column, self.line))?;
        }
        Ok(column)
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

    fn set_sides(&mut self, pairs: Pairs) -> Result<()> {
        for (declared, value) in pairs.into_iter().flatten() {
            let sides = &mut self.sides[declared];
            let (slot, what) = match self.section {
                Section::Rhs => (&mut sides.rhs, "right-hand side"),
                _ => (&mut sides.range, "range"),
            };
            if let Some((_, first)) = slot.replace((value, self.line)) {
                let row = Quoted(self.row_names.get(declared));
                return Err(malformed(format!(
                    "the {what} of {row} is given twice, first on line {first}"
                )));
            }
        }
        Ok(())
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
        if let Some((name, line)) = self.objective_name.as_ref().filter(|_| !self.has_objective) {
            return Err(malformed(format!(
                "OBJNAME names {}, which is not an N row",
                Quoted(name)
            ))
            .at(*line));
        }
        self.check_late_entries()?;
        self.finish_rows()?;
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

    /// Finds a coefficient that is given in two blocks of one column.
    fn check_late_entries(&self) -> Result<()> {
        if self.late_entries.is_empty() {
            return Ok(());
        }
        let mut is_split = try_filled(false, self.has_cost.len())?;
        for entry in &self.late_entries {
            is_split[entry.column] = true;
        }
        let mut places = Vec::new();
        for place in self
            .draft
            .builder
            .entries
            .places()
            .filter(|place| is_split[place.1])
        {
            try_push(&mut places, place)?;
        }
        places.sort_unstable();
        let Some(&[(row, column), _]) = places.windows(2).find(|pair| pair[0] == pair[1]) else {
            return Ok(());
        };
        let last = self
            .late_entries
            .iter()
            .rfind(|late| (late.row, late.column) == (row, column));
        let model = &self.draft.builder.model;
        let error = given_twice(&model.column_name(column), &model.row_name(row));
        Err(error.at(last.map_or(self.line, |late| late.line)))
    }

    fn finish_rows(&mut self) -> Result<()> {
        let model = &mut self.draft.builder.model;
        for (declared, (target, sides)) in self.targets.iter().zip(&self.sides).enumerate() {
            let (rhs, line) = sides.rhs.unwrap_or((0.0, self.line));
            match target.role {
                Role::Dropped => {}
                Role::Objective => model
                    .set_offset(0.0 - rhs)
                    .map_err(|error| ReadError::from(error).at(line))?,
                Role::Constraint(row) => {
                    let range = sides.range.map(|(range, _)| check::as_bound(range));
                    let (lower, upper) = row_bounds(sides.kind, check::as_bound(rhs), range);
                    (
                        model.lp.row_lower[row as usize],
                        model.lp.row_upper[row as usize],
                    ) = checked_bounds(self.row_names.get(declared), lower, upper)
                        .map_err(|error| error.at(line))?;
                }
            }
        }
        Ok(())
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
        for &(column, line) in &self.marked {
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

fn row_bounds(kind: RowKind, rhs: f64, range: Option<f64>) -> (f64, f64) {
    match (kind, range) {
        (RowKind::AtMost, None) => (-INF, rhs),
        (RowKind::AtLeast, None) => (rhs, INF),
        (_, None) => (rhs, rhs),
        (RowKind::AtMost, Some(range)) => (rhs - range.abs(), rhs),
        (RowKind::Equal, Some(range)) if range < 0.0 => (rhs + range, rhs),
        (_, Some(range)) => (rhs, rhs + range.abs()),
    }
}

fn sense_named(word: &str) -> Option<Sense> {
    match word.to_ascii_uppercase().as_str() {
        "MIN" | "MINIMIZE" | "MINIMISE" | "MINIMUM" => Some(Sense::Minimize),
        "MAX" | "MAXIMIZE" | "MAXIMISE" | "MAXIMUM" => Some(Sense::Maximize),
        _ => None,
    }
}

fn given_twice(column: &str, row: &str) -> ReadError {
    let (column, row) = (Quoted(column), Quoted(row));
    malformed(format!(
        "the coefficient of {column} in {row} is given twice, and solvers differ on what that means"
    ))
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
