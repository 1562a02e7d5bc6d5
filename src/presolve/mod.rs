//! Reductions of the LP, and their undoing.
//!
//! `schedule` applies the `reductions` to a `problem`, each of which leaves its undo on the trail
//! that `postsolve` walks back. Dependent equations other than duplicates stay: the iterative
//! method converges much faster with them.

mod dualize;
pub(crate) mod fold;
pub(crate) mod frame;
mod interval;
mod matrix;
mod postsolve;
mod problem;
mod reductions;
mod rounding;
mod schedule;
mod screen;
#[cfg(test)]
mod tests;
mod trail;

use std::sync::Arc;

pub(crate) use postsolve::Postsolve;
pub(crate) use screen::is_irreducible;

use crate::context::{Context, Halt};
use crate::model::Lp;
use problem::Abort;
use reductions::Problem;
use schedule::Schedule;

/// The outcome of presolve. The last two are suspicions, which the caller must prove.
#[allow(clippy::large_enum_variant, reason = "there is one to a solve")]
pub(crate) enum Presolved {
    Reduced {
        /// Shared with `postsolve`, unless it is the dual.
        lp: Arc<Lp>,
        postsolve: Postsolve,
    },
    /// `ray` is a candidate for a Farkas vector, unchecked.
    Infeasible {
        ray: Vec<f64>,
    },
    UnboundedOrInfeasible,
}

/// Reduces an LP whose bounds do not cross. The result may have no rows or columns.
pub(crate) fn presolve(lp: &Lp, context: &Context<'_>) -> Result<Presolved, Halt> {
    context.check()?;
    let mut problem = Problem::new(lp, &context.team);
    match Schedule::new(&mut problem, lp.matrix.entries(), context).run() {
        Ok(()) => {}
        Err(Abort::Infeasible(multipliers)) => {
            let ray = problem.farkas_candidate(&multipliers);
            return Ok(Presolved::Infeasible { ray });
        }
        Err(Abort::UnboundedOrInfeasible) => return Ok(Presolved::UnboundedOrInfeasible),
        Err(Abort::Halt(halt)) => return Err(halt),
    }
    let mut postsolve = problem.finish();
    let core = &postsolve.core;
    let lp = if dualize::pays(core) {
        context.note(format!(
            "Solving the dual: {} rows in {} columns make its normal equations much smaller.",
            core.rows(),
            core.columns()
        ));
        let (dual, dualized) = dualize::dualize(core);
        postsolve.dualized = Some(dualized);
        Arc::new(dual)
    } else {
        Arc::clone(core)
    };
    Ok(Presolved::Reduced { lp, postsolve })
}
