//! The hybrid as Ghidini and Oliveira published it, and its variants. `docs/paper.md` maps the
//! paper's sections to these files. They plug into seams that know nothing of them.

mod adjustment;
mod greedy;
mod independent;
mod key_columns;
mod parameters;
mod reselect;
mod switch;
#[cfg(test)]
mod tests;
mod tolerances;

use splitlp_kernels::ordering::Graph;

use crate::basis::BasisRule;
use crate::context::Halt;
use crate::ipm::Ipm;
use crate::newton::switch::SwitchRule;
use crate::newton::{Effort, NewtonSolver, Problem, Recipe};
use crate::preset::{Paper, Variant};
use greedy::Techniques;
use reselect::ReselectRule;
use switch::SixthRule;
use tolerances::PublishedTolerances;

/// What the paper does after an iteration that took `effort`.
pub(crate) fn between_iterations(
    paper: &Paper,
    ipm: &mut Ipm<'_>,
    effort: Effort,
) -> Result<(), Halt> {
    if effort.ends_phase && paper.has(Variant::OptimalAdjustment) {
        ipm.adjust(adjustment::adjust)?;
    }
    Ok(())
}

impl Recipe for Paper {
    fn switch_rule(&self, problem: Problem<'_>) -> Result<Box<dyn SwitchRule>, Halt> {
        let rows = problem.matrix.rows();
        let eta = match self.eta_start {
            Some(eta) => eta,
            None => SixthRule::first_eta(normal_entries(problem)? / rows),
        };
        Ok(Box::new(SixthRule {
            rows,
            eta,
            step: self.eta_step,
            maximum: self.eta_max,
        }))
    }

    fn basis_rule<'a>(&self, problem: Problem<'a>) -> Result<Box<dyn BasisRule + 'a>, Halt> {
        let techniques = Techniques {
            keep_basis: !self.has(Variant::NewBasisEachIteration),
            second_lu: !self.has(Variant::NoRefactor),
            singletons: !self.has(Variant::NoSingletons),
            key_columns: !self.has(Variant::NoKeyColumns),
            matching: self.has(Variant::Matching),
            independent_first: !self.has(Variant::NoIndependentReorder),
            drop_tolerance: if self.has(Variant::IncompleteLu) {
                self.drop_tolerance
            } else {
                0.0
            },
            fill_limit: if self.has(Variant::NoFillReorder) {
                usize::MAX
            } else {
                normal_entries(problem)?
            },
        };
        Ok(Box::new(ReselectRule::new(techniques)))
    }

    fn wrap<'a>(&self, solver: Box<dyn NewtonSolver + 'a>) -> Box<dyn NewtonSolver + 'a> {
        Box::new(PublishedTolerances::new(solver))
    }
}

/// The entries of A·Aᵀ.
fn normal_entries(problem: Problem<'_>) -> Result<usize, Halt> {
    let graph = Graph::bordered_gram(problem.matrix, problem.by_rows, &[], &problem.context.stop)?;
    Ok(graph.ends() + graph.vertices())
}
