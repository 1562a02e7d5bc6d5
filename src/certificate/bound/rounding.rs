//! Sums with a known limit on their rounding.
//!
//! An operation errs by at most half of `EPSILON`, relatively, so k of them on terms of total size s
//! err by less than k·`EPSILON`·s. The spare half covers the rounding of that limit itself.

use crate::model::Lp;

/// Each product is given at least this size, which covers its underflow.
const TINY: f64 = 1e-290;

/// A number within `error` of `value`.
#[derive(Clone, Copy, Debug)]
pub(super) struct Enclosure {
    pub value: f64,
    pub error: f64,
}

impl Enclosure {
    /// Two factors whose product is, up to one rounding, the least of this number times any in
    /// `lower..=upper`. `None` if there is no least.
    pub fn least_product(self, lower: f64, upper: f64) -> Option<(f64, f64)> {
        let ends = if self.error == 0.0 {
            [self.value; 2]
        } else {
            let (low, high) = (self.value - self.error, self.value + self.error);
            [low.next_down(), high.next_up()]
        };
        let [first, second] = ends.map(|z| match z {
            0.0 => (0.0, 0.0),
            _ => (z, if z > 0.0 { lower } else { upper }),
        });
        let (a, b) = (first.0 * first.1, second.0 * second.1);
        (a.is_finite() && b.is_finite()).then_some(if a < b { first } else { second })
    }
}

/// A sum of products.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Total {
    value: f64,
    size: f64,
    terms: f64,
}

impl Total {
    /// Adds `a·b`. Zero times anything, infinity too, is exactly zero.
    #[inline]
    pub fn add(&mut self, a: f64, b: f64) {
        if a != 0.0 && b != 0.0 {
            self.value += a * b;
            self.size += (a * b).abs() + TINY;
            self.terms += 1.0;
        }
    }

    /// The limit on the rounding holds in whatever order the terms are added.
    pub fn merge(self, other: Self) -> Self {
        Self {
            value: self.value + other.value,
            size: self.size + other.size,
            terms: self.terms + other.terms,
        }
    }

    /// A value that the exact sum is not below.
    pub fn least(self) -> f64 {
        self.value - self.error()
    }

    fn error(self) -> f64 {
        (self.terms + 2.0) * f64::EPSILON * self.size
    }
}

#[inline]
pub(super) fn reduced_cost(lp: &Lp, column: usize, y: &[f64]) -> Enclosure {
    let (mut value, mut size) = (lp.cost[column], lp.cost[column].abs() + TINY);
    let mut is_priced = false;
    let entries = lp.matrix.column(column);
    let operations = entries.len() as f64 + 1.0;
    for (row, entry) in entries {
        value -= entry * y[row];
        size += (entry * y[row]).abs();
        is_priced |= y[row] != 0.0;
    }
    let error = if is_priced {
        operations * f64::EPSILON * size
    } else {
        0.0
    };
    Enclosure { value, error }
}

/// A reduced cost whose error limit comes from the actual rounding of each operation. That is slower,
/// but one that is exactly zero, as a free column's has to be, comes out with no error.
pub(super) fn sharp_reduced_cost(lp: &Lp, column: usize, y: &[f64]) -> Enclosure {
    let (mut value, mut error) = (lp.cost[column], 0.0);
    for (row, entry) in lp.matrix.column(column).filter(|&(row, _)| y[row] != 0.0) {
        let term = -entry * y[row];
        let sum = value + term;
        let absorbed = sum - value;
        error += entry.mul_add(y[row], term).abs();
        error += ((value - (sum - absorbed)) + (term - absorbed)).abs();
        error += if term.abs() < TINY { TINY } else { 0.0 };
        value = sum;
    }
    Enclosure {
        value,
        error: 2.0 * error,
    }
}
