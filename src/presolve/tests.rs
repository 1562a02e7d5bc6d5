//! Each reduction's undo, and all together, against the optimality conditions on seeded LPs.

#[allow(dead_code, reason = "the planted tests use the rest")]
#[path = "../../tests/planted/generate.rs"]
mod generate;

use splitlp_kernels::sparse::SparseMatrix;
use splitlp_kernels::team::Team;

use super::problem::Outcome;
use super::reductions::*;
use super::{Postsolve, Presolved, dualize, presolve};
use crate::certificate::farkas;
use crate::certificate::optimality::assess;
use crate::context::Context;
use crate::model::{Lp, Model, Point};
use crate::{Method, Settings, Status};

const INF: f64 = f64::INFINITY;

fn settings() -> Settings {
    Settings {
        method: Method::Direct,
        tolerance: 1e-10,
        threads: Some(1),
        presolve: false,
        ..Settings::default()
    }
}

fn to_lp(planted: generate::Planted) -> Lp {
    let mut lp = Lp {
        matrix: SparseMatrix::new(planted.sides.len()),
        cost: planted.cost,
        ..Lp::default()
    };
    planted
        .columns
        .into_iter()
        .for_each(|column| lp.matrix.push_column(column));
    (lp.column_lower, lp.column_upper) = planted.bounds.into_iter().unzip();
    (lp.row_lower, lp.row_upper) = planted.sides.into_iter().unzip();
    lp
}

/// An optimal interior point and its objective. The solver's own failures are not tested here.
fn interior_optimum(lp: &Lp, seed: u64) -> Option<(Point, f64)> {
    let model = Model {
        lp: lp.clone(),
        ..Model::default()
    };
    let solution = crate::solve(&model, &settings()).unwrap();
    assert!(
        !matches!(solution.status, Status::Infeasible | Status::Unbounded),
        "seed {seed} lost its optimum"
    );
    let objective = solution
        .objective
        .filter(|_| solution.status == Status::Optimal)?;
    Some((
        Point {
            x: solution.values,
            y: solution.duals,
        },
        objective,
    ))
}

/// Checks the way back from `reduce` on `count` planted LPs, among those for which it gives one.
fn assert_restores(count: usize, reduce: impl Fn(&Lp) -> Option<(Lp, Postsolve)>) {
    let mut checked = 0;
    for seed in 0..100 * count as u64 {
        let (planted, value) = generate::optimum(seed);
        let lp = to_lp(planted);
        let Some((reduced, postsolve)) = reduce(&lp) else {
            continue;
        };
        let Some((point, objective)) = interior_optimum(&reduced, seed) else {
            continue;
        };
        let objective = if postsolve.is_dual() {
            -objective
        } else {
            objective
        };
        assert!(
            (objective - value).abs() <= 1e-6 * (1.0 + value.abs()),
            "seed {seed}: {objective} for {value}"
        );
        let residuals = assess(
            &lp,
            postsolve.restore(&lp, &point, &Team::new(1)),
            1e-8,
            &Team::new(1),
        )
        .residuals;
        assert!(residuals.worst() <= 1e-6, "seed {seed}: {residuals:?}");
        checked += 1;
        if checked == count {
            return;
        }
    }
    panic!("only {checked} LPs were reduced and solved");
}

fn assert_undone(reduction: impl Fn(&mut Problem) -> Outcome) {
    assert_restores(100, |lp| {
        let mut problem = Problem::new(lp, &Team::new(1));
        assert!(
            reduction(&mut problem).is_ok(),
            "an LP with an optimum is suspected"
        );
        let postsolve = problem.finish();
        (*postsolve.core != *lp).then(|| (Lp::clone(&postsolve.core), postsolve))
    });
}

fn assert_undone_on_rows<T>(reduction: impl Fn(&mut Problem, usize) -> Outcome<T>) {
    assert_undone(|problem| {
        (0..problem.rows.total()).try_for_each(|row| reduction(problem, row).map(drop))
    });
}

fn assert_undone_on_columns<T>(reduction: impl Fn(&mut Problem, usize) -> Outcome<T>) {
    assert_undone(|problem| {
        (0..problem.columns.total()).try_for_each(|column| reduction(problem, column).map(drop))
    });
}

#[test]
fn redundant_rows() {
    assert_undone_on_rows(|p, row| Ok(redundant_row::apply(p, row, p.activity(row).unwrap())));
}

#[test]
fn singleton_rows() {
    assert_undone_on_rows(|p, row| match p.matrix.row_len(row) {
        1 => singleton_row::apply(p, row),
        _ => Ok(()),
    });
}

#[test]
fn forcing_rows() {
    assert_undone_on_rows(|p, row| forcing_row::apply(p, row, p.activity(row).unwrap()));
}

#[test]
fn doubleton_equations() {
    assert_undone_on_rows(doubleton_equation::apply);
}

#[test]
fn fixed_columns() {
    assert_undone_on_columns(|p, column| Ok(fixed_column::apply(p, column)));
}

#[test]
fn columns_without_locks() {
    assert_undone_on_columns(dual_fixing::apply);
}

#[test]
fn slack_columns() {
    assert_undone_on_columns(|p, column| Ok(slack_column::apply(p, column)));
}

#[test]
fn aggregated_columns() {
    assert_undone_on_columns(|p, column| Ok(aggregation::apply(p, column)));
}

#[test]
fn dropped_bounds() {
    assert_undone_on_columns(|p, column| Ok(implied_bounds::apply(p, column)));
}

#[test]
fn merged_rows() {
    assert_undone(duplicate_rows::apply);
}

#[test]
fn merged_columns() {
    assert_undone(duplicate_columns::apply);
}

