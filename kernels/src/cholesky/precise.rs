//! The same factor in double-length numbers, by plain loops on one thread.

use super::numeric::Values;
use super::structure::{Panel, Structure};
use crate::long::Long;
use crate::simd::Simd;
use crate::sparse::SparseMatrix;
use crate::stop::{Stop, Stopped};

/// L, with D on its diagonal, laid out in the panels of one [`Structure`].
pub struct PreciseFactor {
    values: Vec<Long>,
    /// The reciprocals of D.
    inverses: Vec<Long>,
    /// The column of L of each vertex, and of each column of the matrix that is in the border.
    column_of: Vec<u32>,
    in_border: Vec<Option<u32>>,
    border: Vec<usize>,
    /// One column of L or one right-hand side, dense.
    dense: Vec<Long>,
}

impl PreciseFactor {
    /// For the `structure` that was made of `matrix` and `border`.
    pub fn new(structure: &Structure, matrix: &SparseMatrix, border: &[usize]) -> Self {
        let mut column_of = vec![0; structure.size()];
        for (column, &vertex) in structure.order.iter().enumerate() {
            column_of[vertex as usize] = column as u32;
        }
        let mut in_border = vec![None; matrix.columns()];
        for (&j, &column) in border.iter().zip(&column_of[matrix.rows()..]) {
            in_border[j] = Some(column);
        }
        Self {
            values: vec![Long::default(); structure.stored()],
            inverses: vec![Long::default(); structure.size()],
            column_of,
            in_border,
            border: border.to_vec(),
            dense: vec![Long::default(); structure.size()],
        }
    }

    /// Factors, a column at a time. `by_rows` is the transpose of `matrix`. Here `input.diagonal` is
    /// only what is *added* to the diagonal of the weighted product, which a double could not hold.
    pub fn compute(
        &mut self,
        structure: &Structure,
        (matrix, by_rows): (&SparseMatrix, &SparseMatrix),
        input: Values<'_>,
        stop: &Stop,
    ) -> Result<(), Stopped> {
        self.dense.fill(Long::default());
        for (index, panel) in structure.panels.iter().enumerate() {
            stop.check()?;
            Simd::default().run(
                #[inline(always)]
                || {
                    for (place, column) in panel.columns().enumerate() {
                        let vertex = structure.order[column] as usize;
                        self.dense[column] = input.diagonal[vertex].into();
                        self.assemble(vertex, matrix, by_rows, input.weights);
                        for update in structure.updates(index) {
                            let source = &structure.panels[update.source as usize];
                            let rows = &structure.rows(source)[update.first as usize..];
                            if let Ok(at) =
                                rows[..update.count as usize].binary_search(&(column as u32))
                            {
                                let from = update.first as usize + at;
                                self.subtract(structure, source, source.width as usize, from);
                            }
                        }
                        self.subtract(structure, panel, place, place);
                        self.finish(structure, panel, place, input.floors[vertex], input.boost);
                    }
                },
            );
        }
        Ok(())
    }

    /// Adds the column of K for `vertex`, from its diagonal down.
    #[inline(always)]
    fn assemble(
        &mut self,
        vertex: usize,
        matrix: &SparseMatrix,
        by_rows: &SparseMatrix,
        weights: &[f64],
    ) {
        let own = self.column_of[vertex];
        let mut add = |row: u32, entry: Long| {
            if row >= own {
                self.dense[row as usize] = self.dense[row as usize] + entry;
            }
        };
        if let Some(k) = vertex.checked_sub(matrix.rows()) {
            for (row, entry) in matrix.column(self.border[k]) {
                add(self.column_of[row], entry.into());
            }
            return;
        }
        for (j, entry) in by_rows.column(vertex) {
            if let Some(row) = self.in_border[j] {
                add(row, entry.into());
                continue;
            }
            let weighted = Long::product(weights[j], entry);
            for (row, other) in matrix.column(j) {
                add(self.column_of[row], weighted * other.into());
            }
        }
    }

    /// Applies the first `count` columns of `source` to the column that is its row number `from`.
    #[inline(always)]
    fn subtract(&mut self, structure: &Structure, source: &Panel, count: usize, from: usize) {
        let rows = &structure.rows(source)[from..];
        let columns = self.values[source.values()].chunks(source.height as usize);
        for (place, entries) in columns.take(count).enumerate() {
            let factor = entries[from] * entries[place];
            if factor.value() != 0.0 {
                for (&row, &entry) in rows.iter().zip(&entries[from..]) {
                    self.dense[row as usize] = self.dense[row as usize] - entry * factor;
                }
            }
        }
    }

    /// Moves the dense column to its `place` in `panel`, divided by its pivot.
    #[inline(always)]
    fn finish(
        &mut self,
        structure: &Structure,
        panel: &Panel,
        place: usize,
        floor: f64,
        boost: f64,
    ) {
        let (column, height) = (panel.first as usize + place, panel.height as usize);
        let pivot = match std::mem::take(&mut self.dense[column]) {
            pivot if pivot.value() / floor >= 1.0 => pivot,
            _ if floor > 0.0 => Long::from(floor * boost),
            _ => Long::from(floor),
        };
        let inverse = pivot.recip();
        let entries = &mut self.values[panel.values()][place * height..][..height];
        (entries[place], self.inverses[column]) = (pivot, inverse);
        for (entry, &row) in entries
            .iter_mut()
            .zip(structure.rows(panel))
            .skip(place + 1)
        {
            *entry = std::mem::take(&mut self.dense[row as usize]) * inverse;
        }
    }

    /// Replaces `vector`, which has one entry to a vertex, by the solution of K·x = `vector`.
    pub fn solve(&mut self, structure: &Structure, vector: &mut [Long]) {
        let (x, values) = (&mut self.dense, &self.values);
        (x.iter_mut().zip(&structure.order)).for_each(|(x, &vertex)| *x = vector[vertex as usize]);
        let below_diagonal = |panel: &Panel, column: usize| {
            let (place, height) = (column - panel.first as usize, panel.height as usize);
            let entries = &values[panel.values()][place * height..][place + 1..height];
            structure.rows(panel)[place + 1..].iter().zip(entries)
        };
        Simd::default().run(
            #[inline(always)]
            || {
                for panel in &structure.panels {
                    for column in panel.columns() {
                        for (&row, &entry) in below_diagonal(panel, column) {
                            x[row as usize] = x[row as usize] - entry * x[column];
                        }
                    }
                }
                for panel in structure.panels.iter().rev() {
                    for column in panel.columns().rev() {
                        let mut value = x[column] * self.inverses[column];
                        for (&row, &entry) in below_diagonal(panel, column) {
                            value = value - entry * x[row as usize];
                        }
                        x[column] = value;
                    }
                }
            },
        );
        (x.iter().zip(&structure.order)).for_each(|(&x, &vertex)| vector[vertex as usize] = x);
    }
}
