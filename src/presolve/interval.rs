//! Pairs of bounds.

use super::rounding::noise;

/// The sum of two values, or zero if they cancel but for rounding.
fn add_values(a: f64, b: f64) -> f64 {
    let sum = a + b;
    if sum.abs() < noise(a.abs(), 1.0) {
        0.0
    } else {
        sum
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Interval {
    pub lower: f64,
    pub upper: f64,
}

/// Which ends of an interval something applies to.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(super) struct Ends {
    pub lower: bool,
    pub upper: bool,
}

impl Ends {
    pub fn any(self) -> bool {
        self.lower || self.upper
    }

    pub fn both(self) -> bool {
        self.lower && self.upper
    }

    /// Whether a dual or a reduced cost leans on one of these ends.
    pub fn bear(self, multiplier: f64) -> bool {
        if multiplier > 0.0 {
            self.lower
        } else {
            self.upper
        }
    }
}

impl Interval {
    pub const ALL: Self = Self::new(f64::NEG_INFINITY, f64::INFINITY);

    pub const fn new(lower: f64, upper: f64) -> Self {
        Self { lower, upper }
    }

    pub const fn point(value: f64) -> Self {
        Self::new(value, value)
    }

    pub fn is_point(self) -> bool {
        self.lower == self.upper
    }

    /// The end that a multiplier of this sign leans on: the lower for a positive one.
    pub fn leaned_on(self, sign: f64) -> f64 {
        if sign > 0.0 { self.lower } else { self.upper }
    }

    /// The larger magnitude of a finite end, or zero.
    pub fn size(self) -> f64 {
        let finite = |end: f64| if end.is_finite() { end.abs() } else { 0.0 };
        finite(self.lower).max(finite(self.upper))
    }

    pub fn nearest(self, value: f64) -> f64 {
        value.max(self.lower).min(self.upper)
    }

    pub fn times(self, factor: f64) -> Self {
        Self::new(
            factor * self.leaned_on(factor),
            factor * self.leaned_on(-factor),
        )
    }

    pub fn over(self, divisor: f64) -> Self {
        Self::new(
            self.leaned_on(divisor) / divisor,
            self.leaned_on(-divisor) / divisor,
        )
    }

    /// Every sum of a member of each.
    pub fn plus(self, other: Self) -> Self {
        let lower = add_values(self.lower, other.lower);
        Self::new(lower, add_values(self.upper, other.upper))
    }

    /// Every difference of a member of each.
    pub fn minus(self, other: Self) -> Self {
        self.plus(Self::new(-other.upper, -other.lower))
    }

    /// Narrows to `other`, and returns the ends that moved. If the two miss each other by at most
    /// `tolerance` this shrinks to its nearer end; if by more, there is no answer.
    pub fn narrow(&mut self, other: Self, tolerance: f64) -> Option<Ends> {
        if other.lower > self.upper + tolerance || other.upper < self.lower - tolerance {
            return None;
        }
        let moved = Ends {
            lower: other.lower > self.lower,
            upper: other.upper < self.upper,
        };
        *self = Self::new(self.nearest(other.lower), self.nearest(other.upper));
        Some(moved)
    }
}
