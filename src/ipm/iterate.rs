//! A primal-dual point, or a direction between such points.

use splitlp_kernels::team::Team;

use crate::cost::VECTOR_GRAIN;
use crate::form::Form;
use crate::model::{Lp, Point};

/// The shares of a direction that a step takes.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Lengths {
    pub primal: f64,
    pub dual: f64,
}

/// A bound's slack and its dual. Their product goes to zero.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Pair {
    pub slack: f64,
    pub dual: f64,
}

impl Pair {
    #[inline]
    pub fn product(self) -> f64 {
        self.slack * self.dual
    }

    #[inline]
    pub fn moved(self, step: Self, lengths: Lengths) -> Self {
        Self {
            slack: self.slack + lengths.primal * step.slack,
            dual: self.dual + lengths.dual * step.dual,
        }
    }
}

/// Values for a [`Form`]: one `x` to a column, one `y` to a row and one pair to a term.
#[derive(Clone, Debug)]
pub(crate) struct Iterate {
    pub x: Vec<f64>,
    pub y: Vec<f64>,
    pub pairs: Vec<Pair>,
}

impl Iterate {
    pub fn zeros(form: &Form) -> Self {
        Self {
            x: vec![0.0; form.columns()],
            y: vec![0.0; form.rows()],
            pairs: vec![Pair::default(); form.terms()],
        }
    }

    /// The iterate as a point of `lp`, from which `form` was made.
    pub fn point(&self, form: &Form, lp: &Lp) -> Point {
        let multiplier = |column| form.over_terms(column, -1.0, |term| self.pairs[term].dual);
        form.point(lp, &self.x, &self.y, multiplier)
    }

    pub fn copy_from(&mut self, other: &Self) {
        self.x.copy_from_slice(&other.x);
        self.y.copy_from_slice(&other.y);
        self.pairs.copy_from_slice(&other.pairs);
    }

    pub fn advance(&mut self, direction: &Self, lengths: Lengths, team: &Team) {
        team.assign(&mut self.x, VECTOR_GRAIN, |j, x| {
            *x += lengths.primal * direction.x[j]
        });
        team.assign(&mut self.y, VECTOR_GRAIN, |i, y| {
            *y += lengths.dual * direction.y[i]
        });
        team.assign(&mut self.pairs, VECTOR_GRAIN, |k, pair| {
            *pair = pair.moved(direction.pairs[k], lengths)
        });
    }

    /// The mean complementarity product after a step.
    pub fn mu_after(&self, direction: &Self, lengths: Lengths, team: &Team) -> f64 {
        let sum = |range: std::ops::Range<usize>| {
            let steps = self.pairs[range.clone()]
                .iter()
                .zip(&direction.pairs[range]);
            steps
                .map(|(pair, &step)| pair.moved(step, lengths).product())
                .sum::<f64>()
        };
        team.reduce(self.pairs.len(), VECTOR_GRAIN, sum, |a, b| a + b)
            / self.pairs.len().max(1) as f64
    }
}