#[test]
fn dominated_columns() {
    assert_undone(|problem| {
        dominated_column::apply(problem);
        Ok(())
    });
}

#[test]
fn dominated_rows() {
    assert_undone(|problem| {
        dominated_row::apply(problem);
        Ok(())
    });
}

#[test]
fn the_dual() {
    assert_restores(100, |lp| {
        let (dual, dualized) = dualize::dualize(lp);
        Some((
            dual,
            Postsolve {
                dualized: Some(dualized),
                ..Problem::new(lp, &Team::new(1)).finish()
            },
        ))
    });
}

fn reduce(lp: &Lp) -> (Lp, Postsolve) {
    match presolve(lp, &Context::silent(&settings())).unwrap() {
        Presolved::Reduced { lp, postsolve } => (Lp::clone(&lp), postsolve),
        _ => panic!("an LP with an optimum is suspected: {lp:?}"),
    }
}

#[test]
fn all_reductions_together() {
    let count = std::env::var("PLANTED_SEEDS").map_or(2000, |seeds| seeds.parse().unwrap());
    assert_restores(count, |lp| Some(reduce(lp)));
}

#[test]
fn a_contradiction_nearly_always_comes_back_as_a_proof() {
    let (mut found, mut proved) = (0, 0);
    for seed in 0..1000 {
        let lp = to_lp(generate::infeasible(seed));
        if let Presolved::Infeasible { ray } = presolve(&lp, &Context::silent(&settings())).unwrap()
        {
            found += 1;
            proved += usize::from(farkas::certify(&lp, &ray).is_some());
        }
    }
    assert!(
        found > 300 && 10 * proved > 9 * found,
        "{proved} of {found}"
    );
}

/// Columns are nonnegative.
fn dense(cost: &[f64], rows: &[(f64, &[f64], f64)]) -> Lp {
    let column = |j: usize| {
        rows.iter()
            .map(|row| row.1[j])
            .enumerate()
            .filter(|e| e.1 != 0.0)
            .collect()
    };
    to_lp(generate::Planted {
        columns: (0..cost.len()).map(column).collect(),
        cost: cost.to_vec(),
        bounds: vec![(0.0, INF); cost.len()],
        sides: rows.iter().map(|row| (row.0, row.2)).collect(),
    })
}

#[test]
fn a_split_free_variable_is_merged() {
    let rows: [(f64, &[f64], f64); 2] = [
        (1.0, &[1.0, -1.0, 1.0], INF),
        (-INF, &[2.0, -2.0, 1.0], 5.0),
    ];
    let mut problem = Problem::new(&dense(&[1.0, -1.0, 3.0], &rows), &Team::new(1));
    assert!(duplicate_columns::apply(&mut problem).is_ok());
    let core = Lp::clone(&problem.finish().core);
    assert_eq!(
        (core.column_lower, core.column_upper),
        (vec![-INF, 0.0], vec![INF, INF])
    );
}

#[test]
fn a_qap_relaxation_keeps_its_dependent_rows() {
    let qap = crate::Qap::grid(2, 3, 1).unwrap();
    let lp = qap.relax(crate::Relaxation::AdamsJohnson).unwrap().lp;
    let (reduced, _) = reduce(&lp);
    assert_eq!(
        (reduced.rows(), reduced.columns()),
        (lp.rows(), lp.columns())
    );
}

#[test]
fn faults_are_suspected_whatever_the_scale() {
    let outcome = |lp: Lp| presolve(&lp, &Context::silent(&settings())).unwrap();
    for scale in [1e-8, 1.0, 1e8] {
        let infeasible = dense(&[1.0, 1.0], &[(-INF, &[scale, scale], -scale)]);
        assert!(matches!(outcome(infeasible), Presolved::Infeasible { .. }));
        let unbounded = dense(&[-scale, 1.0], &[(1.0, &[scale, -1.0], INF)]);
        assert!(matches!(
            outcome(unbounded),
            Presolved::UnboundedOrInfeasible
        ));
    }
}

/// What is left of an LP: its rows and columns, or nothing where it is suspected.
fn shape(lp: &Lp) -> Option<(usize, usize)> {
    match presolve(lp, &Context::silent(&settings())).unwrap() {
        Presolved::Reduced { postsolve, .. } => {
            Some((postsolve.rows.len(), postsolve.columns.len()))
        }
        _ => None,
    }
}

#[test]
fn a_distant_origin_neither_hides_a_miss_nor_closes_a_gap() {
    for origin in [0.0, 1.7e9, 1.7e12] {
        // Two times within a window, and a least wait between them.
        let schedule = |window: f64, wait: f64| Lp {
            column_lower: vec![origin; 2],
            column_upper: vec![origin + window; 2],
            ..dense(&[-1.0, 2.0], &[(wait, &[-1.0, 1.0], INF)])
        };
        assert_eq!(shape(&schedule(10.0, 10.125)), None, "at {origin}");
        for (window, wait) in [(10.0, 9.875), (0.125, 0.0625)] {
            let lp = schedule(window, wait);
            let mut problem = Problem::new(&lp, &Team::new(1));
            let activity = problem.activity(0).unwrap();
            assert!(matches!(
                forcing_row::apply(&mut problem, 0, activity),
                Ok(false)
            ));
            assert!(!fixed_column::apply(&mut problem, 0), "at {origin}");
        }
    }
}

#[test]
fn the_unit_of_the_costs_changes_no_reduction() {
    for seed in 0..1000 {
        let lp = to_lp(generate::optimum(seed).0);
        for unit in [2f64.powi(-40), 2f64.powi(40)] {
            let cost = lp.cost.iter().map(|cost| unit * cost).collect();
            assert_eq!(shape(&Lp { cost, ..lp.clone() }), shape(&lp), "seed {seed}");
        }
    }
}
