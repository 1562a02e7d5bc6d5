//! Mehrotra's starting point.

use super::iterate::{Iterate, Pair};
use super::parameters::DRIVER;
use super::parameters::SOLVE_ERRORS;
use crate::context::Halt;
use crate::form::Form;
use crate::newton::{NewtonSolver, Scaling, System};

/// The least-squares solutions of the primal and dual equations, shifted into the interior.
pub(super) fn starting_point(form: &Form, newton: &mut dyn NewtonSolver) -> Result<Iterate, Halt> {
    let mut iterate = Iterate::zeros(form);
    let mut theta_inverse = vec![1.0; form.columns()];
    theta_inverse[form.bounded..].fill(0.0);
    newton.factor(Scaling {
        theta_inverse: &theta_inverse,
        mu: 1.0,
        gap: f64::INFINITY,
    })?;

    // Start from the point within the bounds that is nearest to zero.
    for (term, &bound) in form
        .bounds
        .iter()
        .enumerate()
        .filter(|(_, bound)| **bound > 0.0)
    {
        let (column, sign) = form.column_of(term);
        iterate.x[column] = sign * bound;
    }
    let mut shortfall = form.rhs.clone();
    form.matrix.add_product(-1.0, &iterate.x, &mut shortfall);
    let mut dx = vec![0.0; form.columns()];
    let no_cost = vec![0.0; form.columns()];
    newton.solve(least_squares(&no_cost, &shortfall), &mut dx, &mut iterate.y)?;
    iterate.x.iter_mut().zip(&dx).for_each(|(x, dx)| *x += dx);

    shortfall.fill(0.0);
    newton.solve(
        least_squares(&form.cost, &shortfall),
        &mut dx,
        &mut iterate.y,
    )?;
    for (term, pair) in iterate.pairs.iter_mut().enumerate() {
        let (column, sign) = form.column_of(term);
        let dual = -sign * dx[column];
        *pair = Pair {
            slack: sign * iterate.x[column] - form.bounds[term],
            dual: if column < form.boxed {
                dual.max(0.0)
            } else {
                dual
            },
        };
    }
    shift_inside(form, &mut iterate);
    Ok(iterate)
}

fn norm(values: &[f64]) -> f64 {
    values.iter().fold(0.0, |norm, value| value.abs().max(norm))
}

fn least_squares<'a>(dual: &'a [f64], primal: &'a [f64]) -> System<'a> {
    let tolerance = SOLVE_ERRORS.start_share * norm(dual).max(norm(primal));
    System {
        dual,
        primal,
        scaled_tolerance: tolerance,
        primal_tolerance: tolerance,
        warm: false,
    }
}

/// Makes every slack and dual positive, and their products comparable.
fn shift_inside(form: &Form, iterate: &mut Iterate) {
    let x_size = 1.0 + norm(&iterate.x);
    let is_near = |pair: &Pair| pair.slack < DRIVER.distant_slack * x_size;
    let near = || iterate.pairs.iter().copied().filter(is_near);
    // The shifts have floors, since least squares can fit exactly, as it does for a zero objective.
    // They would then be zero, and leave the point on the boundary.
    let cost_size = if norm(&form.cost) > 0.0 {
        norm(&form.cost)
    } else {
        1.0
    };
    let floor = Pair {
        slack: 1e-3 * x_size,
        dual: 1e-4 * cost_size,
    };
    let mut shift = near().fold(floor, |shift, pair| Pair {
        slack: shift.slack.max(-1.5 * pair.slack),
        dual: shift.dual.max(-1.5 * pair.dual),
    });
    let (mut products, mut slacks, mut duals, mut count) = (0.0, 0.0, 0.0, 0.0);
    for pair in near() {
        let (slack, dual) = (pair.slack + shift.slack, pair.dual + shift.dual);
        products += slack * dual;
        slacks += slack;
        duals += dual;
        count += 1.0;
    }
    let mut mu = x_size * cost_size;
    if count > 0.0 {
        shift.slack += 0.5 * products / duals;
        shift.dual += 0.5 * products / slacks;
        mu = products / count;
    }
    for pair in &mut iterate.pairs {
        pair.dual = if is_near(pair) {
            pair.dual + shift.dual
        } else {
            mu / pair.slack
        };
        pair.slack += shift.slack;
    }
    // x moves with the slack of its lower bound. The infeasibility then shows in A·x = b, whose
    // residual sets the tolerance of an inexact solve.
    iterate.x[..form.bounded]
        .iter_mut()
        .for_each(|x| *x += shift.slack);
}
