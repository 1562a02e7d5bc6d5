//! A first-order step on a QAP's computed columns, beside the time to stream the bytes that it moves.
//! Throughput counts working columns, of which there is about one and a half to a row.

#![allow(missing_docs, reason = "criterion's macros make public items")]

mod common;

use std::hint::black_box;

use criterion::{BenchmarkId, Criterion, Throughput, criterion_group, criterion_main};
use splitlp_kernels::simd::Simd;
use splitlp_kernels::stop::Stop;
use splitlp_kernels::team::Team;
use splitlp_kernels::testing::filled_tiers;
use splitlp_kernels::tiers::{Tier, advance};

const STEPS: usize = 10;

/// The words that a step only reads, and those that it also writes. A column has a link for each side,
/// a cost, a step length and a bound, and each side reads its link and its x again. A row has a step
/// length and a right-hand side, and its y is read by the columns too.
fn words(tiers: &[Tier<(), ()>]) -> (usize, usize) {
    let of_tier = |tier: &Tier<(), ()>| {
        let (columns, rows) = (tier.columns(), tier.rows());
        (
            (3 * tier.pattern.sides() + 3) * columns + 3 * rows,
            columns + rows,
        )
    };
    (tiers.iter().map(of_tier)).fold((0, 0), |all, one| (all.0 + one.0, all.1 + one.1))
}

fn step(criterion: &mut Criterion) {
    let mut group = criterion.benchmark_group("tiers");
    group.sample_size(10);
    for (name, items, sides) in [
        ("adams-johnson", 50, 2),
        ("adams-johnson", 100, 2),
        ("level-2", 20, 3),
    ] {
        let share = (6.0 * (sides - 1) as f64 / items as f64).min(1.0);
        let mut tiers = filled_tiers(items, sides, share, &mut fastrand::Rng::with_seed(1));
        let columns: usize = tiers.iter().map(Tier::columns).sum();
        let (read, written) = words(&tiers);
        let (read, mut written) = (vec![1_u32; read], vec![1_u32; written]);
        group.throughput(Throughput::Elements((STEPS * columns) as u64));
        for threads in [1, 2] {
            let (team, stop, simd) = (Team::new(threads), Stop::default(), Simd::default());
            let id =
                |what: &str| BenchmarkId::new(format!("{name}-{what}-{threads}-threads"), items);
            group.bench_function(id("steps"), |bencher| {
                bencher.iter(|| advance(&mut tiers, 0..STEPS, simd, &team, &stop));
            });
            let mut stream = || {
                let or = |all: u32, word: &u32| all | word;
                let part = |span: std::ops::Range<usize>| read[span].iter().fold(0, or);
                let bits = team.reduce(read.len(), 1, part, |a, b| a | b);
                team.assign(&mut written, 1, |_, word| *word ^= bits);
                black_box(&read);
            };
            group.bench_function(id("stream"), |bencher| {
                bencher.iter(|| (0..STEPS).for_each(|_| stream()));
            });
        }
    }
}

criterion_group! { name = benches; config = common::config(); targets = step }
criterion_main!(benches);
