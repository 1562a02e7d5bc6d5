//! An LU factor whose columns can be replaced one at a time, with solves that cost only what they
//! touch.
//!
//! Each pivot has a *slot*, its place in the order of elimination. B = L·T·U, where T is the
//! identity but for the dense tail, and U is the identity on the tail.
//!
//! An update is Forrest and Tomlin's. The new column gets a new last slot. Its row there is the
//! combination of U's rows that has nothing left in the other columns, and that combination is a
//! new last row of L. The old slot is not removed: its pivot's inverse becomes zero, so whatever
//! reaches it goes no further. So both triangles only ever grow.

mod build;
mod chosen;
mod singletons;
#[cfg(test)]
mod tests;
mod triangle;

use super::factor::dense::DenseLu;
use super::{Markowitz, NEGLIGIBLE};
use crate::simd::Simd;
use crate::team::Team;
pub use chosen::ChosenColumns;
use singletons::Singletons;
use triangle::{Triangle, Workspace};

/// Stands for an empty column among those to be factored.
pub const VACANT: u32 = u32::MAX;

/// A solve looks at every slot once its like read this many entries for each.
const DENSE_WORK: f64 = 1.5;

/// The nonzeros of a solution. Keep one for each kind of solve: it remembers how sparse they are.
#[derive(Clone, Default)]
pub struct PackedVector {
    entries: Vec<(u32, f64)>,
    typical_work: f64,
}

impl PackedVector {
    #[inline]
    pub fn iter(&self) -> impl ExactSizeIterator<Item = (usize, f64)> + Clone + '_ {
        self.entries
            .iter()
            .map(|&(index, value)| (index as usize, value))
    }

    /// The entry at `index`, found by search.
    pub fn get(&self, index: usize) -> f64 {
        let found = self.iter().find(|entry| entry.0 == index);
        found.map_or(0.0, |entry| entry.1)
    }

    pub fn squared_norm(&self) -> f64 {
        self.iter().map(|(_, value)| value * value).sum()
    }
}

/// What solves with U need to know of a slot.
#[derive(Clone, Copy)]
struct Diagonal {
    /// Zero once the slot's column has been replaced.
    inverse: f64,
    position: u32,
}

/// A factored square matrix B. Its columns are known by their *positions*.
#[derive(Default)]
pub struct UpdatableLu {
    lower_columns: Triangle,
    lower_rows: Triangle,
    upper_columns: Triangle,
    upper_rows: Triangle,
    diagonal: Vec<Diagonal>,
    /// It has the last of the original slots.
    tail: Option<DenseLu>,
    slot_of_row: Vec<u32>,
    row_of_slot: Vec<u32>,
    slot_of_position: Vec<u32>,
    most_updates: usize,
    space: Workspace,
    /// The last entering column, after L and T.
    spike: Vec<(u32, f64)>,
    /// The row of U⁻¹ for the position `leaving`.
    combination: Vec<(u32, f64)>,
    leaving: Option<usize>,
    factor_work: usize,
    singletons: Singletons,
    markowitz: Markowitz,
    simd: Simd,
}

impl UpdatableLu {
    /// A pivot is at least `threshold` times the largest entry in its column. Nothing is factored yet.
    pub fn new(threshold: f64, most_updates: usize) -> Self {
        Self {
            markowitz: Markowitz::new(threshold),
            most_updates,
            ..Self::default()
        }
    }

    /// Applies from the next factorisation on.
    pub fn set_threshold(&mut self, threshold: f64) {
        self.markowitz = Markowitz::new(threshold);
    }

    fn size(&self) -> usize {
        self.row_of_slot.len()
    }

    /// Columns replaced since the last factorisation.
    pub fn updates(&self) -> usize {
        self.diagonal.len() - self.size()
    }

    /// Whether it has room for no further update.
    pub fn is_full(&self) -> bool {
        self.updates() >= self.most_updates
    }

    /// The order of the dense tail.
    pub fn tail_size(&self) -> usize {
        self.tail.as_ref().map_or(0, DenseLu::size)
    }

    /// The counted work of the last factorisation, in entries of a sparse solve.
    pub fn factor_work(&self) -> usize {
        self.factor_work
    }

    /// The counted work of every solve and factorisation so far.
    pub fn work(&self) -> usize {
        self.space.work
    }

    /// The part of the solves' work since the last factorisation that is due to updates.
    pub fn update_work(&self) -> usize {
        self.space.added_work
    }

    /// Solves B·x = `rhs`, whose entries are by row and add up. The solution is by position.
    #[inline]
    pub fn solve(
        &mut self,
        rhs: impl IntoIterator<Item = (usize, f64)>,
        solution: &mut PackedVector,
        team: &Team,
    ) {
        self.load(rhs, false, solution);
        self.solve_loaded::<false>(solution, team);
    }

    /// Like [`solve`](Self::solve), for a column that the next [`update`](Self::update) may take.
    #[inline]
    pub fn solve_entering(
        &mut self,
        column: impl IntoIterator<Item = (usize, f64)>,
        solution: &mut PackedVector,
        team: &Team,
    ) {
        self.load(column, false, solution);
        self.spike.clear();
        self.solve_loaded::<true>(solution, team);
    }

    /// Solves Bᵀ·y = `rhs`, whose entries are by position and add up. The solution is by row.
    #[inline]
    pub fn solve_transposed(
        &mut self,
        rhs: impl IntoIterator<Item = (usize, f64)>,
        solution: &mut PackedVector,
        team: &Team,
    ) {
        self.load(rhs, true, solution);
        self.leaving = None;
        self.solve_transposed_loaded(solution, team);
    }

