//! Restating an LP in numbers of ordinary size, before anything else reads it.
//!
//! Variables are counted from a near origin, and costs in their own unit. Huge bounds and penalties
//! mostly stand for "no limit" and "never", and would cost the other numbers their digits. They are
//! left out, and put back if the answer turns out to need them.

use crate::model::units::Magnitudes;
use crate::model::{Lp, Point};

/// When a number counts as huge: it is at least `least`, and `gap` times every ordinary one.
struct Huge {
    least: f64,
    gap: f64,
}

const HUGE_BOUND: Huge = Huge {
    least: 65_536.0,
    gap: 64.0,
};
/// A large right-hand side is more often a true capacity than a large bound is.
const LEAST_HUGE_SIDE: f64 = 1e9;
const HUGE_COST: Huge = Huge {
    least: 1e8,
    gap: 1e5,
};
/// Costs whose unit is within this factor of 1 stay as they are.
const ORDINARY_UNIT: f64 = 64.0;

/// A part of the LP that is left out. Variables are the columns, and then the rows.
#[derive(Clone, Copy, Debug, PartialEq)]
enum Omission {
    Lower(usize),
    Upper(usize),
    /// A column that stays on its cheaper bound.
    Penalised(usize),
}

pub(crate) struct Frame {
    /// The value from which each variable is counted. It is empty if all are zero.
    origin: Vec<f64>,
    cost_unit: f64,
    omissions: Vec<Omission>,
}

fn bounds(lp: &Lp, variable: usize) -> (f64, f64) {
    match variable.checked_sub(lp.columns()) {
        None => (lp.column_lower[variable], lp.column_upper[variable]),
        Some(row) => (lp.row_lower[row], lp.row_upper[row]),
    }
}

/// The columns' values followed by the rows' activities.
fn with_activities(lp: &Lp, mut x: Vec<f64>) -> Vec<f64> {
    let mut activities = vec![0.0; lp.rows()];
    for (column, &value) in x.iter().enumerate().filter(|(_, value)| **value != 0.0) {
        lp.matrix.add_column(column, value, &mut activities);
    }
    x.append(&mut activities);
    x
}

impl Frame {
    /// The frame that the bounds and costs suggest.
    pub fn of(lp: &Lp) -> Self {
        Self::around(lp, (0..lp.columns()).map(|j| lp.origin(j)).collect())
    }

    /// A frame that counts the columns from `x`.
    pub fn around(lp: &Lp, x: Vec<f64>) -> Self {
        let unit = lp.cost_unit();
        let is_ordinary = (1.0 / ORDINARY_UNIT..=1.0).contains(&unit);
        let mut frame = Self {
            origin: with_activities(lp, x),
            cost_unit: if is_ordinary { 1.0 } else { unit },
            omissions: Vec::new(),
        };
        frame.omit_huge_bounds(lp);
        frame.omit_penalties(lp);
        if frame.origin.iter().all(|&origin| origin == 0.0) {
            frame.origin = Vec::new();
        }
        frame
    }

    fn omit_huge_bounds(&mut self, lp: &Lp) {
        // How far each bound lets its variable move from the origin; negative if it forces it to.
        let rooms = || {
            self.origin.iter().enumerate().flat_map(|(k, origin)| {
                let (lower, upper) = bounds(lp, k);
                [
                    (Omission::Lower(k), k, origin - lower),
                    (Omission::Upper(k), k, upper - origin),
                ]
            })
        };
        let can_be_huge = |k: usize, room: f64| {
            room >= LEAST_HUGE_SIDE || (k < lp.columns() && room >= HUGE_BOUND.least)
        };
        let ordinary = rooms().filter(|&(_, k, room)| !can_be_huge(k, room));
        let reference = ordinary.fold(1.0, |most, (_, _, room)| room.abs().max(most));
        let Huge { least, gap } = HUGE_BOUND;
        let huge = Magnitudes::of(rooms().map(|(_, _, room)| room))
            .first_beyond_gap(reference, gap, least)
            .unwrap_or(f64::INFINITY);
        let omitted = rooms().filter(|(_, _, room)| (huge..f64::INFINITY).contains(room));
        self.omissions = omitted.map(|(omission, _, _)| omission).collect();
    }

