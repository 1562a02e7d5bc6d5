//! Solves with a factor. Subtrees go side by side, and large panels above them are shared.

use std::ops::Range;

use pulp::Arch;

use super::columns::{combination, dot_columns, gather, in_groups, subtract_columns};
use super::numeric::Factor;
use super::schedule::Split;
use super::structure::{Panel, Structure};
use crate::dense::Real;
use crate::team::Team;

/// Entries of the factor that are worth a thread of their own: in subtrees, and in one panel.
const LANE_ENTRIES: f64 = 1e5;
const PANEL_ENTRIES: usize = 1 << 14;
/// A panel's overhead, in entries.
const OVERHEAD: f64 = 30.0;

/// The plan and the scratch space of solves with factors of one [`Structure`].
pub struct Solver {
    /// The first lane's vector also serves the top.
    lanes: Vec<Lane>,
    top: Vec<usize>,
}

/// Subtrees for one thread, with a vector of its own, in the factor's order.
struct Lane {
    runs: Vec<Range<usize>>,
    x: Vec<f64>,
    gathered: Vec<f64>,
}

impl Solver {
    pub fn new(structure: &Structure, threads: usize) -> Self {
        let panels = &structure.panels;
        let weights: Vec<f64> = panels
            .iter()
            .map(|p| OVERHEAD + p.values().len() as f64)
            .collect();
        let total: f64 = weights.iter().sum();
        let count = threads.min((total / LANE_ENTRIES) as usize).max(1);
        let limit = if count == 1 {
            f64::INFINITY
        } else {
            total / (6 * count) as f64
        };
        let Split { runs, top } = Split::new(panels, &weights, limit);
        let lane = |_| Lane {
            runs: Vec::new(),
            x: vec![0.0; structure.size()],
            gathered: vec![0.0; structure.tallest()],
        };
        let mut lanes: Vec<Lane> = (0..count).map(lane).collect();
        let mut loads = vec![0.0_f64; count];
        for (run, weight) in runs {
            let lightest = (0..count)
                .min_by(|&a, &b| loads[a].total_cmp(&loads[b]))
                .unwrap_or(0);
            loads[lightest] += weight;
            lanes[lightest].runs.push(run);
        }
        Self { lanes, top }
    }

    /// `vector := (L·D·Lᵀ)⁻¹·vector`.
    pub fn solve<T: Real>(&mut self, factor: &Factor<T>, vector: &mut [f64], team: &Team) {
        let Structure { order, panels, .. } = &factor.structure;
        assert!(vector.len() == order.len() && self.lanes[0].x.len() == order.len());
        let simd = Arch::new();
        let columns = |run: &Range<usize>| {
            panels[run.start].columns().start..panels[run.end - 1].columns().end
        };
        let top_columns = || self.top.iter().flat_map(|&panel| panels[panel].columns());

        team.for_each(&mut self.lanes, |_, Lane { runs, x, gathered }| {
            top_columns().for_each(|column| x[column] = 0.0);
            for run in &*runs {
                columns(run).for_each(|column| x[column] = vector[order[column] as usize]);
                factor.forward(simd, run.clone(), x, gathered, None);
            }
        });

        let (first, others) = self.lanes.split_first_mut().expect("there is a lane");
        for column in top_columns() {
            let sent: f64 = others.iter().map(|lane| lane.x[column]).sum();
            first.x[column] += sent + vector[order[column] as usize];
        }
        for &panel in &self.top {
            factor.forward(
                simd,
                panel..panel + 1,
                &mut first.x,
                &mut first.gathered,
                Some(team),
            );
        }
        for &panel in self.top.iter().rev() {
            factor.backward(
                simd,
                panel..panel + 1,
                &mut first.x,
                &mut first.gathered,
                Some(team),
            );
        }
        top_columns().for_each(|column| vector[order[column] as usize] = first.x[column]);

        team.for_each(&mut self.lanes, |_, Lane { runs, x, gathered }| {
            top_columns().for_each(|column| x[column] = vector[order[column] as usize]);
            for run in runs.iter().rev() {
                factor.backward(simd, run.clone(), x, gathered, None);
            }
        });
        for lane in &self.lanes {
            for column in lane.runs.iter().flat_map(columns) {
                vector[order[column] as usize] = lane.x[column];
            }
        }
    }
}

/// A panel's numbers.
struct Block<'a, T> {
    values: &'a [T],
    /// The rows below the diagonal block.
    below: &'a [u32],
    first: usize,
    width: usize,
    height: usize,
}

impl<T: Real> Factor<T> {
    #[inline(always)]
    fn block(&self, panel: &Panel) -> Block<'_, T> {
        Block {
            values: &self.values[panel.values()],
            below: &self.structure.rows(panel)[panel.width as usize..],
            first: panel.first as usize,
            width: panel.width as usize,
            height: panel.height as usize,
        }
    }

    /// Solves with the columns of L in some panels.
    fn forward(
        &self,
        simd: Arch,
        run: Range<usize>,
        x: &mut [f64],
        scratch: &mut [f64],
        team: Option<&Team>,
    ) {
        simd.dispatch(
            #[inline(always)]
            || {
                for panel in &self.structure.panels[run] {
                    let block = self.block(panel);
                    if block.width <= 4 {
                        in_groups!(block.width, |_first, K| block.forward_narrow::<K>(x));
                    } else {
                        block.forward_wide(simd, x, scratch, team);
                    }
                }
            },
        );
    }

    /// Solves with the rows of D·Lᵀ in some panels.
    fn backward(
        &self,
        simd: Arch,
        run: Range<usize>,
        x: &mut [f64],
        scratch: &mut [f64],
        team: Option<&Team>,
    ) {
        simd.dispatch(
            #[inline(always)]
            || {
                for panel in self.structure.panels[run].iter().rev() {
                    let block = self.block(panel);
                    if block.width <= 4 {
                        in_groups!(block.width, |_first, K| block.backward_narrow::<K>(x));
                    } else {
                        block.backward_wide(simd, x, scratch, team);
                    }
                }
            },
        );
    }
}

