//! The optimality conditions, measured entry by entry on a model.

use splitlp_kernels::long::Long;
use splitlp_kernels::spread::{Piece, RowSums, Summand};
use splitlp_kernels::team::Team;

use super::cone::Sum;
use crate::cost::VECTOR_GRAIN;
use crate::model::units::Magnitudes;
use crate::model::{Lp, Point};
use crate::residuals::Residuals;

/// A point with everything that follows from it.
#[derive(Clone, Debug)]
pub(crate) struct Assessed {
    /// Within the column bounds, and with no dual that leans on a missing bound.
    pub point: Point,
    pub activities: Vec<f64>,
    pub reduced_costs: Vec<f64>,
    pub objective: f64,
    pub residuals: Residuals,
}

impl Assessed {
    /// Whether this is the better answer of the two. A nearly optimal point comes first, and then a
    /// feasible one, by its objective: its values are of use however poor its duals are.
    pub fn is_better_than(&self, other: &Self, tolerance: f64) -> bool {
        let rank = |point: &Self| match point.residuals.worst() {
            worst if worst <= NEARLY_OPTIMAL.max(tolerance) => (0, worst),
            _ if point.residuals.primal <= tolerance && point.objective.is_finite() => {
                (1, point.objective)
            }
            worst => (2, worst),
        };
        rank(self) < rank(other)
    }
}

/// A point with no larger residual is preferred to any that is merely feasible.
const NEARLY_OPTIMAL: f64 = 1e-4;
/// What the measures put down to rounding, and the sizes that they go by.
struct Allowances {
    /// A row counts as no larger than if its x were about this, however large x is.
    row_reach: f64,
    /// The share of a row's terms that its violation may owe to rounding, here and in the solve. Likewise
    /// for a column's terms and its reduced cost.
    row_rounding: f64,
    /// The same for the gap, whose terms are the products yᵢ·aᵢⱼ·xⱼ.
    gap_rounding: f64,
    /// A point that has drifted far out could pass any gap off as rounding. So no more is excused than
    /// this share of the objective, and the rounding of the [`turnover`].
    most_gap_rounding: f64,
    /// A bound from this size on may stand for none, unless it keeps its variable from zero.
    huge_bound: f64,
    /// Where large terms cancel in the objective, the gap is measured against this share of them.
    cancellation: f64,
}

const ALLOW: Allowances = Allowances {
    row_reach: 40.0,
    row_rounding: 1e-14,
    gap_rounding: 2.0 * f64::EPSILON,
    most_gap_rounding: 5e-7,
    huge_bound: 1e9,
    cancellation: 1e-4,
};

/// What a row's entries add up to at a point.
#[derive(Clone, Copy, Default)]
struct Row {
    activity: f64,
    terms: f64,
    largest_entry: f64,
}

impl Summand for Row {
    fn absorb(&mut self, other: &Self) {
        self.activity += other.activity;
        self.terms += other.terms;
        self.largest_entry = self.largest_entry.max(other.largest_entry);
    }
}

impl Row {
    fn residual(&self, lower: f64, upper: f64) -> f64 {
        let violation = (lower - self.activity).max(self.activity - upper);
        let size = (1.0 + self.terms).min(greatest_size(self.largest_entry));
        (violation - ALLOW.row_rounding * self.terms) / size
    }
}

/// The most that a row's violation is divided by.
pub(super) fn greatest_size(largest_entry: f64) -> f64 {
    ALLOW.row_reach * (1.0 + largest_entry)
}

/// Measures `point` on `lp`. `docs/answers.md` states the three measures and the reasons for them.
///
/// Each row and column is held to its own terms, so one huge bound or penalty loosens nothing. A
/// large x excuses only its own rounding, so a variable's origin loosens nothing either.
pub(crate) fn assess(lp: &Lp, point: Point, tolerance: f64, team: &Team) -> Assessed {
    measure(lp, point, tolerance, false, team)
}

