//! The vector work of one PCG iteration, on each instruction set and as plain loops; and the
//! cost of an empty parallel step.

#![allow(missing_docs, reason = "criterion's macros make public items")]

mod common;

use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::Relaxed;

use criterion::{Criterion, Throughput, criterion_group, criterion_main};
use splitlp_kernels::simd::Simd;
use splitlp_kernels::team::{Team, default_threads};
use splitlp_kernels::testing::random_vector;

const LENGTH: usize = 6000;
/// Small enough to leave the vectors as they are.
const STEP: f64 = 1e-30;

fn dot(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

fn vector(criterion: &mut Criterion) {
    let mut rng = fastrand::Rng::with_seed(1);
    let [weights, q, mut p, mut r, mut x, mut z] =
        [(); 6].map(|()| random_vector(LENGTH, &mut rng));
    let mut group = criterion.benchmark_group("vector");
    group.throughput(Throughput::Elements(LENGTH as u64));
    group.bench_function("plain", |bencher| {
        bencher.iter(|| {
            let curvature = dot(&p, &q);
            r.iter_mut().zip(&q).for_each(|(r, q)| *r += STEP * q);
            let norm = r.iter().fold(0.0, |norm, r| r.abs().max(norm));
            (0..LENGTH).for_each(|i| z[i] = weights[i] * r[i]);
            x.iter_mut().zip(&p).for_each(|(x, p)| *x += STEP * p);
            p.iter_mut().zip(&z).for_each(|(p, z)| *p = z + STEP * *p);
            (curvature, norm, dot(&r, &z))
        });
    });
    for simd in Simd::available() {
        group.bench_function(format!("fused-{}", simd.name()), |bencher| {
            bencher.iter(|| {
                let sums = (
                    simd.dot(&p, &q),
                    simd.axpy_norm(STEP, &q, &mut r),
                    simd.weigh_dot(&weights, &r, &mut z),
                );
                simd.step_and_turn(STEP, STEP, &z, &mut p, &mut x);
                sums
            });
        });
    }
}

/// Each part waits for the others, so that every thread takes one. `rayon` is called from outside its
/// pool, as a solve's thread would call it.
fn barrier(criterion: &mut Criterion) {
    let (mut group, threads) = (criterion.benchmark_group("barrier"), default_threads());
    let meet = |arrived: &AtomicUsize| {
        arrived.fetch_add(1, Relaxed);
        while arrived.load(Relaxed) < threads {
            std::hint::spin_loop();
        }
    };
    group.bench_function("team", |bencher| {
        let team = Team::new(threads);
        bencher.iter(|| {
            let arrived = AtomicUsize::new(0);
            team.run(threads, |_| meet(&arrived));
        });
    });
    let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build();
    let pool = pool.expect("the system grants threads");
    group.bench_function("rayon", |bencher| {
        bencher.iter(|| {
            let arrived = AtomicUsize::new(0);
            pool.broadcast(|_| meet(&arrived));
        });
    });
}

criterion_group! { name = benches; config = common::config(); targets = vector, barrier }
criterion_main!(benches);
