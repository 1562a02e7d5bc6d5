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
//! [`Lu`] joins the first two. It is never updated, and is built for many solves.

mod factor;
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
use factor::block_triangular::{Blocks, submatrix};
use factor::dense::DenseLu;
use factor::schur::Tail;
use solve::schedule::Schedule;
use solve::substitution::Substitution;

/// Right-hand sides in a batch.
pub const LANES: usize = 24;
/// One entry of each of those right-hand sides.
pub type Lanes = [f64; LANES];

/// No pivot is smaller. Matrices are expected to have entries near one.
const SINGULAR: f64 = 1e-10;
/// An entry this small is the rounding left by a cancellation.
const NEGLIGIBLE: f64 = 1e-14;

/// Why a matrix was not factored.
#[derive(Debug, PartialEq)]
pub enum LuError {
    Stopped(Stopped),
    /// These (row, column) pairs had no pivot. Put the row's unit vector in the column, and retry.
    Singular(Vec<(usize, usize)>),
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
    forward: Schedule,
    /// The transpose of the forward schedule's sums.
    users: SparseMatrix,
    backward: Schedule,
    tails: Vec<DenseLu>,
    elimination_work: usize,
    simd: Simd,
}

impl Lu {
    pub fn factor(
        matrix: &SparseMatrix,
        method: &mut dyn BlockFactorizer,
        options: LuOptions<'_>,
    ) -> Result<Self, LuError> {
        let size = matrix.rows();
        assert_eq!(matrix.columns(), size);
        let by_rows = matrix.transposed();
        let blocks = if options.triangularize {
            Blocks::find(matrix, &by_rows)
        } else {
            Blocks::whole(size)
        };
        let (mut substitution, mut scratch) = (Substitution::new(&by_rows), vec![u32::MAX; size]);
        let (mut tails, mut unpivoted, mut elimination_work) = (Vec::new(), Vec::new(), 0);
        for pairs in blocks.iter() {
            if let [(row, column)] = *pairs {
                let (row, column) = (row as usize, column as usize);
                match matrix
                    .column(column)
                    .find(|&(other, value)| other == row && value.abs() > SINGULAR)
                {
                    Some((_, pivot)) => substitution.singleton(row, column, pivot),
                    None => unpivoted.push((row, column)),
                }
                continue;
            }
            let (rows, columns): (Vec<u32>, Vec<u32>) = pairs.iter().copied().unzip();
            let block = submatrix(matrix, &rows, &columns, &mut scratch);
            let factors = method.factor(&block, options)?;
            elimination_work += factors.work;
            substitution.block(&rows, &columns, &block, &factors, tails.len());
            let in_matrix = |(row, column): (u32, u32)| {
                (
                    rows[row as usize] as usize,
                    columns[column as usize] as usize,
                )
            };
            if let Some(mut tail) = factors.tail {
                for (row, column) in tail.rows.iter_mut().zip(&mut tail.columns) {
                    (*row, *column) = (rows[*row as usize], columns[*column as usize]);
                }
                tails.push(tail);
            } else {
                let (rows, columns) = factors.unpivoted();
                unpivoted.extend(rows.into_iter().zip(columns).map(in_matrix));
            }
        }

        let Substitution {
            builder, unknowns, ..
        } = substitution;
        options.check(bytes(
            builder.nodes(),
            builder.entries(),
            tails.iter().map(Tail::order),
        ))?;
        let is_singular = |tail: &Tail| tail.live_columns() < tail.rows.len();
        let mut builder =
            (unpivoted.is_empty() && !tails.iter().any(is_singular)).then_some(builder);
        let mut schedules = None;
        let mut finish_schedules = || {
            if let Some(builder) = builder.take() {
                let forward = builder.finish(&unknowns);
                let users = forward.sums.transposed();
                schedules = Some((forward.transposed(&users), forward, users));
            }
        };
        let mut dense = Vec::with_capacity(tails.len());
        for tail in &tails {
            let lu =
                DenseLu::factor_beside(tail, options.team, options.stop, &mut finish_schedules)?;
            let in_matrix =
                |(i, j): (usize, usize)| (tail.rows[i] as usize, tail.columns[j] as usize);
            unpivoted.extend(lu.unpivoted().into_iter().map(in_matrix));
            dense.push(lu);
        }
        finish_schedules();
        match schedules {
            Some((backward, forward, users)) if unpivoted.is_empty() => Ok(Self {
                forward,
                users,
                backward,
                tails: dense,
                elimination_work,
                simd: options.simd,
            }),
            _ => Err(LuError::Singular(unpivoted)),
        }
    }

    pub fn size(&self) -> usize {
        self.forward.outputs.len()
    }

    /// The length of a solve's work vector.
    pub fn work_length(&self) -> usize {
        self.forward.nodes().max(self.backward.nodes())
    }

    /// Entries that a solve reads outside the dense tails.
    pub fn sparse_entries(&self) -> usize {
        self.forward.sums.entries()
    }

    /// The order of each dense tail.
    pub fn tail_sizes(&self) -> impl Iterator<Item = usize> + '_ {
        self.tails.iter().map(DenseLu::size)
    }

    /// The memory that it takes, at most.
    pub fn bytes(&self) -> u64 {
        bytes(
            self.forward.nodes(),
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
        self.forward.run(work, team, |tail, x| {
            self.tails[tail].solve_in(precision, x, self.simd, team)
        });
        reader(&self.forward, work)
    }

    /// Like [`solve`](Self::solve), with Bᵀ.
    pub fn solve_transposed<'a>(
        &'a self,
        work: &'a mut [f64],
        precision: Precision,
        team: &Team,
    ) -> impl Fn(usize) -> f64 + Sync + 'a {
        self.backward.run(work, team, |tail, x| {
            self.tails[tail].solve_transposed_in(precision, x, self.simd, team)
        });
        reader(&self.backward, work)
    }

    /// Like [`solve`](Self::solve) or [`solve_transposed`](Self::solve_transposed), for each lane
    /// and on one thread.
    pub fn solve_lanes<'a, const N: usize>(
        &'a self,
        work: &'a mut [[f64; N]],
        transposed: bool,
    ) -> impl Fn(usize) -> [f64; N] + 'a {
        let schedule = if transposed {
            &self.backward
        } else {
            &self.forward
        };
        schedule.run_lanes(work, &self.tails, transposed, self.simd);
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
