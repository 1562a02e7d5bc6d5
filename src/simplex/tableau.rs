//! Rows and columns of the tableau B⁻¹·[A, −I], computed when they are asked for.

use splitlp_kernels::lu::update::{ChosenColumns, PackedVector};
use splitlp_kernels::sparse::SparseMatrix;
use splitlp_kernels::team::Team;

use super::parameters::NUMERICS;
use crate::basis::updated::UpdatedBasis;

pub(super) struct Tableau {
    pub basis: UpdatedBasis,
    /// The nonbasic variables that are not fixed. Only they appear in `row`.
    pub movable: ChosenColumns,
    /// The last row asked for: of B⁻¹, and of the tableau by variable.
    pub inverse_row: PackedVector,
    pub row: PackedVector,
    /// The last column asked for, by position.
    pub column: PackedVector,
}

impl Tableau {
    pub fn new(matrix: &SparseMatrix) -> Self {
        Self {
            basis: UpdatedBasis::new(matrix),
            movable: ChosenColumns::new(matrix),
            inverse_row: PackedVector::default(),
            row: PackedVector::default(),
            column: PackedVector::default(),
        }
    }

    /// The variable at a position of B.
    #[inline]
    pub fn member(&self, position: usize) -> usize {
        self.basis.members()[position] as usize
    }

    pub fn find_inverse_row(&mut self, position: usize, team: &Team) {
        let lu = &mut self.basis.lu;
        lu.inverse_row(position, &mut self.inverse_row, team);
    }

    /// Finds the tableau's row from the inverse's.
    pub fn extend_row(&mut self) {
        self.movable.multiply(&self.inverse_row, &mut self.row);
    }

    pub fn find_row(&mut self, position: usize, team: &Team) {
        self.find_inverse_row(position, team);
        self.extend_row();
    }

    pub fn find_column(&mut self, matrix: &SparseMatrix, variable: usize, team: &Team) {
        let lu = &mut self.basis.lu;
        lu.solve_entering(matrix.column(variable), &mut self.column, team);
    }

    /// Whether a pivot can be trusted, given its value in the row and in the column. If updates may
    /// be to blame, the factor is then due to be made afresh.
    pub fn confirms(&mut self, in_row: f64, in_column: f64) -> bool {
        let difference = (in_row - in_column).abs() / in_row.abs().min(in_column.abs());
        if difference <= NUMERICS.pivot_agreement {
            true
        } else if self.basis.is_fresh() {
            difference <= NUMERICS.pivot_agreement.sqrt()
        } else {
            self.basis.distrust();
            false
        }
    }

    /// The entries that solves, factorisations and pricing have read so far.
    pub fn entries_read(&self) -> usize {
        self.basis.lu.work() + self.movable.work()
    }
}
