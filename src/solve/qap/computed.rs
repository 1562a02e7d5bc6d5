//! First-order steps on columns that are computed from the flows and distances, and never stored.

#![allow(dead_code)]

use std::ops::ControlFlow;

use crate::context::{Context, Halt};
use crate::model::{Point, Qap, Relaxation};
use crate::residuals::Residuals;
use crate::settings::Settings;

/// A few dozen steps, as the companion hears of them. The certain bound is in the context's tally.
/// The last leg shows the final point, so that the companion can round it.
pub(super) struct Leg<'a> {
    /// The counted work since the last leg, in nanoseconds of one core.
    pub work: f64,
    /// x(facility, location).
    pub share: &'a dyn Fn(usize, usize) -> f64,
}

pub(super) enum Ending {
    Optimal,
    /// The companion broke: the assignment is proven optimal, and the user asked to stop there.
    Proven,
    Halted(Halt),
}

/// What the steps found.
pub(super) struct Relaxed {
    pub end: Ending,
    pub objective: Option<f64>,
    pub residuals: Residuals,
    pub point: Option<Compact>,
}

/// A point of the relaxation, without an entry for each column.
#[derive(Clone, Debug, PartialEq)]
pub(super) struct Compact {}

impl Compact {
    /// Every value and dual, in the order of [`Qap::relax`].
    pub fn listed(&self) -> Point {
        unreachable!("this route applies to nothing")
    }
}

/// Whether this route serves these settings.
pub(super) fn applies(_relaxation: Relaxation, _settings: &Settings) -> bool {
    false
}

pub(super) fn solve(
    _qap: &Qap,
    _relaxation: Relaxation,
    _context: &Context<'_>,
    _companion: &mut dyn FnMut(Leg<'_>) -> ControlFlow<()>,
) -> Relaxed {
    unreachable!("this route applies to nothing")
}
