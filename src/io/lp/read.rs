//! The grammar of an LP file.

use super::keyword::Section;
use super::tokens::{Comparison, Token, Tokens};
use crate::io::draft::{Draft, checked_bounds};
use crate::io::error::{Quoted, ReadError, ReadErrorKind, Result, malformed, not_linear};
use crate::io::lines::Lines;
use crate::io::name_index::AHEAD;
use crate::model::check::{self, Place};
use crate::model::entries::try_push;

const INF: f64 = f64::INFINITY;

pub(crate) fn read(lines: &mut Lines<'_>) -> Result<Draft> {
    let mut reader = Reader {
        tokens: Tokens::new(lines),
        draft: Draft::default(),
        terms: Vec::new(),
        label: String::new(),
        binaries: Vec::new(),
        names_read: 0,
    };
    match reader.file() {
        Ok(()) => Ok(reader.finish()),
        Err(error) => Err(error.at(reader.tokens.line_number())),
    }
}

struct Reader<'a, 's> {
    tokens: Tokens<'a, 's>,
    draft: Draft,
    /// The (column, coefficient) terms of the row being read.
    terms: Vec<(usize, f64)>,
    label: String,
    binaries: Vec<usize>,
    names_read: usize,
}

/// The bounds that comparisons have put on a row or a column.
#[derive(Default)]
struct Limits {
    lower: Option<f64>,
    upper: Option<f64>,
}

impl Limits {
    /// Adds `subject comparison value`.
    fn add(&mut self, comparison: Comparison, value: f64) -> Result<()> {
        let lower_twice = comparison != Comparison::AtMost && self.lower.replace(value).is_some();
        let upper_twice = comparison != Comparison::AtLeast && self.upper.replace(value).is_some();
        if lower_twice || upper_twice {
            return Err(malformed("two comparisons must both be <= or both be >="));
        }
        Ok(())
    }

    /// Adds `value comparison subject`.
    fn add_mirrored(&mut self, value: f64, comparison: Comparison) -> Result<()> {
        match comparison {
            Comparison::AtMost => self.add(Comparison::AtLeast, value),
            Comparison::AtLeast => self.add(Comparison::AtMost, value),
            Comparison::Equal => self.add(comparison, value),
        }
    }
}

impl Reader<'_, '_> {
    fn file(&mut self) -> Result<()> {
        self.tokens.advance()?;
        if !matches!(self.tokens.token, Token::Section(Section::Objective(_))) {
            return Err(self.tokens.unexpected("Minimize or Maximize"));
        }
        while let Token::Section(section) = self.tokens.token {
            self.tokens.advance()?;
            match section {
                Section::Objective(sense) => {
                    self.draft.builder.model.sense = sense;
                    self.objective()?;
                }
                Section::End if self.tokens.token == Token::EndOfFile => return Ok(()),
                Section::End => return Err(self.tokens.unexpected("nothing after End")),
                _ => self.statements(section)?,
            }
        }
        Err(self
            .tokens
            .unexpected("+, - or a section such as Subject To"))
    }

    fn statements(&mut self, section: Section) -> Result<()> {
        loop {
            if matches!(section, Section::Generals | Section::Binaries) {
                self.settle_keyword_or_name(section)?;
            }
            match (self.tokens.token, section) {
                (Token::Section(_) | Token::EndOfFile, _) => return Ok(()),
                (_, Section::Constraints) => self.row()?,
                (_, Section::Bounds) => self.bound()?,
                (_, Section::NotLinear(what)) => return Err(not_linear(what)),
                (_, Section::Pool) => {
                    let cause =
                        "lazy constraints and user cuts are not supported: move them to Subject To";
                    return Err(ReadError::new(ReadErrorKind::Unsupported, cause));
                }
                _ => self.integer(section)?,
            }
        }
    }

