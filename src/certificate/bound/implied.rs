//! Bounds on the columns that the rows imply, rounded outwards.
//!
//! Each side of a row is read as `Σ aⱼ·xⱼ ≤ limit`. Where every other term has a least value, it
//! bounds the remaining one. Bounds found in one round serve in the next, and none is found twice.

use super::rounding::Total;
use super::zeros::close_on_zero;
use crate::model::Lp;

/// The search ends when its rounds have read the matrix this many times over.
const MOST_PASSES: usize = 6;
/// An implied bound that exceeds the stated one by this share is the same, but for rounding.
const SAME: f64 = 1e-9;

#[derive(Clone)]
pub(super) struct Ranges {
    pub lower: Vec<f64>,
    pub upper: Vec<f64>,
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
    pub fn by_rows(lp: &Lp) -> Self {
        Search::new(lp, close_on_zero(lp), f64::INFINITY).run()
    }

    /// The ranges of the feasible points whose objective is at most `ceiling`, if these are narrower.
    pub fn below_objective(&self, lp: &Lp, ceiling: f64) -> Option<Ranges> {
        let narrower = Search::new(lp, self.ranges.clone(), ceiling).run();
        (!narrower.rounds.is_empty()).then_some(narrower.ranges)
    }

    /// How often to go through the rounds. Stated bounds put into one round what would take several.
    pub fn sweeps(&self) -> usize {
        1 + usize::from(self.repeats_stated_bounds)
    }
}

/// One side of a row, as `Σ aⱼ·xⱼ − limit ≤ 0`.
#[derive(Clone, Copy, Default)]
struct Side {
    /// Of the least values of the terms that have one.
    least: Total,
    /// Terms without a least value. A missing limit counts as two, so that nothing follows.
    open: u32,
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

struct Search<'a> {
    lp: &'a Lp,
    ranges: Ranges,
    /// For each row its upper side, then its lower side negated. The objective is the last row.
    sides: Vec<[Side; 2]>,
    has_ceiling: bool,
}

impl<'a> Search<'a> {
    fn new(lp: &'a Lp, ranges: Ranges, ceiling: f64) -> Self {
        let objective = (f64::NEG_INFINITY, (ceiling - lp.offset).next_up());
        let limits = lp.row_lower.iter().zip(&lp.row_upper);
        let sides = (limits
            .map(|(&lower, &upper)| (lower, upper))
            .chain([objective]))
        .map(|(lower, upper)| [upper, -lower].map(Side::with_limit))
        .collect();
        let mut search = Self {
            lp,
            ranges,
            sides,
            has_ceiling: ceiling.is_finite(),
        };
        for column in 0..lp.columns() {
            let (lower, upper) = (search.ranges.lower[column], search.ranges.upper[column]);
            search.entries(column).for_each(|(row, entry)| {
                let (rising, size) = (usize::from(entry < 0.0), entry.abs());
                search.sides[row][rising].include(size, lower);
                search.sides[row][1 - rising].include(-size, upper);
            });
        }
        search
    }

    fn entries(&self, column: usize) -> impl Iterator<Item = (usize, f64)> + use<'a> {
        let (lp, cost) = (self.lp, self.lp.cost[column]);
        let in_objective = (self.has_ceiling && cost != 0.0).then_some((lp.rows(), cost));
        lp.matrix.column(column).chain(in_objective)
    }

    fn run(mut self) -> Implied {
        let Ranges { lower, upper } = &self.ranges;
        // A stated upper bound is examined too: a row that implies it can make the result tighter.
        let is_wanted = |&(column, is_upper): &(u32, bool)| {
            let (lower, upper) = (lower[column as usize], upper[column as usize]);
            match is_upper {
                true => upper.is_infinite() || (lower < upper && !self.has_ceiling),
                false => lower.is_infinite(),
            }
        };
        let columns = 0..self.lp.columns() as u32;
        let mut wanted: Vec<_> = (columns.flat_map(|j| [(j, true), (j, false)]))
            .filter(is_wanted)
            .collect();
        let (mut rounds, mut repeats_stated_bounds) = (Vec::new(), false);
        let mut work = 0;
        while work <= MOST_PASSES * (self.lp.matrix.entries() + self.lp.columns()) {
            let (mut reasons, mut bounds) = (Vec::new(), Vec::new());
            wanted.retain(|&(column, is_upper)| {
                work += 1 + self.lp.matrix.span(column as usize).len();
                let found = self.derive(column, is_upper);
                reasons.extend(found.map(|(reason, _)| reason));
                bounds.extend(found.map(|(_, bound)| bound));
                found.is_none()
            });
            if reasons.is_empty() {
                break;
            }
            let mut has_news = false;
            for (&reason, bound) in reasons.iter().zip(bounds) {
                let was_stated = self.adopt(reason, bound).is_finite();
                repeats_stated_bounds |= was_stated;
                has_news |= !was_stated;
            }
            rounds.push(reasons);
            if !has_news {
                break;
            }
        }
        Implied {
            ranges: self.ranges,
            rounds,
            repeats_stated_bounds,
        }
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
        let (mut best, mut to_beat) = (None, own + SAME * own.abs());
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
                to_beat = most - SAME * most.abs();
            }
        }
        best
    }

    /// Returns the bound that was there before.
    fn adopt(&mut self, reason: Reason, bound: f64) -> f64 {
        let (column, Ranges { lower, upper }) = (reason.column as usize, &mut self.ranges);
        let old = std::mem::replace(
            &mut (if reason.is_upper { upper } else { lower })[column],
            bound,
        );
        self.entries(column).for_each(|(row, entry)| {
            let side = usize::from((entry > 0.0) == reason.is_upper);
            self.sides[row][side].replace(-reason.direction() * entry.abs(), old, bound);
        });
        old
    }
}
