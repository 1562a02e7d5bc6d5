//! Solving again from a basis.

use fastrand::Rng;
use splitlp::{Basis, BasisStatus, Sense, Solver, Status};

use super::{INF, assert_same_optimum, assert_vertex, restart, sign_of, simplex, transport};
use crate::{generate, model};

fn change(solver: &mut Solver, rng: &mut Rng) {
    let (rows, columns) = (solver.model().rows(), solver.model().columns());
    let (row, column, value) = (
        rng.usize(..rows),
        rng.usize(..columns),
        f64::from(rng.i8(-4..5)),
    );
    let mut room = || [0.0, 3.0, 40.0, INF, INF][rng.usize(..5)];
    let (lower, upper) = (value - room(), value + room());
    let mut entries = |count: usize| [1.0, -2.0, 3.0].map(|a| (rng.usize(..count), a));
    let (in_row, in_column) = (entries(columns), entries(rows));
    match rng.u8(..6) {
        0 => solver.set_cost(column, value).unwrap(),
        1 => solver.set_column_bounds(column, lower, upper).unwrap(),
        2 => solver.set_row_bounds(row, lower, upper).unwrap(),
        3 => assert_eq!(solver.add_row("", lower, upper, in_row), Ok(rows)),
        4 => assert_eq!(
            solver.add_column("", value, lower, upper, in_column),
            Ok(columns)
        ),
        _ => solver.set_sense([Sense::Minimize, Sense::Maximize][rng.usize(..2)]),
    }
}

#[test]
fn after_any_change_the_answer_is_that_of_a_fresh_solve() {
    for seed in 0..300 {
        let rng = &mut Rng::with_seed(seed);
        let mut solver = Solver::new(model(&generate::optimum(seed).0, sign_of(seed)));
        for step in 0..8 {
            let (solution, case) = (
                solver.solve(&simplex()).unwrap(),
                format!("seed {seed}, step {step}"),
            );
            let fresh = splitlp::solve(solver.model(), &simplex()).unwrap();
            assert_ne!(fresh.status, Status::NumericalTrouble, "{case}");
            assert_same_optimum(&solution, &fresh, &case);
            if solution.status == Status::Optimal {
                assert_vertex(solver.model(), &solution, &case);
            }
            change(&mut solver, rng);
        }
    }
}

#[test]
fn a_small_change_takes_a_few_pivots() {
    let mut solver = Solver::new(model(&transport(60, 1), 1.0));
    let first = solver.solve(&simplex()).unwrap();
    let mut used = (0..3600).filter(|&route| first.values[route] > 0.0);
    let few = 1..first.statistics.simplex_iterations / 4;
    let assert_few = |solver: &mut Solver| {
        let pivots = solver
            .solve(&simplex())
            .unwrap()
            .statistics
            .simplex_iterations;
        assert!(few.contains(&pivots), "{pivots} pivots");
    };
    solver.set_cost(used.next().unwrap(), 2000.0).unwrap();
    assert_few(&mut solver);
    let cut = used.skip(20).take(2).map(|route| (route, 1.0));
    solver.add_row("cut", -INF, 0.0, cut).unwrap();
    assert_few(&mut solver);
    solver
        .add_column("spot", 0.5, 0.0, INF, [(70, 1.0)])
        .unwrap();
    assert_few(&mut solver);
}

#[test]
fn a_change_that_fails_changes_nothing() {
    let model = model(&transport(3, 0), 1.0);
    let mut solver = Solver::new(model.clone());
    assert!(solver.set_cost(9, 1.0).is_err());
    assert!(solver.set_cost(0, f64::NAN).is_err());
    assert!(solver.set_column_bounds(0, INF, INF).is_err());
    assert!(solver.set_row_bounds(6, 0.0, 1.0).is_err());
    assert!(solver.add_row("", 0.0, 1.0, [(0, 1.0), (9, 1.0)]).is_err());
    assert!(
        solver
            .add_column("", 1.0, 0.0, 1.0, [(0, 1.0), (1, INF)])
            .is_err()
    );
    assert_eq!(solver.model(), &model);
}

#[test]
fn any_basis_at_all_is_repaired() {
    use BasisStatus::{Basic, Lower, Upper, Zero};
    for seed in 0..300 {
        let (model, rng) = (
            model(&generate::optimum(seed).0, 1.0),
            &mut Rng::with_seed(seed),
        );
        let mut statuses = |count: usize| {
            let status = |_| [Basic, Basic, Lower, Upper, Zero][rng.usize(..5)];
            (0..count).map(status).collect()
        };
        let extra = (seed % 3) as usize;
        let basis = Basis::new(
            statuses(model.columns() + extra - 1),
            statuses(model.rows()),
        );
        let ((solution, warnings), case) = (restart(&model, &basis), format!("seed {seed}"));
        assert_same_optimum(
            &solution,
            &splitlp::solve(&model, &simplex()).unwrap(),
            &case,
        );
        assert_vertex(&model, &solution, &case);
        assert!(extra == 1 || warnings.len() == 1, "{case}");
    }
}

#[test]
fn a_singular_basis_gets_a_warning() {
    // The four routes form a cycle.
    let basis = Basis::new(
        vec![BasisStatus::Basic; 4],
        [[BasisStatus::Upper; 2], [BasisStatus::Lower; 2]].concat(),
    );
    let mut lp = transport(2, 0);
    lp.bounds.fill((0.0, INF));
    let (solution, warnings) = restart(&model(&lp, 1.0), &basis);
    assert_eq!(solution.status, Status::Optimal);
    assert!(warnings[0].contains("singular"), "{warnings:?}");
}
