//! A model as a reader gathers it, with its columns found by name.

use super::error::{Quoted, Result, Warning, Warnings, malformed};
use super::name_index::NameIndex;
use crate::model::check::as_bound;
use crate::model::entries::try_push;
use crate::{Model, ModelBuilder};

/// What the file has said of a column so far.
#[derive(Clone, Copy, Default)]
pub(super) struct Stated {
    pub lower: bool,
    pub upper: bool,
    pub integer: bool,
}

#[derive(Default)]
pub(super) struct Draft {
    pub builder: ModelBuilder,
    pub stated: Vec<Stated>,
    pub warnings: Warnings,
    /// The name of the column that has become the objective's constant.
    pub constant_column: Option<String>,
    index: NameIndex,
}

impl Draft {
    pub fn finish(self) -> Result<(Model, Vec<Warning>)> {
        drop((self.index, self.stated));
        Ok((self.builder.build()?, self.warnings.into_list()))
    }

    #[inline]
    pub fn column_name(&self, column: usize) -> &str {
        self.builder.model.column_names.get(column)
    }

    #[inline]
    pub fn find_column(&self, name: &str) -> Option<usize> {
        self.index.find(&self.builder.model.column_names, name)
    }

    /// As [`NameIndex::anticipate`], for columns.
    pub fn anticipate<'w>(&self, names: impl Iterator<Item = &'w [u8]>) {
        let known = &self.builder.model.column_names;
        self.index.anticipate(known, names, |_| {});
    }

    /// The column of this name. A new one has no cost and the bounds 0 and +∞.
    pub fn column(&mut self, name: &str) -> Result<usize> {
        if let Some(column) = self.find_column(name) {
            return Ok(column);
        }
        let column = self.builder.add_column(name, 0.0, 0.0, f64::INFINITY)?;
        self.index.insert(name, column)?;
        try_push(&mut self.stated, Stated::default())?;
        Ok(column)
    }

    /// Turns the last column into the objective's constant, unless an edit has made more of it.
    pub fn take_as_constant(&mut self, name: &str) {
        let Some(column) = self.find_column(name) else {
            return;
        };
        let ModelBuilder { model, entries } = &mut self.builder;
        let lp = &mut model.lp;
        if column + 1 == lp.cost.len()
            && (lp.column_lower[column], lp.column_upper[column]) == (1.0, 1.0)
            && lp.offset == 0.0
            && entries.places().all(|place| place.1 != column)
        {
            lp.offset = lp.cost[column];
            for list in [&mut lp.cost, &mut lp.column_lower, &mut lp.column_upper] {
                list.pop();
            }
            model.column_names = (0..column).map(|at| model.column_names.get(at)).collect();
            self.constant_column = Some(name.to_owned());
        }
    }

    pub fn mark_integer(&mut self, line: u64, column: usize) {
        if !std::mem::replace(&mut self.stated[column].integer, true) {
            let name = self.builder.model.column_names.get(column);
            self.warnings.integer(line, name);
        }
    }

    /// Sets the bounds that are given. One that was set before is replaced, with a warning.
    pub fn set_bounds(
        &mut self,
        line: u64,
        column: usize,
        lower: Option<f64>,
        upper: Option<f64>,
    ) -> Result<()> {
        let (model, stated) = (&mut self.builder.model, &mut self.stated[column]);
        let name = model.column_names.get(column);
        if (lower.is_some() && stated.lower) || (upper.is_some() && stated.upper) {
            self.warnings.repeated_bound(line, name);
        }
        stated.lower |= lower.is_some();
        stated.upper |= upper.is_some();
        let lp = &mut model.lp;
        (lp.column_lower[column], lp.column_upper[column]) = checked_bounds(
            name,
            lower.unwrap_or(lp.column_lower[column]),
            upper.unwrap_or(lp.column_upper[column]),
        )?;
        Ok(())
    }
}

/// The bounds of a row or column as the model stores them.
pub(super) fn checked_bounds(name: &str, lower: f64, upper: f64) -> Result<(f64, f64)> {
    let (lower, upper) = (as_bound(lower), as_bound(upper));
    if lower < f64::INFINITY && upper > f64::NEG_INFINITY {
        return Ok((lower, upper));
    }
    Err(malformed(format!(
        "{} would have to be infinite (a bound of size 1e20 or more counts as infinity)",
        Quoted(name)
    )))
}
