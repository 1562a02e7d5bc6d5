//! The entries of K below its diagonal, prepared for adding straight into the factor.
//!
//! A column `a` of F adds `w·aᵢ·aₖ` to K for each pair of its rows i < k. With the column sorted in
//! the factor's order, what it adds to column i of K is a multiple of its own tail. Keeping those
//! tails, and not the pairs, takes memory linear in the matrix however long its columns are.

use crate::dense::Real;
use crate::ordering::NONE;
use crate::sparse::SparseMatrix;

/// Adds `weights[weight] · values[start - 1] · values[start..end]` to one column of K.
#[derive(Clone, Copy, Default)]
struct Tail {
    start: u32,
    end: u32,
    /// `NONE` for an entry of the border, which has no weight.
    weight: u32,
}

pub struct Assembly {
    rows: Vec<u32>,
    values: Vec<f64>,
    tails: Vec<Tail>,
    /// Where the tails of each column of K begin.
    starts: Vec<usize>,
}

impl Assembly {
    /// `column_of` gives the place of each vertex in the factor.
    pub fn new(matrix: &SparseMatrix, border: &[usize], column_of: &[u32]) -> Self {
        let mut rows = Vec::with_capacity(matrix.entries());
        let mut values = Vec::with_capacity(matrix.entries());
        let mut groups = Vec::with_capacity(matrix.columns());
        let mut starts = vec![0; column_of.len() + 2];
        let mut push = |entries: &mut [(u32, f64)], weight: u32| {
            entries.sort_unstable_by_key(|&(row, _)| row);
            let start = rows.len() as u32;
            rows.extend(entries.iter().map(|&(row, _)| row));
            values.extend(entries.iter().map(|&(_, value)| value));
            let end = u32::try_from(rows.len()).expect("fewer than 2^32 entries");
            groups.push(Tail { start, end, weight });
            for &(row, _) in &entries[..entries.len() - 1] {
                starts[row as usize + 2] += 1;
            }
        };
        let mut in_border = vec![false; matrix.columns()];
        for (&column, &place) in border.iter().zip(&column_of[matrix.rows()..]) {
            in_border[column] = true;
            for (row, value) in matrix.column(column) {
                push(&mut [(column_of[row], value), (place, 1.0)], NONE);
            }
        }
        let mut entries = Vec::new();
        for (column, in_border) in in_border.into_iter().enumerate() {
            if !in_border && matrix.span(column).len() > 1 {
                entries.clear();
                entries.extend(
                    matrix
                        .column(column)
                        .map(|(row, value)| (column_of[row], value)),
                );
                push(&mut entries, column as u32);
            }
        }
        for column in 1..starts.len() {
            starts[column] += starts[column - 1];
        }
        let mut tails = vec![Tail::default(); starts[column_of.len() + 1]];
        for group in groups {
            for start in group.start + 1..group.end {
                let next = &mut starts[rows[start as usize - 1] as usize + 1];
                tails[*next] = Tail { start, ..group };
                *next += 1;
            }
        }
        Self {
            rows,
            values,
            tails,
            starts,
        }
    }

    /// The number of tails in a range of columns, as a measure of their work.
    pub fn tails_in(&self, columns: std::ops::Range<usize>) -> usize {
        self.starts[columns.end] - self.starts[columns.start]
    }

    /// Adds a column of K to `target`, row r at `places[r]`, skipping places beyond its end.
    #[inline(always)]
    pub fn add_column<T: Real>(
        &self,
        column: usize,
        weights: &[f64],
        places: &[u32],
        target: &mut [T],
    ) {
        for tail in &self.tails[self.starts[column]..self.starts[column + 1]] {
            let span = tail.start as usize..tail.end as usize;
            let weight = weights.get(tail.weight as usize).unwrap_or(&1.0);
            let factor = weight * self.values[span.start - 1];
            for (&row, &value) in self.rows[span.clone()].iter().zip(&self.values[span]) {
                if let Some(entry) = target.get_mut(places[row as usize] as usize) {
                    *entry += T::of(factor * value);
                }
            }
        }
    }
}
