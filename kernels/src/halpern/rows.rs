//! The dual half of a step.

use super::columns::Part;
use super::{Step, confine};
use crate::grain::GRAIN;
use crate::team::Team;

/// Rows whose products are added up at a time, on the stack.
const BLOCK: usize = 1024;

/// A row's data. `step` is positive, and `lower ≤ upper`.
#[derive(Clone, Copy, Debug)]
pub struct Row {
    pub step: f32,
    pub lower: f32,
    pub upper: f32,
    /// The dual of the row while its activity is strictly between its bounds.
    pub rest: f32,
}

pub(super) struct Rows {
    pub y: Vec<f32>,
    pub trial: Vec<f32>,
    data: Data,
}

struct Data {
    step: Vec<f32>,
    lower: Vec<f32>,
    upper: Vec<f32>,
    rest: Vec<f32>,
}

impl Rows {
    pub fn new(count: usize) -> Self {
        let zeros = || vec![0.0; count];
        Self {
            y: zeros(),
            trial: zeros(),
            data: Data {
                step: zeros(),
                lower: zeros(),
                upper: zeros(),
                rest: zeros(),
            },
        }
    }

    pub fn set(&mut self, describe: impl Fn(usize) -> Row + Sync, team: &Team) {
        let Data {
            step,
            lower,
            upper,
            rest,
        } = &mut self.data;
        let on_chunk = |offset: usize, [step, lower, upper, rest]: [&mut [f32]; 4]| {
            for k in 0..step.len() {
                let row = describe(offset + k);
                (step[k], lower[k], upper[k], rest[k]) = (row.step, row.lower, row.upper, row.rest);
            }
        };
        team.update_together(
            [step, lower, upper, rest],
            GRAIN.spread_vector,
            on_chunk,
            |(), ()| (),
        );
    }

    /// Steps every row, by the products of `parts`. Returns the squared length of a step that keeps
    /// its trial.
    pub fn sweep(&mut self, parts: &[Part], step: Step, team: &Team) -> f64 {
        let (data, grain) = (&self.data, (self.y.len() / parts.len()).max(1));
        let on_share = |offset: usize, [y, trial]: [&mut [f32]; 2]| {
            step.simd.run(
                #[inline(always)]
                || {
                    let mut movement = 0.0;
                    let blocks = y.chunks_mut(BLOCK).zip(trial.chunks_mut(BLOCK));
                    for (first, (y, trial)) in (offset..).step_by(BLOCK).zip(blocks) {
                        movement += data.sweep_block(first, parts, step, y, trial);
                    }
                    movement
                },
            )
        };
        team.update_together([&mut self.y, &mut self.trial], grain, on_share, |a, b| {
            a + b
        })
    }
}

impl Data {
    #[inline(always)]
    fn sweep_block(
        &self,
        first: usize,
        parts: &[Part],
        step: Step,
        y: &mut [f32],
        trial: &mut [f32],
    ) -> f64 {
        let span = first..first + y.len();
        let mut buffer = [0.0; BLOCK];
        let next = &mut buffer[..y.len()];
        for part in parts {
            (part.footprint()).add_to(part.product(), first, next, |sum, share| *sum += share);
        }
        let (sigma, rest) = (&self.step[span.clone()], &self.rest[span.clone()]);
        let (lower, upper) = (&self.lower[span.clone()], &self.upper[span]);
        for i in 0..next.len() {
            let least = y[i] + sigma[i] * (lower[i] - next[i]);
            let most = y[i] + sigma[i] * (upper[i] - next[i]);
            next[i] = confine(rest[i], least, most);
        }
        let mut movement = 0.0;
        if step.keeps_trial {
            trial.copy_from_slice(next);
            for ((next, y), &sigma) in next.iter().zip(&*y).zip(sigma) {
                movement += f64::from(next - y).powi(2) / f64::from(sigma);
            }
        }
        for (y, next) in y.iter_mut().zip(&*next) {
            *y = step.weight * (2.0 * next - *y);
        }
        movement
    }
}
