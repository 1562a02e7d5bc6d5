//! Whose turn it is. These rules know nothing of LP: they see only each racer's [`Outlook`].
//!
//! The *leader* is the racer that expects to finish with the least further work, and it gets nearly all
//! the turns. Its estimate grows if it gets nowhere, so that another takes the lead. Estimates can be
//! wrong, so every other racer keeps a *stake*, a small share of the work. A racer that needs work w
//! therefore finishes within about w / stake, whatever the others claim.

/// What a racer says of itself, in counted work.
#[derive(Clone, Copy, Debug)]
pub(super) struct Outlook {
    pub spent: f64,
    /// What it expects to need still. A racer that has no way to finish says infinity, and gets no turn.
    pub remaining: f64,
    /// The least that it can do in one turn, such as an ordering or an iteration.
    pub next_step: f64,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Turn {
    pub racer: usize,
    pub budget: f64,
}

pub(super) struct Rules {
    /// The share of the race's expected work that each racer gets, however far behind it seems. It is
    /// paid out first, since a win is worth most when it comes early.
    pub stake: f64,
    /// A turn's budget, as a share of all the work so far.
    pub growth: f64,
    /// Steps up to this many times the cheapest one on offer count as cheap.
    pub first_steps: f64,
    /// A racer that has had its stake gives up its memory if it expects this many times the work of
    /// the whole race.
    pub hopeless: f64,
    /// A racer runs beside the leader while it expects at most this many times the leader's remaining
    /// work, for each thread beyond the first. The more there are, the less the leader misses one.
    pub close: f64,
}

/// The outlooks of all racers; none for those that have left. `spent` includes the work of those.
#[derive(Clone, Copy)]
pub(super) struct Standings<'a> {
    pub outlooks: &'a [Option<Outlook>],
    pub spent: f64,
}

impl Standings<'_> {
    fn racers(self) -> impl Iterator<Item = (usize, Outlook)> {
        (self.outlooks.iter().enumerate()).filter_map(|(racer, outlook)| Some((racer, (*outlook)?)))
    }

    /// The racer with the least `key`, among those that pass `test`. Ties go to the first.
    fn least(
        self,
        test: impl Fn(usize, Outlook) -> bool,
        key: impl Fn(Outlook) -> f64,
    ) -> Option<(usize, Outlook)> {
        let eligible = self
            .racers()
            .filter(|&(racer, its)| its.remaining.is_finite() && test(racer, its));
        eligible.min_by(|a, b| key(a.1).total_cmp(&key(b.1)))
    }

    /// The work of the whole race, if the leader is right.
    fn expected(self) -> f64 {
        let remaining = self.racers().map(|(_, its)| its.remaining);
        self.spent + remaining.fold(f64::INFINITY, f64::min)
    }
}

impl Rules {
    pub const USUAL: Self = Self {
        stake: 0.02,
        growth: 0.06,
        first_steps: 2.0,
        hopeless: 10.0,
        close: 1.5,
    };

    /// Stakes come first, and then the leader. But no step is taken that costs more than the whole
    /// race so far while a much cheaper one is on offer, so cheap racers start, and an ordering waits.
    pub fn next_turn(&self, standings: Standings<'_>) -> Option<Turn> {
        let budget = self.growth * standings.spent;
        let is_owed = |_, its: Outlook| its.next_step <= self.owed(its, standings);
        let cheapest = standings.least(|_, _| true, |its| its.next_step)?.1;
        let most = standings.spent.max(self.first_steps * cheapest.next_step);
        let is_affordable = |_, its: Outlook| its.next_step <= most;
        let (racer, its, budget) = match standings.least(is_owed, |its| its.spent) {
            Some((racer, its)) => (racer, its, budget.min(self.owed(its, standings))),
            None => {
                let (racer, its) = standings.least(is_affordable, |its| its.remaining)?;
                (racer, its, budget)
            }
        };
        let budget = budget.max(its.next_step);
        Some(Turn { racer, budget })
    }

    /// The best of the `candidates` to run beside `turn`, if one is close enough behind.
    pub fn partner(
        &self,
        turn: Turn,
        candidates: &[usize],
        spare_threads: usize,
        standings: Standings<'_>,
    ) -> Option<Turn> {
        let remaining = standings.outlooks[turn.racer]?.remaining;
        let fits = |racer, its: Outlook| {
            candidates.contains(&racer)
                && its.next_step <= turn.budget.max(standings.spent.min(remaining))
                && its.remaining < self.close * spare_threads as f64 * remaining
        };
        let (racer, its) = standings.least(fits, |its| its.remaining)?;
        let budget = turn.budget.max(its.next_step);
        Some(Turn { racer, budget })
    }

    pub fn is_hopeless(&self, its: Outlook, standings: Standings<'_>) -> bool {
        let is_far_behind = its.remaining > self.hopeless * standings.expected();
        its.remaining.is_infinite() || (is_far_behind && its.next_step > self.owed(its, standings))
    }

