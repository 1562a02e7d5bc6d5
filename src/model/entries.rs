//! Matrix entries in any order, on their way to a matrix.

use std::collections::TryReserveError;

use splitlp_kernels::sparse::SparseMatrix;

use super::check::{self, MAX_ENTRIES, ModelError, Place};

/// Pushes, but reports a lack of memory where `push` would abort.
#[inline]
pub(crate) fn try_push<T>(list: &mut Vec<T>, item: T) -> Result<(), TryReserveError> {
    list.try_reserve(1)?;
    list.push(item);
    Ok(())
}

/// `vec![item; length]`, but reports a lack of memory.
pub(crate) fn try_filled<T: Clone>(item: T, length: usize) -> Result<Vec<T>, TryReserveError> {
    let mut list = Vec::new();
    list.try_reserve_exact(length)?;
    list.resize(length, item);
    Ok(list)
}

/// Where each column ends, and the rows and values column after column.
type ByColumns = (Vec<usize>, Vec<u32>, Vec<f64>);

/// A list of (row, column, value), whose indices the caller has checked.
#[derive(Clone, Debug, Default)]
pub(crate) struct Entries {
    rows: Vec<u32>,
    columns: Vec<u32>,
    values: Vec<f64>,
}

impl Entries {
    pub fn len(&self) -> usize {
        self.rows.len()
    }

    /// The (row, column) of each entry, in the order given.
    pub fn places(&self) -> impl Iterator<Item = (usize, usize)> {
        (self.rows.iter().zip(&self.columns)).map(|(&row, &column)| (row as usize, column as usize))
    }

    pub fn truncate(&mut self, length: usize) {
        self.rows.truncate(length);
        self.columns.truncate(length);
        self.values.truncate(length);
    }

    #[inline]
    pub fn push(&mut self, row: usize, column: usize, value: f64) -> Result<(), ModelError> {
        check::finite(Place::Entry { row, column }, value)?;
        check::at_most(MAX_ENTRIES, "entries", self.len() + 1)?;
        // All three grow or none, so that they stay of one length.
        self.rows.try_reserve(1)?;
        self.columns.try_reserve(1)?;
        try_push(&mut self.values, value)?;
        self.rows.push(row as u32);
        self.columns.push(column as u32);
        Ok(())
    }

    /// Entries that came column by column, as an MPS file's do, are not copied.
    fn by_columns(self, columns: usize) -> Result<ByColumns, ModelError> {
        let mut ends = try_filled(0, columns + 1)?;
        for &column in &self.columns {
            ends[column as usize + 1] += 1;
        }
        for column in 0..columns {
            ends[column + 1] += ends[column];
        }
        if self.columns.is_sorted() {
            ends.remove(0);
            return Ok((ends, self.rows, self.values));
        }
        let (mut rows, mut values) = (try_filled(0, self.len())?, try_filled(0.0, self.len())?);
        for ((row, column), value) in self.places().zip(&self.values) {
            (rows[ends[column]], values[ends[column]]) = (row as u32, *value);
            ends[column] += 1;
        }
        Ok((ends, rows, values))
    }

    /// Adds up entries that share a place and drops zeros. A column keeps the order of its entries.
    pub fn into_matrix(self, rows: usize, columns: usize) -> Result<SparseMatrix, ModelError> {
        let (ends, mut indices, mut values) = self.by_columns(columns)?;
        let mut starts = try_filled(0, columns + 1)?;
        let mut sums = try_filled(0.0, rows)?;
        let (mut start, mut kept) = (0, 0);
        for column in 0..columns {
            for k in start..ends[column] {
                sums[indices[k] as usize] += values[k];
            }
            for k in start..ends[column] {
                // Taking the sum leaves zero for the row's later entries, which drops them.
                let row = indices[k] as usize;
                let sum = std::mem::take(&mut sums[row]);
                if check::finite(Place::Entry { row, column }, sum)? != 0.0 {
                    (indices[kept], values[kept]) = (row as u32, sum);
                    kept += 1;
                }
            }
            start = ends[column];
            starts[column + 1] = kept;
        }
        indices.truncate(kept);
        values.truncate(kept);
        Ok(SparseMatrix::from_parts(rows, starts, indices, values).share_values())
    }
}
