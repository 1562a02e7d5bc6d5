//! Which columns stay out of A·Θ·Aᵀ, as rows and columns of their own that border it.
//!
//! A column of length k puts a full k by k block in A·Θ·Aᵀ, and only k entries in the border.

use splitlp_kernels::sparse::SparseMatrix;

use super::parameters::BORDERING;

/// One way to divide the columns.
pub(super) struct Border {
    pub columns: Vec<usize>,
    /// Products of two entries that the other columns add to the lower triangle of A·Θ·Aᵀ.
    pub products: f64,
    /// The greatest length of the other columns.
    pub longest_folded: usize,
}

/// The divisions worth comparing, the largest border first and the empty one last.
pub(super) fn candidates(matrix: &SparseMatrix) -> Vec<Border> {
    let length = |column: usize| matrix.span(column).len();
    let longest = (0..matrix.columns()).map(length).max().unwrap_or(0);
    let mut counts = vec![0; longest + 2];
    (0..matrix.columns()).for_each(|column| counts[length(column)] += 1);
    // The least length that at most `allowed` columns exceed.
    let exceeded_by = |allowed: usize| {
        let mut longer = 0;
        let exceeds = |&length: &usize| {
            longer += counts[length];
            longer > allowed
        };
        (0..=longest).rev().find(exceeds).unwrap_or(0)
    };
    // Singletons, which slacks are, say nothing of what is usual, unless there are few others.
    let median = exceeded_by(counts[2..].iter().sum::<usize>().max(matrix.rows()) / 2);
    let divide = |limit: usize| {
        let folded = || (0..=limit.min(longest)).filter(|&length| counts[length] > 0);
        Border {
            columns: (0..matrix.columns())
                .filter(|&column| length(column) > limit)
                .collect(),
            products: folded()
                .map(|k| counts[k] as f64 * (k * (k + 1) / 2) as f64)
                .sum(),
            longest_folded: folded().next_back().unwrap_or(0),
        }
    };
    let mut borders = vec![divide(longest)];
    for (least, multiple) in BORDERING.long_columns.into_iter().rev() {
        let limit = least
            .max(multiple * median)
            .max(exceeded_by(matrix.rows() / 2));
        if limit < longest {
            let border = divide(limit);
            if border.products < (1.0 - BORDERING.least_saving) * borders[0].products {
                borders.insert(0, border);
            }
        }
    }
    borders
}
