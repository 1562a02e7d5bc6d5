//! The preconditioned matrix I + G·Gᵀ, as a product.

use splitlp_kernels::grain::GRAIN;
use splitlp_kernels::lu::Precision;
use splitlp_kernels::normal::NormalProduct;
use splitlp_kernels::sparse::SparseMatrix;
use splitlp_kernels::team::Team;

use crate::basis::{Basis, Sketch};
use crate::cost::VECTOR_GRAIN;
use crate::cost::splitting::GRAINS;

/// Its parts besides B.
pub(super) struct Operator {
    /// Θ_B^−½, with zeros for the artificials.
    pub inverse_weights: Vec<f64>,
    /// For solves with B.
    pub work: Vec<f64>,
    pub precision: Precision,
    /// N·Θ_N·Nᵀ.
    nonbasic: NormalProduct,
    /// Θ_N, with zeros for the columns that are basic or left out.
    kept: Vec<f64>,
    sketch: Sketch,
    duals: Vec<f64>,
}

impl Operator {
    pub fn new(matrix: &SparseMatrix, team: &Team) -> Self {
        Self {
            inverse_weights: Vec::new(),
            work: Vec::new(),
            precision: Precision::Rounded,
            nonbasic: NormalProduct::new(matrix, team),
            kept: vec![0.0; matrix.columns()],
            sketch: Sketch::default(),
            duals: vec![0.0; matrix.rows()],
        }
    }

    /// Takes new weights √θ. Columns that have collapsed onto a bound add next to nothing to G·Gᵀ,
    /// and are left out up to a squared Frobenius norm of `negligible`. Returns the entries kept.
    pub fn prepare(&mut self, basis: &Basis<'_>, weights: &[f64], negligible: f64) -> usize {
        self.inverse_weights = basis.inverse_weights(weights);
        self.work.resize(basis.lu().work_length(), 0.0);
        self.sketch
            .column_norms(basis, &self.inverse_weights, &mut self.kept);
        let (least, team) = (negligible / weights.len() as f64, &basis.context.team);
        let keep = |offset: usize, norms: &mut [f64]| {
            let mut entries = 0;
            for (column, norm) in (offset..).zip(norms) {
                let theta = weights[column] * weights[column];
                let is_kept = *norm * theta > least;
                *norm = if is_kept { theta } else { 0.0 };
                entries += usize::from(is_kept) * basis.matrix.span(column).len();
            }
            entries
        };
        let entries = team.update(&mut self.kept, VECTOR_GRAIN, keep, |a, b| a + b);
        self.nonbasic.set_weights(&self.kept, team);
        entries
    }

    /// `product = (I + G·Gᵀ)·p`.
    pub fn multiply(&mut self, basis: &Basis<'_>, p: &[f64], product: &mut [f64]) {
        let Self {
            inverse_weights,
            work,
            duals,
            ..
        } = self;
        let (lu, team) = (basis.lu(), &basis.context.team);
        for ((work, p), inverse) in work.iter_mut().zip(p).zip(&*inverse_weights) {
            *work = p * inverse;
        }
        fetch(team, lu.solve_transposed(work, self.precision, team), duals);
        let grain = match self.nonbasic.is_shared() {
            true => GRAIN.spread_vector,
            false => usize::MAX,
        };
        self.nonbasic
            .apply(duals, &mut work[..p.len()], team, grain);
        fetch(team, lu.solve(work, self.precision, team), product);
        for ((product, p), inverse) in product.iter_mut().zip(p).zip(&*inverse_weights) {
            *product = p + inverse * *product;
        }
    }

    /// The most by which a rounded factor changes an entry of the product with `p`.
    pub fn rounding_error(&mut self, basis: &Basis<'_>, p: &[f64]) -> f64 {
        if self.precision == Precision::Exact || !basis.lu().is_roundable() {
            return 0.0;
        }
        let [exact, rounded] = [Precision::Exact, Precision::Rounded].map(|precision| {
            let mut product = vec![0.0; p.len()];
            self.precision = precision;
            self.multiply(basis, p, &mut product);
            product
        });
        let errors = exact.iter().zip(rounded).map(|(a, b)| (a - b).abs());
        errors.fold(0.0, f64::max)
    }
}

/// Stores the result of a solve.
pub(super) fn fetch(team: &Team, values: impl Fn(usize) -> f64 + Sync, out: &mut [f64]) {
    team.assign(out, GRAINS.fetched_unknowns, |index, out| {
        *out = values(index)
    });
}
