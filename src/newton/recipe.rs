//! The one place where a preset picks the hybrid's techniques.

use splitlp_kernels::ordering::Graph;

use super::published::PublishedTolerances;
use super::switch::{SixthRule, SwitchRule, WorkRule};
use super::{NewtonSolver, Problem};
use crate::basis::{BasisRule, ReselectRule, Techniques, VolumeRule};
use crate::context::Halt;
use crate::preset::{Preset, Variant};

pub(super) fn switch_rule(problem: Problem<'_>) -> Result<Box<dyn SwitchRule>, Halt> {
    let Preset::Paper(paper) = &problem.context.settings.preset else {
        return Ok(Box::new(WorkRule::new(problem.matrix)));
    };
    let rows = problem.matrix.rows();
    let eta = match paper.eta_start {
        Some(eta) => eta,
        None => SixthRule::first_eta(normal_entries(problem)? / rows),
    };
    Ok(Box::new(SixthRule {
        rows,
        eta,
        step: paper.eta_step,
        maximum: paper.eta_max,
        adjusts: paper.has(Variant::OptimalAdjustment),
    }))
}

pub(super) fn basis_rule(problem: Problem<'_>) -> Result<Box<dyn BasisRule>, Halt> {
    let Preset::Paper(paper) = &problem.context.settings.preset else {
        return Ok(Box::new(VolumeRule::default()));
    };
    let techniques = Techniques {
        keep_basis: !paper.has(Variant::NewBasisEachIteration),
        second_lu: !paper.has(Variant::NoRefactor),
        singletons: !paper.has(Variant::NoSingletons),
        key_columns: !paper.has(Variant::NoKeyColumns),
        matching: paper.has(Variant::Matching),
        independent_first: !paper.has(Variant::NoIndependentReorder),
        drop_tolerance: if paper.has(Variant::IncompleteLu) {
            paper.drop_tolerance
        } else {
            0.0
        },
        fill_limit: if paper.has(Variant::NoFillReorder) {
            usize::MAX
        } else {
            normal_entries(problem)?
        },
    };
    Ok(Box::new(ReselectRule::new(techniques)))
}

/// The fast preset takes the driver's tolerances as they come.
pub(super) fn with_tolerances<'a>(
    solver: Box<dyn NewtonSolver + 'a>,
    preset: &Preset,
) -> Box<dyn NewtonSolver + 'a> {
    match preset {
        Preset::Fast => solver,
        Preset::Paper(_) => Box::new(PublishedTolerances::new(solver)),
    }
}

/// The entries of A·Aᵀ.
fn normal_entries(problem: Problem<'_>) -> Result<usize, Halt> {
    let graph = Graph::bordered_gram(problem.matrix, problem.by_rows, &[], &problem.context.stop)?;
    Ok(graph.ends() + graph.vertices())
}
