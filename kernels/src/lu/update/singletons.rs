//! The pivots that need no arithmetic, found among chosen columns of a wider matrix.
//!
//! The simplex method factors thousands of bases that are all but triangular, so this keeps its
//! storage, never copies the basis, and looks no further at rows that a unit column has taken.

use super::VACANT;
use crate::lu::Pivot;
use crate::lu::parameters::LU;
use crate::sparse::SparseMatrix;

#[derive(Default)]
pub(super) struct Singletons {
    /// Column singletons, then row singletons. A pivot's `column` is a position.
    pub pivots: Vec<Pivot>,
    /// How many of them are column singletons, and how many of those have no other entry at all.
    pub leading: usize,
    pub units: usize,
    /// The entries that each row and position has left; `TAKEN` once it has a pivot.
    row_counts: Vec<u32>,
    position_counts: Vec<u32>,
    /// The positions in each row that no unit column has taken.
    starts: Vec<usize>,
    positions: Vec<u32>,
    longer: Vec<u32>,
    ready: Vec<u32>,
}

const TAKEN: u32 = u32::MAX;

/// The entries of the column at a position.
#[inline]
pub(super) fn entries<'a>(
    matrix: &'a SparseMatrix,
    columns: &[u32],
    position: u32,
) -> impl ExactSizeIterator<Item = (usize, f64)> + Clone + use<'a> {
    let (rows, values) = match columns[position as usize] {
        VACANT => (&[][..], &[][..]),
        column => matrix.slices(column as usize),
    };
    rows.iter().zip(values).map(|(&row, &a)| (row as usize, a))
}

impl Singletons {
    pub fn find(&mut self, matrix: &SparseMatrix, columns: &[u32]) {
        self.take_unit_columns(matrix, columns);
        self.units = self.pivots.len();
        self.index_rows(matrix, columns);
        self.peel_columns(matrix, columns);
        self.leading = self.pivots.len();
        self.peel_rows(matrix, columns);
    }

    /// The rows and the positions without a pivot.
    pub fn nucleus(&self) -> (Vec<u32>, Vec<u32>) {
        let left = |counts: &[u32]| {
            let all = 0..counts.len() as u32;
            all.filter(|&k| counts[k as usize] != TAKEN).collect()
        };
        (left(&self.row_counts), left(&self.position_counts))
    }

    fn take(&mut self, row: usize, position: u32, value: f64) {
        self.row_counts[row] = TAKEN;
        self.position_counts[position as usize] = TAKEN;
        self.pivots.push(Pivot {
            row: row as u32,
            column: position,
            value,
        });
    }

    fn take_unit_columns(&mut self, matrix: &SparseMatrix, columns: &[u32]) {
        self.pivots.clear();
        self.longer.clear();
        for counts in [&mut self.row_counts, &mut self.position_counts] {
            counts.clear();
            counts.resize(columns.len(), 0);
        }
        for position in 0..columns.len() as u32 {
            let mut column = entries(matrix, columns, position);
            match (column.len(), column.next()) {
                (1, Some((row, a))) if self.row_counts[row] != TAKEN && a.abs() > LU.singular => {
                    self.take(row, position, a);
                }
                _ => self.longer.push(position),
            }
        }
    }

    fn index_rows(&mut self, matrix: &SparseMatrix, columns: &[u32]) {
        for &position in &self.longer {
            for (row, _) in entries(matrix, columns, position) {
                let is_left = u32::from(self.row_counts[row] != TAKEN);
                self.row_counts[row] += is_left;
                self.position_counts[position as usize] += is_left;
            }
        }
        // Each row starts at its end, and is filled backwards.
        let mut end = 0;
        self.starts.clear();
        self.starts.extend(self.row_counts.iter().map(|&count| {
            end += if count == TAKEN { 0 } else { count as usize };
            end
        }));
        self.starts.push(end);
        self.positions.resize(end, 0);
        for &position in &self.longer {
            for (row, _) in entries(matrix, columns, position) {
                if self.row_counts[row] != TAKEN {
                    self.starts[row] -= 1;
                    self.positions[self.starts[row]] = position;
                }
            }
        }
    }

    fn peel_columns(&mut self, matrix: &SparseMatrix, columns: &[u32]) {
        let is_single = |&position: &u32| self.position_counts[position as usize] == 1;
        self.ready
            .extend(self.longer.iter().copied().filter(is_single));
        while let Some(position) = self.ready.pop() {
            let left = entries(matrix, columns, position).find(|e| self.row_counts[e.0] != TAKEN);
            let Some((row, value)) = left.filter(|entry| entry.1.abs() > LU.singular) else {
                continue;
            };
            for &other in &self.positions[self.starts[row]..self.starts[row + 1]] {
                self.position_counts[other as usize] -= 1;
                if self.position_counts[other as usize] == 1 {
                    self.ready.push(other);
                }
            }
            self.take(row, position, value);
        }
    }

    fn peel_rows(&mut self, matrix: &SparseMatrix, columns: &[u32]) {
        let rows = 0..columns.len() as u32;
        self.ready
            .extend(rows.filter(|&row| self.row_counts[row as usize] == 1));
        while let Some(row) = self.ready.pop() {
            let row = row as usize;
            let mut positions = self.positions[self.starts[row]..self.starts[row + 1]].iter();
            let Some(&position) = positions.find(|&&p| self.position_counts[p as usize] != TAKEN)
            else {
                continue;
            };
            let column = entries(matrix, columns, position);
            let own = column.clone().find(|entry| entry.0 == row);
            let Some((_, value)) = own.filter(|entry| entry.1.abs() > LU.singular) else {
                continue;
            };
            self.take(row, position, value);
            for (other, _) in column {
                if self.row_counts[other] != TAKEN {
                    self.row_counts[other] -= 1;
                    if self.row_counts[other] == 1 {
                        self.ready.push(other as u32);
                    }
                }
            }
        }
    }
}
