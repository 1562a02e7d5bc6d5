//! Subtracts what one finished panel contributes to some rows of a later one.

use std::ops::Range;

use pulp::Arch;

use super::columns::{column_mut, combination, gather, in_groups};
use super::parameters::BLOCKING;
use super::scatter::{PIECE, Scatter};
use super::structure::Structure;
use crate::dense::{MatMut, MatRef, Real, ReborrowMut, Shape, Write};

/// A finished panel, and the part of it that makes one update.
pub struct Source<'a, T> {
    /// Column-major, with as many rows as `rows`.
    pub values: &'a [T],
    pub rows: &'a [u32],
    pub width: usize,
    /// Its rows that are columns of the target.
    pub columns: Range<usize>,
    /// Its rows that are rows of the target. They begin with `columns`, or after them.
    pub span: Range<usize>,
}

/// Some rows of the panel that is being formed.
pub struct Target<'a, T> {
    pub block: MatMut<'a, T>,
    pub first_column: usize,
    /// For each of these rows of the matrix, its row in `block`.
    pub places: &'a [u32],
}

pub struct Buffers<T> {
    scaled: Vec<T>,
    product: Vec<T>,
    scatter: Scatter,
}

impl<T: Real> Buffers<T> {
    pub fn new(structure: &Structure) -> Self {
        let widths = structure.panels.iter().map(|panel| panel.width as usize);
        let widest = widths.max().unwrap_or(0);
        Self {
            scaled: vec![T::default(); widest * widest],
            product: vec![T::default(); widest * PIECE.min(structure.tallest())],
            scatter: Scatter::new(Arch::new()),
        }
    }
}

impl<T: Real> Target<'_, T> {
    /// # Safety
    /// `places` must map each row in the source's span to a row of `block`.
    #[inline(always)]
    pub unsafe fn subtract(&mut self, source: &Source<'_, T>, buffers: &mut Buffers<T>) {
        let entries = source.columns.len() * source.span.len();
        // SAFETY: the caller's promise is passed on.
        unsafe {
            if source.width <= 4
                || entries * source.width < BLOCKING.least_product
                || source.columns.len() == 1
            {
                in_groups!(source.width, |first, K| self
                    .subtract_narrow::<K>(source, first));
            } else {
                self.subtract_product(source, buffers);
            }
        }
    }

    /// The update by K columns of the source from `first` on, straight into the target.
    #[inline(always)]
    unsafe fn subtract_narrow<const K: usize>(&mut self, source: &Source<'_, T>, first: usize) {
        let height = source.rows.len();
        let rows = &source.rows[..source.span.end];
        let columns: [_; K] = gather(|k| &source.values[(first + k) * height..][..rows.len()]);
        let pivots: [_; K] = gather(|k| columns[k][first + k]);
        for c in source.columns.clone() {
            let factors = gather(|k| columns[k][c] * pivots[k]);
            let target = column_mut(self.block.rb_mut(), rows[c] as usize - self.first_column);
            #[allow(
                clippy::needless_range_loop,
                reason = "one index shows that no bound can fail"
            )]
            for at in c.max(source.span.start)..rows.len() {
                // SAFETY: `at` is in the span, so its row has a place in the block.
                unsafe {
                    let place = *self.places.get_unchecked(rows[at] as usize);
                    *target.get_unchecked_mut(place as usize) -=
                        combination(&columns, &factors, at);
                }
            }
        }
    }

    #[inline(never)]
    unsafe fn subtract_product(&mut self, source: &Source<'_, T>, buffers: &mut Buffers<T>) {
        let (height, count) = (source.rows.len(), source.columns.len());
        let scaled = &mut buffers.scaled[..count * source.width];
        let pairs = scaled
            .chunks_exact_mut(count)
            .zip(source.values.chunks_exact(height));
        for (k, (scaled, column)) in pairs.enumerate() {
            let pivot = column[k];
            for (scaled, &entry) in scaled.iter_mut().zip(&column[source.columns.clone()]) {
                *scaled = entry * pivot;
            }
        }
        let right = MatRef::from_column_major_slice(scaled, count, source.width).transpose();
        let all = MatRef::from_column_major_slice(source.values, height, source.width);
        let columns = &source.rows[source.columns.clone()];
        let shape_from = |at| {
            if at == source.columns.start {
                Shape::Lower
            } else {
                Shape::Full
            }
        };

        let rows = &source.rows[source.span.clone()];
        let place = |row: u32| self.places[row as usize] as usize;
        let consecutive = place(rows[rows.len() - 1]) - place(rows[0]) == rows.len() - 1
            && (columns[count - 1] - columns[0]) as usize == count - 1;
        if consecutive {
            let (top, left) = (place(rows[0]), columns[0] as usize - self.first_column);
            let target = self
                .block
                .rb_mut()
                .submatrix_mut(top, left, rows.len(), count);
            let factor = all.subrows(source.span.start, rows.len());
            return T::multiply(
                target,
                Write::Subtract,
                shape_from(source.span.start),
                factor,
                right,
            );
        }
        for (start, rows) in source.span.clone().step_by(PIECE).zip(rows.chunks(PIECE)) {
            let product = &mut buffers.product[..rows.len() * count];
            let view = MatMut::from_column_major_slice_mut(product, rows.len(), count);
            T::multiply(
                view,
                Write::Store,
                shape_from(start),
                all.subrows(start, rows.len()),
                right,
            );
            let places = rows.iter().map(|&row| self.places[row as usize]);
            buffers.scatter.plan::<T>(places);
            for (c, product) in source.columns.clone().zip(product.chunks_exact(rows.len())) {
                // What lands above the diagonal is overwritten before it is read.
                let above_diagonal = c.saturating_sub(start);
                let index = source.rows[c] as usize - self.first_column;
                let target = column_mut(self.block.rb_mut(), index);
                // SAFETY: the plan is for `T`.
                unsafe { buffers.scatter.subtract(product, above_diagonal, target) };
            }
        }
    }
}
