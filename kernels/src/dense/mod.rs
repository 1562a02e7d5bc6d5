//! Dense blocks, on faer or, with the feature `blas`, on the system's OpenBLAS.
//!
//! Every function here is serial: callers split their work over the [`Team`](crate::team::Team).
//! Operands may be column-major or row-major, as transposed views are. The functions are not
//! generic, so that faer's kernels are compiled once.

#[cfg(feature = "blas")]
mod openblas;
#[cfg(test)]
mod tests;

use faer::linalg::matmul::{matmul, triangular, triangular::BlockStructure};
use faer::linalg::triangular_solve;
pub use faer::reborrow::{Reborrow, ReborrowMut};
use faer::{Accum, Par};
pub use faer::{MatMut, MatRef};

/// The name of the library that does the work.
pub const BACKEND: &str = if cfg!(feature = "blas") {
    "OpenBLAS"
} else {
    "faer"
};

/// `C -= A·B`.
pub fn subtract_product(c: MatMut<'_, f64>, a: MatRef<'_, f64>, b: MatRef<'_, f64>) {
    multiply(c, Accum::Add, -1.0, a, b);
}

/// `C := A·B`.
pub fn store_product(c: MatMut<'_, f64>, a: MatRef<'_, f64>, b: MatRef<'_, f64>) {
    multiply(c, Accum::Replace, 1.0, a, b);
}

/// `C -= A·B` for the lower triangle of a square C. The upper triangle is left unspecified.
pub fn subtract_lower_product(c: MatMut<'_, f64>, a: MatRef<'_, f64>, b: MatRef<'_, f64>) {
    if cfg!(feature = "blas") {
        return subtract_product(c, a, b);
    }
    let (lower, full) = (BlockStructure::TriangularLower, BlockStructure::Rectangular);
    triangular::matmul(c, lower, Accum::Add, a, full, b, full, -1.0, Par::Seq);
}

/// `B := L⁻¹·B`. Only the entries of L below its diagonal are read.
pub fn solve_unit_lower(l: MatRef<'_, f64>, mut b: MatMut<'_, f64>) {
    #[cfg(feature = "blas")]
    if openblas::solve(openblas::Triangle::UnitLower, l, b.rb_mut()) {
        return;
    }
    triangular_solve::solve_unit_lower_triangular_in_place(l, b.rb_mut(), Par::Seq);
}

/// `B := U⁻¹·B`. Only the upper triangle of U, with its diagonal, is read.
pub fn solve_upper(u: MatRef<'_, f64>, mut b: MatMut<'_, f64>) {
    #[cfg(feature = "blas")]
    if openblas::solve(openblas::Triangle::Upper, u, b.rb_mut()) {
        return;
    }
    triangular_solve::solve_upper_triangular_in_place(u, b.rb_mut(), Par::Seq);
}

fn multiply(
    mut c: MatMut<'_, f64>,
    accumulate: Accum,
    factor: f64,
    a: MatRef<'_, f64>,
    b: MatRef<'_, f64>,
) {
    #[cfg(feature = "blas")]
    if openblas::multiply(c.rb_mut(), accumulate == Accum::Add, factor, a, b) {
        return;
    }
    if c.row_stride() != 1 && c.col_stride() == 1 {
        // faer's kernels store down columns.
        let (a, b) = (b.transpose(), a.transpose());
        matmul(c.transpose_mut(), accumulate, a, b, factor, Par::Seq);
    } else {
        matmul(c.rb_mut(), accumulate, a, b, factor, Par::Seq);
    }
}
