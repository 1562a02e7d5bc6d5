//! Key columns: those of an ordered list that raise its structural rank.

use splitlp_kernels::matching::Matching;
use splitlp_kernels::sparse::SparseMatrix;

use super::independent;
use crate::context::{Context, Halt};

pub(super) struct KeyColumns<'a> {
    matrix: &'a SparseMatrix,
    matching: Matching<'a>,
    /// Where each stands in the list.
    places: Vec<usize>,
}

impl<'a> KeyColumns<'a> {
    pub fn find(
        matrix: &'a SparseMatrix,
        order: &[usize],
        context: &Context<'_>,
    ) -> Result<Self, Halt> {
        let (mut matching, mut places) = (Matching::new(matrix), Vec::new());
        for (place, &column) in order.iter().enumerate() {
            context.check()?;
            if places.len() < matrix.rows() && matching.add(column) {
                places.push(place);
            }
        }
        Ok(Self {
            matrix,
            matching,
            places,
        })
    }

    /// The most independent columns that there can be up to and including `place`.
    pub fn rank_bound(&self, place: usize) -> usize {
        self.places.partition_point(|&key| key <= place)
    }

    pub fn columns(&self, order: &[usize]) -> Vec<usize> {
        self.places.iter().map(|&place| order[place]).collect()
    }

    /// Key columns that are independent whatever their values. Their matrix is block triangular,
    /// so it is enough that they are so within the rows of their own strong component.
    pub fn independent(&self, place_of: &[usize]) -> Vec<usize> {
        let mut local_row = vec![usize::MAX; self.matrix.rows()];
        let mut found = Vec::new();
        for rows in self.matching.components() {
            let mut columns: Vec<usize> = rows
                .iter()
                .filter_map(|&row| self.matching.column_of(row as usize))
                .collect();
            columns.sort_by_key(|&column| place_of[column]);
            rows.iter()
                .enumerate()
                .for_each(|(local, &row)| local_row[row as usize] = local);
            let mut block = SparseMatrix::new(rows.len());
            for &column in &columns {
                let entries = self
                    .matrix
                    .column(column)
                    .map(|(row, value)| (local_row[row], value));
                block.push_column(entries.filter(|entry| entry.0 < rows.len()));
            }
            rows.iter()
                .for_each(|&row| local_row[row as usize] = usize::MAX);
            let order: Vec<usize> = (0..columns.len()).collect();
            found.extend(
                independent::find(&block, &order)
                    .into_iter()
                    .map(|local| columns[local]),
            );
        }
        found
    }
}
