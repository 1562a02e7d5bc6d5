use splitlp_kernels::sparse::SparseMatrix;

use super::*;
use crate::model::{Qap, Relaxation};

const INF: f64 = f64::INFINITY;

/// Each row is its lower bound, its entries and its upper bound. Columns are at least zero.
fn dense_lp(cost: &[f64], rows: &[(f64, &[f64], f64)]) -> Lp {
    let mut matrix = SparseMatrix::new(rows.len());
    for j in 0..cost.len() {
        let entries = rows.iter().map(|row| row.1[j]).enumerate();
        matrix.push_column(entries.filter(|entry| entry.1 != 0.0));
    }
    Lp {
        matrix,
        cost: cost.to_vec(),
        offset: 0.0,
        column_lower: vec![0.0; cost.len()],
        column_upper: vec![INF; cost.len()],
        row_lower: rows.iter().map(|row| row.0).collect(),
        row_upper: rows.iter().map(|row| row.2).collect(),
    }
}

fn best(lp: &Lp, duals: &[f64]) -> Option<f64> {
    certain(lp, duals, INF, &Team::new(1))
}

#[track_caller]
fn assert_just_below(bound: Option<f64>, value: f64) {
    let bound = bound.expect("a bound");
    assert!(value - 1e-9 < bound && bound <= value, "{bound}");
}

#[test]
fn a_row_of_ones_pays_for_its_least_reduced_cost_alone() {
    let mut lp = dense_lp(&[3.0, 4.0, 5.0], &[(1.0, &[1.0; 3], 1.0)]);
    assert_just_below(best(&lp, &[10.0]), 3.0);
    lp.column_upper.fill(1.0);
    assert_just_below(best(&lp, &[10.0]), 3.0);
}

#[test]
fn a_relaxation_loses_its_error_once_for_each_pair_of_facilities() {
    let qap = Qap::new(5, vec![0.0; 25], vec![0.0; 25]).unwrap();
    let mut lp = qap.relax(Relaxation::AdamsJohnson).unwrap().lp;
    lp.cost[25..].fill(-1.0);
    for upper in [INF, 1.0] {
        lp.column_upper.fill(upper);
        assert_just_below(best(&lp, &vec![0.0; lp.rows()]), -10.0);
    }
}

#[test]
fn a_cost_limits_a_column_that_no_row_does() {
    let lp = dense_lp(&[1.0, 2.0], &[(3.0, &[1.0, 1.0], INF)]);
    assert_just_below(best(&lp, &[1.0 + 1e-12]), 3.0);
}

#[test]
fn a_free_column_needs_an_exact_zero() {
    let mut lp = dense_lp(
        &[0.0, 1.0],
        &[(2.0, &[1.0, 1.0], INF), (0.0, &[-1.0, 0.0], INF)],
    );
    lp.column_lower.fill(-INF);
    assert_just_below(best(&lp, &[1.0, 1.0]), 2.0);
    lp.row_lower[1] = -INF;
    assert_eq!(best(&lp, &[1.0, 1.0]), None);
}

#[test]
fn rounding_that_hides_a_negative_reduced_cost_is_counted() {
    // The reduced cost is −2⁻⁶⁰, which is lost beside the ones; the optimum is −2⁴⁰.
    let tiny = 0.5_f64.powi(60);
    let rows: [(f64, &[f64], f64); 2] =
        [(0.0, &[tiny, 1.0, 0.0], 0.0), (0.0, &[1.0, 0.0, -1.0], 0.0)];
    let mut lp = dense_lp(&[1.0, 1.0, -1.0], &rows);
    (lp.column_lower[1], lp.column_upper[0]) = (-INF, 2.0_f64.powi(100));
    assert!(best(&lp, &[1.0, 1.0]).unwrap() <= -(2.0_f64.powi(40)));
}

#[test]
fn zero_duals_and_costs_prove_exactly_zero() {
    let mut lp = dense_lp(&[0.0, 4.0], &[(1.0, &[1.0; 2], 1.0)]);
    lp.column_upper.fill(9.0);
    assert_eq!(best(&lp, &[0.0]), Some(0.0));
}

#[test]
fn duals_that_are_no_numbers_count_as_zero() {
    let lp = dense_lp(&[3.0, 4.0], &[(1.0, &[1.0; 2], 1.0)]);
    for dual in [f64::NAN, INF, -INF] {
        assert_just_below(best(&lp, &[dual]), 0.0);
    }
}

/// Any duals at all, on small LPs with a known feasible point: the bound is never above its cost.
#[test]
fn no_duals_prove_more_than_a_feasible_point_costs() {
    let (mut rng, mut proved) = (fastrand::Rng::with_seed(1), 0);
    for _ in 0..20_000 {
        let (height, width) = (rng.usize(1..4), rng.usize(1..5));
        let mut numbers = |count| (0..count).map(|_| f64::from(rng.i8(-2..=2))).collect();
        let [x, cost]: [Vec<f64>; 2] = [width; 2].map(&mut numbers);
        let rows: Vec<Vec<f64>> = (0..height).map(|_| numbers(width)).collect();
        let y: Vec<f64> = numbers(height).iter().map(|y| y / 3.0).collect();
        let mut room = || [0.0, 0.0, 1.0, INF, INF][rng.usize(..5)];
        let at = |row: &[f64]| row.iter().zip(&x).map(|(a, x)| a * x).sum::<f64>();
        let rows: Vec<_> = (rows
            .iter()
            .map(|row| (at(row) - room(), &row[..], at(row) + room())))
        .collect();
        let mut lp = dense_lp(&cost, &rows);
        lp.column_lower = x.iter().map(|x| x - room()).collect();
        lp.column_upper = x.iter().map(|x| x + room()).collect();
        if let Some(bound) = best(&lp, &y) {
            assert!(bound <= at(&cost), "{bound} for {lp:?} and {y:?}");
            proved += 1;
        }
    }
    assert!(proved > 10_000, "{proved}");
}

/// x₀ ≤ 0 and xⱼ₊₁ ≤ 3·xⱼ, where the last x earns 1 and another column has to pay 7.
#[test]
fn the_huge_duals_of_a_forcing_chain_do_not_spoil_the_bound() {
    const LINKS: usize = 80;
    let mut table = vec![[0.0; LINKS + 1]; LINKS + 1];
    (0..=LINKS).for_each(|i| table[i][i] = 1.0);
    (1..LINKS).for_each(|i| table[i][i - 1] = -3.0);
    let mut rows: Vec<_> = table.iter().map(|row| (-INF, &row[..], 0.0)).collect();
    (rows[LINKS].0, rows[LINKS].2) = (1.0, INF);
    let mut cost = [0.0; LINKS + 1];
    (cost[LINKS - 1], cost[LINKS]) = (-1.0, 7.0);
    let mut lp = dense_lp(&cost, &rows);
    lp.column_upper.fill(1.0);
    let chain = (0..LINKS as i32).rev().map(|k| -3.0_f64.powi(k));
    let duals: Vec<f64> = chain.chain([7.0]).collect();
    assert_just_below(best(&lp, &duals), 7.0);

    // With room in the first row nothing is forced, and the last x can earn its 1.
    lp.row_upper[0] = 1e-9;
    assert!(best(&lp, &[vec![0.0; LINKS], vec![7.0]].concat()).unwrap() <= 6.0);
}
