//! The threads of one solve.
//!
//! A parallel *step* is a fixed number of parts, which any free thread may run. Parts are cut by
//! the team's planned thread count and merged in order, so results never depend on who ran what.
//! Steps may nest, and jobs may run side by side on sub-teams.

mod cells;
mod cores;
mod loops;
mod pipeline;
mod pool;
mod rehearsal;
#[cfg(test)]
mod tests;

use std::ops::Range;
use std::sync::atomic::AtomicUsize;
use std::sync::{Arc, OnceLock};

use crate::allocator;
pub use cells::Cells;
pub use cores::default_threads;
pub use pipeline::{Milestones, Relay};
pub use pool::is_helper;
use pool::{Pool, Seats, Task};
pub use rehearsal::Reading;
use rehearsal::Timeline;

/// A waiting thread offers its core to others once in this many polls.
const POLLS_PER_YIELD: u32 = 1 << 9;

/// How many times as many parts a [`Team::finer`] cuts.
const FINER: usize = 4;

/// The calling thread and `threads - 1` helpers, which start when first needed.
pub struct Team {
    seats: Seats,
    /// The most parts that work is cut into.
    most_parts: usize,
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
            most_parts: threads,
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
            most_parts: threads.len().max(1),
            crew: Arc::clone(&self.crew),
            last_board: AtomicUsize::new(0),
        }
    }

    /// The same team, cutting several parts for each thread. That evens out items of unequal cost.
    pub fn finer(&self) -> Self {
        let threads = self.threads();
        Self {
            most_parts: if threads > 1 { FINER * threads } else { 1 },
            ..self.sub_team(0..threads)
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
        (work / grain).clamp(1, self.most_parts)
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

    /// Like [`join`](Self::join), but `own` stays on the calling thread, so it need not be `Send`.
    pub fn beside<A, B: Send>(
        &self,
        own: impl FnOnce() -> A,
        other: impl FnOnce() -> B + Send,
    ) -> (A, B) {
        struct OnCaller<F>(F);
        // SAFETY: it is used only as the first job of `join`, which is part 0 of a step, and every
        // step runs its part 0 on the calling thread.
        unsafe impl<F> Send for OnCaller<F> {}
        let own = OnCaller(own);
        let first = move || {
            let whole = own;
            OnCaller((whole.0)())
        };
        let (own, other) = self.join(first, other);
        (own.0, other)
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