/// The same for the point of a basis. Its duals cannot have drifted, so large ones excuse all the
/// rounding that they cause. Elsewhere only that of terms beyond a row's size is excused.
pub(crate) fn assess_vertex(lp: &Lp, point: Point, tolerance: f64, team: &Team) -> Assessed {
    measure(lp, point, tolerance, true, team)
}

/// What some rows or columns add to the measures.
#[derive(Clone, Copy, Default)]
struct Findings {
    /// The worst of them: a primal one for rows, and a dual one for columns.
    residual: f64,
    /// The sum of each multiplier times the distance from its bound.
    gap: Sum,
    /// The part of the gap's terms that is beyond their rows' sizes.
    far_terms: f64,
}

impl Findings {
    fn merge(self, other: Self) -> Self {
        Self {
            residual: worse(self.residual, other.residual),
            gap: self.gap.merge(other.gap),
            far_terms: self.far_terms + other.far_terms,
        }
    }
}

/// Puts a piece of `x` within its bounds, and adds it to the `rows`. Returns its cost at the origins,
/// and from there on.
fn add_columns(lp: &Lp, piece: Piece<'_>, x: &mut [f64], rows: &mut [Row]) -> [Sum; 2] {
    let (mut at_origin, mut from_origin) = (Sum::default(), Sum::default());
    for (j, x) in piece.columns.clone().zip(x) {
        *x = x.max(lp.column_lower[j]).min(lp.column_upper[j]);
        let origin = lp.origin(j);
        at_origin.add(lp.cost[j] * origin);
        from_origin.add(lp.cost[j] * (*x - origin));
        for (place, value) in piece.entries(j) {
            let row = &mut rows[place];
            row.activity += value * *x;
            row.terms += (value * *x).abs();
            row.largest_entry = row.largest_entry.max(value.abs());
        }
    }
    [at_origin, from_origin]
}

/// The rows from `first` on. A dual that leans on a missing bound becomes zero.
fn measure_rows(lp: &Lp, rows: &[Row], first: usize, y: &mut [f64]) -> Findings {
    let mut found = Findings::default();
    for (i, y) in (first..).zip(y) {
        let (row, lower, upper) = (rows[i], lp.row_lower[i], lp.row_upper[i]);
        found.residual = worse(found.residual, row.residual(lower, upper));
        let bound = if *y > 0.0 { lower } else { upper };
        if bound.is_finite() {
            found.gap.value += *y * (row.activity - bound);
            found.gap.size += y.abs() * row.terms;
            found.far_terms += y.abs() * (row.terms - greatest_size(row.largest_entry)).max(0.0);
        } else {
            *y = 0.0;
        }
    }
    found
}

/// The columns from `first` on, where `unit` is that of the costs.
fn measure_columns(
    lp: &Lp,
    Point { x, y }: &Point,
    (unit, tolerance): (f64, f64),
    first: usize,
    reduced_costs: &mut [f64],
) -> Findings {
    let mut found = Findings::default();
    for (j, reduced_cost) in (first..).zip(reduced_costs) {
        let (mut excess, mut size) = (lp.cost[j], unit + lp.cost[j].abs());
        for (i, value) in lp.matrix.column(j) {
            excess -= value * y[i];
            size += (value * y[i]).abs();
        }
        let bound = if excess > 0.0 {
            lp.column_lower[j]
        } else {
            lp.column_upper[j]
        };
        // Rounding times a distant bound would open a gap that no iteration can close. Such an
        // excess is a dual residual, as it is where the bound is missing. So is one that is all rounding.
        let origin = lp.origin(j);
        let is_distant = (bound - origin).abs() > 1e3 * (1.0 + (x[j] - origin).abs());
        let negligible = if is_distant {
            tolerance
        } else {
            ALLOW.row_rounding
        };
        if bound.is_finite() && excess.abs() >= negligible * size {
            *reduced_cost = excess;
            found.gap.value += excess * (x[j] - bound);
        } else {
            found.residual = worse(found.residual, excess.abs() / size);
            found.gap.value += excess * (x[j] - origin);
        }
    }
    found
}

