//! One step of bound propagation, for columns by their rows or for duals by their columns.

use super::parameters::LIMITS;
use crate::presolve::interval::Interval;
use crate::presolve::matrix::Entry;
use crate::presolve::problem::Activity;
use crate::presolve::rounding::noise;

const NONE: u32 = u32::MAX;

/// Narrows ranges by constraints, and remembers which constraint gave each bound. Such a witness
/// has to stay in the LP for as long as the bound is relied on.
pub struct Propagation {
    pub ranges: Vec<Interval>,
    witnesses: Vec<[u32; 2]>,
    /// A size of the ranges' values against which their errors are judged.
    unit: f64,
}

impl Propagation {
    pub fn new(ranges: &[Interval], unit: f64) -> Self {
        Self {
            unit,
            ranges: ranges.to_vec(),
            witnesses: vec![[NONE; 2]; ranges.len()],
        }
    }

    /// Applies the constraint that the sum over `entries` is within `sides`. `activity` is the
    /// range of that sum over `known`.
    #[inline]
    pub fn impose(
        &mut self,
        constraint: usize,
        entries: impl Iterator<Item = Entry> + Clone,
        sides: Interval,
        activity: Activity,
        known: &[Interval],
    ) {
        for (sign, extreme) in [(1.0, activity.least), (-1.0, activity.most)] {
            let side = sides.leaned_on(-sign);
            if side.is_infinite() || extreme.infinite > 1 {
                continue;
            }
            let largest = entries
                .clone()
                .map(|entry| entry.1.abs())
                .fold(0.0, f64::max);
            for (index, a) in entries
                .clone()
                .filter(|entry| entry.1.abs() >= LIMITS.least_entry_ratio * largest)
            {
                let Some(rest) = extreme.without(a * known[index].leaned_on(sign * a)) else {
                    continue;
                };
                let scale = self.unit * a.abs() + side.abs() + rest.abs();
                if f64::EPSILON * extreme.size > 1e-10 * scale {
                    // The entry's own term has swamped the others.
                    continue;
                }
                let cancels = (side - rest).abs() < noise(side.abs(), self.unit * a.abs());
                let limit = if cancels { 0.0 } else { (side - rest) / a };
                let (range, witness) = (&mut self.ranges[index], &mut self.witnesses[index]);
                if sign * a > 0.0 && limit < range.upper {
                    (range.upper, witness[1]) = (limit, constraint as u32);
                } else if sign * a < 0.0 && limit > range.lower {
                    (range.lower, witness[0]) = (limit, constraint as u32);
                }
            }
        }
    }

    /// Sets the flag of each constraint that gave a bound.
    pub fn mark_witnesses(&self, is_witness: &mut [bool]) {
        for &witness in self
            .witnesses
            .as_flattened()
            .iter()
            .filter(|&&witness| witness != NONE)
        {
            is_witness[witness as usize] = true;
        }
    }
}
