//! The work of folding and of the first-order method.

/// Folding pays if it keeps less than this share of the rows and columns. The factors of a QAP
/// relaxation's basis cost about the cube of its rows, so even that saves a quarter.
pub(crate) const FOLD_KEEPS_AT_MOST: f64 = 0.9;

/// The rounds of colour refinement that are worth their passes over the matrix, once an LP of `lines`
/// rows and columns has this many `classes`. QAP relaxations are stable after 3 to 5. In a model
/// over many periods the classes go on splitting, a period in each round.
pub(crate) fn fold_rounds(classes: usize, lines: usize) -> usize {
    if 2 * classes > lines { 8 } else { 16 }
}