fn measure(lp: &Lp, mut point: Point, tolerance: f64, is_vertex: bool, team: &Team) -> Assessed {
    let mut rows = team.collect(lp.rows(), VECTOR_GRAIN, |_| Row::default());
    let add = |piece: Piece<'_>, x: &mut [f64], rows: &mut [Row]| add_columns(lp, piece, x, rows);
    let spent =
        RowSums::new(&lp.matrix, team).update(&lp.matrix, &mut point.x, &mut rows, team, add);
    let [at_origin, from_origin] = [0, 1].map(|k| {
        spent
            .iter()
            .map(|sums| sums[k])
            .fold(Sum::default(), Sum::merge)
    });

    let on_rows = |first: usize, y: &mut [f64]| measure_rows(lp, &rows, first, y);
    let of_rows = team.update(&mut point.y, VECTOR_GRAIN, on_rows, Findings::merge);

    let costs = Magnitudes::of(lp.cost.iter().copied());
    let (unit, mut reduced_costs) = (costs.cost_unit(), vec![0.0; lp.columns()]);
    let on_columns =
        |first: usize, z: &mut [f64]| measure_columns(lp, &point, (unit, tolerance), first, z);
    let of_columns = team.update(
        &mut reduced_costs,
        VECTOR_GRAIN,
        on_columns,
        Findings::merge,
    );

    let (Point { x, y }, Findings { gap, far_terms, .. }) = (&point, of_rows.merge(of_columns));
    let mut total = at_origin.value + from_origin.value;
    let mut of_turnover = 0.0;
    if total.abs().min((total + lp.offset).abs())
        < ALLOW.cancellation * (at_origin.size + from_origin.size)
    {
        of_turnover = ALLOW.gap_rounding * turnover(lp, x);
        total = exact_cost(lp, x)
            - priced_rounding(lp, x, y, &rows)
                .max(-of_turnover)
                .min(of_turnover);
    }
    let objective = total + lp.offset;
    let size = total.abs().min(objective.abs());
    // Penalties can set the unit by their number. Unless the duals bear that out, the least cost does.
    let unit = unit.min(costs.least_cost() + ALLOW.cancellation * gap.size);
    let excusing = if is_vertex { gap.size } else { far_terms };
    let rounding =
        of_turnover + (ALLOW.gap_rounding * excusing).min(ALLOW.most_gap_rounding * (unit + size));
    let scale = unit + size.min(from_origin.value.abs());
    let residuals = Residuals {
        primal: of_rows.residual,
        dual: of_columns.residual,
        gap: worse(0.0, (gap.value.abs() - rounding) / scale),
    };
    Assessed {
        point,
        activities: team.collect(rows.len(), VECTOR_GRAIN, |i| rows[i].activity),
        reduced_costs,
        objective,
        residuals,
    }
}

/// The size of the objective's terms, Σ|cⱼ·xⱼ| from the origins, as far as the data account for it:
/// an xⱼ far beyond every bound and right-hand side has drifted, and counts as if it had not.
fn turnover(lp: &Lp, x: &[f64]) -> f64 {
    let columns = lp.column_lower.iter().zip(&lp.column_upper);
    let pairs = columns.chain(lp.row_lower.iter().zip(&lp.row_upper));
    let largest = pairs.fold(0.0, |most: f64, (&lower, &upper)| {
        let ordinary = [lower.abs(), upper.abs()]
            .into_iter()
            .filter(|&size| size < ALLOW.huge_bound);
        ordinary.fold(most.max(lower).max(-upper), f64::max)
    });
    let term =
        |j: usize| lp.cost[j].abs() * (x[j] - lp.origin(j)).abs().min(ALLOW.row_reach * largest);
    (0..lp.columns()).map(term).sum()
}

/// c·x with one rounding, however its terms cancel.
fn exact_cost(lp: &Lp, x: &[f64]) -> f64 {
    let mut sum = Long::default();
    (lp.cost.iter().zip(x)).for_each(|(&cost, &x)| sum.add_product(cost, x));
    sum.value()
}

