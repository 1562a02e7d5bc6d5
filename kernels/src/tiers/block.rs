//! A block's working columns, and the primal half of a step.

use std::sync::Arc;

use super::pattern::{MOST_SIDES, Pattern};
use super::{Real, Step};

/// Columns that are priced and then stepped at a time, while their data are in the first cache.
const BATCH: usize = 256;
/// The singles in a cache line.
const LINE: usize = 16;
/// Links that a scatter loads at a time.
const LOADED_AHEAD: usize = 8;

/// One of a block's parents: its family of rows, and which of that family's children the block is.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Side {
    pub family: usize,
    pub child: usize,
}

/// The rows that each of a block's classes has. A block is a matrix of ones with two in each column
/// for each side: a shared row and a private one.
pub struct Links {
    pattern: Arc<Pattern>,
    sides: [Side; MOST_SIDES],
    /// For each side and working column, a link that was copied from `pattern`.
    links: [Vec<u32>; MOST_SIDES],
}

/// The working columns of one block. Each vector has an entry for each of `links`.
pub struct Block<Extra> {
    pub links: Links,
    pub x: Vec<f32>,
    pub cost: Vec<f32>,
    /// τ, which is positive.
    pub step: Vec<f32>,
    /// The lower bound, which is not positive. There is no upper one.
    pub lower: Vec<f32>,
    /// x⁺ of the last step that kept it.
    pub trial: Vec<f32>,
    pub(super) movement: f64,
    /// The caller's own data.
    pub extra: Extra,
}

impl Links {
    #[inline(always)]
    pub fn sides(&self) -> &[Side] {
        &self.sides[..self.pattern.sides()]
    }

    #[inline(always)]
    pub fn len(&self) -> usize {
        self.links[0].len()
    }

    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// The class of each working column.
    #[inline(always)]
    pub fn classes(&self) -> impl Iterator<Item = usize> {
        let last = &self.links[self.pattern.sides() - 1];
        let packing = self.pattern.packing;
        last.iter().map(move |&link| packing.unpack(link).0)
    }

    /// Keeps the first `count` columns, and appends these `classes`.
    pub fn replace_from(&mut self, count: usize, classes: &[u32]) {
        for (side, links) in self.links[..self.pattern.sides()].iter_mut().enumerate() {
            let all = self.pattern.links(side);
            links.truncate(count);
            fit(links, count + classes.len());
            links.extend(classes.iter().map(|&class| all[class as usize]));
        }
    }

    /// Stores the sum over each column's rows, from column `first` on. `rows` gives a family's values.
    #[inline(always)]
    pub fn gather<'a, T: Real>(
        &self,
        first: usize,
        rows: impl Fn(usize) -> &'a [T],
        sums: &mut [T],
    ) {
        match self.pattern.sides() {
            1 => self.gather_sides::<T, 1>(first, rows, sums),
            2 => self.gather_sides::<T, 2>(first, rows, sums),
            _ => self.gather_sides::<T, MOST_SIDES>(first, rows, sums),
        }
    }

    #[inline(always)]
    fn gather_sides<'a, T: Real, const SIDES: usize>(
        &self,
        first: usize,
        rows: impl Fn(usize) -> &'a [T],
        sums: &mut [T],
    ) {
        let (pattern, packing) = (&*self.pattern, self.pattern.packing);
        let sides: [_; SIDES] = std::array::from_fn(|side| {
            let Side { family, child } = self.sides[side];
            let (rows, links) = (rows(family), &self.links[side][first..][..sums.len()]);
            (links, rows, &rows[pattern.private_rows(child)])
        });
        for (column, sum) in sums.iter_mut().enumerate() {
            let terms = sides.map(|(links, shared, private)| {
                // SAFETY: `links` is as long as `sums`. A link's row is below `classes`, which is where
                // the private rows begin, and its face is below their number.
                unsafe {
                    let (row, face) = packing.unpack(*links.get_unchecked(column));
                    *shared.get_unchecked(row) + *private.get_unchecked(face)
                }
            });
            *sum = terms[1..].iter().fold(terms[0], |sum, &term| sum + term);
        }
    }

    /// Adds each column's value to its two rows in the family on `side`.
    #[inline(always)]
    pub fn scatter<T: Real>(&self, side: usize, values: &[T], rows: &mut [T]) {
        self.scatter_while(side, values, rows, |_| ());
    }

    /// Like [`scatter`](Self::scatter). It calls `meanwhile` with a column once for each few.
    #[inline(always)]
    fn scatter_while<T: Real>(
        &self,
        side: usize,
        values: &[T],
        rows: &mut [T],
        meanwhile: impl Fn(usize),
    ) {
        let (pattern, packing) = (&*self.pattern, self.pattern.packing);
        let span = pattern.private_rows(self.sides[side].child);
        let (shared, private) = rows[..span.end].split_at_mut(span.start);
        let mut add = |link: u32, value: T| {
            let (row, face) = packing.unpack(link);
            // SAFETY: as in `gather_sides`.
            unsafe {
                *shared.get_unchecked_mut(row) += value;
                *private.get_unchecked_mut(face) += value;
            }
        };
        // A core that guards against speculation holds each load until the addresses of all earlier
        // stores are known. So several links are loaded before any is used.
        let (links, last_links) = self.links[side].as_chunks::<LOADED_AHEAD>();
        let (values, last_values) = values[..self.len()].as_chunks::<LOADED_AHEAD>();
        for (chunk, (&links, &values)) in links.iter().zip(values).enumerate() {
            meanwhile(chunk * LOADED_AHEAD);
            for k in 0..LOADED_AHEAD {
                add(links[k], values[k]);
            }
        }
        (last_links.iter().zip(last_values)).for_each(|(&link, &value)| add(link, value));
    }
}

