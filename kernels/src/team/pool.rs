//! The threads behind a team, and how a step reaches them.
//!
//! A PCG iteration holds several parallel steps of some tens of microseconds, about what it costs
//! to wake a sleeping thread. So the helpers, which are tasks in a rayon pool of the team's own,
//! keep polling for a while after each step and only then go back to the pool.
//!
//! Each thread has a *seat*. A step is posted on a *board*, which has a *lane* for each seat: one
//! cache line with that seat's parts. A thread polls its own lanes, so no word is contended, and a
//! part's data stays in one cache from step to step. Once it has been idle for a while it takes
//! from other lanes too, so a helper that the system has descheduled delays nobody. Steps that run
//! at the same time, nested or side by side, are on different boards.

use std::any::Any;
use std::cell::Cell;
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::sync::atomic::Ordering::{Acquire, Relaxed, Release};
use std::sync::atomic::{AtomicBool, AtomicPtr, AtomicU32, AtomicU64, AtomicUsize};
use std::sync::{Arc, Mutex, OnceLock, PoisonError};

use super::{OwnLine, pause, share_of};
use crate::allocator;

/// Polls without work after which a helper goes back to sleep: a few milliseconds.
const PATIENCE: u32 = 1 << 17;
/// Polls between saying so and doing so, in which a step that was posted meanwhile shows up.
const NOTICE: u32 = 1 << 10;
/// An idle thread looks at the lanes of others once in this many polls.
const POLLS_PER_SEARCH: u32 = 1 << 8;
/// Steps that can be shared at one time. A further one runs on its caller's thread.
const BOARDS: usize = u64::BITS as usize;

pub(super) type Task<'a> = &'a (dyn Fn(usize) + Sync);

thread_local! {
    /// A helper's seat. Other threads take the first seat of the team that they call.
    static SEAT: Cell<Option<usize>> = const { Cell::new(None) };
    /// The steps that this thread's part is nested in, as one bit for each board.
    static ENCLOSING: Cell<u64> = const { Cell::new(0) };
}

/// Whether this thread is some team's helper. It allocates nothing.
#[inline]
pub fn is_helper() -> bool {
    SEAT.get().is_some()
}

pub(super) struct Pool {
    helpers: rayon::ThreadPool,
    shared: Arc<Shared>,
}

struct Shared {
    boards: [OnceLock<Board>; BOARDS],
    /// No board from this one on has been used.
    boards_used: AtomicUsize,
    /// For each seat. Seat 0 is the caller's and has no helper, so it never counts as asleep.
    asleep: Vec<AtomicBool>,
    dismissed: AtomicBool,
}

struct Board {
    lanes: Vec<OwnLine<Lane>>,
    holder: OwnLine<Holder>,
}

#[derive(Default)]
struct Holder {
    is_busy: AtomicBool,
    steps: AtomicU32,
    panic: Mutex<Option<Box<dyn Any + Send>>>,
}

#[derive(Default)]
struct Lane {
    /// The step's number in the high half, and the count of unclaimed parts in the low half.
    /// Storing it publishes the other fields.
    unclaimed: AtomicU64,
    unfinished: AtomicUsize,
    /// One past the lane's last part.
    end: AtomicUsize,
    /// The bits of this step's board and of those that it is nested in.
    enclosing: AtomicU64,
    task: AtomicPtr<Task<'static>>,
}

impl Pool {
    /// `None` if one seat is all there is, or the system grants no threads.
    pub fn new(seats: usize) -> Option<Self> {
        let builder = rayon::ThreadPoolBuilder::new()
            .num_threads(seats.checked_sub(1).filter(|&helpers| helpers > 0)?)
            .thread_name(|index| format!("splitlp-worker-{}", index + 1));
        Some(Self {
            helpers: builder.build().ok()?,
            shared: Arc::new(Shared {
                boards: std::array::from_fn(|_| OnceLock::new()),
                boards_used: AtomicUsize::new(0),
                asleep: (0..seats).map(|seat| AtomicBool::new(seat > 0)).collect(),
                dismissed: AtomicBool::new(false),
            }),
        })
    }

    /// Deals `parts` to `threads` seats from the caller's on, and returns when all are done.
    /// `last_board` remembers a board that was free.
    pub fn run(&self, parts: usize, task: Task<'_>, seats: Seats, last_board: &AtomicUsize) {
        let shared = &*self.shared;
        let Some((index, board)) = shared.take_board(last_board) else {
            return (0..parts).for_each(task);
        };
        let all = board.lanes.len();
        let (own, count) = (
            SEAT.get().unwrap_or(seats.first) % all,
            seats.count.min(parts).min(all),
        );
        let seats = || (own..all).chain(0..own).take(count);
        let (holder, enclosing) = (&board.holder.0, ENCLOSING.get() | 1 << index);
        let step = holder.steps.load(Relaxed).wrapping_add(1);
        holder.steps.store(step, Relaxed);
        for (k, seat) in seats().enumerate() {
            // The caller's first part is never posted.
            let share = share_of(parts, k, count);
            let posted = u32::try_from(share.end - share.start.max(1)).expect("under 2^32 parts");
            if posted > 0 {
                let lane = &board.lanes[seat].0;
                (lane.task).store((&raw const task).cast_mut().cast(), Relaxed);
                lane.end.store(share.end, Relaxed);
                lane.enclosing.store(enclosing, Relaxed);
                lane.unfinished.store(posted as usize, Relaxed);
                (lane.unclaimed).store(u64::from(step) << 32 | u64::from(posted), Release);
            }
        }
        seats().skip(1).for_each(|seat| self.wake(seat));

        board.execute(task, 0, enclosing);
        seats().for_each(|seat| while board.serve(seat, 0) {});
        // While it waits, the caller helps only with steps inside its own, which cannot delay it.
        let mut polls = 0;
        for seat in seats() {
            while board.lanes[seat].0.unfinished.load(Acquire) > 0 {
                shared.poll(own, 1 << index, &mut polls);
            }
        }
        let panic = (holder.panic.lock().unwrap_or_else(PoisonError::into_inner)).take();
        holder.is_busy.store(false, Release);
        if let Some(payload) = panic {
            resume_unwind(payload);
        }
    }