/// What the last digits of x add to the objective: for each row that is on its bound but for
/// rounding, its dual times the exact amount by which it is off.
fn priced_rounding(lp: &Lp, x: &[f64], y: &[f64], rows: &[Row]) -> f64 {
    let mut activities = vec![Long::default(); rows.len()];
    for (j, &x) in x.iter().enumerate().filter(|entry| *entry.1 != 0.0) {
        lp.matrix
            .column(j)
            .for_each(|(i, value)| activities[i].add_product(value, x));
    }
    let priced = |i: usize| {
        let bound = if y[i] > 0.0 {
            lp.row_lower[i]
        } else {
            lp.row_upper[i]
        };
        let miss = (activities[i] - bound.into()).value();
        (miss.abs() <= ALLOW.row_rounding * rows[i].terms).then_some(y[i] * miss)
    };
    (0..rows.len()).filter_map(priced).sum()
}

/// Whether `rival` shows that `claimed` is no optimum: it costs less by more than the tolerance, even
/// after paying for each violation of a row at the dual of `claimed`.
pub(crate) fn undercuts(lp: &Lp, rival: &Assessed, claimed: &Assessed, tolerance: f64) -> bool {
    let (mut saving, mut terms) = (claimed.objective - rival.objective, 0.0);
    for (i, (&activity, y)) in rival.activities.iter().zip(&claimed.point.y).enumerate() {
        let violation = (lp.row_lower[i] - activity).max(activity - lp.row_upper[i]);
        saving -= y.abs() * violation.max(0.0);
    }
    for (j, cost) in lp.cost.iter().enumerate() {
        let priced = lp
            .matrix
            .column(j)
            .map(|(i, value)| (value * claimed.point.y[i]).abs());
        let reach = rival.point.x[j].abs().max(claimed.point.x[j].abs());
        terms += reach * (cost.abs() + priced.sum::<f64>());
    }
    saving - ALLOW.gap_rounding * terms > tolerance * (lp.cost_unit() + claimed.objective.abs())
}

/// The larger, where NaN is larger than anything.
fn worse(known: f64, new: f64) -> f64 {
    if new.is_nan() {
        f64::INFINITY
    } else {
        known.max(new)
    }
}

#[cfg(test)]
mod tests {
    use splitlp_kernels::sparse::SparseMatrix;

    use super::*;

    /// Minimise x + 2y with x + y ≥ 3 and both within ±1e12, y ≥ 0.
    fn residuals(x: [f64; 2], dual: f64) -> Residuals {
        let lp = Lp {
            matrix: SparseMatrix::from_parts(1, vec![0, 1, 2], vec![0, 0], vec![1.0, 1.0]),
            cost: vec![1.0, 2.0],
            offset: 1e9,
            column_lower: vec![-1e12, 0.0],
            column_upper: vec![1e12, 1e12],
            row_lower: vec![3.0],
            row_upper: vec![f64::INFINITY],
        };
        assess(
            &lp,
            Point {
                x: x.to_vec(),
                y: vec![dual],
            },
            1e-8,
            &Team::new(1),
        )
        .residuals
    }

    #[test]
    fn rounding_against_a_huge_bound_opens_no_gap() {
        assert!(residuals([3.0, 0.0], 1.0 + 1e-15).worst() < 1e-14);
    }

    #[test]
    fn each_fault_shows_whatever_the_bounds_and_the_constant() {
        assert!((residuals([2.0, 0.0], 1.0).primal - 1.0 / 3.0).abs() < 1e-12);
        assert!((residuals([2.0, 1.0], 1.0).gap - 1.0 / 5.0).abs() < 1e-12);
        assert!(residuals([3.0, 0.0], 1.001).gap > 1.0);
        assert!(residuals([3.0, 0.0], f64::NAN).worst() > 1.0);
    }

