//! Factoring afresh: singletons, Markowitz elimination of the nucleus, and its dense tail.

use super::singletons::entries;
use super::triangle::Triangle;
use super::{Diagonal, UpdatableLu};
use crate::lu::factor::dense::DenseLu;
use crate::lu::{BlockFactorizer, BlockFactors, LuError, LuOptions, Pivot};
use crate::sparse::SparseMatrix;

/// What the singletons leave, with its factors in its own numbering.
struct Nucleus {
    rows: Vec<u32>,
    positions: Vec<u32>,
    block: SparseMatrix,
    factors: BlockFactors,
}

impl Nucleus {
    /// The rows and columns of the tail, in pairs.
    fn tail(&self) -> impl Iterator<Item = (u32, u32)> + '_ {
        let tails = self.factors.tail.iter();
        tails.flat_map(|tail| tail.rows.iter().copied().zip(tail.columns.iter().copied()))
    }

    /// The row and column of each slot, and its entry on U's diagonal.
    fn pivots(&self) -> impl Iterator<Item = Pivot> + '_ {
        let value = 1.0;
        let tail = self
            .tail()
            .map(move |(row, column)| Pivot { row, column, value });
        self.factors.pivots.iter().copied().chain(tail)
    }

    /// The rows and positions of B that have no pivot, in pairs. `dense` is the tail's factor.
    fn unpivoted(&self, dense: Option<&DenseLu>) -> Vec<(usize, usize)> {
        let tail = dense.zip(self.factors.tail.as_ref()).into_iter();
        let in_tail = tail.flat_map(|(dense, tail)| dense.unpivoted(tail));
        let name = |(row, column): (u32, u32)| {
            let (row, position) = (self.rows[row as usize], self.positions[column as usize]);
            (row as usize, position as usize)
        };
        in_tail.chain(self.factors.left_over()).map(name).collect()
    }
}

impl UpdatableLu {
    /// Factors the square matrix of the given `columns`, which may include [`VACANT`](super::VACANT).
    ///
    /// Returns the (row, position) pairs that had no pivot: the row's unit vector should go there. If there
    /// are any, or after an error, it must be factored again before any solve.
    pub fn factor(
        &mut self,
        matrix: &SparseMatrix,
        columns: &[u32],
        options: LuOptions<'_>,
    ) -> Result<Vec<(usize, usize)>, LuError> {
        assert_eq!(columns.len(), matrix.rows());
        (self.tail, self.leaving, self.space.simd) = (None, None, options.simd);
        self.singletons.find(matrix, columns);
        let nucleus = self.eliminate(matrix, columns, options)?;
        let unpivoted = nucleus.unpivoted(self.tail.as_ref());
        if !unpivoted.is_empty() {
            return Ok(unpivoted);
        }
        self.assign_slots(&nucleus);
        self.write_lower(matrix, columns, &nucleus);
        self.write_upper(matrix, columns, &nucleus);
        self.lower_rows.transpose(&self.lower_columns);
        self.upper_rows.transpose(&self.upper_columns);
        self.find_coupling();

        let stored = self.lower_columns.entries() + self.upper_columns.entries();
        self.factor_work = 8 * (self.size() + stored)
            + 60 * nucleus.rows.len()
            + 2 * nucleus.factors.work
            + self.tail_size().pow(3) / 60
            + self.tail_size() * nucleus.factors.lower.entries() / 8;
        self.space.work += self.factor_work;
        self.space.added_work = 0;
        Ok(Vec::new())
    }

    fn eliminate(
        &mut self,
        matrix: &SparseMatrix,
        columns: &[u32],
        options: LuOptions<'_>,
    ) -> Result<Nucleus, LuError> {
        let (rows, positions) = self.singletons.nucleus();
        let local = &mut self.slot_of_row;
        local.clear();
        local.resize(columns.len(), u32::MAX);
        (0..)
            .zip(&rows)
            .for_each(|(k, &row)| local[row as usize] = k);
        let mut block = SparseMatrix::with_capacity(rows.len(), rows.len(), 4 * rows.len());
        for &position in &positions {
            let column = entries(matrix, columns, position).map(|(i, a)| (local[i] as usize, a));
            block.push_column(column.filter(|entry| entry.0 < rows.len()));
        }
        let factors = self.markowitz.factor(&block, options)?;
        let nucleus = Nucleus {
            rows,
            positions,
            block,
            factors,
        };
        if let Some(tail) = &nucleus.factors.tail {
            let bytes = 8 * (tail.rows.len() as u64).pow(2);
            if bytes > options.memory_limit {
                return Err(LuError::Memory(bytes));
            }
            self.tail = Some(DenseLu::factor(tail, options.team, options.stop)?);
        }
        Ok(nucleus)
    }

