//! The published upkeep of B: keep it while it serves, then choose it afresh.

use splitlp_kernels::lu::FixedOrder;

use super::greedy::{self, Choice, Counts, Techniques};
use crate::basis::parameters::FACTORING;
use crate::basis::parameters::SELECTION;
use crate::basis::{Basis, BasisRule, Sketch, selection};
use crate::context::Halt;
use crate::event::Stage;

/// The rule of the paper's preset.
pub(crate) struct ReselectRule {
    techniques: Techniques,
    threshold: f64,
    rows: usize,
    /// Whether the last solves took at most √m iterations, and were accurate.
    serves: bool,
    /// Whether B was chosen for the current weights.
    is_fresh: bool,
}

impl ReselectRule {
    pub fn new(techniques: Techniques) -> Self {
        Self {
            techniques,
            threshold: FACTORING.threshold,
            rows: 0,
            serves: false,
            is_fresh: false,
        }
    }

    fn reselect(&self, basis: &mut Basis<'_>, weights: &[f64]) -> Result<(), Halt> {
        let (matrix, context) = (basis.matrix, basis.context);
        let order: Vec<usize> = selection::ranked(matrix, weights)
            .into_iter()
            .map(|entry| entry.0)
            .collect();
        let Choice {
            members,
            entries,
            lu,
            counts,
        } = greedy::choose(matrix, &order, self.techniques, self.threshold, context)?;
        let Counts {
            moved_ahead,
            skipped_by_keys,
            skipped_by_matching,
            discarded_early,
            discarded_late,
            restarts,
        } = counts;
        context.note(format!(
            "New B: {moved_ahead} columns moved ahead; {skipped_by_keys} skipped by key columns, {skipped_by_matching} by \
             matching, {discarded_early} discarded early, {discarded_late} late; {restarts} restarts; {entries} entries."
        ));

        let triangularize = self.techniques.second_lu && self.techniques.singletons;
        let factorizer = Box::new(match lu.filter(|_| !self.techniques.second_lu) {
            Some(lu) => FixedOrder::after(self.threshold, lu.into_factors()),
            None => FixedOrder::new(self.threshold),
        });
        // The second LU can find dependent what the first let pass.
        if !basis.install(members, factorizer, triangularize)? {
            selection::complete(
                basis,
                weights,
                SELECTION.least_pivot,
                None,
                &mut Sketch::default(),
            )?;
        }
        Ok(())
    }
}

impl BasisRule for ReselectRule {
    fn update(&mut self, basis: &mut Basis<'_>, weights: &[f64]) -> Result<(), Halt> {
        self.rows = basis.matrix.rows();
        self.is_fresh = !(self.serves && self.techniques.keep_basis);
        self.serves = true;
        if self.is_fresh {
            basis
                .context
                .timed(Stage::BasisSelection, || self.reselect(basis, weights))?;
        }
        Ok(())
    }

    fn observe(&mut self, krylov_iterations: usize, accurate: bool) -> bool {
        self.serves &= accurate && krylov_iterations <= self.rows.isqrt();
        !self.is_fresh
    }

    fn most_iterations(&self, rows: usize) -> usize {
        rows
    }

    fn negligible(&self) -> f64 {
        0.0
    }

    fn allows_recycling(&self) -> bool {
        false
    }

    fn take_more_care(&mut self, _basis: &mut Basis<'_>) -> bool {
        self.serves = false;
        std::mem::replace(&mut self.threshold, FACTORING.careful_threshold)
            < FACTORING.careful_threshold
    }
}
