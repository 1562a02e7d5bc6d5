//! Restarts, and the choice of the working columns.
//!
//! A resting column should enter a little before its reduced cost turns negative. So the last tier is
//! priced by an *outlook*: each dual, raised by some of the way that such a dual moves in a leg.

use std::cell::RefCell;

use splitlp_kernels::stop::Stopped;
use splitlp_kernels::tiers::{self, Child, Pattern, fit};

use super::layout::Costs;
use super::parameters::TUNING;
use super::prices::{price_block, with_scratch};
use super::{Block, Computed, Family, value};
use crate::first_order::parameters::STEPPING;
use crate::first_order::scales::{followed, single};

/// Columns are described this many at a time.
const BATCH: usize = 256;

/// What one pricing may add to the working set.
struct Intake {
    /// A limit, without which a degenerate relaxation would take in nearly everything.
    columns_per_row: f64,
    /// The scale with which a column starts.
    scale: f32,
}

impl Intake {
    const FIRST: Self = Self {
        columns_per_row: 2.5,
        scale: 1.0,
    };
    const AT_RESTART: Self = Self {
        columns_per_row: 1.0,
        scale: STEPPING.column_floor,
    };
    const WITHIN_EPOCH: Self = Self {
        columns_per_row: 0.4,
        scale: STEPPING.column_floor,
    };
}

thread_local! {
    /// The classes of the one block that this thread is at.
    static CLASSES: RefCell<Vec<u32>> = const { RefCell::new(Vec::new()) };
}

