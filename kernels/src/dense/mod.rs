//! Dense blocks, on faer or, with the feature `blas`, on the system's OpenBLAS.
//!
//! Every function here is serial: callers split their work over the [`Team`](crate::team::Team).
//! Operands may be column-major or row-major, as transposed views are. The functions are not
//! generic, so that faer's kernels are compiled once.

mod fixed_point;
#[cfg(feature = "blas")]
mod openblas;
#[cfg(test)]
mod tests;

use std::ops::{AddAssign, Mul, SubAssign};

use faer::linalg::matmul::matmul;
use faer::linalg::triangular_solve;
pub use faer::reborrow::{Reborrow, ReborrowMut};
#[cfg(not(feature = "blas"))]
use faer::traits::ComplexField as Native;
use faer::{Accum, Par};
pub use faer::{MatMut, MatRef};
pub use fixed_point::FixedPointColumns;
#[cfg(feature = "blas")]
use openblas::Native;

/// The width of the strips in which a product of [`Shape::Lower`] is formed.
const LOWER_STRIP: usize = 64;

/// The name of the library that does the work.
pub const BACKEND: &str = if cfg!(feature = "blas") {
    "OpenBLAS"
} else {
    "faer"
};

/// What a product does to its output.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Write {
    Subtract,
    Store,
}

/// The part of a product that is wanted.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Shape {
    Full,
    /// The entries on and below the diagonal of a tall output. The others are left unspecified.
    Lower,
}

/// A precision in which blocks are stored and multiplied.
pub trait Real:
    Copy + Default + Send + Sync + Mul<Output = Self> + AddAssign + SubAssign + 'static
{
    fn of(value: f64) -> Self;

    fn wide(self) -> f64;

    /// `C -= A·B` or `C := A·B`.
    fn multiply(
        c: MatMut<'_, Self>,
        write: Write,
        shape: Shape,
        a: MatRef<'_, Self>,
        b: MatRef<'_, Self>,
    );
}

macro_rules! implement_real {
    ($real:ty) => {
        impl Real for $real {
            #[inline(always)]
            fn of(value: f64) -> Self {
                value as Self
            }

            #[inline(always)]
            fn wide(self) -> f64 {
                self.into()
            }

            fn multiply(
                c: MatMut<'_, Self>,
                write: Write,
                shape: Shape,
                a: MatRef<'_, Self>,
                b: MatRef<'_, Self>,
            ) {
                multiply(c, write, shape, a, b);
            }
        }
    };
}

implement_real!(f64);
implement_real!(f32);

/// `C -= A·B`.
pub fn subtract_product(c: MatMut<'_, f64>, a: MatRef<'_, f64>, b: MatRef<'_, f64>) {
    f64::multiply(c, Write::Subtract, Shape::Full, a, b);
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

fn multiply<T: Real + Native>(
    mut c: MatMut<'_, T>,
    write: Write,
    shape: Shape,
    a: MatRef<'_, T>,
    b: MatRef<'_, T>,
) {
    let width = c.ncols();
    if shape == Shape::Lower && width > LOWER_STRIP && c.nrows() < 8 * width {
        // Strips of columns, each from the diagonal down, skip most of the upper triangle.
        for first in (0..width).step_by(LOWER_STRIP) {
            let (rows, columns) = (c.nrows() - first, LOWER_STRIP.min(width - first));
            let strip = c.rb_mut().submatrix_mut(first, first, rows, columns);
            multiply(
                strip,
                write,
                Shape::Full,
                a.subrows(first, rows),
                b.subcols(first, columns),
            );
        }
        return;
    }
    let (accumulate, factor) = match write {
        Write::Subtract => (Accum::Add, T::of(-1.0)),
        Write::Store => (Accum::Replace, T::of(1.0)),
    };
    #[cfg(feature = "blas")]
    if openblas::multiply(c.rb_mut(), accumulate == Accum::Add, factor, a, b) {
        return;
    }
    if c.row_stride() != 1 && c.col_stride() == 1 {
        // faer's kernels store down columns.
        let (a, b) = (b.transpose(), a.transpose());
        matmul(c.transpose_mut(), accumulate, a, b, factor, Par::Seq);
    } else {
        matmul(c, accumulate, a, b, factor, Par::Seq);
    }
}
