//! Reflected Halpern steps of the primal-dual hybrid gradient method, anchored at the origin.
//!
//! With a step length τ for each column and σ for each row, one step is
//!
//! ```text
//! x⁺ = clamp(x − τ·(cost − Aᵀ·y), lower, upper)                    x̄ = 2x⁺ − x
//! y⁺ = clamp(rest, y + σ·(lower − A·x̄), y + σ·(upper − A·x̄))       ȳ = 2y⁺ − y
//! (x, y) ← (k + 1)/(k + 2) · (x̄, ȳ)
//! ```
//!
//! The first line and the product A·x̄ are one pass over the columns, in `columns`; threads
//! share it as `spread` describes. All of it is in
//! single precision. The caller moves the origin to its best point at each restart, so that only
//! the correction is rounded, and the accuracy that can be reached is that of double precision.

mod columns;
mod loops;
mod rows;
#[cfg(test)]
mod tests;

use crate::grain::GRAIN;
use crate::simd::Simd;
use crate::sparse::SparseMatrix;
use crate::spread::{balanced_cuts, by_locality};
use crate::stop::{Stop, Stopped};
use crate::team::Team;
pub use columns::Column;
use columns::Part;
pub use rows::Row;
use rows::Rows;

/// The squared lengths of a step's two halves, each in the metric of its step lengths.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Movement {
    pub primal: f64,
    pub dual: f64,
}

/// The iteration on some of a matrix's columns. The others stay at zero.
pub struct Halpern<'a> {
    matrix: &'a SparseMatrix,
    simd: Simd,
    /// The columns in the order in which they are dealt out. It is empty until several threads do.
    order: Vec<u32>,
    /// Where each part's run of that order begins, and its end. It is empty after a restart.
    cuts: Vec<usize>,
    /// One for each thread at work.
    parts: Vec<Part>,
    rows: Rows,
    steps: usize,
    /// The work that is worth a thread.
    grain: usize,
}

impl<'a> Halpern<'a> {
    pub fn new(matrix: &'a SparseMatrix, simd: Simd) -> Self {
        Self {
            matrix,
            simd,
            order: Vec::new(),
            cuts: Vec::new(),
            parts: Vec::new(),
            rows: Rows::new(matrix.rows()),
            steps: 0,
            grain: GRAIN.first_order_step,
        }
    }

    /// Returns to the origin. It must be followed by [`add_columns`](Self::add_columns).
    pub fn restart(&mut self) {
        self.cuts.clear();
        self.rows.y.fill(0.0);
        self.steps = 0;
    }

    /// Takes in the columns that `enter`, at zero, and returns their number. The first after a
    /// restart decide how the columns are shared among threads.
    pub fn add_columns(
        &mut self,
        enters: impl Fn(usize) -> bool + Sync,
        describe: impl Fn(usize) -> Column + Sync,
        team: &Team,
    ) -> usize {
        let (matrix, is_first) = (self.matrix, self.cuts.is_empty());
        if is_first {
            self.cuts = self.deal_out(&enters, team);
            self.parts.resize_with(self.cuts.len() - 1, Part::default);
        }
        let (order, cuts) = (&self.order, &self.cuts);
        team.for_each(&mut self.parts, |index, part| {
            let (is_alone, enters) = (cuts.len() == 2, |&column: &u32| enters(column as usize));
            if is_first {
                part.clear(matrix.rows(), is_alone);
            }
            let entering = match is_alone {
                true => (0..matrix.columns() as u32).filter(enters).collect(),
                false => (order[cuts[index]..cuts[index + 1]]
                    .iter()
                    .copied()
                    .filter(enters))
                .collect(),
            };
            part.take_in(matrix, entering, &describe);
        });
        self.parts.iter().map(Part::entered).sum()
    }

