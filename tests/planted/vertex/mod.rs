//! The simplex method, crossover, and what is done with a basis.

mod again;
mod conflicts;
mod ranging;
mod spread;

use std::ops::ControlFlow;

use fastrand::Rng;
use splitlp::{
    Basis, BasisStatus, Event, Method, Model, Qap, Relaxation, Settings, Solution, Stage, Status,
};

use crate::generate::{self, Planted};
use crate::{check, model, settings, solve};

const INF: f64 = f64::INFINITY;

fn simplex() -> Settings {
    settings(Method::Simplex, true, 1)
}

fn crossing(method: Method, presolve: bool) -> Settings {
    let mut settings = settings(method, presolve, 1);
    settings.crossover = true;
    settings
}

fn sign_of(seed: u64) -> f64 {
    if seed.is_multiple_of(2) { 1.0 } else { -1.0 }
}

/// The solution from `basis`, and the warnings about that basis.
fn restart(model: &Model, basis: &Basis) -> (Solution, Vec<String>) {
    let (mut settings, mut warnings) = (simplex(), Vec::new());
    settings.start_basis = Some(basis.clone());
    let solution = splitlp::solve_with(model, &settings, |event| {
        if let Event::Warning(text) = event
            && text.contains("basis")
        {
            warnings.push(text.to_owned());
        }
        ControlFlow::Continue(())
    });
    (solution.unwrap(), warnings)
}

/// The solution is exactly that of its basis, which is nonsingular and optimal.
fn assert_vertex(model: &Model, solution: &Solution, case: &str) {
    let basis = solution.basis.as_ref().expect(case);
    for (j, status) in basis.columns.iter().enumerate() {
        let (found, wanted) = match status {
            BasisStatus::Basic => (solution.reduced_costs[j], 0.0),
            BasisStatus::Lower => (solution.values[j], model.column_lower()[j]),
            BasisStatus::Upper => (solution.values[j], model.column_upper()[j]),
            BasisStatus::Zero => (solution.values[j], 0.0),
        };
        assert_eq!(found, wanted, "{case}: column {j} is {status}");
    }
    for (status, &dual) in basis.rows.iter().zip(&solution.duals) {
        assert!(*status != BasisStatus::Basic || dual == 0.0, "{case}");
    }
    let (again, warnings) = restart(model, basis);
    assert!(warnings.is_empty(), "{case}: {warnings:?}");
    assert_eq!(again.statistics.simplex_iterations, 0, "{case}");
    assert_same_optimum(&again, solution, case);
}

fn assert_same_optimum(found: &Solution, wanted: &Solution, case: &str) {
    assert_eq!(found.status, wanted.status, "{case}");
    let (found, wanted) = (
        found.objective.unwrap_or(0.0),
        wanted.objective.unwrap_or(0.0),
    );
    let error = (found - wanted).abs() / (1.0 + wanted.abs());
    assert!(error <= 1e-7, "{case}: {found} for {wanted}");
}

/// A transport problem with some capacities, and far more columns than rows.
fn transport(size: usize, seed: u64) -> Planted {
    let (rng, routes) = (&mut Rng::with_seed(seed), size * size);
    let ends = |route: usize| vec![(route / size, 1.0), (size + route % size, 1.0)];
    let side = |row: usize| match row < size {
        true => (-INF, 50.0),
        false => (30.0 + (row % 31) as f64, INF),
    };
    Planted {
        columns: (0..routes).map(ends).collect(),
        cost: (0..routes).map(|_| f64::from(rng.u16(1..1000))).collect(),
        bounds: (0..routes)
            .map(|_| (0.0, [7.0, INF][rng.usize(..2)]))
            .collect(),
        sides: (0..2 * size).map(side).collect(),
    }
}

#[test]
fn every_method_ends_at_a_vertex_of_the_users_model() {
    let methods = [
        Method::Simplex,
        Method::Direct,
        Method::Hybrid,
        Method::Splitting,
    ];
    for seed in 0..200 {
        let ((lp, value), sign) = (generate::optimum(seed), sign_of(seed));
        for (method, presolve) in methods.into_iter().flat_map(|m| [(m, true), (m, false)]) {
            let case = format!("seed {seed}, {method}, presolve {presolve}");
            let solution = solve(&lp, sign, &crossing(method, presolve));
            check::optimal(&lp, value, sign, &solution).expect(&case);
            assert_vertex(&model(&lp, sign), &solution, &case);
        }
    }
}

