//! Steps over slices and ranges.

use std::mem::MaybeUninit;
use std::ops::Range;
use std::sync::atomic::AtomicPtr;
use std::sync::atomic::Ordering::Relaxed;

use super::{OwnLine, Team, share_of};
use crate::grain;

/// Parts whose results [`Team::update`] can merge without allocating.
const MOST_MERGED: usize = 128;

impl Team {
    /// The result of `task(part)` for each part in `0..parts`.
    pub fn map<R: Send>(&self, parts: usize, task: impl Fn(usize) -> R + Sync) -> Vec<R> {
        let mut results: Vec<Option<R>> = (0..parts).map(|_| None).collect();
        self.for_each(&mut results, |part, result| *result = Some(task(part)));
        results.into_iter().flatten().collect()
    }

    /// The vector of `item(index)` for `0..length`, made in chunks of at least `grain`.
    pub fn collect<T: Send>(
        &self,
        length: usize,
        grain: usize,
        item: impl Fn(usize) -> T + Sync,
    ) -> Vec<T> {
        let mut items = Vec::with_capacity(length);
        let room = &mut items.spare_capacity_mut()[..length];
        self.assign(room, grain, |index, slot| {
            *slot = MaybeUninit::new(item(index));
        });
        // SAFETY: `assign` has written each of the first `length` slots.
        unsafe { items.set_len(length) };
        items
    }

    /// Runs `task(index, item)` for each item, one item to a part.
    pub fn for_each<T: Send>(&self, items: &mut [T], task: impl Fn(usize, &mut T) + Sync) {
        self.for_each_chunk(items, 1, |index, chunk| task(index, &mut chunk[0]));
    }

    /// Runs `task(offset, chunk)` for each chunk of `length` items; the last may be shorter.
    pub fn for_each_chunk<T: Send>(
        &self,
        items: &mut [T],
        length: usize,
        task: impl Fn(usize, &mut [T]) + Sync,
    ) {
        let (total, length) = (items.len(), length.max(1));
        let base = AtomicPtr::new(items.as_mut_ptr());
        self.run(total.div_ceil(length), |part| {
            let offset = part * length;
            // SAFETY: chunks lie inside `items` and do not overlap, and each part runs once.
            let chunk = unsafe {
                let first = base.load(Relaxed).add(offset);
                std::slice::from_raw_parts_mut(first, length.min(total - offset))
            };
            task(offset, chunk);
        });
    }

    /// Cuts `items` into chunks of at least `grain`, one to a thread, runs `task(offset, chunk)` on
    /// each and merges the results from left to right.
    pub fn update<T: Send, R: Copy + Send>(
        &self,
        items: &mut [T],
        grain: usize,
        task: impl Fn(usize, &mut [T]) -> R + Sync,
        merge: impl Fn(R, R) -> R,
    ) -> R {
        self.update_together([items], grain, |offset, [chunk]| task(offset, chunk), merge)
    }

    /// Like [`update`](Self::update), for several slices of one length.
    pub fn update_together<T: Send, R: Copy + Send, const N: usize>(
        &self,
        slices: [&mut [T]; N],
        grain: usize,
        task: impl Fn(usize, [&mut [T]; N]) -> R + Sync,
        merge: impl Fn(R, R) -> R,
    ) -> R {
        let total = slices[0].len();
        let parts = self.parts_for(total, grain).min(MOST_MERGED);
        if parts == 1 {
            return task(0, slices);
        }
        assert!(slices.iter().all(|slice| slice.len() == total));
        let bases = slices.map(|slice| AtomicPtr::new(slice.as_mut_ptr()));
        let length = total.div_ceil(parts);
        // Left unwritten, so that each result's line goes to the thread that fills it.
        let mut results = [const { OwnLine(MaybeUninit::<R>::uninit()) }; MOST_MERGED];
        let results = &mut results[..total.div_ceil(length)];
        self.for_each(results, |part, OwnLine(result)| {
            let offset = part * length;
            // SAFETY: chunks lie inside their slices and do not overlap, and each part runs once.
            let chunks = bases.each_ref().map(|base| unsafe {
                let first = base.load(Relaxed).add(offset);
                std::slice::from_raw_parts_mut(first, length.min(total - offset))
            });
            result.write(task(offset, chunks));
        });
        // SAFETY: every part has written its result, or `for_each` would have panicked.
        let results = results
            .iter()
            .map(|result| unsafe { result.0.assume_init() });
        results.reduce(merge).expect("at least one chunk")
    }

