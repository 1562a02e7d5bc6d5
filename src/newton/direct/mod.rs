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
use splitlp_kernels::tune;

pub(crate) use analysis::Analysis;
use products::Products;
use reduced::{Care, Reduced};
use refine::Refiner;

use super::{Effort, NewtonSolver, Scaling, System};
use crate::context::{Context, Halt};
use crate::event::{LinearSolver, Stage};

pub(crate) struct Direct<'a> {
    context: &'a Context<'a>,
    reduced: Reduced<'a>,
    refiner: Refiner<'a>,
    entries: usize,
    solves_per_factor: f64,
    /// How often the driver has asked for more care.
    escalations: usize,
    /// Corrections since the last factor.
    corrections: usize,
}

impl<'a> Direct<'a> {
    /// `by_rows` is the transpose of `matrix`. Allocates about `analysis.bytes()`.
    pub fn new(
        matrix: &'a SparseMatrix,
        by_rows: &'a SparseMatrix,
        free_columns: usize,
        mut analysis: Analysis,
        context: &'a Context<'a>,
    ) -> Result<Self, Halt> {
        analysis.complete(context)?;
        let (entries, flops) = (analysis.entries(), analysis.flops());
        // In flops of a dense product. A solve includes the driver's passes over its vectors.
        let factor_work = flops + 100.0 * entries as f64 + 100.0 * matrix.entries() as f64;
        let solve_work = 25.0 * entries as f64
            + 100.0 * matrix.entries() as f64
            + 300.0 * matrix.columns() as f64;
        let solves_per_factor = factor_work / solve_work.max(1.0);
        let single = solves_per_factor > tune!("SINGLE", 15.0);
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
            corrections: 0,
        })
    }

    fn care(&self) -> Care {
        let free_weight = tune!("FW", 1.0) * [1.0, 1e2, 1e-2][self.escalations];
        let more = [1.0, tune!("E1", 1e-2), tune!("E2", 1e2)][self.escalations];
        if self.reduced.is_single() {
            let shift = if self.reduced.border.is_empty() {
                tune!("SS", 1e-6)
            } else {
                tune!("SBS", 1e-5)
            };
            Care {
                shift,
                floor: 0.5 * shift,
                replacement: tune!("SR", 10.0) * shift,
                free_weight,
            }
        } else if self.reduced.border.is_empty() {
            Care {
                shift: more * tune!("PSH", 1e-14),
                floor: more * tune!("PF", 5e-15),
                replacement: tune!("PR", 1e30),
                free_weight,
            }
        } else {
            let shift = more * tune!("BS", 1e-13);
            Care {
                shift,
                floor: 0.5 * shift,
                replacement: tune!("BR", 10.0) * shift,
                free_weight,
            }
        }
    }

    fn refactor(&mut self) -> Result<(), Halt> {
        let care = self.care();
        self.refiner.forget();
        Ok(self
            .context
            .timed(Stage::Cholesky, || self.reduced.factor(care))?)
    }
}

impl NewtonSolver for Direct<'_> {
    fn factor(&mut self, scaling: Scaling<'_>) -> Result<(), Halt> {
        let corrections = std::mem::take(&mut self.corrections);
        if self.escalations > 0
            || corrections as f64
                > (tune!("SW", 0.5) * self.solves_per_factor).min(tune!("SM", 12.0))
        {
            self.reduced.widen();
        }
        self.reduced.set_theta(scaling);
        self.refiner.set_theta(scaling.theta_inverse);
        self.refactor()
    }

    fn solve(&mut self, system: System<'_>, dx: &mut [f64], dy: &mut [f64]) -> Result<(), Halt> {
        let context = self.context;
        let limit = if self.escalations > 0 || self.reduced.is_single() {
            20
        } else {
            tune!("RL", 10.0) as usize
        };
        let outcome = context.timed(Stage::CholeskySolves, || {
            self.refiner
                .solve(&mut self.reduced, system, limit, (dx, dy), context)
        })?;
        self.corrections += outcome.corrections;
        if self.reduced.is_single() && outcome.excess > tune!("SX", 3.0) {
            self.reduced.widen();
            self.refactor()?;
            return self.solve(system, dx, dy);
        }
        Ok(())
    }

    fn effort(&self) -> Effort {
        Effort {
            solver: LinearSolver::Cholesky,
            krylov_iterations: 0,
            factor_entries: self.entries,
            solves_per_factor: self.solves_per_factor,
        }
    }

    fn escalate(&mut self) -> bool {
        let possible = self.escalations < 2;
        self.escalations += usize::from(possible);
        possible
    }
}
