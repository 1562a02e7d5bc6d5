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
