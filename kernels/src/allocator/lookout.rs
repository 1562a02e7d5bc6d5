//! Stopping before memory runs out, in a program whose allocator is not ours.

use std::sync::Mutex;
use std::time::{Duration, Instant};

use super::room::{self, Room};
use super::watch::{Watch, room_for};

/// Under `ulimit -v` a refusal aborts, so the margin must cover all that a solve allocates between
/// two looks, and what glibc reserves for a new thread.
const MARGIN_PER_ITEM: u64 = 96;
const THREAD_ARENA: u64 = 64 << 20;
/// A smaller model is solved in about the time of a few looks.
const LEAST_SIZE: usize = 10_000;
/// The time between looks, for each margin that fits into the room, and in all.
const PERIOD: Duration = Duration::from_millis(2);
const LONGEST_PERIOD: Duration = Duration::from_millis(100);

/// Looks at the room now and then, when asked.
#[derive(Debug)]
pub struct Lookout {
    margin: u64,
    /// When to look next; never again once memory has been short.
    due: Mutex<Option<Instant>>,
}

impl Lookout {
    /// For work on a model of `size` rows, columns and entries in all. None under a [`Watch`].
    pub fn new(size: usize) -> Option<Self> {
        (size >= LEAST_SIZE && !Watch::is_kept()).then(|| Self {
            margin: match room::address_space_is_limited() {
                true => size as u64 * MARGIN_PER_ITEM + THREAD_ARENA,
                false => super::job::margin(size) as u64,
            },
            due: Mutex::new(Some(Instant::now())),
        })
    }

    pub fn is_short(&self) -> bool {
        // Another thread is looking, and will tell.
        let Ok(mut due) = self.due.try_lock() else {
            return false;
        };
        if due.is_some_and(|due| Instant::now() >= due) {
            let margins = room_for(self.margin, Room::utmost) / self.margin;
            let period = PERIOD * u32::try_from(margins).unwrap_or(u32::MAX);
            *due = (margins > 0).then(|| Instant::now() + period.min(LONGEST_PERIOD));
        }
        due.is_none()
    }
}
