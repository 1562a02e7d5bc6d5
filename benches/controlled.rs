//! What supernodes gain the controlled factor. One thinned matrix is factored and solved in one order,
//! in blocks and column by column.

#![allow(missing_docs, reason = "criterion's macros make public items")]

mod common;

use criterion::measurement::WallTime;
use criterion::{BenchmarkGroup, Criterion, criterion_group, criterion_main};
use splitlp_kernels::cholesky::{Factor, Solver, Structure, Values};
use splitlp_kernels::controlled::{Control, EntrywiseFactor, Thinning};
use splitlp_kernels::dense::Real;
use splitlp_kernels::ordering::{Elimination, Graph, Score, greedy_order};
use splitlp_kernels::sparse::SparseMatrix;
use splitlp_kernels::stop::Stop;
use splitlp_kernels::team::Team;
use splitlp_kernels::testing::{multicommodity, normal_diagonal, random_vector};

/// A·W·Aᵀ with its diagonal replaced, and ordered.
struct Case<'a> {
    matrix: &'a SparseMatrix,
    weights: &'a [f64],
    diagonal: &'a [f64],
    graph: Graph,
    elimination: Elimination,
}

impl<'a> Case<'a> {
    fn new(matrix: &'a SparseMatrix, weights: &'a [f64], diagonal: &'a [f64]) -> Self {
        let stop = Stop::default();
        let graph = Graph::bordered_gram(matrix, &matrix.transposed(), &[], &stop).unwrap();
        let order = greedy_order(&graph, Score::Fill, None, &stop).unwrap();
        let elimination = Elimination::new(&graph, &order);
        Self {
            matrix,
            weights,
            diagonal,
            graph,
            elimination,
        }
    }

    fn time_blocks<T: Real>(
        &self,
        group: &mut BenchmarkGroup<'_, WallTime>,
        name: &str,
        threads: usize,
    ) {
        let (team, stop) = (Team::new(threads), Stop::default());
        let structure = Structure::new(
            self.matrix,
            &[],
            &self.graph,
            &self.elimination,
            &team,
            &stop,
        )
        .unwrap();
        let floors: Vec<f64> = self.diagonal.iter().map(|entry| 1e-6 * entry).collect();
        let values = Values {
            weights: self.weights,
            diagonal: self.diagonal,
            floors: &floors,
            boost: 1.0,
        };
        let mut solver = Solver::new(&structure, &team);
        let mut factor = Factor::<T>::new(structure, threads);
        factor.compute(values, &team, &stop).unwrap();
        group.bench_function(format!("factor, {name}"), |bencher| {
            bencher.iter(|| factor.compute(values, &team, &stop));
        });
        let mut x = self.diagonal.to_vec();
        group.bench_function(format!("solve, {name}"), |bencher| {
            bencher.iter(|| {
                x.copy_from_slice(self.diagonal);
                solver.solve(&factor, &mut x, &team);
            });
        });
    }

    /// With room for every entry the entrywise factor is the same one.
    fn time_columns(&self, group: &mut BenchmarkGroup<'_, WallTime>) {
        let (mut matrix, mut weights) = (self.matrix.clone(), self.weights.to_vec());
        for (row, own) in normal_diagonal(self.matrix, self.weights)
            .into_iter()
            .enumerate()
        {
            matrix.push_column([(row, 1.0)]);
            weights.push((self.diagonal[row] - own).max(0.0));
        }
        let mut factor =
            EntrywiseFactor::new(&matrix.transposed(), self.elimination.order().to_vec());
        let (control, stop) = (
            Control {
                extra: isize::MAX,
                shift: 0.0,
            },
            Stop::default(),
        );
        factor.set_weights(&weights);
        factor.factor(control, &stop).unwrap();
        group.bench_function("factor, column by column", |bencher| {
            bencher.iter(|| factor.factor(control, &stop));
        });
        let mut x = self.diagonal.to_vec();
        group.bench_function("solve, column by column", |bencher| {
            bencher.iter(|| factor.solve(self.diagonal, &mut x));
        });
    }
}

fn controlled(criterion: &mut Criterion) {
    let matrix = multicommodity(12, 100, 6);
    let powers = random_vector(matrix.columns(), &mut fastrand::Rng::with_seed(2));
    let weights: Vec<f64> = powers.iter().map(|power| 100_f64.powf(*power)).collect();
    let mut diagonal = normal_diagonal(&matrix, &weights);
    diagonal.iter_mut().for_each(|entry| *entry *= 1.0 + 1e-6);
    let inverses: Vec<f64> = diagonal.iter().map(|entry| 1.0 / entry).collect();
    let team = Team::new(1);
    for eta in [0.2, 1.0] {
        let mut group = criterion.benchmark_group(format!("controlled, eta {eta}"));
        group.sample_size(10);
        let thin = || Thinning::new(&matrix, &weights, &inverses, eta, &team);
        let thinning = thin();
        let kept: Vec<f64> = thinning
            .kept
            .iter()
            .map(|&column| weights[column])
            .collect();
        group.bench_function("choose and order", |bencher| {
            bencher.iter(|| Case::new(&thin().matrix, &kept, &diagonal).elimination);
        });
        let case = Case::new(&thinning.matrix, &kept, &diagonal);
        case.time_columns(&mut group);
        case.time_blocks::<f64>(&mut group, "in blocks", 1);
        case.time_blocks::<f32>(&mut group, "in blocks, single precision", 1);
        case.time_blocks::<f64>(&mut group, "in blocks, two threads", 2);
    }
}

criterion_group! { name = benches; config = common::config(); targets = controlled }
criterion_main!(benches);
