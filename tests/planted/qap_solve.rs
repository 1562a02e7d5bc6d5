//! `Qap::solve`: the bound and the assignment together, however the solve ends.

use std::ops::ControlFlow;
use std::time::Duration;

use splitlp::{
    Event, Method, ModelError, Qap, QapError, QapSolution, Relaxation, Settings, Status,
};

use crate::settings;

/// Flows fall as distances rise, so the hidden permutation meets the Gilmore-Lawler bound, and nothing
/// near it is much better than chance.
fn with_hidden_optimum(n: usize) -> (Qap, Vec<usize>) {
    let mut random = fastrand::Rng::with_seed(1);
    let mut hidden = Vec::from_iter(0..n);
    random.shuffle(&mut hidden);
    let distance: Vec<f64> = (0..n * n).map(|_| random.u16(..1000).into()).collect();
    let flow = |at: usize| match (hidden[at / n], hidden[at % n]) {
        (j, l) if j == l => 0.0,
        (j, l) => 1000.0 - distance[j * n + l],
    };
    let flow = (0..n * n).map(flow).collect();
    (Qap::new(n, flow, distance).unwrap(), hidden)
}

/// Flows along a shuffled path, on a grid. The best assignments snake through it, at a cost of 2·(n − 1).
fn path_on_grid(rows: usize, columns: usize) -> Qap {
    let n = rows * columns;
    let mut order = Vec::from_iter(0..n);
    fastrand::Rng::with_seed(2).shuffle(&mut order);
    let entries = |entry: &dyn Fn(usize, usize) -> usize| {
        (0..n * n).map(|at| entry(at / n, at % n) as f64).collect()
    };
    let flow = entries(&|i, k| usize::from(order[i].abs_diff(order[k]) == 1));
    let distance =
        entries(&|j, l| (j / columns).abs_diff(l / columns) + (j % columns).abs_diff(l % columns));
    Qap::new(n, flow, distance).unwrap()
}

fn solve(qap: &Qap, relaxation: Relaxation, settings: &Settings) -> QapSolution {
    let solved = qap.solve(relaxation, settings).unwrap();
    let mut taken = solved.assignment.locations.clone();
    taken.sort_unstable();
    assert!(taken.into_iter().eq(0..qap.size()));
    solved
}

#[test]
fn the_listed_solution_is_that_of_the_model() {
    let qap = Qap::grid(2, 3, 7).unwrap();
    for (relaxation, value) in [
        (Relaxation::AdamsJohnson, 94.0),
        (Relaxation::PadbergRijal, 93.5),
        (Relaxation::LevelTwo, 96.0),
    ] {
        for method in [Method::Auto, Method::FirstOrder, Method::Direct] {
            let mut settings = settings(method, true, 1);
            settings.tolerance = 1e-6;
            let solved = solve(&qap, relaxation, &settings);
            assert_eq!(solved.status, Status::Optimal, "{relaxation} {method}");
            assert!((value - 1e-2..=value).contains(&solved.bound.unwrap()));
            assert_eq!(solved.assignment.cost, 96.0);
            assert_eq!(solved.assignment.is_optimal(), value == 96.0);

            let (model, listed) = (qap.relax(relaxation).unwrap(), solved.listed().unwrap());
            assert_eq!(
                (listed.values.len(), listed.duals.len()),
                (model.columns(), model.rows())
            );
            let objective: f64 = model
                .cost()
                .iter()
                .zip(&listed.values)
                .map(|(c, x)| c * x)
                .sum();
            assert!((objective - value).abs() < 1e-2 && listed.residuals.primal <= 1e-6);
            assert_eq!((listed.status, listed.bound), (solved.status, solved.bound));
        }
    }
}

#[test]
fn a_relaxation_that_cannot_fit_leaves_its_size_a_bound_and_an_assignment() {
    let qap = Qap::grid(4, 5, 1).unwrap();
    let mut settings = settings(Method::Direct, true, 2);
    settings.memory_limit = Some(64 << 20);
    let solved = solve(&qap, Relaxation::LevelTwo, &settings);
    assert_eq!(
        (solved.status, solved.objective),
        (Status::MemoryLimit, None)
    );
    assert!(
        solved
            .message
            .unwrap()
            .contains("7870200 columns would need at least 2.")
    );
    assert!((0.6..1.0).contains(&(solved.bound.unwrap() / solved.assignment.cost)));

    settings.memory_limit = None;
    let solved = solve(
        &Qap::grid(8, 8, 1).unwrap(),
        Relaxation::LevelTwo,
        &settings,
    );
    assert!(solved.message.as_ref().unwrap().contains("TiB"));
    assert!(matches!(solved.listed(), Err(ModelError::TooLarge { .. })));
}

