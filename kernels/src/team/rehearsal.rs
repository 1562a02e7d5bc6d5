//! Predicting the time of a run on more cores than there are.
//!
//! A rehearsing team plans for all its threads, but runs the parts of each step one after another
//! and times them. The step is then booked at the time that its busiest thread would have taken.
//! The clock is this thread's processor time, so other load hardly disturbs it. It is only
//! recorded: no result depends on it.

use std::cell::Cell;
use std::ops::{Add, Sub};
use std::sync::LazyLock;

/// What a thread has done so far, in seconds.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Reading {
    /// All of its time.
    pub work: f64,
    /// The share of that inside parallel steps.
    pub shared: f64,
    /// What those steps would have taken on the planned threads.
    pub slowest: f64,
    /// The steps, each of which ends in a barrier. Of steps side by side, the slowest job's count.
    pub barriers: f64,
}

thread_local! {
    /// `work` holds what reading the clock has cost, as a negative time.
    static BOOKED: Cell<Reading> = Cell::default();
}

impl Reading {
    pub fn now() -> Self {
        /// A look at the clock is a system call, and not small beside a part.
        static COST: LazyLock<f64> = LazyLock::new(|| {
            const LOOKS: u32 = 200;
            let batch = |_| {
                let start = processor_seconds();
                let end = (0..LOOKS).fold(start, |_, _| processor_seconds());
                (end - start) / f64::from(LOOKS)
            };
            (0..5).map(batch).fold(f64::INFINITY, f64::min)
        });
        let mut booked = BOOKED.get();
        booked.work -= *COST;
        BOOKED.set(booked);
        booked.work += processor_seconds();
        booked
    }

    /// The time on the planned threads, if barriers were free.
    pub fn predicted(self) -> f64 {
        self.work - self.shared + self.slowest
    }

    fn combine(self, other: Self, sign: f64) -> Self {
        Self {
            work: self.work + sign * other.work,
            shared: self.shared + sign * other.shared,
            slowest: self.slowest + sign * other.slowest,
            barriers: self.barriers + sign * other.barriers,
        }
    }
}

impl Add for Reading {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        self.combine(other, 1.0)
    }
}

impl Sub for Reading {
    type Output = Self;

    fn sub(self, other: Self) -> Self {
        self.combine(other, -1.0)
    }
}

/// The planned threads of one step, each with the time at which it would be free.
pub(super) struct Timeline {
    start: Reading,
    last: Reading,
    free_at: Vec<f64>,
    current: usize,
    /// The most barriers inside one part.
    nested_barriers: f64,
}

impl Timeline {
    pub fn new(threads: usize) -> Self {
        let free_at = vec![0.0; threads];
        let start = Reading::now();
        Self {
            start,
            last: start,
            free_at,
            current: 0,
            nested_barriers: 0.0,
        }
    }

    /// Gives the time since the last call to the current thread, and returns where that stands.
    pub fn advance(&mut self) -> f64 {
        let now = Reading::now();
        let spent = now - std::mem::replace(&mut self.last, now);
        self.nested_barriers = self.nested_barriers.max(spent.barriers);
        self.free_at[self.current] += spent.predicted().max(0.0);
        self.free_at[self.current]
    }

    /// The current thread could not have gone on before `time`.
    pub fn wait_until(&mut self, time: f64) {
        if time > self.free_at[self.current] {
            self.free_at[self.current] = self.advance().max(time);
        }
    }

    /// Ends a part. The next goes to the thread that is free first.
    pub fn end_part(&mut self) {
        self.advance();
        let earlier = |&a: &usize, &b: &usize| self.free_at[a].total_cmp(&self.free_at[b]);
        self.current = (0..self.free_at.len()).min_by(earlier).unwrap_or(0);
    }

    /// Books the step in place of those nested in it.
    pub fn book(self) {
        let work = self.last.work - self.start.work;
        // Nested steps may each have counted on all the threads.
        let even = work / self.free_at.len() as f64;
        BOOKED.set(Reading {
            work: BOOKED.get().work,
            shared: self.start.shared + work,
            slowest: self.start.slowest + self.free_at.into_iter().fold(even, f64::max),
            barriers: self.start.barriers + 1.0 + self.nested_barriers,
        });
    }
}

#[cfg(unix)]
fn processor_seconds() -> f64 {
    let mut time = std::mem::MaybeUninit::<libc::timespec>::zeroed();
    // SAFETY: the call writes one `timespec` or nothing, and zeros are a valid one.
    let time = unsafe {
        libc::clock_gettime(libc::CLOCK_THREAD_CPUTIME_ID, time.as_mut_ptr());
        time.assume_init()
    };
    time.tv_sec as f64 + 1e-9 * time.tv_nsec as f64
}

/// Wall time stands in where there is no fine clock for a thread.
#[cfg(not(unix))]
fn processor_seconds() -> f64 {
    static START: LazyLock<std::time::Instant> = LazyLock::new(std::time::Instant::now);
    START.elapsed().as_secs_f64()
}
