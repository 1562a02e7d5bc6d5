//! Carrying B from one iteration to the next by swaps that raise its weighted volume.
//!
//! Swapping basic i for nonbasic j multiplies the volume by |Gᵢⱼ|, and so divides the determinant
//! of the preconditioned matrix by its square.

use splitlp_kernels::lu::Markowitz;
use splitlp_kernels::sparse::SparseMatrix;

use super::exchange::Round;
use super::parameters::FACTORING;
use super::parameters::SELECTION;
use super::parameters::SWAPPING;
use super::swaps::Swaps;
use super::{Basis, BasisRule, Sketch, first, selection};
use crate::context::Halt;
use crate::event::Stage;

/// The rule of the fast preset.
pub(crate) struct VolumeRule<'a> {
    /// The transpose of A.
    by_rows: &'a SparseMatrix,
    sketch: Sketch,
    is_careful: bool,
    /// Whether a solve with the current basis fell short.
    has_failed: bool,
    /// The solves in a row that have fallen short.
    failures: usize,
    /// The counted work of the last update.
    update_work: f64,
    /// The first solve's PCG iterations: after the last update, and in the last iteration.
    fresh_iterations: Option<usize>,
    last_iterations: Option<usize>,
    /// The PCG iterations since the last update, beyond those that a freshly updated B would have
    /// taken.
    regret: f64,
}

impl BasisRule for VolumeRule<'_> {
    fn update(&mut self, basis: &mut Basis<'_>, weights: &[f64]) -> Result<(), Halt> {
        let context = basis.context;
        if !self.is_due(basis) {
            return Ok(());
        }
        let is_new = basis.lacks_columns;
        if basis.members.iter().all(|member| member.column().is_none()) {
            let swaps = self.swaps(basis, weights);
            let start = || first::start(basis, self.by_rows, &swaps, &mut self.sketch);
            context.timed(Stage::BasisSelection, start)?;
        }
        let mut tried = self.improve(basis, weights)?;
        // Only once B is well conditioned can a small pivot be told from rounding.
        if (is_new || self.is_careful) && self.complete(basis, weights, SELECTION.least_pivot)? {
            tried += self.improve(basis, weights)?;
        }
        (self.has_failed, self.fresh_iterations, self.regret) = (false, None, 0.0);
        let size = basis.size();
        self.update_work =
            size.factor() + tried.min(basis.members.len() / 10) as f64 * size.dense_candidate();
        Ok(())
    }

    fn observe(&mut self, krylov_iterations: usize, accurate: bool) -> bool {
        self.fresh_iterations.get_or_insert(krylov_iterations);
        self.last_iterations.get_or_insert(krylov_iterations);
        self.has_failed |= !accurate;
        self.failures = if accurate { 0 } else { self.failures + 1 };
        true
    }

    /// After so many iterations, improving B is cheaper than going on with PCG.
    fn most_iterations(&self, rows: usize) -> usize {
        1000 + rows / 10
    }

    fn negligible(&self) -> f64 {
        1.0
    }

    fn allows_recycling(&self) -> bool {
        true
    }

    fn take_more_care(&mut self, basis: &mut Basis<'_>) -> bool {
        basis.factorizer = Box::new(Markowitz::new(FACTORING.careful_threshold));
        !std::mem::replace(&mut self.is_careful, true)
    }
}

impl<'a> VolumeRule<'a> {
    pub fn new(by_rows: &'a SparseMatrix) -> Self {
        Self {
            by_rows,
            sketch: Sketch::default(),
            is_careful: false,
            has_failed: false,
            failures: 0,
            update_work: 0.0,
            fresh_iterations: None,
            last_iterations: None,
            regret: 0.0,
        }
    }

    /// An update is due once the PCG iterations lost without one would have paid for it.
    fn is_due(&mut self, basis: &Basis<'_>) -> bool {
        let (Some(fresh), Some(last)) = (self.fresh_iterations, self.last_iterations.take()) else {
            return true;
        };
        // Only an iteration's first solve is counted, and the later ones add about half as much again.
        // What the coming iteration would lose is not known yet, and is estimated as a share of the
        // last count.
        self.regret += 1.5 * last.saturating_sub(fresh) as f64;
        let expected = self.regret + 0.4 * last as f64;
        let size = basis.size();
        let iteration =
            size.iteration(basis.matrix.entries() / 2) + last as f64 * size.kept_direction();
        self.has_failed || self.is_careful || expected * iteration > self.update_work
    }

    /// Whether a failed solve calls for every swap that can be found. With a dense tail that takes several
    /// costly rounds, so an ordinary update is tried first.
    fn is_mending(&self, basis: &Basis<'_>) -> bool {
        self.has_failed && (self.failures > 1 || basis.size().has_small_tails())
    }

    /// Makes rounds of swaps. Returns the number of candidates tried.
    fn improve(&mut self, basis: &mut Basis<'_>, weights: &[f64]) -> Result<usize, Halt> {
        let (context, mut tried) = (basis.context, 0);
        if basis.lacks_columns {
            self.complete(basis, weights, SELECTION.safe_pivot)?;
        }
        for _ in 0..SWAPPING.most_rounds {
            let round = context.timed(Stage::BasisSwaps, || {
                self.swaps(basis, weights).find(basis, &mut self.sketch)
            })?;
            tried += round.tried;
            if !self.pays(&round, basis) {
                break;
            }
            // Large pivots hide smaller ones from the sketch, so they call for another look.
            let again = round.cut_short
                || self.is_mending(basis)
                || round.gain > round.changes.len() as f64;
            basis.replace(round.changes)?;
            if basis.lacks_columns {
                self.complete(basis, weights, SELECTION.least_pivot)?;
            } else if !again {
                break;
            }
        }
        Ok(tried)
    }

    /// Whether a round's swaps are worth a factorisation. Each leaves one large eigenvalue if it is
    /// not made, and costs about one PCG iteration in each of the next few solves.
    fn pays(&self, round: &Round, basis: &Basis<'_>) -> bool {
        let size = basis.size();
        let saved = SWAPPING.iterations_saved
            * round.changes.len() as f64
            * size.iteration(basis.matrix.entries() / 2);
        let is_urgent = self.is_mending(basis)
            || self.is_careful
            || round.largest > SWAPPING.urgent_gains[usize::from(!size.has_small_tails())];
        !round.changes.is_empty() && (is_urgent || saved > size.factor())
    }

    fn complete(
        &mut self,
        basis: &mut Basis<'_>,
        weights: &[f64],
        least_pivot: f64,
    ) -> Result<bool, Halt> {
        let swaps = self.swaps(basis, weights);
        basis.context.timed(Stage::BasisSelection, || {
            selection::complete(basis, weights, least_pivot, Some(&swaps), &mut self.sketch)
        })
    }

    fn swaps<'w>(&self, basis: &Basis<'_>, weights: &'w [f64]) -> Swaps<'w> {
        let least_gain = match (self.is_careful, basis.size().has_small_tails()) {
            (true, _) => SWAPPING.least_careful_gain,
            (false, true) => SWAPPING.least_gain,
            (false, false) => SWAPPING.least_gain_with_tail,
        };
        Swaps {
            weights,
            least_pivot: SELECTION.least_pivot,
            least_gain,
            least_yield: SWAPPING.least_yields
                [usize::from(self.is_careful || self.is_mending(basis))],
        }
    }
}