#[test]
fn with_no_time_at_all_nothing_is_built_and_the_assignment_is_good() {
    let mut settings = settings(Method::Direct, true, 1);
    settings.time_limit = Some(Duration::ZERO);
    let solved = solve(&path_on_grid(5, 5), Relaxation::AdamsJohnson, &settings);
    assert_eq!((solved.status, solved.objective), (Status::TimeLimit, None));
    assert_eq!(solved.assignment.cost, 48.0);
    assert!(solved.listed().unwrap().values.iter().all(|&x| x == 0.0));

    let (qap, hidden) = with_hidden_optimum(60);
    let solved = solve(&qap, Relaxation::AdamsJohnson, &settings);
    assert!(solved.assignment.locations == hidden && solved.assignment.is_optimal());
}

#[test]
fn the_solve_stops_at_the_proof_only_if_asked() {
    let (qap, hidden) = with_hidden_optimum(7);
    for method in [Method::Auto, Method::FirstOrder, Method::Direct] {
        let mut settings = settings(method, true, 1);
        settings.tolerance = 1e-5;
        assert_eq!(
            solve(&qap, Relaxation::AdamsJohnson, &settings).status,
            Status::Optimal
        );
        settings.stop_at_proof = true;
        let solved = solve(&qap, Relaxation::AdamsJohnson, &settings);
        assert_eq!(
            (solved.status, &solved.assignment.locations),
            (Status::AssignmentProven, &hidden)
        );

        let open = solve(
            &Qap::grid(3, 3, 1).unwrap(),
            Relaxation::PadbergRijal,
            &settings,
        );
        assert!(open.status == Status::Optimal && !open.assignment.is_optimal());
    }
}

#[test]
fn events_narrow_the_gap_down_to_the_answer_and_repeat() {
    let qap = Qap::grid(3, 4, 1).unwrap();
    let mut settings = settings(Method::FirstOrder, true, 3);
    settings.tolerance = 1e-3;
    let [first, second] = [(); 2].map(|()| {
        let mut heard = Vec::new();
        let solved = qap.solve_with(Relaxation::AdamsJohnson, &settings, |event| {
            if let Event::Assignment { best, .. } = event {
                heard.push(best.clone());
            }
            ControlFlow::Continue(())
        });
        assert_eq!(heard.last(), Some(&solved.unwrap().assignment));
        heard
    });
    assert!(first.len() > 1 && first == second);
    assert!(first.is_sorted_by(|a, b| a.cost >= b.cost && a.bound <= b.bound));
}

#[test]
fn the_first_bound_is_never_above_the_relaxation() {
    let mut random = fastrand::Rng::with_seed(3);
    for case in 0..40 {
        let (n, unit) = (case % 6, [1.0, 0.1, 1e-7][case % 3]);
        let [flow, distance] = [(); 2].map(|()| {
            (0..n * n)
                .map(|_| unit * f64::from(random.i8(-9..9)))
                .collect()
        });
        let qap = Qap::new(n, flow, distance).unwrap();
        let mut settings = settings(Method::Simplex, true, 1);
        let model = qap.relax(Relaxation::AdamsJohnson).unwrap();
        let optimum = splitlp::solve(&model, &settings)
            .unwrap()
            .objective
            .unwrap();
        settings.time_limit = Some(Duration::ZERO);
        let solved = solve(&qap, Relaxation::AdamsJohnson, &settings);
        assert!(
            solved.bound.unwrap() <= optimum + 1e-9 * unit * unit,
            "case {case}"
        );
        assert!(
            solved.assignment.bound.unwrap() <= solved.assignment.cost,
            "case {case}"
        );
    }
}

#[test]
fn data_without_the_relaxation_are_an_error() {
    let settings = Settings::default();
    let lopsided = Qap::new(2, vec![0.0; 4], vec![0.0, 1.0, 2.0, 0.0]).unwrap();
    let error = lopsided
        .solve(Relaxation::PadbergRijal, &settings)
        .unwrap_err();
    assert!(matches!(
        error,
        QapError::Model(ModelError::Asymmetric { .. })
    ));
    let huge = Qap::new(
        3,
        vec![1e200; 9],
        (0..9).map(|at| 1e200 * f64::from(at)).collect(),
    )
    .unwrap();
    let error = huge.solve(Relaxation::AdamsJohnson, &settings).unwrap_err();
    assert!(matches!(
        error,
        QapError::Model(ModelError::NotFinite { .. })
    ));
}
