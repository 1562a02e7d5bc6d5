//! What a solution at a vertex offers beyond its point.

use std::fmt;

/// Where a column, or a row's activity, stands in a basis.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum BasisStatus {
    /// In the basis. Its multiplier is exactly zero.
    Basic,
    /// On its lower bound.
    Lower,
    /// On its upper bound.
    Upper,
    /// Free, and at zero.
    Zero,
}

/// The name in the JSON solution, such as `lower`.
impl fmt::Display for BasisStatus {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Basic => "basic",
            Self::Lower => "lower",
            Self::Upper => "upper",
            Self::Zero => "zero",
        })
    }
}

/// A status for each column and row, in the model's order.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Basis {
    /// The status of each column.
    pub columns: Vec<BasisStatus>,
    /// The status of each row's activity.
    pub rows: Vec<BasisStatus>,
}

impl Basis {
    /// A basis to start from. One that is singular or does not fit the model is repaired there.
    pub fn new(columns: Vec<BasisStatus>, rows: Vec<BasisStatus>) -> Self {
        Self { columns, rows }
    }
}

/// How far one number of the model may move while the basis stays optimal, as (least, greatest).
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Ranges {
    /// For each column's cost.
    pub costs: Vec<(f64, f64)>,
    /// For the bound on which each nonbasic row rests; none for a basic row.
    pub row_bounds: Vec<Option<(f64, f64)>>,
}
