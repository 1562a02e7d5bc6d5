//! The scales and step lengths of a stored matrix's rows and columns. `scales` has the rules.

use std::ops::Range;

use splitlp_kernels::simd::norm;
use splitlp_kernels::team::Team;

use crate::cost::VECTOR_GRAIN;
use crate::first_order::parameters::STEPPING;
use crate::first_order::scales::{Moves, followed};
use crate::form::Form;

pub(super) struct Metric {
    row_scales: Vec<f32>,
    column_scales: Vec<f32>,
    /// τ, at a primal weight of one.
    column_steps: Vec<f32>,
    /// A row with few working columns, or none, must not take steps without limit. Its sum counts as
    /// at least its largest entry.
    least_row_sizes: Vec<f64>,
}

impl Metric {
    pub fn new(form: &Form, team: &Team) -> Self {
        let least_size = |row: usize| match norm(form.by_rows.slices(row).1) {
            0.0 => 1.0,
            largest => largest,
        };
        let mut metric = Self {
            row_scales: vec![1.0; form.rows()],
            column_scales: vec![1.0; form.columns()],
            column_steps: vec![1.0; form.columns()],
            least_row_sizes: team.collect(form.rows(), VECTOR_GRAIN, least_size),
        };
        metric.set_column_steps(form, team);
        metric
    }

    /// Adapts the scales to the way that `x` and `y` have come. Each is given at its anchor, and now.
    pub fn adapt(&mut self, form: &Form, x: [&[f64]; 2], y: [&[f64]; 2], team: &Team) {
        follow(&mut self.row_scales, y, STEPPING.row_floor, team);
        follow(&mut self.column_scales, x, STEPPING.column_floor, team);
        self.set_column_steps(form, team);
    }

    #[inline]
    pub fn column_step(&self, column: usize) -> f64 {
        self.column_steps[column].into()
    }

    /// What an `entry` of a working column adds to its row's size.
    #[inline]
    pub fn size(&self, column: usize, entry: f64) -> f64 {
        entry.abs() * f64::from(self.column_scales[column])
    }

    /// σ, at a primal weight of one, where the row's working entries have this total `size`.
    #[inline]
    pub fn row_step(&self, row: usize, size: f64) -> f64 {
        f64::from(self.row_scales[row]) / size.max(self.least_row_sizes[row])
    }

    fn set_column_steps(&mut self, form: &Form, team: &Team) {
        let (rows, columns) = (&self.row_scales, &self.column_scales);
        team.assign(&mut self.column_steps, VECTOR_GRAIN, |column, step| {
            let term = |(row, entry): (usize, f64)| entry.abs() as f32 * rows[row];
            let size: f32 = form.matrix.column(column).map(term).sum();
            *step = columns[column] / if size > 0.0 { size } else { 1.0 };
        });
    }
}

fn follow(scales: &mut [f32], [from, to]: [&[f64]; 2], floor: f32, team: &Team) {
    let distance = |k: usize| (to[k] - from[k]).abs();
    let of_part = |part: Range<usize>| part.map(distance).fold(Moves::default(), Moves::with);
    let moves = team.reduce(scales.len(), VECTOR_GRAIN, of_part, Moves::merge);
    if let Some(per_mean) = moves.per_mean() {
        team.assign(scales, VECTOR_GRAIN, |k, scale| {
            *scale = followed(*scale, (distance(k) * per_mean) as f32, floor);
        });
    }
}
