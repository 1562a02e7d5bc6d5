//! The rows that hang on one parent block, and the dual half of a step.

use super::Step;
use super::block::Block;
use super::pattern::Pattern;

/// A block that has entries in a family, and which of its sides that is.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Child {
    pub block: usize,
    pub side: usize,
}

/// Equations, each of which says that some columns of the children add up to one of the parent.
pub struct Family<Extra> {
    pub children: Vec<Child>,
    pub y: Vec<f32>,
    /// σ, which is positive.
    pub step: Vec<f32>,
    pub rhs: Vec<f32>,
    /// y⁺ of the last step that kept it.
    pub trial: Vec<f32>,
    /// What y adds to the reduced cost of each of the parent's columns.
    pub pull: Vec<f32>,
    pub(super) movement: f64,
    /// The caller's own data.
    pub extra: Extra,
}

impl<Extra> Family<Extra> {
    pub(super) fn new(pattern: &Pattern, children: Vec<Child>, extra: Extra) -> Self {
        let zeros = || vec![0.0; pattern.rows()];
        Self {
            children,
            y: zeros(),
            step: zeros(),
            rhs: zeros(),
            trial: zeros(),
            pull: vec![0.0; pattern.faces()],
            movement: 0.0,
            extra,
        }
    }

    /// Steps every row. The columns have been stepped, so each x is `step.weight` times x̄.
    pub(super) fn sweep<C>(
        &mut self,
        pattern: &Pattern,
        (blocks, parent): (&[Block<C>], &[f32]),
        step: Step,
        scratch: &mut Vec<f32>,
    ) {
        scratch.clear();
        scratch.resize(pattern.rows(), 0.0);
        let next = &mut scratch[..];
        let count = next.len();
        let (y, length, rhs) = (
            &mut self.y[..count],
            &self.step[..count],
            &self.rhs[..count],
        );
        let (trial, pull) = (
            step.keeps_trial.then(|| &mut self.trial[..]),
            &mut self.pull,
        );
        self.movement = step.simd.run(
            #[inline(always)]
            || {
                let later = self.children.iter().cycle().skip(1);
                for (child, later) in self.children.iter().zip(later) {
                    blocks[child.block].scatter_before(
                        child.side,
                        next,
                        (&blocks[later.block], later.side),
                    );
                }
                pattern.add_parent(-1.0, parent, next);
                let per_weight = 1.0 / step.weight;
                for i in 0..count {
                    next[i] = y[i] + length[i] * (rhs[i] - per_weight * next[i]);
                }
                let movement = step.reflect(y, next, length, trial);
                pattern.sum_for_parent(y, pull);
                movement
            },
        );
    }
}
