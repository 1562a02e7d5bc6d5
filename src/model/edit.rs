//! Changing a finished model. A call that fails changes nothing.

use splitlp_kernels::sparse::SparseMatrix;

use super::check::{self, MAX_DIMENSION, MAX_ENTRIES, ModelError, Place};
use super::{Model, Names};

impl Model {
    pub(crate) fn set_cost(&mut self, column: usize, cost: f64) -> Result<(), ModelError> {
        check::index(Place::Column, column, self.columns())?;
        self.lp.cost[column] = check::finite(Place::Cost(column), cost)?;
        Ok(())
    }

    pub(crate) fn set_column_bounds(
        &mut self,
        column: usize,
        lower: f64,
        upper: f64,
    ) -> Result<(), ModelError> {
        check::index(Place::Column, column, self.columns())?;
        (self.lp.column_lower[column], self.lp.column_upper[column]) =
            check::bounds(Place::Column(column), lower, upper)?;
        Ok(())
    }

    pub(crate) fn set_row_bounds(
        &mut self,
        row: usize,
        lower: f64,
        upper: f64,
    ) -> Result<(), ModelError> {
        check::index(Place::Row, row, self.rows())?;
        (self.lp.row_lower[row], self.lp.row_upper[row]) =
            check::bounds(Place::Row(row), lower, upper)?;
        Ok(())
    }

    /// Takes as long as copying the matrix, which is stored by columns.
    pub(crate) fn add_row(
        &mut self,
        name: &str,
        (lower, upper): (f64, f64),
        entries: impl IntoIterator<Item = (usize, f64)>,
    ) -> Result<usize, ModelError> {
        let (row, columns) = (self.rows(), self.columns());
        check::at_most(MAX_DIMENSION, "rows", row + 1)?;
        let (lower, upper) = check::bounds(Place::Row(row), lower, upper)?;
        let place = |column| Place::Entry { row, column };
        let entries = summed(entries, Place::Column, columns, place)?;
        let total = self.entries() + entries.len();
        check::at_most(MAX_ENTRIES, "entries", total)?;
        let mut matrix = SparseMatrix::with_capacity(row + 1, columns, total);
        let mut entries = entries.into_iter().peekable();
        for column in 0..columns {
            let new = entries.next_if(|entry| entry.0 == column);
            matrix.push_column(self.column(column).chain(new.map(|entry| (row, entry.1))));
        }
        self.lp.matrix = matrix;
        self.lp.row_lower.push(lower);
        self.lp.row_upper.push(upper);
        name_last(&mut self.row_names, row, name);
        Ok(row)
    }

    pub(crate) fn add_column(
        &mut self,
        name: &str,
        cost: f64,
        (lower, upper): (f64, f64),
        entries: impl IntoIterator<Item = (usize, f64)>,
    ) -> Result<usize, ModelError> {
        let column = self.columns();
        check::at_most(MAX_DIMENSION, "columns", column + 1)?;
        check::finite(Place::Cost(column), cost)?;
        let (lower, upper) = check::bounds(Place::Column(column), lower, upper)?;
        let place = |row| Place::Entry { row, column };
        let entries = summed(entries, Place::Row, self.rows(), place)?;
        check::at_most(MAX_ENTRIES, "entries", self.entries() + entries.len())?;
        self.lp.matrix.push_column(entries);
        self.lp.cost.push(cost);
        self.lp.column_lower.push(lower);
        self.lp.column_upper.push(upper);
        name_last(&mut self.column_names, column, name);
        Ok(column)
    }
}

/// The entries in order, with those of one index added up and no zeros. There are `count` of the
/// `kind` that they index.
fn summed(
    entries: impl IntoIterator<Item = (usize, f64)>,
    kind: fn(usize) -> Place,
    count: usize,
    place: impl Fn(usize) -> Place,
) -> Result<Vec<(usize, f64)>, ModelError> {
    let mut entries: Vec<_> = entries.into_iter().collect();
    entries.sort_by_key(|entry| entry.0);
    let mut sums = Vec::with_capacity(entries.len());
    for same in entries.chunk_by(|a, b| a.0 == b.0) {
        let index = same[0].0;
        check::index(kind, index, count)?;
        let sum = check::finite(place(index), same.iter().map(|entry| entry.1).sum())?;
        if sum != 0.0 {
            sums.push((index, sum));
        }
    }
    Ok(sums)
}

/// A model without names stores none, so those before `index` may be missing.
fn name_last(names: &mut Names, index: usize, name: &str) {
    (names.len()..index).for_each(|_| names.push(""));
    names.push(name);
}