    /// What is left of a racer's stake. It never gets ahead of the others by this.
    fn owed(&self, its: Outlook, standings: Standings<'_>) -> f64 {
        let others = standings.spent - its.spent;
        (self.stake * standings.expected()).min(others) - its.spent
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const RULES: Rules = Rules::USUAL;

    /// A racer that finishes after `needs`, in steps of `step`. It `claims` a remainder, given its work.
    #[derive(Clone, Copy)]
    struct Script<'a> {
        needs: f64,
        step: f64,
        claims: &'a dyn Fn(f64) -> f64,
    }

    /// The winner, and each racer's work.
    fn race(scripts: &[Script<'_>]) -> (usize, Vec<f64>) {
        let mut spent = vec![0.0; scripts.len()];
        loop {
            let outlook = |(script, &spent): (&Script<'_>, &f64)| {
                Some(Outlook {
                    spent,
                    remaining: (script.claims)(spent),
                    next_step: script.step,
                })
            };
            let outlooks: Vec<_> = scripts.iter().zip(&spent).map(outlook).collect();
            let standings = Standings {
                outlooks: &outlooks,
                spent: spent.iter().sum(),
            };
            let Turn { racer, budget } = RULES.next_turn(standings).unwrap();
            let Script { needs, step, .. } = scripts[racer];
            spent[racer] = needs.min(spent[racer] + (budget / step).ceil() * step);
            if spent[racer] == needs {
                return (racer, spent);
            }
        }
    }

    #[test]
    fn with_true_estimates_the_losers_cost_only_their_stakes() {
        let honest = |needs: f64| move |spent: f64| needs - spent;
        let (slow, fast) = (honest(3e6), honest(1e6));
        let script = |needs, claims| Script {
            needs,
            step: 10.0,
            claims,
        };
        let (winner, spent) = race(&[script(3e6, &slow), script(1e6, &fast), script(3e6, &slow)]);
        assert_eq!(winner, 1);
        assert!(spent.iter().sum::<f64>() <= 1e6 * (1.0 + 2.5 * RULES.stake));
    }

    #[test]
    fn whatever_the_racers_claim_the_loss_is_bounded() {
        let rng = &mut fastrand::Rng::with_seed(1);
        for _ in 0..300 {
            let mut size = |digits: f64| 10f64.powf(digits * rng.f64());
            let lies = [(); 3].map(|()| (size(12.0), size(3.0) - 1.0));
            let lies = lies.map(|(start, slope)| move |spent: f64| start + slope * spent);
            let scripts = lies.each_ref().map(|claims| {
                let needs = 100.0 * size(8.0);
                let step = needs / size(3.0);
                Script {
                    needs,
                    step,
                    claims,
                }
            });
            let best = scripts.iter().map(|script| script.needs + script.step);
            let best = best.fold(f64::INFINITY, f64::min);
            // One last step can be as long as the whole race before it.
            let bound = 2.0 * best / RULES.stake;
            assert!(race(&scripts).1.iter().sum::<f64>() <= bound);
        }
    }

    #[test]
    fn a_leader_that_gets_nowhere_loses_no_more_than_its_rival_needs() {
        let stalling = Script {
            needs: f64::INFINITY,
            step: 10.0,
            claims: &|spent| spent,
        };
        let steady = Script {
            needs: 1e6,
            step: 1e4,
            claims: &|spent| 1e6 - spent,
        };
        let (winner, spent) = race(&[stalling, steady]);
        assert!(winner == 1 && spent[0] <= 1.1e6);
    }

    #[test]
    fn a_dear_step_waits_until_the_others_have_spent_as_much() {
        let dear = Script {
            needs: 1e6,
            step: 1e6,
            claims: &|_| 1e6,
        };
        let modest = |needs| Script {
            needs,
            step: 10.0,
            claims: &|_| 1e9,
        };
        assert_eq!(race(&[dear, modest(9e5)]), (1, vec![0.0, 9e5]));
        let (winner, spent) = race(&[dear, modest(1e8)]);
        assert!(winner == 0 && (1e6..1.1e6).contains(&spent[1]));
    }

    #[test]
    fn a_racer_far_behind_loses_its_thread_and_then_its_place() {
        let at = |remaining| Outlook {
            spent: 100.0,
            remaining,
            next_step: 1.0,
        };
        let fate = |(remaining, spare_threads): (f64, usize)| {
            let standings = Standings {
                outlooks: &[Some(at(100.0)), Some(at(remaining))],
                spent: 200.0,
            };
            let turn = RULES.next_turn(standings).unwrap();
            let partner = RULES.partner(turn, &[1], spare_threads, standings);
            (
                partner.is_some(),
                RULES.is_hopeless(at(remaining), standings),
            )
        };
        let fates = [(120.0, 1), (1e3, 1), (1e4, 1)].map(fate);
        assert_eq!(fates, [(true, false), (false, false), (false, true)]);
        let by_threads = [(120.0, 0), (1e3, 15)].map(|case| fate(case).0);
        assert_eq!(by_threads, [false, true]);
    }
}
