//! The block triangular form of a square matrix: singletons first, then strong components.

use crate::matching::Matching;
use crate::sparse::SparseMatrix;

/// Rows and columns, paired and cut into diagonal blocks. A block's rows have entries only in its
/// own columns and in those of earlier blocks, so the blocks can be solved in order.
pub(in crate::lu) struct Blocks {
    pairs: Vec<(u32, u32)>,
    ends: Vec<usize>,
}

impl Blocks {
    /// One block for the whole matrix.
    pub fn whole(size: usize) -> Self {
        Self {
            pairs: (0..size as u32).map(|k| (k, k)).collect(),
            ends: vec![size],
        }
    }

    pub fn find(matrix: &SparseMatrix, by_rows: &SparseMatrix) -> Self {
        let size = matrix.rows();
        let (mut row_left, mut column_left) = (vec![true; size], vec![true; size]);
        let last = peel_singletons(matrix, by_rows, &mut column_left, &mut row_left);
        let pairs = peel_singletons(by_rows, matrix, &mut row_left, &mut column_left);
        let mut blocks = Self {
            ends: (1..=pairs.len()).collect(),
            pairs,
        };

        let left = |flags: &[bool]| {
            (0..size as u32)
                .filter(|&k| flags[k as usize])
                .collect::<Vec<_>>()
        };
        let (rows, columns) = (left(&row_left), left(&column_left));
        let nucleus = submatrix(matrix, &rows, &columns, &mut vec![u32::MAX; size]);
        let matching = Matching::maximum(&nucleus);
        if (0..rows.len()).all(|row| matching.column_of(row).is_some()) {
            let column_of = |row: u32| {
                matching
                    .column_of(row as usize)
                    .map(|column| columns[column])
            };
            for component in matching.components().iter().rev() {
                blocks.push(
                    component
                        .iter()
                        .filter_map(|&row| Some((rows[row as usize], column_of(row)?))),
                );
            }
        } else {
            // The matrix is singular. Elimination will tell which columns are to blame.
            blocks.push(rows.into_iter().zip(columns));
        }
        for &(column, row) in last.iter().rev() {
            blocks.push([(row, column)]);
        }
        blocks
    }

    /// Each block as (row, column) pairs.
    pub fn iter(&self) -> impl Iterator<Item = &[(u32, u32)]> {
        let starts = std::iter::once(0).chain(self.ends.iter().copied());
        starts
            .zip(&self.ends)
            .map(|(start, &end)| &self.pairs[start..end])
    }

    fn push(&mut self, pairs: impl IntoIterator<Item = (u32, u32)>) {
        self.pairs.extend(pairs);
        self.ends.push(self.pairs.len());
    }
}

/// The columns that can be put first to make a triangle, each with one entry outside the rows of
/// those before it.
pub fn column_singletons(matrix: &SparseMatrix) -> Vec<usize> {
    let (mut columns, mut rows) = (vec![true; matrix.columns()], vec![true; matrix.rows()]);
    let peeled = peel_singletons(matrix, &matrix.transposed(), &mut columns, &mut rows);
    peeled
        .into_iter()
        .map(|(column, _)| column as usize)
        .collect()
}

/// Removes columns of `lines` that have one entry left, until none has. `crossing` is its
/// transpose. Returns each with the row of that entry.
fn peel_singletons(
    lines: &SparseMatrix,
    crossing: &SparseMatrix,
    line_left: &mut [bool],
    crossing_left: &mut [bool],
) -> Vec<(u32, u32)> {
    let count = |line: usize| {
        lines
            .column(line)
            .filter(|&(other, _)| crossing_left[other])
            .count() as u32
    };
    let mut counts: Vec<u32> = (0..lines.columns()).map(count).collect();
    let mut ready: Vec<usize> = (0..lines.columns())
        .filter(|&k| line_left[k] && counts[k] == 1)
        .collect();
    let mut peeled = Vec::new();
    while let Some(line) = ready.pop() {
        let Some((other, _)) = lines.column(line).find(|&(other, _)| crossing_left[other]) else {
            continue;
        };
        (line_left[line], crossing_left[other]) = (false, false);
        peeled.push((line as u32, other as u32));
        for (neighbour, _) in crossing.column(other) {
            counts[neighbour] -= 1;
            if counts[neighbour] == 1 && line_left[neighbour] {
                ready.push(neighbour);
            }
        }
    }
    peeled
}

/// The given rows and columns, renumbered. `scratch` is all `u32::MAX` before and after.
pub(in crate::lu) fn submatrix(
    matrix: &SparseMatrix,
    rows: &[u32],
    columns: &[u32],
    scratch: &mut [u32],
) -> SparseMatrix {
    (0..)
        .zip(rows)
        .for_each(|(local, &row)| scratch[row as usize] = local);
    let mut part = SparseMatrix::new(rows.len());
    for &column in columns {
        let renumbered = matrix
            .column(column as usize)
            .map(|(row, value)| (scratch[row] as usize, value));
        part.push_column(renumbered.filter(|&(row, _)| row < rows.len()));
    }
    rows.iter()
        .for_each(|&row| scratch[row as usize] = u32::MAX);
    part
}
