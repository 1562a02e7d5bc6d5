//! An LU factor whose columns can be replaced one at a time, with solves that cost only what they
//! touch.
//!
//! Each pivot has a *slot*, its place in the order of elimination. B = L·T·U·D, where L and U have
//! ones on their diagonals, T is the identity but for the dense tail, and D is diagonal.
//!
//! An update is Forrest and Tomlin's. The new column gets a new last slot. Its row there is the
//! combination of U's rows that has nothing left in the other columns, and that combination is a
//! new last row of L. The old slot is not removed: it is retired, so that whatever
//! reaches it in U goes no further. So both triangles only ever grow.

mod build;
mod chosen;
mod singletons;
#[cfg(test)]
mod tests;
mod triangle;
mod workspace;

use super::Markowitz;
use super::factor::dense::DenseLu;
use super::parameters::LU;
use crate::team::Team;
pub use chosen::ChosenColumns;
use singletons::Singletons;
use triangle::Triangle;
use workspace::{Slots, Workspace};

/// Stands for an empty column among those to be factored.
pub const VACANT: u32 = u32::MAX;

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

/// What a slot's value is multiplied by, and whose it then is.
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
    /// The first so many slots are those of unit columns, on which no other slot depends.
    units: usize,
    /// The columns of U with an entry in any later slot.
    coupling: Slots,
    products_work: f64,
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
        let start = self.load(rhs, solution.typical_work);
        self.solve_lower(team);
        self.solve_upper(solution, start);
    }

    /// Like [`solve`](Self::solve), for a column that the next [`update`](Self::update) may take.
    #[inline]
    pub fn solve_entering(
        &mut self,
        column: impl IntoIterator<Item = (usize, f64)>,
        solution: &mut PackedVector,
        team: &Team,
    ) {
        let start = self.load(column, solution.typical_work);
        self.solve_lower(team);
        self.space.copy_to(&mut self.spike);
        self.solve_upper(solution, start);
    }

    /// Solves Bᵀ·y = `rhs`, whose entries are by position and add up. The solution is by row.
    #[inline]
    pub fn solve_transposed(
        &mut self,
        rhs: impl IntoIterator<Item = (usize, f64)>,
        solution: &mut PackedVector,
        team: &Team,
    ) {
        let start = self.begin(solution.typical_work);
        self.solve_upper_transposed(rhs);
        self.solve_lower_transposed(solution, start, team);
    }

    /// A row of B⁻¹. It makes an [`update`](Self::update) at that position cheaper.
    pub fn inverse_row(&mut self, position: usize, row: &mut PackedVector, team: &Team) {
        let start = self.space.work;
        self.find_combination(position);
        self.begin(row.typical_work);
        self.solve_lower_transposed(row, start, team);
    }

    /// The products of a `row` of B⁻¹ with the other rows that steepest edge weights need: those at
    /// the nonzeros of `column`. Each goes to `take`, after its position and the column's entry.
    /// The product of the row with itself may be wrong.
    #[inline]
    pub fn row_products(
        &mut self,
        row: &PackedVector,
        column: &PackedVector,
        team: &Team,
        mut take: impl FnMut(usize, f64, f64),
    ) {
        let start = self.load(row.iter(), self.products_work);
        self.solve_lower(team);
        let slots = self.diagonal.len();
        let mut on_demand = 0;
        if LU.on_demand_work * (column.entries.len() as f64) < self.products_work {
            on_demand = self.units;
            let upper = &self.upper_columns;
            upper.sweep_down_among(&self.coupling, on_demand..slots, &mut self.space);
        } else {
            self.upper_columns.sweep_down(0..slots, &mut self.space);
        }
        let (values, work) = (&self.space.values[..], &mut self.space.work);
        for (position, entry) in column.iter() {
            let slot = self.slot_of_position[position] as usize;
            // Another position's row of B⁻¹ is zero in the row of a unit column.
            let value = if slot < on_demand {
                let terms = self.upper_rows.line(slot).inspect(|_| *work += 1);
                terms.fold(0.0, |sum, (other, a)| sum - a * values[other])
            } else {
                values[slot]
            };
            take(position, entry, value * self.diagonal[slot].inverse);
        }
        self.products_work = self.book(self.products_work, start);
        self.space.clear();
    }

    /// Puts the last entering column at `position`, where its solution had the entry `pivot`.
    pub fn update(&mut self, position: usize, pivot: f64) {
        assert!(!self.is_full());
        if self.leaving != Some(position) {
            self.find_combination(position);
            self.space.clear();
        }
        self.leaving = None;
        let (old, new) = (
            self.slot_of_position[position] as usize,
            self.diagonal.len(),
        );
        let old_pivot = 1.0 / std::mem::take(&mut self.diagonal[old].inverse);
        let inverse = 1.0 / (pivot * old_pivot);
        self.upper_columns.retire(old);
        self.upper_rows.retire(old);
        self.coupling.insert_if(old, true);
        self.coupling.insert_if(new, true);
        let row = self.combination.iter();
        self.lower_rows.grow(
            &mut self.lower_columns,
            row.map(|&(slot, value)| (slot as usize, -value * old_pivot)),
        );
        let column = self
            .spike
            .iter()
            .map(|&(slot, a)| (slot as usize, a * inverse));
        self.upper_columns.grow(
            &mut self.upper_rows,
            column.filter(|&(slot, _)| self.diagonal[slot].inverse != 0.0),
        );
        self.space.work += 4 * (self.spike.len() + self.combination.len());
        self.slot_of_position[position] = new as u32;
        let position = position as u32;
        self.diagonal.push(Diagonal { inverse, position });
    }

    /// Starts a solve like those that took `typical_work`. Returns the work before it.
    fn begin(&mut self, typical_work: f64) -> usize {
        if typical_work > LU.dense_solve_work * self.size() as f64 {
            self.space.make_dense(self.diagonal.len());
        }
        self.space.work
    }

    /// Returns the typical work, now that a solve has gone on since `start`.
    fn book(&mut self, typical_work: f64, start: usize) -> f64 {
        let work = (self.space.work - start) as f64;
        self.space.work += self.size() / if self.space.is_dense { 2 } else { 256 };
        typical_work + 0.1 * (work - typical_work)
    }

    #[inline]
    fn load(&mut self, rhs: impl IntoIterator<Item = (usize, f64)>, typical_work: f64) -> usize {
        let add =
            |(row, value): (usize, f64)| self.space.add(self.slot_of_row[row] as usize, value);
        rhs.into_iter().for_each(add);
        self.begin(typical_work)
    }

    fn solve_lower(&mut self, team: &Team) {
        let mut solved = 0;
        if self.tail.is_some() {
            solved = self.size() - self.tail_size();
            self.lower_columns.sweep_up(0..solved, &mut self.space);
            self.solve_tail(false, team);
        }
        let rest = solved..self.diagonal.len();
        self.lower_columns.sweep_up(rest, &mut self.space);
    }

    fn solve_upper(&mut self, solution: &mut PackedVector, start: usize) {
        let slots = 0..self.diagonal.len();
        self.upper_columns.sweep_down(slots, &mut self.space);
        solution.typical_work = self.book(solution.typical_work, start);
        let diagonal = &self.diagonal[..];
        self.space.move_to(&mut solution.entries, |slot, value| {
            (diagonal[slot].position, value * diagonal[slot].inverse)
        });
    }

    #[inline]
    fn solve_upper_transposed(&mut self, rhs: impl IntoIterator<Item = (usize, f64)>) {
        for (position, value) in rhs {
            let slot = self.slot_of_position[position] as usize;
            self.space.add(slot, value * self.diagonal[slot].inverse);
        }
        let slots = 0..self.diagonal.len();
        self.upper_rows.sweep_up(slots, &mut self.space);
    }

    fn find_combination(&mut self, position: usize) {
        self.solve_upper_transposed([(position, 1.0)]);
        self.space.copy_to(&mut self.combination);
        self.leaving = Some(position);
    }

    fn solve_lower_transposed(&mut self, solution: &mut PackedVector, start: usize, team: &Team) {
        let mut unsolved = self.diagonal.len();
        if self.tail.is_some() {
            let updates = self.size()..unsolved;
            unsolved = self.size();
            self.lower_rows.sweep_down(updates, &mut self.space);
            self.solve_tail(true, team);
        }
        self.lower_rows.sweep_down(0..unsolved, &mut self.space);
        solution.typical_work = self.book(solution.typical_work, start);
        let rows = &self.row_of_slot[..];
        self.space.move_to(&mut solution.entries, |slot, value| {
            rows.get(slot).map_or((0, 0.0), |&row| (row, value))
        });
    }

    fn solve_tail(&mut self, transposed: bool, team: &Team) {
        let (size, simd) = (self.size(), self.space.simd);
        let Some(tail) = &self.tail else { return };
        let Some(values) = self.space.fill_in(size - tail.size()..size) else {
            return;
        };
        if transposed {
            tail.solve_transposed(values, simd, team);
        } else {
            tail.solve(values, simd, team);
        }
        self.space.work += tail.size().pow(2) / 8;
    }
}
