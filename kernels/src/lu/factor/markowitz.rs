//! Right-looking sparse elimination with threshold Markowitz pivoting, while the rest is sparse.

use super::count_lists::CountLists;
use super::{BYTES_PER_ENTRY, BlockFactorizer, BlockFactors, Pivot, filling};
use crate::lu::parameters::LU;
use crate::lu::{LuError, LuOptions};
use crate::sparse::SparseMatrix;

/// The active submatrix, with values by columns and the pattern by rows. Its storage is kept from
/// one block to the next.
#[derive(Default)]
pub struct Markowitz {
    threshold: f64,
    columns: Vec<Vec<(u32, f64)>>,
    rows: Vec<Vec<u32>>,
    /// Each column's largest magnitude; negative where it has to be found again.
    largest: Vec<f64>,
    column_lists: CountLists,
    row_lists: CountLists,
    /// For a row of the pivot column, its place there plus one; otherwise zero.
    place: Vec<u32>,
    /// The column being updated, scattered by those places.
    scattered: Vec<f64>,
    multipliers: Vec<(u32, f64)>,
    pivot_row: Vec<(usize, f64)>,
    work: usize,
}

#[derive(Clone, Copy)]
struct Candidate {
    row: usize,
    column: usize,
    /// The entries that eliminating it would update.
    cost: usize,
    /// Its share of the column's largest entry, which breaks ties.
    share: f64,
}

impl BlockFactorizer for Markowitz {
    fn factor(
        &mut self,
        block: &SparseMatrix,
        options: LuOptions<'_>,
    ) -> Result<BlockFactors, LuError> {
        self.load(block);
        let mut factors = BlockFactors::new(block.rows());
        let mut recent_work = 0.0;
        while let Some(best) = self.search(block.rows()) {
            let left = block.rows() - factors.pivots.len();
            if recent_work > LU.bitmaps_from * left as f64 + 100.0 {
                let active = self.active(&factors);
                filling::finish(active, &mut factors, self.threshold, options)?;
                break;
            }
            if factors.pivots.len() % 64 == 63 {
                options.check(BYTES_PER_ENTRY * (block.entries() + factors.entries()))?;
            }
            let before = self.work;
            self.eliminate(best.row, best.column, &mut factors);
            recent_work += 0.1 * ((self.work - before) as f64 - recent_work);
        }
        factors.work += self.work;
        Ok(factors)
    }
}

impl Markowitz {
    /// A pivot is at least `threshold` times the largest entry in its column.
    pub fn new(threshold: f64) -> Self {
        Self {
            threshold,
            ..Self::default()
        }
    }

    fn load(&mut self, block: &SparseMatrix) {
        let size = block.rows();
        if self.columns.len() < size {
            self.columns.resize_with(size, Vec::new);
            self.rows.resize_with(size, Vec::new);
            self.place.resize(size, 0);
        }
        self.rows[..size].iter_mut().for_each(Vec::clear);
        self.largest.clear();
        self.largest.resize(size, -1.0);
        self.column_lists.reset(size);
        self.row_lists.reset(size);
        for (column, entries) in self.columns[..size].iter_mut().enumerate() {
            entries.clear();
            for (row, value) in block.column(column) {
                entries.push((row as u32, value));
                self.rows[row].push(column as u32);
            }
            self.column_lists.file(column, entries.len());
        }
        (0..size).for_each(|row| self.row_lists.file(row, self.rows[row].len()));
        self.work = 0;
    }

    /// The cheapest acceptable pivot in the few shortest rows and columns.
    fn search(&mut self, size: usize) -> Option<Candidate> {
        let Self {
            columns,
            rows,
            largest,
            threshold,
            ..
        } = self;
        let mut consider =
            |best: &mut Option<Candidate>, row: usize, column: usize, value: Option<f64>| {
                let entries = &columns[column];
                let cost = (rows[row].len() - 1) * (entries.len() - 1);
                if best.is_some_and(|best| cost > best.cost) {
                    return;
                }
                if largest[column] < 0.0 {
                    largest[column] = entries
                        .iter()
                        .fold(0.0, |most, entry| entry.1.abs().max(most));
                }
                let stored = || {
                    entries
                        .iter()
                        .find(|entry| entry.0 as usize == row)
                        .map_or(0.0, |entry| entry.1)
                };
                let magnitude = value.unwrap_or_else(stored).abs();
                let share = magnitude / largest[column];
                let is_better = best.is_none_or(|best| cost < best.cost || share > best.share);
                if share >= *threshold && magnitude > LU.singular && is_better {
                    *best = Some(Candidate {
                        row,
                        column,
                        cost,
                        share,
                    });
                }
            };
        let (mut best, mut seen) = (None, 0);
        for count in 1..=size {
            let mut suffices = |best: &Option<Candidate>| {
                seen += 1;
                best.is_some_and(|best| {
                    seen >= LU.pivot_candidates || best.cost <= (count - 1) * (count - 1)
                })
            };
            for column in self.column_lists.items(count) {
                for &(row, value) in &columns[column] {
                    consider(&mut best, row as usize, column, Some(value));
                }
                if suffices(&best) {
                    return best;
                }
            }
            for row in self.row_lists.items(count) {
                for &column in &rows[row] {
                    consider(&mut best, row, column as usize, None);
                }
                if suffices(&best) {
                    return best;
                }
            }
        }
        best
    }