impl Computed<'_> {
    /// Makes the current point the anchor, and adapts the scales to the way there. Columns of the last
    /// tier that are zero go to rest.
    pub(super) fn move_anchor(&mut self) {
        let (team, last) = (&self.context.team, self.tiers.len() - 1);
        let per_mean = [self.columns.moves, self.rows.moves].map(|it| it.per_mean());
        for (index, tier) in self.tiers.iter_mut().enumerate() {
            let work = 4 * (tier.columns() + tier.rows());
            tiers::share_out(&mut tier.blocks, work, team, |_, block| {
                follow(
                    &mut block.extra.scale,
                    &block.trial,
                    per_mean[0],
                    STEPPING.column_floor,
                );
                anchor_block(block, index == last);
            });
            tiers::share_out(&mut tier.families, work, team, |_, family| {
                follow(
                    &mut family.extra.scale,
                    &family.extra.current,
                    per_mean[1],
                    STEPPING.row_floor,
                );
                anchor_family(family);
            });
        }
    }

    /// Takes in the columns that are not held by more than `margin`, and sets the step lengths.
    pub(super) fn revise_working_set(
        &mut self,
        margin: f64,
        is_restart: bool,
    ) -> Result<(), Stopped> {
        self.look_ahead(margin);
        let (layout, context, simd, weight) = (self.layout, self.context, self.simd, self.weight);
        let (room, last, stop) = (self.room, self.tiers.len() - 1, &context.stop);
        let (tier, prices) = (&mut self.tiers[last], &self.prices[last]);
        let intake = match (margin.is_finite(), is_restart) {
            (false, _) => Intake::FIRST,
            (true, true) => Intake::AT_RESTART,
            (true, false) => Intake::WITHIN_EPOCH,
        };
        let quota = (intake.columns_per_row * tier.rows() as f64 / tier.blocks.len() as f64).ceil()
            as usize;
        let (pattern, round) = (&*tier.pattern, context.tally.first_order_iterations.get());
        let work = tier.blocks.len() * pattern.classes();
        tiers::share_out(&mut tier.blocks, work, &context.team, |place, block| {
            if stop.check().is_err() {
                return;
            }
            let (costs, known) = (layout.costs(last, &tier.items[place]), block.links.len());
            with_scratch(pattern.classes(), |outlook| {
                price_block((pattern, &block.links), costs, prices, simd, outlook);
                block.links.classes().for_each(|class| outlook[class] = 0.0);
                CLASSES.with_borrow_mut(|entering| {
                    let quota = quota.min(room.saturating_sub(known));
                    choose(outlook, quota, place + round * 7919, entering);
                    append(block, entering, intake.scale);
                });
            });
            let first = if is_restart { 0 } else { known };
            describe(block, first, costs, &tier.families, None, weight);
        });
        context.check()?;
        for index in (0..=last)
            .rev()
            .filter(|&index| is_restart || index == last)
        {
            self.set_row_steps(index);
        }
        for index in (0..last).filter(|_| is_restart) {
            let (tier, later) = self.tiers[index..].split_first_mut().expect("a tier");
            let (next, work) = (&later[0], 2 * later[0].rows());
            tiers::share_out(&mut tier.blocks, work, &context.team, |place, block| {
                let costs = layout.costs(index, &tier.items[place]);
                let own = (&next.families[place], &*next.pattern);
                describe(block, 0, costs, &tier.families, Some(own), weight);
            });
        }
        Ok(())
    }

    /// Sets the last tier's prices to the outlook. With an infinite `margin` nearly every reduced cost
    /// is then negative, and most so for the cheapest columns.
    pub(super) fn look_ahead(&mut self, margin: f64) {
        let last = self.tiers.len() - 1;
        let drift = (self.rows.squared_drift / self.layout.size().rows).sqrt();
        let lead = if margin.is_finite() {
            TUNING.drift_share * margin * drift
        } else {
            1.0
        };
        let tier = &self.tiers[last];
        tiers::share_out(
            &mut self.prices[last],
            2 * tier.rows(),
            &self.context.team,
            |place, prices| {
                let rows = &tier.families[place].extra;
                for ((price, dual), &scale) in
                    prices.duals.iter_mut().zip(rows.duals()).zip(&rows.scale)
                {
                    *price = dual + lead * f64::from(scale);
                }
                prices.arrange(&tier.pattern);
            },
        );
    }

    /// σ is a row's scale over the sum of its working entries, each times its column's scale.
    fn set_row_steps(&mut self, index: usize) {
        let (tier, earlier) = self.tiers[..=index].split_last_mut().expect("a tier");
        let (pattern, share) = (&*tier.pattern, STEPPING.step_share * self.weight);
        let (blocks, work) = (&tier.blocks, 4 * tier.columns() + tier.rows());
        tiers::share_out(
            &mut tier.families,
            work,
            &self.context.team,
            |place, family| {
                let sizes = &mut family.step;
                sizes.fill(0.0);
                for &Child { block, side } in &family.children {
                    let block = &blocks[block];
                    (block.links).scatter(side, &block.extra.scale, sizes);
                }
                if let Some(parents) = earlier.last() {
                    pattern.add_parent(1.0, &parents.blocks[place].extra.scale, sizes);
                }
                // A row with few working columns, or none, must not take steps without limit.
                for (size, scale) in sizes.iter_mut().zip(&family.extra.scale) {
                    *size = share as f32 * scale / size.max(1.0);
                }
            },
        );
    }
}

fn follow(scales: &mut [f32], changes: &[f32], per_mean: Option<f64>, floor: f32) {
    if let Some(per_mean) = per_mean {
        for (scale, &change) in scales.iter_mut().zip(changes) {
            *scale = followed(*scale, (f64::from(change.abs()) * per_mean) as f32, floor);
        }
    }
}

fn anchor_block(block: &mut Block, drops_zeros: bool) {
    CLASSES.with_borrow_mut(|kept| {
        let (columns, mut count) = (&mut block.extra, 0);
        kept.resize(kept.len().max(block.links.len()), 0);
        for (column, class) in block.links.classes().enumerate() {
            let value = value(columns.anchor[column], block.trial[column]);
            (kept[count], columns.anchor[count]) = (class as u32, value);
            columns.scale[count] = columns.scale[column];
            count += usize::from(value > 0.0 || !drops_zeros);
        }
        columns.anchor.truncate(count);
        columns.scale.truncate(count);
        block.replace_from(0, &kept[..count]);
    });
}

