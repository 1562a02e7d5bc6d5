//! Building a model from sparse arrays.

use super::check::{self, ModelError, Place};
use super::{Model, ModelBuilder};

/// A sparse matrix in one of the usual layouts, borrowed for [`Model::from_arrays`].
///
/// Indices count from 0 and may come in any order. Entries that share a place add up.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub enum Matrix<'a> {
    /// Compressed columns (CSC): column j has the entries `starts[j]..starts[j + 1]`.
    ByColumns {
        /// One item more than there are columns.
        starts: &'a [usize],
        /// The row of each entry.
        rows: &'a [usize],
        /// The value of each entry.
        values: &'a [f64],
    },
    /// Compressed rows (CSR): row i has the entries `starts[i]..starts[i + 1]`.
    ByRows {
        /// One item more than there are rows.
        starts: &'a [usize],
        /// The column of each entry.
        columns: &'a [usize],
        /// The value of each entry.
        values: &'a [f64],
    },
    /// Coordinates (COO).
    Triplets {
        /// The row of each entry.
        rows: &'a [usize],
        /// The column of each entry.
        columns: &'a [usize],
        /// The value of each entry.
        values: &'a [f64],
    },
}

impl Model {
    /// Minimise `cost·x` subject to `row_lower ≤ matrix·x ≤ row_upper` and
    /// `column_lower ≤ x ≤ column_upper`.
    ///
    /// `cost` gives the number of columns and `row_lower` that of rows. A bound of size 1e20 or more
    /// is infinite. The sense, a constant and names can be set afterwards.
    ///
    /// ```
    /// use splitlp::{Matrix, Model, Sense};
    ///
    /// const INF: f64 = f64::INFINITY;
    /// let matrix = Matrix::ByRows { starts: &[0, 2], columns: &[0, 1], values: &[2.0, 1.0] };
    /// let mut model =
    ///     Model::from_arrays(&[8.0, 5.0], &[0.0, 0.0], &[6.0, INF], matrix, &[-INF], &[16.0])?;
    /// model.set_sense(Sense::Maximize);
    /// model.set_column_names(["chairs", "stools"])?;
    /// assert_eq!(model.column(0).collect::<Vec<_>>(), [(0, 2.0)]);
    /// assert_eq!(model.row_name(0), "r0");
    /// # Ok::<(), splitlp::ModelError>(())
    /// ```
    pub fn from_arrays(
        cost: &[f64],
        column_lower: &[f64],
        column_upper: &[f64],
        matrix: Matrix<'_>,
        row_lower: &[f64],
        row_upper: &[f64],
    ) -> Result<Self, ModelError> {
        let (height, width) = (row_lower.len(), cost.len());
        check::length("column_lower", width, column_lower.len())?;
        check::length("column_upper", width, column_upper.len())?;
        check::length("row_upper", height, row_upper.len())?;
        let mut builder = ModelBuilder::default();
        for column in 0..width {
            builder.add_column("", cost[column], column_lower[column], column_upper[column])?;
        }
        for (&lower, &upper) in row_lower.iter().zip(row_upper) {
            builder.add_row("", lower, upper, [])?;
        }
        let mut add = |row: usize, column: usize, value: f64| {
            check::index(Place::Row, row, height)?;
            check::index(Place::Column, column, width)?;
            builder.entries.push(row, column, value)
        };
        match matrix {
            Matrix::ByColumns {
                starts,
                rows,
                values,
            } => {
                check::length("rows", values.len(), rows.len())?;
                compressed(starts, width, values.len())?
                    .try_for_each(|(column, k)| add(rows[k], column, values[k]))?;
            }
            Matrix::ByRows {
                starts,
                columns,
                values,
            } => {
                check::length("columns", values.len(), columns.len())?;
                compressed(starts, height, values.len())?
                    .try_for_each(|(row, k)| add(row, columns[k], values[k]))?;
            }
            Matrix::Triplets {
                rows,
                columns,
                values,
            } => {
                check::length("rows", values.len(), rows.len())?;
                check::length("columns", values.len(), columns.len())?;
                (0..values.len()).try_for_each(|k| add(rows[k], columns[k], values[k]))?;
            }
        }
        builder.build()
    }
}

/// Each entry of a compressed matrix, as (its row or column, its position in the arrays).
fn compressed(
    starts: &[usize],
    count: usize,
    entries: usize,
) -> Result<impl Iterator<Item = (usize, usize)>, ModelError> {
    check::length("starts", count + 1, starts.len())?;
    if starts[0] != 0 || starts[count] != entries || !starts.is_sorted() {
        return Err(ModelError::Starts);
    }
    Ok((0..count).flat_map(move |at| (starts[at]..starts[at + 1]).map(move |k| (at, k))))
}
