//! A matrix stored by columns.

use std::ops::Range;

/// A compressed sparse column matrix.
///
/// Every row index is below `rows()`; the constructors check this, and unchecked loops rely on it.
/// Entries keep the order in which they were given. [`transposed`](Self::transposed) sorts them.
#[derive(Clone, Debug, PartialEq)]
pub struct SparseMatrix {
    rows: usize,
    starts: Vec<usize>,
    indices: Vec<u32>,
    values: Vec<f64>,
}

impl Default for SparseMatrix {
    fn default() -> Self {
        Self::new(0)
    }
}

impl SparseMatrix {
    /// A matrix with no columns yet.
    pub fn new(rows: usize) -> Self {
        Self::with_capacity(rows, 0, 0)
    }

    pub fn with_capacity(rows: usize, columns: usize, entries: usize) -> Self {
        assert!(rows < u32::MAX as usize, "too many rows for 32-bit indices");
        let mut starts = Vec::with_capacity(columns + 1);
        starts.push(0);
        Self {
            rows,
            starts,
            indices: Vec::with_capacity(entries),
            values: Vec::with_capacity(entries),
        }
    }

    /// Takes over the usual three arrays. Panics unless they describe a matrix.
    pub fn from_parts(
        rows: usize,
        starts: Vec<usize>,
        indices: Vec<u32>,
        values: Vec<f64>,
    ) -> Self {
        assert!(rows < u32::MAX as usize, "too many rows for 32-bit indices");
        assert!(starts.first() == Some(&0) && starts.last() == Some(&indices.len()));
        assert!(starts.is_sorted() && indices.len() == values.len());
        assert!(indices.iter().all(|&row| (row as usize) < rows));
        Self {
            rows,
            starts,
            indices,
            values,
        }
    }

    /// Appends a column given as (row, value) pairs.
    pub fn push_column(&mut self, entries: impl IntoIterator<Item = (usize, f64)>) {
        for (row, value) in entries {
            assert!(row < self.rows, "row index out of range");
            self.indices.push(row as u32);
            self.values.push(value);
        }
        self.starts.push(self.indices.len());
    }

    /// Removes every column and keeps the storage.
    pub fn clear(&mut self) {
        self.starts.truncate(1);
        self.indices.clear();
        self.values.clear();
    }

    #[inline]
    pub fn rows(&self) -> usize {
        self.rows
    }

    #[inline]
    pub fn columns(&self) -> usize {
        self.starts.len() - 1
    }

    /// The number of stored entries.
    #[inline]
    pub fn entries(&self) -> usize {
        self.indices.len()
    }

    #[inline]
    pub fn starts(&self) -> &[usize] {
        &self.starts
    }

    #[inline]
    pub fn indices(&self) -> &[u32] {
        &self.indices
    }

    #[inline]
    pub fn values(&self) -> &[f64] {
        &self.values
    }

    /// Where a column lies in `indices()` and `values()`.
    #[inline]
    pub fn span(&self, column: usize) -> Range<usize> {
        self.starts[column]..self.starts[column + 1]
    }

    /// A column's row indices and values.
    #[inline]
    pub fn slices(&self, column: usize) -> (&[u32], &[f64]) {
        let span = self.span(column);
        (&self.indices[span.clone()], &self.values[span])
    }

    /// A column as (row, value) pairs.
    #[inline]
    pub fn column(
        &self,
        column: usize,
    ) -> impl ExactSizeIterator<Item = (usize, f64)> + Clone + '_ {
        let (rows, values) = self.slices(column);
        rows.iter()
            .zip(values)
            .map(|(&row, &value)| (row as usize, value))
    }

    /// The inner product of a column with `dense`.
    #[inline(always)]
    pub fn column_dot(&self, column: usize, dense: &[f64]) -> f64 {
        assert!(dense.len() >= self.rows);
        let mut sum = 0.0;
        for (row, value) in self.column(column) {
            // SAFETY: row < self.rows <= dense.len().
            sum += value * unsafe { *dense.get_unchecked(row) };
        }
        sum
    }

    /// `dense += factor * column`.
    #[inline]
    pub fn add_column(&self, column: usize, factor: f64, dense: &mut [f64]) {
        assert!(dense.len() >= self.rows);
        for (row, value) in self.column(column) {
            // SAFETY: row < self.rows <= dense.len().
            unsafe { *dense.get_unchecked_mut(row) += factor * value };
        }
    }

    /// `y += factor * A * x`.
    pub fn add_product(&self, factor: f64, x: &[f64], y: &mut [f64]) {
        assert_eq!(x.len(), self.columns());
        for (column, &x) in x.iter().enumerate() {
            self.add_column(column, factor * x, y);
        }
    }

    /// `x += factor * Aᵀ * y`.
    pub fn add_transposed_product(&self, factor: f64, y: &[f64], x: &mut [f64]) {
        assert_eq!(x.len(), self.columns());
        for (column, x) in x.iter_mut().enumerate() {
            *x += factor * self.column_dot(column, y);
        }
    }

    /// Multiplies entry (i, j) by `row_factors[i] * column_factors[j]`.
    pub fn scale(&mut self, row_factors: &[f64], column_factors: &[f64]) {
        for (column, &factor) in column_factors.iter().enumerate() {
            for k in self.span(column) {
                self.values[k] *= factor * row_factors[self.indices[k] as usize];
            }
        }
    }

    /// The transpose, with each column's entries in ascending order.
    pub fn transposed(&self) -> Self {
        assert!(
            self.columns() < u32::MAX as usize,
            "too many columns for 32-bit indices"
        );
        let mut starts = vec![0; self.rows + 1];
        for &row in &self.indices {
            starts[row as usize + 1] += 1;
        }
        for row in 0..self.rows {
            starts[row + 1] += starts[row];
        }
        let mut next = starts.clone();
        let mut indices = vec![0; self.entries()];
        let mut values = vec![0.0; self.entries()];
        for column in 0..self.columns() {
            for (row, value) in self.column(column) {
                indices[next[row]] = column as u32;
                values[next[row]] = value;
                next[row] += 1;
            }
        }
        Self {
            rows: self.columns(),
            starts,
            indices,
            values,
        }
    }
}
