//! Blocked dense LU with partial pivoting, for the tail where a sparse factor has filled in.

use std::sync::OnceLock;

use super::schur::Tail;
use crate::dense::{self, FixedPointColumns, MatMut, MatRef, Reborrow, ReborrowMut};
use crate::lu::parameters::LU;
use crate::simd::Simd;
use crate::stop::{Stop, Stopped};
use crate::team::Team;

/// Columns in a panel.
pub(in crate::lu) const WIDTH: usize = 96;

/// The factors, in panels of whole columns. A panel's row exchanges apply to it and to later
/// panels only, so solves make them as they go.
pub(in crate::lu) struct DenseLu {
    size: usize,
    pub panels: Vec<Panel>,
    /// A copy in fixed point, made by the first solve that asks for it.
    pub rounded: OnceLock<Vec<RoundedPanel>>,
}

/// A panel's entries off its diagonal block, in fixed point. U and L have units of their own.
pub(in crate::lu) struct RoundedPanel {
    pub above: FixedPointColumns,
    pub below: FixedPointColumns,
}

pub(in crate::lu) struct Panel {
    /// The first column.
    pub start: usize,
    /// Column after column, `stride` apart.
    pub values: Vec<f64>,
    pub stride: usize,
    /// The row exchanged with each column's diagonal row.
    exchanges: Vec<usize>,
    /// Columns that had no pivot.
    dependent: Vec<usize>,
    /// For each column, the size up to which what is left of it may be rounding.
    least_pivots: Vec<f64>,
}

impl DenseLu {
    /// Factors the square that holds the tail's nonzeros.
    pub fn factor(tail: &Tail, team: &Team, stop: &Stop) -> Result<Self, Stopped> {
        let order = tail.order();
        let panel = |start: usize| Panel::new(start..order.min(start + WIDTH), order);
        let mut panels: Vec<Panel> = (0..order).step_by(WIDTH).map(panel).collect();
        team.for_each(&mut panels, |index, panel| {
            panel.load(tail);
            if index == 0 {
                panel.factor(order);
            }
        });
        for next in 1..panels.len() {
            stop.check()?;
            let (done, rest) = panels.split_at_mut(next);
            // The next panel is factored while the others are still being updated.
            team.for_each(rest, |index, panel| {
                let (width, stride) = (panel.width(), panel.stride);
                let columns = MatMut::from_column_major_slice_with_stride_mut(
                    &mut panel.values,
                    order,
                    width,
                    stride,
                );
                done[next - 1].solve_lower(columns);
                if index == 0 {
                    panel.factor(order);
                }
            });
        }
        Ok(Self {
            size: order,
            panels,
            rounded: OnceLock::new(),
        })
    }

    pub fn size(&self) -> usize {
        self.size
    }

    /// The rows and columns of `tail` that were left without a pivot, in pairs.
    pub fn unpivoted(&self, tail: &Tail) -> impl Iterator<Item = (u32, u32)> {
        let mut rows = tail.rows.clone();
        for panel in &self.panels {
            panel.exchanges().for_each(|(a, b)| rows.swap(a, b));
        }
        let dependent = self.panels.iter().flat_map(|panel| &panel.dependent);
        dependent.map(move |&column| (rows[column], tail.columns[column]))
    }
}

impl Panel {
    fn new(columns: std::ops::Range<usize>, size: usize) -> Self {
        // An odd number of cache lines keeps a panel's columns out of each other's cache sets.
        let stride = 8 * (size.div_ceil(8) | 1);
        let (start, exchanges) = (columns.start, columns.collect());
        Self {
            start,
            values: Vec::new(),
            stride,
            exchanges,
            dependent: Vec::new(),
            least_pivots: Vec::new(),
        }
    }

    fn load(&mut self, tail: &Tail) {
        self.values = vec![0.0; self.stride * self.width()];
        tail.write(self.start, &mut self.values, self.stride);
        let least = |column: &[f64]| LU.singular * Simd::default().norm(column).max(1.0);
        self.least_pivots = self.values.chunks(self.stride).map(least).collect();
    }

