//! Each conflict is infeasible, and feasible without any one member.

use std::ops::ControlFlow;
use std::time::Duration;

use splitlp::{Conflict, Event, Method, Model, Settings, Solver, Status, find_conflict};

use super::{INF, simplex, transport};
use crate::generate::{self, Planted};
use crate::{model, settings};

/// The conflict after a solve by `method`, and the log of its search.
fn search(model: &Model, method: Method, limits: &Settings) -> (Option<Conflict>, String) {
    let solution = splitlp::solve(model, &settings(method, true, 1)).unwrap();
    let mut log = String::new();
    let conflict = find_conflict(model, &solution, limits, |event| {
        if let Event::Note(text) | Event::Warning(text) = event {
            log += text;
        }
        ControlFlow::Continue(())
    });
    (conflict.unwrap(), log)
}

/// The status of those rows and bounds of `lp` that the conflict names, after `change`.
fn status(lp: &Planted, conflict: &Conflict, change: impl Fn(&mut Solver)) -> Status {
    let mut solver = Solver::new(conflict.model.clone());
    let sides = conflict
        .model
        .row_lower()
        .iter()
        .zip(conflict.model.row_upper());
    for (&row, (&lower, &upper)) in conflict.rows.iter().zip(sides) {
        assert_eq!(lp.sides[row], (lower, upper));
    }
    change(&mut solver);
    solver.solve(&simplex()).unwrap().status
}

fn assert_irreducible(lp: &Planted, conflict: &Conflict, case: &str) {
    assert!(conflict.is_irreducible, "{case}");
    assert_eq!(status(lp, conflict, |_| {}), Status::Infeasible, "{case}");
    for i in 0..conflict.model.rows() {
        let free = |solver: &mut Solver| solver.set_row_bounds(i, -INF, INF).unwrap();
        assert_eq!(
            status(lp, conflict, free),
            Status::Optimal,
            "{case}, row {i}"
        );
    }
    for j in 0..conflict.model.columns() {
        let own = (
            conflict.model.column_lower()[j],
            conflict.model.column_upper()[j],
        );
        for (lower, upper) in [(-INF, own.1), (own.0, INF)]
            .into_iter()
            .filter(|&wider| wider != own)
        {
            let widen = |solver: &mut Solver| solver.set_column_bounds(j, lower, upper).unwrap();
            assert_eq!(
                status(lp, conflict, widen),
                Status::Optimal,
                "{case}, column {j}"
            );
        }
    }
}

#[test]
fn conflicts_are_irreducible() {
    for seed in 0..300 {
        let lp = generate::infeasible(seed);
        let method = [Method::Direct, Method::Simplex][seed as usize % 2];
        let (conflict, _) = search(&model(&lp, 1.0), method, &simplex());
        assert_irreducible(&lp, &conflict.unwrap(), &format!("seed {seed}"));
    }
}

#[test]
fn crossed_bounds_are_a_conflict_and_the_log_names_them() {
    let mut lp = transport(3, 0);
    lp.bounds[4] = (2.0, 1.0);
    let model = model(&lp, 1.0);
    let (conflict, log) = search(&model, Method::Auto, &simplex());
    assert_eq!(conflict.as_ref().unwrap().columns, [4]);
    assert_irreducible(&lp, &conflict.unwrap(), "crossed");
    assert!(
        log.contains(&format!("{} >= 2", model.column_name(4))),
        "{log}"
    );
}

#[test]
fn a_feasible_model_has_no_conflict() {
    let model = model(&generate::optimum(1).0, 1.0);
    assert_eq!(search(&model, Method::Auto, &simplex()).0, None);
}

#[test]
fn at_a_time_limit_the_conflict_is_infeasible_but_may_be_reducible() {
    let mut limits = simplex();
    limits.time_limit = Some(Duration::from_nanos(1));
    for seed in 0..50 {
        let lp = generate::infeasible(seed);
        let (conflict, log) = search(&model(&lp, 1.0), Method::Direct, &limits);
        let conflict = conflict.unwrap();
        assert!(!conflict.is_irreducible && log.contains("may not be irreducible"));
        assert_eq!(
            status(&lp, &conflict, |_| {}),
            Status::Infeasible,
            "seed {seed}"
        );
    }
}
