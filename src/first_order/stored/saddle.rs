//! The standard form as the first-order method sees it: slack columns become ranges of their rows.
//!
//! A row's range is kept by a projection of its dual, which is exact and needs no gather, where a
//! slack column would trail a step behind.

use splitlp_kernels::team::Team;

use super::metric::Metric;
use crate::form::Form;

pub(super) struct Saddle<'a> {
    pub form: &'a Form<'a>,
    /// The range of each row's activity, less its slack's term.
    pub rows: Vec<Range>,
    /// Whether each column has become a range.
    pub is_slack: Vec<bool>,
    pub metric: Metric,
    slacks: Vec<usize>,
}

#[derive(Clone, Copy)]
pub(super) struct Range {
    pub lower: f64,
    pub upper: f64,
}

impl Range {
    pub fn nearest(self, value: f64) -> f64 {
        let raised = if value > self.lower {
            value
        } else {
            self.lower
        };
        if raised < self.upper {
            raised
        } else {
            self.upper
        }
    }

    /// The end of the range that a multiplier's sign selects, if it is finite.
    pub fn support(self, multiplier: f64) -> Option<f64> {
        Some(if multiplier > 0.0 {
            self.lower
        } else {
            self.upper
        })
        .filter(|end| end.is_finite())
    }
}

impl<'a> Saddle<'a> {
    pub fn new(form: &'a Form<'a>, team: &Team) -> Self {
        let matrix = &form.matrix;
        let equation = |&rhs: &f64| Range {
            lower: rhs,
            upper: rhs,
        };
        let mut saddle = Self {
            form,
            rows: form.rhs.iter().map(equation).collect(),
            is_slack: vec![false; form.columns()],
            metric: Metric::new(form, team),
            slacks: Vec::new(),
        };
        let mut has_slack = vec![false; form.rows()];
        for column in (0..form.columns()).filter(|&column| form.cost[column] == 0.0) {
            if let (&[row], &[entry]) = matrix.slices(column)
                && !std::mem::replace(&mut has_slack[row as usize], true)
            {
                let Range { lower, upper } = saddle.column(column);
                let [a, b] = [lower, upper].map(|end| form.rhs[row as usize] - entry * end);
                saddle.rows[row as usize] = Range {
                    lower: a.min(b),
                    upper: a.max(b),
                };
                saddle.is_slack[column] = true;
                saddle.slacks.push(column);
            }
        }
        saddle
    }

    #[inline]
    pub fn column(&self, column: usize) -> Range {
        let Form {
            bounds,
            boxed,
            bounded,
            ..
        } = self.form;
        Range {
            lower: if column < *bounded {
                bounds[column]
            } else {
                f64::NEG_INFINITY
            },
            upper: if column < *boxed {
                -bounds[bounded + column]
            } else {
                f64::INFINITY
            },
        }
    }

    /// `x` with the slacks that fit the rows' `activities` best.
    pub fn with_slacks(&self, x: &[f64], activities: &[f64]) -> Vec<f64> {
        let mut x = x.to_vec();
        for &column in &self.slacks {
            for (row, entry) in self.form.matrix.column(column) {
                x[column] =
                    (self.column(column)).nearest((self.form.rhs[row] - activities[row]) / entry);
            }
        }
        x
    }
}
