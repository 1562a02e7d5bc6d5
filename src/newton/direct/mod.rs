//! Newton systems by a complete Cholesky factor. `docs/direct.md` describes the method.

mod analysis;
mod border;
mod products;
mod reduced;
mod refine;
#[cfg(test)]
mod tests;

use splitlp_kernels::cholesky::Structure;
use splitlp_kernels::sparse::SparseMatrix;

pub(crate) use analysis::Analysis;
use products::Products;
use reduced::{Care, Reduced};
use refine::Refiner;

use super::{Effort, NewtonSolver, Scaling, System};
use crate::context::{Context, Halt};
use crate::event::Stage;

/// The safeguards in double precision. The shift outweighs the rounding noise in a dependent row,
/// which would otherwise pass for a pivot; a pivot that still fails has its row dropped.
const PLAIN: Care = Care {
    shift: 1e-14,
    boost: 1e44,
    free_weight: 1.0,
    ceiling: f64::INFINITY,
};
/// With a border, a row may depend on others only until the border's columns join it, so it is kept.
const BORDERED: Care = Care {
    shift: 1e-13,
    boost: 20.0,
    ..PLAIN
};
const SINGLE: Care = Care {
    shift: 1e-6,
    ..BORDERED
};
/// The factors on the shift and on the free weight at each level of escalation.
const ESCALATIONS: [(f64, f64); 3] = [(1.0, 1.0), (1e-2, 1e2), (1e2, 1e-2)];

/// Factors start in single precision if one costs more than so many solves.
const SINGLE_PAYS: f64 = 15.0;
/// Single precision is given up after an iteration with more corrections than this. They grow so fast
/// that the next iteration would lose what the cheaper factor saves.
const MOST_SINGLE_CORRECTIONS: f64 = 12.0;
/// A solve that misses its tolerances by this factor is repeated in double precision.
const FAILED: f64 = 3.0;
/// A solve in double precision that misses them by this factor is repeated under a ceiling on Θ.
const SWAMPED: f64 = 30.0;
/// A new ceiling is this share of the largest Θ.
const CEILING_SHARE: f64 = 1e-3;
/// The ceiling rises by this factor after an iteration that needed no correction.
const CEILING_RISE: f64 = 10.0;
/// After so many ceilings that did not help, the fault lies elsewhere.
const MOST_USELESS_CEILINGS: usize = 3;

