//! The scaled standard form that the interior point and first-order methods work on.

mod parameters;
pub(crate) mod scaling;

use std::borrow::Cow;

use splitlp_kernels::sparse::{SparseMatrix, write_entries};
use splitlp_kernels::team::Team;

use crate::cost::VECTOR_GRAIN;
use crate::model::{Lp, Point};
use parameters::SHAPING;
use scaling::{Scale, is_well_scaled};

/// Columns of this many entries or more count as of one length.
const LONG_COLUMN: u8 = 8;

/// Minimise `cost·x + offset` subject to `matrix·x = rhs` and bounds.
///
/// Each inequality row has a slack column, a column with only an upper bound is negated, and fixed
/// columns are gone. Columns come in the order boxed, bounded below only, free. So each finite
/// bound is a *term*: term k < `bounded` is column k's lower bound, and term `bounded + k` is
/// column k's upper bound. Bounds are never shifted to zero, which would cost digits when they
/// are huge.
pub(crate) struct Form<'a> {
    pub matrix: Cow<'a, SparseMatrix>,
    /// The transpose of `matrix`.
    pub by_rows: SparseMatrix,
    pub rhs: Vec<f64>,
    pub cost: Cow<'a, [f64]>,
    pub offset: f64,
    /// The least that the gap may be measured against, in the unit of `cost`.
    pub least_cost: f64,
    /// Term k states `±x ≥ bounds[k]`: the lower bound, or the upper bound negated.
    pub bounds: Cow<'a, [f64]>,
    /// Columns with both bounds.
    pub boxed: usize,
    /// Columns with any bound.
    pub bounded: usize,
    /// Where first-order steps on another form of this LP have ended, if any have.
    pub start: Option<Start>,
    /// What each column stands for. It is empty if they are the LP's own.
    meanings: Vec<Meaning>,
    row_scale: Vec<f64>,
}

/// A point of the form that is near its optimum, and the primal weight of the steps that found it.
pub(crate) struct Start {
    pub point: Point,
    pub weight: f64,
}

/// A column of the form that is being made.
#[derive(Clone, Copy)]
struct Column {
    origin: Origin,
    factor: f64,
    lower: f64,
    upper: f64,
}

/// The original variable is `factor` times the form's.
#[derive(Clone, Copy)]
struct Meaning {
    origin: Origin,
    factor: f64,
}

#[derive(Clone, Copy)]
enum Origin {
    Structural(u32),
    /// The row's activity less its right-hand side.
    Slack(u32),
}

impl Column {
    fn new(origin: Origin, scale: f64, lower: f64, upper: f64) -> Self {
        if lower.is_infinite() && upper.is_finite() {
            Self {
                origin,
                factor: -scale,
                lower: -upper / scale,
                upper: f64::INFINITY,
            }
        } else {
            Self {
                origin,
                factor: scale,
                lower: lower / scale,
                upper: upper / scale,
            }
        }
    }

    fn finite_bounds(&self) -> usize {
        usize::from(self.lower.is_finite()) + usize::from(self.upper.is_finite())
    }
}

/// The right-hand side of a row: its bound nearest to zero. A huge bound stays on the slack, where
/// it does not swamp the other rows' residuals.
fn anchor(lower: f64, upper: f64) -> f64 {
    let nearest = if lower.abs() < upper.abs() {
        lower
    } else {
        upper
    };
    if nearest.abs() < SHAPING.huge_bound {
        nearest
    } else {
        0.0f64.clamp(lower, upper)
    }
}

/// Columns of one length side by side make the loops over them predictable. Long ones count alike.
fn length_class(lp: &Lp, column: usize) -> u8 {
    lp.matrix.span(column).len().min(LONG_COLUMN.into()) as u8
}

impl<'a> Form<'a> {
    /// Like [`new`](Self::new), but an LP that is in this form already lends its matrix.
    pub fn sharing(lp: &'a Lp, team: &Team) -> Self {
        let ends_run = |&column: &usize| length_class(lp, column) != length_class(lp, column - 1);
        let is_in_form = lp.row_lower == lp.row_upper
            && lp.column_lower.iter().all(|lower| lower.is_finite())
            && lp.column_upper.iter().all(|upper| upper.is_infinite())
            && is_well_scaled(lp.matrix.stored_values())
            && SHAPING.long_run * (1..lp.columns()).filter(ends_run).count() <= lp.columns();
        if !is_in_form {
            return Self::new(lp, team);
        }
        Self {
            matrix: Cow::Borrowed(&lp.matrix),
            by_rows: lp.matrix.transposed(),
            rhs: lp.row_lower.clone(),
            cost: Cow::Borrowed(&lp.cost),
            offset: lp.offset,
            least_cost: 1.0,
            bounds: Cow::Borrowed(&lp.column_lower),
            boxed: 0,
            bounded: lp.columns(),
            start: None,
            meanings: Vec::new(),
            row_scale: vec![1.0; lp.rows()],
        }
    }

