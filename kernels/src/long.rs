//! Numbers with twice the digits of a double. Their products need a fused multiply-add, so loops
//! over them belong in [`Simd::run`](crate::simd::Simd::run).

use std::ops::{Add, Mul, Neg, Sub};

/// The sum of two doubles, of which the second holds what the first has rounded off.
#[derive(Clone, Copy, Debug, Default)]
pub struct Long {
    high: f64,
    low: f64,
}

impl Long {
    /// `a·b`, exactly.
    #[inline(always)]
    pub fn product(a: f64, b: f64) -> Self {
        let high = a * b;
        let low = a.mul_add(b, -high);
        Self { high, low }
    }

    /// `a + b`, exactly.
    #[inline(always)]
    fn sum(a: f64, b: f64) -> Self {
        let high = a + b;
        let taken = high - a;
        let low = (a - (high - taken)) + (b - taken);
        Self { high, low }
    }

    /// Adds `a·b`.
    #[inline(always)]
    pub fn add_product(&mut self, a: f64, b: f64) {
        *self = *self + Self::product(a, b);
    }

    /// The reciprocal, by one step of Newton's method.
    #[inline(always)]
    pub fn recip(self) -> Self {
        let rough = 1.0 / self.high;
        let miss = Self::from(1.0) - self * Self::from(rough);
        Self::sum(rough, rough * miss.high)
    }

    /// The nearest double.
    #[inline(always)]
    pub fn value(self) -> f64 {
        self.high + self.low
    }
}

impl From<f64> for Long {
    #[inline(always)]
    fn from(high: f64) -> Self {
        Self { high, low: 0.0 }
    }
}

impl Add for Long {
    type Output = Self;

    #[inline(always)]
    fn add(self, other: Self) -> Self {
        let Self { high, low } = Self::sum(self.high, other.high);
        Self::sum(high, low + (self.low + other.low))
    }
}

impl Neg for Long {
    type Output = Self;

    #[inline(always)]
    fn neg(self) -> Self {
        let (high, low) = (-self.high, -self.low);
        Self { high, low }
    }
}

impl Sub for Long {
    type Output = Self;

    #[inline(always)]
    fn sub(self, other: Self) -> Self {
        self + -other
    }
}

impl Mul for Long {
    type Output = Self;

    #[inline(always)]
    fn mul(self, other: Self) -> Self {
        let Self { high, low } = Self::product(self.high, other.high);
        let low = low + (self.high * other.low + self.low * other.high);
        Self { high, low }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn what_a_double_would_round_off_is_kept() {
        let mut sum = Long::from(1e-9);
        sum.add_product(1e8 + 1.0, 1e8 - 1.0);
        sum.add_product(-1e8, 1e8);
        assert!((sum.value() - (1e-9 - 1.0)).abs() < 1e-15);
        let third = Long::from(3.0).recip();
        assert!((third + third + third - Long::from(1.0)).value().abs() < 1e-30);
    }
}
