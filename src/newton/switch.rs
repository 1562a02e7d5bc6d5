//! Steering the hybrid's first phase: when it factors, how much it keeps, and when it ends.

use splitlp_kernels::sparse::SparseMatrix;

use crate::context::Halt;
use crate::cost::first_phase::{self as cost, FactorSize, SecondPhase};
use crate::newton::pcg::controlled::Controlled;

/// η: the columns that a factor keeps for each row, beyond one.
const FIRST_ETA: f64 = 0.3;
/// A warm start's Θ is widely spread already, and needs the fuller factor of a later iteration.
const WARM_ETA: f64 = 1.0;
const WARM_GAP: f64 = 0.1;
const LEAST_ETA: f64 = 0.1;
const GREATEST_ETA: f64 = 4.0;
/// No solve is given up in fewer PCG iterations.
const LEAST_PATIENCE: usize = 20;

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

/// The rule of the fast preset, which goes by counted work. A *renewal* chooses and orders the factor's
/// columns anew; between renewals only its values change.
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
    /// Whether the matrix is of a kind whose thinned factor is sparse.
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
        Self {
            second_phase: SecondPhase::new(matrix),
            gap: f64::INFINITY,
            eta: FIRST_ETA,
            trial_work: cost::TRIAL_SHARE * cost::first_renewal(matrix),
            work: Work::default(),
            since_renewal: Work::default(),
            renewals: 0,
            ordered_entries: 0,
            order_uses: 0,
            spent: 0.0,
            overrun: 0.0,
            is_first: true,
            may_factor: cost::thins_well(matrix),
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
        !self.single_has_failed && self.gap > cost::SINGLE_GAP
    }

    /// The largest factor for which the old order is good enough.
    fn old_order_entries(&self) -> usize {
        let may_serve = self.order_uses < cost::ORDER_USES;
        (f64::from(may_serve) * cost::ORDER_GROWTH * self.ordered_entries as f64) as usize
    }

    /// Chooses and orders columns anew, and factors them, unless that would not pay.
    fn renew(&mut self, phase: &mut Controlled<'_>) -> Result<bool, Halt> {
        self.renewals += 1;
        self.since_renewal = Work::default();
        let candidate = phase.thin(self.eta, self.old_order_entries())?;
        let expected = |size: FactorSize| {
            size.factor(self.may_be_single()) + cost::USUAL_PCG_ITERATIONS * size.solve()
        };
        let work = candidate
            .as_ref()
            .map_or(f64::INFINITY, |new| expected(new.size()));
        let limit = match phase.factor_size() {
            Some(_) => self.ceiling(),
            None => (cost::DIAGONAL_GROWTH * self.trial_work).min(0.5 * self.ceiling()),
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
        let change = (pcg / (cost::PCG_PER_FACTOR * factors))
            .sqrt()
            .clamp(0.5, 2.0);
        self.eta = (change * self.eta).clamp(LEAST_ETA, GREATEST_ETA);
    }
}

impl SwitchRule for WorkRule {
    fn prepare(&mut self, phase: &mut Controlled<'_>, gap: f64) -> Result<bool, Halt> {
        let last = std::mem::take(&mut self.work);
        (self.gap, self.renewals) = (gap, 0);
        self.overrun = (self.overrun - self.second_phase.iteration(gap)).max(0.0);
        if std::mem::take(&mut self.is_first) && gap < WARM_GAP && self.may_factor {
            (self.eta, self.trial_work) = (WARM_ETA, self.ceiling());
            return self.renew(phase);
        }
        let Some(size) = phase.factor_size() else {
            if last.pcg > self.trial_work && self.may_try_factor() {
                self.renew(phase)?;
            }
            return Ok(true);
        };
        let is_due =
            self.since_renewal.total() > cost::RENEWAL_PERIOD * size.renewal(phase.matrix());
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
            None if self.gap.is_infinite() && self.may_factor => {
                cost::START_TRIALS * self.trial_work
            }
            None if self.may_try_factor() => self.trial_work,
            None => 3.0 * self.second_phase.ends_diagonal(self.gap),
            Some(size) if self.renewals == 0 => size.renewal(phase.matrix()) + size.factor(false),
            Some(_) => self.ceiling(),
        };
        ((work / phase.iteration_work()) as usize).max(LEAST_PATIENCE)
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
        self.eta = (2.0 * self.eta).min(GREATEST_ETA);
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
