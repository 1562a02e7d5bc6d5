//! Bounds on the columns that the rows imply, rounded outwards.
//!
//! Each side of a row is read as `Σ aⱼ·xⱼ ≤ limit`. Where every other term has a least value, it
//! bounds the remaining one. Bounds found in one round serve in the next, and none is found twice.

use splitlp_kernels::spread::{RowSums, Summand};
use splitlp_kernels::team::Team;

use super::rounding::Total;
use super::zeros::close_on_zero;
use crate::certificate::parameters::BOUNDING;
use crate::cost::VECTOR_GRAIN;
use crate::model::Lp;

#[derive(Clone)]
pub(super) struct Ranges {
    pub lower: Vec<f64>,
    pub upper: Vec<f64>,
}

impl Ranges {
    /// Returns the bound that was there before.
    fn replace(&mut self, reason: Reason, bound: f64) -> f64 {
        let bounds = if reason.is_upper {
            &mut self.upper
        } else {
            &mut self.lower
        };
        std::mem::replace(&mut bounds[reason.column as usize], bound)
    }
}

/// The row that bounds a column on one side.
#[derive(Clone, Copy)]
pub(super) struct Reason {
    pub column: u32,
    pub row: u32,
    pub entry: f64,
    is_upper: bool,
}

impl Reason {
    /// 1 if the bound is an upper one, −1 if it is a lower.
    pub fn direction(self) -> f64 {
        if self.is_upper { 1.0 } else { -1.0 }
    }
}

pub(super) struct Implied {
    /// The stated bounds, or better ones that every feasible point keeps.
    pub ranges: Ranges,
    /// The reasons for those, round by round.
    pub rounds: Vec<Vec<Reason>>,
    repeats_stated_bounds: bool,
}

impl Implied {
    pub fn by_rows(lp: &Lp, team: &Team) -> Self {
        let (lower, upper) = close_on_zero(lp, team);
        Search::new(lp, Ranges { lower, upper }, f64::INFINITY, team).run(team)
    }

    /// The ranges of the feasible points whose objective is at most `ceiling`, if these are narrower.
    pub fn below_objective(&self, lp: &Lp, ceiling: f64, team: &Team) -> Option<Ranges> {
        let narrower = Search::new(lp, self.ranges.clone(), ceiling, team).run(team);
        (!narrower.rounds.is_empty()).then_some(narrower.ranges)
    }

    /// How often the duals' improvement passes over the rounds. It takes two if some implied bounds
    /// only repeat stated ones, since bounds that depend on each other then fall into one round.
    pub fn sweeps(&self) -> usize {
        1 + usize::from(self.repeats_stated_bounds)
    }
}

/// One side of a row, as `Σ aⱼ·xⱼ − limit ≤ 0`.
#[derive(Clone, Copy, Default)]
struct Side {
    /// The sum of the terms' least values, over the terms that have one.
    least: Total,
    /// Terms without a least value. A missing limit counts as two, so that nothing follows.
    open: u32,
}

impl Summand for Side {
    fn absorb(&mut self, other: &Self) {
        self.least = self.least.merge(other.least);
        self.open += other.open;
    }
}

impl Side {
    fn with_limit(limit: f64) -> Self {
        let mut side = Self::default();
        side.include(-1.0, limit);
        side.open *= 2;
        side
    }

    fn include(&mut self, entry: f64, bound: f64) {
        if bound.is_finite() {
            self.least.add(entry, bound);
        } else {
            self.open += 1;
        }
    }

    /// Puts `new` in the place of a term's `old` bound.
    fn replace(&mut self, entry: f64, old: f64, new: f64) {
        if old.is_finite() {
            self.least.add(-entry, old);
        } else {
            self.open -= 1;
        }
        self.least.add(entry, new);
    }

    /// The most that x can be, where it has a positive `entry` and is at least `floor`.
    fn most(mut self, entry: f64, floor: f64) -> Option<f64> {
        if self.open != u32::from(floor.is_infinite()) {
            return None;
        }
        if floor.is_finite() {
            self.least.add(-entry, floor);
        }
        Some((-self.least.least() / entry).next_up()).filter(|most| most.is_finite())
    }
}

/// What a round has found for some of the wanted bounds.
#[derive(Default)]
struct Examined {
    reasons: Vec<Reason>,
    bounds: Vec<f64>,
    /// The columns that are still without, and whether it is their upper bound.
    unbounded: Vec<(u32, bool)>,
    work: usize,
}

struct Search<'a> {
    lp: &'a Lp,
    ranges: Ranges,
    /// For each row its upper side, then its lower side negated. The objective is the last row.
    sides: Vec<[Side; 2]>,
    /// On the objective; infinite if there is none.
    ceiling: f64,
}

impl<'a> Search<'a> {
    fn new(lp: &'a Lp, ranges: Ranges, ceiling: f64, team: &Team) -> Self {
        let mut search = Self {
            lp,
            ranges,
            sides: Vec::new(),
            ceiling,
        };
        search.sum_sides(team);
        search
    }

