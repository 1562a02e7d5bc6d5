//! Solves with a dense tail's factors.

use std::ops::Range;

use super::triangles::Triangles;
use crate::dense::{self, FixedPointColumns};
use crate::grain::GRAIN;
use crate::lu::Precision;
use crate::lu::factor::dense::{DenseLu, Panel, RoundedPanel, WIDTH};
use crate::lu::lanes::{
    as_matrix, eliminate_lanes, subtract_combination, subtract_lanes, subtract_transposed,
};
use crate::lu::parameters::LU;
use crate::simd::Simd;
use crate::team::Team;

/// Some rows of a panel, either above its diagonal block or below it.
#[derive(Clone, Copy)]
enum Strip<'a> {
    /// Columns that start `stride` apart.
    Exact {
        values: &'a [f64],
        stride: usize,
    },
    Rounded(&'a FixedPointColumns),
}

impl Strip<'_> {
    /// `y −= M·x`.
    fn subtract_columns(self, x: &[f64], y: &mut [f64], simd: Simd, team: &Team) {
        let on_rows = |first: usize, y: &mut [f64]| match self {
            Self::Exact { values, stride } => simd.subtract_columns(&values[first..], stride, x, y),
            Self::Rounded(matrix) => matrix.subtract_columns(first, x, y, simd),
        };
        team.update(y, GRAIN.dense_tail, on_rows, |(), ()| ());
    }

    /// `y −= Mᵀ·x`. It is split by rows too, so that each thread finds its entries in its own cache.
    fn subtract_dots(self, x: &[f64], y: &mut [f64], simd: Simd, team: &Team) {
        let on_rows = |rows: Range<usize>| {
            let mut sums = [0.0; WIDTH];
            let (first, x, own) = (rows.start, &x[rows], &mut sums[..y.len()]);
            match self {
                Self::Exact { values, stride } => {
                    simd.subtract_dots(&values[first..], stride, x, own)
                }
                Self::Rounded(matrix) => matrix.subtract_dots(first, x, own, simd),
            }
            sums
        };
        let sums = team.reduce(x.len(), GRAIN.dense_tail, on_rows, |a, b| {
            std::array::from_fn(|k| a[k] + b[k])
        });
        y.iter_mut().zip(sums).for_each(|(y, sum)| *y += sum);
    }
}

impl DenseLu {
    /// Whether [`Precision::Rounded`] makes a difference.
    pub fn is_roundable(&self) -> bool {
        self.size() >= LU.smallest_rounded
    }

    /// `x := M⁻¹·x`.
    pub fn solve(&self, x: &mut [f64], simd: Simd, team: &Team) {
        self.solve_in(Precision::Exact, x, simd, team);
    }

    /// `x := M⁻ᵀ·x`.
    pub fn solve_transposed(&self, x: &mut [f64], simd: Simd, team: &Team) {
        self.solve_transposed_in(Precision::Exact, x, simd, team);
    }

    pub fn solve_in(&self, precision: Precision, x: &mut [f64], simd: Simd, team: &Team) {
        for (panel, _, lower) in self.strips(precision, simd, team) {
            panel.exchanges().for_each(|(a, b)| x.swap(a, b));
            let (own, below) = x[panel.start..].split_at_mut(panel.width());
            triangles(panel, simd).solve_lower(own);
            lower.subtract_columns(own, below, simd, team);
        }
        for (panel, upper, _) in self.strips(precision, simd, team).rev() {
            let (above, own) = x[..panel.end()].split_at_mut(panel.start);
            triangles(panel, simd).solve_upper(own);
            upper.subtract_columns(own, above, simd, team);
        }
    }

    pub fn solve_transposed_in(
        &self,
        precision: Precision,
        x: &mut [f64],
        simd: Simd,
        team: &Team,
    ) {
        for (panel, upper, _) in self.strips(precision, simd, team) {
            let (above, own) = x[..panel.end()].split_at_mut(panel.start);
            upper.subtract_dots(above, own, simd, team);
            triangles(panel, simd).solve_upper_transposed(own);
        }
        for (panel, _, lower) in self.strips(precision, simd, team).rev() {
            let (own, below) = x[panel.start..].split_at_mut(panel.width());
            lower.subtract_dots(below, own, simd, team);
            triangles(panel, simd).solve_lower_transposed(own);
            panel.exchanges().rev().for_each(|(a, b)| x.swap(a, b));
        }
    }

