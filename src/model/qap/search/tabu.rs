//! Tabu search: each step makes the best swap of two facilities that is allowed, even if it costs more.
//!
//! With facility i on location p(i), the slope of the cost in xᵢⱼ is
//! `S[i][j] = Σₖ flow[i][k]·distance[j][p(k)] + flow[k][i]·distance[p(k)][j]`. Swapping i and k changes the
//! cost by `S[i][p(k)] − S[i][p(i)] + S[k][p(i)] − S[k][p(k)]`, plus a curvature. A swap adds one outer
//! product to S, or two for asymmetric data, so both tables are kept up to date in about n² operations.
//!
//! The tables are in single precision, and are filled afresh for each walk.

use std::array::from_fn;

use fastrand::Rng;
use splitlp_kernels::simd::Simd;

use super::landscape::{LANES, Landscape, Lanes};

/// How far to walk.
#[derive(Clone, Copy)]
pub(super) struct Walk {
    pub steps: usize,
    /// A swap may not be undone for between one and two times this many steps.
    pub tenure: i32,
}

/// Walks from `best`, for as long as it `goes_on` to the next step, and leaves the cheapest assignment
/// that it met there.
pub(super) fn walk(
    landscape: &Landscape,
    best: &mut [usize],
    walk: Walk,
    random: &mut Rng,
    goes_on: impl Fn(usize) -> bool,
) {
    let mut walker = Walker::new(landscape, best);
    Simd::default().run(
        #[inline(always)]
        || match landscape.terms.len() {
            1 => walker.run::<1>(best, walk, random, goes_on),
            _ => walker.run::<2>(best, walk, random, goes_on),
        },
    );
}

/// One walk's tables. They are stored by panels of [`LANES`] columns, so that inner loops are long.
struct Walker<'a> {
    landscape: &'a Landscape,
    locations: Vec<usize>,
    /// S. Each panel has n rows.
    slopes: Vec<Aligned<f32>>,
    /// `S[k][p(k)]`.
    own_slopes: Vec<f32>,
    /// What the swap of i and k adds to the cost, or NaN if it is never made. The table is symmetric, so
    /// each panel ends with its block on the diagonal.
    changes: Vec<Aligned<f32>>,
    /// In the same order, the step until which that swap is barred.
    barred_until: Vec<Aligned<i32>>,
    /// For each term, the factors of the last swap's outer product.
    factors: Vec<Factors>,
    /// Room for one row of the slopes, and one of the changes.
    slope_row: Vec<Lanes>,
    change_row: Vec<Lanes>,
}

/// A vector that crosses no cache line.
#[derive(Clone, Copy)]
#[repr(align(32))]
struct Aligned<T>([T; LANES]);

#[derive(Clone)]
struct Factors {
    by_facility: Vec<Lanes>,
    by_location: Vec<Lanes>,
    /// `by_location` at each facility's location.
    by_tenant: Vec<Lanes>,
}

impl<'a> Walker<'a> {
    fn new(landscape: &'a Landscape, locations: &[usize]) -> Self {
        let (n, panels) = (landscape.size, landscape.panels);
        let zeros = vec![[0.0; LANES]; panels];
        let factors = Factors {
            by_facility: zeros.clone(),
            by_location: zeros.clone(),
            by_tenant: zeros.clone(),
        };
        Self {
            landscape,
            locations: locations.to_vec(),
            slopes: vec![Aligned([0.0; LANES]); n * panels],
            own_slopes: vec![0.0; n],
            changes: vec![Aligned([f32::NAN; LANES]); panel_start(panels)],
            barred_until: vec![Aligned([0; LANES]); panel_start(panels)],
            factors: vec![factors; landscape.terms.len()],
            slope_row: zeros,
            change_row: vec![[f32::NAN; LANES]; panels],
        }
    }

    #[inline(always)]
    fn run<const TERMS: usize>(
        &mut self,
        best: &mut [usize],
        walk: Walk,
        random: &mut Rng,
        goes_on: impl Fn(usize) -> bool,
    ) {
        self.fill_tables::<TERMS>();
        let mut above_best = 0.0;
        for step in 1..=walk.steps as i32 {
            let chosen = self.choose::<TERMS>(step, -above_best);
            let Some((i, k, change)) = chosen.filter(|_| goes_on(step as usize)) else {
                return;
            };
            self.swap::<TERMS>(i, k);
            self.bar(i, k, step + walk.tenure + random.i32(0..=walk.tenure));
            above_best += change;
            if above_best < 0.0 {
                above_best = 0.0;
                best.copy_from_slice(&self.locations);
            }
        }
    }

    #[inline(always)]
    fn fill_tables<const TERMS: usize>(&mut self) {
        let (landscape, n) = (self.landscape, self.locations.len());
        for [flow, distance] in &landscape.terms {
            for (k, &l) in self.locations.iter().enumerate() {
                add_outer_product(
                    &mut self.slopes,
                    n,
                    landscape.row(flow, k),
                    landscape.row(distance, l),
                );
            }
        }
        self.find_own_slopes();
        for i in 0..n {
            self.price_swaps_of::<TERMS>(i);
        }
    }

