//! A left-looking rectangular LU that takes or leaves each column offered to it.

use crate::lu::parameters::LU;
use crate::lu::reach::Reach;
use crate::sparse::SparseMatrix;

const UNPIVOTED: u32 = u32::MAX;

/// The L of the columns accepted so far. U is not kept.
pub struct SparseRectangularLu {
    /// Column k holds the multipliers of pivot k.
    lower: SparseMatrix,
    pivot_rows: Vec<u32>,
    /// Each row's pivot number.
    pivot_of: Vec<u32>,
    reach: Reach,
    /// Zero between columns.
    values: Vec<f64>,
    /// Unpivoted rows that the column may have entries in, some of them twice.
    touched: Vec<u32>,
    remainder: Vec<(usize, f64)>,
    eliminated: Vec<(usize, f64)>,
    work: usize,
}

impl SparseRectangularLu {
    pub fn new(rows: usize) -> Self {
        Self {
            lower: SparseMatrix::new(rows),
            pivot_rows: Vec::new(),
            pivot_of: vec![UNPIVOTED; rows],
            reach: Reach::new(rows),
            values: vec![0.0; rows],
            touched: Vec::new(),
            remainder: Vec::new(),
            eliminated: Vec::new(),
            work: 0,
        }
    }

    /// Eliminates the accepted columns from another. Returns what is left of it, in the rows without
    /// a pivot. A dependent column is done as soon as its entries have cancelled: only pivots that
    /// meet a nonzero are visited.
    pub fn reduce(&mut self, column: impl Iterator<Item = (usize, f64)>) -> &[(usize, f64)] {
        let Self {
            lower,
            pivot_rows,
            pivot_of,
            reach,
            values,
            touched,
            ..
        } = self;
        let add = |row: usize,
                   value: f64,
                   values: &mut [f64],
                   reach: &mut Reach,
                   touched: &mut Vec<u32>| {
            match pivot_of[row] {
                UNPIVOTED if values[row] == 0.0 => touched.push(row as u32),
                UNPIVOTED => {}
                pivot => reach.insert(pivot as usize),
            }
            values[row] += value;
        };
        column.for_each(|(row, value)| add(row, value, values, reach, touched));
        self.eliminated.clear();
        let dense_from = self.work + 2 * values.len();
        while let Some(pivot) = reach.pop(pivot_rows.len()) {
            let factor = std::mem::take(&mut values[pivot_rows[pivot] as usize]);
            if factor.abs() > LU.negligible {
                lower.column(pivot).for_each(|(row, multiplier)| {
                    add(row, -factor * multiplier, values, reach, touched)
                });
                self.eliminated.push((pivot, factor));
                self.work += 4 + lower.span(pivot).len();
            }
            if self.work > dense_from {
                // The column has filled in, and keeping track of its pattern would cost the most.
                while reach.pop(pivot_rows.len()).is_some() {}
                for (later, &row) in pivot_rows.iter().enumerate().skip(pivot + 1) {
                    let factor = std::mem::take(&mut values[row as usize]);
                    if factor.abs() > LU.negligible {
                        lower.add_column(later, -factor, values);
                        self.eliminated.push((later, factor));
                        self.work += lower.span(later).len();
                    }
                }
                touched.clear();
                touched.extend((0..values.len() as u32).filter(|&row| values[row as usize] != 0.0));
                break;
            }
        }
        let left = touched
            .drain(..)
            .map(|row| (row as usize, std::mem::take(&mut values[row as usize])));
        self.remainder.clear();
        self.remainder
            .extend(left.filter(|(_, value)| value.abs() > LU.negligible));
        &self.remainder
    }

    /// The rows without a pivot.
    pub(in crate::lu) fn open_rows(&self) -> impl Iterator<Item = usize> + '_ {
        (0..self.pivot_of.len()).filter(|&row| self.pivot_of[row] == UNPIVOTED)
    }

    /// Accepts the column last reduced, with entry `index` of what was left of it as the pivot.
    pub fn accept(&mut self, index: usize) {
        self.accept_dropping(index, 0.0);
    }

    /// Like [`accept`](Self::accept), leaving out multipliers up to `drop_tolerance`.
    pub fn accept_dropping(&mut self, index: usize, drop_tolerance: f64) {
        let (row, pivot) = self.remainder.swap_remove(index);
        self.pivot_of[row] = self.pivot_rows.len() as u32;
        self.pivot_rows.push(row as u32);
        let multipliers = self
            .remainder
            .drain(..)
            .map(|(row, value)| (row, value / pivot));
        self.lower
            .push_column(multipliers.filter(|entry| entry.1.abs() > drop_tolerance));
    }

    /// Makes `rows` a combination of the rows that annihilates the accepted columns, keeping its
    /// factors for the rows without a pivot.
    pub fn complete_null_vector(&self, rows: &mut [f64]) {
        for (k, &row) in self.pivot_rows.iter().enumerate().rev() {
            rows[row as usize] = -self.lower.column_dot(k, rows);
        }
    }

    /// The last reduced column's part of U, by pivot number.
    pub fn eliminated(&self) -> &[(usize, f64)] {
        &self.eliminated
    }

    /// Column k holds the multipliers of pivot k.
    pub fn lower(&self) -> &SparseMatrix {
        &self.lower
    }

    pub(in crate::lu) fn into_lower(self) -> (SparseMatrix, Vec<u32>) {
        (self.lower, self.pivot_rows)
    }

    pub fn pivot_rows(&self) -> &[u32] {
        &self.pivot_rows
    }

    /// Entries read so far.
    pub fn work(&self) -> usize {
        self.work
    }
}
