//! The cost model's predictions, beside the times that this machine takes on one thread.
//!
//! Only ratios decide anything, so a common factor in the last column does no harm. A line that
//! stands out from the others has a constant that wants fitting again.

use std::hint::black_box;
use std::ops::ControlFlow;
use std::time::Instant;

use splitlp::{Event, Model, ModelBuilder, Qap, Relaxation, Sense, Settings, Stage};
use splitlp_kernels::cholesky::{Factor, Solver, Structure, Values};
use splitlp_kernels::halpern::{Column, Halpern, Row};
use splitlp_kernels::lu::{Lu, LuOptions, Markowitz, Precision};
use splitlp_kernels::normal::NormalProduct;
use splitlp_kernels::ordering::{Elimination, Graph, Score, greedy_order};
use splitlp_kernels::simd::Simd;
use splitlp_kernels::sparse::SparseMatrix;
use splitlp_kernels::stop::Stop;
use splitlp_kernels::team::Team;
use splitlp_kernels::testing::{
    multicommodity, normal_diagonal, qap_like_matrix, random_basis, random_vector,
};

/// The model is private to the solver, so its sources are compiled in.
#[allow(
    dead_code,
    unused_imports,
    reason = "only the kernels' costs are timed"
)]
#[path = "../src/cost/mod.rs"]
mod cost;

/// Each figure is the least time of the runs in about this many seconds.
const SECONDS: f64 = 0.5;

fn compare(name: &str, predicted: f64, mut work: impl FnMut()) {
    let (begun, mut least) = (Instant::now(), f64::INFINITY);
    while begun.elapsed().as_secs_f64() < SECONDS {
        let start = Instant::now();
        work();
        least = least.min(1e9 * start.elapsed().as_secs_f64());
    }
    print_line(name, predicted, least);
}

fn print_line(name: &str, predicted: f64, measured: f64) {
    let (ratio, predicted, measured) = (measured / predicted, predicted / 1e3, measured / 1e3);
    println!("{name:44} {predicted:13.1} {measured:13.1} {ratio:6.2}");
}

fn product(case: &str, matrix: &SparseMatrix, team: &Team) {
    let rng = &mut fastrand::Rng::with_seed(1);
    let (x, mut y) = (random_vector(matrix.rows(), rng), vec![0.0; matrix.rows()]);
    let mut product = NormalProduct::new(matrix, team);
    product.set_weights(&random_vector(matrix.columns(), rng), team);
    let predicted = cost::first_phase::product(matrix);
    compare(&format!("{case}: normal product"), predicted, || {
        product.apply(&x, &mut y, team, usize::MAX);
    });
}

fn first_order_steps(case: &str, matrix: &SparseMatrix, team: &Team) {
    let costs = random_vector(matrix.columns(), &mut fastrand::Rng::with_seed(1));
    let column = |j: usize| Column {
        cost: costs[j] as f32,
        step: 1.0 / matrix.span(j).len() as f32,
        lower: 0.0,
        upper: 1.0,
    };
    let mut steps = Halpern::new(matrix, Simd::default());
    steps.restart();
    steps.add_columns(|_| true, column, team);
    steps.set_rows(
        |_| Row {
            step: 0.01,
            lower: 1.0,
            upper: 1.0,
            rest: 0.0,
        },
        team,
    );
    let step = cost::first_order::step_work(matrix.entries() + matrix.columns(), matrix.rows());
    compare(
        &format!("{case}: 20 first-order steps"),
        20.0 * step,
        || {
            black_box(steps.advance(20, team, &Stop::default())).expect("nothing stops it");
        },
    );
}

fn cholesky(case: &str, matrix: &SparseMatrix, team: &Team) {
    let stop = Stop::default();
    let graph = Graph::bordered_gram(matrix, &matrix.transposed(), &[], &stop).expect("no stop");
    let order = greedy_order(&graph, Score::Fill, None, &stop).expect("no stop");
    let elimination = Elimination::new(&graph, &order);
    let size = cost::first_phase::FactorSize {
        rows: matrix.rows(),
        ends: graph.ends(),
        entries: elimination.entries(),
        flops: elimination.flops(),
    };
    let structure =
        Structure::new(matrix, &[], &graph, &elimination, team, &stop).expect("no stop");
    let (weights, floors) = (vec![1.0; matrix.columns()], vec![0.5; matrix.rows()]);
    let mut diagonal = normal_diagonal(matrix, &weights);
    diagonal.iter_mut().for_each(|entry| *entry += 1.0);
    let values = Values {
        weights: &weights,
        diagonal: &diagonal,
        floors: &floors,
        boost: 1.0,
    };
    let (mut solver, mut x) = (Solver::new(&structure, team), vec![0.0; matrix.rows()]);
    let mut factor = Factor::<f64>::new(structure, 1);
    compare(
        &format!("{case}: Cholesky factor"),
        size.factor(false),
        || {
            assert_eq!(factor.compute(values, team, &stop), Ok(0));
        },
    );
    compare(&format!("{case}: Cholesky solve"), size.solve(), || {
        x.fill(1.0);
        solver.solve(&factor, &mut x, team);
    });
}

