//! The dual ratio test: which variable enters, and which others flip to their other bound.
//!
//! As the duals move along a row, reduced costs reach zero one after another. A variable with two
//! bounds can then flip, which lessens the leaving variable's violation, the *slope* of the dual
//! objective. The step goes on while that stays positive. Among the breakpoints within the tolerance
//! of its end, the largest pivot is taken, as in Harris's test.

use super::parameters::PIVOTING;
use super::state::State;

#[derive(Clone, Copy)]
struct Breakpoint {
    variable: u32,
    /// Its entry in the row.
    entry: f64,
    /// The step at which its reduced cost is zero.
    step: f64,
    /// What its flip takes off the slope.
    drop: f64,
}

/// The variable that enters.
#[derive(Clone, Copy)]
pub(super) struct Entering {
    pub variable: usize,
    pub entry: f64,
    /// Not negative.
    pub step: f64,
}

#[derive(Default)]
pub(super) struct DualRatio {
    breakpoints: Vec<Breakpoint>,
    /// The variables that the last step carries past their breakpoints.
    pub flips: Vec<u32>,
}

impl DualRatio {
    /// The reduced costs are to fall by a step times `sign` times the tableau's row. Entries up to
    /// `least_pivot` are ignored. `None` means that nothing ends the step.
    pub fn choose(
        &mut self,
        state: &State,
        sign: f64,
        slope: f64,
        least_pivot: f64,
    ) -> Option<Entering> {
        let tolerance = state.tolerances.dual;
        self.flips.clear();
        self.collect(state, sign, slope, least_pivot);
        let last = self.pass(slope - state.tolerances.primal)?;
        let (passed, rest) = self.breakpoints.split_at(last);

        let overshoot = |point: &Breakpoint| point.step + tolerance / point.entry.abs();
        let longest = rest.iter().map(overshoot).fold(f64::INFINITY, f64::min);
        let reached = rest.iter().filter(|point| point.step <= longest);
        let mut best = reached.max_by(|a, b| a.entry.abs().total_cmp(&b.entry.abs()))?;
        let largest = passed.iter().fold(0.0, |most, p| p.entry.abs().max(most));
        let enough = (PIVOTING.small_pivot_share * largest).min(1.0);
        if best.entry.abs() < enough {
            best = passed.iter().rfind(|point| point.entry.abs() >= enough)?;
        }
        let step = best.step.max(0.0);
        let flips = passed
            .iter()
            .filter(|p| overshoot(p) < step && p.variable != best.variable);
        self.flips.extend(flips.map(|point| point.variable));
        Some(Entering {
            variable: best.variable as usize,
            entry: best.entry,
            step,
        })
    }

    /// Lists the breakpoints, up to the first that would use up the slope by itself.
    fn collect(&mut self, state: &State, sign: f64, slope: f64, least_pivot: f64) {
        let (tolerance, mut longest) = (state.tolerances.dual, f64::MAX);
        let (sides, reduced) = (&state.sides[..], &state.reduced[..state.sides.len()]);
        self.breakpoints.clear();
        let mut entries = state.tableau.row.iter();
        // Few entries get past this search, which reads nothing but their reduced costs.
        while let Some((variable, entry)) =
            entries.find(|&(j, entry)| reduced[j].abs() <= longest * entry.abs() + tolerance)
        {
            let (signed, size) = (sign * entry, entry.abs());
            if sides[variable].allows(signed, least_pivot) {
                let room = reduced[variable] * 1.0_f64.copysign(signed);
                let (lower, upper) = state.near_bounds(variable);
                let bound = if signed > 0.0 { upper } else { lower };
                let drop = size * (bound - state.values[variable]).abs();
                if drop >= slope {
                    longest = longest.min((room + tolerance) / size);
                }
                self.breakpoints.push(Breakpoint {
                    variable: variable as u32,
                    entry,
                    step: room / size,
                    drop,
                });
            }
        }
        self.breakpoints.retain(|point| point.step <= longest);
    }

    /// Sorts the breakpoints as far as the one that uses up the slope, and returns its place.
    fn pass(&mut self, mut slope: f64) -> Option<usize> {
        let points = &mut self.breakpoints[..];
        if points.iter().all(|point| point.drop >= slope) {
            return (!points.is_empty()).then_some(0);
        }
        let by_step = |a: &Breakpoint, b: &Breakpoint| a.step.total_cmp(&b.step);
        let mut sorted = 0;
        while sorted < points.len() {
            let (rest, batch) = (&mut points[sorted..], PIVOTING.first_breakpoints + sorted);
            let batch = if batch < rest.len() {
                rest.select_nth_unstable_by(batch, by_step).0
            } else {
                rest
            };
            batch.sort_unstable_by(by_step);
            for point in batch {
                slope -= point.drop;
                if slope <= 0.0 {
                    return Some(sorted);
                }
                sorted += 1;
            }
        }
        None
    }
}
