//! The supernodal factor and its solves, beside faer's and a plain scalar one, all in one order of
//! elimination. The throughput of a factorisation counts flops.

#![allow(missing_docs, reason = "criterion's macros make public items")]

mod common;

use std::collections::BTreeMap;

use criterion::{Criterion, Throughput, criterion_group, criterion_main};
use faer::dyn_stack::{MemBuffer, MemStack};
use faer::sparse::linalg::cholesky::{LltRef, SymmetricOrdering, factorize_symbolic_cholesky};
use faer::sparse::{SparseColMat, Triplet};
use faer::{Conj, MatMut, Par, Side};
use splitlp_kernels::cholesky::{Factor, Solver, Structure, Values};
use splitlp_kernels::ordering::{Elimination, Graph, Score, greedy_order};
use splitlp_kernels::sparse::SparseMatrix;
use splitlp_kernels::stop::Stop;
use splitlp_kernels::team::Team;
use splitlp_kernels::testing::multicommodity;

/// The upper triangle of I + A·Aᵀ in the given order, by columns.
fn upper_triangle(matrix: &SparseMatrix, order: &[u32]) -> Vec<BTreeMap<usize, f64>> {
    let mut places = vec![0; order.len()];
    (0..order.len()).for_each(|place| places[order[place] as usize] = place);
    let mut upper: Vec<_> = (0..order.len())
        .map(|k| BTreeMap::from([(k, 1.0)]))
        .collect();
    for column in (0..matrix.columns()).map(|column| matrix.column(column)) {
        for (i, a) in column.clone() {
            for (k, b) in column.clone().filter(|&(k, _)| places[i] <= places[k]) {
                *upper[places[k]].entry(places[i]).or_default() += a * b;
            }
        }
    }
    upper
}

/// L·D·Lᵀ one row at a time.
struct Plain {
    /// The pattern of each row of L, ascending.
    patterns: Vec<Vec<usize>>,
    columns: Vec<Vec<(usize, f64)>>,
    pivots: Vec<f64>,
}

impl Plain {
    fn new(upper: &[BTreeMap<usize, f64>]) -> Self {
        let size = upper.len();
        let (mut parents, mut seen) = (vec![size; size], vec![size; size]);
        let mut patterns = vec![Vec::new(); size];
        for (row, pattern) in patterns.iter_mut().enumerate() {
            seen[row] = row;
            for mut at in upper[row].keys().copied() {
                while std::mem::replace(&mut seen[at], row) != row {
                    pattern.push(at);
                    parents[at] = parents[at].min(row);
                    at = parents[at];
                }
            }
            pattern.sort_unstable();
        }
        Self {
            patterns,
            columns: vec![Vec::new(); size],
            pivots: vec![0.0; size],
        }
    }

    fn factor(&mut self, upper: &[BTreeMap<usize, f64>]) {
        let mut dense = vec![0.0; upper.len()];
        self.columns.iter_mut().for_each(Vec::clear);
        for (row, pattern) in self.patterns.iter().enumerate() {
            upper[row].iter().for_each(|(&k, &value)| dense[k] = value);
            for &k in pattern {
                let value = std::mem::take(&mut dense[k]);
                self.columns[k].push((row, value / self.pivots[k]));
                self.columns[k]
                    .iter()
                    .for_each(|&(i, entry)| dense[i] -= entry * value);
            }
            self.pivots[row] = std::mem::take(&mut dense[row]);
        }
    }

    fn solve(&self, x: &mut [f64]) {
        for (k, column) in self.columns.iter().enumerate() {
            column.iter().for_each(|&(i, entry)| x[i] -= entry * x[k]);
        }
        for (k, column) in self.columns.iter().enumerate().rev() {
            x[k] =
                x[k] / self.pivots[k] - column.iter().map(|&(i, entry)| entry * x[i]).sum::<f64>();
        }
    }
}

/// Times one implementation's steps.
struct Timer<'a> {
    criterion: &'a mut Criterion,
    case: &'a str,
    elimination: &'a Elimination,
}

