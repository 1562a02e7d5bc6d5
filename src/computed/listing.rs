//! Unfolding a point into every column and row of the relaxation, for those who ask for that.

use splitlp_kernels::tiers::{Items, MOST_SIDES, Pattern, place_of, share_out};

use super::{Computed, Layout, values};
use crate::model::Point;

/// A facility and its location.
type Placement = (usize, usize);

/// A point of the relaxation, with entries only for folded rows and for columns that are not zero.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Compact {
    layout: Layout,
    tiers: Vec<CompactTier>,
}

#[derive(Clone, Debug, PartialEq)]
struct CompactTier {
    pattern: std::sync::Arc<Pattern>,
    items: Vec<Items>,
    /// For each block, its classes that are not zero, ascending, with their sums.
    values: Vec<Vec<(u32, f64)>>,
    /// For each family.
    duals: Vec<Vec<f64>>,
}

impl Computed<'_> {
    /// The current values with the best duals, if any have been certified.
    pub fn into_compact(self) -> Option<Compact> {
        let nonzeros = |block: &super::Block| {
            let classes = block.links.classes().map(|class| class as u32);
            let mut all: Vec<_> = classes.zip(values(block)).filter(|it| it.1 > 0.0).collect();
            all.sort_unstable_by_key(|it| it.0);
            all.shrink_to_fit();
            all
        };
        drop(self.prices);
        let team = &self.context.team;
        let compact = |(tier, duals): (super::Tier, _)| {
            let (mut values, work) = (vec![Vec::new(); tier.blocks.len()], 8 * tier.columns());
            drop(tier.families);
            share_out(&mut values, work, team, |place, values| {
                *values = nonzeros(&tier.blocks[place]);
            });
            CompactTier {
                pattern: tier.pattern,
                items: tier.items,
                values,
                duals,
            }
        };
        Some(Compact {
            layout: self.layout.clone(),
            tiers: self
                .tiers
                .into_iter()
                .zip(self.best?.duals)
                .map(compact)
                .collect(),
        })
    }
}

impl Compact {
    /// Every value and dual, in the order of [`Qap::relax`](crate::Qap::relax).
    pub fn listed(&self) -> Point {
        let mut point = Point::default();
        self.list_duals(&[], &mut point.y);
        for length in 1..=self.tiers.len() {
            for_each_product(self.layout.items, length, &mut |product| {
                point.x.push(self.value(product));
                if length < self.tiers.len() {
                    self.list_duals(product, &mut point.y);
                }
            });
        }
        point
    }

    /// A product's outer items, ascending, and its inner items in the same order.
    fn sides(&self, product: &[Placement]) -> (Items, impl Iterator<Item = usize> + Clone + use<>) {
        let mut sorted = [(0, 0); MOST_SIDES];
        for (pair, &(facility, location)) in sorted.iter_mut().zip(product) {
            *pair = self.layout.outer_and_inner(facility, location);
        }
        sorted[..product.len()].sort_unstable();
        let inner = sorted.map(|pair| pair.1).into_iter().take(product.len());
        (sorted.map(|pair| pair.0), inner)
    }

    /// Each member of a class has an equal share of its sum.
    fn value(&self, product: &[Placement]) -> f64 {
        let (tier, folding) = (&self.tiers[product.len() - 1], &self.layout.folding);
        let (outer, inner) = self.sides(product);
        let (class, values) = (
            folding.class_of(inner),
            &tier.values[place_of(&tier.items, outer)],
        );
        let found = values.binary_search_by_key(&(class as u32), |it| it.0);
        found.map_or(0.0, |at| {
            values[at].1 / folding.by_length[product.len()].sizes[class]
        })
    }

    /// The rows in which longer products add up to this one: one for each further facility, and then
    /// one for each further location. Each member of a class has that class's dual.
    fn list_duals(&self, product: &[Placement], listed: &mut Vec<f64>) {
        let (layout, tier) = (&self.layout, &self.tiers[product.len()]);
        let (outer, inner) = self.sides(product);
        let parents = product
            .len()
            .checked_sub(1)
            .map(|tier| &self.tiers[tier].items);
        let duals = &tier.duals[parents.map_or(0, |items| place_of(items, outer))];
        let face = layout.folding.class_of(inner.clone());
        let children = 0..layout.items - product.len();
        let private = children.map(|child| tier.pattern.private_rows(child).start + face);
        let further = (0..layout.items).filter(|&item| inner.clone().all(|old| old != item));
        let shared = further.map(|item| layout.folding.class_of(inner.clone().chain([item])));
        let dual = |row: usize| layout.unit * duals[row];
        match layout.is_transposed {
            true => listed.extend(shared.chain(private).map(dual)),
            false => listed.extend(private.chain(shared).map(dual)),
        }
    }
}

/// Each product of `length` placements: by its facilities, which ascend, and then by its locations.
fn for_each_product(n: usize, length: usize, visit: &mut dyn FnMut(&[Placement])) {
    let digits = |number: usize| -> Items {
        let mut digits = Items::default();
        (digits[..length].iter_mut().rev()).fold(number, |rest, digit| {
            *digit = rest % n;
            rest / n
        });
        digits
    };
    let tuples = || (0..n.pow(length as u32)).map(digits);
    let differ = |items: &Items| (1..length).all(|place| !items[..place].contains(&items[place]));
    let all_locations: Vec<Items> = tuples().filter(differ).collect();
    for facilities in tuples().filter(|items| items[..length].is_sorted_by(|a, b| a < b)) {
        for locations in &all_locations {
            let product: [Placement; MOST_SIDES] =
                std::array::from_fn(|k| (facilities[k], locations[k]));
            visit(&product[..length]);
        }
    }
}
