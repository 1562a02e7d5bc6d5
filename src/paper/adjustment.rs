//! The optimal adjustment algorithm for p coordinates, a relative of von Neumann's.
//!
//! The optimality conditions are written as P·v = 0 with v ≥ 0 and Σv = 1, where P's columns have
//! length one. Each step takes the columns at the widest and the narrowest angles to the residual
//! P·v, and finds the best weights for them and one common factor for all the others.

use splitlp_kernels::simd::Simd;
use splitlp_kernels::sparse::SparseMatrix;

use super::parameters::ADJUSTING;
use crate::context::{Context, Halt};
use crate::form::Form;
use crate::ipm::Iterate;

/// p, by the number of rows.
fn coordinates(rows: usize) -> usize {
    match rows {
        ..1_000 => 2,
        1_000..2_000 => 4,
        2_000..15_000 => 8,
        15_000..30_000 => 20,
        30_000..=150_000 => 40,
        _ => 80,
    }
}

pub(super) fn adjust(
    form: &Form,
    iterate: &mut Iterate,
    context: &Context<'_>,
) -> Result<(), Halt> {
    let (mut matrix, signs) = conditions(form, iterate);
    let length = |j: usize| matrix.slices(j).1.iter().map(|a| a * a).sum::<f64>().sqrt();
    let scales: Vec<f64> = (0..matrix.columns())
        .map(|j| {
            if length(j) > 0.0 {
                signs[j] / length(j)
            } else {
                signs[j]
            }
        })
        .collect();
    matrix.scale(&vec![1.0; matrix.rows()], &scales);
    let mut weights: Vec<f64> = values(iterate)
        .chain([1.0])
        .zip(&scales)
        .map(|(value, scale)| value / scale)
        .collect();
    let total: f64 = weights.iter().sum();
    weights.iter_mut().for_each(|weight| *weight /= total);

    let before = weights.clone();
    let (first, last) = minimise(&matrix, &mut weights, coordinates(form.rows()), context)?;
    context.note(format!(
        "Optimal adjustment took the normalised residual from {first:.3e} to {last:.3e}."
    ));

    let value = |j: usize| (before[j] + ADJUSTING.damping * (weights[j] - before[j])) * scales[j];
    let pairs = iterate
        .pairs
        .iter_mut()
        .flat_map(|pair| [&mut pair.slack, &mut pair.dual]);
    for (j, entry) in iterate
        .x
        .iter_mut()
        .chain(&mut iterate.y)
        .chain(pairs)
        .enumerate()
    {
        *entry = value(j) / value(scales.len() - 1);
    }
    Ok(())
}

fn values(iterate: &Iterate) -> impl Iterator<Item = f64> + '_ {
    let pairs = iterate
        .pairs
        .iter()
        .flat_map(|pair| [pair.slack, pair.dual]);
    iterate.x.iter().chain(&iterate.y).copied().chain(pairs)
}

/// The rows, dual equations, bounds and gap as one homogeneous system, whose last column holds the
/// constants; and the sign of each variable, which x and y keep.
fn conditions(form: &Form, iterate: &Iterate) -> (SparseMatrix, Vec<f64>) {
    let (duals, bounds) = (form.rows(), form.rows() + form.columns());
    let gap = bounds + form.terms();
    let mut matrix = SparseMatrix::new(gap + 1);
    for j in 0..form.columns() {
        let lower = (j < form.bounded).then_some((bounds + j, 1.0));
        let upper = (j < form.boxed).then_some((bounds + form.bounded + j, -1.0));
        matrix.push_column(
            form.matrix
                .column(j)
                .chain(lower)
                .chain(upper)
                .chain([(gap, form.cost[j])]),
        );
    }
    for i in 0..form.rows() {
        matrix.push_column(
            form.by_rows
                .column(i)
                .map(|(j, value)| (duals + j, value))
                .chain([(gap, -form.rhs[i])]),
        );
    }
    for term in 0..form.terms() {
        let (j, sign) = form.column_of(term);
        matrix.push_column([(bounds + term, -1.0)]);
        matrix.push_column([(duals + j, sign), (gap, -form.bounds[term])]);
    }
    matrix.push_column(
        form.rhs
            .iter()
            .chain(&*form.cost)
            .chain(&*form.bounds)
            .map(|value| -value)
            .enumerate(),
    );
    (
        matrix,
        values(iterate).chain([1.0]).map(f64::signum).collect(),
    )
}

