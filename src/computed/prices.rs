//! Reduced costs of whole blocks, straight from the flows and distances.

use std::cell::RefCell;

use splitlp_kernels::simd::Simd;
use splitlp_kernels::tiers::{Links, Pattern};

use super::layout::Costs;

thread_local! {
    /// Work space for the block or family that this thread is working on.
    static SCRATCH: RefCell<Vec<f64>> = const { RefCell::new(Vec::new()) };
}

/// Lends `length` numbers of any value.
pub(super) fn with_scratch<R>(length: usize, work: impl FnOnce(&mut [f64]) -> R) -> R {
    SCRATCH.with_borrow_mut(|scratch| {
        scratch.resize(scratch.len().max(length), 0.0);
        work(&mut scratch[..length])
    })
}

/// Duals of one family's rows, arranged for pricing.
pub(super) struct Prices {
    pub duals: Vec<f64>,
    /// For each side but the last, the shared rows' duals in the order in which the classes meet them.
    turned: Vec<Vec<f64>>,
}

impl Prices {
    pub fn new(pattern: &Pattern) -> Self {
        Self {
            duals: vec![0.0; pattern.rows()],
            turned: vec![vec![0.0; pattern.classes()]; pattern.sides() - 1],
        }
    }

    /// Must follow every change of the shared rows' duals.
    pub fn arrange(&mut self, pattern: &Pattern) {
        for (side, turned) in self.turned.iter_mut().enumerate() {
            pattern.turn(side, &self.duals, turned);
        }
    }
}

/// Stores each class's cost less the duals of its rows in the parents' families, `prices`.
pub(super) fn price_block(
    (pattern, links): (&Pattern, &Links),
    costs: Costs<'_>,
    prices: &[Prices],
    simd: Simd,
    reduced_costs: &mut [f64],
) {
    let (last, others) = links.sides().split_last().expect("a block has a parent");
    simd.run(
        #[inline(always)]
        || {
            costs.less(&prices[last.family].duals, reduced_costs);
            for (index, side) in others.iter().enumerate() {
                let turned = &prices[side.family].turned[index];
                for (value, dual) in reduced_costs.iter_mut().zip(turned) {
                    *value -= dual;
                }
            }
            for (index, side) in links.sides().iter().enumerate() {
                let private = &prices[side.family].duals[pattern.private_rows(side.child)];
                pattern.subtract_private(index, private, reduced_costs);
            }
        },
    );
}
