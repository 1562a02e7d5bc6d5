//! The work of the simplex method. It counts entries read, which take 2 to 5 nanoseconds each: most
//! are far apart in memory.

use crate::model::Lp;

/// What a pivot costs beyond the entries that it reads.
pub(crate) const PIVOT_OVERHEAD: usize = 300;
/// Between looks at the limits, and between lines of the log.
pub(crate) const WORK_BETWEEN_CHECKS: usize = 200_000;
pub(crate) const WORK_BETWEEN_NOTES: usize = 250_000_000;
/// A dense tail of up to this many bytes is made without asking how much memory is free.
pub(crate) const UNCHECKED_BYTES: u64 = 8 << 20;
/// A factor that loses accuracy within this many updates was not stable enough to begin with.
pub(crate) const EARLY_UPDATES: usize = 20;

/// The updates that a factor has room for.
pub(crate) fn most_updates(rows: usize) -> usize {
    (100 + rows / 4).min(10_000)
}

/// Updates slow the solves steadily, so the cost of a pivot is least if the factor is renewed when
/// they have cost as much as renewing it does.
pub(crate) fn refactoring_pays(updates: usize, update_work: usize, factor_work: usize) -> bool {
    updates >= EARLY_UPDATES && update_work > factor_work
}

/// A shortlist saves work only in the tableau's row, which is long where columns outnumber rows.
pub(crate) fn shortlist_may_pay(rows: usize, variables: usize) -> bool {
    variables > 3 * rows + 1000
}

/// The share of the variables to list next. A shorter list is cheaper to price but needs more
/// upkeep, and the sum is least about where the two are level.
pub(crate) fn shortlist_share(last: f64, upkeep: usize, pricing: usize) -> f64 {
    let factor = if 3 * upkeep > pricing { 1.5 } else { 0.8 };
    if last == 0.0 {
        0.2
    } else {
        (factor * last).clamp(0.04, 1.2)
    }
}

/// What a dual pivot costs whatever its row of B⁻¹, as a length of that row. Preferring short rows
/// cuts the work on pds and unit commitment models to a third. Where the `usual` row is dense the
/// factor is past saving, and the preference only adds pivots, so it fades.
pub(crate) fn pivot_overhead_length(usual: f32, rows: usize) -> f32 {
    let density = 7.0 * usual / rows.max(1) as f32;
    20.0 + usual * (0.5 + density.powi(4))
}

/// With fewer rows the interior point method is too quick for a win to be worth the risk.
const LEAST_ROWS: usize = 2000;
/// Where columns are this many times the rows, the hybrid's controlled factor drops most of them,
/// and its time grows more slowly than that of the pivots. On two threads it takes 1.5 times as long
/// on pds-20, with 9,500 presolved rows, and half as long on pds-40, with 24,000.
const WIDE: usize = 3;
const MOST_ROWS_IF_WIDE: usize = 15_000;
/// A column of a network with side constraints has its two ends and one capacity.
const SHORT_COLUMN: usize = 3;

/// The work that `auto` lets the simplex method spend before the interior point method takes over.
#[derive(Clone, Copy)]
pub(crate) struct Budget {
    work: f64,
    expected_pivots: f64,
}

impl Budget {
    /// There is none unless the simplex method is expected to be the faster.
    ///
    /// It is where nearly all columns are short, so that bases stay nearly triangular, and variables
    /// far outnumber equations: it needs about a pivot for each equation, while the interior point
    /// method works on every variable in every iteration. That holds for the pds and tulipa models,
    /// on which it is up to 5 times as fast. It fails for ken, with 2.2 variables to an equation, and
    /// for cre and osa, whose columns are longer; there it takes 1.1 to 2.5 times as long.
    pub fn for_auto(lp: &Lp) -> Option<Self> {
        let (rows, columns, entries) = (lp.rows(), lp.columns(), lp.matrix.entries());
        let is_for_hybrid = rows > MOST_ROWS_IF_WIDE && columns >= WIDE * rows;
        if rows < LEAST_ROWS || is_for_hybrid || entries > SHORT_COLUMN * columns {
            return None;
        }
        let is_long = |&j: &usize| lp.matrix.span(j).len() > SHORT_COLUMN;
        let long = (0..columns).filter(is_long).count();
        let sides = lp.row_lower.iter().zip(&lp.row_upper);
        let equations = sides.filter(|(lower, upper)| lower == upper).count();
        let variables = columns + rows - equations;
        (8 * long <= columns && 2 * variables >= 7 * equations).then(|| Self {
            // About what the interior point method takes on those models, and twice or more what
            // the simplex method does.
            work: entries as f64 * (400.0 + 15.0 * (rows as f64).sqrt()),
            expected_pivots: 1.5 * rows as f64,
        })
    }

    /// Pivots only get dearer, so a run that is spending too fast is ended early.
    pub fn allows(&self, work: usize, pivots: usize) -> bool {
        work as f64 <= self.work * (pivots as f64 / self.expected_pivots).clamp(0.05, 1.0)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_budget_ends_a_run_that_spends_too_much_or_too_fast() {
        let budget = Budget {
            work: 1000.0,
            expected_pivots: 100.0,
        };
        assert!(budget.allows(50, 0) && budget.allows(400, 50) && budget.allows(1000, 500));
        assert!(!budget.allows(600, 50) && !budget.allows(1001, 500));
    }
}
