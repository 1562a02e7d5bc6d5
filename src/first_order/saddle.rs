//! The standard form as the first-order method sees it: slack columns become ranges of their rows.
//!
//! A row's range is kept by a projection of its dual, which is exact and needs no gather, where a
//! slack column would trail a step behind.

use splitlp_kernels::simd::norm;

use crate::form::Form;

pub(super) struct Saddle<'a> {
    pub form: &'a Form,
    /// The range of each row's activity, less its slack's term.
    pub rows: Vec<Range>,
    /// Whether each column has become a range.
    pub is_slack: Vec<bool>,
    /// Pock and Chambolle's step length of each column: one over the sum of its entries' sizes.
    pub steps: Vec<f32>,
    /// For each row, the least that the sum of its working entries' sizes is taken to be.
    pub least_row_sizes: Vec<f64>,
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

    /// The end that a multiplier leans on, if there is one.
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
    pub fn new(form: &'a Form) -> Self {
        let matrix = &form.matrix;
        let step = |column: usize| {
            let size: f64 = matrix
                .slices(column)
                .1
                .iter()
                .map(|value| value.abs())
                .sum();
            if size > 0.0 { size.recip() as f32 } else { 1.0 }
        };
        let least_size = |row: usize| match norm(form.by_rows.slices(row).1) {
            0.0 => 1.0,
            largest => largest,
        };
        let equation = |&rhs: &f64| Range {
            lower: rhs,
            upper: rhs,
        };
        let mut saddle = Self {
            form,
            rows: form.rhs.iter().map(equation).collect(),
            is_slack: vec![false; form.columns()],
            steps: (0..form.columns()).map(step).collect(),
            least_row_sizes: (0..form.rows()).map(least_size).collect(),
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
