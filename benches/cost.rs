//! The cost model's predictions, beside the times that this machine takes on one thread.
//!
//! Only ratios decide anything, so a common factor in the last column does no harm. A line that
//! stands out from the others has a constant that wants fitting again.

use std::hint::black_box;
use std::time::Instant;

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
#[path = "../src/cost"]
mod cost {
    pub mod first_order;
    pub mod first_phase;
    pub mod splitting;
}

/// Each figure is the least time of the runs in about this many seconds.
const SECONDS: f64 = 0.5;

fn compare(name: &str, predicted: f64, mut work: impl FnMut()) {
    let (begun, mut least) = (Instant::now(), f64::INFINITY);
    while begun.elapsed().as_secs_f64() < SECONDS {
        let start = Instant::now();
        work();
        least = least.min(1e9 * start.elapsed().as_secs_f64());
    }
    let (ratio, predicted, measured) = (least / predicted, predicted / 1e3, least / 1e3);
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
}
