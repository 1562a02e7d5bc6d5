//! The Newton system with most of Δx eliminated, regularised and factored.
//!
//! With S the border columns and F the others, that leaves
//!
//! ```text
//! [ F·Θ·Fᵀ    S   ] [ Δy  ]   [ g + F·Θ·f ]
//! [   Sᵀ    −Θ⁻¹  ] [ Δxₛ ] = [    fₛ     ].
//! ```
//!
//! Rounding errors in a row are relative to its diagonal entry in A·Θ·Aᵀ, and so is every safeguard.

use splitlp_kernels::cholesky::{Factor, PreciseFactor, Solver, Structure, Values};
use splitlp_kernels::long::Long;
use splitlp_kernels::simd::Simd;
use splitlp_kernels::sparse::SparseMatrix;
use splitlp_kernels::stop::Stopped;

use super::products::Products;
use super::safeguards::Care;
use crate::context::Context;
use crate::cost::VECTOR_GRAIN;
use crate::newton::Scaling;

enum Stored {
    Single(Factor<f32>),
    Double(Factor<f64>),
    /// With the vector that it solves for.
    Precise(Structure, PreciseFactor, Vec<Long>),
}

pub(super) struct Reduced<'a> {
    matrix: &'a SparseMatrix,
    products: Products<'a>,
    context: &'a Context<'a>,
    pub border: Vec<usize>,
    /// The number of columns that are not free.
    pub bounded: usize,
    /// The factor's Θ: under the ceiling, and finite also for free columns.
    pub theta: Vec<f64>,
    /// The Θ of the columns that are not free, before any ceiling.
    true_theta: Vec<f64>,
    /// The least θ that stands in for a free column's: that of a variable which moves as far as the
    /// others, or lies at distance 1 from its bound. With a smaller θ its dual equation would converge
    /// more slowly than μ, and the steps would then be short.
    least_free_theta: f64,
    /// Θ, but zero in the border.
    folded: Vec<f64>,
    diagonal: Vec<f64>,
    floors: Vec<f64>,
    /// `None` only while the precision changes.
    stored: Option<Stored>,
    solver: Solver,
    vector: Vec<f64>,
}

impl<'a> Reduced<'a> {
    pub fn new(
        products: Products<'a>,
        structure: Structure,
        border: Vec<usize>,
        free_columns: usize,
        single: bool,
        context: &'a Context<'a>,
    ) -> Self {
        let (matrix, size, threads) = (products.matrix, structure.size(), context.team.threads());
        Self {
            matrix,
            products,
            context,
            border,
            bounded: matrix.columns() - free_columns,
            theta: vec![0.0; matrix.columns()],
            true_theta: vec![0.0; matrix.columns() - free_columns],
            least_free_theta: 1.0,
            folded: vec![0.0; matrix.columns()],
            diagonal: vec![0.0; size],
            floors: vec![0.0; size],
            solver: Solver::new(&structure, &context.team),
            stored: Some(if single {
                Stored::Single(Factor::new(structure, threads))
            } else {
                Stored::Double(Factor::new(structure, threads))
            }),
            vector: vec![0.0; size],
        }
    }

    pub fn is_single(&self) -> bool {
        matches!(self.stored, Some(Stored::Single(_)))
    }

    /// Later factors are in double precision. The present one may be lost.
    pub fn widen(&mut self) {
        self.stored = match self.stored.take() {
            Some(Stored::Single(factor)) => Some(Stored::Double(Factor::new(
                factor.into_structure(),
                self.context.team.threads(),
            ))),
            wide => wide,
        };
    }

    /// Changes between double precision and double-length numbers, as the next factor needs.
    fn set_precise(&mut self, is_precise: bool) {
        self.stored = match self.stored.take() {
            Some(Stored::Double(factor)) if is_precise => {
                let structure = factor.into_structure();
                let factor = PreciseFactor::new(&structure, self.matrix, &self.border);
                Some(Stored::Precise(
                    structure,
                    factor,
                    vec![Long::default(); self.vector.len()],
                ))
            }
            Some(Stored::Precise(structure, ..)) if !is_precise => Some(Stored::Double(
                Factor::new(structure, self.context.team.threads()),
            )),
            unchanged => unchanged,
        };
    }

