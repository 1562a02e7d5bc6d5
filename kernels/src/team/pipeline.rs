//! Tasks that need the results of earlier ones, with no barrier between them.

use std::sync::atomic::Ordering::{Acquire, Relaxed, Release};
use std::sync::atomic::{AtomicBool, AtomicU32, AtomicUsize};

use super::rehearsal::Timeline;
use super::{Team, pause};

/// Counters that tasks raise as they finish pieces of work, and that later tasks wait for.
pub struct Milestones(Vec<AtomicU32>);

impl Milestones {
    pub fn new(count: usize) -> Self {
        Self((0..count).map(|_| AtomicU32::new(0)).collect())
    }
}

/// A worker's view of the [`Milestones`].
pub struct Relay<'a> {
    counts: &'a [AtomicU32],
    abandoned: &'a AtomicBool,
    rehearsal: Option<Box<Rehearsal>>,
}

struct Rehearsal {
    timeline: Timeline,
    /// When each milestone would have been raised first, and last.
    raised_at: Vec<[f64; 2]>,
}

impl Relay<'_> {
    /// Waits until `milestone` has been raised `count` times, by this task or earlier ones. Those
    /// are running or done. `None` if one of them has given up.
    #[inline(always)]
    pub fn wait(&mut self, milestone: usize, count: u32) -> Option<()> {
        let mut polls = 0;
        while self.counts[milestone].load(Acquire) < count {
            if self.abandoned.load(Relaxed) {
                return None;
            }
            pause(&mut polls);
        }
        if let Some(rehearsal) = &mut self.rehearsal {
            let time = rehearsal.raised_at[milestone][usize::from(count > 1)];
            rehearsal.timeline.wait_until(time);
        }
        Some(())
    }

    /// Publishes what this task has written so far.
    #[inline(always)]
    pub fn raise(&mut self, milestone: usize) {
        let before = self.counts[milestone].fetch_add(1, Release);
        if let Some(rehearsal) = &mut self.rehearsal {
            let (now, [first, last]) = (
                rehearsal.timeline.advance(),
                &mut rehearsal.raised_at[milestone],
            );
            *first = if before == 0 { now } else { *first };
            *last = last.max(now);
        }
    }
}

/// Raises a flag unless it is forgotten, so that no worker waits for one that stopped or panicked.
struct RaiseOnDrop<'a>(&'a AtomicBool);

impl Drop for RaiseOnDrop<'_> {
    fn drop(&mut self) {
        self.0.store(true, Relaxed);
    }
}

impl Team {
    /// Runs `task(index, scratch, relay)` for `0..tasks`, which are claimed in order by one worker
    /// for each `scratch`. The milestones start at zero. `None` if a task has returned that.
    pub fn pipeline<S: Send>(
        &self,
        tasks: usize,
        milestones: &mut Milestones,
        scratch: &mut [S],
        task: impl Fn(usize, &mut S, &mut Relay<'_>) -> Option<()> + Sync,
    ) -> Option<()> {
        (milestones.0.iter_mut()).for_each(|count| *count.get_mut() = 0);
        let (next, abandoned) = (AtomicUsize::new(0), AtomicBool::new(false));
        let work = |scratch: &mut S, rehearsal| {
            let guard = RaiseOnDrop(&abandoned);
            let mut relay = Relay {
                counts: &milestones.0,
                abandoned: &abandoned,
                rehearsal,
            };
            while let Some(index) = Some(next.fetch_add(1, Relaxed)).filter(|&it| it < tasks) {
                task(index, scratch, &mut relay)?;
                (relay.rehearsal.iter_mut()).for_each(|it| it.timeline.end_part());
            }
            std::mem::forget(guard);
            relay.rehearsal
        };
        if self.is_rehearsing() && scratch.len() > 1 {
            let rehearsal = Box::new(Rehearsal {
                raised_at: vec![[0.0; 2]; milestones.0.len()],
                timeline: Timeline::new(scratch.len().min(self.threads())),
            });
            work(&mut scratch[0], Some(rehearsal))?.timeline.book();
        } else {
            self.for_each(scratch, |_, scratch| drop(work(scratch, None)));
        }
        (!abandoned.into_inner()).then_some(())
    }
}