    fn objective(&mut self) -> Result<()> {
        self.optional_label()?;
        let constant = self.expression(false)?;
        let (model, line) = (&mut self.draft.builder.model, self.tokens.previous_line);
        let located = |error| ReadError::from(error).at(line);
        for (column, value) in self.terms.drain(..) {
            let cost = &mut model.lp.cost[column];
            *cost = check::finite(Place::Cost(column), *cost + value).map_err(located)?;
        }
        if let (None, Some((_, line))) = (constant, self.tokens.commented_constant) {
            self.draft.warnings.add("constant", line, || {
                "the objective's constant is taken from this comment; other solvers ignore it"
                    .into()
            });
        }
        let commented = self.tokens.commented_constant.map(|(value, _)| value);
        model
            .set_offset(constant.or(commented).unwrap_or(0.0))
            .map_err(located)
    }

    /// `terms ≤ number`, `number ≤ terms` or `number ≤ terms ≤ number`, with any comparison.
    fn row(&mut self) -> Result<()> {
        self.optional_label()?;
        let mut limits = Limits::default();
        let mut constant = self.expression(false)?;
        let comparison = self.comparison()?;
        if let (Some(left), true) = (constant, self.terms.is_empty()) {
            let right = self.expression(true)?;
            if self.terms.is_empty() {
                limits.add(
                    comparison,
                    right.ok_or_else(|| self.tokens.unexpected("a term"))?,
                )?;
            } else {
                constant = right;
                limits.add_mirrored(left, comparison)?;
                self.optional_limit(&mut limits)?;
            }
        } else {
            limits.add(comparison, self.signed_number()?)?;
        }
        // Anything else here would silently become the start of the next row.
        if !self.tokens.starts_line && self.tokens.token != Token::Label {
            return Err(self
                .tokens
                .unexpected("the row to end after one number on its right"));
        }
        self.add_row(&limits, constant.unwrap_or(0.0))
            .map_err(|error| error.at(self.tokens.previous_line))
    }

    fn add_row(&mut self, limits: &Limits, constant: f64) -> Result<()> {
        if !constant.is_finite() {
            return Err(malformed(
                "a constant among the terms of a row must be finite",
            ));
        }
        let shifted =
            |limit: Option<f64>, absent| check::as_bound(limit.unwrap_or(absent)) - constant;
        let name = if self.label.is_empty() {
            "the row"
        } else {
            &self.label
        };
        let (lower, upper) = checked_bounds(
            name,
            shifted(limits.lower, -INF),
            shifted(limits.upper, INF),
        )?;
        self.draft
            .builder
            .add_row(&self.label, lower, upper, self.terms.drain(..))?;
        Ok(())
    }

    /// `[number ≤] name [≤ number]`, with any comparison, or `name free`.
    fn bound(&mut self) -> Result<()> {
        let line = self.tokens.line_number();
        let mut limits = Limits::default();
        if self.tokens.token != Token::Name {
            let value = self.signed_number()?;
            limits.add_mirrored(value, self.comparison()?)?;
        }
        let column = self.listed_column()?;
        self.optional_limit(&mut limits)?;
        if limits.lower.is_none() && limits.upper.is_none() {
            if !(self.tokens.token == Token::Name
                && self.tokens.text().eq_ignore_ascii_case("free"))
            {
                return Err(self.tokens.unexpected("<=, >=, = or free"));
            }
            self.tokens.advance()?;
            (limits.lower, limits.upper) = (Some(-INF), Some(INF));
        }
        self.draft
            .set_bounds(line, column, limits.lower, limits.upper)
            .map_err(|error| error.at(line))
    }

    fn integer(&mut self, section: Section) -> Result<()> {
        let line = self.tokens.line_number();
        let column = self.listed_column()?;
        self.draft.mark_integer(line, column);
        if section == Section::Binaries {
            try_push(&mut self.binaries, column)?;
        }
        Ok(())
    }

    /// In a list of names, a column called `bin` looks just like the heading.
    fn settle_keyword_or_name(&mut self, section: Section) -> Result<()> {
        let Token::Section(opened) = self.tokens.token else {
            return Ok(());
        };
        if self.draft.find_column(self.tokens.text()).is_none() {
            return Ok(());
        }
        if self.tokens.is_indented() || opened == section {
            self.tokens.demote(section);
        } else if opened != Section::End {
            let word = Quoted(self.tokens.text());
            return Err(malformed(format!(
                "{word} could be a column or a heading: rename the column"
            )));
        }
        Ok(())
    }

