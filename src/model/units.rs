//! The origins and units in which an LP's numbers are best read.

use super::Lp;

/// The sizes from which a model's numbers count as very large or very small.
struct Sizes {
    /// A variable whose bounds keep it this far from zero is counted from the nearer one.
    distant_origin: f64,
    /// The unit of cost is at least this share of the smallest cost.
    least_cost_share: f64,
    /// A cost below this is taken for rounding error, unless such costs are many.
    cost_noise: f64,
    /// Values this many times the largest that the data ask for have drifted.
    adrift: f64,
}

const SIZES: Sizes = Sizes {
    distant_origin: 1e4,
    least_cost_share: 1.0 / 8192.0,
    cost_noise: 1e-12,
    adrift: 1e4,
};

const MANTISSA_BITS: u32 = f64::MANTISSA_DIGITS - 1;
const EXPONENTS: usize = 2047;

/// How many numbers lie between each power of two and the next. Zeros and infinities do not count.
pub(crate) struct Magnitudes([u32; EXPONENTS]);

impl Magnitudes {
    pub fn of(values: impl Iterator<Item = f64>) -> Self {
        let mut counts = [0; EXPONENTS];
        for value in values.filter(|value| value.is_normal()) {
            counts[(value.abs().to_bits() >> MANTISSA_BITS) as usize] += 1;
        }
        Self(counts)
    }

    /// Each power of two that has numbers, ascending, and their count.
    fn occupied(&self) -> impl Iterator<Item = (f64, usize)> {
        let counts = (0_u64..).zip(&self.0).filter(|(_, count)| **count > 0);
        counts.map(|(exponent, &count)| (f64::from_bits(exponent << MANTISSA_BITS), count as usize))
    }

    /// The power of two at or below which `share` of the numbers begin.
    fn quantile(&self, share: f64) -> Option<f64> {
        let total: usize = self.occupied().map(|(_, count)| count).sum();
        let mut seen = 0;
        let reached = self.occupied().find(|(_, count)| {
            seen += count;
            seen as f64 >= share * total as f64
        });
        reached.map(|(power, _)| power)
    }

    /// For costs: the power of two that stands for 1. It is 1 for ordinary costs, and follows them
    /// where they are small or all huge. Neither a few penalties nor some noise move it.
    pub fn cost_unit(&self) -> f64 {
        match (self.quantile(0.0), self.quantile(0.25)) {
            (Some(smallest), Some(quartile)) => {
                quartile.min(1.0).max(SIZES.least_cost_share * smallest)
            }
            _ => 1.0,
        }
    }

    /// For costs: the smallest that is not noise, or 1 if that is less.
    pub fn least_cost(&self) -> f64 {
        let mut powers = self.occupied().map(|(power, _)| power);
        powers
            .find(|&power| power >= SIZES.cost_noise)
            .unwrap_or(1.0)
            .min(1.0)
    }

    /// The first power of two from `least` on that is `ratio` times all before it and `reference`.
    pub fn first_beyond_gap(&self, mut reference: f64, ratio: f64, least: f64) -> Option<f64> {
        self.occupied().map(|(power, _)| power).find(|&power| {
            let is_beyond = power >= least && reference > 0.0 && power >= ratio * reference;
            reference = reference.max(power);
            is_beyond
        })
    }
}

impl Lp {
    /// The value from which a column is counted: zero, or its nearer bound if that is far from zero.
    pub fn origin(&self, column: usize) -> f64 {
        let nearest = self.column_lower[column]
            .max(0.0)
            .min(self.column_upper[column]);
        if nearest.abs() < SIZES.distant_origin {
            0.0
        } else {
            nearest
        }
    }

    pub fn cost_unit(&self) -> f64 {
        Magnitudes::of(self.cost.iter().copied()).cost_unit()
    }

    pub fn least_cost(&self) -> f64 {
        Magnitudes::of(self.cost.iter().copied()).least_cost()
    }

    /// Whether `x` lies far beyond anything that the bounds and right-hand sides ask for. Its rounding
    /// may then hide a violation that a smaller x would show.
    pub fn is_adrift(&self, x: &[f64]) -> bool {
        let columns = self.column_lower.iter().zip(&self.column_upper);
        let pairs = columns.chain(self.row_lower.iter().zip(&self.row_upper));
        let asked = pairs.fold(0.0, |most, (lower, upper)| lower.max(-upper).max(most));
        let far = SIZES.adrift * asked.max(1e3);
        x.iter().any(|x| x.abs() > far)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn unit(cost: &[f64]) -> f64 {
        let cost = cost.to_vec();
        Lp {
            cost,
            ..Lp::default()
        }
        .cost_unit()
    }

    #[test]
    fn the_cost_unit_follows_the_costs_but_not_penalties_or_noise() {
        let tiny = 0.5_f64.powi(30);
        assert_eq!(unit(&[0.0, 0.0]), 1.0);
        assert_eq!(unit(&[3.0, -70.0, 0.0]), 1.0);
        assert_eq!(unit(&[3.0, 1e12, 1e12, 1e12, 1e12]), 1.0);
        assert_eq!(unit(&[1e-17, 2.0, 3.0, 4.0, 5.0]), 1.0);
        assert_eq!(unit(&[1.5 * tiny, -7.0 * tiny, 1.0]), tiny);
        assert_eq!(unit(&[1.0 / tiny, 5.0 / tiny]), 131_072.0);
    }
}
