//! How an interior point run begins: its solver of Newton systems, and its first iterate.

use super::judge::Judge;
use crate::context::Halt;
use crate::form::Form;
use crate::ipm::Ipm;
use crate::newton::{self, NewtonSolver, Problem, Recipe, Tuned};
use crate::preset::Preset;

pub(super) struct Start<'a> {
    pub newton: Box<dyn NewtonSolver + 'a>,
    pub ipm: Ipm<'a>,
}

/// `None` if the judge has already accepted a point.
pub(super) fn start<'a, 'j: 'a>(
    form: &'a Form,
    judge: &mut Judge<'j>,
) -> Result<Option<Start<'a>>, Halt> {
    let context = judge.context;
    let recipe: &dyn Recipe = match &context.settings.preset {
        Preset::Fast => &Tuned,
        Preset::Paper(paper) => paper,
    };
    let mut newton = newton::solver_for(Problem {
        matrix: &form.matrix,
        by_rows: &form.by_rows,
        free_columns: form.free_columns(),
        recipe,
        context,
    })?;
    while judge.plan.careful && newton.escalate() {}
    let ipm = Ipm::start(form, &mut *newton, context)?;
    Ok(Some(Start { newton, ipm }))
}
