//! The rows of an MPS file, from ROWS, RHS and RANGES.

use super::section::Section;
use crate::Model;
use crate::io::draft::{Draft, checked_bounds};
use crate::io::error::{Quoted, ReadError, Result, malformed};
use crate::io::name_index::NameIndex;
use crate::model::Names;
use crate::model::check::{self, MAX_DIMENSION};
use crate::model::entries::try_push;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum RowKind {
    Free,
    AtMost,
    AtLeast,
    Equal,
}

/// Up to two (declared row, value) pairs.
pub(super) type Pairs = [Option<(usize, f64)>; 2];

const INF: f64 = f64::INFINITY;

/// What becomes of a declared row.
#[derive(Clone, Copy)]
pub(super) enum Role {
    Objective,
    Dropped,
    Constraint(u32),
}

/// Values come with their lines.
struct Sides {
    kind: RowKind,
    rhs: Option<(f64, u64)>,
    range: Option<(f64, u64)>,
}

/// Every declared row, N rows included.
#[derive(Default)]
pub(super) struct Rows {
    pub names: Names,
    pub roles: Vec<Role>,
    index: NameIndex,
    sides: Vec<Sides>,
    objective_name: Option<(String, u64)>,
    has_objective: bool,
}

impl Rows {
    #[inline]
    pub fn find(&self, name: &str) -> Option<usize> {
        self.index.find(&self.names, name)
    }

    /// As [`NameIndex::anticipate`].
    pub fn anticipate<'w>(&self, names: impl Iterator<Item = &'w [u8]>, touch: impl Fn(usize)) {
        self.index.anticipate(&self.names, names, touch);
    }

    pub fn name_objective(&mut self, line: u64, name: &str) -> Result<()> {
        if !self.roles.is_empty() || self.objective_name.is_some() {
            return Err(malformed("OBJNAME must name one row, and come before ROWS"));
        }
        self.objective_name = Some((name.into(), line));
        Ok(())
    }

    pub fn add(&mut self, draft: &mut Draft, line: u64, kind: RowKind, name: &str) -> Result<()> {
        if self.find(name).is_some() {
            return Err(malformed(format!(
                "the row {} is declared twice",
                Quoted(name)
            )));
        }
        check::at_most(MAX_DIMENSION, "rows", self.roles.len())?;
        let chosen = self
            .objective_name
            .as_ref()
            .is_none_or(|(wanted, _)| wanted == name);
        let role = if kind != RowKind::Free {
            Role::Constraint(draft.builder.add_row(name, -INF, INF, [])? as u32)
        } else if chosen && !self.has_objective {
            self.has_objective = true;
            Role::Objective
        } else {
            draft.warnings.add("free row", line, || {
                format!(
                    "the N row {} is not the objective, and is dropped",
                    Quoted(name)
                )
            });
            Role::Dropped
        };
        self.index.insert(name, self.roles.len())?;
        self.names.try_push(name)?;
        try_push(&mut self.roles, role)?;
        let (rhs, range) = (None, None);
        Ok(try_push(&mut self.sides, Sides { kind, rhs, range })?)
    }

    pub fn set_sides(&mut self, section: Section, line: u64, pairs: Pairs) -> Result<()> {
        for (declared, value) in pairs.into_iter().flatten() {
            let sides = &mut self.sides[declared];
            let (slot, what) = match section {
                Section::Rhs => (&mut sides.rhs, "right-hand side"),
                _ => (&mut sides.range, "range"),
            };
            if let Some((_, first)) = slot.replace((value, line)) {
                let row = Quoted(self.names.get(declared));
                return Err(malformed(format!(
                    "the {what} of {row} is given twice, first on line {first}"
                )));
            }
        }
        Ok(())
    }

    /// Gives the model its row bounds and its constant.
    pub fn finish(&self, model: &mut Model) -> Result<()> {
        if let (Some((name, line)), false) = (&self.objective_name, self.has_objective) {
            let cause = format!("OBJNAME names {}, which is not an N row", Quoted(name));
            return Err(malformed(cause).at(*line));
        }
        for (declared, (role, sides)) in self.roles.iter().zip(&self.sides).enumerate() {
            // Only a value that was given can be at fault, so the default needs no line.
            let (rhs, line) = sides.rhs.unwrap_or_default();
            match *role {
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
                    ) = checked_bounds(self.names.get(declared), lower, upper)
                        .map_err(|error| error.at(line))?;
                }
            }
        }
        Ok(())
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