    pub fn set_theta(
        &mut self,
        Scaling {
            theta_inverse, mu, ..
        }: Scaling<'_>,
    ) {
        let bounded = &mut self.true_theta;
        self.context.team.assign(bounded, VECTOR_GRAIN, |j, theta| {
            *theta = 1.0 / theta_inverse[j]
        });
        self.least_free_theta = if mu > 0.0 { 1.0 / mu } else { 1e8 };
        if self.bounded < self.theta.len() {
            let theta = &self.true_theta;
            let mean = (self.context.team).sum(theta.len(), VECTOR_GRAIN, |j| theta[j])
                / self.bounded.max(1) as f64;
            self.least_free_theta = self.least_free_theta.max(mean);
        }
    }

    pub fn largest_theta(&self) -> f64 {
        splitlp_kernels::simd::norm(&self.theta)
    }

    pub fn factor(&mut self, care: Care) -> Result<(), Stopped> {
        self.set_precise(care.is_precise);
        let rows = self.matrix.rows();
        let (bounded, free) = self.theta.split_at_mut(self.bounded);
        let true_theta = &self.true_theta;
        self.context.team.assign(bounded, VECTOR_GRAIN, |j, theta| {
            *theta = true_theta[j].min(care.ceiling)
        });
        free.fill(0.0);
        self.products
            .diagonal(&self.theta, &mut self.floors[..rows]);
        self.weigh_free_columns(care);
        let Context { team, stop, .. } = self.context;
        team.copy(&self.theta, &mut self.folded);
        for (vertex, &column) in (rows..).zip(&self.border) {
            self.folded[column] = 0.0;
            self.diagonal[vertex] = -1.0 / self.theta[column];
            // Elimination can only add to the size of this pivot.
            self.floors[vertex] = 0.5 * self.diagonal[vertex];
        }
        if care.is_precise {
            // That factor computes the diagonal of A·Θ·Aᵀ itself, so that part is left out here.
            self.diagonal[..rows].fill(0.0);
        } else if self.border.is_empty() {
            team.copy(&self.floors, &mut self.diagonal);
        } else {
            self.products
                .diagonal(&self.folded, &mut self.diagonal[..rows]);
        }
        let add_shift = |_, [diagonal, floors]: [&mut [f64]; 2]| {
            for (diagonal, floor) in diagonal.iter_mut().zip(floors) {
                let shift = care.shift * *floor;
                *diagonal += shift;
                // An empty row gets a pivot of its own.
                *floor = if shift > 0.0 { 0.5 * shift } else { 1.0 };
            }
        };
        let of_rows = [&mut self.diagonal[..rows], &mut self.floors[..rows]];
        team.update_together(of_rows, VECTOR_GRAIN, add_shift, |(), ()| ());
        let values = Values {
            weights: &self.folded,
            diagonal: &self.diagonal,
            floors: &self.floors,
            boost: care.boost,
        };
        match self.stored.as_mut().expect("a factor is allocated") {
            Stored::Single(factor) => factor.compute(values, team, stop).map(drop),
            Stored::Double(factor) => factor.compute(values, team, stop).map(drop),
            Stored::Precise(structure, factor, _) => factor.compute(
                structure,
                (self.matrix, self.products.by_rows),
                values,
                stop,
            ),
        }
    }