impl Timer<'_> {
    /// `factor` runs at least once, so that solves can be timed alone.
    fn factor(&mut self, name: &str, mut factor: impl FnMut()) {
        factor();
        let mut group = self
            .criterion
            .benchmark_group(format!("factor, {}", self.case));
        group
            .sample_size(10)
            .throughput(Throughput::Elements(self.elimination.flops() as u64));
        group.bench_function(name, |bencher| bencher.iter(&mut factor));
    }

    fn solve(&mut self, name: &str, mut solve: impl FnMut(&mut [f64])) {
        let mut x = vec![0.0; self.elimination.order().len()];
        let mut group = self
            .criterion
            .benchmark_group(format!("solve, {}", self.case));
        group.bench_function(name, |bencher| {
            bencher.iter(|| {
                x.fill(1.0);
                solve(&mut x);
            });
        });
    }
}

fn time_ours(timer: &mut Timer<'_>, matrix: &SparseMatrix, graph: &Graph, threads: usize) {
    let (team, stop, name) = (
        Team::new(threads),
        Stop::default(),
        format!("team of {threads}"),
    );
    let structure = Structure::new(matrix, &[], graph, timer.elimination, &team, &stop).unwrap();
    let mut diagonal = vec![1.0; matrix.rows()];
    matrix
        .indices()
        .iter()
        .for_each(|&row| diagonal[row as usize] += 1.0);
    let (weights, floors) = (vec![1.0; matrix.columns()], vec![0.5; matrix.rows()]);
    let values = Values {
        weights: &weights,
        diagonal: &diagonal,
        floors: &floors,
        boost: 1.0,
    };
    let mut solver = Solver::new(&structure, &team);
    let mut factor = Factor::<f64>::new(structure, threads);
    timer.factor(&name, || {
        assert_eq!(factor.compute(values, &team, &stop), Ok(0))
    });
    timer.solve(&name, |x| solver.solve(&factor, x, &team));
}

fn time_faer(timer: &mut Timer<'_>, upper: &[BTreeMap<usize, f64>]) {
    let (size, mut triplets) = (upper.len(), Vec::new());
    for (k, column) in upper.iter().enumerate() {
        triplets.extend(column.iter().map(|(&i, &value)| Triplet::new(i, k, value)));
    }
    let matrix = SparseColMat::<usize, f64>::try_new_from_triplets(size, size, &triplets).unwrap();
    let order = SymmetricOrdering::Identity;
    let symbolic =
        factorize_symbolic_cholesky(matrix.symbolic(), Side::Upper, order, Default::default())
            .unwrap();
    let mut values = vec![0.0; symbolic.len_val()];
    let scratch = symbolic.factorize_numeric_llt_scratch::<f64>(Par::Seq, Default::default());
    let mut buffer =
        MemBuffer::new(scratch.or(symbolic.solve_in_place_scratch::<f64>(1, Par::Seq)));
    let stack = MemStack::new(&mut buffer);
    timer.factor("faer", || {
        let (safeguards, tuning) = Default::default();
        symbolic
            .factorize_numeric_llt(
                &mut values,
                matrix.as_ref(),
                Side::Upper,
                safeguards,
                Par::Seq,
                stack,
                tuning,
            )
            .unwrap();
    });
    timer.solve("faer", |x| {
        let x = MatMut::from_column_major_slice_mut(x, size, 1);
        LltRef::new(&symbolic, &values).solve_in_place_with_conj(Conj::No, x, Par::Seq, stack);
    });
}

fn factors(criterion: &mut Criterion) {
    let cores = std::thread::available_parallelism().map_or(1, usize::from);
    for (case, commodities, nodes) in [("tiny supernodes", 1000, 20), ("large supernodes", 10, 400)]
    {
        let (matrix, stop) = (multicommodity(commodities, nodes, 3), Stop::default());
        let graph = Graph::bordered_gram(&matrix, &matrix.transposed(), &[], &stop).unwrap();
        let order = greedy_order(&graph, Score::Fill, None, &stop).unwrap();
        let elimination = &Elimination::new(&graph, &order);
        let timer = &mut Timer {
            criterion,
            case,
            elimination,
        };
        time_ours(timer, &matrix, &graph, 1);
        if cores > 1 {
            time_ours(timer, &matrix, &graph, cores);
        }
        let upper = upper_triangle(&matrix, elimination.order());
        time_faer(timer, &upper);
        let mut plain = Plain::new(&upper);
        timer.factor("plain", || plain.factor(&upper));
        timer.solve("plain", |x| plain.solve(x));
    }
}

criterion_group! {
    name = benches;
    config = common::config();
    targets = factors
}
criterion_main!(benches);
