//! The first-order method alone, on every kind of planted answer.

use splitlp::{Method, Settings, Solution, Status};

use crate::check::{self, Verdict};
use crate::generate::{self, Planted};
use crate::{settings, solve};

/// Every answer must be right. The method may run out of steps, but seldom.
fn sweep(
    plant: impl Fn(u64) -> (Planted, f64),
    check: impl Fn(&Planted, f64, f64, &Solution) -> Verdict,
) {
    let mut unfinished = Vec::new();
    for seed in 0..120 {
        let ((lp, value), sign) = (plant(seed), [1.0, -1.0][seed as usize % 2]);
        let mut settings: Settings = settings(Method::FirstOrder, seed % 3 == 0, 1);
        settings.max_iterations = 200;
        let solution = solve(&lp, sign, &settings);
        assert_eq!(solution.statistics.iterations, 0, "seed {seed}");
        if solution.status == Status::IterationLimit {
            unfinished.push(seed);
        } else {
            assert_eq!(check(&lp, value, sign, &solution), Ok(()), "seed {seed}");
        }
    }
    assert!(unfinished.len() <= 2, "{unfinished:?}");
}

#[test]
fn it_finds_a_planted_optimum() {
    sweep(generate::optimum, check::optimal);
}

#[test]
fn it_proves_infeasibility() {
    sweep(
        |seed| (generate::infeasible(seed), 0.0),
        |lp, _, _, solution| check::infeasible(lp, solution),
    );
}

#[test]
fn it_proves_unboundedness() {
    sweep(
        |seed| (generate::unbounded(seed), 0.0),
        |lp, _, _, solution| check::unbounded(lp, solution),
    );
}

/// The first primal weight divides by how far the start misses the rows. Where it hardly does, the
/// weight is huge, x crawls, and y has no reason to move.
#[test]
fn a_start_that_is_nearly_feasible_does_not_stall_it() {
    for miss in [1e-16, 1e-13, 1e-10, 1e-7, 1e-4] {
        let lp = Planted {
            columns: vec![vec![(0, 1.0), (1, 1.0)], vec![(0, 2.0), (1, 1.0)]],
            cost: vec![-3.0, -2.0],
            bounds: vec![(0.0, f64::INFINITY); 2],
            sides: vec![(miss, f64::INFINITY), (f64::NEG_INFINITY, 50.0)],
        };
        let solution = solve(&lp, 1.0, &settings(Method::FirstOrder, false, 1));
        assert_eq!(solution.status, Status::Optimal, "{miss}");
        assert!((solution.objective.unwrap() + 150.0).abs() < 1e-5, "{miss}");
        assert!(solution.statistics.first_order_iterations < 3000, "{miss}");
    }
}