    /// A free column's θ is infinite. This gives it a finite one as heavy as the other columns in its
    /// rows, and adds its part to the diagonal held in `floors`. That amounts to a proximal term, whose
    /// error refinement removes where it matters.
    fn weigh_free_columns(&mut self, care: Care) {
        let (matrix, free) = (self.matrix, self.bounded..self.theta.len());
        if free.is_empty() {
            return;
        }
        let diagonal = &mut self.floors[..matrix.rows()];
        let (team, least) = (&self.context.team, self.least_free_theta);
        let over_positive = |term: fn(f64) -> f64| {
            let of_row = |row: usize| {
                if diagonal[row] > 0.0 {
                    term(diagonal[row])
                } else {
                    0.0
                }
            };
            team.sum(diagonal.len(), VECTOR_GRAIN, of_row)
        };
        let typical = (over_positive(f64::ln) / over_positive(|_| 1.0).max(1.0)).exp();
        team.assign(
            &mut self.theta[free.clone()],
            VECTOR_GRAIN / 4,
            |k, theta| {
                let column = free.start + k;
                let rivals = matrix.column(column).map(|(row, _)| diagonal[row]);
                let largest = matrix
                    .column(column)
                    .map(|(_, value)| value * value)
                    .fold(0.0, f64::max);
                let size = if largest > 0.0 { largest } else { 1.0 };
                let rival = rivals.fold(typical, f64::max) / size;
                *theta = (care.free_weight * rival.max(least)).min(care.ceiling);
            },
        );
        for column in free {
            for (row, value) in matrix.column(column) {
                diagonal[row] += self.theta[column] * value * value;
            }
        }
    }

    /// Solves the Newton system for f = `dual` and g = `primal`, as well as the factor can.
    pub fn solve(&mut self, dual: &[f64], primal: &[f64], dx: &mut [f64], dy: &mut [f64]) {
        if let Some(Stored::Precise(..)) = self.stored {
            return self.solve_precisely(dual, primal, dx, dy);
        }
        let (rows, team, folded) = (self.matrix.rows(), &self.context.team, &self.folded);
        team.assign(dx, VECTOR_GRAIN, |j, dx| *dx = folded[j] * dual[j]);
        self.products
            .by_rows(dx, &mut self.vector[..rows], |row, product| {
                primal[row] + product
            });
        for (entry, &column) in self.vector[rows..].iter_mut().zip(&self.border) {
            *entry = dual[column];
        }
        match self.stored.as_ref().expect("a factor is allocated") {
            Stored::Single(factor) => self.solver.solve(factor, &mut self.vector, team),
            Stored::Double(factor) => self.solver.solve(factor, &mut self.vector, team),
            Stored::Precise(..) => unreachable!("that case has returned"),
        }
        team.copy(&self.vector[..rows], dy);
        let (matrix, dy) = (self.matrix, &*dy);
        team.assign(dx, VECTOR_GRAIN, |j, dx| {
            *dx = folded[j] * (matrix.column_dot(j, dy) - dual[j])
        });
        for (&entry, &column) in self.vector[rows..].iter().zip(&self.border) {
            dx[column] = entry;
        }
    }

    /// The same in double-length numbers throughout. Δx = Θ·(Aᵀ·Δy − f) needs them most, as a huge Θ
    /// multiplies the rounding of that difference.
    fn solve_precisely(&mut self, dual: &[f64], primal: &[f64], dx: &mut [f64], dy: &mut [f64]) {
        let Some(Stored::Precise(structure, factor, vector)) = &mut self.stored else {
            unreachable!("only a precise factor comes here");
        };
        let (matrix, folded, border) = (self.matrix, &self.folded, &self.border);
        let sides = primal
            .iter()
            .chain(border.iter().map(|&column| &dual[column]));
        (vector.iter_mut().zip(sides)).for_each(|(entry, &side)| *entry = side.into());
        Simd::default().run(
            #[inline(always)]
            || {
                for (j, (&theta, &f)) in folded.iter().zip(dual).enumerate() {
                    for (row, entry) in matrix.column(j) {
                        vector[row] = vector[row] + Long::product(theta, f) * entry.into();
                    }
                }
                factor.solve(structure, vector);
                for (j, dx) in dx.iter_mut().enumerate() {
                    let mut excess = Long::from(-dual[j]);
                    for (row, entry) in matrix.column(j) {
                        excess = excess + vector[row] * entry.into();
                    }
                    *dx = folded[j] * excess.value();
                }
            },
        );
        (dy.iter_mut().zip(&*vector)).for_each(|(dy, entry)| *dy = entry.value());
        for (entry, &column) in vector[matrix.rows()..].iter().zip(border) {
            dx[column] = entry.value();
        }
    }
}
