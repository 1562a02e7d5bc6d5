//! A sparse rectangular LU that has filled in, and goes on as a dense one.

use super::dense::{DenseRectangularLu, LaneColumns};
use super::sparse::SparseRectangularLu;
use crate::lu::{LANES, Lanes};
use crate::simd::Simd;
use crate::sparse::SparseMatrix;
use crate::team::Team;

/// Groups of columns that each thread reduces together, so that a panel is fetched once for all.
const GROUPS_PER_THREAD: usize = 4;

/// It takes the same columns as the sparse factor would.
pub struct FilledRectangularLu {
    sparse: SparseRectangularLu,
    /// The rows without a sparse pivot, which are those of `dense`.
    open_rows: Vec<usize>,
    dense: DenseRectangularLu,
    shares: Vec<Share>,
}

/// One thread's columns.
#[derive(Default)]
struct Share {
    work: Vec<Lanes>,
    groups: [LaneColumns; GROUPS_PER_THREAD],
}

impl FilledRectangularLu {
    pub(in crate::lu) fn new(sparse: SparseRectangularLu, team: &Team) -> Self {
        let open_rows: Vec<usize> = sparse.open_rows().collect();
        let dense = DenseRectangularLu::new(
            open_rows.clone(),
            vec![1.0; open_rows.len()],
            Simd::default(),
        );
        let shares = (0..team.threads()).map(|_| Share::default()).collect();
        Self {
            sparse,
            open_rows,
            dense,
            shares,
        }
    }

    /// The most columns that can be offered at once.
    pub fn batch_size(&self) -> usize {
        LANES * GROUPS_PER_THREAD * self.shares.len()
    }

    /// Takes each of the `columns` in turn if an entry above `least_pivot` is left of it, and calls
    /// `accept` with the pivot's row and column.
    pub fn offer(
        &mut self,
        matrix: &SparseMatrix,
        columns: &[usize],
        least_pivot: f64,
        team: &Team,
        mut accept: impl FnMut(usize, usize),
    ) {
        assert!(columns.len() <= self.batch_size());
        let Self {
            sparse,
            open_rows,
            dense,
            shares,
        } = self;
        let share_size = LANES * GROUPS_PER_THREAD;
        let shares = &mut shares[..columns.len().div_ceil(share_size)];
        team.for_each(shares, |index, Share { work, groups }| {
            let own = columns[index * share_size..]
                .chunks(LANES)
                .take(GROUPS_PER_THREAD);
            let groups = &mut groups[..own.len()];
            for (group, lanes) in groups.iter_mut().zip(own) {
                sparse.reduce_lanes(matrix, lanes.iter().copied(), work);
                group.load(open_rows.iter().map(|&row| work[row]));
            }
            dense.reduce(groups);
        });
        let groups = shares.iter_mut().flat_map(|share| &mut share.groups);
        for (group, lanes) in groups.zip(columns.chunks(LANES)) {
            dense.choose_in_order(group, least_pivot, |row, lane| accept(row, lanes[lane]));
        }
    }

    /// A combination of the rows that annihilates the columns taken. Each row without a pivot has a
    /// factor from `random`.
    pub fn null_vector(&self, mut random: impl FnMut() -> f64) -> Vec<f64> {
        let mut rows = vec![0.0; self.sparse.lower().rows()];
        let dense = self.dense.left_null_vectors(|_| [random()]);
        for (&row, [factor]) in self.open_rows.iter().zip(dense) {
            rows[row] = factor;
        }
        self.sparse.complete_null_vector(&mut rows);
        rows
    }
}
