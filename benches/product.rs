//! The product with A·Θ·Aᵀ, beside two plain passes over A. Throughput counts entries of A.

#![allow(missing_docs, reason = "criterion's macros make public items")]

mod common;

use criterion::{BenchmarkId, Criterion, Throughput, criterion_group, criterion_main};
use splitlp_kernels::normal::NormalProduct;
use splitlp_kernels::team::Team;
use splitlp_kernels::testing::{qap_like_matrix, random_vector};
use splitlp_kernels::vector::GRAIN;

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
            let (team, mut product) = (Team::new(threads), NormalProduct::new(&matrix));
            product.set_weights(&theta, &team);
            let name = BenchmarkId::new(format!("fused-{threads}-threads"), order);
            group.bench_function(name, |bencher| {
                bencher.iter(|| product.apply(&x, &mut y, &team, GRAIN))
            });
        }
    }
}

criterion_group! { name = benches; config = common::config(); targets = product }
criterion_main!(benches);