#[test]
fn the_simplex_method_gives_rays() {
    for seed in 0..300 {
        let (settings, sign) = (settings(Method::Simplex, seed % 3 == 0, 1), sign_of(seed));
        let (lp, case) = (generate::infeasible(seed), format!("seed {seed}"));
        check::infeasible(&lp, &solve(&lp, sign, &settings)).expect(&case);
        let lp = generate::unbounded(seed);
        check::unbounded(&lp, &solve(&lp, sign, &settings)).expect(&case);
    }
}

/// Solves with crossover, and requires that the log says `step`.
fn assert_vertex_through(step: &str, model: &Model, method: Method) {
    let mut has_run = false;
    let solution = splitlp::solve_with(model, &crossing(method, true), |event| {
        has_run |= matches!(event, Event::Note(text) if text.contains(step));
        ControlFlow::Continue(())
    });
    assert!(has_run, "{step}");
    assert_vertex(model, &solution.unwrap(), &format!("{step}, {method}"));
}

#[test]
fn crossover_comes_back_through_folding_and_the_dual() {
    let symmetric = Qap::grid(2, 3, 1).unwrap();
    let symmetric = symmetric.relax(Relaxation::AdamsJohnson).unwrap();
    let rng = &mut Rng::with_seed(1);
    let mut column = || (0..200).map(|row| (row, 1.0 + rng.f64())).collect();
    let tall = Planted {
        columns: (0..6).map(|_| column()).collect(),
        cost: vec![-1.0; 6],
        bounds: vec![(0.0, INF); 6],
        sides: vec![(-INF, 10.0); 200],
    };
    for method in [Method::Direct, Method::Hybrid, Method::FirstOrder] {
        assert_vertex_through("Folded", &symmetric, method);
    }
    assert_vertex_through("the dual", &model(&tall, 1.0), Method::Direct);
}

#[test]
fn a_wide_network_has_whole_flows_at_the_interior_optimum() {
    for seed in 0..3 {
        let lp = transport(120, seed);
        let vertex = solve(&lp, 1.0, &simplex());
        assert_same_optimum(
            &vertex,
            &solve(&lp, 1.0, &settings(Method::Direct, true, 1)),
            "",
        );
        assert!(vertex.values.iter().all(|flow| flow.fract() == 0.0));
        assert!(vertex.statistics.simplex_iterations < 5 * lp.sides.len());
    }
}

#[test]
fn crossover_from_a_rough_point_reaches_the_exact_optimum() {
    let mut rough = crossing(Method::Direct, false);
    rough.tolerance = 1e-2;
    for seed in 0..5 {
        let (lp, case) = (transport(40, seed), format!("seed {seed}"));
        let solution = solve(&lp, 1.0, &rough);
        assert_same_optimum(&solution, &solve(&lp, 1.0, &simplex()), &case);
        assert_vertex(&model(&lp, 1.0), &solution, &case);
    }
}

/// Solves, and interrupts once `stage` begins. Also returns the warnings.
fn interrupt_in(stage: Stage, settings: &Settings) -> (Solution, String) {
    let mut warnings = String::new();
    let solution = splitlp::solve_with(&model(&transport(30, 0), 1.0), settings, |event| {
        match event {
            Event::Stage(entered) if entered == stage => return ControlFlow::Break(()),
            Event::Warning(text) => warnings += text,
            _ => {}
        }
        ControlFlow::Continue(())
    });
    (solution.unwrap(), warnings)
}

#[test]
fn a_stopped_crossover_leaves_the_interior_optimum_and_says_so() {
    let (solution, warnings) = interrupt_in(Stage::Crossover, &crossing(Method::Direct, true));
    assert_eq!((solution.status, solution.basis), (Status::Optimal, None));
    assert!(solution.residuals.gap <= 1e-8);
    assert!(warnings.contains("crossover did not finish"), "{warnings}");
}

#[test]
fn the_simplex_method_honours_the_limits() {
    let (solution, _) = interrupt_in(Stage::Simplex, &simplex());
    assert_eq!(solution.status, Status::Interrupted);
    let mut settings = simplex();
    settings.max_iterations = 1;
    let solution = solve(&transport(12, 0), 1.0, &settings);
    assert_eq!(
        (solution.status, solution.basis),
        (Status::IterationLimit, None)
    );
    assert!(solution.statistics.simplex_iterations <= (144 + 24_usize).div_ceil(20));
}
