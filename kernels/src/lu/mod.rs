//! LU factors of sparse matrices: a square one for solves, and rectangular ones that select columns.
//!
//! - [`factor`] eliminates. Singletons and the block triangular form cut the matrix into diagonal
//!   blocks. Each block is eliminated by threshold Markowitz pivoting: on lists while it is sparse,
//!   then on bitmaps. The Schur complement that is left, its *dense tail*, gets a blocked dense LU.
//! - [`solve`] writes forward and back substitution as one *level schedule*, and runs it: for a
//!   dense right-hand side, for several side by side in the *lanes* of a SIMD vector, for a batch of
//!   sparse ones, or for one whose solution is sparse too.
//! - [`select`] holds the left-looking rectangular factors, sparse and dense, that keep a column
//!   only if it is independent of those before it.
//! - [`update`] keeps the same elimination as two triangles, which the simplex method can update.
//!
//! [`Lu`] joins the first two. It is never updated, and is built for many solves. Where a column turns
//! out dependent, a unit column takes its place in the same factorisation.

mod factor;
mod lanes;
pub mod parameters;
mod reach;
mod select;
mod solve;
#[cfg(test)]
mod tests;
pub mod update;

pub use factor::block_triangular::column_singletons;
pub use factor::fixed_order::FixedOrder;
pub use factor::left_looking::LeftLooking;
pub use factor::markowitz::Markowitz;
pub use factor::{BlockFactorizer, BlockFactors, Pivot};
pub use select::dense::{DenseRectangularLu, LaneColumns};
pub use select::sparse::SparseRectangularLu;
pub use solve::batched::{BatchSolver, BatchWorkspace};
pub use solve::hypersparse::SparseSolver;
pub use solve::schedule::lanes_dot;

use crate::simd::Simd;
use crate::sparse::SparseMatrix;
use crate::stop::{Stop, Stopped};
use crate::team::Team;
use factor::dense::DenseLu;
use factor::eliminated::Eliminated;
use solve::schedule::Schedule;
use solve::substitution::Schedules;

/// Right-hand sides in a batch.
pub const LANES: usize = 24;
/// One entry of each of those right-hand sides.
pub type Lanes = [f64; LANES];

/// Why a matrix was not factored.
#[derive(Debug, PartialEq)]
pub enum LuError {
    Stopped(Stopped),
    /// The factor would take at least this many bytes, which is over the limit.
    Memory(u64),
}

impl From<Stopped> for LuError {
    fn from(reason: Stopped) -> Self {
        Self::Stopped(reason)
    }
}

/// What a factorisation may use.
#[derive(Clone, Copy)]
pub struct LuOptions<'a> {
    /// Whether to find singletons and the block triangular form first.
    pub triangularize: bool,
    /// Bytes that the factor may take, with the work arrays that build it.
    pub memory_limit: u64,
    pub simd: Simd,
    pub team: &'a Team,
    pub stop: &'a Stop,
}

impl LuOptions<'_> {
    /// Fails if it is time to stop, or if `bytes` are over the limit.
    fn check(&self, bytes: usize) -> Result<(), LuError> {
        if bytes as u64 > self.memory_limit {
            return Err(LuError::Memory(bytes as u64));
        }
        Ok(self.stop.check()?)
    }
}

/// How exact a solve is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Precision {
    Exact,
    /// Large dense tails are read from a copy with nine digits, which has half the bytes.
    Rounded,
}

/// The bytes of a factor whose schedule has so many `nodes` and `entries`. It is held forwards,
/// backwards and by users, and once more while it is built. A tail has its rounded copy.
fn bytes(nodes: usize, entries: usize, tails: impl Iterator<Item = usize>) -> usize {
    64 * nodes + 52 * entries + tails.map(|order| 12 * order * order).sum::<usize>()
}

/// A factored square matrix B.
pub struct Lu {
    schedules: Schedules,
    tails: Vec<DenseLu>,
    replaced: Vec<(usize, usize)>,
    elimination_work: usize,
    simd: Simd,
}

