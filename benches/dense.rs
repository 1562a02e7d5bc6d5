//! The dense product that the factorisations rest on. Throughput counts flops.

#![allow(missing_docs, reason = "criterion's macros make public items")]

mod common;

use criterion::{BenchmarkId, Criterion, Throughput, criterion_group, criterion_main};
use splitlp_kernels::dense::{BACKEND, FixedPointColumns, MatMut, MatRef, Real, Shape, Write};
use splitlp_kernels::simd::Simd;

/// Rows, columns and depth: the machine's limit, an update between panels, and a thin one.
const SHAPES: [(usize, usize, usize); 3] = [(1000, 1000, 1000), (2000, 256, 256), (200, 40, 8)];

fn numbers<T: Real>(count: usize) -> Vec<T> {
    let mut rng = fastrand::Rng::with_seed(1);
    (0..count).map(|_| T::of(rng.f64() - 0.5)).collect()
}

/// `C -= A·Bᵀ` by the back end, ready to be timed.
fn blocked<T: Real>((rows, columns, depth): (usize, usize, usize)) -> impl FnMut() {
    let [mut c, a, b] = [rows * columns, rows * depth, columns * depth].map(numbers::<T>);
    move || {
        let a = MatRef::from_column_major_slice(&a, rows, depth);
        let b = MatRef::from_column_major_slice(&b, columns, depth);
        let c = MatMut::from_column_major_slice_mut(&mut c, rows, columns);
        T::multiply(c, Write::Subtract, Shape::Full, a, b.transpose());
    }
}

/// The same by three loops.
fn plain((rows, columns, depth): (usize, usize, usize)) -> impl FnMut() {
    let [mut c, a, b] = [rows * columns, rows * depth, columns * depth].map(numbers::<f64>);
    move || {
        for (j, c) in c.chunks_mut(rows).enumerate() {
            for (a, b) in a.chunks(rows).zip(b.chunks(columns)) {
                c.iter_mut().zip(a).for_each(|(c, a)| *c -= a * b[j]);
            }
        }
        std::hint::black_box(&c);
    }
}

fn products(criterion: &mut Criterion) {
    let mut group = criterion.benchmark_group("dense product");
    group.sample_size(10);
    for shape @ (rows, columns, depth) in SHAPES {
        group.throughput(Throughput::Elements((2 * rows * columns * depth) as u64));
        let mut time = |name: &str, product: &mut dyn FnMut()| {
            let id = BenchmarkId::new(name, format!("{rows}x{columns}x{depth}"));
            group.bench_function(id, |bencher| bencher.iter(&mut *product));
        };
        time(BACKEND, &mut blocked::<f64>(shape));
        time(
            &format!("{BACKEND}, single precision"),
            &mut blocked::<f32>(shape),
        );
        time("plain", &mut plain(shape));
    }
}

/// A matrix too large for the cache, times a vector and transposed, as a solve with a dense tail reads it.
fn vector_products(criterion: &mut Criterion) {
    const ORDER: usize = 2800;
    let (values, x, simd) = (numbers(ORDER * ORDER), numbers(ORDER), Simd::default());
    let (mut fixed, mut y) = (FixedPointColumns::new(ORDER), vec![0.0; ORDER]);
    values
        .chunks(ORDER)
        .for_each(|column| fixed.push(1.0, column, simd));
    let mut group = criterion.benchmark_group("dense vector product");
    group
        .sample_size(10)
        .throughput(Throughput::Elements((4 * ORDER * ORDER) as u64));
    group.bench_function("double precision", |bencher| {
        bencher.iter(|| {
            simd.subtract_columns(&values, ORDER, &x, &mut y);
            simd.subtract_dots(&values, ORDER, &x, &mut y);
        })
    });
    group.bench_function("fixed point", |bencher| {
        bencher.iter(|| {
            fixed.subtract_columns(0, &x, &mut y, simd);
            fixed.subtract_dots(0, &x, &mut y, simd);
        })
    });
}

criterion_group! {
    name = benches;
    config = common::config();
    targets = products, vector_products
}
criterion_main!(benches);
