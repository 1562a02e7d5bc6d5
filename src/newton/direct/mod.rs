//! Newton systems by a complete Cholesky factor. `docs/direct.md` describes the method.

mod analysis;
mod border;
pub(super) mod parameters;
mod products;
mod reduced;
mod refine;
mod safeguards;
#[cfg(test)]
mod tests;

use splitlp_kernels::sparse::SparseMatrix;

pub(crate) use analysis::Analysis;
pub(crate) use products::Products;
use reduced::Reduced;
use refine::{Outcome, Refiner};
use safeguards::{BORDERED, Care, PLAIN, REMEDIES, Remedy, SINGLE, Safeguards};

use super::{Effort, NewtonSolver, Scaling, System};
use crate::context::{Context, Halt};
use crate::cost::direct::{SINGLE_PRECISION, solves_per_factor};
use crate::event::Stage;
use crate::memory;
use parameters::REGULARISATION;

pub(crate) struct Direct<'a> {
    context: &'a Context<'a>,
    reduced: Reduced<'a>,
    refiner: Refiner<'a>,
    entries: usize,
    bytes: u64,
    solves_per_factor: f64,
    safeguards: Safeguards,
    /// Corrections since the last factor.
    corrections: usize,
    /// The last solve, if it missed its tolerances.
    miss: Option<Outcome>,
}

impl<'a> Direct<'a> {
    /// `by_rows` is the transpose of `matrix`. Allocates about `analysis.bytes()`.
    pub fn new(
        matrix: &'a SparseMatrix,
        by_rows: &'a SparseMatrix,
        free_columns: usize,
        analysis: Analysis,
        context: &'a Context<'a>,
    ) -> Result<Self, Halt> {
        let (entries, bytes) = (analysis.entries(), analysis.bytes());
        let solves_per_factor = solves_per_factor(matrix, analysis.flops(), entries);
        let single = solves_per_factor > SINGLE_PRECISION.least_solves;
        let products = Products {
            matrix,
            by_rows,
            team: &context.team,
        };
        let (structure, border) = analysis.into_structure(matrix, context)?;
        let reduced = context.timed(Stage::Ordering, || {
            Reduced::new(products, structure, border, free_columns, single, context)
        });
        Ok(Self {
            context,
            refiner: Refiner::new(products, &reduced),
            reduced,
            entries,
            bytes,
            solves_per_factor,
            safeguards: Safeguards::USUAL,
            corrections: 0,
            miss: None,
        })
    }

    fn care(&self) -> Care {
        let care = match (self.reduced.is_single(), self.reduced.border.is_empty()) {
            (true, _) => SINGLE,
            (false, true) => PLAIN,
            (false, false) => BORDERED,
        };
        self.safeguards.applied_to(care)
    }

    fn refactor(&mut self) -> Result<(), Halt> {
        let care = self.care();
        self.refiner.forget();
        Ok(self
            .context
            .timed(Stage::Cholesky, || self.reduced.factor(care))?)
    }

    /// Solves with the present factor. Returns the largest residual over its tolerance.
    fn refine(&mut self, system: System<'_>, dx: &mut [f64], dy: &mut [f64]) -> Result<f64, Halt> {
        let context = self.context;
        let limit = if self.safeguards.has_stalled() || self.reduced.is_single() {
            20
        } else {
            10
        };
        let outcome = context.timed(Stage::CholeskySolves, || {
            self.refiner
                .solve(&mut self.reduced, system, limit, (dx, dy), context)
        })?;
        self.corrections += outcome.corrections;
        self.miss = Some(outcome).filter(|outcome| outcome.excess > 1.0);
        Ok(outcome.excess)
    }

    /// Whether a factor in double-length numbers is affordable. They take twice the memory and have no
    /// dense kernels, so a factor with large dense blocks would take too long.
    fn affords_precision(&self) -> bool {
        self.solves_per_factor <= SINGLE_PRECISION.least_solves
            && memory::fits(2 * self.bytes, &self.context.settings)
    }

    /// Factors and solves again under each remedy that a miss by `excess` calls for, and keeps those
    /// that help.
    fn remedy(
        &mut self,
        system: System<'_>,
        mut excess: f64,
        (dx, dy): (&mut [f64], &mut [f64]),
    ) -> Result<(), Halt> {
        let (largest_theta, mut is_current) = (self.reduced.largest_theta(), true);
        for remedy in REMEDIES {
            let Some(trial) = self.safeguards.with(remedy, excess, largest_theta) else {
                continue;
            };
            if remedy == Remedy::Precision && !self.affords_precision() {
                continue;
            }
            let before = std::mem::replace(&mut self.safeguards, trial);
            self.refactor()?;
            let miss = self.refine(system, dx, dy)?;
            is_current = Safeguards::helps(excess, miss);
            if is_current {
                excess = miss;
                if remedy == Remedy::Precision {
                    self.context.note("Rounding spoils the solves: factoring in double-length numbers from here on.");
                }
            } else {
                self.safeguards = before;
                self.safeguards.note_useless(remedy);
            }
        }
        if !is_current {
            self.refactor()?;
            self.refine(system, dx, dy)?;
        }
        Ok(())
    }
}

impl NewtonSolver for Direct<'_> {
    fn factor(&mut self, scaling: Scaling<'_>) -> Result<(), Halt> {
        let corrections = std::mem::take(&mut self.corrections);
        if self.safeguards.has_stalled()
            || corrections as f64
                > (0.5 * self.solves_per_factor).min(SINGLE_PRECISION.most_corrections)
        {
            self.reduced.widen();
        }
        self.safeguards.next_iteration(scaling.gap, corrections);
        if let Some(miss) = self.miss.take() {
            self.safeguards.reweigh_free_columns(miss.is_in_columns);
        }
        self.reduced.set_theta(scaling);
        self.refiner.set_theta(scaling.theta_inverse);
        self.refactor()
    }

    fn solve(&mut self, system: System<'_>, dx: &mut [f64], dy: &mut [f64]) -> Result<(), Halt> {
        let excess = self.refine(system, dx, dy)?;
        if self.reduced.is_single() && excess > REGULARISATION.most_single_miss {
            self.reduced.widen();
            self.refactor()?;
            self.refine(system, dx, dy)?;
        } else if !self.reduced.is_single() && excess > 1.0 {
            self.remedy(system, excess, (dx, dy))?;
        }
        Ok(())
    }

    fn rough_columns(&self) -> &[usize] {
        &self.reduced.border
    }

    fn effort(&self) -> Effort {
        Effort {
            preconditioner: None,
            krylov_iterations: 0,
            factor_entries: self.entries,
            solves_per_factor: self.solves_per_factor,
            ends_phase: false,
        }
    }

    fn escalate(&mut self) -> bool {
        self.safeguards.escalate()
    }
}
