//! How a QAP's relaxation is laid out in tiers.
//!
//! A column of tier r is a product of r placements: x in tier 1, y in tier 2, and level 2's z in tier
//! 3. Facilities and locations play the same part, so either can be the *outer* side, whose sets name
//! the blocks. The *inner* side, whose tuples name a block's columns, is the one that folds better.

use splitlp_kernels::stop::{Stop, Stopped};
use splitlp_kernels::tiers::{Items, Pattern};

use super::classes::Folding;
use super::parameters::TUNING;
use crate::cost::computed::Size;
use crate::model::Qap;
use crate::model::units::Magnitudes;

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Layout {
    pub items: usize,
    /// Whether the outer side is that of the locations.
    pub(super) is_transposed: bool,
    pub(super) folding: Folding,
    /// The power of two in which costs are counted, so that a typical one is about 1.
    pub unit: f64,
    /// In that unit, no more than the least cost that is not zero, nor than 1.
    pub least_cost: f64,
    /// The outer side's matrix, over the unit.
    outer: Vec<f64>,
    /// For each tier with costs, the inner entry of each class and that of its reverse.
    inner: Vec<[Vec<f64>; 2]>,
}

impl Layout {
    /// Whether a problem can be laid out at all. If so, none of its costs overflows.
    pub fn suits(qap: &Qap) -> bool {
        let is_moderate = |value: &f64| {
            *value == 0.0
                || (1.0 / TUNING.extreme_entry..TUNING.extreme_entry).contains(&value.abs())
        };
        qap.size > 0 && qap.flow.iter().chain(&qap.distance).all(is_moderate)
    }

    /// For products of up to `tiers` placements.
    pub fn of(qap: &Qap, tiers: usize, folds: bool, stop: &Stop) -> Result<Self, Stopped> {
        let (n, tiers) = (qap.size, tiers.min(qap.size));
        // The pairs tell which side folds better, for far less than the triples would.
        let pairs = |matrix| Folding::of(matrix, n, tiers.min(2), folds, stop);
        let (by_flow, by_distance) = (pairs(&qap.flow)?, pairs(&qap.distance)?);
        let is_transposed = by_flow.count(tiers.min(2)) < by_distance.count(tiers.min(2));
        let (outer, inner, mut folding) = match is_transposed {
            true => (&qap.distance, &qap.flow, by_flow),
            false => (&qap.flow, &qap.distance, by_distance),
        };
        if tiers > folding.longest() {
            folding = Folding::of(inner, n, tiers, folds, stop)?;
        }
        let entries = |length: usize| {
            let (there, back) = (folding.examples(length))
                .map(|tuple| (tuple[0], tuple[length - 1]))
                .map(|(j, l)| (inner[j * n + l], inner[l * n + j]))
                .unzip();
            [there, back]
        };
        let typical = typical_size(outer) * typical_size(inner);
        let unit = if typical > 0.0 {
            typical.log2().ceil().exp2()
        } else {
            1.0
        };
        let least = |matrix: &[f64]| Magnitudes::of(matrix.iter().copied()).least_cost();
        Ok(Self {
            unit,
            least_cost: least(outer) * least(inner) / unit,
            items: n,
            is_transposed,
            outer: outer.iter().map(|entry| entry / unit).collect(),
            inner: (1..=tiers.min(2)).map(entries).collect(),
            folding,
        })
    }

    pub fn size(&self) -> Size {
        self.least_size(self.folding.longest())
    }

    /// The least that a layout of more `tiers` can be. Longer tuples have at least as many classes.
    pub fn least_size(&self, tiers: usize) -> Size {
        let count = |length: usize| self.folding.count(length.min(self.folding.longest()));
        let counts: Vec<usize> = (0..=tiers.min(self.items)).map(count).collect();
        Size::of(self.items, &counts)
    }

    /// Whether the kernel can number a block's rows.
    pub fn is_addressable(&self) -> bool {
        let (folding, last) = (&self.folding, self.folding.longest());
        Pattern::fits(folding.count(last), folding.count(last - 1))
    }

    /// The side that was folded, and how many of the last tier's columns one stands for on average.
    pub fn folded(&self) -> (&'static str, f64) {
        let sizes = &self.folding.by_length[self.folding.longest()].sizes;
        let side = if self.is_transposed {
            "facilities"
        } else {
            "locations"
        };
        (side, sizes.iter().sum::<f64>() / sizes.len() as f64)
    }

    pub(super) fn outer_and_inner(&self, facility: usize, location: usize) -> (usize, usize) {
        match self.is_transposed {
            true => (location, facility),
            false => (facility, location),
        }
    }

    /// The costs of a block of the `tier`, counted from 0.
    pub(super) fn costs(&self, tier: usize, block: &Items) -> Costs<'_> {
        let entry = |i: usize, k: usize| self.outer[i * self.items + k];
        let (outer, inner) = match (tier, *block) {
            (0, [i, ..]) => ([entry(i, i), 0.0], &self.inner[0]),
            (1, [i, k, _]) => ([entry(i, k), entry(k, i)], &self.inner[1]),
            _ => return Costs::Zero,
        };
        Costs::Products(outer, inner)
    }
}

/// The root mean square.
fn typical_size(values: &[f64]) -> f64 {
    (values.iter().map(|value| value * value).sum::<f64>() / values.len() as f64).sqrt()
}

/// The costs of one block's classes, rounded just as the stored relaxation's are.
#[derive(Clone, Copy)]
pub(super) enum Costs<'a> {
    Zero,
    /// Two outer entries, each to be multiplied by a vector of inner ones.
    Products([f64; 2], &'a [Vec<f64>; 2]),
}

impl Costs<'_> {
    #[inline(always)]
    pub fn of(self, class: usize) -> f64 {
        match self {
            Self::Zero => 0.0,
            Self::Products([a, b], [there, back]) => a * there[class] + b * back[class],
        }
    }

    /// Stores each class's cost less its entry of `duals`.
    #[inline(always)]
    pub fn less(self, duals: &[f64], values: &mut [f64]) {
        let values = values.iter_mut().zip(duals);
        match self {
            Self::Zero => values.for_each(|(value, dual)| *value = -dual),
            Self::Products([a, b], [there, back]) => {
                for ((value, dual), (there, back)) in values.zip(there.iter().zip(back)) {
                    *value = (a * there + b * back) - dual;
                }
            }
        }
    }
}