fn basis(order: usize, team: &Team) {
    let rng = &mut fastrand::Rng::with_seed(1);
    let (matrix, rhs) = (random_basis(order, 6, rng), random_vector(order, rng));
    let (stop, mut markowitz) = (Stop::default(), Markowitz::new(0.1));
    let options = LuOptions {
        triangularize: true,
        memory_limit: u64::MAX,
        simd: Simd::default(),
        team,
        stop: &stop,
    };
    let mut factor = || Lu::factor(&matrix, &mut markowitz, options).expect("nonsingular");
    let (case, lu) = (format!("basis of order {order}"), factor());
    let size = cost::splitting::BasisSize::of(&lu);
    compare(&format!("{case}: LU"), size.factor(), || drop(factor()));
    let mut work = vec![0.0; lu.work_length()];
    compare(&format!("{case}: both solves"), size.iteration(0), || {
        work[..order].copy_from_slice(&rhs);
        black_box(lu.solve(&mut work, Precision::Rounded, team)(0));
        work[..order].copy_from_slice(&rhs);
        black_box(lu.solve_transposed(&mut work, Precision::Rounded, team)(0));
    });
}

/// A flow of least cost, whose first `arcs` rows are capacities. Some random flow is feasible.
fn flow_model(matrix: &SparseMatrix, arcs: usize) -> Model {
    let (rng, mut model) = (
        &mut fastrand::Rng::with_seed(1),
        ModelBuilder::new(Sense::Minimize),
    );
    let (mut sides, mut rows) = (vec![0.0; matrix.rows()], vec![Vec::new(); matrix.rows()]);
    for j in 0..matrix.columns() {
        let column = model.add_column(&format!("x{j}"), rng.f64(), 0.0, f64::INFINITY);
        let column = column.expect("a valid column");
        matrix.add_column(j, f64::from(rng.usize(..20) == 0), &mut sides);
        (matrix.column(j)).for_each(|(i, value)| rows[i].push((column, value)));
    }
    for (i, (entries, side)) in rows.into_iter().zip(sides).enumerate() {
        let (lower, upper) = if i < arcs {
            (0.0, side + 1.0)
        } else {
            (side, side)
        };
        model
            .add_row(&format!("r{i}"), lower, upper, entries)
            .expect("a valid row");
    }
    model.build().expect("a valid model")
}

/// A whole race, whose counted work is in the log. Presolve and the checks are not part of it.
fn race(case: &str, model: &Model) {
    let (mut settings, mut work) = (Settings::default(), None);
    settings.threads = Some(1);
    let solution = splitlp::solve_with(model, &settings, |event| {
        if let Event::Note(note) = event
            && let Some(rest) = note.strip_prefix("Race, in shares of ")
        {
            work = rest.split(' ').next().and_then(|units| units.parse().ok());
        }
        ControlFlow::Continue(())
    });
    let statistics = solution.expect("valid settings").statistics;
    let outside = [Stage::Presolve, Stage::Folding, Stage::Postsolve];
    let stages = statistics.stage_seconds.iter();
    let seconds = stages
        .filter(|stage| !outside.contains(&stage.0))
        .map(|stage| stage.1);
    let name = format!("{case}: race won by {}", statistics.method);
    print_line(
        &name,
        work.expect("a race was held"),
        1e9 * seconds.sum::<f64>(),
    );
}

fn main() {
    println!(
        "{:44} {:>13} {:>13} {:>6}",
        "work", "predicted, µs", "measured, µs", "ratio"
    );
    let team = Team::new(1);
    let (qap, network) = (qap_like_matrix(20), multicommodity(12, 400, 3));
    for (case, matrix) in [("QAP of size 20", &qap), ("network", &network)] {
        product(case, matrix, &team);
        first_order_steps(case, matrix, &team);
    }
    cholesky("network", &network, &team);
    cholesky("many small networks", &multicommodity(400, 30, 3), &team);
    for order in [2000, 6000] {
        basis(order, &team);
    }
    for (commodities, nodes) in [(40, 200), (400, 30)] {
        let model = flow_model(&multicommodity(commodities, nodes, 3), 3 * nodes);
        race(&format!("{commodities} commodities"), &model);
    }
    for (rows, columns) in [(3, 4), (3, 5)] {
        let relaxed =
            Qap::grid(rows, columns, 1).and_then(|qap| qap.relax(Relaxation::AdamsJohnson));
        race(
            &format!("QAP of size {}", rows * columns),
            &relaxed.expect("a valid size"),
        );
    }
}
