//! Each way of stopping a solve gives its status and a point.

use std::ops::ControlFlow;
use std::time::Duration;

use splitlp::{Event, Model, Settings, Solution, Status};

use crate::{METHODS, generate, model, settings};

/// Runs `case` under each setting, on a model that takes more than three iterations there.
fn for_each_setting(case: impl Fn(&Model, Settings)) {
    for method in METHODS {
        for presolve in [true, false] {
            let settings = settings(method, presolve, 2);
            let is_slow = |model: &Model| {
                splitlp::solve(model, &settings)
                    .unwrap()
                    .statistics
                    .iterations
                    > 3
            };
            let model = (0..100)
                .map(|seed| model(&generate::optimum(seed).0, 1.0))
                .find(is_slow);
            case(&model.expect("a model that needs iterations"), settings);
        }
    }
}

fn assert_stopped(model: &Model, solution: &Solution, status: Status, iterations: usize) {
    assert_eq!(
        (solution.status, solution.statistics.iterations),
        (status, iterations)
    );
    assert_eq!(
        (solution.values.len(), solution.duals.len()),
        (model.columns(), model.rows())
    );
    assert!(
        solution
            .values
            .iter()
            .chain(&solution.duals)
            .all(|value| value.is_finite())
    );
    assert_eq!(solution.objective.is_some(), iterations > 0);
    assert!(solution.message.is_some());
}

fn is_second_iteration(event: Event<'_>) -> bool {
    matches!(event, Event::Iteration(iteration) if iteration.number == 2)
}

#[test]
fn time_limit() {
    for_each_setting(|model, mut settings| {
        settings.time_limit = Some(Duration::from_nanos(1));
        assert_stopped(
            model,
            &splitlp::solve(model, &settings).unwrap(),
            Status::TimeLimit,
            0,
        );
    });
}

#[test]
fn iteration_limit() {
    for_each_setting(|model, mut settings| {
        settings.max_iterations = 2;
        assert_stopped(
            model,
            &splitlp::solve(model, &settings).unwrap(),
            Status::IterationLimit,
            2,
        );
    });
}

#[test]
fn interrupt() {
    for_each_setting(|model, settings| {
        let solution = splitlp::solve_with(model, &settings, |event| {
            if is_second_iteration(event) {
                settings.interrupt.trigger();
            }
            ControlFlow::Continue(())
        });
        assert_stopped(model, &solution.unwrap(), Status::Interrupted, 2);
    });
}

#[test]
fn callback_stop() {
    for_each_setting(|model, settings| {
        let solution = splitlp::solve_with(model, &settings, |event| {
            if is_second_iteration(event) {
                ControlFlow::Break(())
            } else {
                ControlFlow::Continue(())
            }
        });
        assert_stopped(model, &solution.unwrap(), Status::Interrupted, 2);
    });
}
