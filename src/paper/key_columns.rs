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

    /// Key columns that are independent of all the columns before them, whatever their values.
    ///
    /// The key columns' matrix is block triangular, and the published rule looks at each strong
    /// component's rows alone. But an earlier column of another component may have entries in those
    /// rows. It can be ignored only if its own rows can cancel it, so a column is reported only if
    /// the components above it are known to be independent up to its place.
    pub fn independent(&self, place_of: &[usize]) -> Vec<usize> {
        let mut local_row = vec![usize::MAX; self.matrix.rows()];
        // For each row, the first place from which a component above it is in doubt.
        let mut doubts = vec![usize::MAX; self.matrix.rows()];
        let mut found = Vec::new();
        for rows in self.matching.components().iter().rev() {
            let matched = rows
                .iter()
                .filter_map(|&row| self.matching.column_of(row as usize));
            let mut columns: Vec<usize> = matched.collect();
            columns.sort_by_key(|&column| place_of[column]);
            let order: Vec<usize> = (0..columns.len()).collect();
            let proved = independent::find(&self.block(rows, &columns, &mut local_row), &order);

            let doubt = rows
                .iter()
                .fold(usize::MAX, |least, &row| least.min(doubts[row as usize]));
            let candidates = proved.iter().map(|&local| columns[local]);
            found.extend(candidates.filter(|&column| place_of[column] < doubt));

            let leading = proved.iter().zip(0..).take_while(|(a, b)| *a == b).count();
            let doubt = columns
                .get(leading)
                .map_or(doubt, |&column| doubt.min(place_of[column]));
            for (row, _) in columns
                .iter()
                .flat_map(|&column| self.matrix.column(column))
            {
                doubts[row] = doubts[row].min(doubt);
            }
        }
        found
    }

    /// The given rows and columns. `local_row` is all `usize::MAX` before and after.
    fn block(&self, rows: &[u32], columns: &[usize], local_row: &mut [usize]) -> SparseMatrix {
        (0..)
            .zip(rows)
            .for_each(|(local, &row)| local_row[row as usize] = local);
        let mut block = SparseMatrix::new(rows.len());
        for &column in columns {
            let entries = self
                .matrix
                .column(column)
                .map(|(row, value)| (local_row[row], value));
            block.push_column(entries.filter(|entry| entry.0 < rows.len()));
        }
        rows.iter()
            .for_each(|&row| local_row[row as usize] = usize::MAX);
        block
    }
}