/// Returns the residual's norm before and after.
fn minimise(
    matrix: &SparseMatrix,
    weights: &mut [f64],
    p: usize,
    context: &Context<'_>,
) -> Result<(f64, f64), Halt> {
    let residual_of = |weights: &[f64]| {
        let mut residual = vec![0.0; matrix.rows()];
        matrix.add_product(1.0, weights, &mut residual);
        (Simd::default().dot(&residual, &residual).sqrt(), residual)
    };
    let (first, mut residual) = residual_of(weights);
    let mut norm = first;
    for _ in 0..ADJUSTING.most_steps {
        context.check()?;
        let cosines: Vec<f64> = (0..matrix.columns())
            .map(|j| matrix.column_dot(j, &residual))
            .collect();
        let mut by_angle: Vec<usize> = (0..matrix.columns()).collect();
        by_angle.sort_by(|&a, &b| cosines[a].total_cmp(&cosines[b]));
        let (widest, others) = by_angle.split_at((p / 2).min(by_angle.len()));
        let narrowest = others
            .iter()
            .rev()
            .filter(|&&j| weights[j] > 0.0)
            .take(p / 2);
        reweigh(
            matrix,
            &widest.iter().chain(narrowest).copied().collect::<Vec<_>>(),
            weights,
            residual,
        );
        let previous = norm;
        (norm, residual) = residual_of(weights);
        if previous - norm <= ADJUSTING.least_change * previous {
            break;
        }
    }
    Ok((first, norm))
}

/// Finds the shortest convex combination of the `chosen` columns and the mean of the others.
fn reweigh(matrix: &SparseMatrix, chosen: &[usize], weights: &mut [f64], mut rest: Vec<f64>) {
    let rest_weight = 1.0 - chosen.iter().map(|&j| weights[j]).sum::<f64>();
    if rest_weight < 1e-9 {
        return;
    }
    chosen
        .iter()
        .for_each(|&j| matrix.add_column(j, -weights[j], &mut rest));
    rest.iter_mut().for_each(|entry| *entry /= rest_weight);
    let products = |dense: &[f64]| -> Vec<f64> {
        chosen
            .iter()
            .map(|&j| matrix.column_dot(j, dense))
            .chain([Simd::default().dot(dense, &rest)])
            .collect()
    };
    let column_products = |&j: &usize| {
        let mut dense = vec![0.0; matrix.rows()];
        matrix.add_column(j, 1.0, &mut dense);
        products(&dense)
    };
    let gram: Vec<Vec<f64>> = chosen
        .iter()
        .map(column_products)
        .chain([products(&rest)])
        .collect();
    let mut shares: Vec<f64> = chosen
        .iter()
        .map(|&j| weights[j])
        .chain([rest_weight])
        .collect();
    shorten(&gram, &mut shares);
    let factor = shares[chosen.len()] / rest_weight;
    weights.iter_mut().for_each(|weight| *weight *= factor);
    chosen
        .iter()
        .zip(shares)
        .for_each(|(&j, share)| weights[j] = share);
}

/// Minimises `sharesᵀ·gram·shares` on the simplex, by moving weight between the worst and best.
fn shorten(gram: &[Vec<f64>], shares: &mut [f64]) {
    for _ in 0..50 * shares.len() {
        let slopes: Vec<f64> = gram
            .iter()
            .map(|row| Simd::default().dot(row, shares))
            .collect();
        let by_slope = |a: &usize, b: &usize| slopes[*a].total_cmp(&slopes[*b]);
        let from = (0..shares.len())
            .filter(|&k| shares[k] > 0.0)
            .max_by(by_slope);
        let Some((from, to)) = from.zip((0..shares.len()).min_by(by_slope)) else {
            return;
        };
        let curvature = gram[from][from] - 2.0 * gram[from][to] + gram[to][to];
        if curvature <= 0.0 {
            return;
        }
        let moved = ((slopes[from] - slopes[to]) / curvature).min(shares[from]);
        shares[from] -= moved;
        shares[to] += moved;
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::settings::Settings;

    #[test]
    fn more_coordinates_shrink_the_residual_further_and_stay_on_the_simplex() {
        let matrix =
            splitlp_kernels::testing::random_matrix(30, 200, 4, &mut fastrand::Rng::with_seed(1));
        let [few, many] = [2, 20].map(|p| {
            let mut weights = vec![1.0 / 200.0; 200];
            let (first, last) = minimise(
                &matrix,
                &mut weights,
                p,
                &Context::silent(&Settings::default()),
            )
            .unwrap();
            assert!(
                weights.iter().all(|&weight| weight >= 0.0)
                    && (weights.iter().sum::<f64>() - 1.0).abs() < 1e-12
            );
            last / first
        });
        assert!(many < few && few < 0.5, "{few} {many}");
    }
}
