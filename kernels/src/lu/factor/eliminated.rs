//! A square matrix after its sparse elimination, block by block.

use super::block_triangular::{Blocks, submatrix};
use super::schur::Tail;
use super::{BlockFactorizer, BlockFactors};
use crate::lu::parameters::LU;
use crate::lu::{LuError, LuOptions};
use crate::sparse::SparseMatrix;

pub(in crate::lu) struct Eliminated {
    pub by_rows: SparseMatrix,
    /// The diagonal blocks, in the order in which they are solved.
    pub blocks: Vec<Block>,
    /// The (row, column) pairs that have no pivot, and no place in a dense tail.
    pub unpivoted: Vec<(usize, usize)>,
    /// Entries read and written.
    pub work: usize,
}

pub(in crate::lu) enum Block {
    Singleton { row: u32, column: u32, pivot: f64 },
    Factored(Box<Factored>),
}

/// A block of several rows. Its matrix and factors have their own numbering.
pub(in crate::lu) struct Factored {
    pub rows: Vec<u32>,
    pub columns: Vec<u32>,
    pub matrix: SparseMatrix,
    pub factors: BlockFactors,
}

impl Factored {
    /// A (row, column) pair of the block, as one of the whole matrix.
    pub fn in_whole(&self, (row, column): (u32, u32)) -> (usize, usize) {
        (
            self.rows[row as usize] as usize,
            self.columns[column as usize] as usize,
        )
    }

    /// The entries of L and U that a solve reads: all but those in the tail's rows and columns.
    fn solve_entries(&self) -> usize {
        let BlockFactors {
            lower, upper, tail, ..
        } = &self.factors;
        let Some(tail) = tail else {
            return lower.entries() + upper.entries();
        };
        let outside = |factor: &SparseMatrix, lines: &[u32]| {
            let mut is_outside = vec![true; self.rows.len()];
            lines
                .iter()
                .for_each(|&line| is_outside[line as usize] = false);
            (factor.indices().iter())
                .filter(|&&line| is_outside[line as usize])
                .count()
        };
        outside(lower, &tail.rows) + outside(upper, &tail.columns)
    }
}

impl Eliminated {
    pub fn of(
        matrix: &SparseMatrix,
        method: &mut dyn BlockFactorizer,
        options: LuOptions<'_>,
    ) -> Result<Self, LuError> {
        let by_rows = matrix.transposed();
        let diagonal = match options.triangularize {
            true => Blocks::find(matrix, &by_rows),
            false => Blocks::whole(matrix.rows()),
        };
        let (mut blocks, mut unpivoted, mut work) = (Vec::new(), Vec::new(), 0);
        let mut scratch = vec![u32::MAX; matrix.rows()];
        for pairs in diagonal.iter() {
            if let [(row, column)] = *pairs {
                let is_pivot =
                    |entry: &(usize, f64)| entry.0 == row as usize && entry.1.abs() > LU.singular;
                match matrix.column(column as usize).find(is_pivot) {
                    Some((_, pivot)) => blocks.push(Block::Singleton { row, column, pivot }),
                    None => unpivoted.push((row as usize, column as usize)),
                }
                continue;
            }
            let (rows, mut columns): (Vec<u32>, Vec<u32>) = pairs.iter().copied().unzip();
            columns.sort_unstable();
            let matrix = submatrix(matrix, &rows, &columns, &mut scratch);
            let factors = method.factor(&matrix, options)?;
            let block = Factored {
                rows,
                columns,
                matrix,
                factors,
            };
            work += block.factors.work;
            unpivoted.extend(block.factors.left_over().map(|pair| block.in_whole(pair)));
            blocks.push(Block::Factored(Box::new(block)));
        }
        Ok(Self {
            by_rows,
            blocks,
            unpivoted,
            work,
        })
    }

    /// The blocks of several rows.
    fn factored(&self) -> impl Iterator<Item = &Factored> {
        self.blocks.iter().filter_map(|block| match block {
            Block::Factored(block) => Some(&**block),
            Block::Singleton { .. } => None,
        })
    }

    /// An estimate of the entries in a solve's schedule: those of the blocks' sparse factors, and those
    /// between the blocks. It errs low, so as not to refuse a factor that would fit.
    pub fn solve_entries(&self) -> usize {
        let in_block = |block: &Block| match block {
            Block::Singleton { .. } => 1,
            Block::Factored(block) => block.matrix.entries(),
        };
        let in_blocks: usize = self.blocks.iter().map(in_block).sum();
        let in_factors: usize = self.factored().map(Factored::solve_entries).sum();
        self.by_rows.entries().saturating_sub(in_blocks) + in_factors
    }

    /// Each dense tail, with its block.
    pub fn tails(&self) -> impl Iterator<Item = (&Tail, &Factored)> {
        (self.factored()).filter_map(|block| Some((block.factors.tail.as_ref()?, block)))
    }
}
