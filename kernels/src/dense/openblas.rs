//! Calls into OpenBLAS. Each returns false, having done nothing, for operands that BLAS cannot
//! describe: empty ones, and those contiguous along neither rows nor columns.

use std::ffi::c_int;
use std::sync::Once;

use faer::reborrow::Reborrow;
use faer::{MatMut, MatRef};
use openblas_src as _;

use super::Real;

// The values of the CBLAS enumerations.
const ROW_MAJOR: c_int = 101;
const COLUMN_MAJOR: c_int = 102;
const PLAIN: c_int = 111;
const TRANSPOSED: c_int = 112;
const UPPER: c_int = 121;
const LOWER: c_int = 122;
const NON_UNIT: c_int = 131;
const UNIT: c_int = 132;
const LEFT: c_int = 141;

unsafe extern "C" {
    safe fn openblas_set_num_threads(threads: c_int);

    fn cblas_dtrsm(
        order: c_int,
        side: c_int,
        half: c_int,
        t_form: c_int,
        diagonal: c_int,
        rows: c_int,
        columns: c_int,
        factor: f64,
        t: *const f64,
        t_stride: c_int,
        b: *mut f64,
        b_stride: c_int,
    );
}

type Gemm<T> = unsafe extern "C" fn(
    c_int,
    c_int,
    c_int,
    c_int,
    c_int,
    c_int,
    T,
    *const T,
    c_int,
    *const T,
    c_int,
    T,
    *mut T,
    c_int,
);

/// A precision that both OpenBLAS and faer multiply in.
pub trait Native: Real + faer::traits::ComplexField {
    const GEMM: Gemm<Self>;
}

macro_rules! bind_gemm {
    ($real:ty, $name:ident) => {
        unsafe extern "C" {
            fn $name(
                order: c_int,
                a_form: c_int,
                b_form: c_int,
                rows: c_int,
                columns: c_int,
                depth: c_int,
                factor: $real,
                a: *const $real,
                a_stride: c_int,
                b: *const $real,
                b_stride: c_int,
                kept: $real,
                c: *mut $real,
                c_stride: c_int,
            );
        }

        impl Native for $real {
            const GEMM: Gemm<Self> = $name;
        }
    };
}
bind_gemm!(f64, cblas_dgemm);
bind_gemm!(f32, cblas_sgemm);

#[derive(Clone, Copy)]
pub enum Triangle {
    UnitLower,
    Upper,
}

/// A view as BLAS sees it.
#[derive(Clone, Copy)]
struct Layout {
    order: c_int,
    rows: c_int,
    columns: c_int,
    stride: c_int,
}

impl Layout {
    fn of<T>(view: MatRef<'_, T>) -> Option<Self> {
        let rows = c_int::try_from(view.nrows()).ok()?;
        let columns = c_int::try_from(view.ncols()).ok()?;
        let (down, across) = (view.row_stride(), view.col_stride());
        let (order, stride) = if down == 1 && across >= rows as isize {
            (COLUMN_MAJOR, across)
        } else if across == 1 && down >= columns as isize {
            (ROW_MAJOR, down)
        } else {
            return None;
        };
        (rows > 0 && columns > 0).then_some(Self {
            order,
            rows,
            columns,
            stride: c_int::try_from(stride).ok()?,
        })
    }

    /// How this operand is passed in a call whose output has the layout `output`.
    fn form(self, output: Self) -> c_int {
        if self.order == output.order {
            PLAIN
        } else {
            TRANSPOSED
        }
    }
}

/// The team does the parallel work; OpenBLAS's own threads would multiply with it.
fn keep_to_one_thread() {
    static ONCE: Once = Once::new();
    ONCE.call_once(|| openblas_set_num_threads(1));
}

/// `C := factor·A·B`, plus C itself if `add`.
pub fn multiply<T: Native>(
    c: MatMut<'_, T>,
    add: bool,
    factor: T,
    a: MatRef<'_, T>,
    b: MatRef<'_, T>,
) -> bool {
    assert!(c.nrows() == a.nrows() && c.ncols() == b.ncols() && a.ncols() == b.nrows());
    let (Some(output), Some(left), Some(right)) =
        (Layout::of(c.rb()), Layout::of(a), Layout::of(b))
    else {
        return false;
    };
    keep_to_one_thread();
    // SAFETY: the layouts describe exactly the three views, whose shapes agree, and C is exclusive.
    unsafe {
        T::GEMM(
            output.order,
            left.form(output),
            right.form(output),
            output.rows,
            output.columns,
            left.columns,
            factor,
            a.as_ptr(),
            left.stride,
            b.as_ptr(),
            right.stride,
            T::of(add.into()),
            c.as_ptr_mut(),
            output.stride,
        );
    }
    true
}

/// `B := T⁻¹·B`.
pub fn solve(kind: Triangle, t: MatRef<'_, f64>, b: MatMut<'_, f64>) -> bool {
    assert!(t.nrows() == t.ncols() && t.ncols() == b.nrows());
    let (Some(output), Some(triangle)) = (Layout::of(b.rb()), Layout::of(t)) else {
        return false;
    };
    let form = triangle.form(output);
    // BLAS wants the half that is stored, before any transposition.
    let (half, diagonal) = match (kind, form == PLAIN) {
        (Triangle::UnitLower, true) => (LOWER, UNIT),
        (Triangle::UnitLower, false) => (UPPER, UNIT),
        (Triangle::Upper, true) => (UPPER, NON_UNIT),
        (Triangle::Upper, false) => (LOWER, NON_UNIT),
    };
    keep_to_one_thread();
    // SAFETY: the layouts describe exactly the two views, whose shapes agree, and B is exclusive.
    unsafe {
        cblas_dtrsm(
            output.order,
            LEFT,
            half,
            form,
            diagonal,
            output.rows,
            output.columns,
            1.0,
            t.as_ptr(),
            triangle.stride,
            b.as_ptr_mut(),
            output.stride,
        );
    }
    true
}