    /// A row of B⁻¹. It makes an [`update`](Self::update) at that position cheaper.
    pub fn inverse_row(&mut self, position: usize, row: &mut PackedVector, team: &Team) {
        self.solve_transposed([(position, 1.0)], row, team);
        self.leaving = Some(position);
    }

    /// Puts the last entering column at `position`, where its solution had the entry `pivot`.
    pub fn update(&mut self, position: usize, pivot: f64) {
        assert!(!self.is_full());
        let old = self.slot_of_position[position] as usize;
        if self.leaving.take() != Some(position) {
            self.space.is_dense = false;
            self.space.add(old, 1.0);
            self.solve_upper_transposed();
            let slots = old..self.diagonal.len();
            self.lower_rows
                .sweep_down(slots, &mut self.space, |_, _| None);
        }
        let old_pivot = 1.0 / std::mem::take(&mut self.diagonal[old].inverse);
        let row = self.combination.iter();
        self.lower_rows.grow(
            &mut self.lower_columns,
            row.map(|&(slot, value)| (slot as usize, -value * old_pivot)),
        );
        let column = self.spike.iter().map(|&(slot, a)| (slot as usize, a));
        self.upper_columns.grow(
            &mut self.upper_rows,
            column.filter(|&(slot, _)| self.diagonal[slot].inverse != 0.0),
        );
        self.space.work += 4 * (self.spike.len() + self.combination.len());
        self.slot_of_position[position] = self.diagonal.len() as u32;
        self.diagonal.push(Diagonal {
            inverse: 1.0 / (pivot * old_pivot),
            position: position as u32,
        });
    }

    #[inline]
    fn load(
        &mut self,
        rhs: impl IntoIterator<Item = (usize, f64)>,
        by_position: bool,
        like: &PackedVector,
    ) {
        self.space.is_dense = like.typical_work > DENSE_WORK * self.size() as f64;
        let slots = if by_position {
            &self.slot_of_position
        } else {
            &self.slot_of_row
        };
        rhs.into_iter()
            .for_each(|(index, value)| self.space.add(slots[index] as usize, value));
    }

    fn solve_loaded<const ENTERS: bool>(&mut self, solution: &mut PackedVector, team: &Team) {
        let (before, slots) = (self.space.work, self.diagonal.len());
        let tail_start = self.size() - self.tail_size();
        let tail_work = if self.tail.is_some() {
            self.solve_lower::<ENTERS>(0..tail_start);
            let work = self.solve_tail(false, team);
            self.solve_lower::<ENTERS>(tail_start..slots);
            work
        } else {
            self.solve_lower::<ENTERS>(0..slots);
            0
        };
        let (diagonal, entries) = (&self.diagonal[..], &mut solution.entries);
        entries.clear();
        self.upper_columns
            .sweep_down(0..slots, &mut self.space, |slot, value| {
                let Diagonal { inverse, position } = diagonal[slot];
                significant(value * inverse).inspect(|&value| entries.push((position, value)))
            });
        self.book(solution, before, tail_work);
    }

    fn solve_lower<const ENTERS: bool>(&mut self, slots: std::ops::Range<usize>) {
        let spike = &mut self.spike;
        self.lower_columns
            .sweep_up(slots, &mut self.space, |slot, value| {
                significant(*value).inspect(|&value| {
                    if ENTERS {
                        spike.push((slot as u32, value));
                    }
                })
            });
    }

    fn solve_transposed_loaded(&mut self, solution: &mut PackedVector, team: &Team) {
        let (before, size, slots) = (self.space.work, self.size(), self.diagonal.len());
        self.solve_upper_transposed();
        self.lower_rows
            .sweep_down(size..slots, &mut self.space, |_, value| significant(value));
        let tail_work = self.solve_tail(true, team);
        let (rows, entries) = (&self.row_of_slot[..], &mut solution.entries);
        entries.clear();
        self.lower_rows
            .sweep_down(0..size, &mut self.space, |slot, value| {
                significant(value).inspect(|&value| entries.push((rows[slot], value)))
            });
        self.book(solution, before, tail_work);
    }

    fn solve_upper_transposed(&mut self) {
        let (diagonal, combination) = (&self.diagonal[..], &mut self.combination);
        combination.clear();
        self.upper_rows
            .sweep_up(0..diagonal.len(), &mut self.space, |slot, value| {
                let solved = significant(*value * diagonal[slot].inverse);
                *value = solved.unwrap_or(0.0);
                solved.inspect(|&value| combination.push((slot as u32, value)))
            });
    }

    /// Returns its counted work.
    fn solve_tail(&mut self, transposed: bool, team: &Team) -> usize {
        let size = self.size();
        let Some(tail) = &self.tail else { return 0 };
        let Some(values) = self.space.fill_in(size - tail.size()..size) else {
            return 0;
        };
        if transposed {
            tail.solve_transposed(values, self.simd, team);
        } else {
            tail.solve(values, self.simd, team);
        }
        tail.size().pow(2) / 8
    }

    fn book(&mut self, solution: &mut PackedVector, work_before: usize, tail_work: usize) {
        let work = (self.space.work - work_before) as f64;
        solution.typical_work += 0.1 * (work - solution.typical_work);
        self.space.work += tail_work + self.size() / if self.space.is_dense { 2 } else { 256 };
    }
}

#[inline(always)]
fn significant(value: f64) -> Option<f64> {
    (value.abs() > NEGLIGIBLE).then_some(value)
}
