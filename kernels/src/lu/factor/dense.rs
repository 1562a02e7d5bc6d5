//! Blocked dense LU with partial pivoting, for the tail where a sparse factor has filled in.

use super::schur::Tail;
use crate::dense::{self, MatMut, MatRef, Reborrow, ReborrowMut};
use crate::lu::solve::triangles::Triangles;
use crate::lu::{LANES, Lanes, SINGULAR};
use crate::simd::Simd;
use crate::stop::{Stop, Stopped};
use crate::team::Team;

/// Columns in a panel.
const WIDTH: usize = 96;
/// Panels this narrow are eliminated column by column.
const UNBLOCKED: usize = 8;
/// Rows of a panel that are worth a thread of their own in a solve.
const GRAIN: usize = 192;

/// The factors, in panels of whole columns. A panel's row exchanges apply to it and to later
/// panels only, so solves make them as they go.
pub(in crate::lu) struct DenseLu {
    size: usize,
    panels: Vec<Panel>,
}

struct Panel {
    /// The first column.
    start: usize,
    /// Column after column, `stride` apart.
    values: Vec<f64>,
    stride: usize,
    /// The row exchanged with each column's diagonal row.
    exchanges: Vec<usize>,
    /// Columns that had no pivot.
    dependent: Vec<usize>,
    /// For each column, the size up to which what is left of it may be rounding.
    least_pivots: Vec<f64>,
}

impl DenseLu {
    pub fn factor(tail: &Tail, team: &Team, stop: &Stop) -> Result<Self, Stopped> {
        let (size, columns) = (tail.rows.len(), tail.live_columns());
        let panel = |start: usize| Panel::new(start..columns.min(start + WIDTH), size);
        let mut panels: Vec<Panel> = (0..columns).step_by(WIDTH).map(panel).collect();
        team.for_each(&mut panels, |index, panel| {
            panel.load(tail);
            if index == 0 {
                panel.factor(size);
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
                    size,
                    width,
                    stride,
                );
                done[next - 1].solve_lower(columns);
                if index == 0 {
                    panel.factor(size);
                }
            });
        }
        Ok(Self { size, panels })
    }

    pub fn size(&self) -> usize {
        self.size
    }

    /// The rows and columns that were left without a pivot, in pairs.
    pub fn unpivoted(&self) -> Vec<(usize, usize)> {
        let mut rows: Vec<usize> = (0..self.size).collect();
        self.panels
            .iter()
            .for_each(|panel| panel.exchanges().for_each(|(a, b)| rows.swap(a, b)));
        let dependent = self
            .panels
            .iter()
            .flat_map(|panel| panel.dependent.iter().copied());
        let missing = self.panels.last().map_or(0, Panel::end)..self.size;
        dependent
            .chain(missing)
            .map(|column| (rows[column], column))
            .collect()
    }

    /// `x := M⁻¹·x`.
    pub fn solve(&self, x: &mut [f64], simd: Simd, team: &Team) {
        let subtract = |panel: &Panel, first_row: usize, own: &[f64], others: &mut [f64]| {
            let on_rows = |offset: usize, rows: &mut [f64]| {
                simd.subtract_columns(&panel.values[first_row + offset..], panel.stride, own, rows);
            };
            team.update(others, GRAIN, on_rows, |(), ()| ());
        };
        for panel in &self.panels {
            panel.exchanges().for_each(|(a, b)| x.swap(a, b));
            let (own, below) = x[panel.start..].split_at_mut(panel.width());
            panel.triangles(simd).solve_lower(own);
            subtract(panel, panel.end(), own, below);
        }
        for panel in self.panels.iter().rev() {
            let (above, own) = x[..panel.end()].split_at_mut(panel.start);
            panel.triangles(simd).solve_upper(own);
            subtract(panel, 0, own, above);
        }
    }

    /// `x := M⁻ᵀ·x`.
    pub fn solve_transposed(&self, x: &mut [f64], simd: Simd, team: &Team) {
        let subtract = |panel: &Panel, first_row: usize, others: &[f64], own: &mut [f64]| {
            // Split by rows as in `solve`, so that each thread finds its entries in its own cache.
            let on_rows = |rows: std::ops::Range<usize>| {
                let mut sums = [0.0; WIDTH];
                simd.subtract_dots(
                    &panel.values[first_row + rows.start..],
                    panel.stride,
                    &others[rows],
                    &mut sums[..panel.width()],
                );
                sums
            };
            let sums = team.reduce(others.len(), GRAIN, on_rows, |a, b| {
                std::array::from_fn(|k| a[k] + b[k])
            });
            own.iter_mut().zip(sums).for_each(|(x, sum)| *x += sum);
        };
        for panel in &self.panels {
            let (above, own) = x[..panel.end()].split_at_mut(panel.start);
            subtract(panel, 0, above, own);
            panel.triangles(simd).solve_upper_transposed(own);
        }
        for panel in self.panels.iter().rev() {
            let (own, below) = x[panel.start..].split_at_mut(panel.width());
            subtract(panel, panel.end(), below, own);
            panel.triangles(simd).solve_lower_transposed(own);
            panel.exchanges().rev().for_each(|(a, b)| x.swap(a, b));
        }
    }

    /// [`solve`](Self::solve) for each lane.
    pub fn solve_lanes(&self, x: &mut [Lanes]) {
        for panel in &self.panels {
            panel.exchanges().for_each(|(a, b)| x.swap(a, b));
            panel.eliminate(as_matrix(x));
        }
        for panel in self.panels.iter().rev() {
            let (above, mut own) = as_matrix(&mut x[..panel.end()]).split_at_row_mut(panel.start);
            dense::solve_upper(panel.rows(panel.start, panel.end()), own.rb_mut());
            dense::subtract_product(above, panel.rows(0, panel.start), own.rb());
        }
    }

    /// [`solve_transposed`](Self::solve_transposed) for each lane.
    pub fn solve_transposed_lanes(&self, x: &mut [Lanes], simd: Simd) {
        let subtract = |target: &mut Lanes, factors: &[f64], solved: &[Lanes]| {
            simd.subtract_columns(solved.as_flattened(), LANES, factors, target);
        };
        for panel in &self.panels {
            let (above, own) = x[..panel.end()].split_at_mut(panel.start);
            dense::subtract_product(
                as_matrix(own),
                panel.rows(0, panel.start).transpose(),
                as_matrix(above).rb(),
            );
            for k in 0..own.len() {
                let (column, (solved, rest)) = (panel.diagonal_column(k), own.split_at_mut(k));
                subtract(&mut rest[0], &column[..k], solved);
                rest[0].iter_mut().for_each(|lane| *lane /= column[k]);
            }
        }
        for panel in self.panels.iter().rev() {
            let (own, below) = x[panel.start..].split_at_mut(panel.width());
            let lower = panel.rows(panel.end(), self.size);
            dense::subtract_product(as_matrix(own), lower.transpose(), as_matrix(below).rb());
            for k in (0..own.len()).rev() {
                let (rest, solved) = own.split_at_mut(k + 1);
                subtract(&mut rest[k], &panel.diagonal_column(k)[k + 1..], solved);
            }
            panel.exchanges().rev().for_each(|(a, b)| x.swap(a, b));
        }
    }
}

