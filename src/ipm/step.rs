//! How far to go along a direction.

use super::iterate::{Iterate, Lengths, Pair};
use super::parameters::DRIVER;

/// The longest step that keeps some values positive, and the term that ends it.
#[derive(Clone, Copy, Debug)]
pub(super) struct Block {
    length: f64,
    term: Option<usize>,
}

impl Block {
    /// A boundary beyond this cannot shorten a full step.
    const NONE: Self = Self {
        length: 1.0 / DRIVER.least_step_share,
        term: None,
    };

    #[inline]
    fn consider(&mut self, term: usize, value: f64, step: f64) {
        if value + self.length * step < 0.0 {
            *self = Self {
                length: -value / step,
                term: Some(term),
            };
        }
    }

    fn nearer(self, other: Self) -> Self {
        if other.length < self.length {
            other
        } else {
            self
        }
    }
}

/// Where a direction meets the boundary.
#[derive(Clone, Copy, Debug)]
pub(super) struct Boundary {
    primal: Block,
    dual: Block,
}

impl Boundary {
    pub const NONE: Self = Self {
        primal: Block::NONE,
        dual: Block::NONE,
    };

    #[inline]
    pub fn consider(&mut self, term: usize, pair: Pair, step: Pair) {
        self.primal.consider(term, pair.slack, step.slack);
        self.dual.consider(term, pair.dual, step.dual);
    }

    pub fn nearer(self, other: Self) -> Self {
        Self {
            primal: self.primal.nearer(other.primal),
            dual: self.dual.nearer(other.dual),
        }
    }

    /// The steps to the boundary, or full ones.
    pub fn lengths(&self) -> Lengths {
        Lengths {
            primal: self.primal.length.min(1.0),
            dual: self.dual.length.min(1.0),
        }
    }

    /// Mehrotra's rule: stop where the blocking pair's product is a fixed share of
    /// `mu_at_boundary`. Steps then lengthen by themselves as the iterates converge.
    pub fn step(&self, iterate: &Iterate, direction: &Iterate, mu_at_boundary: f64) -> Lengths {
        let at_boundary =
            |term: usize| iterate.pairs[term].moved(direction.pairs[term], self.lengths());
        let back_off = |block: Block, product: &dyn Fn(usize) -> f64| {
            let share = block.term.map_or(1.0, |term| {
                let kept =
                    DRIVER.blocking_product * mu_at_boundary / product(term).max(f64::MIN_POSITIVE);
                (1.0 - kept).clamp(DRIVER.least_step_share, DRIVER.greatest_step_share)
            });
            (share * block.length).min(1.0)
        };
        Lengths {
            primal: back_off(self.primal, &|k| {
                iterate.pairs[k].slack * at_boundary(k).dual
            }),
            dual: back_off(self.dual, &|k| iterate.pairs[k].dual * at_boundary(k).slack),
        }
    }
}
