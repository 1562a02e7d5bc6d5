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

/// A list of (row, column, value), whose indices the caller has checked.
#[derive(Clone, Debug, Default)]
pub(crate) struct Entries(Vec<(u32, u32, f64)>);

impl Entries {
    pub fn len(&self) -> usize {
        self.0.len()
    }

    /// The (row, column) of each entry, in the order given.
    pub fn places(&self) -> impl Iterator<Item = (usize, usize)> {
        self.0
            .iter()
            .map(|entry| (entry.0 as usize, entry.1 as usize))
    }

    pub fn truncate(&mut self, length: usize) {
        self.0.truncate(length);
    }

    #[inline]
    pub fn push(&mut self, row: usize, column: usize, value: f64) -> Result<(), ModelError> {
        check::finite(Place::Entry { row, column }, value)?;
        check::at_most(MAX_ENTRIES, "entries", self.len() + 1)?;
        Ok(try_push(&mut self.0, (row as u32, column as u32, value))?)
    }

    /// Adds up entries that share a place and drops zeros. A column keeps the order of its entries.
    pub fn into_matrix(self, rows: usize, columns: usize) -> Result<SparseMatrix, ModelError> {
        let mut ends = try_filled(0, columns + 1)?;
        for &(_, column, _) in &self.0 {
            ends[column as usize + 1] += 1;
        }
        for column in 0..columns {
            ends[column + 1] += ends[column];
        }
        let mut indices = try_filled(0, self.len())?;
        let mut values = try_filled(0.0, self.len())?;
        for (row, column, value) in self.0 {
            let next = &mut ends[column as usize];
            (indices[*next], values[*next]) = (row, value);
            *next += 1;
        }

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
        Ok(SparseMatrix::from_parts(rows, starts, indices, values))
    }
}
