//! Steering the hybrid's first phase: when it factors, how much it keeps, and when it ends.

use splitlp_kernels::sparse::SparseMatrix;

use crate::context::Halt;
use crate::cost::first_phase::{SecondPhase, first_renewal};
use crate::newton::pcg::controlled::Controlled;

/// How the first phase is steered. η is the number of columns that a factor keeps for each row, beyond
/// one. A *renewal* chooses and orders those columns anew; between renewals only their values change.
pub(super) struct Steering {
    /// η at first, and its limits.
    first_eta: f64,
    eta_range: (f64, f64),
    /// A run that starts at a smaller gap than `warm_gap` has a widely spread Θ already, and so begins
    /// with the fuller factor of a later iteration.
    warm_gap: f64,
    warm_eta: f64,
    /// η is steered to where PCG costs this many times what the factors do.
    pcg_per_factor: f64,
    /// A factor is tried once an iteration under the diagonal costs this share of a renewal.
    trial_share: f64,
    /// The diagonal's cost doubles with about every iteration, so that factor may cost this many times
    /// as much.
    diagonal_growth: f64,
    /// A renewal is due once the work since the last one is this many times its own.
    renewal_period: f64,
    /// An order serves so many renewals, if the factor grows by no more than `order_growth`. An old
    /// order adds flops, but no PCG iterations.
    order_uses: usize,
    order_growth: f64,
    /// Factors may be in single precision while the gap is wider than this.
    single_gap: f64,
    /// The correctors' solves that cost as much as a factor and its first solve. They start warm.
    pub solves_per_factor: f64,
    /// No solve is given up in fewer PCG iterations.
    pub least_patience: usize,
}

pub(super) const STEERING: Steering = Steering {
    first_eta: 0.3,
    eta_range: (0.1, 4.0),
    warm_gap: 0.1,
    warm_eta: 1.0,
    pcg_per_factor: 7.0,
    trial_share: 0.3,
    diagonal_growth: 8.0,
    renewal_period: 1.3,
    order_uses: 3,
    order_growth: 1.25,
    single_gap: 3e-3,
    solves_per_factor: 4.0,
    least_patience: 20,
};

