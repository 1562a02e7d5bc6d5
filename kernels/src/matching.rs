//! Matchings of columns to rows, and the block triangular form that follows from one.

use crate::sparse::SparseMatrix;

const NONE: u32 = u32::MAX;
/// Stands for the column of a row that may have none.
const BARRED: u32 = NONE - 1;

/// A matching in a matrix's pattern that grows a column at a time.
pub struct Matching<'a> {
    matrix: &'a SparseMatrix,
    column_of_row: Vec<u32>,
    /// The search that last passed each row, or `NONE` if no search need pass it again.
    visited: Vec<u32>,
    /// The rows that the last search passed.
    passed: Vec<u32>,
    search: u32,
    /// The columns on the current path, each with its next entry to try.
    path: Vec<(u32, usize)>,
}

impl<'a> Matching<'a> {
    pub fn new(matrix: &'a SparseMatrix) -> Self {
        let rows = matrix.rows();
        Self {
            matrix,
            column_of_row: vec![NONE; rows],
            visited: vec![0; rows],
            passed: Vec::new(),
            search: 1,
            path: Vec::new(),
        }
    }

    /// Matches as many columns as can be.
    pub fn maximum(matrix: &'a SparseMatrix) -> Self {
        let mut matching = Self::new(matrix);
        let mut unmatched: Vec<usize> = (0..matrix.columns()).collect();
        unmatched.sort_by_key(|&column| matrix.span(column).len());
        loop {
            // The searches of one round share their marks, so a round reads the matrix once.
            let before = unmatched.len();
            unmatched.retain(|&column| !matching.augment(column));
            matching.search += 1;
            if unmatched.len() == before {
                return matching;
            }
        }
    }

    /// Matches one more column and keeps the others matched. Fails if and only if it depends on them
    /// whatever the values.
    pub fn add(&mut self, column: usize) -> bool {
        let matched = self.augment(column);
        if !matched {
            // These rows are all taken by columns that have no others, and will stay so.
            self.passed
                .iter()
                .for_each(|&row| self.visited[row as usize] = NONE);
        }
        self.search += 1;
        matched
    }

    /// Keeps every column from being matched to a row that has none yet.
    pub fn bar(&mut self, row: usize) {
        (self.column_of_row[row], self.visited[row]) = (BARRED, NONE);
    }

    pub fn column_of(&self, row: usize) -> Option<usize> {
        (self.column_of_row[row] < BARRED).then_some(self.column_of_row[row] as usize)
    }

    /// Whether [`add`](Self::add) would succeed. The same columns stay matched.
    pub fn admits(&mut self, column: usize) -> bool {
        let is_matched = self.add(column);
        if is_matched {
            self.remove(column);
        }
        is_matched
    }

    /// Frees a column and its row.
    fn remove(&mut self, column: usize) {
        for (row, _) in self.matrix.column(column) {
            if self.column_of(row) == Some(column) {
                self.column_of_row[row] = NONE;
            }
        }
    }

    fn augment(&mut self, column: usize) -> bool {
        let (starts, rows) = (self.matrix.starts(), self.matrix.indices());
        self.path.clear();
        self.passed.clear();
        self.path.push((column as u32, starts[column]));
        while let Some(&(column, next)) = self.path.last() {
            let span = self.matrix.span(column as usize);
            let is_free = |&k: &usize| self.column_of_row[rows[k] as usize] == NONE;
            let free = if next == span.start {
                span.clone().find(is_free)
            } else {
                None
            };
            let is_new = |&k: &usize| self.visited[rows[k] as usize] < self.search;
            let Some(entry) = free.or_else(|| (next..span.end).find(is_new)) else {
                self.path.pop();
                continue;
            };
            let depth = self.path.len() - 1;
            self.path[depth].1 = entry + 1;
            if free.is_some() {
                for &(column, next) in &self.path {
                    self.column_of_row[rows[next - 1] as usize] = column;
                }
                return true;
            }
            let row = rows[entry] as usize;
            self.visited[row] = self.search;
            self.passed.push(row as u32);
            let rival = self.column_of_row[row];
            self.path.push((rival, starts[rival as usize]));
        }
        false
    }

    /// The matched rows, grouped in strongly connected components by Tarjan's algorithm. The
    /// columns of a component have entries in no matched row of a later one.
    pub fn components(&self) -> Vec<Vec<u32>> {
        let rows = self.matrix.rows();
        // 0 is unseen, and NONE is finished or unmatched.
        let mut lowest: Vec<u32> = self
            .column_of_row
            .iter()
            .map(|&c| if c == NONE { NONE } else { 0 })
            .collect();
        let (mut components, mut open, mut calls) = (Vec::new(), Vec::new(), Vec::new());
        let entries = |row: usize| {
            self.matrix
                .slices(self.column_of_row[row] as usize)
                .0
                .iter()
        };
        for root in 0..rows {
            let mut entering = (lowest[root] == 0).then_some(root);
            loop {
                if let Some(row) = entering.take() {
                    open.push(row as u32);
                    lowest[row] = open.len() as u32;
                    calls.push((row, open.len(), entries(row)));
                }
                let Some((row, depth, unread)) = calls.last_mut() else {
                    break;
                };
                let (row, depth) = (*row, *depth);
                match unread.next().map(|&next| next as usize) {
                    Some(next) if lowest[next] == 0 => entering = Some(next),
                    Some(next) => lowest[row] = lowest[row].min(lowest[next]),
                    None => {
                        calls.pop();
                        if lowest[row] as usize == depth {
                            let component = open.split_off(depth - 1);
                            component
                                .iter()
                                .for_each(|&member| lowest[member as usize] = NONE);
                            components.push(component);
                        } else if let Some(&(caller, ..)) = calls.last() {
                            lowest[caller] = lowest[caller].min(lowest[row]);
                        }
                    }
                }
            }
        }
        components
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::random_basis;

    #[test]
    fn components_put_a_matrix_in_block_triangular_form() {
        for seed in 0..20 {
            let matrix = random_basis(60, 2, &mut fastrand::Rng::with_seed(seed));
            let matching = Matching::maximum(&matrix);
            let components = matching.components();
            assert!(components.len() > 1);
            let mut seen = [false; 60];
            for component in components {
                component.iter().for_each(|&row| seen[row as usize] = true);
                for row in component {
                    let rows = matrix.slices(matching.column_of(row as usize).unwrap()).0;
                    assert!(rows.contains(&row) && rows.iter().all(|&other| seen[other as usize]));
                }
            }
            assert_eq!(seen, [true; 60]);
        }
    }

    #[test]
    fn a_third_column_within_two_rows_is_refused() {
        let matrix = SparseMatrix::from_parts(
            3,
            vec![0, 2, 3, 5, 7],
            vec![0, 1, 0, 0, 1, 1, 2],
            vec![1.0; 7],
        );
        let mut matching = Matching::new(&matrix);
        assert_eq!(
            [0, 1, 2, 3].map(|column| matching.add(column)),
            [true, true, false, true]
        );
    }
}
