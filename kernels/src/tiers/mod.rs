//! The steps of [`halpern`](crate::halpern), on a matrix of nested sums that is never stored.
//!
//! Tier r has a *block* of columns for each set of r items. Leaving out one item gives one of the
//! block's r *parents* in the tier before, and the first tier's parent is a constant. Each parent has
//! a *family* of equations, in which the columns of its children add up to its own. All blocks of a
//! tier follow one [`Pattern`], so a column is known by its place in its block.
//!
//! A step is two passes. In the first, each block reads y from its families and moves its own x. In
//! the second, each family adds up its children's x in a buffer that stays in the cache, and moves its
//! own y. Nothing is written by two threads, and results do not depend on their number.

mod block;
mod family;
mod pattern;
#[cfg(test)]
mod tests;

use std::cell::RefCell;
use std::ops::{Add, AddAssign, Mul};
use std::sync::Arc;

use crate::grain::GRAIN;
use crate::halpern::{Movement, Step};
use crate::simd::Simd;
use crate::stop::{Stop, Stopped};
use crate::team::Team;
pub use block::{Block, Links, Side, fit};
pub use family::{Child, Family};
pub use pattern::{MOST_SIDES, Pattern};

/// A pass is cut into this many parts for each thread, which evens out their unequal blocks.
const PARTS_PER_THREAD: usize = 16;

thread_local! {
    /// The sums of the one family that this thread is at.
    static SUMS: RefCell<Vec<f32>> = const { RefCell::new(Vec::new()) };
}

/// `f32` or `f64`.
pub trait Real:
    'static + Copy + Default + From<f32> + Add<Output = Self> + Mul<Output = Self> + AddAssign
{
}
impl Real for f32 {}
impl Real for f64 {}

/// The items of a block, ascending, and then zeros.
pub type Items = [usize; MOST_SIDES];

/// The blocks of one size, and the rows that tie them to their parents. Family k belongs to block k
/// of the tier before.
pub struct Tier<C, R> {
    pub pattern: Arc<Pattern>,
    pub items: Vec<Items>,
    pub blocks: Vec<Block<C>>,
    pub families: Vec<Family<R>>,
}

impl<C: Default, R: Default> Tier<C, R> {
    /// A block, as yet without working columns, for each set of `pattern.sides()` out of `count` items.
    pub fn new(pattern: Pattern, count: usize) -> Self {
        let pattern = Arc::new(pattern);
        let (items, parents) = (
            sets(count, pattern.sides()),
            sets(count, pattern.sides() - 1),
        );
        let child_count = count + 1 - pattern.sides();
        let mut children = vec![vec![Child::default(); child_count]; parents.len()];
        let block = |(block, set): (usize, &Items)| {
            let sides: [Side; MOST_SIDES] = std::array::from_fn(|side| {
                if side >= pattern.sides() {
                    return Side::default();
                }
                let mut parent = *set;
                parent[side] = 0;
                parent[side..].rotate_left(1);
                let (family, child) = (place_of(&parents, parent), set[side] - side);
                children[family][child] = Child { block, side };
                Side { family, child }
            });
            Block::new(&pattern, &sides[..pattern.sides()], C::default())
        };
        let blocks = items.iter().enumerate().map(block).collect();
        let family = |children| Family::new(&pattern, children, R::default());
        Self {
            families: children.into_iter().map(family).collect(),
            blocks,
            items,
            pattern,
        }
    }
}

impl<C, R> Tier<C, R> {
    /// The working columns.
    pub fn columns(&self) -> usize {
        self.blocks.iter().map(|block| block.links.len()).sum()
    }

    pub fn rows(&self) -> usize {
        self.families.len() * self.pattern.rows()
    }
}

/// All sets of `size` out of `count` items, along a Z-shaped curve. Neighbours on it have the same few
/// parents, whose rows then stay in the cache.
fn sets(count: usize, size: usize) -> Vec<Items> {
    let mut sets = vec![Items::default()];
    for place in 0..size {
        let longer = |set: &Items| {
            let (set, first) = (*set, if place == 0 { 0 } else { set[place - 1] + 1 });
            (first..count).map(move |item| {
                let mut set = set;
                set[place] = item;
                set
            })
        };
        sets = sets.iter().flat_map(longer).collect();
    }
    sets.sort_by_cached_key(curve_key);
    sets
}