/// Asks for the cache line that holds `data[at]`, or would.
#[inline(always)]
fn prefetch<T>(data: &[T], at: usize) {
    #[cfg(target_arch = "x86_64")]
    // SAFETY: a prefetch reads nothing, and cannot fault at any address.
    unsafe {
        use std::arch::x86_64::{_MM_HINT_T0, _mm_prefetch};
        _mm_prefetch::<_MM_HINT_T0>(data.as_ptr().wrapping_add(at).cast());
    }
    #[cfg(not(target_arch = "x86_64"))]
    let _ = (data, at);
}

/// Makes room for `length` items, and gives back what is far beyond that. Doubling would waste a
/// third of the memory, and a working set shrinks a lot.
pub fn fit<T>(items: &mut Vec<T>, length: usize) {
    let roomy = length + length / 8;
    if items.capacity() < length {
        items.reserve_exact(roomy - items.len());
    } else if items.capacity() > length + length / 2 + 16 {
        items.shrink_to(roomy);
    }
}

impl<Extra> Block<Extra> {
    pub(super) fn new(pattern: &Arc<Pattern>, parents: &[Side], extra: Extra) -> Self {
        let mut sides = [Side::default(); MOST_SIDES];
        sides[..pattern.sides()].copy_from_slice(parents);
        Self {
            links: Links {
                pattern: Arc::clone(pattern),
                sides,
                links: Default::default(),
            },
            x: Vec::new(),
            cost: Vec::new(),
            step: Vec::new(),
            lower: Vec::new(),
            trial: Vec::new(),
            movement: 0.0,
            extra,
        }
    }

    /// Keeps the first `count` columns, and appends these `classes`, with zeros for their data.
    pub fn replace_from(&mut self, count: usize, classes: &[u32]) {
        self.links.replace_from(count, classes);
        let Self {
            x,
            cost,
            step,
            lower,
            trial,
            ..
        } = self;
        for field in [x, cost, step, lower, trial] {
            field.truncate(count);
            fit(field, count + classes.len());
            field.resize(count + classes.len(), 0.0);
        }
    }

    /// Scatters x on a `side`, and meanwhile asks for the data of the block and side that come `next`.
    /// They are too short for the hardware to fetch ahead.
    #[inline(always)]
    pub(super) fn scatter_before(&self, side: usize, rows: &mut [f32], next: (&Self, usize)) {
        let (x, links) = (&next.0.x[..], &next.0.links.links[next.1][..]);
        self.links.scatter_while(side, &self.x, rows, |column| {
            prefetch(x, column);
            prefetch(links, column);
        });
    }

    /// Steps every column. `pull` is empty, or has each column's sum over the rows of its own family.
    pub(super) fn sweep<'a>(&mut self, y: impl Fn(usize) -> &'a [f32], pull: &[f32], step: Step) {
        let mut buffer = [0.0; BATCH];
        let (count, mut movement) = (self.links.len(), 0.0);
        for first in (0..count).step_by(BATCH) {
            let span = first..count.min(first + BATCH);
            let next = &mut buffer[..span.len()];
            let (cost, length) = (&self.cost[span.clone()], &self.step[span.clone()]);
            let (x, lower) = (&mut self.x[span.clone()], &self.lower[span.clone()]);
            let pull = pull.get(span.clone()).unwrap_or_default();
            let trial = step.keeps_trial.then(|| &mut self.trial[span]);
            step.simd.run(
                #[inline(always)]
                || {
                    // A block's vectors are too short for the hardware to fetch ahead. They come in
                    // while the gather, which needs none of them, is at work.
                    for (start, next) in (0..).step_by(2 * LINE).zip(next.chunks_mut(2 * LINE)) {
                        for data in [&*x, cost, length, lower] {
                            prefetch(data, start);
                            prefetch(data, start + LINE);
                        }
                        self.links.gather(first + start, &y, next);
                    }
                    for (price, pull) in next.iter_mut().zip(pull) {
                        *price -= pull;
                    }
                    for j in 0..next.len() {
                        let moved = x[j] - length[j] * (cost[j] - next[j]);
                        next[j] = if moved > lower[j] { moved } else { lower[j] };
                    }
                    movement += step.reflect(x, next, length, trial);
                },
            );
        }
        self.movement = movement;
    }
}