    /// A column named outside the rows. Writers list unused columns so, but it may be a typo.
    fn listed_column(&mut self) -> Result<usize> {
        if self.tokens.token != Token::Name {
            return Err(self.tokens.unexpected("the name of a column"));
        }
        let name = self.tokens.text();
        if self.draft.find_column(name).is_none() {
            self.draft
                .warnings
                .add("unused", self.tokens.line_number(), || {
                    format!(
                        "{} is in no row and not in the objective: is it misspelt?",
                        Quoted(name)
                    )
                });
        }
        self.column()
    }

    fn column(&mut self) -> Result<usize> {
        if self.names_read.is_multiple_of(AHEAD) {
            self.draft.anticipate(self.tokens.names_ahead());
        }
        self.names_read += 1;
        let column = self.draft.column(self.tokens.text())?;
        self.tokens.advance()?;
        Ok(column)
    }

    /// Reads a sum into `terms`, and returns its constant if it has one. As a `right_side`, a lone
    /// number ends with its line.
    fn expression(&mut self, right_side: bool) -> Result<Option<f64>> {
        let mut constant = None;
        let mut first = true;
        loop {
            let ended = right_side && !first && self.terms.is_empty() && self.tokens.starts_line;
            match self.tokens.token {
                Token::Sign(_) if !ended => {}
                Token::Name | Token::Number(_) if first => {}
                Token::Times => return Err(not_linear("quadratic terms")),
                _ => return Ok(constant),
            }
            first = false;
            let mut value = self.signs()?;
            if let Token::Number(number) = self.tokens.token {
                value *= number;
                self.tokens.advance()?;
                let ended = right_side && self.terms.is_empty() && self.tokens.starts_line;
                if self.tokens.token == Token::Times {
                    self.tokens.advance()?;
                } else if self.tokens.token != Token::Name || ended {
                    *constant.get_or_insert(0.0) += value;
                    continue;
                }
            }
            if self.tokens.token != Token::Name {
                return Err(self.tokens.unexpected("a number or a name"));
            }
            if !value.is_finite() {
                let name = Quoted(self.tokens.text());
                return Err(malformed(format!(
                    "the coefficient of {name} must be finite"
                )));
            }
            let column = self.column()?;
            try_push(&mut self.terms, (column, value))?;
        }
    }

    fn optional_label(&mut self) -> Result<()> {
        self.label.clear();
        if self.tokens.token == Token::Label {
            self.label.push_str(self.tokens.text());
            self.tokens.advance()?;
        }
        Ok(())
    }

    fn optional_limit(&mut self, limits: &mut Limits) -> Result<()> {
        if let Token::Comparison(_) = self.tokens.token {
            let (line, comparison) = (self.tokens.line_number(), self.comparison()?);
            limits
                .add(comparison, self.signed_number()?)
                .map_err(|error| error.at(line))?;
        }
        Ok(())
    }

    fn comparison(&mut self) -> Result<Comparison> {
        let Token::Comparison(comparison) = self.tokens.token else {
            return Err(self.tokens.unexpected("+, -, <=, >= or ="));
        };
        self.tokens.advance()?;
        Ok(comparison)
    }

    fn signs(&mut self) -> Result<f64> {
        let mut product = 1.0;
        while let Token::Sign(sign) = self.tokens.token {
            product *= sign;
            self.tokens.advance()?;
        }
        Ok(product)
    }

    fn signed_number(&mut self) -> Result<f64> {
        let sign = self.signs()?;
        let Token::Number(number) = self.tokens.token else {
            return Err(self.tokens.unexpected("a number"));
        };
        self.tokens.advance()?;
        Ok(sign * number)
    }

    /// A binary column keeps whatever tighter bounds it was given.
    fn finish(mut self) -> Draft {
        let lp = &mut self.draft.builder.model.lp;
        for column in self.binaries {
            lp.column_lower[column] = lp.column_lower[column].max(0.0);
            lp.column_upper[column] = lp.column_upper[column].min(1.0);
        }
        if let Some(name) = &self.tokens.constant_column {
            self.draft.take_as_constant(name);
        }
        self.draft
    }
}
