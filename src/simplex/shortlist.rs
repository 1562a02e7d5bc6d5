//! Pricing only the variables whose reduced costs are near zero.
//!
//! Where columns far outnumber rows, the tableau's row is most of a dual pivot's work, though most
//! steps are far too short to reach any but a few of its variables. So each dual has an *anchor*,
//! from which it may drift by up to a radius. A variable is left off the list while its reduced cost
//! at the anchors is more than any such drift could use up. A dual that would drift further gets a
//! new anchor, and its row is searched for variables to list. The pivots are those of full pricing.

use super::parameters::PIVOTING;
use super::state::{Side, State};
use crate::cost::simplex as cost;

#[derive(Default)]
pub(super) struct Shortlist {
    /// Zero while every variable is listed.
    radius: f64,
    drifts: Vec<f64>,
    /// For a variable off the list, the most that drift can change its reduced cost, with the sign
    /// of that cost. Otherwise zero. The state has such a variable's reduced cost at the anchors.
    margins: Vec<f64>,
    norms: Vec<f64>,
    doubtful: Vec<u32>,
    /// The share of the variables to list.
    share: f64,
    /// The work of moving anchors since the list was drawn up, and that of all pricing until then.
    upkeep: usize,
    earlier_pricing: usize,
}

impl Shortlist {
    /// Starts afresh, from reduced costs that are up to date and have the right signs.
    pub fn draw_up(&mut self, state: &mut State) {
        let matrix = &state.problem.matrix;
        if !cost::shortlist_may_pay(matrix.rows(), matrix.columns()) {
            return;
        }
        if self.norms.is_empty() {
            let norm = |j: usize| matrix.slices(j).1.iter().map(|a| a.abs()).sum::<f64>();
            self.norms.extend((0..matrix.columns()).map(norm));
            self.margins.resize(matrix.columns(), 0.0);
        }
        let work = state.tableau.movable.work();
        let pricing = work - std::mem::replace(&mut self.earlier_pricing, work);
        self.share = cost::shortlist_share(self.share, std::mem::take(&mut self.upkeep), pricing);
        self.radius = self.choose_radius(state);
        self.drifts.clear();
        self.drifts.resize(matrix.rows(), 0.0);
        for (j, margin) in self.margins.iter_mut().enumerate() {
            let (side, reduced) = (state.sides[j], state.reduced[j]);
            let most = self.radius * self.norms[j];
            let is_far =
                matches!(side, Side::Lower | Side::Upper) && most > 0.0 && reduced.abs() > most;
            *margin = if is_far { most.copysign(reduced) } else { 0.0 };
            let is_listed = side.is_movable() && !is_far;
            state.tableau.movable.choose(matrix, j, is_listed);
        }
    }

    fn choose_radius(&self, state: &State) -> f64 {
        let all = (0..state.sides.len()).step_by((state.sides.len() / PIVOTING.radius_samples) | 1);
        let movable = all.filter(|&j| state.sides[j].is_movable() && self.norms[j] > 0.0);
        let mut radii: Vec<f64> = movable
            .map(|j| state.reduced[j].abs() / self.norms[j])
            .collect();
        let place = (self.share * radii.len() as f64) as usize;
        if place >= radii.len() {
            return 0.0;
        }
        let radius = radii.select_nth_unstable_by(place, f64::total_cmp).1;
        radius.max(PIVOTING.least_radius * state.tolerances.dual)
    }

    /// Lists each variable that might stop the duals from moving by `step` times the last row of
    /// B⁻¹, or without end. Returns whether there was any, so that the row must be found again.
    pub fn extend_for(&mut self, state: &mut State, step: Option<f64>) -> bool {
        if self.radius == 0.0 || step == Some(0.0) {
            return false;
        }
        let (tableau, reduced) = (&mut state.tableau, &mut state.reduced[..]);
        let is_near = |reduced: f64, margin: f64| step.is_none() || reduced / margin <= 1.0;
        for (row, entry) in tableau.inverse_row.iter() {
            let shift = step.map_or(0.0, |step| self.drifts[row] + step * entry);
            if step.is_some() && shift.abs() <= self.radius {
                continue;
            }
            self.drifts[row] -= shift;
            let others = tableau.movable.others(row);
            self.upkeep += 4 + 2 * others.len();
            for (j, a) in others.filter(|entry| self.margins[entry.0] != 0.0) {
                reduced[j] -= shift * a;
                if is_near(reduced[j], self.margins[j]) {
                    self.doubtful.push(j as u32);
                }
            }
        }
        let (matrix, mut has_grown) = (&state.problem.matrix, false);
        for j in self.doubtful.drain(..).map(|j| j as usize) {
            if self.margins[j] != 0.0 && is_near(reduced[j], self.margins[j]) {
                self.margins[j] = 0.0;
                reduced[j] -= matrix.column_dot(j, &self.drifts);
                tableau.movable.choose(matrix, j, true);
                self.upkeep += 10 * matrix.span(j).len();
                has_grown = true;
            }
        }
        has_grown
    }

    /// The duals have moved by `step` times the last row of B⁻¹.
    pub fn follow(&mut self, state: &State, step: f64) {
        if self.radius > 0.0 {
            for (row, entry) in state.tableau.inverse_row.iter() {
                self.drifts[row] += step * entry;
            }
        }
    }
}
