//! The primal ratio test: which basic variable stops a nonbasic one.

use super::state::State;

/// The variable that leaves.
#[derive(Clone, Copy)]
pub(super) struct Leaving {
    pub position: usize,
    /// Its entry in the column.
    pub entry: f64,
    /// Negative if it is beyond its bound already.
    pub step: f64,
    pub at_upper: bool,
}

impl Leaving {
    /// Infinity on the side of the bound at which it leaves. Clamping that to the bounds gives the
    /// bound.
    pub fn beyond_bound(&self) -> f64 {
        if self.at_upper {
            f64::INFINITY
        } else {
            f64::NEG_INFINITY
        }
    }
}

#[derive(Default)]
pub(super) struct PrimalRatio {
    stops: Vec<Leaving>,
}

impl PrimalRatio {
    /// The variable of the tableau's column is to move by up to `longest` times `sign`. Among the
    /// basic variables that stop it within the tolerance of the first, Harris's test takes the one
    /// with the largest entry. Entries up to `least_pivot` are ignored.
    pub fn choose(
        &mut self,
        state: &State,
        sign: f64,
        longest: f64,
        least_pivot: f64,
    ) -> Option<Leaving> {
        let (tolerance, mut allowed) = (state.tolerances.primal, longest.min(f64::MAX));
        self.stops.clear();
        for (position, entry) in state.tableau.column.iter() {
            let (basic, size, at_upper) =
                (&state.basics[position], entry.abs(), sign * entry < 0.0);
            let room =
                [basic.value - basic.lower, basic.upper - basic.value][usize::from(at_upper)];
            if (room < allowed * size) & (size > least_pivot) {
                allowed = allowed.min((room + tolerance).max(0.5 * tolerance) / size);
                self.stops.push(Leaving {
                    position,
                    entry,
                    step: room / size,
                    at_upper,
                });
            }
        }
        if allowed >= longest {
            return None;
        }
        let reached = self.stops.iter().filter(|stop| stop.step <= allowed);
        reached
            .max_by(|a, b| a.entry.abs().total_cmp(&b.entry.abs()))
            .copied()
    }
}
