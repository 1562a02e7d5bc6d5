//! Forward and backward substitution with one panel. All of it is inlined into callers that choose
//! the SIMD level.

use pulp::Arch;

use super::columns::{LANES, combination, dot_columns, gather, in_groups, subtract_columns};
use super::numeric::Factor;
use super::parameters::BLOCKING;
use super::structure::Panel;
use crate::dense::Real;
use crate::grain::GRAIN;
use crate::team::Team;

/// A panel's numbers.
pub struct Block<'a, T> {
    /// Those of the whole factor.
    values: &'a [T],
    start: usize,
    /// The rows below the diagonal block.
    below: &'a [u32],
    first: usize,
    width: usize,
    height: usize,
}

/// What a wide panel needs besides.
pub struct Workspace<'a> {
    pub simd: Arch,
    /// At least [`LANES`] longer than the tallest panel.
    pub gathered: &'a mut [f64],
    /// Where threads may share a panel.
    pub team: Option<&'a Team>,
}

impl<'a, T: Real> Block<'a, T> {
    /// `rows` are the places of the panel's rows in the vector. Those of its own columns are consecutive.
    #[inline(always)]
    pub fn new(factor: &'a Factor<T>, panel: &Panel, rows: &'a [u32]) -> Self {
        Self {
            values: &factor.values,
            start: panel.values_at,
            below: &rows[panel.width as usize..],
            first: rows[0] as usize,
            width: panel.width as usize,
            height: panel.height as usize,
        }
    }

    /// Solves with the panel's columns of L.
    ///
    /// # Safety
    /// `x` must have each of the panel's places.
    #[inline(always)]
    pub unsafe fn forward(&self, x: &mut [f64], space: &mut Workspace<'_>) {
        // SAFETY: the caller's promise is passed on.
        unsafe {
            if self.width <= BLOCKING.in_place_width {
                in_groups!(self.width, |_first, K| self.forward_narrow::<K>(x));
            } else {
                self.forward_wide(x, space);
            }
        }
    }

    /// Solves with the panel's rows of D·Lᵀ.
    ///
    /// # Safety
    /// `x` must have each of the panel's places.
    #[inline(always)]
    pub unsafe fn backward(&self, x: &mut [f64], space: &mut Workspace<'_>) {
        // SAFETY: the caller's promise is passed on.
        unsafe {
            if self.width <= BLOCKING.in_place_width {
                in_groups!(self.width, |_first, K| self.backward_narrow::<K>(x));
            } else {
                self.backward_wide(x, space);
            }
        }
    }

    /// K columns from `first` on, each for the `length` rows that end at `end`. These may begin in
    /// the column before.
    #[inline(always)]
    fn columns<const K: usize>(&self, first: usize, end: usize, length: usize) -> [&'a [T]; K] {
        let top = self.start + first * self.height + end - length;
        gather(|k| &self.values[top + k * self.height..][..length])
    }

    #[inline(always)]
    fn entry(&self, row: usize, column: usize) -> f64 {
        self.values[self.start + column * self.height + row].wide()
    }

    /// Solves with the K by K triangle of L at `first`, and returns the solution.
    #[inline(always)]
    fn forward_corner<const K: usize>(&self, first: usize, own: &mut [f64]) -> [f64; K] {
        let mut solved: [f64; K] = gather(|k| own[first + k]);
        for k in 1..K {
            for earlier in 0..k {
                solved[k] -= self.entry(first + k, first + earlier) * solved[earlier];
            }
            own[first + k] = solved[k];
        }
        solved
    }

    /// Solves with the K by K triangle of Lᵀ at `first`, after subtracting `sums`.
    #[inline(always)]
    fn backward_corner<const K: usize>(&self, first: usize, own: &mut [f64], sums: [f64; K]) {
        let mut solved: [f64; K] = gather(|k| own[first + k] - sums[k]);
        for k in (0..K).rev() {
            for later in k + 1..K {
                solved[k] -= self.entry(first + later, first + k) * solved[later];
            }
            own[first + k] = solved[k];
        }
    }

    #[inline(always)]
    unsafe fn forward_narrow<const K: usize>(&self, x: &mut [f64]) {
        let solved = self.forward_corner::<K>(0, &mut x[self.first..]);
        let columns = self.columns::<K>(0, self.height, self.below.len());
        for (at, &row) in self.below.iter().enumerate() {
            // SAFETY: the caller vouches for the places.
            unsafe { *x.get_unchecked_mut(row as usize) -= combination(&columns, &solved, at) };
        }
    }

