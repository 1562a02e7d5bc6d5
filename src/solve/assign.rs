//! A QAP's assignment, within the limits of the solve that it follows.

use std::sync::Arc;
use std::time::{Duration, Instant};

use splitlp_kernels::stop::Stop;

use crate::model::{Assignment, Qap, Relaxation};
use crate::settings::Settings;
use crate::solution::Solution;

impl Qap {
    /// Finds a good assignment from a `solution` of this problem's `relaxation`, whatever its status.
    ///
    /// It rounds the solution's point, and goes on by tabu search for a fixed number of steps, so the
    /// result repeats. The search is cut short by the interrupt of `settings`, and by what the solve
    /// has left of its time limit.
    ///
    /// ```
    /// use splitlp::{Qap, Relaxation, Settings};
    ///
    /// let (qap, relaxation) = (Qap::grid(2, 3, 1)?, Relaxation::AdamsJohnson);
    /// let settings = Settings::default();
    /// let solution = splitlp::solve(&qap.relax(relaxation)?, &settings)?;
    /// let assignment = qap.assign(relaxation, &solution, &settings);
    /// assert!(assignment.bound.is_some_and(|bound| bound <= assignment.cost));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn assign(
        &self,
        relaxation: Relaxation,
        solution: &Solution,
        settings: &Settings,
    ) -> Assignment {
        let stop = stop_after(solution, settings);
        self.round_and_search(relaxation, &solution.values, solution.bound, &stop)
    }
}

/// The limits of `settings`, less the time that `solution` took.
fn stop_after(solution: &Solution, settings: &Settings) -> Stop {
    let spent = Duration::try_from_secs_f64(solution.statistics.seconds).unwrap_or_default();
    let deadline = (settings.time_limit)
        .and_then(|limit| Instant::now().checked_add(limit.saturating_sub(spent)));
    Stop::new(deadline, Arc::clone(&settings.interrupt.0))
}