    fn eliminate(&mut self, row: usize, column: usize, factors: &mut BlockFactors) {
        self.column_lists.remove(column);
        self.row_lists.remove(row);
        self.multipliers.clear();
        self.multipliers.append(&mut self.columns[column]);
        let at = self
            .multipliers
            .iter()
            .position(|entry| entry.0 as usize == row);
        let value = self
            .multipliers
            .swap_remove(at.expect("the pivot is in its column"))
            .1;
        for (place, (other, multiplier)) in (2..).zip(&mut self.multipliers) {
            *multiplier /= value;
            self.place[*other as usize] = place;
            remove(&mut self.rows[*other as usize], column);
        }
        self.place[row] = 1;
        self.scattered.resize(self.multipliers.len() + 2, 0.0);

        self.pivot_row.clear();
        let mut pattern = std::mem::take(&mut self.rows[row]);
        for other in pattern
            .drain(..)
            .map(|other| other as usize)
            .filter(|&other| other != column)
        {
            let entry = self.update_column(other);
            self.pivot_row.push((other, entry));
        }
        self.rows[row] = pattern;

        self.place[row] = 0;
        for &(other, _) in &self.multipliers {
            self.place[other as usize] = 0;
            self.row_lists
                .file(other as usize, self.rows[other as usize].len());
        }
        factors.pivots.push(Pivot {
            row: row as u32,
            column: column as u32,
            value,
        });
        factors.lower.push_column(
            self.multipliers
                .iter()
                .map(|&(row, value)| (row as usize, value)),
        );
        factors.upper.push_column(self.pivot_row.iter().copied());
    }

    /// Subtracts the pivot column's multiple from a column, and returns its entry in the pivot row.
    fn update_column(&mut self, column: usize) -> f64 {
        let entries = &mut self.columns[column];
        self.work += entries.len() + self.multipliers.len();
        // Without a branch: entries in other rows close up, and the affected ones are scattered.
        let mut kept = 0;
        for k in 0..entries.len() {
            let entry = entries[k];
            let place = self.place[entry.0 as usize];
            self.scattered[place as usize] = entry.1;
            entries[kept] = entry;
            kept += usize::from(place == 0);
        }
        entries.truncate(kept);
        let factor = std::mem::take(&mut self.scattered[1]);
        for (&(row, multiplier), old) in self.multipliers.iter().zip(&mut self.scattered[2..]) {
            let old = std::mem::take(old);
            let new = old - factor * multiplier;
            // Matrices of ±1 cancel often, and dropping the zeros saves much fill.
            let stays = new.abs() > LU.negligible;
            if stays {
                entries.push((row, new));
            }
            match (old != 0.0, stays) {
                (false, true) => self.rows[row as usize].push(column as u32),
                (true, false) => remove(&mut self.rows[row as usize], column),
                _ => {}
            }
        }
        self.largest[column] = -1.0;
        self.column_lists.file(column, entries.len());
        factor
    }

    /// The rows and columns without a pivot, renumbered.
    fn active(&mut self, factors: &BlockFactors) -> SparseMatrix {
        let (rows, columns) = factors.unpivoted();
        (0..)
            .zip(&rows)
            .for_each(|(local, &row)| self.place[row as usize] = local);
        let mut matrix = SparseMatrix::new(rows.len());
        for &column in &columns {
            // These columns have grown long, and the next matrix will have others.
            let entries = std::mem::take(&mut self.columns[column as usize]);
            matrix.push_column(
                entries
                    .iter()
                    .map(|&(row, value)| (self.place[row as usize] as usize, value)),
            );
        }
        for &row in &rows {
            self.place[row as usize] = 0;
            self.rows[row as usize] = Vec::new();
        }
        matrix
    }
}

#[inline]
fn remove(pattern: &mut Vec<u32>, column: usize) {
    // Whole chunks are compared at once, which vectorises.
    let holds = |chunk: &[u32; 16]| {
        chunk
            .iter()
            .fold(false, |found, &other| found | (other == column as u32))
    };
    let chunks = pattern.as_chunks::<16>().0;
    let start = 16 * chunks.iter().position(holds).unwrap_or(chunks.len());
    let at = pattern[start..]
        .iter()
        .position(|&other| other as usize == column);
    pattern.swap_remove(start + at.expect("rows mirror columns"));
}
