//! Checks of a solution from the planted data alone.

use splitlp::{Solution, Status};

use crate::generate::{Planted, dot};

/// Ten times the solver's default, to leave room for another order of summation.
const TOLERANCE: f64 = 1e-7;

pub type Verdict = Result<(), String>;

fn at_most(what: &str, value: f64, limit: f64) -> Verdict {
    if value <= limit {
        Ok(())
    } else {
        Err(format!("{what} is {value:e}"))
    }
}

fn has_status(solution: &Solution, status: Status) -> Verdict {
    if solution.status == status {
        return Ok(());
    }
    Err(format!(
        "{}, not {status}: {:?}",
        solution.status, solution.message
    ))
}

/// What multipliers add to the dual objective, and the largest that leans on a missing bound.
fn support(multipliers: &[f64], bounds: &[(f64, f64)]) -> (f64, f64) {
    let (mut value, mut loose) = (0.0, 0.0_f64);
    for (&multiplier, &(lower, upper)) in multipliers.iter().zip(bounds) {
        match if multiplier > 0.0 { lower } else { upper } {
            bound if bound.is_finite() => value += multiplier * bound,
            _ => loose = loose.max(multiplier.abs()),
        }
    }
    (value, loose)
}

fn feasible(lp: &Planted, x: &[f64]) -> Verdict {
    let mut sizes = vec![1.0; lp.sides.len()];
    for ((column, &x), &(lower, upper)) in lp.columns.iter().zip(x).zip(&lp.bounds) {
        at_most("a bound's violation", (lower - x).max(x - upper), 0.0)?;
        column
            .iter()
            .for_each(|&(row, a)| sizes[row] += (a * x).abs());
    }
    for ((at, size), (lower, upper)) in lp.activities(x).iter().zip(sizes).zip(&lp.sides) {
        at_most(
            "a row's violation",
            (lower - at).max(at - upper) / size,
            TOLERANCE,
        )?;
    }
    Ok(())
}

/// The solver was given `sign` times the costs, to maximise if that is negative.
pub fn optimal(lp: &Planted, value: f64, sign: f64, solution: &Solution) -> Verdict {
    has_status(solution, Status::Optimal)?;
    feasible(lp, &solution.values)?;
    let signed = |values: &[f64]| values.iter().map(|value| sign * value).collect::<Vec<_>>();
    let (y, z) = (signed(&solution.duals), signed(&solution.reduced_costs));
    for ((column, cost), z) in lp.columns.iter().zip(&lp.cost).zip(&z) {
        let terms = column.iter().map(|&(row, a)| a * y[row]);
        let size = 1.0 + cost.abs() + terms.clone().map(f64::abs).sum::<f64>();
        at_most(
            "a dual residual",
            (cost - terms.sum::<f64>() - z).abs() / size,
            TOLERANCE,
        )?;
    }
    let (rows, columns) = (support(&y, &lp.sides), support(&z, &lp.bounds));
    at_most(
        "a multiplier on a missing bound",
        rows.1.max(columns.1),
        0.0,
    )?;
    let (primal, scale) = (dot(&lp.cost, &solution.values), 1.0 + value.abs());
    let reported = sign * solution.objective.ok_or("no objective")?;
    at_most(
        "the gap",
        (primal - rows.0 - columns.0).abs() / scale,
        TOLERANCE,
    )?;
    at_most(
        "the objective's error",
        (primal - value).abs() / scale,
        10.0 * TOLERANCE,
    )?;
    at_most(
        "the reported objective's error",
        (reported - primal).abs() / scale,
        TOLERANCE,
    )
}

pub fn infeasible(lp: &Planted, solution: &Solution) -> Verdict {
    has_status(solution, Status::Infeasible)?;
    let y = solution.row_ray.as_ref().ok_or("no ray")?;
    let z: Vec<f64> = lp.price(y).iter().map(|priced| -priced).collect();
    let (rows, columns) = (support(y, &lp.sides), support(&z, &lp.bounds));
    proves(rows.0 + columns.0, rows.1.max(columns.1))
}

pub fn unbounded(lp: &Planted, solution: &Solution) -> Verdict {
    has_status(solution, Status::Unbounded)?;
    feasible(lp, &solution.values)?;
    let ray = solution.column_ray.as_ref().ok_or("no ray")?;
    let drift = lp.activities(ray);
    let blocked = |(&step, &(lower, upper)): (&f64, &(f64, f64))| {
        let ahead = if step > 0.0 { upper } else { lower };
        if ahead.is_finite() { step.abs() } else { 0.0 }
    };
    let steps = ray
        .iter()
        .zip(&lp.bounds)
        .chain(drift.iter().zip(&lp.sides));
    proves(-dot(&lp.cost, ray), steps.map(blocked).fold(0.0, f64::max))
}

fn proves(value: f64, violation: f64) -> Verdict {
    if value > 0.0 && violation <= TOLERANCE * value {
        return Ok(());
    }
    Err(format!(
        "the ray has value {value:e} and violation {violation:e}"
    ))
}