    /// Like [`update`](Self::update), for a task that only reads: it gets a part of `0..length`.
    pub fn reduce<R: Copy + Send>(
        &self,
        length: usize,
        grain: usize,
        task: impl Fn(Range<usize>) -> R + Sync,
        merge: impl Fn(R, R) -> R,
    ) -> R {
        // A vector of units takes no memory.
        let task = |offset: usize, chunk: &mut [()]| task(offset..offset + chunk.len());
        self.update(&mut vec![(); length], grain, task, merge)
    }

    /// Runs `task(index, item)` on each item, in chunks of at least `grain`.
    pub fn assign<T: Send>(
        &self,
        items: &mut [T],
        grain: usize,
        task: impl Fn(usize, &mut T) + Sync,
    ) {
        let on_chunk = |offset: usize, chunk: &mut [T]| {
            for (index, item) in (offset..).zip(chunk) {
                task(index, item);
            }
        };
        self.update(items, grain, on_chunk, |(), ()| ());
    }

    /// Like [`update`](Self::update), for a task with no result.
    pub fn for_chunks<T: Send>(
        &self,
        items: &mut [T],
        grain: usize,
        task: impl Fn(usize, &mut [T]) + Sync,
    ) {
        self.update(items, grain, task, |(), ()| ());
    }

    /// `to := from`.
    pub fn copy<T: Copy + Send + Sync>(&self, from: &[T], to: &mut [T]) {
        assert_eq!(from.len(), to.len());
        self.for_chunks(to, grain::COPY, |offset, to| {
            to.copy_from_slice(&from[offset..][..to.len()]);
        });
    }

    /// The result of `task(index, piece)` for each piece of `items`. The pieces follow each other,
    /// and stop at `ends`.
    pub fn map_pieces<T: Send, R: Send>(
        &self,
        mut items: &mut [T],
        ends: impl Iterator<Item = usize>,
        task: impl Fn(usize, &mut [T]) -> R + Sync,
    ) -> Vec<R> {
        let mut start = 0;
        let cut = |end: usize| {
            let length = end - std::mem::replace(&mut start, end);
            (
                items
                    .split_off_mut(..length)
                    .expect("ends within the items"),
                None,
            )
        };
        let mut pieces: Vec<_> = ends.map(cut).collect();
        self.for_each(&mut pieces, |index, (piece, result)| {
            *result = Some(task(index, piece));
        });
        pieces.into_iter().filter_map(|piece| piece.1).collect()
    }

    /// The result of `task(range)` for each part of `0..length`, which is cut into at least `grain`.
    pub fn map_ranges<R: Send>(
        &self,
        length: usize,
        grain: usize,
        task: impl Fn(Range<usize>) -> R + Sync,
    ) -> Vec<R> {
        let parts = self.parts_for(length, grain);
        self.map(parts, |part| task(share_of(length, part, parts)))
    }

    /// The items that `find(index)` gives for `0..length`, in order.
    pub fn list<T: Send>(
        &self,
        length: usize,
        grain: usize,
        find: impl Fn(usize) -> Option<T> + Sync,
    ) -> Vec<T> {
        let in_range = |range: Range<usize>| range.filter_map(&find).collect::<Vec<T>>();
        let mut lists = self.map_ranges(length, grain, in_range).into_iter();
        let mut all = lists.next().unwrap_or_default();
        all.reserve_exact(lists.as_slice().iter().map(Vec::len).sum());
        lists.for_each(|mut list| all.append(&mut list));
        all
    }

    /// Runs `task(index)` for `0..length`, in chunks of at least `grain`.
    pub fn each(&self, length: usize, grain: usize, task: impl Fn(usize) + Sync) {
        self.reduce(length, grain, |range| range.for_each(&task), |(), ()| ());
    }

    /// The sum of `term(index)` for `0..length`.
    pub fn sum(&self, length: usize, grain: usize, term: impl Fn(usize) -> f64 + Sync) -> f64 {
        self.reduce(length, grain, |range| range.map(&term).sum(), |a, b| a + b)
    }

    /// Whether `holds(index)` for all of `0..length`.
    pub fn all(&self, length: usize, grain: usize, holds: impl Fn(usize) -> bool + Sync) -> bool {
        self.reduce(length, grain, |mut range| range.all(&holds), |a, b| a && b)
    }
}