    pub fn width(&self) -> usize {
        self.exchanges.len()
    }

    pub fn end(&self) -> usize {
        self.start + self.width()
    }

    pub fn exchanges(&self) -> impl DoubleEndedIterator<Item = (usize, usize)> + '_ {
        (self.start..self.end()).zip(self.exchanges.iter().copied())
    }

    pub fn rows(&self, first: usize, end: usize) -> MatRef<'_, f64> {
        let all = MatRef::from_column_major_slice(&self.values, self.stride, self.width());
        all.subrows(first, end - first)
    }

    /// Column k of the diagonal block.
    pub fn diagonal_column(&self, k: usize) -> &[f64] {
        &self.values[k * self.stride + self.start..][..self.width()]
    }

    /// Applies this panel's exchanges and elimination to whole columns.
    fn solve_lower(&self, mut columns: MatMut<'_, f64>) {
        for column in columns.rb_mut().col_iter_mut() {
            let column = column
                .try_as_col_major_mut()
                .expect("panels are stored by columns")
                .as_slice_mut();
            self.exchanges().for_each(|(a, b)| column.swap(a, b));
        }
        let size = columns.nrows();
        eliminate(
            self.rows(self.start, size),
            columns.subrows_mut(self.start, size - self.start),
        );
    }

    fn factor(&mut self, size: usize) {
        self.factor_columns(0, self.width(), size);
    }

    /// Factors columns `first..end` of the panel, which earlier columns have already updated.
    fn factor_columns(&mut self, first: usize, end: usize, size: usize) {
        if end - first <= LU.unblocked_width {
            return (first..end).for_each(|k| self.pivot(k, end, size));
        }
        let middle = (first + end) / 2;
        self.factor_columns(first, middle, size);
        let (top, width) = (self.start + first, self.width());
        let all = MatMut::from_column_major_slice_mut(&mut self.values, self.stride, width);
        let (left, right) = all
            .submatrix_mut(top, first, size - top, end - first)
            .split_at_col_mut(middle - first);
        eliminate(left.rb(), right);
        self.factor_columns(middle, end, size);
    }

    /// Eliminates with column k and updates the columns before `end`.
    fn pivot(&mut self, k: usize, end: usize, size: usize) {
        let (diagonal, stride, simd) = (self.start + k, self.stride, Simd::default());
        let candidates = &mut self.values[k * stride..][diagonal..size];
        let largest = simd.norm(candidates);
        if largest > self.least_pivots[k] {
            let row = diagonal
                + candidates
                    .iter()
                    .position(|value| value.abs() == largest)
                    .unwrap_or(0);
            self.exchanges[k] = row;
            self.values
                .chunks_mut(stride)
                .for_each(|column| column.swap(diagonal, row));
        } else {
            // A unit column stands in, and no elimination so far would have changed it.
            self.values[k * stride..][..size].fill(0.0);
            self.values[k * stride + diagonal] = 1.0;
            self.dependent.push(diagonal);
        }
        let (own, later) = self.values[k * stride..end * stride].split_at_mut(stride);
        let inverse = 1.0 / own[diagonal];
        let multipliers = &mut own[diagonal + 1..size];
        multipliers.iter_mut().for_each(|value| *value *= inverse);
        for column in later.chunks_mut(stride) {
            simd.axpy(
                -column[diagonal],
                multipliers,
                &mut column[diagonal + 1..size],
            );
        }
    }
}

/// Applies the unit lower trapezoid `lower` to `columns`, which have the same rows.
fn eliminate(lower: MatRef<'_, f64>, columns: MatMut<'_, f64>) {
    let (triangle, multipliers) = lower.split_at_row(lower.ncols());
    let (mut top, below) = columns.split_at_row_mut(lower.ncols());
    dense::solve_unit_lower(triangle, top.rb_mut());
    dense::subtract_product(below, multipliers, top.rb());
}
