//! Quadratic assignment problems and their linear relaxations.

mod assign;
mod rounding;
mod tabu;

use std::fmt::{self, Write};

use super::check::{self, MAX_DIMENSION, ModelError};
use super::{Model, ModelBuilder};
pub use assign::Assignment;

const INF: f64 = f64::INFINITY;

/// A linear relaxation of a [`Qap`]. Its optimum is a lower bound on the QAP's.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Relaxation {
    /// A column for each product of two assignments: about n⁴/2 columns and 2n³ rows.
    #[default]
    AdamsJohnson,
    /// For symmetric data: columns only for the pairs of facilities that have a flow.
    PadbergRijal,
}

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
    size: usize,
    flow: Vec<f64>,
    distance: Vec<f64>,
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

    /// Builds a relaxation. Its first n² columns are the assignments `x{i}_{j}`.
    pub fn relax(&self, relaxation: Relaxation) -> Result<Model, ModelError> {
        match relaxation {
            Relaxation::AdamsJohnson => self.adams_johnson(),
            Relaxation::PadbergRijal => self.padberg_rijal(),
        }
    }

    /// `y{i}_{j}_{k}_{l}` stands for x(i,j)·x(k,l), and its sum over k or over l is x(i,j).
    fn adams_johnson(&self) -> Result<Model, ModelError> {
        let (n, f, d) = (self.size, &self.flow, &self.distance);
        let others = n.saturating_sub(1);
        let mut draft = Draft::new(n, (n * others).saturating_pow(2) / 2)?;
        // After the assignment rows, each x(i,j) has a row for every other k, then every other l.
        let first_link = |i: usize, j: usize| 2 * n + (i * n + j) * 2 * others;
        let over_l = |i, j, k| first_link(i, j) + k - usize::from(k > i);
        let over_k = |i, j, l| first_link(i, j) + others + l - usize::from(l > j);
        for (i, j) in square(n) {
            for k in except(n, i) {
                draft.row(format_args!("f{i}_{j}_{k}"), 0.0, 0.0)?;
            }
            for l in except(n, j) {
                draft.row(format_args!("l{i}_{j}_{l}"), 0.0, 0.0)?;
            }
            let links = first_link(i, j)..first_link(i, j) + 2 * others;
            draft.assignment(i, j, f[i * n + i] * d[j * n + j], links)?;
        }
        for (i, k) in pairs(n) {
            for (j, l) in square(n).filter(|(j, l)| j != l) {
                let cost = f[i * n + k] * d[j * n + l] + f[k * n + i] * d[l * n + j];
                let rows = [
                    over_l(i, j, k),
                    over_k(i, j, l),
                    over_l(k, l, i),
                    over_k(k, l, j),
                ];
                draft.column(format_args!("y{i}_{j}_{k}_{l}"), cost, rows)?;
            }
        }
        draft.builder.build()
    }

    /// `y{i}_{k}_{j}_{l}` says that the facilities {i,k} sit on the locations {j,l}.
    fn padberg_rijal(&self) -> Result<Model, ModelError> {
        let n = self.size;
        let (f, d) = self.symmetric_sparser_first()?;
        let flows: Vec<_> = pairs(n).filter(|(i, k)| f[i * n + k] != 0.0).collect();
        let pair_count = n * n.saturating_sub(1) / 2;
        let mut draft = Draft::new(n, flows.len().saturating_mul(pair_count))?;
        let mut flows_of = vec![Vec::new(); n];
        for (flow, &(i, k)) in flows.iter().enumerate() {
            flows_of[i].push(flow);
            flows_of[k].push(flow);
            for j in 0..n {
                draft.row(format_args!("e{i}_{k}_{j}"), 0.0, 0.0)?;
            }
        }
        let mut first_use = vec![0; n];
        for i in (0..n).filter(|&i| !flows_of[i].is_empty()) {
            first_use[i] = draft.builder.model.lp.row_lower.len();
            for (j, l) in pairs(n) {
                draft.row(format_args!("u{i}_{j}_{l}"), -INF, 0.0)?;
            }
        }
        let end_row = |flow: usize, j: usize| 2 * n + flow * n + j;
        let use_row = |i: usize, j, l| first_use[i] + j * n - j * (j + 1) / 2 + (l - j - 1);
        for (i, j) in square(n) {
            let ends = flows_of[i].iter().map(|&flow| end_row(flow, j));
            let uses = except(n, j).filter(|_| !flows_of[i].is_empty());
            let links = ends.chain(uses.map(|l| use_row(i, j.min(l), j.max(l))));
            draft.assignment(i, j, f[i * n + i] * d[j * n + j], links)?;
        }
        for (flow, &(i, k)) in flows.iter().enumerate() {
            for (j, l) in pairs(n) {
                let cost = 2.0 * f[i * n + k] * d[j * n + l];
                let rows = [
                    end_row(flow, j),
                    end_row(flow, l),
                    use_row(i, j, l),
                    use_row(k, j, l),
                ];
                draft.column(format_args!("y{i}_{k}_{j}_{l}"), cost, rows)?;
            }
        }
        draft.builder.build()
    }

    /// The two matrices can change roles, and the sparser gives the smaller model.
    fn symmetric_sparser_first(&self) -> Result<(&[f64], &[f64]), ModelError> {
        let n = self.size;
        for (matrix, m) in [("flow", &self.flow), ("distance", &self.distance)] {
            if let Some((row, column)) = pairs(n).find(|(i, k)| m[i * n + k] != m[k * n + i]) {
                return Err(ModelError::Asymmetric {
                    matrix,
                    row,
                    column,
                });
            }
        }
        Ok(if self.distance_is_sparser() {
            (&self.distance, &self.flow)
        } else {
            (&self.flow, &self.distance)
        })
    }

    fn distance_is_sparser(&self) -> bool {
        let n = self.size;
        let nonzeros = |m: &[f64]| pairs(n).filter(|(i, k)| m[i * n + k] != 0.0).count();
        nonzeros(&self.distance) < nonzeros(&self.flow)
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

/// A relaxation under construction. It starts with the 2n assignment rows.
struct Draft {
    size: usize,
    builder: ModelBuilder,
    name: String,
}

impl Draft {
    fn new(size: usize, products: usize) -> Result<Self, ModelError> {
        let columns = products.saturating_add(size * size);
        check::at_most(MAX_DIMENSION, "columns", columns)?;
        let mut draft = Self {
            size,
            builder: ModelBuilder::default(),
            name: String::new(),
        };
        // The largest array comes first, so that a model too large for memory fails at once.
        draft
            .builder
            .entries
            .reserve(4 * products + 2 * size.pow(3))?;
        for side in ['a', 'b'] {
            for i in 0..size {
                draft.row(format_args!("{side}{i}"), 1.0, 1.0)?;
            }
        }
        Ok(draft)
    }

    fn spell(&mut self, name: fmt::Arguments<'_>) {
        self.name.clear();
        self.name.write_fmt(name).expect("a string takes any text");
    }

    fn row(&mut self, name: fmt::Arguments<'_>, lower: f64, upper: f64) -> Result<(), ModelError> {
        self.spell(name);
        self.builder.add_row(&self.name, lower, upper, []).map(drop)
    }

    /// Adds a column with 1 in each of `rows`.
    fn column<const N: usize>(
        &mut self,
        name: fmt::Arguments<'_>,
        cost: f64,
        rows: [usize; N],
    ) -> Result<usize, ModelError> {
        self.spell(name);
        let column = self.builder.add_column(&self.name, cost, 0.0, INF)?;
        for row in rows {
            self.builder.entries.push(row, column, 1.0)?;
        }
        Ok(column)
    }

    /// Adds x(i,j), with −1 in each of the rows `links`.
    fn assignment(
        &mut self,
        i: usize,
        j: usize,
        cost: f64,
        mut links: impl Iterator<Item = usize>,
    ) -> Result<(), ModelError> {
        let column = self.column(format_args!("x{i}_{j}"), cost, [i, self.size + j])?;
        links.try_for_each(|row| self.builder.entries.push(row, column, -1.0))
    }
}

fn square(n: usize) -> impl Iterator<Item = (usize, usize)> {
    (0..n).flat_map(move |i| (0..n).map(move |j| (i, j)))
}

fn pairs(n: usize) -> impl Iterator<Item = (usize, usize)> {
    (0..n).flat_map(move |i| (i + 1..n).map(move |k| (i, k)))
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
