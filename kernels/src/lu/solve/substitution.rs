//! Writing the solve with each diagonal block into a schedule.

use super::builder::ScheduleBuilder;
use super::schedule::Term;
use crate::lu::BlockFactors;
use crate::lu::factor::schur::Tail;
use crate::sparse::SparseMatrix;

/// The schedule so far, and the unknowns that it yields. Those not yet solved for are zero, so a
/// whole row can be subtracted without asking which of its columns are known.
pub(in crate::lu) struct Substitution<'a> {
    by_rows: &'a SparseMatrix,
    pub builder: ScheduleBuilder,
    pub unknowns: Vec<Term>,
}

impl<'a> Substitution<'a> {
    pub fn new(by_rows: &'a SparseMatrix) -> Self {
        let size = by_rows.rows();
        Self {
            by_rows,
            builder: ScheduleBuilder::new(size),
            unknowns: vec![Term::default(); size],
        }
    }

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

    pub fn singleton(&mut self, row: usize, column: usize, pivot: f64) {
        self.add_remainder(row, 1.0 / pivot);
        self.unknowns[column] = self.builder.sum();
    }

    /// A factored `block`, which has the given rows and columns of the matrix. If it has a tail,
    /// that is dense block number `tail_number`.
    pub fn block(
        &mut self,
        rows: &[u32],
        columns: &[u32],
        block: &SparseMatrix,
        factors: &BlockFactors,
        tail_number: usize,
    ) {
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
        if let Some(Tail {
            rows: tail_rows,
            columns: tail_columns,
            ..
        }) = &factors.tail
        {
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
                tail[column as usize] = self.builder.node();
            }
            self.builder.solve_last(tail_rows.len(), tail_number);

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