    /// No bounds of `lp` may cross.
    pub fn new(lp: &Lp, team: &Team) -> Self {
        let scale = Scale::of(&lp.matrix, team);
        let mut rhs: Vec<f64> = lp
            .row_lower
            .iter()
            .zip(&lp.row_upper)
            .map(|(&low, &up)| anchor(low, up))
            .collect();
        let column_of = |origin: Origin| match origin {
            Origin::Structural(j) => {
                let j = j as usize;
                Column::new(
                    origin,
                    scale.columns[j],
                    lp.column_lower[j],
                    lp.column_upper[j],
                )
            }
            Origin::Slack(i) => {
                let (lower, upper) = (lp.row_lower[i as usize], lp.row_upper[i as usize]);
                let side = anchor(lower, upper);
                Column::new(
                    origin,
                    1.0 / scale.rows[i as usize],
                    lower - side,
                    upper - side,
                )
            }
        };
        let origins = arrange(lp, column_of, team);
        let columns = team.collect(origins.len(), VECTOR_GRAIN, |k| column_of(origins[k]));
        drop(origins);
        let mut offset = lp.offset;
        for j in (0..lp.columns()).filter(|&j| lp.column_lower[j] >= lp.column_upper[j]) {
            lp.matrix.add_column(j, -lp.column_lower[j], &mut rhs);
            offset += lp.cost[j] * lp.column_lower[j];
        }
        rhs.iter_mut()
            .zip(&scale.rows)
            .for_each(|(rhs, factor)| *rhs *= factor);

        let boxed = columns.partition_point(|column| column.finite_bounds() == 2);
        let bounded = columns.partition_point(|column| column.finite_bounds() > 0);
        let bounds = team.collect(bounded + boxed, VECTOR_GRAIN, |term| {
            match term.checked_sub(bounded) {
                None => columns[term].lower,
                Some(column) => -columns[column].upper,
            }
        });
        let (matrix, cost) = assemble(lp, &columns, &scale.rows, team);
        let meanings = team.collect(columns.len(), VECTOR_GRAIN, |k| {
            let Column { origin, factor, .. } = columns[k];
            Meaning { origin, factor }
        });
        drop(columns);
        let by_rows = matrix.transposed();
        Self {
            matrix: Cow::Owned(matrix),
            by_rows,
            rhs,
            cost: Cow::Owned(cost),
            offset,
            least_cost: 1.0,
            bounds: Cow::Owned(bounds),
            boxed,
            bounded,
            start: None,
            meanings,
            row_scale: scale.rows,
        }
    }

    /// Sets the start to a `point` of the LP from which the form was made. Slacks are left at zero.
    pub fn starting_at(mut self, point: &Point, weight: f64) -> Self {
        let value = |column: Meaning| match column.origin {
            Origin::Structural(j) => point.x[j as usize] / column.factor,
            Origin::Slack(_) => 0.0,
        };
        let point = Point {
            x: (0..self.columns())
                .map(|k| value(self.meaning(k)))
                .collect(),
            y: point
                .y
                .iter()
                .zip(&self.row_scale)
                .map(|(y, scale)| y / scale)
                .collect(),
        };
        self.start = Some(Start { point, weight });
        self
    }

    fn meaning(&self, column: usize) -> Meaning {
        self.meanings.get(column).copied().unwrap_or(Meaning {
            origin: Origin::Structural(column as u32),
            factor: 1.0,
        })
    }

    pub fn rows(&self) -> usize {
        self.matrix.rows()
    }

    pub fn columns(&self) -> usize {
        self.matrix.columns()
    }

    pub fn free_columns(&self) -> usize {
        self.columns() - self.bounded
    }

    /// The number of finite bounds.
    pub fn terms(&self) -> usize {
        self.bounds.len()
    }

