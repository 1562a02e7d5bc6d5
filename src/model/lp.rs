//! The numbers of an LP, without names.

use splitlp_kernels::sparse::SparseMatrix;

/// Minimise `cost·x + offset` subject to `row_lower ≤ matrix·x ≤ row_upper` and
/// `column_lower ≤ x ≤ column_upper`.
///
/// A missing bound is infinite; no lower bound is +∞ and no upper bound −∞. Nothing is NaN. A
/// column holds no zero and no row twice. Bounds may cross.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Lp {
    pub matrix: SparseMatrix,
    pub cost: Vec<f64>,
    pub offset: f64,
    pub column_lower: Vec<f64>,
    pub column_upper: Vec<f64>,
    pub row_lower: Vec<f64>,
    pub row_upper: Vec<f64>,
}

impl Lp {
    /// The bound that a column's cost leans on, if it has that one, or else its value nearest to zero.
    pub fn cheapest_value(&self, column: usize) -> f64 {
        let (lower, upper) = (self.column_lower[column], self.column_upper[column]);
        let cost = self.cost[column];
        let bound = if cost > 0.0 { lower } else { upper };
        if cost != 0.0 && bound.is_finite() {
            bound
        } else {
            0.0f64.clamp(lower, upper)
        }
    }

    pub fn rows(&self) -> usize {
        self.matrix.rows()
    }

    pub fn columns(&self) -> usize {
        self.matrix.columns()
    }

    pub fn has_crossed_bounds(&self) -> bool {
        let columns = self.column_lower.iter().zip(&self.column_upper);
        let rows = self.row_lower.iter().zip(&self.row_upper);
        columns.chain(rows).any(|(lower, upper)| lower > upper)
    }
}

/// Primal values and row duals of an [`Lp`]. Reduced costs follow as `cost − matrixᵀ·y`. A positive
/// dual or reduced cost leans on the lower bound, a negative one on the upper.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Point {
    pub x: Vec<f64>,
    pub y: Vec<f64>,
}
