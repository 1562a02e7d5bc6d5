//! Elimination: from a square matrix to its pivots, L, U and dense tails.

mod bitmap;
pub(super) mod block_triangular;
mod count_lists;
pub(super) mod dense;
pub(super) mod eliminated;
mod filling;
pub(super) mod fixed_order;
pub(super) mod left_looking;
pub(super) mod markowitz;
pub(super) mod schur;

use super::{LuError, LuOptions};
use crate::sparse::SparseMatrix;
use schur::Tail;

/// What an entry of a sparse factor takes while it is being found: it is held twice.
pub(super) const BYTES_PER_ENTRY: usize = 24;

/// A way to eliminate one diagonal block.
pub trait BlockFactorizer {
    /// Stops short, with no tail, where the block is singular.
    fn factor(
        &mut self,
        block: &SparseMatrix,
        options: LuOptions<'_>,
    ) -> Result<BlockFactors, LuError>;
}

#[derive(Clone, Copy, Debug)]
pub struct Pivot {
    pub row: u32,
    pub column: u32,
    pub value: f64,
}

/// A block's sparse elimination, in the block's own numbering.
pub struct BlockFactors {
    pub pivots: Vec<Pivot>,
    /// Column k holds the multipliers of pivot k.
    pub lower: SparseMatrix,
    /// Column k holds the rest of pivot k's row.
    pub upper: SparseMatrix,
    pub tail: Option<Tail>,
    /// Entries read and written.
    pub work: usize,
}

impl BlockFactors {
    pub fn new(size: usize) -> Self {
        Self {
            pivots: Vec::new(),
            lower: SparseMatrix::new(size),
            upper: SparseMatrix::new(size),
            tail: None,
            work: 0,
        }
    }

    /// Entries in L and U.
    pub(in crate::lu) fn entries(&self) -> usize {
        self.lower.entries() + self.upper.entries() + self.pivots.len()
    }

    /// The (row, column) pairs that have no pivot, and no place in the tail's dense factor.
    pub(in crate::lu) fn left_over(&self) -> impl Iterator<Item = (u32, u32)> {
        let (rows, columns) = match &self.tail {
            Some(tail) => [&tail.rows, &tail.columns]
                .map(|lines| lines[tail.order()..].to_vec())
                .into(),
            None => self.unpivoted(),
        };
        rows.into_iter().zip(columns)
    }

    /// The rows and the columns without a pivot.
    pub(in crate::lu) fn unpivoted(&self) -> (Vec<u32>, Vec<u32>) {
        let others = |index: fn(&Pivot) -> u32| {
            let mut is_left = vec![true; self.lower.rows()];
            self.pivots
                .iter()
                .for_each(|pivot| is_left[index(pivot) as usize] = false);
            (0..)
                .zip(is_left)
                .filter_map(|(k, is_left)| is_left.then_some(k))
                .collect()
        };
        (others(|pivot| pivot.row), others(|pivot| pivot.column))
    }
}