    /// Minimise 800·(bought − sold) with bought ≥ sold ≥ `demand`.
    fn trade_lp(demand: f64) -> Lp {
        Lp {
            matrix: SparseMatrix::from_parts(1, vec![0, 1, 2], vec![0, 0], vec![1.0, -1.0]),
            cost: vec![800.0, -800.0],
            offset: 0.0,
            column_lower: vec![0.0, demand],
            column_upper: vec![1e15; 2],
            row_lower: vec![0.0],
            row_upper: vec![f64::INFINITY],
        }
    }

    /// Its point that buys `extra` more than it sells.
    fn trade(demand: f64, sold: f64, extra: f64) -> Assessed {
        let (x, y) = (vec![sold + extra, sold], vec![800.0]);
        assess(&trade_lp(demand), Point { x, y }, 1e-8, &Team::new(1))
    }

    #[test]
    fn a_turnover_excuses_its_rounding_unless_it_is_drift() {
        let last_digit = 1e7_f64.next_up() - 1e7;
        assert_eq!(trade(1e7, 1e7, last_digit).residuals.gap, 0.0);
        assert_eq!(trade(1e7, 1e7, last_digit).objective, 0.0);
        assert!(trade(1e7, 1e7, 1e-7).residuals.gap > 1e-6);
        assert!(trade(1.0, 1e7, last_digit).residuals.gap > 1e-7);
    }

    #[test]
    fn a_feasible_point_beats_all_but_a_nearly_optimal_one() {
        let with = |primal: f64, gap: f64, objective: f64| Assessed {
            residuals: Residuals {
                primal,
                dual: 0.0,
                gap,
            },
            objective,
            ..trade(1.0, 1.0, 0.0)
        };
        let ranked = [
            with(0.0, 1e-7, 5.0),
            with(1e-6, 1e-6, 4.9),
            with(0.0, 1e20, 5.0),
            with(0.0, 0.1, 6.0),
            with(1e-3, 0.0, 4.0),
            with(1.0, 0.0, 3.0),
        ];
        for pair in ranked.windows(2) {
            assert!(
                pair[0].is_better_than(&pair[1], 1e-8) && !pair[1].is_better_than(&pair[0], 1e-8)
            );
        }
    }

    #[test]
    fn only_a_saving_that_violations_do_not_explain_undercuts() {
        let (lp, best) = (trade_lp(1.0), trade(1.0, 1.0, 0.0));
        assert!(undercuts(&lp, &best, &trade(1.0, 1.0, 1e-6), 1e-8));
        assert!(!undercuts(&lp, &trade(1.0, 1.0, -1e-6), &best, 1e-8));
    }

    /// Minimise `unit`·end with end − start ≥ 5, both from `now` on, at a start of `now`.
    fn schedule(now: f64, unit: f64, length: f64, dual: f64) -> Residuals {
        let lp = Lp {
            matrix: SparseMatrix::from_parts(1, vec![0, 1, 2], vec![0, 0], vec![-1.0, 1.0]),
            cost: vec![0.0, unit],
            offset: 0.0,
            column_lower: vec![now; 2],
            column_upper: vec![f64::INFINITY; 2],
            row_lower: vec![5.0],
            row_upper: vec![f64::INFINITY],
        };
        let (x, y) = (vec![now, now + length], vec![dual * unit]);
        assess(&lp, Point { x, y }, 1e-8, &Team::new(1)).residuals
    }

    #[test]
    fn neither_the_origin_nor_the_unit_of_cost_hides_a_fault() {
        for now in [0.0, 1.7e9] {
            for unit in [1e-9, 1.0, 1e9] {
                assert_eq!(schedule(now, unit, 5.0, 1.0).worst(), 0.0);
                assert!(schedule(now, unit, 4.99, 1.0).primal > 1e-4);
                assert!(schedule(now, unit, 5.01, 1.0).gap > 1e-3);
                assert!(schedule(now, unit, 5.0, 1.01).dual > 1e-3);
            }
        }
    }
}