    fn sum_sides(&mut self, team: &Team) {
        self.sides = Vec::new();
        let (lp, ranges, ceiling) = (self.lp, &self.ranges, self.ceiling);
        let mut sides = team.collect(lp.rows() + 1, VECTOR_GRAIN, |row| {
            let limits = match row < lp.rows() {
                true => [lp.row_upper[row], -lp.row_lower[row]],
                false => [(ceiling - lp.offset).next_up(), f64::INFINITY],
            };
            limits.map(Side::with_limit)
        });
        let include = |column: usize, entry: f64, sides: &mut [Side; 2]| {
            let (rising, size) = (usize::from(entry < 0.0), entry.abs());
            sides[rising].include(size, ranges.lower[column]);
            sides[1 - rising].include(-size, ranges.upper[column]);
        };
        let (of_rows, objective) = sides.split_at_mut(lp.rows());
        RowSums::new(&lp.matrix, team).add_up(&lp.matrix, of_rows, team, include);
        if ceiling.is_finite() {
            let costs = lp.cost.iter().enumerate().filter(|(_, cost)| **cost != 0.0);
            costs.for_each(|(column, &cost)| include(column, cost, &mut objective[0]));
        }
        self.sides = sides;
    }

    fn entries(&self, column: usize) -> impl Iterator<Item = (usize, f64)> + use<'a> {
        let (lp, cost) = (self.lp, self.lp.cost[column]);
        let in_objective = (self.ceiling.is_finite() && cost != 0.0).then_some((lp.rows(), cost));
        lp.matrix.column(column).chain(in_objective)
    }

    fn run(mut self, team: &Team) -> Implied {
        let Ranges { lower, upper } = &self.ranges;
        // A stated upper bound is examined too: a row that implies it can make the result tighter.
        let is_wanted = |&(column, is_upper): &(u32, bool)| {
            let (lower, upper) = (lower[column as usize], upper[column as usize]);
            match is_upper {
                true => upper.is_infinite() || (lower < upper && self.ceiling.is_infinite()),
                false => lower.is_infinite(),
            }
        };
        let columns = 0..self.lp.columns() as u32;
        let mut wanted: Vec<_> = (columns.flat_map(|j| [(j, true), (j, false)]))
            .filter(is_wanted)
            .collect();
        let (mut rounds, mut repeats_stated_bounds) = (Vec::new(), false);
        let mut work = 0;
        while work <= BOUNDING.most_passes * (self.lp.matrix.entries() + self.lp.columns()) {
            let found = team.finer().map_ranges(wanted.len(), VECTOR_GRAIN, |part| {
                self.examine(&wanted[part])
            });
            wanted.clear();
            for part in &found {
                wanted.extend(&part.unbounded);
                work += part.work;
            }
            let count: usize = found.iter().map(|part| part.reasons.len()).sum();
            if count == 0 {
                break;
            }
            // After many new bounds, summing all sides afresh is faster than correcting them, since
            // only that can be shared among threads.
            let is_afresh = count * team.parts_for(count, VECTOR_GRAIN) > 4 * self.lp.columns();
            let mut has_news = false;
            let mut reasons = Vec::new();
            for mut part in found {
                for (&reason, bound) in part.reasons.iter().zip(part.bounds) {
                    let old = self.ranges.replace(reason, bound);
                    if !is_afresh {
                        self.correct_sides(reason, old, bound);
                    }
                    let was_stated = old.is_finite();
                    repeats_stated_bounds |= was_stated;
                    has_news |= !was_stated;
                }
                match reasons.is_empty() {
                    true => reasons = part.reasons,
                    false => reasons.append(&mut part.reasons),
                }
            }
            rounds.push(reasons);
            if !has_news {
                break;
            } else if is_afresh {
                self.sum_sides(team);
            }
        }
        Implied {
            ranges: self.ranges,
            rounds,
            repeats_stated_bounds,
        }
    }

    fn examine(&self, wanted: &[(u32, bool)]) -> Examined {
        let mut part = Examined::default();
        for &(column, is_upper) in wanted {
            part.work += 1 + self.lp.matrix.span(column as usize).len();
            match self.derive(column, is_upper) {
                Some((reason, bound)) => {
                    part.reasons.push(reason);
                    part.bounds.push(bound);
                }
                None => part.unbounded.push((column, is_upper)),
            }
        }
        part
    }

    /// The first of the rows that bound a column best, if that is as good as its own bound. A lower
    /// bound of x is an upper bound of −x.
    fn derive(&self, column: u32, is_upper: bool) -> Option<(Reason, f64)> {
        let (lower, upper) = (
            self.ranges.lower[column as usize],
            self.ranges.upper[column as usize],
        );
        let (floor, own) = if is_upper {
            (lower, upper)
        } else {
            (-upper, -lower)
        };
        let (mut best, mut to_beat) = (None, own + BOUNDING.same_share * own.abs());
        for (row, entry) in self.entries(column as usize) {
            let side = self.sides[row][usize::from((entry < 0.0) == is_upper)];
            if let Some(most) = side.most(entry.abs(), floor).filter(|&most| most < to_beat) {
                let reason = Reason {
                    column,
                    row: row as u32,
                    entry,
                    is_upper,
                };
                best = Some((reason, reason.direction() * most.min(own)));
                to_beat = most - BOUNDING.same_share * most.abs();
            }
        }
        best
    }

    fn correct_sides(&mut self, reason: Reason, old: f64, bound: f64) {
        let column = reason.column as usize;
        self.entries(column).for_each(|(row, entry)| {
            let side = usize::from((entry > 0.0) == reason.is_upper);
            self.sides[row][side].replace(-reason.direction() * entry.abs(), old, bound);
        });
    }
}