    fn wake(&self, seat: usize) {
        let asleep = &self.shared.asleep[seat];
        if asleep.load(Relaxed) && asleep.swap(false, Relaxed) {
            let (shared, watch) = (Arc::clone(&self.shared), allocator::Watch::current());
            self.helpers.spawn(move || watch.over(|| shared.help(seat)));
        }
    }
}

/// The seats of a team.
#[derive(Clone, Copy)]
pub(super) struct Seats {
    pub first: usize,
    pub count: usize,
}

impl Drop for Pool {
    fn drop(&mut self) {
        self.shared.dismissed.store(true, Relaxed);
    }
}

impl Shared {
    fn take_board(&self, last: &AtomicUsize) -> Option<(usize, &Board)> {
        let preferred = last.load(Relaxed);
        [preferred].into_iter().chain(0..BOARDS).find_map(|index| {
            let board = self.boards[index].get_or_init(|| {
                self.boards_used.fetch_max(index + 1, Relaxed);
                Board {
                    lanes: self.asleep.iter().map(|_| OwnLine::default()).collect(),
                    holder: OwnLine::default(),
                }
            });
            let is_busy = &board.holder.0.is_busy;
            if is_busy.load(Relaxed) || is_busy.swap(true, Acquire) {
                return None;
            }
            if index != preferred {
                last.store(index, Relaxed);
            }
            Some((index, board))
        })
    }

    fn boards(&self) -> impl Iterator<Item = &Board> {
        let used = &self.boards[..self.boards_used.load(Relaxed)];
        used.iter().filter_map(OnceLock::get)
    }

    /// Runs one part of a step that is nested in all the boards of `within`, or else pauses.
    /// `polls` counts the pauses since the last part.
    fn poll(&self, seat: usize, within: u64, polls: &mut u32) {
        let serve = |seat: usize| self.boards().any(|board| board.serve(seat, within));
        let mut others = (seat + 1..self.asleep.len()).chain(0..seat);
        if serve(seat) {
            *polls = 0;
        } else if *polls % POLLS_PER_SEARCH == POLLS_PER_SEARCH - 1 && others.any(serve) {
            // Where there was one part to take, there may be more.
            *polls = POLLS_PER_SEARCH - 1;
        } else {
            pause(polls);
        }
    }

    fn help(&self, seat: usize) {
        SEAT.set(Some(seat));
        loop {
            let mut polls = 0;
            while polls < PATIENCE && !self.dismissed.load(Relaxed) {
                self.poll(seat, 0, &mut polls);
            }
            self.asleep[seat].store(true, Relaxed);
            let has_parts = |board: &Board| board.lanes[seat].0.unclaimed.load(Relaxed) as u32 > 0;
            let is_wanted = (0..NOTICE).any(|_| self.boards().any(has_parts));
            // If a caller has cleared the flag, it has also started another helper for this seat.
            if !is_wanted || !self.asleep[seat].swap(false, Relaxed) {
                return;
            }
        }
    }
}

impl Board {
    /// Claims and runs the next part of a lane, if its step is nested in all the boards of `within`.
    fn serve(&self, seat: usize, within: u64) -> bool {
        let lane = &self.lanes[seat].0;
        let claim = lane.unclaimed.fetch_update(Acquire, Acquire, |word| {
            (word as u32 > 0 && lane.enclosing.load(Relaxed) & within == within).then(|| word - 1)
        });
        let Ok(word) = claim else {
            return false;
        };
        let part = lane.end.load(Relaxed) - word as u32 as usize;
        // SAFETY: the claim acquired the pointer that `Pool::run` stored, and `run` keeps the task
        // alive until `unfinished` has counted this part.
        let task = unsafe { *lane.task.load(Relaxed) };
        self.execute(task, part, lane.enclosing.load(Relaxed));
        lane.unfinished.fetch_sub(1, Release);
        true
    }

    fn execute(&self, task: Task<'_>, part: usize, enclosing: u64) {
        let outer = ENCLOSING.replace(enclosing);
        if let Err(payload) = catch_unwind(AssertUnwindSafe(|| task(part))) {
            let panic = &self.holder.0.panic;
            *panic.lock().unwrap_or_else(PoisonError::into_inner) = Some(payload);
        }
        ENCLOSING.set(outer);
    }
}
