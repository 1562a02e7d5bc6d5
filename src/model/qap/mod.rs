//! Quadratic assignment problems and their linear relaxations.

mod assign;
mod gilmore_lawler;
mod relax;
mod rounding;
mod search;

use std::fmt;

use super::check::{self, ModelError};
pub use assign::Assignment;
pub(crate) use relax::Unbuilt;
pub use relax::{Relaxation, RelaxationSize};
pub(crate) use search::{Crew, Search};

/// A quadratic assignment problem: put each facility i on a location p(i) of its own, so as to
/// minimise the sum of `flow[i][k]·distance[p(i)][p(k)]`.
///
/// It displays as a QAPLIB data file.
///
/// ```
/// use splitlp::{Qap, Relaxation};
///
/// let model = Qap::grid(2, 3, 1)?.relax(Relaxation::AdamsJohnson)?;
/// assert_eq!((model.rows(), model.columns()), (372, 486));
/// # Ok::<(), splitlp::ModelError>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct Qap {
    pub(crate) size: usize,
    /// Row by row, like `distance`. Both are finite.
    pub(crate) flow: Vec<f64>,
    pub(crate) distance: Vec<f64>,
}

impl Qap {
    pub(crate) fn check_size(size: usize) -> Result<(), ModelError> {
        check::at_most(1000, "facilities", size)
    }

    /// A problem of `size` facilities, at most 1000, from two square matrices given row by row.
    pub fn new(size: usize, flow: Vec<f64>, distance: Vec<f64>) -> Result<Self, ModelError> {
        Self::check_size(size)?;
        for (name, matrix) in [("flow", &flow), ("distance", &distance)] {
            check::length(name, size * size, matrix.len())?;
            for (k, &value) in matrix.iter().enumerate() {
                let (row, column) = (k / size, k % size);
                check::finite(check::Place::Entry { row, column }, value)?;
            }
        }
        Ok(Self {
            size,
            flow,
            distance,
        })
    }

    /// A problem whose locations form a grid, at Manhattan distances. About two in three pairs of
    /// facilities have a random flow from 1 to 10. A seed gives the same problem in every release.
    pub fn grid(rows: usize, columns: usize, seed: u64) -> Result<Self, ModelError> {
        let n = rows.saturating_mul(columns);
        Self::check_size(n)?;
        let (mut flow, mut distance) = (vec![0.0; n * n], vec![0.0; n * n]);
        let mut state = seed;
        for (i, k) in pairs(n) {
            let amount = (split_mix(&mut state) % 15).saturating_sub(4) as f64;
            let steps = (i / columns).abs_diff(k / columns) + (i % columns).abs_diff(k % columns);
            for at in [i * n + k, k * n + i] {
                (flow[at], distance[at]) = (amount, steps as f64);
            }
        }
        Self::new(n, flow, distance)
    }

    /// The number of facilities, which is also that of the locations.
    pub fn size(&self) -> usize {
        self.size
    }
}

impl fmt::Display for Qap {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        writeln!(f, "{}", self.size)?;
        for matrix in [&self.flow, &self.distance] {
            writeln!(f)?;
            for row in matrix.chunks(self.size.max(1)) {
                row.iter().try_for_each(|value| write!(f, " {value:2}"))?;
                writeln!(f)?;
            }
        }
        Ok(())
    }
}

fn square(n: usize) -> impl Iterator<Item = (usize, usize)> {
    (0..n).flat_map(move |i| (0..n).map(move |j| (i, j)))
}

fn pairs(n: usize) -> impl Iterator<Item = (usize, usize)> {
    (0..n).flat_map(move |i| (i + 1..n).map(move |k| (i, k)))
}

/// The place of i < k among [`pairs`].
fn pair_index(n: usize, i: usize, k: usize) -> usize {
    i * n - i * (i + 1) / 2 + (k - i - 1)
}

fn except(n: usize, skipped: usize) -> impl Iterator<Item = usize> {
    (0..n).filter(move |&k| k != skipped)
}

/// The SplitMix64 generator. A crate's stream could change between its releases; this one cannot.
fn split_mix(state: &mut u64) -> u64 {
    *state = state.wrapping_add(0x9e37_79b9_7f4a_7c15);
    let mixed = (*state ^ (*state >> 30)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
    let mixed = (mixed ^ (mixed >> 27)).wrapping_mul(0x94d0_49bb_1331_11eb);
    mixed ^ (mixed >> 31)
}
