//! The dual method's choice of the variable that leaves: steepest edge, with an eye on the work.
//!
//! A pivot's work grows with the length of its row of B⁻¹, and so does the fill that it leaves to
//! later ones. In a network those lengths range from one to thousands, and many violations in long
//! rows vanish while the short ones are mended. So a long row's merit is discounted.

use splitlp_kernels::team::Team;

use super::parameters::PIVOTING;
use super::ranking::Ranking;
use super::state::{Basic, State};
use crate::cost::simplex as cost;

#[derive(Default)]
pub(super) struct RowChoice {
    ranking: Ranking,
    /// An estimate of the nonzeros in each position's row of B⁻¹.
    lengths: Vec<f32>,
    /// A running mean over the rows chosen.
    usual_length: f32,
    merit: Merit,
}

#[derive(Clone, Copy, Default)]
struct Merit {
    tolerance: f64,
    /// The fixed work of any pivot, as the length of a row that would cost as much.
    overhead: f32,
}

impl Merit {
    #[inline(always)]
    fn of(self, basic: &Basic, length: f32) -> f64 {
        let violation = basic.violation();
        let violation = if violation > self.tolerance {
            violation
        } else {
            0.0
        };
        let weight = if basic.weight > PIVOTING.least_edge_weight {
            basic.weight
        } else {
            PIVOTING.least_edge_weight
        };
        violation * violation / (weight * f64::from(self.overhead + length))
    }
}

impl RowChoice {
    pub fn rank_all(&mut self, state: &State) {
        self.lengths.resize(state.basics.len(), 1.0);
        self.merit = Merit {
            tolerance: state.tolerances.primal,
            overhead: cost::pivot_overhead_length(self.usual_length, state.basics.len()),
        };
        let rows = state.basics.iter().zip(&self.lengths);
        self.ranking
            .assign(rows.map(|(basic, &length)| self.merit.of(basic, length)));
    }

    #[inline]
    pub fn rank(&mut self, state: &State, position: usize) {
        let merit = self
            .merit
            .of(&state.basics[position], self.lengths[position]);
        self.ranking.set(position, merit);
    }

    /// Leaves a position out until its value changes.
    pub fn shun(&mut self, position: usize) {
        self.ranking.set(position, 0.0);
    }

    /// The position that leaves. Its row of B⁻¹ is found, and with it its true weight and length.
    pub fn choose(&mut self, state: &mut State, team: &Team) -> Option<usize> {
        let mut misjudged = 0;
        loop {
            let position = self.ranking.best()?;
            state.tableau.find_inverse_row(position, team);
            let (basic, length) = (&mut state.basics[position], &mut self.lengths[position]);
            let thought = self.merit.of(basic, *length);
            basic.weight = state.tableau.inverse_row.squared_norm().max(f64::EPSILON);
            *length = state.tableau.inverse_row.iter().len() as f32;
            let merit = self.merit.of(basic, *length);
            if thought <= PIVOTING.misjudged_merit * merit || misjudged == PIVOTING.most_misjudged {
                self.usual_length += 0.02 * (*length - self.usual_length);
                return Some(position);
            }
            misjudged += 1;
            self.ranking.set(position, merit);
        }
    }

    /// Moves the basic variables for a `change` of the entering one, and updates their weights by
    /// Forrest and Goldfarb's formula. That of `position` stays, for the exchange to rescale.
    pub fn move_and_reweigh(
        &mut self,
        state: &mut State,
        position: usize,
        change: f64,
        pivot: f64,
        team: &Team,
    ) {
        let (tableau, basics) = (&mut state.tableau, &mut state.basics[..]);
        if tableau.column.iter().len() == 1 {
            return;
        }
        let (weight, length, inverse) =
            (basics[position].weight, self.lengths[position], 1.0 / pivot);
        let longest = basics.len() as f32;
        let update = |other: usize, entry: f64, product: f64| {
            let (basic, ratio) = (&mut basics[other], entry * inverse);
            let (old, added) = (basic.weight, ratio * ratio * weight);
            let new = old + added - 2.0 * ratio * product;
            basic.value -= change * entry;
            basic.weight = if new > PIVOTING.least_edge_weight {
                new
            } else {
                PIVOTING.least_edge_weight
            };
            // The weight is the row's squared norm, which is in proportion to its length if all entries
            // have one size. So the length is estimated to grow as the weight does.
            let own = &mut self.lengths[other];
            let growth = (basic.weight / if old > added { old } else { added }) as f32;
            *own = (own.max(length) * growth).min(*own + length).min(longest);
            self.ranking.set(other, self.merit.of(basic, *own));
        };
        let lu = &mut tableau.basis.lu;
        lu.row_products(&tableau.inverse_row, &tableau.column, team, update);
        (basics[position].weight, self.lengths[position]) = (weight, length);
    }
}
