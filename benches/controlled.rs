//! Controlled Cholesky and its solve. The factor is timed with plain sparse updates and with dense
//! panels at several densities, which shows where panels begin to pay.

#![allow(missing_docs, reason = "criterion's macros make public items")]

mod common;

use criterion::{BenchmarkId, Criterion, criterion_group, criterion_main};
use splitlp_kernels::controlled::{Control, ControlledCholesky};
use splitlp_kernels::simd::Simd;
use splitlp_kernels::stop::Stop;
use splitlp_kernels::team::Team;
use splitlp_kernels::testing::{random_matrix, random_vector};

const ROWS: usize = 1200;

fn controlled(criterion: &mut Criterion) {
    let mut rng = fastrand::Rng::with_seed(1);
    let by_rows = random_matrix(ROWS, 6 * ROWS, 5, &mut rng).transposed();
    let (r, mut z) = (random_vector(ROWS, &mut rng), vec![0.0; ROWS]);
    let (team, stop) = (Team::new(1), Stop::default());
    let mut group = criterion.benchmark_group("controlled");
    group.sample_size(10);
    for extra in [30, 100, 300] {
        let mut factor =
            ControlledCholesky::new(&by_rows, (0..ROWS as u32).collect(), Simd::default());
        factor.set_weights(&[1.0; 6 * ROWS]);
        for (name, dense_from) in [
            ("plain", 2.0),
            ("panels-from-0.4", 0.4),
            ("panels-from-0.15", 0.15),
            ("panels-from-0.05", 0.05),
        ] {
            let control = Control {
                extra,
                drop_tolerance: 0.0,
                shift: 1e-2,
                dense_from,
            };
            group.bench_function(BenchmarkId::new(name, extra), |bencher| {
                bencher.iter(|| {
                    factor
                        .factor(control, &team, &stop)
                        .expect("the shift is ample")
                });
            });
        }
        // The solve is scalar: its columns share no pattern that SIMD could use.
        group.bench_function(BenchmarkId::new("solve-plain", extra), |bencher| {
            bencher.iter(|| factor.solve(&r, &mut z))
        });
    }
}

criterion_group! { name = benches; config = common::config(); targets = controlled }
criterion_main!(benches);
