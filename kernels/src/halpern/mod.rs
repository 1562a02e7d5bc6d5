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
//! The first line and the product A·x̄ are one pass over the columns, in `columns`. All of it is in
//! single precision. The caller moves the origin to its best point at each restart, so that only
//! the correction is rounded, and the accuracy that can be reached is that of double precision.

mod columns;
mod loops;
mod rows;
#[cfg(test)]
mod tests;

use crate::normal::interleaved;
use crate::simd::Simd;
use crate::sparse::SparseMatrix;
use crate::stop::{Stop, Stopped};
use crate::team::Team;
pub use columns::Column;
use columns::Part;
pub use rows::Row;
use rows::Rows;

/// Neighbouring columns that go to one thread. Runs of them are dealt out in turn.
const RUN: usize = 16;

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
    /// One for each thread at work.
    parts: Vec<Part>,
    rows: Rows,
    steps: usize,
}

impl<'a> Halpern<'a> {
    pub fn new(matrix: &'a SparseMatrix, simd: Simd) -> Self {
        Self {
            matrix,
            simd,
            parts: vec![Part::new(matrix.rows())],
            rows: Rows::new(matrix.rows()),
            steps: 0,
        }
    }

    /// Returns to the origin, with no columns. Later steps are shared among `threads`.
    pub fn restart(&mut self, threads: usize) {
        (self.parts).resize_with(threads.max(1), || Part::new(self.matrix.rows()));
        self.parts.iter_mut().for_each(Part::clear);
        self.rows.y.fill(0.0);
        self.steps = 0;
    }

    /// Takes in `columns`, at zero. They are best given in ascending order.
    pub fn add_columns(
        &mut self,
        columns: &[u32],
        describe: impl Fn(usize) -> Column + Sync,
        team: &Team,
    ) {
        let (matrix, parts) = (self.matrix, self.parts.len());
        team.for_each(&mut self.parts, |index, part| {
            let runs = columns.chunks(RUN).skip(index).step_by(parts);
            let own: Vec<u32> = runs.flatten().copied().collect();
            part.reserve(matrix, &own);
            for column in interleaved(own.len()).map(|k| own[k]) {
                part.push(matrix, column, describe(column as usize));
            }
        });
    }

    /// Describes every row. It leaves y as it is.
    pub fn set_rows(&mut self, describe: impl Fn(usize) -> Row) {
        (0..self.matrix.rows()).for_each(|row| self.rows.set(row, describe(row)));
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
            let (y, is_shared) = (&self.rows.y, self.parts.len() > 1);
            team.for_each(&mut self.parts, |_, part| {
                if is_shared {
                    // Other cores wrote y. Its lines come over far faster in order than at random.
                    let lines = y.iter().step_by(16);
                    std::hint::black_box(lines.fold(0, |bits, y| bits | y.to_bits()));
                }
                part.sweep(y, step);
            });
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
