//! The product with A·Θ·Aᵀ, beside two plain passes over A, and a first-order step on all columns.
//! Throughput counts entries of A.

#![allow(missing_docs, reason = "criterion's macros make public items")]

mod common;

use criterion::{BenchmarkId, Criterion, Throughput, criterion_group, criterion_main};
use splitlp_kernels::grain::GRAIN;
use splitlp_kernels::halpern::{Column, Halpern, Row};
use splitlp_kernels::normal::NormalProduct;
use splitlp_kernels::simd::Simd;
use splitlp_kernels::stop::Stop;
use splitlp_kernels::team::Team;
use splitlp_kernels::testing::{qap_like_matrix, random_vector};

fn product(criterion: &mut Criterion) {
    let mut group = criterion.benchmark_group("product");
    for order in [15, 30] {
        let (matrix, mut rng) = (qap_like_matrix(order), fastrand::Rng::with_seed(1));
        let (theta, x) = (
            random_vector(matrix.columns(), &mut rng),
            random_vector(matrix.rows(), &mut rng),
        );
        let (mut inner, mut y) = (theta.clone(), x.clone());
        group.throughput(Throughput::Elements(matrix.entries() as u64));
        group.bench_function(BenchmarkId::new("plain", order), |bencher| {
            bencher.iter(|| {
                (0..)
                    .zip(&mut inner)
                    .for_each(|(j, inner)| *inner = theta[j] * matrix.column_dot(j, &x));
                y.fill(0.0);
                matrix.add_product(1.0, &inner, &mut y);
            });
        });
        for threads in [1, 2] {
            let team = Team::new(threads);
            let mut product = NormalProduct::new(&matrix, &team);
            product.set_weights(&theta, &team);
            let name = BenchmarkId::new(format!("fused-{threads}-threads"), order);
            group.bench_function(name, |bencher| {
                bencher.iter(|| product.apply(&x, &mut y, &team, GRAIN.spread_vector))
            });
        }
    }
}

fn halpern_step(criterion: &mut Criterion) {
    let mut group = criterion.benchmark_group("halpern");
    for (order, threads) in [(15, 1), (15, 2), (30, 1), (30, 2)] {
        let (matrix, team, stop) = (qap_like_matrix(order), Team::new(threads), Stop::default());
        let costs = random_vector(matrix.columns(), &mut fastrand::Rng::with_seed(1));
        let column = |j: usize| Column {
            cost: costs[j] as f32,
            step: 1.0 / matrix.span(j).len() as f32,
            lower: 0.0,
            upper: 1.0,
        };
        let row = |_| Row {
            step: 0.25 / order as f32,
            lower: 1.0,
            upper: 1.0,
            rest: 0.0,
        };
        let mut steps = Halpern::new(&matrix, Simd::default());
        steps.restart();
        steps.add_columns(|_| true, column, &team);
        steps.set_rows(row, &team);
        group.throughput(Throughput::Elements(100 * matrix.entries() as u64));
        let name = BenchmarkId::new(format!("100-steps-{threads}-threads"), order);
        group.bench_function(name, |bencher| {
            bencher.iter(|| steps.advance(100, &team, &stop))
        });
    }
}

criterion_group! { name = benches; config = common::config(); targets = product, halpern_step }
criterion_main!(benches);
