//! The dense factorisation of a panel that has received all its updates.

use pulp::Arch;

use super::columns::{column, column_mut, gather, in_groups, subtract_columns};
use super::parameters::BLOCKING;
use crate::dense::{MatMut, MatRef, Real, Reborrow, ReborrowMut, Shape, Write};

fn halfway(width: usize) -> usize {
    (width / 2).next_multiple_of(8)
}

/// Factors a block whose first rows are its own columns. `accept(column, pivot)` returns the pivot
/// to use; columns count from `first`.
pub fn factor<T: Real>(
    simd: Arch,
    mut block: MatMut<'_, T>,
    first: usize,
    accept: &impl Fn(usize, T) -> T,
) {
    let width = block.ncols();
    if width <= BLOCKING.unblocked_width {
        return simd.dispatch(
            #[inline(always)]
            || factor_narrow(block, first, accept),
        );
    }
    let half = halfway(width);
    factor(simd, block.rb_mut().subcols_mut(0, half), first, accept);
    let (done, mut upper, lower, rest) = block.split_at_mut(half, half);
    for k in 0..half {
        let pivot = done[(k, k)];
        for (c, &entry) in column(lower.rb(), k)[..width - half].iter().enumerate() {
            upper[(k, c)] = entry * pivot;
        }
    }
    let mut rest = rest;
    T::multiply(
        rest.rb_mut(),
        Write::Subtract,
        Shape::Lower,
        lower.rb(),
        upper.rb(),
    );
    factor(simd, rest, first + half, accept);
}

#[inline(always)]
pub fn factor_narrow<T: Real>(
    mut block: MatMut<'_, T>,
    first: usize,
    accept: &impl Fn(usize, T) -> T,
) {
    for c in 0..block.ncols() {
        let (done, rest) = block.rb_mut().split_at_col_mut(c);
        let (done, (upper, own)) = (done.rb(), column_mut(rest, 0).split_at_mut(c));
        for (k, entry) in upper.iter_mut().enumerate() {
            *entry = done[(c, k)] * done[(k, k)];
        }
        subtract_earlier(own, done.subrows(c, own.len()), upper);
        own[0] = accept(first + c, own[0]);
        let pivot = own[0];
        divide(&mut own[1..], pivot);
    }
}

/// Completes further rows of a panel, given its factored diagonal block: `rows := rows·(D·Lᵀ)⁻¹`.
pub fn finish_rows<T: Real>(simd: Arch, diagonal: MatRef<'_, T>, mut rows: MatMut<'_, T>) {
    let width = rows.ncols();
    if width <= BLOCKING.unblocked_width {
        return simd.dispatch(
            #[inline(always)]
            || {
                for c in 0..width {
                    let (done, rest) = rows.rb_mut().split_at_col_mut(c);
                    let (own, upper) = (column_mut(rest, 0), column(diagonal, c));
                    subtract_earlier(own, done.rb(), upper);
                    divide(own, upper[c]);
                }
            },
        );
    }
    let half = halfway(width);
    let (leading, upper, _, trailing) = diagonal.split_at(half, half);
    let (mut left, mut right) = rows.split_at_col_mut(half);
    finish_rows(simd, leading, left.rb_mut());
    T::multiply(
        right.rb_mut(),
        Write::Subtract,
        Shape::Full,
        left.rb(),
        upper,
    );
    finish_rows(simd, trailing, right);
}

#[inline(always)]
fn subtract_earlier<T: Real>(target: &mut [T], earlier: MatRef<'_, T>, factors: &[T]) {
    in_groups!(earlier.ncols(), |first, K| {
        let columns = gather(|k| column(earlier, first + k));
        subtract_columns::<T, T, K>(target, columns, gather(|k| factors[first + k]));
    });
}

#[inline(always)]
fn divide<T: Real>(entries: &mut [T], pivot: T) {
    let inverse = T::of(1.0 / pivot.wide());
    for entry in entries {
        *entry = *entry * inverse;
    }
}
