//! The step lengths of single rows and columns.
//!
//! For any positive scales p of the columns and q of the rows, the method converges with the lengths τⱼ
//! = pⱼ / Σᵢ|aᵢⱼ|·qᵢ and σᵢ = qᵢ / Σⱼ|aᵢⱼ|·pⱼ, by Schur's test. Pock and Chambolle take p = q = 1. Here
//! each scale follows how far its variable moved in the last few epochs, so variables with far to go
//! take longer steps. That matters most where the costs span a wide range.

/// The distances that some variables have moved in an epoch.
#[derive(Clone, Copy, Default)]
pub(crate) struct Moves {
    total: f64,
    moved: usize,
}

impl Moves {
    #[inline]
    pub fn with(self, distance: f64) -> Self {
        Self {
            total: self.total + distance,
            moved: self.moved + usize::from(distance > 0.0),
        }
    }

    pub fn merge(self, other: Self) -> Self {
        Self {
            total: self.total + other.total,
            moved: self.moved + other.moved,
        }
    }

    /// One over the mean of those that moved, if any did.
    pub fn per_mean(self) -> Option<f64> {
        Some(self.moved as f64 / self.total).filter(|ratio| ratio.is_normal())
    }
}

/// Takes a scale's logarithm a quarter of the way to that of its variable's move over the mean.
#[inline(always)]
pub(crate) fn followed(scale: f32, move_over_mean: f32, floor: f32) -> f32 {
    let aim = (move_over_mean + floor) / (1.0 + floor);
    (scale * (scale * aim).sqrt()).sqrt()
}

/// Rounds to single precision. What would soon be subnormal, and so slow, becomes zero.
#[inline(always)]
pub(crate) fn single(value: f64) -> f32 {
    if value.abs() < 1e-25 {
        0.0
    } else {
        value as f32
    }
}
