//! The directions that CG keeps: P with Pᵀ·M·P = I, and Q = M·P.

use splitlp_kernels::dense::FixedPointColumns;
use splitlp_kernels::simd::Simd;
use splitlp_kernels::team::{Team, share_of};

use super::parameters::SPLITTING;
use crate::cost::splitting::GRAINS;

pub(super) struct Directions {
    /// The most that are kept. A stiff one counts twice.
    pub capacity: usize,
    directions: FixedPointColumns,
    products: FixedPointColumns,
    /// Directions with a very large eigenvalue, each with its product, in double precision.
    stiff: Vec<[Vec<f64>; 2]>,
    /// Whether a residual has lost its orthogonality to them.
    has_drifted: bool,
    coefficients: Vec<f64>,
    /// Each thread's share of the coefficients.
    shares: Vec<Vec<f64>>,
}

impl Directions {
    pub fn new(size: usize) -> Self {
        Self {
            capacity: 0,
            directions: FixedPointColumns::new(size),
            products: FixedPointColumns::new(size),
            stiff: Vec::new(),
            has_drifted: false,
            coefficients: Vec::new(),
            shares: Vec::new(),
        }
    }

    /// The memory that one direction of this `size` takes.
    pub fn bytes_each(size: usize) -> usize {
        8 * size + 256
    }

    pub fn clear(&mut self) {
        self.directions.clear();
        self.products.clear();
        self.stiff.clear();
        self.has_drifted = false;
    }

    /// Keeps a direction and its product, both times `factor`, if there is room.
    pub fn push(&mut self, factor: f64, direction: &[f64], product: &[f64]) {
        let (count, simd) = (self.directions.columns(), Simd::default());
        let room = self.capacity.saturating_sub(count + 2 * self.stiff.len());
        if room == 0 {
            return;
        }
        if factor * factor * simd.dot(product, product) > SPLITTING.stiff_eigenvalue {
            let scaled = |vector: &[f64]| vector.iter().map(|value| factor * value).collect();
            return self.stiff.push([direction, product].map(scaled));
        }
        for (matrix, column) in [
            (&mut self.directions, direction),
            (&mut self.products, product),
        ] {
            if count.is_multiple_of(SPLITTING.reserved_directions) {
                matrix.reserve(count.max(SPLITTING.reserved_directions).min(room));
            }
            matrix.push(factor, column, simd);
        }
    }

    /// Moves `x` to the best point that the kept directions reach, and its residual `r` with it.
    pub fn minimise(&mut self, x: &mut [f64], r: &mut [f64], team: &Team) {
        // The stiff directions are used twice: first, so that their large part of r does not magnify
        // the rounding of the others, and last, to remove the noise that those have added.
        self.minimise_stiff(x, r);
        dots(
            &self.directions,
            r,
            &mut self.coefficients,
            &mut self.shares,
            team,
        );
        subtract(&self.products, &self.coefficients, r, team);
        self.coefficients.iter_mut().for_each(|c| *c = -*c);
        subtract(&self.directions, &self.coefficients, x, team);
        self.minimise_stiff(x, r);
    }

    fn minimise_stiff(&self, x: &mut [f64], r: &mut [f64]) {
        let simd = Simd::default();
        for [direction, product] in &self.stiff {
            let step = simd.dot(direction, r);
            simd.axpy(step, direction, x);
            simd.axpy(-step, product, r);
        }
    }

    /// Makes `p` conjugate to the kept directions, and returns pᵀr. That equals `rr` while r is
    /// orthogonal to them, and `x` and `r` are moved where it is not.
    pub fn conjugate(
        &mut self,
        p: &mut [f64],
        x: &mut [f64],
        r: &mut [f64],
        rr: f64,
        team: &Team,
    ) -> f64 {
        let pr = self.project(p, r, team);
        if (pr - rr).abs() <= SPLITTING.drifts[0] * rr {
            return pr;
        }
        self.has_drifted = true;
        self.minimise(x, r, team);
        p.copy_from_slice(r);
        let (pr, rr) = (self.project(p, r, team), Simd::default().dot(r, r));
        if (pr - rr).abs() <= SPLITTING.drifts[1] * rr {
            return pr;
        }
        self.clear();
        p.copy_from_slice(r);
        rr
    }

    /// `p −= P·Qᵀ·p`, twice where M is ill conditioned. Returns pᵀr.
    fn project(&mut self, p: &mut [f64], r: &[f64], team: &Team) -> f64 {
        self.project_stiff(p);
        for _ in 0..1 + usize::from(self.has_drifted) {
            dots(
                &self.products,
                p,
                &mut self.coefficients,
                &mut self.shares,
                team,
            );
            subtract(&self.directions, &self.coefficients, p, team);
            self.project_stiff(p);
        }
        Simd::default().dot(p, r)
    }

    fn project_stiff(&self, p: &mut [f64]) {
        let simd = Simd::default();
        for [direction, product] in &self.stiff {
            simd.axpy(-simd.dot(product, p), direction, p);
        }
    }
}

/// Rows of `matrix` that are worth a thread of their own.
fn grain(matrix: &FixedPointColumns) -> usize {
    GRAINS.direction_entries.div_ceil(matrix.columns().max(1))
}

/// `dots = matrixᵀ·x`.
fn dots(
    matrix: &FixedPointColumns,
    x: &[f64],
    dots: &mut Vec<f64>,
    shares: &mut Vec<Vec<f64>>,
    team: &Team,
) {
    let parts = team.parts_for(x.len(), grain(matrix));
    shares.resize_with(team.threads(), Vec::new);
    team.for_each(&mut shares[..parts], |part, share| {
        let rows = share_of(x.len(), part, parts);
        share.clear();
        share.resize(matrix.columns(), 0.0);
        matrix.subtract_dots(rows.start, &x[rows], share, Simd::default());
    });
    dots.clear();
    dots.extend(
        (0..matrix.columns()).map(|k| -shares[..parts].iter().map(|share| share[k]).sum::<f64>()),
    );
}

/// `y −= matrix·coefficients`.
fn subtract(matrix: &FixedPointColumns, coefficients: &[f64], y: &mut [f64], team: &Team) {
    let on_rows = |first: usize, y: &mut [f64]| {
        matrix.subtract_columns(first, coefficients, y, Simd::default())
    };
    team.update(y, grain(matrix), on_rows, |(), ()| ());
}
