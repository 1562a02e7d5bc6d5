//! Looking for a proof that an LP has no optimum.

use super::attempt::{Attempt, End, Plan, attempt};
use crate::certificate::optimality::{Assessed, assess};
use crate::certificate::{farkas, ray};
use crate::context::{Context, Halt};
use crate::model::{Lp, Point};

/// A checked certificate.
pub(super) enum Proof {
    Infeasible { ray: Vec<f64> },
    Unbounded { feasible: Assessed, ray: Vec<f64> },
}

/// Tries the rays that a failed run's `last` iterate suggests, then those of auxiliary LPs.
pub(super) fn diagnose(
    lp: &Lp,
    last: Option<&Point>,
    context: &Context<'_>,
) -> Result<Option<Proof>, Halt> {
    if let Some(ray) = last.and_then(|point| farkas::certify(lp, &point.y)) {
        return Ok(Some(Proof::Infeasible { ray }));
    }

    // Infeasibility comes first: without a feasible point an improving ray proves nothing.
    context.note("Solving an auxiliary LP, for a feasible point or a proof that there is none.");
    let tolerance = context.settings.tolerance;
    let feasible_part = |point: &Point| {
        let x = point.x[..lp.columns()].to_vec();
        let assessed = assess(
            lp,
            Point {
                x,
                y: vec![0.0; lp.rows()],
            },
            tolerance,
        );
        (assessed.residuals.primal <= tolerance).then_some(assessed)
    };
    let decides =
        |point: &Point| farkas::certify(lp, &point.y).is_some() || feasible_part(point).is_some();
    let Some(point) = search(&farkas::auxiliary(lp), &decides, context)? else {
        return Ok(None);
    };
    if let Some(ray) = farkas::certify(lp, &point.y) {
        return Ok(Some(Proof::Infeasible { ray }));
    }

    let mut ray = last.and_then(|point| ray::certify(lp, &point.x));
    if ray.is_none() {
        context.note("The model is feasible. Solving an auxiliary LP for an improving ray.");
        let improves = |point: &Point| ray::certify(lp, &point.x).is_some();
        ray = search(&ray::auxiliary(lp), &improves, context)?
            .and_then(|found| ray::certify(lp, &found.x));
    }
    Ok(feasible_part(&point)
        .zip(ray)
        .map(|(feasible, ray)| Proof::Unbounded { feasible, ray }))
}

/// Solves an auxiliary LP, which has an optimum, until a point passes `test`.
fn search(
    auxiliary: &Lp,
    test: &dyn Fn(&Point) -> bool,
    context: &Context<'_>,
) -> Result<Option<Point>, Halt> {
    // Presolve would save little here, and its tolerances may be what raised the suspicion.
    let plan = Plan {
        presolve: false,
        ignore_divergence: true,
        careful: false,
        at_vertex: false,
        objective_sign: 1.0,
        suffices: Some(test),
    };
    let Attempt {
        end, best, last, ..
    } = attempt(auxiliary, plan, context);
    if let End::Halted(halt) = end {
        return Err(halt);
    }
    Ok(best
        .map(|best| best.point)
        .into_iter()
        .chain(last)
        .find(test))
}
