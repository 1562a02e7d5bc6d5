//! Writing the solves with an eliminated matrix into schedules, a diagonal block at a time.

use super::builder::ScheduleBuilder;
use super::schedule::{Schedule, Term};
use crate::lu::BlockFactors;
use crate::lu::factor::eliminated::{Block, Eliminated, Factored};
use crate::sparse::SparseMatrix;

/// The solves with a matrix and with its transpose.
pub(in crate::lu) struct Schedules {
    pub forward: Schedule,
    /// The transpose of the forward schedule's sums.
    pub users: SparseMatrix,
    pub backward: Schedule,
}

impl Schedules {
    /// For each (row, column) pair in `replaced`, the matrix has the row's unit vector in that column.
    pub fn of(eliminated: &Eliminated, replaced: &[(usize, usize)]) -> Self {
        let size = eliminated.by_rows.rows();
        let mut substitution = Substitution {
            by_rows: &eliminated.by_rows,
            builder: ScheduleBuilder::new(size),
            unknowns: vec![Term::default(); size],
            is_replaced: vec![false; size],
            tails: 0,
        };
        (replaced.iter()).for_each(|&(_, column)| substitution.is_replaced[column] = true);
        for block in &eliminated.blocks {
            match *block {
                Block::Singleton { row, column, pivot } => {
                    substitution.unknowns[column as usize] =
                        substitution.remainder(row as usize, 1.0 / pivot);
                }
                Block::Factored(ref block) => substitution.block(block),
            }
        }
        // A unit column takes up what is left of its row. Until here the replaced columns count as zero.
        let left: Vec<Term> = (replaced
            .iter()
            .map(|&(row, _)| substitution.remainder(row, 1.0)))
        .collect();
        for (&(_, column), left) in replaced.iter().zip(left) {
            substitution.unknowns[column] = left;
        }
        let forward = substitution.builder.finish(&substitution.unknowns);
        let users = forward.sums.transposed();
        Self {
            backward: forward.transposed(&users),
            forward,
            users,
        }
    }
}

/// The schedule so far, and the unknowns that it yields. Those not yet solved for are zero, so a
/// whole row can be subtracted without asking which of its columns are known.
struct Substitution<'a> {
    by_rows: &'a SparseMatrix,
    builder: ScheduleBuilder,
    unknowns: Vec<Term>,
    is_replaced: Vec<bool>,
    /// The dense tails so far.
    tails: usize,
}

impl Substitution<'_> {
    /// Adds `scale` times the row's right-hand side, less the part of the unknowns solved so far.
    fn add_remainder(&mut self, row: usize, scale: f64) {
        self.builder.add(Term::of(row).times(scale));
        subtract(
            &mut self.builder,
            self.by_rows.column(row),
            &self.unknowns,
            scale,
        );
    }

    /// The same as a sum of its own.
    fn remainder(&mut self, row: usize, scale: f64) -> Term {
        self.add_remainder(row, scale);
        self.builder.sum()
    }

    fn block(&mut self, block: &Factored) {
        let Factored {
            rows,
            columns,
            matrix: block,
            factors,
        } = block;
        let lower_rows = factors.lower.transposed();
        let mut forward = Vec::with_capacity(factors.pivots.len());
        for pivot in &factors.pivots {
            self.add_remainder(rows[pivot.row as usize] as usize, 1.0);
            subtract(
                &mut self.builder,
                lower_rows.column(pivot.row as usize),
                &forward,
                1.0,
            );
            forward.push(self.builder.sum());
        }
        let mut solution = self.back_substitute(factors, &forward, None);

        // The factors' entries in the tail's rows and columns are most of the fill, and are not
        // used: solving twice with the sparse part and the block's own entries does their work.
        if let Some(tail) = &factors.tail {
            let (tail_rows, tail_columns) =
                (&tail.rows[..tail.order()], &tail.columns[..tail.order()]);
            let block_rows = block.transposed();
            let mut tail = vec![Term::default(); columns.len()];
            for (&row, &column) in tail_rows.iter().zip(tail_columns) {
                self.add_remainder(rows[row as usize] as usize, 1.0);
                subtract(
                    &mut self.builder,
                    block_rows.column(row as usize),
                    &solution,
                    1.0,
                );
                let node = self.builder.node();
                if !self.is_replaced[columns[column as usize] as usize] {
                    tail[column as usize] = node;
                }
            }
            self.builder.solve_last(tail_rows.len(), self.tails);
            self.tails += 1;

            let mut correction = Vec::with_capacity(forward.len());
            for pivot in &factors.pivots {
                subtract(
                    &mut self.builder,
                    block_rows.column(pivot.row as usize),
                    &tail,
                    1.0,
                );
                subtract(
                    &mut self.builder,
                    lower_rows.column(pivot.row as usize),
                    &correction,
                    1.0,
                );
                correction.push(self.builder.sum());
            }
            solution = self.back_substitute(factors, &forward, Some(&correction));
            tail_columns
                .iter()
                .for_each(|&column| solution[column as usize] = tail[column as usize]);
        }
        columns
            .iter()
            .zip(solution)
            .for_each(|(&column, value)| self.unknowns[column as usize] = value);
    }

    /// Solves with U for `forward + correction`, with the tail's unknowns at zero.
    fn back_substitute(
        &mut self,
        factors: &BlockFactors,
        forward: &[Term],
        correction: Option<&[Term]>,
    ) -> Vec<Term> {
        let mut solution = vec![Term::default(); factors.upper.rows()];
        for (k, pivot) in factors.pivots.iter().enumerate().rev() {
            let scale = 1.0 / pivot.value;
            self.builder.add(forward[k].times(scale));
            if let Some(correction) = correction {
                self.builder.add(correction[k].times(scale));
            }
            subtract(&mut self.builder, factors.upper.column(k), &solution, scale);
            solution[pivot.column as usize] = self.builder.sum();
        }
        solution
    }
}

fn subtract(
    builder: &mut ScheduleBuilder,
    entries: impl Iterator<Item = (usize, f64)>,
    values: &[Term],
    scale: f64,
) {
    entries.for_each(|(index, value)| builder.add(values[index].times(-scale * value)));
}
