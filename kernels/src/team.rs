//! The threads of one solve.
//!
//! A PCG iteration holds several parallel steps of some tens of microseconds, about what it costs
//! to wake a sleeping thread. So the helpers, which are tasks in a rayon pool of the team's own,
//! keep polling for a while after each step and only then go back to the pool.
//!
//! A step is a fixed number of parts. Whichever thread is free claims the next part, so a helper
//! that the system has descheduled delays nobody, and results never depend on who ran what.

use std::any::Any;
use std::ops::Range;
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::sync::atomic::Ordering::{AcqRel, Acquire, Relaxed, Release};
use std::sync::atomic::{AtomicBool, AtomicPtr, AtomicU64, AtomicUsize};
use std::sync::{Arc, Mutex, OnceLock, PoisonError};

use crate::allocator;

/// Polls without work after which a helper goes back to sleep: a few milliseconds.
const PATIENCE: u32 = 1 << 17;
/// A waiting thread offers its core to others once in this many polls.
const POLLS_PER_YIELD: u32 = 1 << 9;

/// Parts whose results [`Team::update`] can merge without allocating.
const MOST_MERGED: usize = 64;

type Task<'a> = &'a (dyn Fn(usize) + Sync);

/// The calling thread and `threads - 1` helpers, which start when first needed.
pub struct Team {
    threads: usize,
    board: Arc<Board>,
    pool: OnceLock<Option<rayon::ThreadPool>>,
}

/// Where the current step is posted. Moving a cache line between cores can take a quarter of a
/// microsecond, so what different threads write at different times is kept on separate lines.
#[derive(Default)]
struct Board {
    post: OwnLine<Post>,
    /// Parts that helpers have finished, over all steps.
    helped: OwnLine<AtomicUsize>,
    busy: OwnLine<AtomicBool>,
    awake: AtomicUsize,
    dismissed: AtomicBool,
    panic: OwnLine<Mutex<Option<Box<dyn Any + Send>>>>,
}

#[derive(Default)]
struct Post {
    /// The unclaimed parts: first in the low half, end in the high half. The caller claims from
    /// the front and helpers from the back, which keeps a part's data in one cache between steps.
    unclaimed: AtomicU64,
    task: AtomicPtr<Task<'static>>,
}

#[derive(Default)]
#[repr(align(128))]
struct OwnLine<T>(T);

impl Team {
    pub fn new(threads: usize) -> Self {
        Self {
            threads: threads.max(1),
            board: Arc::default(),
            pool: OnceLock::new(),
        }
    }

    pub fn threads(&self) -> usize {
        self.threads
    }

    /// How many parts `work` is worth, when a part should hold at least `grain` of it.
    pub fn parts_for(&self, work: usize, grain: usize) -> usize {
        (work / grain).clamp(1, self.threads)
    }

    /// Runs `task(part)` for each part in `0..parts` and waits for all. A call from inside a task
    /// runs on its own thread alone, so a task must never wait for another part to start.
    pub fn run(&self, parts: usize, task: impl Fn(usize) + Sync) {
        if parts < 2 || self.threads < 2 || self.board.busy.0.swap(true, Acquire) {
            (0..parts).for_each(task);
        } else {
            self.share(parts, &task);
        }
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
        let board = &*self.board;
        let end = u32::try_from(parts).expect("fewer than 2^32 parts");
        let helped_before = board.helped.0.load(Relaxed);
        // The caller's first part is never posted.
        board
            .post
            .0
            .task
            .store((&raw const task).cast_mut().cast(), Relaxed);
        board
            .post
            .0
            .unclaimed
            .store(u64::from(end) << 32 | 1, Release);
        self.wake(parts.min(self.threads) - 1);
        board.execute(task, 0);
        let mut left_to_helpers = parts - 1;
        while let Some(part) = board.claim(true) {
            board.execute(task, part);
            left_to_helpers -= 1;
        }
        let mut polls = 0;
        while board.helped.0.load(Acquire) < helped_before + left_to_helpers {
            pause(&mut polls);
        }
        let panic = board
            .panic
            .0
            .lock()
            .unwrap_or_else(PoisonError::into_inner)
            .take();
        board.busy.0.store(false, Release);
        if let Some(payload) = panic {
            resume_unwind(payload);
        }
    }

    fn wake(&self, helpers: usize) {
        // Where the system grants no threads, the caller does every part itself.
        let Some(pool) = self.pool.get_or_init(|| {
            rayon::ThreadPoolBuilder::new()
                .num_threads(self.threads - 1)
                .thread_name(|index| format!("splitlp-worker-{}", index + 1))
                .build()
                .ok()
        }) else {
            return;
        };
        for _ in self.board.awake.load(Relaxed)..helpers {
            self.board.awake.fetch_add(1, Relaxed);
            let board = Arc::clone(&self.board);
            let watch = allocator::Watch::current();
            pool.spawn(move || watch.over(|| board.help()));
        }
    }
}

impl Drop for Team {
    fn drop(&mut self) {
        self.board.dismissed.store(true, Relaxed);
    }
}

impl Board {
    fn claim(&self, from_front: bool) -> Option<usize> {
        let ends = |word: u64| (word as u32 as usize, (word >> 32) as usize);
        let before = self.post.0.unclaimed.fetch_update(AcqRel, Acquire, |word| {
            let (first, end) = ends(word);
            (first < end).then(|| {
                if from_front {
                    word + 1
                } else {
                    word - (1 << 32)
                }
            })
        });
        let (first, end) = ends(before.ok()?);
        Some(if from_front { first } else { end - 1 })
    }

    fn execute(&self, task: Task<'_>, part: usize) {
        if let Err(payload) = catch_unwind(AssertUnwindSafe(|| task(part))) {
            *self.panic.0.lock().unwrap_or_else(PoisonError::into_inner) = Some(payload);
        }
    }

    fn help(&self) {
        let mut polls = 0;
        while polls < PATIENCE && !self.dismissed.load(Relaxed) {
            match self.claim(false) {
                Some(part) => {
                    // SAFETY: the claim on `part` acquired the pointer that `share` stored, and `share`
                    // keeps the task alive until the part is counted in `helped`.
                    self.execute(unsafe { *self.post.0.task.load(Relaxed) }, part);
                    self.helped.0.fetch_add(1, Release);
                    polls = 0;
                }
                None => pause(&mut polls),
            }
        }
        self.awake.fetch_sub(1, Relaxed);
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

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_part_runs_once_also_when_nested() {
        for threads in [1, 2, 5] {
            let team = Team::new(threads);
            let mut counts = vec![0; 103];
            for _ in 0..500 {
                team.for_each_chunk(&mut counts, 10, |_, chunk| {
                    team.for_each(chunk, |_, count| *count += 1);
                });
            }
            assert_eq!(counts, vec![500; 103]);
            assert_eq!(team.join(|| 1, || "two"), (1, "two"));
        }
    }

    #[test]
    fn a_panic_reaches_the_caller_and_the_team_survives() {
        let team = Team::new(2);
        let failing = AssertUnwindSafe(|| team.run(8, |part| assert_ne!(part, 7)));
        assert!(catch_unwind(failing).is_err());
        assert_eq!(team.join(|| 1, || 2), (1, 2));
    }
}
