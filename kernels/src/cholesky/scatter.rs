//! Subtracts the columns of a product from chosen rows of a panel.
//!
//! Most of those rows lie close together. AVX-512 can spread consecutive entries over any of a
//! vector's lanes, so one instruction serves all the rows within its reach.

use pulp::Arch;

use super::parameters::BLOCKING;
use super::structure::WIDEST;
use crate::dense::Real;

/// Rows in one piece of a product that has to be scattered: it should stay in the L2 cache.
pub const PIECE: usize = WIDEST;

/// Where each row of a piece goes.
pub struct Scatter {
    places: Vec<u32>,
    /// The same places a vector at a time, or none where that does not pay.
    windows: Vec<Window>,
    has_expand: bool,
}

/// The rows of a piece from `row` on go to the `lanes` of the vector at `place`.
#[derive(Clone, Copy)]
struct Window {
    place: u32,
    row: u16,
    lanes: u16,
}

impl Scatter {
    pub fn new(simd: Arch) -> Self {
        Self {
            places: Vec::with_capacity(PIECE),
            windows: Vec::with_capacity(PIECE),
            has_expand: match simd {
                #[cfg(target_arch = "x86_64")]
                Arch::V4(_) => true,
                _ => false,
            },
        }
    }

    /// Takes the places of a piece's rows. Panics unless they ascend.
    pub fn plan<T: Real>(&mut self, places: impl Iterator<Item = u32>) {
        self.places.clear();
        self.places.extend(places);
        assert!(self.places.len() <= PIECE && self.places.is_sorted_by(|a, b| a < b));
        self.windows.clear();
        if !self.has_expand {
            return;
        }
        let reach = (64 / size_of::<T>()) as u32;
        for (row, &place) in (0..).zip(&self.places) {
            match self.windows.last_mut() {
                Some(last) if place - last.place < reach => last.lanes |= 1 << (place - last.place),
                _ => self.windows.push(Window {
                    place,
                    row,
                    lanes: 1,
                }),
            }
        }
        if BLOCKING.least_per_window * self.windows.len() > self.places.len() {
            self.windows.clear();
        }
    }

    /// `target[place] -= column[row]` for the rows from `first` on, and perhaps for earlier ones.
    ///
    /// # Safety
    /// The plan must have been made for `T`.
    #[inline(always)]
    pub unsafe fn subtract<T: Real>(&self, column: &[T], first: usize, target: &mut [T]) {
        let fits = |&place: &u32| (place as usize) < target.len();
        assert!(column.len() == self.places.len() && self.places.last().is_none_or(fits));
        #[cfg(target_arch = "x86_64")]
        if !self.windows.is_empty() {
            // SAFETY: there are windows only with AVX-512. Their lanes are the places, which lie
            // within `target`, and `column` has an entry for each.
            return unsafe { subtract_windows(&self.windows, column, target) };
        }
        for (&place, &entry) in self.places[first..].iter().zip(&column[first..]) {
            // SAFETY: the places ascend, and the last lies within `target`.
            unsafe { *target.get_unchecked_mut(place as usize) -= entry };
        }
    }
}

/// # Safety
/// The windows must be planned for `T`, with their lanes within `target` and their rows within `column`.
#[cfg(target_arch = "x86_64")]
#[target_feature(enable = "avx512f")]
unsafe fn subtract_windows<T: Real>(windows: &[Window], column: &[T], target: &mut [T]) {
    use std::arch::x86_64::*;

    for &Window { place, row, lanes } in windows {
        // SAFETY: `Real` is `f32` or `f64`, and masked loads and stores touch only their lanes.
        unsafe {
            let from = column.as_ptr().add(row.into());
            let to = target.as_mut_ptr().add(place as usize);
            if size_of::<T>() == size_of::<f32>() {
                let change = _mm512_maskz_expandloadu_ps(lanes, from.cast());
                let before = _mm512_maskz_loadu_ps(lanes, to.cast());
                _mm512_mask_storeu_ps(to.cast(), lanes, _mm512_sub_ps(before, change));
            } else {
                let lanes = lanes as u8;
                let change = _mm512_maskz_expandloadu_pd(lanes, from.cast());
                let before = _mm512_maskz_loadu_pd(lanes, to.cast());
                _mm512_mask_storeu_pd(to.cast(), lanes, _mm512_sub_pd(before, change));
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn matches_a_plain_loop<T: Real>(simd: Arch) {
        let (mut rng, mut scatter) = (fastrand::Rng::with_seed(1), Scatter::new(simd));
        for widest_gap in [1, 2, 4, 40] {
            for rows in [1, 7, 33, PIECE] {
                let mut places = vec![rng.u32(..20)];
                (1..rows).for_each(|k| places.push(places[k - 1] + rng.u32(1..=widest_gap)));
                let column: Vec<T> = (0..rows).map(|row| T::of(1.0 + row as f64)).collect();
                let mut target = vec![T::of(0.5); places[rows - 1] as usize + 1];
                let mut expected = vec![0.5; target.len()];
                (0..rows).for_each(|row| expected[places[row] as usize] -= column[row].wide());

                scatter.plan::<T>(places.iter().copied());
                // SAFETY: the plan is for `T`.
                unsafe { scatter.subtract(&column, 0, &mut target) };
                assert!(target.iter().map(|entry| entry.wide()).eq(expected));
            }
        }
    }

    #[test]
    fn both_precisions_match_a_plain_loop_with_and_without_vectors() {
        for simd in [Arch::Scalar, Arch::new()] {
            matches_a_plain_loop::<f32>(simd);
            matches_a_plain_loop::<f64>(simd);
        }
    }
}