fn anchor_family(family: &mut Family) {
    let rows = &mut family.extra;
    for (anchor, change) in rows.anchor.iter_mut().zip(&mut rows.current) {
        *anchor += f64::from(std::mem::take(change));
    }
    family.rhs.copy_from_slice(&rows.residual);
    for zeros in [&mut family.y, &mut family.trial, &mut family.pull] {
        zeros.fill(0.0);
    }
}

/// Lists the classes whose `outlook` is negative, or about `quota` of them if there are more.
///
/// If each block took its most negative few, blocks with like costs would all take the same classes,
/// and overshoot together. So the choice is a sample in proportion to size: the negative outlooks are
/// laid end to end, and cut at even intervals from an offset that `seed` varies. A class is taken if a
/// cut falls on it.
fn choose(outlook: &[f64], quota: usize, seed: usize, chosen: &mut Vec<u32>) {
    const GOLDEN: f64 = 0.618_033_988_749_895;
    chosen.resize(outlook.len(), 0);
    let mut count = 0;
    for (class, &value) in outlook.iter().enumerate() {
        chosen[count] = class as u32;
        count += usize::from(value < 0.0);
    }
    chosen.truncate(count);
    if count > quota {
        let length = |class: u32| -outlook[class as usize];
        let interval = chosen.iter().copied().map(length).sum::<f64>() / quota as f64;
        let mut to_next_cut = interval * (GOLDEN * seed as f64).fract();
        chosen.retain(|&class| {
            to_next_cut -= length(class);
            let is_cut = to_next_cut < 0.0;
            if is_cut {
                to_next_cut = (to_next_cut + interval).max(0.0);
            }
            is_cut
        });
        chosen.truncate(quota);
    }
}

/// Adds working columns at zero. They have yet to be described.
pub(super) fn append(block: &mut Block, classes: &[u32], scale: f32) {
    let count = block.links.len() + classes.len();
    block.replace_from(block.links.len(), classes);
    fit(&mut block.extra.anchor, count);
    fit(&mut block.extra.scale, count);
    block.extra.anchor.resize(count, 0.0);
    block.extra.scale.resize(count, scale);
}

/// Gives the kernel the columns from `first` on, as seen from the anchor. A block that is a parent has
/// entries in its `own` family too.
fn describe(
    block: &mut Block,
    first: usize,
    costs: Costs<'_>,
    families: &[Family],
    own: Option<(&Family, &Pattern)>,
    weight: f64,
) {
    let (count, columns) = (block.links.len(), &block.extra);
    with_scratch(count, |own_duals| {
        own_duals[first..].fill(0.0);
        block.step[first..].fill(0.0);
        if let Some((family, pattern)) = own {
            pattern.sum_for_parent(&family.extra.anchor, own_duals);
            pattern.sum_for_parent(&family.extra.scale, &mut block.step);
        }
        let (mut duals, mut sizes) = ([0.0; BATCH], [0.0; BATCH]);
        let (mut classes, share) = (
            block.links.classes().skip(first),
            (STEPPING.step_share / weight) as f32,
        );
        for start in (first..count).step_by(BATCH) {
            let length = BATCH.min(count - start);
            (block.links).gather(start, |at| &families[at].extra.anchor, &mut duals[..length]);
            (block.links).gather(start, |at| &families[at].extra.scale, &mut sizes[..length]);
            for ((k, column), class) in (start..start + length).enumerate().zip(&mut classes) {
                block.cost[column] = single(costs.of(class) - duals[k] + own_duals[column]);
                block.step[column] =
                    share * columns.scale[column] / (sizes[k] + block.step[column]);
                block.lower[column] = -single(columns.anchor[column]) * (1.0 + f32::EPSILON);
            }
        }
    });
}
