//! Solving the dual, where its normal equations are much smaller.
//!
//! Each column is measured from one of its bounds, its origin, and becomes a row. Each finite side
//! of a row becomes a column, and so does the far bound of a column that has two.

use splitlp_kernels::sparse::SparseMatrix;

use super::interval::Interval;
use crate::model::{Lp, Point};

/// How many times smaller the dual's normal equations must be.
const ADVANTAGE: f64 = 3.0;

/// Whether the dual has far fewer rows, and far fewer entries in its normal equations.
pub(super) fn pays(lp: &Lp) -> bool {
    if 2 * lp.rows() <= 3 * lp.columns() {
        return false;
    }
    let mut row_lengths = vec![0; lp.rows()];
    for &row in lp.matrix.indices() {
        row_lengths[row as usize] += 1;
    }
    let column_lengths = (0..lp.columns()).map(|column| lp.matrix.span(column).len());
    let primal = normal_entries(lp.rows(), column_lengths);
    let dual = normal_entries(lp.columns(), row_lengths.into_iter());
    // An equation becomes a free column, which the normal equations cannot absorb.
    let equations = (0..lp.rows())
        .filter(|&i| lp.row_lower[i] == lp.row_upper[i])
        .count();
    ADVANTAGE * dual < primal && lp.columns() + equations < lp.rows()
}

/// An upper bound on the entries of A·Aᵀ.
fn normal_entries(rows: usize, column_lengths: impl Iterator<Item = usize>) -> f64 {
    let cliques: f64 = column_lengths.map(|len| (len as f64).powi(2)).sum();
    (cliques + rows as f64).min((rows as f64).powi(2))
}

pub(super) struct Dualized {
    origin: Vec<f64>,
    /// The primal row behind each of the dual's first columns.
    rows: Vec<usize>,
}

/// The dual as a minimisation. Its optimum is the negative of `lp`'s.
pub(super) fn dualize(lp: &Lp) -> (Lp, Dualized) {
    let mut dual = Lp {
        matrix: SparseMatrix::new(lp.columns()),
        offset: -lp.offset,
        ..Lp::default()
    };
    let mut origin = Vec::with_capacity(lp.columns());
    for (j, &cost) in lp.cost.iter().enumerate() {
        let (lower, upper) = (lp.column_lower[j], lp.column_upper[j]);
        let (from, sides) = if lower.is_infinite() && upper.is_infinite() {
            (0.0, Interval::point(cost))
        } else if lower.abs() <= upper.abs() {
            (lower, Interval::new(f64::NEG_INFINITY, cost))
        } else {
            (upper, Interval::new(cost, f64::INFINITY))
        };
        origin.push(from);
        dual.offset -= cost * from;
        dual.row_lower.push(sides.lower);
        dual.row_upper.push(sides.upper);
    }

    let by_rows = lp.matrix.transposed();
    let mut rows = Vec::with_capacity(lp.rows());
    for row in 0..lp.rows() {
        let (lower, upper) = (lp.row_lower[row], lp.row_upper[row]);
        let at_origin = by_rows.column_dot(row, &origin);
        let mut add = |side: f64, bounds: Interval| {
            if side.is_finite() {
                push_column(&mut dual, by_rows.column(row), at_origin - side, bounds);
                rows.push(row);
            }
        };
        if lower == upper {
            add(lower, Interval::ALL);
        } else {
            add(lower, Interval::new(0.0, f64::INFINITY));
            add(upper, Interval::new(f64::NEG_INFINITY, 0.0));
        }
    }

    for j in 0..lp.columns() {
        let width = lp.column_upper[j] - lp.column_lower[j];
        if width.is_finite() {
            let from_lower = dual.row_upper[j].is_finite();
            let entry = (j, if from_lower { -1.0 } else { 1.0 });
            push_column(&mut dual, [entry], width, Interval::new(0.0, f64::INFINITY));
        }
    }
    (dual, Dualized { origin, rows })
}

fn push_column(
    lp: &mut Lp,
    entries: impl IntoIterator<Item = (usize, f64)>,
    cost: f64,
    bounds: Interval,
) {
    lp.matrix.push_column(entries);
    lp.cost.push(cost);
    lp.column_lower.push(bounds.lower);
    lp.column_upper.push(bounds.upper);
}

impl Dualized {
    pub fn undo(&self, primal: &Lp, dual: &Point) -> Point {
        let x = self
            .origin
            .iter()
            .zip(&dual.y)
            .map(|(origin, y)| origin - y)
            .collect();
        let mut y = vec![0.0; primal.rows()];
        for (&row, value) in self.rows.iter().zip(&dual.x) {
            y[row] += value;
        }
        Point { x, y }
    }
}