    /// The column that a term bounds, and its sign there.
    #[inline]
    pub fn column_of(&self, term: usize) -> (usize, f64) {
        if term < self.bounded {
            (term, 1.0)
        } else {
            (term - self.bounded, -1.0)
        }
    }

    /// `value(lower term) + upper_sign * value(upper term)`, over the terms that a column has.
    #[inline]
    pub fn over_terms(&self, column: usize, upper_sign: f64, value: impl Fn(usize) -> f64) -> f64 {
        if column < self.boxed {
            value(column) + upper_sign * value(self.bounded + column)
        } else if column < self.bounded {
            value(column)
        } else {
            0.0
        }
    }

    /// What a column stands for in `lp`, counting its columns first and then its rows.
    pub fn variable(&self, lp: &Lp, column: usize) -> usize {
        match self.meaning(column).origin {
            Origin::Structural(j) => j as usize,
            Origin::Slack(i) => lp.columns() + i as usize,
        }
    }

    /// A point of `lp`, from which this form was made, within its column bounds. `multiplier` gives
    /// a column's reduced cost.
    pub fn point(
        &self,
        lp: &Lp,
        scaled_x: &[f64],
        scaled_y: &[f64],
        multiplier: impl Fn(usize) -> f64,
    ) -> Point {
        let mut x = lp.column_lower.clone();
        let unscaled = scaled_y.iter().zip(&self.row_scale).map(|(y, s)| y * s);
        let mut y: Vec<f64> = unscaled.collect();
        for (k, scaled) in scaled_x.iter().enumerate() {
            let column = self.meaning(k);
            match column.origin {
                Origin::Structural(j) => {
                    let j = j as usize;
                    x[j] = (column.factor * scaled).clamp(lp.column_lower[j], lp.column_upper[j]);
                }
                // The slack's own dual has the right sign, and stays accurate when it is tiny.
                Origin::Slack(i) => {
                    y[i as usize] = multiplier(k) / column.factor;
                }
            }
        }
        Point { x, y }
    }
}

/// The variables that are not fixed, in the form's order: by their bounds, and then by their length.
fn arrange(lp: &Lp, column_of: impl Fn(Origin) -> Column + Sync, team: &Team) -> Vec<Origin> {
    const LENGTHS: u8 = LONG_COLUMN + 1;
    let origin = |variable: usize| match variable.checked_sub(lp.columns()) {
        None => Origin::Structural(variable as u32),
        Some(row) => Origin::Slack(row as u32),
    };
    let class = |variable: usize| {
        let (can_move, length) = match variable.checked_sub(lp.columns()) {
            None => (
                lp.column_lower[variable] < lp.column_upper[variable],
                length_class(lp, variable),
            ),
            Some(row) => (lp.row_lower[row] < lp.row_upper[row], 1),
        };
        can_move.then(|| (2 - column_of(origin(variable)).finite_bounds() as u8) * LENGTHS + length)
    };
    let classes = team.collect(lp.columns() + lp.rows(), VECTOR_GRAIN, class);
    let mut members = vec![Vec::new(); usize::from(3 * LENGTHS)];
    for (variable, class) in classes.into_iter().enumerate() {
        class.inspect(|&class| members[usize::from(class)].push(origin(variable)));
    }
    members.concat()
}

/// The scaled matrix and costs.
fn assemble(
    lp: &Lp,
    columns: &[Column],
    row_scale: &[f64],
    team: &Team,
) -> (SparseMatrix, Vec<f64>) {
    let length = |k: usize| match columns[k].origin {
        Origin::Structural(j) => lp.matrix.span(j as usize).len(),
        Origin::Slack(_) => 1,
    };
    let fill = |k: usize, rows: &mut [u32], values: &mut [f64]| {
        let scaled = |(row, value): (usize, f64)| (row, value * row_scale[row] * columns[k].factor);
        match columns[k].origin {
            Origin::Structural(j) => {
                write_entries(lp.matrix.column(j as usize).map(scaled), rows, values)
            }
            Origin::Slack(i) => (rows[0], values[0]) = (i, scaled((i as usize, -1.0)).1),
        }
    };
    let cost = team.collect(columns.len(), VECTOR_GRAIN, |k| match columns[k].origin {
        Origin::Structural(j) => lp.cost[j as usize] * columns[k].factor,
        Origin::Slack(_) => 0.0,
    });
    let matrix = SparseMatrix::from_columns((lp.rows(), columns.len()), length, fill, team);
    (matrix.share_values(), cost)
}
