//! LU factors of sparse matrices: a square one for solves, and rectangular ones that select columns.
//!
//! - [`factor`] eliminates. Singletons and the block triangular form cut the matrix into diagonal
//!   blocks. Each block is eliminated by threshold Markowitz pivoting: on lists while it is sparse,
//!   then on bitmaps. The Schur complement that is left, its *dense tail*, gets a blocked dense LU.
//! - [`solve`] writes forward and back substitution as one level schedule, and runs it for one
//!   dense right-hand side, for [`LANES`] of them, or for a sparse one.
//! - [`select`] holds the left-looking rectangular factors, sparse and dense, that keep a column
//!   only if it is independent of those before it.
//!
//! [`Lu`] joins the first two.

mod factor;
mod select;
mod solve;
#[cfg(test)]
mod tests;
pub mod update;

pub use factor::block_triangular::column_singletons;
pub use factor::left_looking::LeftLooking;
pub use factor::markowitz::Markowitz;
pub use factor::ordered::Ordered;
pub use factor::{BlockFactorizer, BlockFactors, Pivot};
pub use select::dense::{DenseChoice, LaneColumns};
pub use select::sparse::SparseChoice;
pub use solve::hypersparse::SparseSolver;
pub use solve::schedule::lanes_dot;

use crate::simd::Simd;
use crate::sparse::SparseMatrix;
use crate::stop::{Stop, Stopped};
use crate::team::Team;
use factor::block_triangular::{Blocks, submatrix};
use factor::dense::DenseLu;
use solve::schedule::Schedule;
use solve::substitution::Substitution;

/// Right-hand sides that are solved for at once.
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
    /// The dense tails would take this many bytes, which is over the limit.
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
    /// Bytes that the dense tails may take.
    pub memory_limit: u64,
    pub simd: Simd,
    pub team: &'a Team,
    pub stop: &'a Stop,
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
            let factors = method.factor(&block, options.stop)?;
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

        let bytes = tails
            .iter()
            .map(|tail| 8 * (tail.rows.len() as u64).pow(2))
            .sum();
        if bytes > options.memory_limit {
            return Err(LuError::Memory(bytes));
        }
        let factor = |tail| DenseLu::factor(tail, options.team, options.stop);
        let dense = tails.iter().map(factor).collect::<Result<Vec<_>, _>>()?;
        for (tail, dense) in tails.iter().zip(&dense) {
            unpivoted.extend(
                dense
                    .unpivoted()
                    .into_iter()
                    .map(|(i, j)| (tail.rows[i] as usize, tail.columns[j] as usize)),
            );
        }
        if !unpivoted.is_empty() {
            return Err(LuError::Singular(unpivoted));
        }
        let forward = substitution.builder.finish(&substitution.unknowns);
        let users = forward.sums.transposed();
        let backward = forward.transposed(&users);
        Ok(Self {
            forward,
            users,
            backward,
            tails: dense,
            elimination_work,
            simd: options.simd,
        })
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

    /// Entries read and written by the sparse elimination.
    pub fn elimination_work(&self) -> usize {
        self.elimination_work
    }

    /// Solves with B. The right-hand side is the start of `work`; the solution is read through the
    /// function returned.
    pub fn solve<'a>(
        &'a self,
        work: &'a mut [f64],
        team: &Team,
    ) -> impl Fn(usize) -> f64 + Sync + 'a {
        self.forward.run(work, team, |tail, x| {
            self.tails[tail].solve(x, self.simd, team)
        });
        reader(&self.forward, work)
    }

    /// Like [`solve`](Self::solve), with Bᵀ.
    pub fn solve_transposed<'a>(
        &'a self,
        work: &'a mut [f64],
        team: &Team,
    ) -> impl Fn(usize) -> f64 + Sync + 'a {
        self.backward.run(work, team, |tail, x| {
            self.tails[tail].solve_transposed(x, self.simd, team)
        });
        reader(&self.backward, work)
    }

    /// Like [`solve`](Self::solve) or [`solve_transposed`](Self::solve_transposed), for each lane
    /// and on one thread.
    pub fn solve_lanes<'a>(
        &'a self,
        work: &'a mut [Lanes],
        transposed: bool,
    ) -> impl Fn(usize) -> Lanes + 'a {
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