    fn omit_penalties(&mut self, lp: &Lp) {
        let Huge { least, gap } = HUGE_COST;
        let costs = Magnitudes::of(lp.cost.iter().copied());
        let can_rest = |j: usize| (cheaper_bound(lp, j) - self.origin[j]).abs() < HUGE_BOUND.least;
        // With no cost but penalties, the question is whether they can all be avoided.
        let is_penalty_or_free =
            |j: usize| lp.cost[j] == 0.0 || (lp.cost[j].abs() >= gap && can_rest(j));
        let huge = if (0..lp.columns()).all(is_penalty_or_free) {
            gap
        } else {
            let beyond = costs.first_beyond_gap(0.0, gap, least * self.cost_unit);
            beyond.unwrap_or(f64::INFINITY)
        };
        let penalised = (0..lp.columns()).filter(|&j| lp.cost[j].abs() >= huge && can_rest(j));
        let penalised: Vec<usize> = penalised.collect();
        self.omissions
            .extend(penalised.into_iter().map(Omission::Penalised));
    }

    pub fn is_moved(&self) -> bool {
        !self.origin.is_empty()
    }

    fn origin(&self, variable: usize) -> f64 {
        self.origin.get(variable).copied().unwrap_or(0.0)
    }

    pub fn cost_unit(&self) -> f64 {
        self.cost_unit
    }

    /// The numbers of bounds and of penalised columns that are left out.
    pub fn omitted(&self) -> (usize, usize) {
        let is_penalised = |omission: &&Omission| matches!(omission, Omission::Penalised(_));
        let penalised = self.omissions.iter().filter(is_penalised).count();
        (self.omissions.len() - penalised, penalised)
    }

    pub fn omits(&self) -> bool {
        !self.omissions.is_empty()
    }

    /// `lp` in this frame, unless that is `lp` itself.
    pub fn restate(&self, lp: &Lp) -> Option<Lp> {
        if !self.omits() && !self.is_moved() && self.cost_unit == 1.0 {
            return None;
        }
        let (columns, mut cost) = (lp.columns(), lp.cost.clone());
        let shifted = |k: usize| {
            let ((lower, upper), origin) = (bounds(lp, k), self.origin(k));
            (lower - origin, upper - origin)
        };
        let (mut lower, mut upper): (Vec<f64>, Vec<f64>) =
            (0..columns + lp.rows()).map(shifted).unzip();
        let mut offset = lp.offset;
        offset += (cost.iter().zip(&self.origin).map(|(c, x)| c * x)).sum::<f64>();
        for &omission in &self.omissions {
            match omission {
                Omission::Lower(k) => lower[k] = f64::NEG_INFINITY,
                Omission::Upper(k) => upper[k] = f64::INFINITY,
                Omission::Penalised(j) => {
                    let value = cheaper_bound(lp, j) - self.origin(j);
                    offset += std::mem::take(&mut cost[j]) * value;
                    (lower[j], upper[j]) = (value, value);
                }
            }
        }
        cost.iter_mut().for_each(|cost| *cost /= self.cost_unit);
        Some(Lp {
            matrix: lp.matrix.clone(),
            cost,
            offset: offset / self.cost_unit,
            row_lower: lower.split_off(columns),
            row_upper: upper.split_off(columns),
            column_lower: lower,
            column_upper: upper,
        })
    }

    /// A point of the restated LP as one of `lp`.
    pub fn restore(&self, lp: &Lp, Point { mut x, mut y }: Point) -> Point {
        x.iter_mut().zip(&self.origin).for_each(|(x, at)| *x += at);
        y.iter_mut().for_each(|y| *y *= self.cost_unit);
        // Even the rounding of the shift would show, at such a price.
        for omission in &self.omissions {
            if let Omission::Penalised(j) = *omission {
                x[j] = cheaper_bound(lp, j);
            }
        }
        Point { x, y }
    }