    /// Swaps r and s, and follows that in the slopes and in the changes of the swaps that move either.
    /// [`choose`](Self::choose) brings the other changes up to date.
    #[inline(always)]
    fn swap<const TERMS: usize>(&mut self, r: usize, s: usize) {
        self.locations.swap(r, s);
        let (landscape, n) = (self.landscape, self.locations.len());
        let (j, l) = (self.locations[r], self.locations[s]);
        for ([flow, distance], factors) in landscape.terms.iter().zip(&mut self.factors) {
            let Factors {
                by_facility,
                by_location,
                by_tenant,
            } = factors;
            subtract(landscape.row(flow, r), landscape.row(flow, s), by_facility);
            subtract(
                landscape.row(distance, j),
                landscape.row(distance, l),
                by_location,
            );
            add_outer_product(&mut self.slopes, n, by_facility, by_location);
            let by_location = by_location.as_flattened();
            for (factor, &at) in by_tenant.as_flattened_mut().iter_mut().zip(&self.locations) {
                *factor = by_location[at];
            }
        }
        self.find_own_slopes();
        for i in [r, s] {
            self.price_swaps_of::<TERMS>(i);
        }
    }

    #[inline(always)]
    fn find_own_slopes(&mut self) {
        let (n, slopes) = (self.locations.len(), &self.slopes[..]);
        for (k, (own, &l)) in self.own_slopes.iter_mut().zip(&self.locations).enumerate() {
            *own = slopes[l / LANES * n + k].0[l % LANES];
        }
    }

    /// Finds the changes of the swaps of `i` from the slopes, less what `choose` will add to them.
    #[inline(always)]
    fn price_swaps_of<const TERMS: usize>(&mut self, i: usize) {
        let (landscape, n, j) = (self.landscape, self.locations.len(), self.locations[i]);
        for (vector, panel) in self.slope_row.iter_mut().zip(self.slopes.chunks_exact(n)) {
            *vector = panel[i].0;
        }
        let slopes_of_i = &self.slope_row.as_flattened()[..n];
        let slopes_at_j = &self.slopes[j / LANES * n..][..n];
        let flow_bends = &landscape.flow_bends[i * n..][..n];
        let distance_bends = &landscape.distance_bends[j * n..][..n];
        let row = &mut self.change_row.as_flattened_mut()[..n];
        for (k, (change, &l)) in row.iter_mut().zip(&self.locations).enumerate() {
            *change =
                slopes_of_i[l] + slopes_at_j[k].0[j % LANES] + flow_bends[k] * distance_bends[l];
        }
        let own = &self.own_slopes[..n];
        for (change, own_k) in row.iter_mut().zip(own) {
            *change -= own[i] + own_k;
        }
        for factors in &self.factors[..TERMS] {
            let (a, b) = (
                factors.by_facility.as_flattened(),
                factors.by_tenant.as_flattened(),
            );
            let (a_i, b_i) = (a[i], b[i]);
            for ((change, a_k), b_k) in row.iter_mut().zip(a).zip(b) {
                *change -= (a_i - a_k) * (b_k - b_i);
            }
        }
        let own_panel = &mut self.changes[panel_start(i / LANES)..panel_start(i / LANES + 1)];
        for (vector, &change) in own_panel.iter_mut().zip(&*row) {
            vector.0[i % LANES] = change;
        }
        for (panel, &vector) in self.change_row.iter().enumerate().skip(i / LANES) {
            self.changes[panel_start(panel) + i].0 = vector;
        }
    }

    #[inline(always)]
    fn bar(&mut self, i: usize, k: usize, until: i32) {
        for (row, column) in [(i, k), (k, i)] {
            if row / LANES <= column / LANES {
                self.barred_until[panel_start(column / LANES) + row].0[column % LANES] = until;
            }
        }
    }

