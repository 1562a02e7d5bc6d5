//! Forming one column of the factor: the matrix's own entries, and earlier columns' updates.

use crate::sparse::SparseMatrix;

const NONE: u32 = u32::MAX;

/// A sparse column being summed up.
pub(super) struct Accumulator {
    values: Vec<f64>,
    is_listed: Vec<bool>,
    /// One longer than a column, so that a row can be written before it is known to be new.
    rows: Vec<u32>,
    length: usize,
}

impl Accumulator {
    pub fn new(size: usize) -> Self {
        Self {
            values: vec![0.0; size],
            is_listed: vec![false; size],
            rows: vec![0; size + 1],
            length: 0,
        }
    }

    pub fn len(&self) -> usize {
        self.length
    }

    /// Adds `factor` times a run of entries. Whether a row is new is unpredictable, so it takes no
    /// branch.
    #[inline]
    fn add(&mut self, factor: f64, rows: &[u32], values: &[f64]) {
        let (sums, listed) = (&mut self.values[..], &mut self.rows[..]);
        let is_listed = &mut self.is_listed[..sums.len()];
        let mut length = self.length;
        for (&row, value) in rows.iter().zip(values) {
            sums[row as usize] += factor * value;
            listed[length] = row;
            length += usize::from(!std::mem::replace(&mut is_listed[row as usize], true));
        }
        self.length = length;
    }

    /// The entries. Reading them all leaves the accumulator empty.
    pub fn drain(&mut self) -> impl Iterator<Item = (usize, f64)> + '_ {
        self.rows[..std::mem::take(&mut self.length)]
            .iter()
            .map(|&row| {
                self.is_listed[row as usize] = false;
                (row as usize, std::mem::take(&mut self.values[row as usize]))
            })
    }
}

/// The columns of S·A·W·Aᵀ·S in order, where S makes the diagonal one.
pub(super) struct NormalColumns {
    /// A with its rows in the order of elimination, and each column ascending.
    matrix: SparseMatrix,
    by_rows: SparseMatrix,
    /// The entries of S·A·W^½, laid out as `matrix`.
    scaled: Vec<f64>,
    scales: Vec<f64>,
    /// Each column's first entry in a row that is yet to come.
    cursors: Vec<usize>,
}

impl NormalColumns {
    pub fn new(by_rows: &SparseMatrix, order: &[u32]) -> Self {
        let mut permuted =
            SparseMatrix::with_capacity(by_rows.rows(), order.len(), by_rows.entries());
        order
            .iter()
            .for_each(|&row| permuted.push_column(by_rows.column(row as usize)));
        Self {
            matrix: permuted.transposed(),
            scaled: vec![0.0; permuted.entries()],
            scales: vec![0.0; order.len()],
            cursors: vec![0; permuted.rows()],
            by_rows: permuted,
        }
    }

    pub fn set_weights(&mut self, weights: &[f64]) {
        for (row, scale) in self.scales.iter_mut().enumerate() {
            let diagonal: f64 = self
                .by_rows
                .column(row)
                .map(|(column, value)| weights[column] * value * value)
                .sum();
            *scale = if diagonal > 0.0 {
                1.0 / diagonal.sqrt()
            } else {
                0.0
            };
        }
        for (column, weight) in weights.iter().enumerate() {
            let root = weight.sqrt();
            for (scaled, (row, value)) in self.scaled[self.matrix.span(column)]
                .iter_mut()
                .zip(self.matrix.column(column))
            {
                *scaled = self.scales[row] * value * root;
            }
        }
    }

    pub fn scales(&self) -> &[f64] {
        &self.scales
    }

    /// Goes back to the first column.
    pub fn rewind(&mut self) {
        self.cursors
            .copy_from_slice(&self.matrix.starts()[..self.matrix.columns()]);
    }

    /// Adds column j, which must be the next. Returns the entries read.
    pub fn add_below_diagonal(&mut self, j: usize, sum: &mut Accumulator) -> usize {
        let mut work = 0;
        for &column in self.by_rows.slices(j).0 {
            let cursor = &mut self.cursors[column as usize];
            let factor = self.scaled[*cursor];
            *cursor += 1;
            let below = *cursor..self.matrix.span(column as usize).end;
            work += 4 + below.len();
            sum.add(
                factor,
                &self.matrix.indices()[below.clone()],
                &self.scaled[below],
            );
        }
        work
    }
}

/// For each row, a list of the factor's columns whose next entry is in that row.
pub(super) struct Updates {
    first: Vec<u32>,
    next: Vec<u32>,
    /// That entry of each column.
    cursors: Vec<usize>,
}

impl Updates {
    pub fn new(size: usize) -> Self {
        Self {
            first: vec![NONE; size],
            next: vec![NONE; size],
            cursors: vec![0; size],
        }
    }

    pub fn clear(&mut self) {
        self.first.fill(NONE);
    }

    /// Lists a column of `lower` under the row of `entry`, unless that is past its end.
    #[inline]
    pub fn enlist(&mut self, column: usize, entry: usize, lower: &SparseMatrix) {
        if entry < lower.span(column).end {
            self.cursors[column] = entry;
            self.next[column] = std::mem::replace(
                &mut self.first[lower.indices()[entry] as usize],
                column as u32,
            );
        }
    }

    /// Subtracts from column j the updates of the columns listed under it. Returns the entries read.
    pub fn subtract(&mut self, j: usize, lower: &SparseMatrix, sum: &mut Accumulator) -> usize {
        let (mut link, mut work) = (self.first[j], 0);
        while link != NONE {
            let column = link as usize;
            link = self.next[column];
            let entry = self.cursors[column];
            let below = entry + 1..lower.span(column).end;
            work += 8 + below.len();
            sum.add(
                -lower.values()[entry],
                &lower.indices()[below.clone()],
                &lower.values()[below],
            );
            self.enlist(column, entry + 1, lower);
        }
        work
    }
}