impl<T: Real> Block<'_, T> {
    /// K columns from `first` on, each from `row` down.
    #[inline(always)]
    fn columns<const K: usize>(&self, first: usize, row: usize) -> [&[T]; K] {
        gather(|k| &self.values[(first + k) * self.height..][row..self.height])
    }

    #[inline(always)]
    fn entry(&self, row: usize, column: usize) -> f64 {
        self.values[column * self.height + row].wide()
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
    fn forward_narrow<const K: usize>(&self, x: &mut [f64]) {
        let solved = self.forward_corner::<K>(0, &mut x[self.first..]);
        let columns = self.columns::<K>(0, K);
        let columns = gather(|k| &columns[k][..self.below.len()]);
        for (at, &row) in self.below.iter().enumerate() {
            x[row as usize] -= combination(&columns, &solved, at);
        }
    }

    #[inline(always)]
    fn backward_narrow<const K: usize>(&self, x: &mut [f64]) {
        let columns = self.columns::<K>(0, K);
        let columns: [_; K] = gather(|k| &columns[k][..self.below.len()]);
        let mut sums = [0.0; K];
        // The first rows were solved last: taking them last shortens the chain of dependence.
        for (at, &row) in self.below.iter().enumerate().rev() {
            for k in 0..K {
                sums[k] += columns[k][at].wide() * x[row as usize];
            }
        }
        let own = &mut x[self.first..][..K];
        for (k, value) in own.iter_mut().enumerate() {
            *value /= self.entry(k, k);
        }
        self.backward_corner(0, own, sums);
    }

    /// The number of threads that should share the rows below the diagonal block.
    #[inline(always)]
    fn shared_by<'t>(&self, team: Option<&'t Team>) -> Option<(&'t Team, usize)> {
        let parts = team?.parts_for(self.below.len() * self.width, PANEL_ENTRIES);
        (parts > 1).then_some((team?, parts))
    }

    #[inline(always)]
    fn forward_wide(&self, simd: Arch, x: &mut [f64], scratch: &mut [f64], team: Option<&Team>) {
        let (scratch, width) = (&mut scratch[..self.height], self.width);
        let own = &mut x[self.first..][..width];
        scratch[..width].copy_from_slice(own);
        scratch[width..].fill(0.0);
        let shared = self.shared_by(team);
        let end = if shared.is_some() { width } else { self.height };
        in_groups!(width, |first, K| {
            let solved = self.forward_corner::<K>(first, scratch);
            subtract_columns(
                &mut scratch[first + K..end],
                self.columns(first, first + K),
                solved,
            );
        });
        let (solved, changes) = scratch.split_at_mut(width);
        if let Some((team, parts)) = shared {
            team.for_each_chunk(
                changes,
                self.below.len().div_ceil(parts),
                |offset, changes| {
                    simd.dispatch(
                        #[inline(always)]
                        || {
                            in_groups!(width, |first, K| {
                                let columns = self.columns::<K>(first, width + offset);
                                subtract_columns(changes, columns, gather(|k| solved[first + k]));
                            })
                        },
                    );
                },
            );
        }
        own.copy_from_slice(solved);
        for (&row, change) in self.below.iter().zip(changes) {
            x[row as usize] += *change;
        }
    }

    #[inline(always)]
    fn backward_wide(&self, simd: Arch, x: &mut [f64], scratch: &mut [f64], team: Option<&Team>) {
        let (scratch, width) = (&mut scratch[..self.height], self.width);
        let (own, known) = scratch.split_at_mut(width);
        for (k, value) in own.iter_mut().enumerate() {
            *value = x[self.first + k] / self.entry(k, k);
        }
        for (value, &row) in known.iter_mut().zip(self.below) {
            *value = x[row as usize];
        }
        let mut end = self.height;
        if let Some((team, parts)) = self.shared_by(team) {
            end = width;
            team.for_each_chunk(
                own,
                width.div_ceil(parts).next_multiple_of(4),
                |offset, own| {
                    simd.dispatch(
                        #[inline(always)]
                        || {
                            in_groups!(own.len(), |first, K| {
                                let sums =
                                    dot_columns(self.columns::<K>(offset + first, width), known);
                                (0..K).for_each(|k| own[first + k] -= sums[k]);
                            })
                        },
                    );
                },
            );
        }
        in_groups!(width, |done, K| {
            let first = width - done - K;
            let sums = dot_columns(
                self.columns::<K>(first, first + K),
                &scratch[first + K..end],
            );
            self.backward_corner(first, scratch, sums);
        });
        x[self.first..][..width].copy_from_slice(&scratch[..width]);
    }
}