    /// Adds the last swap's outer products to the changes, and finds the least change that is allowed.
    /// One below `record` leads to a new best, and is allowed even if it is barred.
    #[inline(always)]
    fn choose<const TERMS: usize>(
        &mut self,
        step: i32,
        record: f32,
    ) -> Option<(usize, usize, f32)> {
        // All bits set make a NaN, which is less than nothing.
        let offer = |change: f32, barred_until: i32| {
            let is_barred = (barred_until >= step) & (change >= record);
            f32::from_bits(change.to_bits() | u32::from(is_barred).wrapping_neg())
        };
        let (mut least, mut column) = (f32::INFINITY, None);
        for panel in 0..self.landscape.panels {
            let (start, rows) = (panel_start(panel), LANES * (panel + 1));
            let changes = &mut self.changes[start..][..rows];
            let barred_until = &self.barred_until[start..][..rows];
            let mut sides = [(&[][..], &[][..], [0.0; LANES], [0.0; LANES]); TERMS];
            for (
                side,
                Factors {
                    by_facility: a,
                    by_tenant: b,
                    ..
                },
            ) in sides.iter_mut().zip(&self.factors[..TERMS])
            {
                *side = (
                    &a.as_flattened()[..rows],
                    &b.as_flattened()[..rows],
                    a[panel],
                    b[panel],
                );
            }
            let mut lowest = [f32::INFINITY; LANES];
            for i in 0..rows {
                keep_lanes();
                let (mut change, barred_until) = (changes[i].0, barred_until[i].0);
                for (a, b, a_k, b_k) in sides {
                    for k in 0..LANES {
                        change[k] += (a[i] - a_k[k]) * (b_k[k] - b[i]);
                    }
                }
                changes[i].0 = change;
                for k in 0..LANES {
                    let offer = offer(change[k], barred_until[k]);
                    lowest[k] = if offer < lowest[k] { offer } else { lowest[k] };
                }
            }
            for (k, lowest) in (LANES * panel..).zip(std::hint::black_box(lowest)) {
                if lowest < least {
                    (least, column) = (lowest, Some(k));
                }
            }
        }
        let (k, start) = column.map(|k| (k, panel_start(k / LANES)))?;
        let rows = self.changes[start..]
            .iter()
            .zip(&self.barred_until[start..]);
        for (i, (change, barred_until)) in rows.enumerate() {
            if offer(change.0[k % LANES], barred_until.0[k % LANES]) == least {
                return Some((i, k, least));
            }
        }
        None
    }
}

/// Marks a loop whose body works on whole vectors. The compiler would otherwise vectorise across its
/// rounds, and spend most of the time transposing.
#[inline(always)]
fn keep_lanes() {
    std::hint::black_box(());
}

/// Where a panel begins among the vectors of the changes.
#[inline(always)]
fn panel_start(panel: usize) -> usize {
    LANES * panel * (panel + 1) / 2
}

#[inline(always)]
fn subtract(from: &[Lanes], what: &[Lanes], difference: &mut [Lanes]) {
    for ((difference, from), what) in difference.iter_mut().zip(from).zip(what) {
        keep_lanes();
        *difference = from_fn(|k| from[k] - what[k]);
    }
}

/// `slopes[i][j] += a[i]·b[j]`.
#[inline(always)]
fn add_outer_product(slopes: &mut [Aligned<f32>], n: usize, a: &[Lanes], b: &[Lanes]) {
    for (panel, &b) in slopes.chunks_exact_mut(n).zip(b) {
        for (Aligned(row), &a) in panel.iter_mut().zip(a.as_flattened()) {
            keep_lanes();
            *row = from_fn(|k| row[k] + a * b[k]);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::model::qap::{Qap, pairs};

    /// Small integers, which single precision holds exactly. The largest is 16.
    fn matrix(n: usize, is_symmetric: bool, random: &mut Rng) -> Vec<f64> {
        let mut entries: Vec<f64> = (0..n * n).map(|_| random.i8(-9..16).into()).collect();
        for (i, k) in pairs(n).filter(|_| is_symmetric) {
            entries[k * n + i] = entries[i * n + k];
        }
        entries[0] = 16.0;
        entries
    }

    fn assert_each_step_is_the_best<const TERMS: usize>(qap: &Qap, landscape: &Landscape) {
        let mut walker = Walker::new(landscape, &Vec::from_iter(0..qap.size));
        walker.fill_tables::<TERMS>();
        for _ in 0..30 {
            let change = |(i, k): (usize, usize)| {
                let mut swapped = walker.locations.clone();
                swapped.swap(i, k);
                qap.cost_of(&swapped) - qap.cost_of(&walker.locations)
            };
            let changes: Vec<f64> = pairs(qap.size).map(change).collect();
            let (i, k, found) = walker.choose::<TERMS>(1, 0.0).unwrap();
            let at = pairs(qap.size).position(|pair| pair == (i.min(k), i.max(k)));
            assert_eq!(256.0 * f64::from(found), changes[at.unwrap()]);
            assert!(changes.iter().all(|&other| other >= changes[at.unwrap()]));
            walker.swap::<TERMS>(i, k);
        }
    }

    #[test]
    fn each_step_makes_the_best_swap_at_its_true_change() {
        let mut random = Rng::with_seed(1);
        for (case, n) in [3, 8, 9, 19, 16].repeat(4).into_iter().enumerate() {
            let [flow, distance] = [1, 2].map(|bit| matrix(n, case & bit != 0, &mut random));
            let qap = Qap::new(n, flow, distance).unwrap();
            let landscape = Landscape::new(&qap);
            match landscape.terms.len() {
                1 => assert_each_step_is_the_best::<1>(&qap, &landscape),
                _ => assert_each_step_is_the_best::<2>(&qap, &landscape),
            }
        }
    }
}