/// Steers the first phase.
pub(crate) trait SwitchRule {
    /// Sets up the preconditioner for a new Θ. Returns false if the phase has to end.
    fn prepare(&mut self, phase: &mut Controlled<'_>, gap: f64) -> Result<bool, Halt>;

    /// The PCG iterations after which a solve is given up.
    fn most_iterations(&self, phase: &Controlled<'_>) -> usize;

    /// A solve was given up. Returns whether it should go on, perhaps under a better preconditioner.
    fn rescue(&mut self, _phase: &mut Controlled<'_>) -> Result<bool, Halt> {
        Ok(false)
    }

    /// Hears of a solve that took `iterations`. Returns whether this iteration is the phase's last.
    fn observe(&mut self, phase: &Controlled<'_>, iterations: usize) -> bool;

    /// The counted work of the phase so far, if the rule counts it.
    fn spent(&self) -> Option<f64> {
        None
    }
}

/// The rule of the fast preset, which goes by counted work.
pub(super) struct WorkRule {
    second_phase: SecondPhase,
    gap: f64,
    eta: f64,
    /// The work under the diagonal at which an iteration tries a factor.
    trial_work: f64,
    /// The work of the present iteration so far, less any renewal.
    work: Work,
    /// The same, for the iterations since the last renewal.
    since_renewal: Work,
    /// Renewals in the present iteration.
    renewals: usize,
    /// The entries of the factor for which the order was made, and the renewals that it has served.
    ordered_entries: usize,
    order_uses: usize,
    /// All the work so far, with renewals.
    spent: f64,
    /// How far that has of late run over the second phase's.
    overrun: f64,
    is_first: bool,
    /// Whether a thinned factor is expected to cost less than a basis.
    may_factor: bool,
    single_has_failed: bool,
}

#[derive(Clone, Copy, Default)]
struct Work {
    factors: f64,
    pcg: f64,
}

impl Work {
    fn total(self) -> f64 {
        self.factors + self.pcg
    }
}

impl WorkRule {
    pub fn new(matrix: &SparseMatrix) -> Self {
        let second_phase = SecondPhase::new(matrix);
        Self {
            second_phase,
            gap: f64::INFINITY,
            eta: STEERING.first_eta,
            trial_work: STEERING.trial_share * first_renewal(matrix),
            work: Work::default(),
            since_renewal: Work::default(),
            renewals: 0,
            ordered_entries: 0,
            order_uses: 0,
            spent: 0.0,
            overrun: 0.0,
            is_first: true,
            may_factor: !second_phase.undercuts_thinning(),
            single_has_failed: false,
        }
    }

    /// The most that one iteration under a factor may cost: more would pay for the switch.
    fn ceiling(&self) -> f64 {
        SecondPhase::ENTRY * self.second_phase.iteration(self.gap)
    }

    fn may_try_factor(&self) -> bool {
        self.may_factor && self.trial_work < self.ceiling()
    }

    fn may_be_single(&self) -> bool {
        !self.single_has_failed && self.gap > STEERING.single_gap
    }

    /// The largest factor for which the old order is good enough.
    fn old_order_entries(&self) -> usize {
        let may_serve = self.order_uses < STEERING.order_uses;
        (f64::from(may_serve) * STEERING.order_growth * self.ordered_entries as f64) as usize
    }

    /// Chooses and orders columns anew, and factors them, unless that would not pay.
    fn renew(&mut self, phase: &mut Controlled<'_>) -> Result<bool, Halt> {
        self.renewals += 1;
        self.since_renewal = Work::default();
        let candidate = phase.thin(self.eta, self.old_order_entries())?;
        let work = candidate.as_ref().map_or(f64::INFINITY, |new| {
            new.size().with_pcg(self.may_be_single())
        });
        let limit = match phase.factor_size() {
            Some(_) => self.ceiling(),
            None => (STEERING.diagonal_growth * self.trial_work).min(0.5 * self.ceiling()),
        };
        let Some(candidate) = candidate.filter(|_| work <= limit) else {
            // Factors shrink as Θ spreads, so the next trial comes before the diagonal costs as much.
            self.trial_work = (work / 4.0).max(2.0 * self.trial_work);
            return Ok(false);
        };
        let size = candidate.size();
        self.spend(size.renewal(phase.matrix()));
        self.order_uses += 1;
        if candidate.has_new_order {
            (self.ordered_entries, self.order_uses) = (size.entries, 1);
        } else {
            self.spend(-size.ordering());
        }
        phase.adopt(candidate, self.may_be_single())?;
        self.count_factor(phase);
        Ok(true)
    }

    fn spend(&mut self, work: f64) {
        self.spent += work;
        self.overrun += work;
    }

    fn count_factor(&mut self, phase: &Controlled<'_>) {
        let work = phase
            .factor_size()
            .map_or(0.0, |size| size.factor(phase.is_single()));
        self.spend(work);
        self.work.factors += work;
        self.since_renewal.factors += work;
    }

    /// More PCG than the factors are worth raises η, and less lowers it.
    fn adapt_eta(&mut self) {
        let Work { factors, pcg } = self.since_renewal;
        let change = (pcg / (STEERING.pcg_per_factor * factors))
            .sqrt()
            .clamp(0.5, 2.0);
        self.eta = (change * self.eta).clamp(STEERING.eta_range.0, STEERING.eta_range.1);
    }
}

impl SwitchRule for WorkRule {
    fn prepare(&mut self, phase: &mut Controlled<'_>, gap: f64) -> Result<bool, Halt> {
        let last = std::mem::take(&mut self.work);
        (self.gap, self.renewals) = (gap, 0);
        self.overrun = (self.overrun - self.second_phase.iteration(gap)).max(0.0);
        if std::mem::take(&mut self.is_first) && gap < STEERING.warm_gap && self.may_factor {
            (self.eta, self.trial_work) = (STEERING.warm_eta, self.ceiling());
            return self.renew(phase);
        }
        let Some(size) = phase.factor_size() else {
            if last.pcg > self.trial_work && self.may_try_factor() {
                self.renew(phase)?;
            }
            return Ok(true);
        };
        let is_due =
            self.since_renewal.total() > STEERING.renewal_period * size.renewal(phase.matrix());
        if is_due || phase.is_single() && !self.may_be_single() {
            self.adapt_eta();
            if self.renew(phase)? {
                return Ok(true);
            }
        }
        phase.refactor()?;
        self.count_factor(phase);
        Ok(true)
    }

    fn most_iterations(&self, phase: &Controlled<'_>) -> usize {
        let work = match phase.factor_size() {
            // The starting point's solves need not be exact.
            None if self.gap.is_infinite() && self.may_factor => 2.0 * self.trial_work,
            None if self.may_try_factor() => self.trial_work,
            None => 3.0 * self.second_phase.ends_diagonal(self.gap),
            Some(size) if self.renewals == 0 => size.renewal(phase.matrix()) + size.factor(false),
            Some(_) => self.ceiling(),
        };
        ((work / phase.iteration_work()) as usize).max(STEERING.least_patience)
    }

    /// The diagonal gives way to a factor, an old factor to a new and fuller one, and single precision
    /// to double. A new factor that fails ends the phase.
    fn rescue(&mut self, phase: &mut Controlled<'_>) -> Result<bool, Halt> {
        if phase.factor_size().is_none() {
            let may_try = self.may_try_factor();
            if may_try {
                self.renew(phase)?;
            }
            return Ok(may_try);
        }
        match self.renewals {
            0 => {}
            1 if phase.is_single() => self.single_has_failed = true,
            _ => return Ok(false),
        }
        self.eta = (2.0 * self.eta).min(STEERING.eta_range.1);
        self.renew(phase)
    }

    fn observe(&mut self, phase: &Controlled<'_>, iterations: usize) -> bool {
        let work = (iterations + 1) as f64 * phase.iteration_work();
        self.spend(work);
        self.work.pcg += work;
        self.since_renewal.pcg += work;
        match phase.factor_size() {
            Some(_) => self.overrun > self.ceiling(),
            None => {
                !self.may_try_factor()
                    && self.work.total() > self.second_phase.ends_diagonal(self.gap)
            }
        }
    }

    fn spent(&self) -> Option<f64> {
        Some(self.spent)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn eta_follows_the_balance_of_pcg_and_factors_within_its_limits() {
        let mut rule = WorkRule::new(&SparseMatrix::new(1));
        let mut after = |pcg: f64, renewals: usize| {
            rule.since_renewal = Work { factors: 1.0, pcg };
            (0..renewals).for_each(|_| rule.adapt_eta());
            rule.eta
        };
        let trail = [
            after(1.0, 1),
            after(100.0, 2),
            after(100.0, 20),
            after(1.0, 20),
        ];
        assert_eq!(trail, [0.15, 0.6, 4.0, 0.1]);
    }
}
