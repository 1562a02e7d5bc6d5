//! The work of folding and of the first-order method, and when that method should hand over.

use splitlp_kernels::sparse::SparseMatrix;
use splitlp_kernels::team::Team;

/// Folding pays if it keeps less than this share of the rows and columns. The factors of a QAP
/// relaxation's basis cost about the cube of its rows, so even that saves a quarter.
pub(crate) const FOLD_KEEPS_AT_MOST: f64 = 0.9;

/// The rounds of colour refinement that are worth their passes over the matrix, once an LP of `lines`
/// rows and columns has this many `classes`. QAP relaxations are stable after 3 to 5. In a model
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

/// Entries of a step that are worth a thread, beside one for each row that it has to fetch and add.
const STEP_GRAIN: usize = 6000;

pub(crate) fn step_threads(entries: usize, rows: usize, team: &Team) -> usize {
    team.parts_for(entries, STEP_GRAIN + rows)
}

/// A leg is this share of the steps so far, within the two limits.
const LEG_SHARE: f64 = 0.06;
const SHORTEST_LEG: usize = 40;
const LONGEST_LEG: usize = 200;

/// The steps between two evaluations. The working set changes fast at first, and then slowly.
pub(crate) fn leg_steps(steps: usize) -> usize {
    ((LEG_SHARE * steps as f64) as usize).clamp(SHORTEST_LEG, LONGEST_LEG)
}

/// Restoring a point of the user's `matrix` and judging it, or proving a bound from it.
pub(crate) fn check_work(matrix: &SparseMatrix) -> f64 {
    20.0 * matrix.entries() as f64
}

/// Bounds take 2% of a long solve, and come at most ten times a second.
pub(crate) fn work_between_bounds(matrix: &SparseMatrix) -> f64 {
    (50.0 * check_work(matrix)).max(1e8)
}

/// An interior point iteration that is cheaper than this is not worth saving.
const LEAST_ITERATION_WORK: f64 = 1e6;
/// The start takes 2,000 to 5,000 steps and saves 15 to 25 iterations. So it pays where an iteration
/// costs as much as this many steps.
const LEAST_STEPS_PER_ITERATION: f64 = 200.0;

/// Whether first-order steps should precede interior point iterations of `iteration_work` each.
pub(crate) fn start_pays(matrix: &SparseMatrix, iteration_work: f64) -> bool {
    // The working set settles at about two columns for each row.
    let (rows, columns) = (matrix.rows(), matrix.columns());
    let share = (2.0 * rows as f64 / columns as f64).min(1.0);
    let entries = (share * (matrix.entries() + columns) as f64) as usize;
    let step = step_work(entries, rows) + evaluation_work(matrix) / 80.0;
    iteration_work >= LEAST_ITERATION_WORK.max(LEAST_STEPS_PER_ITERATION * step)
}

/// From a point with a larger error than this, the interior point method does no better than from
/// its own.
pub(crate) const USEFUL_ERROR: f64 = 1e-3;
/// The iterations' worth of work after which a start that has not come so far is given up.
pub(crate) const START_PATIENCE: f64 = 8.0;
/// Another digit takes 1.5 times the steps so far, and saves 2 or 3 iterations. So the hand-over is
/// due when the steps so far, at their present cost, are worth this many iterations.
pub(crate) const HAND_OVER: f64 = 2.0;
