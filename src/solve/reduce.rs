//! Making an LP smaller before it is solved, and the way back.

use std::sync::Arc;

use splitlp_kernels::stop::Stopped;
use splitlp_kernels::team::Team;

use crate::context::{Context, Halt};
use crate::event::Stage;
use crate::model::{Lp, Point};
use crate::preset::Preset;
use crate::presolve::fold::{Fold, fold};
use crate::presolve::{Postsolve, Presolved, is_irreducible, presolve};

/// A smaller LP with the same optimum.
pub(super) struct Reduction {
    pub lp: Arc<Lp>,
    postsolve: Postsolve,
    /// The LP that presolve was given, where that is not the original.
    folded: Option<(Lp, Fold)>,
}

/// Why there is no smaller LP to solve.
pub(super) enum Irreducible {
    /// There seems to be no optimum. `row_ray` is a candidate for a Farkas vector.
    Suspect {
        row_ray: Option<Vec<f64>>,
    },
    Halted(Halt),
}

impl Reduction {
    /// Folding comes first, as the other reductions would treat the members of a class unequally.
    /// `None` if nothing changes, which spares a large LP two copies and every postsolve.
    pub fn of(original: &Lp, context: &Context<'_>) -> Result<Option<Self>, Irreducible> {
        let folded = fold_if_wanted(original, context)
            .map_err(|reason| Irreducible::Halted(reason.into()))?;
        if folded.is_none() && context.timed(Stage::Presolve, || is_irreducible(original)) {
            context.note("Presolve has nothing to reduce.");
            return Ok(None);
        }
        let whole = folded.as_ref().map_or(original, |(lp, _)| lp);
        let presolved = context.timed(Stage::Presolve, || presolve(whole, context));
        let (lp, postsolve) = match presolved.map_err(Irreducible::Halted)? {
            Presolved::Reduced { lp, postsolve } => (lp, postsolve),
            Presolved::Infeasible { ray } => {
                context.note("Presolve finds that no point is feasible; checking its proof.");
                let row_ray = Some(match &folded {
                    Some((_, fold)) => fold.unfold_duals(&ray),
                    None => ray,
                });
                return Err(Irreducible::Suspect { row_ray });
            }
            Presolved::UnboundedOrInfeasible => {
                context.note("Presolve finds that there is no optimum; looking for a proof.");
                return Err(Irreducible::Suspect { row_ray: None });
            }
        };
        context.note(format!("Presolved: {}.", describe(&lp)));
        let is_changed = folded.is_some() || postsolve.is_dual() || *lp != *original;
        Ok(is_changed.then_some(Self {
            lp,
            postsolve,
            folded,
        }))
    }

    /// Whether the smaller LP is the dual, whose objective is the original's negated.
    pub fn is_dual(&self) -> bool {
        self.postsolve.is_dual()
    }

    /// A point of the smaller LP as one of `original`.
    pub fn restore(&self, original: &Lp, point: &Point, team: &Team) -> Point {
        match &self.folded {
            Some((lp, fold)) => fold.unfold(&self.postsolve.restore(lp, point, team)),
            None => self.postsolve.restore(original, point, team),
        }
    }
}

fn fold_if_wanted(lp: &Lp, context: &Context<'_>) -> Result<Option<(Lp, Fold)>, Stopped> {
    if !context.settings.fold || matches!(context.settings.preset, Preset::Paper(_)) {
        return Ok(None);
    }
    let folded = context.timed(Stage::Folding, || fold(lp, context))?;
    if let Some((lp, _)) = &folded {
        context.note(format!("Folded by symmetry: {}.", describe(lp)));
    }
    Ok(folded)
}

fn describe(lp: &Lp) -> String {
    let (rows, columns, entries) = (lp.rows(), lp.columns(), lp.matrix.entries());
    format!("{rows} rows, {columns} columns, {entries} entries")
}
