//! Names as a file format can hold them: legal and all different.

use std::borrow::Cow;
use std::collections::HashSet;

use super::error::{Quoted, Warning};
use crate::Model;
use crate::model::Names;

/// Most readers of models stop at this many bytes.
pub(super) const USUAL_LENGTH: usize = 255;
/// A name that is cut leaves this much room for what makes it unique.
const SUFFIX_LENGTH: usize = 20;

/// What a format allows in a name.
pub(super) struct Rules {
    pub allows: fn(char) -> bool,
    /// What takes the place of any other character.
    pub stand_in: Option<char>,
    pub max_length: usize,
    /// Whether a name of allowed characters needs an underscore in front.
    pub needs_prefix: fn(&str) -> bool,
}

impl Rules {
    fn accepts(&self, name: &str) -> bool {
        name.len() <= self.max_length && name.chars().all(self.allows) && !(self.needs_prefix)(name)
    }

    /// `name` as the format has it, unless another name has taken that spelling.
    pub fn spell(&self, name: &str) -> String {
        match self.accepts(name) {
            true => name.into(),
            false => self.repair(name),
        }
    }

    fn repair(&self, name: &str) -> String {
        let kept = name
            .char_indices()
            .take_while(|&(at, _)| at < self.max_length - SUFFIX_LENGTH);
        let name: String = kept
            .filter_map(|(_, c)| (self.allows)(c).then_some(c).or(self.stand_in))
            .collect();
        if name.is_empty() || (self.needs_prefix)(&name) {
            format!("_{name}")
        } else {
            name
        }
    }
}

/// The names to write for the rows, or for the columns.
pub(super) struct Labels<'a> {
    pub names: Vec<Cow<'a, str>>,
    taken: HashSet<Cow<'a, str>>,
}

impl<'a> Labels<'a> {
    /// The labels of the rows and of the columns.
    pub fn of(model: &'a Model, rules: &Rules, warnings: &mut Vec<Warning>) -> (Self, Self) {
        Self::as_read_by("r", model, rules, warnings)
    }

    /// The labels for a file that goes with the model's own, to a program that calls the unnamed
    /// rows of an LP file `{unnamed}0`, `{unnamed}1` and so on. A model with no names at all came
    /// from no such file, and keeps the names that it is written with.
    pub fn as_read_by(
        unnamed: &str,
        model: &'a Model,
        rules: &Rules,
        warnings: &mut Vec<Warning>,
    ) -> (Self, Self) {
        let has_names = !model.column_names.get(0).is_empty();
        let rows = (0..model.rows()).map(|row| match model.row_names.get(row) {
            "" if has_names => format!("{unnamed}{row}").into(),
            _ => model.row_name(row),
        });
        let columns = (0..model.columns()).map(|column| model.column_name(column));
        (
            Self::new("row", rows.collect(), &model.row_names, rules, warnings),
            Self::new(
                "column",
                columns.collect(),
                &model.column_names,
                rules,
                warnings,
            ),
        )
    }

    /// `names` are the `given` ones, with a default for each that is missing.
    fn new(
        what: &str,
        names: Vec<Cow<'a, str>>,
        given: &Names,
        rules: &Rules,
        warnings: &mut Vec<Warning>,
    ) -> Self {
        // The user's good names are claimed first, so that no default or repaired one displaces them.
        let is_default = |at: &usize| given.get(*at).is_empty();
        let defaults = (0..names.len()).filter(is_default);
        let in_order = (0..names.len())
            .filter(|at| !is_default(at))
            .chain(defaults);
        let mut taken = HashSet::with_capacity(names.len());
        let is_faulty =
            |&at: &usize| !(rules.accepts(&names[at]) && taken.insert(names[at].clone()));
        let faulty: Vec<usize> = in_order.filter(is_faulty).collect();
        let mut labels = Self { names, taken };
        for &at in &faulty {
            let mut name = rules.repair(&labels.names[at]);
            if labels.taken.contains(name.as_str()) {
                name = format!("{name}_{at}");
            }
            let name = labels.fresh(&name);
            if at == faulty[0] {
                let (count, old, new) = (faulty.len(), Quoted(&labels.names[at]), Quoted(&name));
                let message = format!(
                    "{what} names that repeat or that the format forbids were changed ({count} in all): {old} is now {new}"
                );
                warnings.push(Warning::new(None, message));
            }
            labels.names[at] = name.into();
        }
        labels
    }

    /// Claims `name`, with underscores after it if it is taken.
    pub fn fresh(&mut self, name: &str) -> String {
        let mut name = name.to_owned();
        while !self.taken.insert(name.clone().into()) {
            name.push('_');
        }
        name
    }
}

/// Whether a reader gets this character back as part of a word.
pub(super) fn is_visible(character: char) -> bool {
    !character.is_whitespace()
        && !character.is_control()
        && super::lines::plain(character).is_some()
}

/// The model's name, made safe for one line.
pub(super) fn title(model: &Model) -> String {
    model
        .name()
        .replace(|character| !is_visible(character), " ")
        .trim()
        .into()
}
