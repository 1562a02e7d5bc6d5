//! The dense end of a controlled Cholesky factor, where columns are updated a panel at a time.
//!
//! Dropped entries are stored as zeros, so the result is that of the sparse updates.

use super::{Control, ControlledCholesky, Unfinished};
use crate::dense::{self, MatMut, MatRef};
use crate::stop::Stop;
use crate::team::Team;

/// Columns in a panel.
const WIDTH: usize = 32;
/// Multiplications that are worth a thread of their own.
const GRAIN: usize = 1 << 18;
/// Dense multiplications that take as long as one sparse update.
const SPEEDUP: usize = 24;

impl ControlledCholesky {
    /// Computes the columns from `first` on.
    pub(super) fn finish_in_panels(
        &mut self,
        first: usize,
        control: Control,
        team: &Team,
        stop: &Stop,
    ) -> Result<(), Unfinished> {
        let size = self.order.len() - first;
        self.dense.clear();
        for start in (0..size).step_by(WIDTH) {
            stop.check()?;
            let end = size.min(start + WIDTH);
            self.dense.resize(size * end, 0.0);
            let mut own_entries = [0; WIDTH];
            for k in start..end {
                own_entries[k - start] = self.gather(first + k);
                self.column
                    .drain()
                    .for_each(|(row, value)| self.dense[k * size + row - first] = value);
            }
            update_panel(&mut self.dense, size, start, team);
            self.work += (size - start) * end * WIDTH / SPEEDUP;
            for k in start..end {
                self.finish_column(first, start, k, own_entries[k - start], control)?;
            }
        }
        Ok(())
    }

    /// Updates dense column k with the earlier columns of its panel, and drops entries from it.
    fn finish_column(
        &mut self,
        first: usize,
        start: usize,
        k: usize,
        own_entries: usize,
        control: Control,
    ) -> Result<(), Unfinished> {
        let size = self.order.len() - first;
        let least = self.least_kept(first + k, control)?;
        let (earlier, column) = self.dense[start * size..].split_at_mut((k - start) * size);
        let below = &mut column[k + 1..size];
        if k > start {
            let mut factors = [0.0; WIDTH];
            factors
                .iter_mut()
                .zip(earlier.chunks(size))
                .for_each(|(factor, column)| *factor = column[k]);
            self.simd
                .subtract_columns(&earlier[k + 1..], size, &factors[..k - start], below);
        }
        let entries = (first + k + 1..).zip(below.iter_mut().map(std::mem::take));
        self.kept.clear();
        self.kept
            .extend(entries.filter(|(_, value)| value.abs() > least));
        self.keep_largest(first + k, own_entries, control);
        self.kept
            .iter()
            .for_each(|&(row, value)| self.dense[k * size + row - first] = value);
        Ok(())
    }
}

/// Subtracts the updates of the columns before `start` from those after it.
fn update_panel(columns: &mut [f64], size: usize, start: usize, team: &Team) {
    let (done, panel) = columns.split_at_mut(start * size);
    let (rows, width) = (size - start, panel.len() / size);
    let done = MatRef::from_column_major_slice(done, size, start).subrows(start, rows);
    let mut rest = MatMut::from_column_major_slice_mut(panel, size, width).subrows_mut(start, rows);
    let height = rows.div_ceil(team.parts_for(rows * start * width, GRAIN));
    let mut blocks = Vec::with_capacity(team.threads());
    while rest.nrows() > 0 {
        let count = height.min(rest.nrows());
        let (block, others) = rest.split_at_row_mut(count);
        blocks.push(block);
        rest = others;
    }
    team.for_each(&mut blocks, |part, block| {
        let own_rows = done.subrows(part * height, block.nrows());
        dense::subtract_product(block.as_mut(), own_rows, done.subrows(0, width).transpose());
    });
}