    /// Whether `point` breaks a bound that is left out, or its duals would pay a penalty.
    pub fn is_too_narrow(&self, lp: &Lp, point: &Point) -> bool {
        self.omits() && self.omissions.iter().any(binds(lp, point))
    }

    /// Puts back all of those, and returns how many there were.
    pub fn put_back_binding(&mut self, lp: &Lp, point: &Point) -> usize {
        let (binds, before) = (binds(lp, point), self.omissions.len());
        self.omissions.retain(|omission| !binds(omission));
        before - self.omissions.len()
    }

    /// Returns how many omissions there were.
    pub fn put_back_all(&mut self) -> usize {
        std::mem::take(&mut self.omissions).len()
    }
}

fn binds(lp: &Lp, point: &Point) -> impl Fn(&Omission) -> bool {
    let values = with_activities(lp, point.x.clone());
    move |&omission| match omission {
        Omission::Lower(k) => values[k] < bounds(lp, k).0,
        Omission::Upper(k) => values[k] > bounds(lp, k).1,
        Omission::Penalised(j) => lp.matrix.column_dot(j, &point.y) / lp.cost[j] > 1.0,
    }
}

fn cheaper_bound(lp: &Lp, column: usize) -> f64 {
    if lp.cost[column] > 0.0 {
        lp.column_lower[column]
    } else {
        lp.column_upper[column]
    }
}

#[cfg(test)]
mod tests {
    use splitlp_kernels::sparse::SparseMatrix;

    use super::*;

    const INF: f64 = f64::INFINITY;

    /// The row x₀ + x₁ + x₂ ≥ 1.7e9 + 5, where x₀ is a time, x₁ has "no limit" and x₂ is a penalty.
    fn awkward() -> Lp {
        Lp {
            matrix: SparseMatrix::from_parts(1, vec![0, 1, 2, 3], vec![0; 3], vec![1.0; 3]),
            cost: vec![2.0, 3.0, 1e12],
            offset: 0.0,
            column_lower: vec![1.7e9, -1e9, 0.0],
            column_upper: vec![1.7e9 + 2.0, 1e9, INF],
            row_lower: vec![1.7e9 + 5.0],
            row_upper: vec![INF],
        }
    }

    #[test]
    fn an_awkward_lp_is_restated_in_small_numbers() {
        let (lp, frame) = (awkward(), Frame::of(&awkward()));
        let small = frame.restate(&lp).unwrap();
        assert_eq!(small.column_lower, [0.0, -INF, 0.0]);
        assert_eq!(small.column_upper, [2.0, INF, 0.0]);
        assert_eq!((small.row_lower[0], small.offset), (5.0, 3.4e9));
        assert_eq!(small.cost, [2.0, 3.0, 0.0]);
        assert!(Frame::of(&small).restate(&small).is_none());
        let (x, y) = (vec![2.0, 3.0, 0.0], vec![3.0]);
        assert_eq!(frame.restore(&lp, Point { x, y }).x[0], 1.7e9 + 2.0);
    }

    #[test]
    fn only_what_binds_is_put_back() {
        let (lp, mut frame) = (awkward(), Frame::of(&awkward()));
        let point = |x: f64, y: f64| Point {
            x: vec![1.7e9, x, 0.0],
            y: vec![y],
        };
        assert_eq!(frame.put_back_binding(&lp, &point(5.0, 3.0)), 0);
        assert_eq!(frame.put_back_binding(&lp, &point(2e9, 3.0)), 1);
        assert_eq!(frame.put_back_binding(&lp, &point(5.0, 2e12)), 1);
        assert_eq!(frame.omissions, [Omission::Lower(1)]);
    }
}