    /// Each panel, with its rows above the diagonal block and those below.
    fn strips(
        &self,
        precision: Precision,
        simd: Simd,
        team: &Team,
    ) -> impl DoubleEndedIterator<Item = (&Panel, Strip<'_>, Strip<'_>)> {
        let rounded = (precision == Precision::Rounded && self.is_roundable())
            .then(|| self.rounded.get_or_init(|| self.round(simd, team)));
        self.panels.iter().enumerate().map(move |(index, panel)| {
            let exact = |first_row: usize| Strip::Exact {
                values: &panel.values[first_row..],
                stride: panel.stride,
            };
            match rounded.map(|panels| &panels[index]) {
                Some(RoundedPanel { above, below }) => {
                    (panel, Strip::Rounded(above), Strip::Rounded(below))
                }
                None => (panel, exact(0), exact(panel.end())),
            }
        })
    }

    fn round(&self, simd: Simd, team: &Team) -> Vec<RoundedPanel> {
        let empty = |panel: &Panel| RoundedPanel {
            above: FixedPointColumns::new(panel.start),
            below: FixedPointColumns::new(self.size() - panel.end()),
        };
        let mut rounded: Vec<RoundedPanel> = self.panels.iter().map(empty).collect();
        team.for_each(&mut rounded, |index, RoundedPanel { above, below }| {
            let panel = &self.panels[index];
            above.reserve(panel.width());
            below.reserve(panel.width());
            for column in panel.values.chunks(panel.stride) {
                above.push(1.0, &column[..panel.start], simd);
                below.push(1.0, &column[panel.end()..self.size()], simd);
            }
        });
        rounded
    }

    /// [`solve`](Self::solve) for each lane.
    pub fn solve_lanes<const N: usize>(&self, x: &mut [[f64; N]], team: &Team) {
        for panel in &self.panels {
            panel.exchanges().for_each(|(a, b)| x.swap(a, b));
            eliminate_lanes(
                panel.rows(panel.start, self.size()),
                &mut x[panel.start..],
                team,
            );
        }
        for panel in self.panels.iter().rev() {
            let (above, own) = x[..panel.end()].split_at_mut(panel.start);
            dense::solve_upper(panel.rows(panel.start, panel.end()), as_matrix(own));
            subtract_lanes(above, panel.rows(0, panel.start), own, team);
        }
    }

    /// [`solve_transposed`](Self::solve_transposed) for each lane.
    pub fn solve_transposed_lanes<const N: usize>(
        &self,
        x: &mut [[f64; N]],
        simd: Simd,
        team: &Team,
    ) {
        for panel in &self.panels {
            let (above, own) = x[..panel.end()].split_at_mut(panel.start);
            subtract_transposed(own, panel.rows(0, panel.start), above, team);
            for k in 0..own.len() {
                let (column, (solved, rest)) = (panel.diagonal_column(k), own.split_at_mut(k));
                subtract_combination(&mut rest[0], &column[..k], solved, simd);
                rest[0].iter_mut().for_each(|lane| *lane /= column[k]);
            }
        }
        for panel in self.panels.iter().rev() {
            let (own, below) = x[panel.start..].split_at_mut(panel.width());
            subtract_transposed(own, panel.rows(panel.end(), self.size()), below, team);
            for k in (0..own.len()).rev() {
                let (rest, solved) = own.split_at_mut(k + 1);
                subtract_combination(
                    &mut rest[k],
                    &panel.diagonal_column(k)[k + 1..],
                    solved,
                    simd,
                );
            }
            panel.exchanges().rev().for_each(|(a, b)| x.swap(a, b));
        }
    }
}
fn triangles(panel: &Panel, simd: Simd) -> Triangles<'_> {
    Triangles {
        values: &panel.values[panel.start..],
        stride: panel.stride,
        simd,
    }
}