    #[inline(always)]
    unsafe fn backward_narrow<const K: usize>(&self, x: &mut [f64]) {
        let columns = self.columns::<K>(0, self.height, self.below.len());
        let mut sums = [0.0; K];
        for (at, &row) in self.below.iter().enumerate() {
            // SAFETY: the caller vouches for the places.
            let known = unsafe { *x.get_unchecked(row as usize) };
            for k in 0..K {
                sums[k] += columns[k][at].wide() * known;
            }
        }
        let own = &mut x[self.first..][..K];
        for (k, value) in own.iter_mut().enumerate() {
            *value /= self.entry(k, k);
        }
        self.backward_corner(0, own, sums);
    }

    /// The rows below the diagonal block, padded at the top to whole vectors.
    #[inline(always)]
    fn padded(&self) -> usize {
        self.below.len().next_multiple_of(LANES)
    }

    /// The team and the number of its threads, if several should share the rows below.
    #[inline(always)]
    fn shared_by<'t>(&self, team: Option<&'t Team>) -> Option<(&'t Team, usize)> {
        let parts = team?.parts_for(self.below.len() * self.width, GRAIN.panel_solve);
        (parts > 1).then_some((team?, parts))
    }

    /// `changes := −L·solved`, for the padded rows from `offset` on.
    #[inline(always)]
    fn spread(&self, solved: &[f64], offset: usize, changes: &mut [f64]) {
        let end = self.height + offset + changes.len() - self.padded();
        changes.fill(0.0);
        in_groups!(self.width, |first, K| {
            let columns = self.columns::<K>(first, end, changes.len());
            subtract_columns(changes, columns, gather(|k| solved[first + k]));
        });
    }

    /// `own := D⁻¹·own − Lᵀ·known`, for the columns from `offset` on.
    #[inline(always)]
    fn collect(&self, known: &[f64], offset: usize, own: &mut [f64]) {
        in_groups!(own.len(), |first, K| {
            let at = offset + first;
            let sums = dot_columns(self.columns::<K>(at, self.height, known.len()), known);
            for k in 0..K {
                own[first + k] = own[first + k] / self.entry(at + k, at + k) - sums[k];
            }
        });
    }

    #[inline(always)]
    unsafe fn forward_wide(&self, x: &mut [f64], space: &mut Workspace<'_>) {
        let (width, simd) = (self.width, space.simd);
        let own = &mut x[self.first..][..width];
        in_groups!(width, |first, K| {
            let solved = self.forward_corner::<K>(first, own);
            let columns = self.columns(first, width, width - first - K);
            subtract_columns(&mut own[first + K..], columns, solved);
        });
        let (own, changes) = (&*own, &mut space.gathered[..self.padded()]);
        if let Some((team, parts)) = self.shared_by(space.team) {
            let length = changes.len().div_ceil(parts).next_multiple_of(LANES);
            team.for_each_chunk(changes, length, |offset, changes| {
                simd.dispatch(
                    #[inline(always)]
                    || self.spread(own, offset, changes),
                );
            });
        } else {
            self.spread(own, 0, changes);
        }
        let padding = changes.len() - self.below.len();
        for (&row, change) in self.below.iter().zip(&changes[padding..]) {
            // SAFETY: the caller vouches for the places.
            unsafe { *x.get_unchecked_mut(row as usize) += change };
        }
    }

    #[inline(always)]
    unsafe fn backward_wide(&self, x: &mut [f64], space: &mut Workspace<'_>) {
        let (width, simd) = (self.width, space.simd);
        space.gathered[..LANES].fill(0.0);
        let known = &mut space.gathered[..self.padded()];
        let padding = known.len() - self.below.len();
        for (value, &row) in known[padding..].iter_mut().zip(self.below) {
            // SAFETY: the caller vouches for the places.
            *value = unsafe { *x.get_unchecked(row as usize) };
        }
        let (known, own) = (&*known, &mut x[self.first..][..width]);
        if let Some((team, parts)) = self.shared_by(space.team) {
            let length = width.div_ceil(parts).next_multiple_of(4);
            team.for_each_chunk(own, length, |offset, own| {
                simd.dispatch(
                    #[inline(always)]
                    || self.collect(known, offset, own),
                );
            });
        } else {
            self.collect(known, 0, own);
        }
        in_groups!(width, |done, K| {
            let first = width - done - K;
            let sums = dot_columns(self.columns::<K>(first, width, done), &own[first + K..]);
            self.backward_corner(first, own, sums);
        });
    }
}
