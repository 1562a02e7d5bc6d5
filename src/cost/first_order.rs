//! The work of folding and of the first-order method.

use splitlp_kernels::sparse::SparseMatrix;

/// Folding pays if it keeps less than this share of the rows and columns. A dense factor costs the cube
/// of its rows, so even that saves a quarter.
pub(crate) const FOLD_KEEPS_AT_MOST: f64 = 0.9;

/// The rounds of colour refinement that are worth their passes over the matrix, once an LP of `lines`
/// rows and columns has this many `classes`. A true symmetry is stable after a few. In a model
/// over many periods the classes go on splitting, a period in each round.
pub(crate) fn fold_rounds(classes: usize, lines: usize) -> usize {
    if 2 * classes > lines { 8 } else { 16 }
}

/// A step on a working set of this many `entries`, a column counting as one more.
pub(crate) fn step_work(entries: usize, rows: usize) -> f64 {
    0.4 * entries as f64 + 0.3 * rows as f64
}

/// Evaluating a point in double precision, and revising the working set.
pub(crate) fn evaluation_work(matrix: &SparseMatrix) -> f64 {
    1.0 * matrix.entries() as f64 + 8.0 * (matrix.columns() + matrix.rows()) as f64
}

/// The length of a *leg*, the steps between two evaluations. The working set changes fast at first and
/// then slowly, so a leg is a `share` of the steps so far, within two limits.
struct Legs {
    share: f64,
    shortest: usize,
    longest: usize,
}

const LEGS: Legs = Legs {
    share: 0.06,
    shortest: 40,
    longest: 800,
};

/// The length of the leg that follows so many `steps`.
pub(crate) fn leg_steps(steps: usize) -> usize {
    ((LEGS.share * steps as f64) as usize).clamp(LEGS.shortest, LEGS.longest)
}

/// Scaling and transposing a `matrix`, and laying out the method's vectors.
pub(crate) fn setup(matrix: &SparseMatrix) -> f64 {
    20.0 * matrix.entries() as f64 + 60.0 * (matrix.rows() + matrix.columns()) as f64
}

/// The setup and the first leg, on a working set of about two columns for each row.
pub(crate) fn first_turn(matrix: &SparseMatrix) -> f64 {
    let (rows, columns) = (matrix.rows(), matrix.columns());
    let share = (2.0 * rows as f64 / columns as f64).min(1.0);
    let entries = (share * (matrix.entries() + columns) as f64) as usize;
    setup(matrix) + LEGS.shortest as f64 * step_work(entries, rows) + evaluation_work(matrix)
}

/// Restoring a point of the user's `matrix` and judging it, or proving a bound from it.
pub(crate) fn check_work(matrix: &SparseMatrix) -> f64 {
    20.0 * matrix.entries() as f64
}

/// Bounds take 2% of a long solve, and come at most twice a second.
pub(crate) fn work_between_bounds(matrix: &SparseMatrix) -> f64 {
    (50.0 * check_work(matrix)).max(5e8)
}
