//! The work of the simplex method.

/// The work of `pivots` attempts to pivot, whose solves and pricing have read `entries` in all. A pivot
/// also jumps about in vectors of all the `variables`, rows and columns, which costs more in longer ones.
pub(crate) fn pivoting(entries: usize, pivots: usize, variables: usize) -> f64 {
    1.35 * entries as f64 + pivots as f64 * (300.0 + 36.0 * (variables as f64).sqrt())
}

/// Scaling and copying a matrix of these `entries`, and factoring and pricing the first basis.
/// `variables` counts both rows and columns.
pub(crate) fn setup(entries: usize, variables: usize) -> f64 {
    20.0 * entries as f64 + 100.0 * variables as f64
}

/// Bringing the method's code and arrays into memory. On a small LP that is most of its work.
pub(crate) const FIRST_TOUCH: f64 = 1e6;
/// The work between two looks at the limits.
pub(crate) const WORK_BETWEEN_CHECKS: f64 = 2e5;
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

/// The fixed part of a dual pivot's work, expressed as a number of entries in its row of B⁻¹. A row's
/// merit is divided by this plus its own length, which favours short rows and so keeps B⁻¹ sparse. Once
/// the `usual` row is dense that only adds pivots, so this number grows until lengths hardly matter.
pub(crate) fn pivot_overhead_length(usual: f32, rows: usize) -> f32 {
    let density = 7.0 * usual / rows.max(1) as f32;
    20.0 + usual * (0.5 + density.powi(4))
}

/// How far an optimisation has come.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Mark {
    pub work: f64,
    pub pivots: usize,
    /// What the method at its turn has yet to mend: values out of bounds, or wrong signs.
    pub violations: usize,
}

/// How the work that the method still needs is forecast: the pivots left, at the recent price of a pivot.
///
/// A run that is going well keeps its pivots cheap, and its violations level or falling. In one that is
/// not, both grow as the basis fills in. So the forecast is multiplied by how much they have grown.
pub(crate) struct Forecast {
    /// The pivots that it takes to mend one violation for good, since each makes new ones.
    pivots_per_violation: f64,
    /// The least that a run is expected to make for each row.
    pivots_per_row: f64,
    /// Before the first pivot, the price of one is taken as this many times that of one that reads nothing.
    first_price: f64,
    /// The growth of the violations over the last half of the run counts squared, up to this.
    most_growth: f64,
    /// This share of the work so far is added. It stops a run that only ever seems nearly done.
    doubt: f64,
}

impl Forecast {
    pub const USUAL: Self = Self {
        pivots_per_violation: 7.0,
        pivots_per_row: 0.5,
        first_price: 1.2,
        most_growth: 4.0,
        doubt: 0.8,
    };

    /// The work of a run that has not begun, on `rows` rows of which its start will violate so many.
    pub fn in_advance(&self, violations: usize, rows: usize, columns: usize) -> f64 {
        let pivots = self.pivots_left(violations, 0, rows) as usize;
        self.first_price * pivoting(0, pivots, rows + columns)
    }

    /// The work left after the last of `marks`, in a basis of `rows` rows. The first is before any pivot.
    pub fn remaining(&self, marks: &[Mark], rows: usize) -> f64 {
        let [first, .., now] = marks else {
            return 0.0;
        };
        let back_at = |share: f64| {
            let is_early = |mark: &&Mark| mark.pivots as f64 <= share * now.pivots as f64;
            marks.iter().rfind(is_early).unwrap_or(first)
        };
        let price_since =
            |then: &Mark| (now.work - then.work) / (now.pivots - then.pivots).max(1) as f64;
        let price = price_since(back_at(0.75));
        let price_growth = (price / price_since(first)).max(1.0);
        // A few violations more or less mean nothing.
        let count = |mark: &Mark| mark.violations as f64 + 10.0;
        let growth = (count(now) / count(back_at(0.5))).clamp(1.0, self.most_growth);
        let pivots = self.pivots_left(now.violations, now.pivots, rows);
        pivots * price * price_growth * growth.powi(2) + self.doubt * now.work
    }

    fn pivots_left(&self, violations: usize, pivots: usize, rows: usize) -> f64 {
        let by_rows = self.pivots_per_row * rows as f64 - pivots as f64;
        by_rows.max(self.pivots_per_violation * violations as f64)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_forecast_grows_with_the_violations_and_with_the_price_of_a_pivot() {
        let forecast = |violations: fn(usize) -> usize, work: fn(f64) -> f64| {
            let mark = |pivots: usize| Mark {
                work: work(pivots as f64),
                pivots,
                violations: violations(pivots),
            };
            Forecast::USUAL.remaining(&[0, 100, 200, 300, 400].map(mark), 10)
        };
        // Each ends with 100 violations, after 400 pivots for a work of 400.
        let steady = forecast(|_| 100, |pivots| pivots);
        assert_eq!(steady, 7.0 * 100.0 + 0.8 * 400.0);
        assert!(forecast(|pivots| pivots / 4, |pivots| pivots) > 2.0 * steady);
        assert!(forecast(|_| 100, |pivots| pivots * pivots / 400.0) > 2.0 * steady);
    }
}