/// The lanes as the columns of a matrix.
pub(in crate::lu) fn as_matrix(x: &mut [Lanes]) -> MatMut<'_, f64> {
    let rows = x.len();
    MatMut::from_row_major_slice_mut(x.as_flattened_mut(), rows, LANES)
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
        let least = |column: &[f64]| SINGULAR * crate::simd::norm(column).max(1.0);
        self.least_pivots = self.values.chunks(self.stride).map(least).collect();
    }

    fn width(&self) -> usize {
        self.exchanges.len()
    }

    fn end(&self) -> usize {
        self.start + self.width()
    }

    fn exchanges(&self) -> impl DoubleEndedIterator<Item = (usize, usize)> + '_ {
        (self.start..self.end()).zip(self.exchanges.iter().copied())
    }

    fn rows(&self, first: usize, end: usize) -> MatRef<'_, f64> {
        let all = MatRef::from_column_major_slice(&self.values, self.stride, self.width());
        all.subrows(first, end - first)
    }

    fn triangles(&self, simd: Simd) -> Triangles<'_> {
        Triangles {
            values: &self.values[self.start..],
            stride: self.stride,
            simd,
        }
    }

    /// Column k of the diagonal block.
    fn diagonal_column(&self, k: usize) -> &[f64] {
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
        self.eliminate(columns);
    }

    fn eliminate(&self, columns: MatMut<'_, f64>) {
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
        if end - first <= UNBLOCKED {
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
        let largest = crate::simd::norm(candidates);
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
            // A unit column stands in, so that the other dependent columns are found too.
            candidates.fill(0.0);
            candidates[0] = 1.0;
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
pub(in crate::lu) fn eliminate(lower: MatRef<'_, f64>, columns: MatMut<'_, f64>) {
    let (triangle, multipliers) = lower.split_at_row(lower.ncols());
    let (mut top, below) = columns.split_at_row_mut(lower.ncols());
    dense::solve_unit_lower(triangle, top.rb_mut());
    dense::subtract_product(below, multipliers, top.rb());
}