    fn deal_out(&mut self, enters: &(impl Fn(usize) -> bool + Sync), team: &Team) -> Vec<usize> {
        let (matrix, grain) = (self.matrix, self.grain);
        let parts_for = |work: usize| team.parts_for(work + matrix.rows(), grain);
        if parts_for(matrix.entries() + 2 * matrix.columns()) == 1 {
            return vec![0, matrix.columns()];
        }
        if self.order.is_empty() {
            self.order = by_locality(matrix, team);
        }
        let work = |at: usize| {
            let column = self.order[at] as usize;
            usize::from(enters(column)) * (2 + matrix.span(column).len())
        };
        balanced_cuts(matrix.columns(), work, parts_for, team)
    }

    /// Adds `size(column, entry)` to `sizes[row]`, for the columns that were taken in last.
    pub fn add_sizes(
        &mut self,
        size: impl Fn(usize, f64) -> f64 + Sync,
        sizes: &mut [f64],
        team: &Team,
    ) {
        let (matrix, ends) = (self.matrix, 1..=self.parts.len());
        let of_part = |_, part: &mut [Part]| part[0].sizes_of_entered(matrix, &size);
        let found = team.map_pieces(&mut self.parts, ends, of_part);
        team.for_chunks(sizes, GRAIN.spread_vector, |offset, chunk| {
            for (part, local) in self.parts.iter().zip(&found) {
                (part.footprint()).add_to(local, offset, chunk, |sum, size| *sum += size);
            }
        });
    }

    /// Describes every row. It leaves y as it is.
    pub fn set_rows(&mut self, describe: impl Fn(usize) -> Row + Sync, team: &Team) {
        self.rows.set(describe, team);
    }

    /// The work of a step's pass over the columns, in entries.
    pub fn work(&self) -> usize {
        self.parts.iter().map(Part::work).sum()
    }

    /// Steps since the restart.
    pub fn steps(&self) -> usize {
        self.steps
    }

    /// Takes `count` steps. Returns the length of the last, from (x, y) to its *trial* (x⁺, y⁺).
    pub fn advance(&mut self, count: usize, team: &Team, stop: &Stop) -> Result<Movement, Stopped> {
        let mut dual = 0.0;
        for remaining in (0..count).rev() {
            if remaining % 8 == 0 {
                stop.check()?;
            }
            let step = Step::new(self.simd, self.steps, remaining == 0);
            let y = &self.rows.y;
            team.for_each(&mut self.parts, |_, part| part.sweep(y, step));
            dual = self.rows.sweep(&self.parts, step, team);
            self.steps += 1;
        }
        let primal = self.parts.iter().map(Part::movement).sum();
        Ok(Movement { primal, dual })
    }

    /// Each column that was taken in, with its x⁺.
    pub fn trial_columns(&self) -> impl Iterator<Item = (usize, f32)> {
        self.parts.iter().flat_map(Part::trial)
    }

    /// The sum of `visit(column, x⁺)` over those columns, on several threads.
    pub fn sum_over_trial(&self, visit: impl Fn(usize, f32) -> f64 + Sync, team: &Team) -> f64 {
        let of_part = |part: usize| self.parts[part].trial().map(|(j, x)| visit(j, x)).sum();
        team.sum(self.parts.len(), 1, of_part)
    }

    /// y⁺.
    pub fn trial_rows(&self) -> &[f32] {
        &self.rows.trial
    }
}

/// What is common to the two halves of a step.
#[derive(Clone, Copy)]
pub(crate) struct Step {
    pub simd: Simd,
    /// The share of the reflected point; the rest is the anchor's.
    pub weight: f32,
    pub keeps_trial: bool,
}

impl Step {
    /// The step that follows `earlier` others in its epoch.
    #[inline]
    pub fn new(simd: Simd, earlier: usize, keeps_trial: bool) -> Self {
        Self {
            simd,
            weight: ((earlier + 1) as f64 / (earlier + 2) as f64) as f32,
            keeps_trial,
        }
    }
}

/// `clamp` without its test of the limits, in two instructions.
#[inline(always)]
fn confine(value: f32, lower: f32, upper: f32) -> f32 {
    let raised = if value > lower { value } else { lower };
    if raised < upper { raised } else { upper }
}
