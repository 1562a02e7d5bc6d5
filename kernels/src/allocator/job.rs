//! Work on a watched thread of its own, so that the caller outlives its running out of memory.

use std::convert::Infallible;
use std::sync::Arc;
use std::sync::mpsc::{self, Receiver, RecvTimeoutError};
use std::thread::{self, JoinHandle};
use std::time::{Duration, Instant};
use std::{fmt, panic};

use super::room::{self, Room};
use super::watch::{State, Watch};

/// As much as a program's main thread has.
const STACK_BYTES: usize = 8 << 20;
/// The spare block must cover what a solve allocates between two checks: about a copy of its model.
const SPARE_PER_ITEM: usize = 32;
/// It takes no more than this part of the room.
const SPARE_SHARE: u64 = 10;
/// The least spare block, and what is held back for the caller to report an abandoned job with.
const LEAST_SPARE: usize = 4 << 20;
/// How often the waiting thread looks at the room, which small blocks can use up unnoticed.
const LOOK_PERIOD: Duration = Duration::from_millis(100);

/// The work could not get the memory to go on, or to start.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct OutOfMemory;

impl fmt::Display for OutOfMemory {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("the process ran out of memory")
    }
}

impl std::error::Error for OutOfMemory {}

/// Work that [`spawn`] has started.
pub struct Job<T> {
    thread: Option<JoinHandle<T>>,
    /// Disconnects when the work ends.
    running: Receiver<Infallible>,
    state: Arc<State>,
    callers_spare: Vec<u8>,
    last_look: Instant,
}

/// Starts `work` on a model of `size` rows, columns and entries in all.
pub fn spawn<T: Send + 'static>(
    size: usize,
    work: impl FnOnce() -> T + Send + 'static,
) -> Result<Job<T>, OutOfMemory> {
    let margin = margin(size);
    let callers_spare = hold_back(LEAST_SPARE);
    let room = || Room::now().with_swap;
    let state = State::new(hold_back(margin), margin as u64, room);
    Job::start(state, callers_spare, work)
}

/// The bytes to keep free. A model that nearly fills the room must not be stopped by its margin.
pub(super) fn margin(size: usize) -> usize {
    let wanted = size.saturating_mul(SPARE_PER_ITEM);
    if wanted <= LEAST_SPARE {
        return LEAST_SPARE;
    }
    let most = usize::try_from(Room::utmost() / SPARE_SHARE).unwrap_or(usize::MAX);
    wanted.min(most).max(LEAST_SPARE)
}

/// Address space that is never written, where that is limited: `bytes`, or at most half of what
/// is left.
fn hold_back(bytes: usize) -> Vec<u8> {
    let mut block = Vec::new();
    if room::address_space_is_limited() {
        let half = usize::try_from(room::address_space() / 2).unwrap_or(usize::MAX);
        // Without a spare block, the first refusal abandons the job.
        let _ = block.try_reserve_exact(bytes.min(half));
    }
    block
}

impl<T: Send + 'static> Job<T> {
    pub(super) fn start(
        state: State,
        callers_spare: Vec<u8>,
        work: impl FnOnce() -> T + Send + 'static,
    ) -> Result<Self, OutOfMemory> {
        let state = Arc::new(state);
        let watch = Watch::new(Arc::clone(&state));
        let (sender, running) = mpsc::channel();
        let thread = thread::Builder::new()
            .name("splitlp".into())
            .stack_size(STACK_BYTES)
            .spawn(move || {
                let _running = sender;
                watch.over(work)
            })
            .map_err(|_| OutOfMemory)?;
        Ok(Self {
            thread: Some(thread),
            running,
            state,
            callers_spare,
            last_look: Instant::now(),
        })
    }

    /// The outcome, if it comes within `timeout`; it is given once. A panic of the work goes on here.
    pub fn wait(&mut self, timeout: Duration) -> Option<Result<T, OutOfMemory>> {
        let started = Instant::now();
        loop {
            let left = timeout.saturating_sub(started.elapsed());
            let slice = self.running.recv_timeout(left.min(LOOK_PERIOD));
            if slice == Err(RecvTimeoutError::Disconnected) || self.state.is_abandoned() {
                return self.outcome();
            }
            // Where requests can be refused, the look's own might be, on a thread with no watch.
            if self.last_look.elapsed() >= LOOK_PERIOD && !room::address_space_is_limited() {
                self.last_look = Instant::now();
                self.state.look(0);
            }
            if left <= LOOK_PERIOD {
                return None;
            }
        }
    }

    /// Waits for the outcome, which `wait` must not have given yet.
    pub fn join(mut self) -> Result<T, OutOfMemory> {
        self.wait(Duration::MAX).expect("one outcome")
    }

    fn outcome(&mut self) -> Option<Result<T, OutOfMemory>> {
        let thread = self.thread.take()?;
        self.callers_spare = Vec::new();
        self.state.release_spare();
        if self.state.is_abandoned() {
            return Some(Err(OutOfMemory));
        }
        let result = thread.join();
        Some(Ok(
            result.unwrap_or_else(|cause| panic::resume_unwind(cause))
        ))
    }
}