impl Lu {
    /// Factors `matrix`, but for the columns that are [`replaced`](Self::replaced). Of dependent columns
    /// in a dense tail, those with the greatest numbers go.
    pub fn factor(
        matrix: &SparseMatrix,
        method: &mut dyn BlockFactorizer,
        options: LuOptions<'_>,
    ) -> Result<Self, LuError> {
        assert_eq!(matrix.columns(), matrix.rows());
        let LuOptions { team, stop, .. } = options;
        let eliminated = Eliminated::of(matrix, method, options)?;
        let orders = || eliminated.tails().map(|(tail, _)| tail.order());
        let entries = eliminated.solve_entries().max(matrix.entries());
        options.check(bytes(matrix.rows(), entries, orders()))?;

        // The schedules are written beside the dense factors, and again if those find more dependent columns.
        let mut replaced = eliminated.unpivoted.clone();
        let factor_tails = || -> Result<Vec<DenseLu>, Stopped> {
            (eliminated
                .tails()
                .map(|(tail, _)| DenseLu::factor(tail, team, stop)))
            .collect()
        };
        let (tails, mut schedules) = match orders().next() {
            Some(_) => team.join(factor_tails, || Schedules::of(&eliminated, &replaced)),
            None => (Ok(Vec::new()), Schedules::of(&eliminated, &replaced)),
        };
        let tails = tails?;
        for ((tail, block), dense) in eliminated.tails().zip(&tails) {
            replaced.extend(dense.unpivoted(tail).map(|pair| block.in_whole(pair)));
        }
        if replaced.len() > eliminated.unpivoted.len() {
            schedules = Schedules::of(&eliminated, &replaced);
        }
        let lu = Self {
            schedules,
            tails,
            replaced,
            elimination_work: eliminated.work,
            simd: options.simd,
        };
        options.check(lu.bytes() as usize)?;
        Ok(lu)
    }

    /// The (row, column) pairs that had no pivot. B has the row's unit vector in that column.
    pub fn replaced(&self) -> &[(usize, usize)] {
        &self.replaced
    }

    pub fn size(&self) -> usize {
        self.schedules.forward.outputs.len()
    }

    /// The length of a solve's work vector.
    pub fn work_length(&self) -> usize {
        self.schedules
            .forward
            .nodes()
            .max(self.schedules.backward.nodes())
    }

    /// Entries that a solve reads outside the dense tails.
    pub fn sparse_entries(&self) -> usize {
        self.schedules.forward.sums.entries()
    }

    /// The order of each dense tail.
    pub fn tail_sizes(&self) -> impl Iterator<Item = usize> + '_ {
        self.tails.iter().map(DenseLu::size)
    }

    /// The memory that it takes, at most.
    pub fn bytes(&self) -> u64 {
        bytes(
            self.schedules.forward.nodes(),
            self.sparse_entries(),
            self.tail_sizes(),
        ) as u64
    }

    /// Whether [`Precision::Rounded`] makes a difference.
    pub fn is_roundable(&self) -> bool {
        self.tails.iter().any(DenseLu::is_roundable)
    }

    /// Entries read and written by the sparse elimination.
    pub fn elimination_work(&self) -> usize {
        self.elimination_work
    }

    /// Solves with B. The right-hand side is the start of `work`; the solution is read through the
    /// function returned.
    pub fn solve<'a>(
        &'a self,
        work: &'a mut [f64],
        precision: Precision,
        team: &Team,
    ) -> impl Fn(usize) -> f64 + Sync + 'a {
        self.schedules.forward.run(work, team, |tail, x| {
            self.tails[tail].solve_in(precision, x, self.simd, team)
        });
        reader(&self.schedules.forward, work)
    }

    /// Like [`solve`](Self::solve), with Bᵀ.
    pub fn solve_transposed<'a>(
        &'a self,
        work: &'a mut [f64],
        precision: Precision,
        team: &Team,
    ) -> impl Fn(usize) -> f64 + Sync + 'a {
        self.schedules.backward.run(work, team, |tail, x| {
            self.tails[tail].solve_transposed_in(precision, x, self.simd, team)
        });
        reader(&self.schedules.backward, work)
    }

    /// Like [`solve`](Self::solve) or [`solve_transposed`](Self::solve_transposed), for each lane.
    pub fn solve_lanes<'a, const N: usize>(
        &'a self,
        work: &'a mut [[f64; N]],
        transposed: bool,
        team: &Team,
    ) -> impl Fn(usize) -> [f64; N] + 'a {
        let schedule = if transposed {
            &self.schedules.backward
        } else {
            &self.schedules.forward
        };
        schedule.run_lanes(work, &self.tails, transposed, self.simd, team);
        move |index| {
            let output = schedule.outputs[index];
            work[output.node as usize].map(|value| output.factor * value)
        }
    }
}

fn reader<'a>(schedule: &'a Schedule, values: &'a [f64]) -> impl Fn(usize) -> f64 + Sync + 'a {
    move |index| {
        let output = schedule.outputs[index];
        output.factor * values[output.node as usize]
    }
}
