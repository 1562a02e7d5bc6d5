//! Row and column factors that bring a matrix's entries near one.

use splitlp_kernels::sparse::SparseMatrix;
use splitlp_kernels::spread::{RowSums, Summand};
use splitlp_kernels::team::Team;

use super::parameters::SHAPING;
use crate::cost::VECTOR_GRAIN;

/// Entry (i, j) is to be multiplied by `rows[i] * columns[j]`. All are powers of two, so scaling
/// loses no digit.
pub(crate) struct Scale {
    pub rows: Vec<f64>,
    pub columns: Vec<f64>,
}

impl Scale {
    /// Geometric scaling, then columns equilibrated. A matrix of ±1 stays as it is.
    pub fn of(matrix: &SparseMatrix, team: &Team) -> Self {
        let mut scale = Self {
            rows: vec![1.0; matrix.rows()],
            columns: vec![1.0; matrix.columns()],
        };
        if is_well_scaled(matrix.stored_values()) {
            return scale;
        }
        let (plan, mut spreads) = (
            RowSums::new(matrix, team),
            vec![Spread::default(); matrix.rows()],
        );
        for _ in 0..SHAPING.scaling_passes {
            team.assign(&mut spreads, VECTOR_GRAIN, |_, spread| {
                *spread = Spread::default()
            });
            plan.add_up(matrix, &mut spreads, team, |column, value, spread| {
                spread.include(value * scale.columns[column]);
            });
            team.assign(&mut scale.rows, VECTOR_GRAIN, |row, factor| {
                *factor = reciprocal_power_of_two(spreads[row].geometric_mean());
            });
            scale.fit_columns(matrix, Spread::geometric_mean, team);
        }
        scale.fit_columns(matrix, |spread| spread.largest, team);
        scale
    }

    fn fit_columns(
        &mut self,
        matrix: &SparseMatrix,
        size: impl Fn(&Spread) -> f64 + Sync,
        team: &Team,
    ) {
        team.assign(&mut self.columns, VECTOR_GRAIN, |column, factor| {
            let mut spread = Spread::default();
            for (row, value) in matrix.column(column) {
                spread.include(value * self.rows[row]);
            }
            *factor = reciprocal_power_of_two(size(&spread));
        });
    }
}

/// Whether the entries are all near one, or ones but for the few that folding has merged. Scaling
/// those would cost the ones their kernels.
pub(super) fn is_well_scaled(values: &[f64]) -> bool {
    let up_to = |most: f64| {
        values
            .iter()
            .all(|value| (0.5..=most).contains(&value.abs()))
    };
    let ones = || values.iter().filter(|value| value.abs() == 1.0).count();
    up_to(2.0) || (up_to(16.0) && 5 * ones() >= 4 * values.len())
}

/// The range of magnitudes in a row or column.
#[derive(Clone, Copy)]
struct Spread {
    smallest: f64,
    largest: f64,
}

impl Default for Spread {
    fn default() -> Self {
        Self {
            smallest: f64::INFINITY,
            largest: 0.0,
        }
    }
}

impl Summand for Spread {
    fn absorb(&mut self, other: &Self) {
        self.smallest = self.smallest.min(other.smallest);
        self.largest = self.largest.max(other.largest);
    }
}

impl Spread {
    fn include(&mut self, value: f64) {
        self.smallest = self.smallest.min(value.abs());
        self.largest = self.largest.max(value.abs());
    }

    fn geometric_mean(&self) -> f64 {
        self.smallest
            .max(SHAPING.least_entry_share * self.largest)
            .sqrt()
            * self.largest.sqrt()
    }
}

/// The power of two nearest to `1 / size`, or one where there is no size to speak of.
fn reciprocal_power_of_two(size: f64) -> f64 {
    const EXPONENT_BITS: u64 = 0x7ff << 52;
    if !size.is_normal() {
        return 1.0;
    }
    let rounded_up = size.clamp(1e-100, 1e100) * std::f64::consts::SQRT_2;
    1.0 / f64::from_bits(rounded_up.to_bits() & EXPONENT_BITS)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_rescaled_matrix_of_ones_comes_back_near_one() {
        let mut matrix = SparseMatrix::new(3);
        matrix.push_column([(0, 1e3), (1, 1e9)]);
        matrix.push_column([(0, -1e-7), (1, 0.1)]);
        matrix.push_column([]);
        let scale = Scale::of(&matrix, &Team::new(1));
        matrix.scale(&scale.rows, &scale.columns);
        assert!(
            matrix
                .values()
                .iter()
                .all(|value| (0.25..=2.0).contains(&value.abs()))
        );
        assert_eq!((scale.rows[2], scale.columns[2]), (1.0, 1.0));
    }

    #[test]
    fn a_tiny_entry_hardly_moves_the_factors() {
        let mut matrix = SparseMatrix::new(2);
        matrix.push_column([(0, 1.0), (1, 1.0)]);
        matrix.push_column([(0, 1.0), (1, 1e-10)]);
        matrix.push_column([(1, 1.0)]);
        let scale = Scale::of(&matrix, &Team::new(1));
        let ratio = scale.rows[1] / scale.rows[0];
        assert!((0.01..100.0).contains(&ratio), "{ratio}");
    }
}