/// The items' bits, interleaved.
fn curve_key(items: &Items) -> u64 {
    let bits = (0..u64::BITS / MOST_SIDES as u32).rev();
    bits.fold(0, |key, bit| {
        (items.iter()).fold(key, |key, &item| key << 1 | (item as u64 >> bit & 1))
    })
}

/// Where the block of `wanted` is, among a tier's `items`.
pub fn place_of(items: &[Items], wanted: Items) -> usize {
    let found = items.binary_search_by_key(&curve_key(&wanted), curve_key);
    found.expect("every set has a block")
}

/// Runs `task(index, item)` on each of `items`, which together are `work` entries.
pub fn share_out<T: Send>(
    items: &mut [T],
    work: usize,
    team: &Team,
    task: impl Fn(usize, &mut T) + Sync,
) {
    let parts = (work / GRAIN.sparse_entries).clamp(1, PARTS_PER_THREAD * team.threads());
    team.for_each_chunk(items, items.len().div_ceil(parts), |first, chunk| {
        for (index, item) in (first..).zip(chunk) {
            task(index, item);
        }
    });
}

/// Takes the `steps` of an epoch. Returns the length of the last, which keeps its trial point.
///
/// In every tier but the last, each block must hold all of its classes, in order.
pub fn advance<C: Send + Sync, R: Send + Sync>(
    tiers: &mut [Tier<C, R>],
    steps: std::ops::Range<usize>,
    simd: Simd,
    team: &Team,
    stop: &Stop,
) -> Result<Movement, Stopped> {
    let work: [usize; MOST_SIDES] = std::array::from_fn(|index| {
        (tiers.get(index)).map_or(0, |tier| 2 * (index + 1) * tier.columns() + tier.rows())
    });
    for number in steps.clone() {
        stop.check()?;
        let step = Step::new(simd, number, number + 1 == steps.end);
        for index in 0..tiers.len() {
            let (tier, later) = tiers[index..].split_first_mut().expect("within the tiers");
            let y = |family: usize| &tier.families[family].y[..];
            share_out(&mut tier.blocks, work[index], team, |place, block| {
                let pull = later.first().map(|next| &next.families[place].pull[..]);
                block.sweep(y, pull.unwrap_or_default(), step);
            });
        }
        for index in 0..tiers.len() {
            let (tier, earlier) = tiers[..=index].split_last_mut().expect("within the tiers");
            share_out(&mut tier.families, work[index], team, |place, family| {
                let parent = earlier.last().map(|last| &last.blocks[place].x[..]);
                let columns = (&tier.blocks[..], parent.unwrap_or_default());
                SUMS.with_borrow_mut(|sums| family.sweep(&tier.pattern, columns, step, sums));
            });
        }
    }
    let blocks = tiers.iter().flat_map(|tier| &tier.blocks);
    let families = tiers.iter().flat_map(|tier| &tier.families);
    Ok(Movement {
        primal: blocks.map(|block| block.movement).sum(),
        dual: families.map(|family| family.movement).sum(),
    })
}

impl Step {
    /// Reflects `values` in `next`, and pulls them towards the anchor. If there is a `trial` to keep,
    /// returns the squared way to `next`, in the metric of the step `lengths`.
    #[inline(always)]
    fn reflect(
        self,
        values: &mut [f32],
        next: &[f32],
        lengths: &[f32],
        trial: Option<&mut [f32]>,
    ) -> f64 {
        let mut movement = 0.0;
        if let Some(trial) = trial {
            trial.copy_from_slice(next);
            for ((next, value), length) in next.iter().zip(&*values).zip(lengths) {
                movement += f64::from(next - value).powi(2) / f64::from(*length);
            }
        }
        for (value, next) in values.iter_mut().zip(next) {
            *value = self.weight * (2.0 * next - *value);
        }
        movement
    }
}