pub(crate) struct Direct<'a> {
    context: &'a Context<'a>,
    reduced: Reduced<'a>,
    refiner: Refiner<'a>,
    entries: usize,
    solves_per_factor: f64,
    /// How often the driver has asked for more care.
    escalations: usize,
    /// The present factor's shift over the usual one.
    shift: f64,
    /// A smaller one, to be tried if a solve with this Θ misses its tolerances.
    spare_shift: Option<f64>,
    /// Corrections since the last factor.
    corrections: usize,
    /// The greatest Θ that a factor takes.
    ceiling: f64,
    useless_ceilings: usize,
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
        let (entries, flops) = (analysis.entries(), analysis.flops());
        // In flops of a dense product. A solve includes the driver's passes over its vectors.
        let factor_work = flops + 100.0 * entries as f64 + 100.0 * matrix.entries() as f64;
        let solve_work = 25.0 * entries as f64
            + 100.0 * matrix.entries() as f64
            + 300.0 * matrix.columns() as f64;
        let solves_per_factor = factor_work / solve_work.max(1.0);
        let single = solves_per_factor > SINGLE_PAYS;
        let products = Products {
            matrix,
            by_rows,
            team: &context.team,
        };
        let reduced = context.timed(Stage::Ordering, || {
            let Analysis {
                border,
                graph,
                elimination,
                ..
            } = analysis;
            let structure =
                Structure::new(matrix, &border.columns, &graph, &elimination, &context.stop)?;
            drop(graph);
            Ok::<_, Halt>(Reduced::new(
                products,
                structure,
                border.columns,
                free_columns,
                single,
                context,
            ))
        })?;
        Ok(Self {
            context,
            refiner: Refiner::new(products, &reduced),
            reduced,
            entries,
            solves_per_factor,
            escalations: 0,
            shift: 1.0,
            spare_shift: None,
            corrections: 0,
            ceiling: f64::INFINITY,
            useless_ceilings: 0,
        })
    }

    fn care(&self) -> Care {
        let care = match (self.reduced.is_single(), self.reduced.border.is_empty()) {
            (true, _) => SINGLE,
            (false, true) => PLAIN,
            (false, false) => BORDERED,
        };
        let (_, free_weight) = ESCALATIONS[self.escalations];
        Care {
            shift: self.shift * care.shift,
            free_weight: free_weight * care.free_weight,
            ceiling: self.ceiling,
            ..care
        }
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
        let limit = if self.escalations > 0 || self.reduced.is_single() {
            20
        } else {
            10
        };
        let outcome = context.timed(Stage::CholeskySolves, || {
            self.refiner
                .solve(&mut self.reduced, system, limit, (dx, dy), context)
        })?;
        self.corrections += outcome.corrections;
        Ok(outcome.excess)
    }

    /// Variables that float far from their bounds have a Θ that rounds the others in their rows
    /// away. Nothing needs them to move, so a ceiling, which is a proximal term, costs little. It
    /// stays if it cuts `excess`, the miss of the last solve.
    fn lower_ceiling(
        &mut self,
        system: System<'_>,
        excess: f64,
        (dx, dy): (&mut [f64], &mut [f64]),
    ) -> Result<(), Halt> {
        let lower = CEILING_SHARE * self.reduced.largest_theta();
        let before = std::mem::replace(&mut self.ceiling, lower);
        self.refactor()?;
        if FAILED * self.refine(system, dx, dy)? > excess {
            self.ceiling = before;
            self.useless_ceilings += 1;
            self.refactor()?;
            self.refine(system, dx, dy)?;
        }
        Ok(())
    }
}

impl NewtonSolver for Direct<'_> {
    fn factor(&mut self, scaling: Scaling<'_>) -> Result<(), Halt> {
        let corrections = std::mem::take(&mut self.corrections);
        if self.escalations > 0
            || corrections as f64 > (0.5 * self.solves_per_factor).min(MOST_SINGLE_CORRECTIONS)
        {
            self.reduced.widen();
        }
        if corrections == 0 {
            self.ceiling *= CEILING_RISE;
        }
        // Under a smaller shift the noise in a dependent row can pass for a pivot, so it has to win.
        let (shift, _) = ESCALATIONS[self.escalations];
        (self.shift, self.spare_shift) = (shift.max(1.0), (shift < 1.0).then_some(shift));
        self.reduced.set_theta(scaling);
        self.refiner.set_theta(scaling.theta_inverse);
        self.refactor()
    }

    fn solve(&mut self, system: System<'_>, dx: &mut [f64], dy: &mut [f64]) -> Result<(), Halt> {
        let excess = self.refine(system, dx, dy)?;
        if self.reduced.is_single() && excess > FAILED {
            self.reduced.widen();
            self.refactor()?;
            self.refine(system, dx, dy)?;
        } else if excess > SWAMPED && self.useless_ceilings < MOST_USELESS_CEILINGS {
            self.lower_ceiling(system, excess, (dx, dy))?;
        } else if let Some(smaller) = self.spare_shift.take_if(|_| excess > 1.0) {
            let usual = std::mem::replace(&mut self.shift, smaller);
            self.refactor()?;
            if self.refine(system, dx, dy)? > excess {
                self.shift = usual;
                self.refactor()?;
                self.refine(system, dx, dy)?;
            }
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
        let possible = self.escalations + 1 < ESCALATIONS.len();
        self.escalations += usize::from(possible);
        self.ceiling = f64::INFINITY;
        possible
    }
}
