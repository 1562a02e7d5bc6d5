//! What keeps a factor from breaking down, and what is tried when its solves fall short.

use super::parameters::REGULARISATION;

/// Safeguards of a factor.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Care {
    /// The share by which a row's diagonal entry grows. Half of that growth is the least pivot.
    pub shift: f64,
    /// A smaller pivot is taken for rounding error, and becomes the least one times this.
    pub boost: f64,
    /// Sets the finite Θ that stands in for a free column's.
    pub free_weight: f64,
    /// No Θ exceeds this.
    pub ceiling: f64,
    /// Whether the factor and its solves are in double-length numbers.
    pub is_precise: bool,
}

/// The safeguards in double precision. The shift outweighs the rounding noise in a dependent row,
/// which would otherwise pass for a pivot; a pivot that still fails has its row dropped.
pub(super) const PLAIN: Care = Care {
    shift: 1e-14,
    boost: 1e44,
    free_weight: 1.0,
    ceiling: f64::INFINITY,
    is_precise: false,
};
/// The safeguards with a border. A row may then depend on others in F·Θ·Fᵀ and yet not in the whole
/// system, so a row with a failed pivot is kept.
pub(super) const BORDERED: Care = Care {
    shift: REGULARISATION.shift,
    boost: REGULARISATION.boost,
    ..PLAIN
};
pub(super) const SINGLE: Care = Care {
    shift: REGULARISATION.single_shift,
    ..BORDERED
};

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Remedy {
    /// Changes between the usual shift and a smaller one. The shift is a share of a row's diagonal, so
    /// it drowns the columns with a small θ in that row. But under a smaller one the noise in a
    /// dependent row can pass for a pivot. Whichever did better last is kept.
    OtherShift,
    /// Puts a ceiling on Θ. A variable far from its bounds has a huge θ, beside which the others in its
    /// rows are lost to rounding. Such a variable need not move far, so the ceiling, which is a
    /// proximal term, costs little. It is kept for later iterations.
    Ceiling,
    /// Turns to double-length numbers, which hold small and huge θ in one sum and so need neither of
    /// the above. They are slow, and only for sparse factors. They are kept for later iterations.
    Precision,
}

pub(super) const REMEDIES: [Remedy; 3] = [Remedy::OtherShift, Remedy::Ceiling, Remedy::Precision];

/// The departures from the usual care.
#[derive(Clone, Copy)]
pub(super) struct Safeguards {
    /// How often the driver has asked for more care.
    escalations: usize,
    has_smaller_shift: bool,
    is_precise: bool,
    /// Whether the shift has been changed for the present Θ.
    is_shift_settled: bool,
    /// The same for the ceiling. Each fall of it leaves more of the dual equations unmet.
    is_ceiling_settled: bool,
    /// Whether the gap is so wide that variables still have far to go.
    is_early: bool,
    ceiling: f64,
    free_weight: f64,
    /// For each remedy, how often it did not help.
    useless: [usize; REMEDIES.len()],
}

impl Safeguards {
    pub const USUAL: Self = Self {
        escalations: 0,
        has_smaller_shift: false,
        is_precise: false,
        is_shift_settled: false,
        is_ceiling_settled: false,
        is_early: true,
        ceiling: f64::INFINITY,
        free_weight: 1.0,
        useless: [0; REMEDIES.len()],
    };

    pub fn applied_to(&self, usual: Care) -> Care {
        let (shift, free_weight) = REGULARISATION.escalations[self.escalations];
        let smaller = if self.has_smaller_shift {
            REGULARISATION.smaller_shift_factor
        } else {
            1.0
        };
        let finer = if self.is_precise {
            REGULARISATION.precise_shift_factor
        } else {
            1.0
        };
        Care {
            is_precise: self.is_precise,
            shift: shift * finer * smaller * usual.shift,
            free_weight: free_weight * self.free_weight * usual.free_weight,
            ceiling: self.ceiling,
            ..usual
        }
    }

    pub fn has_stalled(&self) -> bool {
        self.escalations > 0
    }

    /// Returns false if there is no more care to give.
    pub fn escalate(&mut self) -> bool {
        let possible = self.escalations + 1 < REGULARISATION.escalations.len();
        *self = Self {
            escalations: self.escalations + usize::from(possible),
            is_precise: self.is_precise,
            ..Self::USUAL
        };
        possible
    }

