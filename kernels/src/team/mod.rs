//! The threads of one solve.
//!
//! A parallel *step* is a fixed number of parts, which any free thread may run. Parts are cut by
//! the team's planned thread count and merged in order, so results never depend on who ran what.
//! Steps may nest, and jobs may run side by side on sub-teams.

mod cores;
mod pipeline;
mod pool;
mod rehearsal;
#[cfg(test)]
mod tests;

use std::mem::MaybeUninit;
use std::ops::Range;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicPtr, AtomicUsize};
use std::sync::{Arc, OnceLock};

use crate::allocator;
pub use cores::default_threads;
pub use pipeline::{Milestones, Relay};
use pool::{Pool, Seats, Task};
pub use rehearsal::Reading;
use rehearsal::Timeline;

/// A waiting thread offers its core to others once in this many polls.
const POLLS_PER_YIELD: u32 = 1 << 9;

/// Parts whose results [`Team::update`] can merge without allocating.
const MOST_MERGED: usize = 64;

/// The calling thread and `threads - 1` helpers, which start when first needed.
pub struct Team {
    seats: Seats,
    crew: Arc<Crew>,
    last_board: AtomicUsize,
}

/// What a team shares with its sub-teams.
struct Crew {
    threads: usize,
    is_rehearsing: bool,
    pool: OnceLock<Option<Pool>>,
}

/// Moving a cache line between cores can take a quarter of a microsecond, so what different
/// threads write is kept on separate lines.
#[derive(Default)]
#[repr(align(128))]
struct OwnLine<T>(T);

impl Team {
    /// It plans for `threads`, but starts no more than the machine can run at once.
    pub fn new(threads: usize) -> Self {
        Self::with_crew(threads.max(1), false)
    }

    /// A team that gives the same results on the calling thread alone, and books in that thread's
    /// [`Reading`] how long `threads` cores would have taken.
    pub fn rehearsing(threads: usize) -> Self {
        Self::with_crew(threads.max(1), true)
    }

    fn with_crew(threads: usize, is_rehearsing: bool) -> Self {
        Self {
            seats: Seats {
                first: 0,
                count: threads,
            },
            crew: Arc::new(Crew {
                threads,
                is_rehearsing,
                pool: OnceLock::new(),
            }),
            last_board: AtomicUsize::new(0),
        }
    }

    /// A team of some of these threads, numbered from 0. It plans for that many, and at least one.
    pub fn sub_team(&self, threads: Range<usize>) -> Self {
        Self {
            seats: Seats {
                first: self.seats.first + threads.start,
                count: threads.len().max(1),
            },
            crew: Arc::clone(&self.crew),
            last_board: AtomicUsize::new(0),
        }
    }

    /// The threads that work is planned for.
    pub fn threads(&self) -> usize {
        self.seats.count
    }

    pub fn is_rehearsing(&self) -> bool {
        self.crew.is_rehearsing
    }

    /// How many parts `work` is worth, when a part should hold at least `grain` of it.
    pub fn parts_for(&self, work: usize, grain: usize) -> usize {
        (work / grain).clamp(1, self.threads())
    }

    /// Runs `task(part)` for each part in `0..parts` and waits for all. A task may itself run
    /// steps. One thread may end up with every part, so a task must never wait for another to start.
    pub fn run(&self, parts: usize, task: impl Fn(usize) + Sync) {
        if parts < 2 || self.threads() < 2 {
            (0..parts).for_each(task);
        } else {
            self.share(parts, &task);
        }
    }

    /// Runs `task(index, job, sub_team)` for all jobs side by side, each on a sub-team of its entry
    /// in `threads`. Threads whose job is done take parts of the others' steps.
    pub fn side_by_side<T: Send>(
        &self,
        jobs: &mut [T],
        threads: &[usize],
        task: impl Fn(usize, &mut T, &Team) + Sync,
    ) {
        assert_eq!(jobs.len(), threads.len());
        // A job is the part of its sub-team's first thread. The parts of its other threads are empty.
        let mut parts = Vec::new();
        for (index, (job, &count)) in jobs.iter_mut().zip(threads).enumerate() {
            let own = parts.len()..parts.len() + count.max(1);
            parts.push(Some((index, job, self.sub_team(own.clone()))));
            parts.resize_with(own.end, || None);
        }
        self.for_each(&mut parts, |_, part| {
            if let Some((index, job, team)) = part {
                task(*index, job, team);
            }
        });
    }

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
        let length = total.div_ceil(parts);
        let mut chunks = slices.map(|slice| slice.chunks_mut(length));
        let mut slots: [_; MOST_MERGED] = std::array::from_fn(|_| OwnLine((None, None)));
        let slots = &mut slots[..total.div_ceil(length)];
        for slot in slots.iter_mut() {
            slot.0.0 = Some(
                chunks
                    .each_mut()
                    .map(|chunks| chunks.next().unwrap_or_default()),
            );
        }
        self.for_each(slots, |part, OwnLine((chunks, result))| {
            *result = chunks.take().map(|chunks| task(part * length, chunks));
        });
        let results = slots.iter().filter_map(|slot| slot.0.1);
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

    /// Runs two closures, side by side if a helper is free.
    pub fn join<A: Send, B: Send>(
        &self,
        first: impl FnOnce() -> A + Send,
        second: impl FnOnce() -> B + Send,
    ) -> (A, B) {
        let (mut first, mut second) = (Some(first), Some(second));
        let (mut a, mut b) = (None, None);
        let mut jobs: [&mut (dyn FnMut() + Send); 2] =
            [&mut || a = first.take().map(|job| job()), &mut || {
                b = second.take().map(|job| job())
            }];
        self.for_each(&mut jobs, |_, job| job());
        a.zip(b).expect("each part runs once")
    }

    fn share(&self, parts: usize, task: Task<'_>) {
        if self.is_rehearsing() {
            let mut timeline = Timeline::new(self.threads());
            for part in 0..parts {
                task(part);
                timeline.end_part();
            }
            return timeline.book();
        }
        let start = || Pool::new(self.crew.threads.min(cores::logical()));
        match self.crew.pool.get_or_init(start) {
            Some(pool) => pool.run(parts, task, self.seats, &self.last_board),
            None => (0..parts).for_each(task),
        }
    }
}

/// One round of a busy wait. `polls` counts the rounds.
pub fn pause(polls: &mut u32) {
    *polls = polls.wrapping_add(1);
    if polls.is_multiple_of(POLLS_PER_YIELD) {
        allocator::sleep_if_abandoned();
        std::thread::yield_now();
    } else {
        std::hint::spin_loop();
    }
}

/// Part `part` of `0..length` cut into `parts` nearly equal pieces.
pub fn share_of(length: usize, part: usize, parts: usize) -> Range<usize> {
    length * part / parts..length * (part + 1) / parts
}