    fn assign_slots(&mut self, nucleus: &Nucleus) {
        let size = self.slot_of_row.len();
        self.row_of_slot.clear();
        self.diagonal.clear();
        self.slot_of_position.resize(size, 0);
        let in_matrix = nucleus.pivots().map(|pivot| Pivot {
            row: nucleus.rows[pivot.row as usize],
            column: nucleus.positions[pivot.column as usize],
            ..pivot
        });
        let pivots = self.singletons.pivots.iter().copied().chain(in_matrix);
        pivots.enumerate().for_each(|(slot, pivot)| {
            self.slot_of_row[pivot.row as usize] = slot as u32;
            self.slot_of_position[pivot.column as usize] = slot as u32;
            self.row_of_slot.push(pivot.row);
            self.diagonal.push(Diagonal {
                inverse: 1.0 / pivot.value,
                position: pivot.column,
            });
        });
        self.space.reset(size + self.most_updates);
    }

    fn find_coupling(&mut self) {
        self.units = self.singletons.units;
        self.coupling.reset(self.size() + self.most_updates);
        for slot in self.units..self.size() {
            let mut column = self.upper_columns.line(slot);
            self.coupling
                .insert_if(slot, column.any(|entry| entry.0 >= self.units));
        }
    }

    fn write_lower(&mut self, matrix: &SparseMatrix, columns: &[u32], nucleus: &Nucleus) {
        let (slots, tail_size) = (self.size() + self.most_updates, self.tail_size());
        let (lower, slot_of) = (&mut self.lower_columns, &self.slot_of_row);
        lower.reset(slots);
        let leading = self.singletons.leading;
        (0..leading).for_each(|_| lower.push_line([]));
        for (slot, pivot) in self.singletons.pivots.iter().enumerate().skip(leading) {
            let column = entries(matrix, columns, pivot.column);
            let multipliers = column.map(|(row, a)| (slot_of[row] as usize, a / pivot.value));
            lower.push_line(multipliers.filter(|entry| entry.0 > slot));
        }
        for k in 0..nucleus.factors.pivots.len() {
            let column = nucleus.factors.lower.column(k);
            lower.push_line(column.map(|(i, a)| (slot_of[nucleus.rows[i] as usize] as usize, a)));
        }
        (0..tail_size).for_each(|_| lower.push_line([]));
        lower.close();
    }

    fn write_upper(&mut self, matrix: &SparseMatrix, columns: &[u32], nucleus: &Nucleus) {
        let slots = self.size() + self.most_updates;
        let (upper, slot_of) = (&mut self.upper_columns, &self.slot_of_row);
        upper.reset(slots);
        let before = |position: u32, end: usize| {
            let column = entries(matrix, columns, position);
            let renumbered = column.map(|(row, a)| (slot_of[row] as usize, a));
            renumbered.filter(move |entry| entry.0 < end)
        };
        for (slot, pivot) in self.singletons.pivots.iter().enumerate() {
            let (column, inverse) = (before(pivot.column, slot), self.diagonal[slot].inverse);
            upper.push_line(column.map(|(slot, a)| (slot, a * inverse)));
        }
        let (first, factors) = (self.singletons.pivots.len(), &nucleus.factors);
        let outside = |column: u32| before(nucleus.positions[column as usize], first);
        let inside = factors.upper.transposed();
        for pivot in &factors.pivots {
            let column = inside.column(pivot.column as usize);
            let column = outside(pivot.column).chain(column.map(|(k, a)| (first + k, a)));
            upper.push_line(column.map(|(slot, a)| (slot, a / pivot.value)));
        }
        if factors.tail.is_none() {
            return;
        }

        // Elimination leaves out U's entries in the tail's columns. They follow from L's top.
        let count = factors.pivots.len();
        let step = |(row, a): (usize, f64)| {
            let step = slot_of[nucleus.rows[row] as usize] as usize - first;
            (step < count).then_some((step, a))
        };
        let mut top = Triangle::default();
        top.reset(count);
        (0..count).for_each(|k| top.push_line(factors.lower.column(k).filter_map(step)));
        let (space, solved) = (&mut self.space, &mut self.spike);
        for (_, column) in nucleus.tail() {
            let own = nucleus.block.column(column as usize).filter_map(step);
            own.for_each(|(k, a)| space.add(k, a));
            top.sweep_up(0..count, space);
            space.move_to(solved, |k, value| (k as u32, value));
            let inside = solved.iter().map(|&(k, a)| (first + k as usize, a));
            upper.push_line(outside(column).chain(inside));
        }
    }
}
