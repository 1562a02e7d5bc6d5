//! The work of the hybrid's first phase, and of the Cholesky factors behind it.

use splitlp_kernels::sparse::SparseMatrix;

use super::direct;

/// What the work of a supernodal factor depends on.
#[derive(Clone, Copy, Debug)]
pub(crate) struct FactorSize {
    pub rows: usize,
    /// Entries off the diagonal of the matrix that is factored.
    pub ends: usize,
    pub entries: usize,
    pub flops: f64,
}

impl FactorSize {
    /// One factorisation. Single precision halves the work of its dense products.
    pub fn factor(self, is_single: bool) -> f64 {
        let flops = if is_single { 0.5 } else { 1.0 } * self.flops;
        direct::factor(flops, self.entries as f64) + 40.0 * self.rows as f64
    }

    /// A forward and a backward substitution.
    pub fn solve(self) -> f64 {
        0.6 * self.entries as f64 + 10.0 * self.rows as f64
    }

    /// A new factor as a preconditioner, with the 20 PCG iterations that are usual under one.
    pub fn with_pcg(self, is_single: bool) -> f64 {
        self.factor(is_single) + 20.0 * self.solve()
    }

    /// Choosing the columns of `matrix`, ordering them, and laying out the factor.
    pub fn renewal(self, matrix: &SparseMatrix) -> f64 {
        (10 * matrix.entries() + 30 * self.ends + 130 * self.rows + self.entries) as f64
            + self.ordering()
    }

    /// The part of that which an old order saves.
    pub fn ordering(self) -> f64 {
        (70 * self.ends + 270 * self.rows + 2 * self.entries) as f64
    }

    /// An interior point iteration of the direct solver, less its passes over the matrix.
    pub fn direct_iteration(self) -> f64 {
        self.factor(false) + 6.0 * self.solve()
    }

    /// Whether single precision would save over a tenth of a factorisation.
    pub fn gains_from_single(self) -> bool {
        self.factor(true) < 0.9 * self.factor(false)
    }
}

/// The first [`FactorSize::renewal`], before anything is known of the factor.
pub(crate) fn first_renewal(matrix: &SparseMatrix) -> f64 {
    // A long column borders the factor, and adds no clique.
    let lengths = (0..matrix.columns()).map(|column| matrix.span(column).len());
    let ends: usize = lengths
        .map(|length| length * length.saturating_sub(1).min(8))
        .sum();
    let kept_share = (2.0 * matrix.rows() as f64 / matrix.columns() as f64).min(1.0);
    let size = FactorSize {
        rows: matrix.rows(),
        ends: (kept_share * ends as f64) as usize,
        entries: 0,
        flops: 0.0,
    };
    size.renewal(matrix)
}

fn count_columns(matrix: &SparseMatrix, has_length: fn(usize) -> bool) -> f64 {
    let lengths = (0..matrix.columns()).map(|column| matrix.span(column).len());
    lengths.filter(|&length| has_length(length)).count() as f64
}

/// The share of the columns, singletons aside, that have over three entries.
fn long_share(matrix: &SparseMatrix) -> f64 {
    count_columns(matrix, |length| length > 3) / count_columns(matrix, |length| length > 1).max(1.0)
}

/// An interior point iteration under a thinned factor, less the driver's passes, for a `matrix` whose
/// complete factor would take `direct` for one. The share of that which is left is about the share of
/// the columns that is kept.
pub(crate) fn thinned_iteration(matrix: &SparseMatrix, direct: f64) -> f64 {
    let kept_share = (1.5 * matrix.rows() as f64 / matrix.columns() as f64).min(1.0);
    30.0 * product(matrix) + 0.4 * first_renewal(matrix) + 1.2 * kept_share * direct
}

/// A PCG iteration, less its preconditioner. The product's loops are unrolled.
pub(crate) fn product(matrix: &SparseMatrix) -> f64 {
    0.5 * matrix.entries() as f64 + matrix.rows() as f64
}

/// A PCG iteration under the diagonal, with smoothing, whose product reads so many `entries`.
pub(crate) fn smoothed_iteration(entries: usize, rows: usize) -> f64 {
    0.5 * entries as f64 + 2.5 * rows as f64
}

/// What the hybrid's second phase would cost.
#[derive(Clone, Copy)]
pub(crate) struct SecondPhase {
    entries: f64,
    rows: f64,
    /// The expected order of the dense tail of a basis.
    tail: f64,
    /// The same for a thinned factor.
    thinned_tail: f64,
}

impl SecondPhase {
    /// The iterations' worth of work that the first basis takes, and one more for the risk.
    pub const ENTRY: f64 = 3.0;

    /// A basis of columns with up to three entries stays nearly triangular. With longer ones about a
    /// tenth of it fills in completely, and less where slacks can stand in. A thinned factor has half as
    /// many columns again, and no choice of pivots. If all are long its tail is six times as wide, but
    /// that shrinks fast as short columns join them.
    pub fn new(matrix: &SparseMatrix) -> Self {
        let (rows, long_share) = (matrix.rows() as f64, long_share(matrix));
        let slacks = count_columns(matrix, |length| length == 1).min(rows);
        let tail = long_share * (0.09 * (rows - slacks) + 0.02 * slacks);
        Self {
            entries: matrix.entries() as f64,
            rows,
            tail,
            thinned_tail: 6.0 * tail * long_share.powi(2),
        }
    }

    /// An interior point iteration with all its work on the basis, and 30% more since it gains less from
    /// threads than its rivals do. It costs twice as much while the gap is wide.
    pub fn iteration(self, gap: f64) -> f64 {
        let late = 80.0 * self.entries + 800.0 * self.rows + 0.08 * self.tail.powi(3);
        1.3 * if gap > 1e-2 { 2.0 * late } else { late }
    }

    /// Whether an iteration on a basis costs less than the dense tail of a thinned factor alone. The
    /// first phase then keeps to the diagonal, and orders no factor.
    pub fn undercuts_thinning(self) -> bool {
        let tail = FactorSize {
            rows: self.thinned_tail as usize,
            ends: 0,
            entries: (self.thinned_tail.powi(2) / 2.0) as usize,
            flops: self.thinned_tail.powi(3) / 3.0,
        };
        self.iteration(0.0) < tail.with_pcg(false)
    }

    /// The work of an iteration under the diagonal at which the first phase should end. That work climbs
    /// fast. But a basis with a dense tail takes many PCG iterations, above all while the gap is wide.
    pub fn ends_diagonal(self, gap: f64) -> f64 {
        let pcg_iterations = (120.0 + 0.6 * self.tail).min(600.0);
        let sparse = 0.25 * self.entries + 12.5 * self.rows;
        let dense = self.tail * self.tail / 2.0 * (1.0 + 20.0 * gap.min(0.1));
        pcg_iterations * (sparse + dense) + self.tail.powi(3) / 10.0
    }
}
