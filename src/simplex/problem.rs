//! An LP as the simplex method sees it: minimise `cost·v` with `matrix·v = 0` and bounds on v.
//!
//! The *variables* v are the columns and then the rows' activities, so the matrix is [A, −I] and a
//! row's reduced cost is its dual. Each column is measured from its value nearest to zero, and all
//! units are powers of two.

use splitlp_kernels::sparse::SparseMatrix;
use splitlp_kernels::team::Team;

use super::parameters::NUMERICS;
use crate::form::scaling::Scale;
use crate::model::Lp;

pub(super) struct Problem {
    pub matrix: SparseMatrix,
    pub cost: Vec<f64>,
    pub lower: Vec<f64>,
    pub upper: Vec<f64>,
    /// The LP's value of variable j is `origins[j] + units[j]·v[j]`.
    pub origins: Vec<f64>,
    pub units: Vec<f64>,
    /// The LP's objective changes by this times that of ours.
    pub cost_unit: f64,
    /// A variable is put on a larger bound only if the optimum calls for it: its rounding would
    /// drown the other values.
    pub reach: f64,
}

impl Problem {
    pub fn new(lp: &Lp) -> Self {
        let (rows, columns, entries) = (lp.rows(), lp.columns(), lp.matrix.entries());
        let scale = Scale::of(&lp.matrix, &Team::new(1));
        let mut matrix = SparseMatrix::with_capacity(rows, columns + rows, entries + rows);
        for (column, unit) in scale.columns.iter().enumerate() {
            let entries = lp.matrix.column(column);
            matrix.push_column(entries.map(|(row, a)| (row, a * unit * scale.rows[row])));
        }
        (0..rows).for_each(|row| matrix.push_column([(row, -1.0)]));
        let mut units = scale.columns;
        units.extend(scale.rows.iter().map(|factor| 1.0 / factor));
        let zeros = || vec![0.0; columns + rows];
        let mut problem = Self {
            matrix,
            cost: zeros(),
            lower: zeros(),
            upper: zeros(),
            origins: zeros(),
            units,
            cost_unit: 1.0,
            reach: NUMERICS.distant_bound,
        };
        problem.load(lp);
        problem
    }

    /// Takes the costs and bounds of an LP with the same matrix.
    pub fn load(&mut self, lp: &Lp) {
        let (origins, row_origins) = self.origins.split_at_mut(lp.columns());
        row_origins.fill(0.0);
        for (j, origin) in origins.iter_mut().enumerate() {
            *origin = lp.column_lower[j].max(0.0).min(lp.column_upper[j]);
            if *origin != 0.0 {
                lp.matrix.add_column(j, *origin, row_origins);
            }
        }
        let mut forced = 0.0_f64;
        for j in 0..self.variables() {
            let (lower, upper) = bounds(lp, j);
            self.lower[j] = self.scaled(j, lower);
            self.upper[j] = self.scaled(j, upper);
            forced = forced.max(self.lower[j]).max(-self.upper[j]);
        }
        self.reach = NUMERICS.distant_bound.max(NUMERICS.distant_ratio * forced);

        let costs = lp.cost.iter().zip(&self.units).map(|(c, unit)| c * unit);
        self.cost_unit = typical_size(costs.clone());
        let scaled = self.cost.iter_mut().zip(costs);
        scaled.for_each(|(scaled, cost)| *scaled = cost / self.cost_unit);
    }

    pub fn rows(&self) -> usize {
        self.matrix.rows()
    }

    pub fn columns(&self) -> usize {
        self.variables() - self.rows()
    }

    pub fn variables(&self) -> usize {
        self.matrix.columns()
    }

    /// Our value of a variable, from the LP's.
    pub fn scaled(&self, variable: usize, value: f64) -> f64 {
        (value - self.origins[variable]) / self.units[variable]
    }

    /// The LP's cost or reduced cost of a variable is this times ours.
    pub fn price_unit(&self, variable: usize) -> f64 {
        self.cost_unit / self.units[variable]
    }
}

/// The LP's own bounds of a variable.
pub(super) fn bounds(lp: &Lp, variable: usize) -> (f64, f64) {
    match variable.checked_sub(lp.columns()) {
        None => (lp.column_lower[variable], lp.column_upper[variable]),
        Some(row) => (lp.row_lower[row], lp.row_upper[row]),
    }
}

/// A power of two near the median size of the nonzeros, which a few huge penalties do not move.
pub(super) fn typical_size(values: impl Iterator<Item = f64>) -> f64 {
    let exponent = |value: f64| (value.abs().to_bits() >> 52) as u16;
    let mut exponents: Vec<u16> = values.filter(|v| v.is_normal()).map(exponent).collect();
    let Some(last) = exponents.len().checked_sub(1) else {
        return 1.0;
    };
    f64::from_bits(u64::from(*exponents.select_nth_unstable(last / 2).1) << 52)
}