    /// Prepares for a new Θ at this relative `gap`, after an iteration with so many `corrections`.
    pub fn next_iteration(&mut self, gap: f64, corrections: usize) {
        (self.is_shift_settled, self.is_ceiling_settled) = (false, false);
        self.is_early = gap > 1.0;
        if corrections == 0 {
            self.ceiling *= REGULARISATION.ceiling_rise;
        }
    }

    /// These safeguards with `remedy`, if that is worth a try after a solve that missed by `excess`.
    pub fn with(mut self, remedy: Remedy, excess: f64, largest_theta: f64) -> Option<Self> {
        let bearable = if self.has_stalled() {
            1.0
        } else {
            REGULARISATION.bearable_miss
        };
        if excess <= bearable || self.useless[remedy as usize] >= REGULARISATION.most_useless_tries
        {
            return None;
        }
        match remedy {
            Remedy::Precision if self.is_precise => return None,
            Remedy::Precision => {
                (self.is_precise, self.has_smaller_shift, self.ceiling) =
                    (true, false, f64::INFINITY);
            }
            Remedy::OtherShift if self.is_shift_settled => return None,
            Remedy::OtherShift => {
                (self.has_smaller_shift, self.is_shift_settled) = (!self.has_smaller_shift, true);
            }
            Remedy::Ceiling if self.is_ceiling_settled => return None,
            Remedy::Ceiling if self.is_early && !self.has_stalled() => return None,
            Remedy::Ceiling => {
                self.is_ceiling_settled = true;
                let tries = 1 + self.useless[remedy as usize] as i32;
                self.ceiling = REGULARISATION.ceiling_share.powi(tries) * largest_theta;
            }
        }
        Some(self)
    }

    /// Whether a remedy that changed the miss from `before` to `after` stays.
    pub fn helps(before: f64, after: f64) -> bool {
        after <= 1.0 || REGULARISATION.helpful_fall * after <= before
    }

    /// Adapts the free columns' weight to a solve that missed. If it is too low their dual equations
    /// lag, and if it is too high they swamp their rows.
    pub fn reweigh_free_columns(&mut self, is_miss_in_columns: bool) {
        let factor = REGULARISATION
            .free_weight_step
            .powi(if is_miss_in_columns { 1 } else { -1 });
        self.free_weight = (factor * self.free_weight).clamp(1.0, REGULARISATION.most_free_weight);
    }

    pub fn note_useless(&mut self, remedy: Remedy) {
        self.useless[remedy as usize] += 1;
        self.is_shift_settled = true;
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn remedies_wait_for_a_clear_miss_and_outlive_their_iteration() {
        let mut guards = Safeguards::USUAL;
        assert!(guards.with(Remedy::Ceiling, 100.0, 1e15).is_none());
        guards.next_iteration(0.1, 0);
        assert!(guards.with(Remedy::Ceiling, 2.0, 1e15).is_none());
        for remedy in [Remedy::OtherShift, Remedy::Ceiling] {
            guards = guards.with(remedy, 100.0, 1e15).unwrap();
        }
        assert!(guards.with(Remedy::Ceiling, 100.0, 1e12).is_none());
        guards.next_iteration(0.1, 4);
        let care = guards.applied_to(PLAIN);
        assert!(care.shift < PLAIN.shift && care.ceiling == 1e12);
        guards.next_iteration(0.1, 0);
        let again = guards.with(Remedy::OtherShift, 100.0, 1e15).unwrap();
        let ceiling = 1e13;
        assert_eq!(again.applied_to(PLAIN), Care { ceiling, ..PLAIN });
    }

    #[test]
    fn free_columns_weigh_more_while_they_lag() {
        let mut guards = Safeguards::USUAL;
        let weights = [true, true, false, false, false].map(|lags| {
            guards.reweigh_free_columns(lags);
            guards.applied_to(PLAIN).free_weight.round()
        });
        assert_eq!(weights, [30.0, 900.0, 30.0, 1.0, 1.0]);
    }

    #[test]
    fn a_useless_remedy_waits_for_a_stall() {
        let mut guards = Safeguards::USUAL;
        guards.next_iteration(0.1, 0);
        (0..REGULARISATION.most_useless_tries).for_each(|_| guards.note_useless(Remedy::Ceiling));
        assert!(guards.with(Remedy::Ceiling, 100.0, 1.0).is_none());
        assert!(guards.escalate());
        assert!(guards.with(Remedy::Ceiling, 2.0, 1.0).is_some());
    }
}
