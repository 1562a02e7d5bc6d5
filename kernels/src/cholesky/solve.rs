//! Solves with a factor. Runs go side by side, and the large panels of the top are shared.

use std::ops::Range;

use pulp::Arch;

use super::columns::LANES;
use super::numeric::Factor;
use super::structure::Structure;
use super::substitution::{Block, Workspace};
use super::supernodes::Supernode;
use crate::dense::Real;
use crate::team::Team;

/// The weight of runs that is worth a thread of its own.
const LANE_WEIGHT: f64 = 1e5;

/// The plan and the scratch space of solves with factors of one [`Structure`].
pub struct Solver {
    /// The first lane's vector also serves the top.
    lanes: Vec<Lane>,
}

/// Runs for one thread, with a vector of its own, in the factor's order.
struct Lane {
    runs: Vec<Range<usize>>,
    x: Vec<f64>,
    gathered: Vec<f64>,
}

impl Solver {
    pub fn new(structure: &Structure, threads: usize) -> Self {
        let runs = structure.heaviest_runs(|index| {
            let panel = &structure.panels[index];
            Supernode::solve_weight(panel.width, panel.height - panel.width)
        });
        let total: f64 = runs.iter().map(|(_, weight)| weight).sum();
        let count = threads.min((total / LANE_WEIGHT) as usize).max(1);
        let lane = |_| Lane {
            runs: Vec::new(),
            x: vec![0.0; structure.size()],
            gathered: vec![0.0; structure.tallest() + LANES],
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
        Self { lanes }
    }

    /// `vector := (L·D·Lᵀ)⁻¹·vector`.
    pub fn solve<T: Real>(&mut self, factor: &Factor<T>, vector: &mut [f64], team: &Team) {
        let structure = &factor.structure;
        assert_eq!(vector.len(), structure.size());
        let (order, top) = (&structure.order, structure.top());
        let top_columns = structure.columns(&top);
        let fetch = |columns: Range<usize>, vector: &[f64], x: &mut [f64]| {
            for (x, &vertex) in x[columns.clone()].iter_mut().zip(&order[columns]) {
                *x = vector[vertex as usize];
            }
        };
        let deliver = |columns: Range<usize>, x: &[f64], vector: &mut [f64]| {
            for (x, &vertex) in x[columns.clone()].iter().zip(&order[columns]) {
                vector[vertex as usize] = *x;
            }
        };

        team.for_each(&mut self.lanes, |index, Lane { runs, x, gathered }| {
            match index {
                0 => fetch(top_columns.clone(), vector, x),
                _ => x[top_columns.clone()].fill(0.0),
            }
            for run in &*runs {
                fetch(structure.columns(run), vector, x);
                factor.forward(run.clone(), x, gathered, None);
            }
        });

        let (first, others) = self.lanes.split_first_mut().expect("there is a lane");
        for other in &*others {
            let sums = first.x[top_columns.clone()].iter_mut();
            sums.zip(&other.x[top_columns.clone()])
                .for_each(|(sum, sent)| *sum += sent);
        }
        factor.forward(top.clone(), &mut first.x, &mut first.gathered, Some(team));
        factor.backward(top, &mut first.x, &mut first.gathered, Some(team));
        deliver(top_columns.clone(), &first.x, vector);

        team.for_each(&mut self.lanes, |_, Lane { runs, x, gathered }| {
            fetch(top_columns.clone(), vector, x);
            for run in runs.iter().rev() {
                factor.backward(run.clone(), x, gathered, None);
            }
        });
        for lane in &self.lanes {
            for run in &lane.runs {
                deliver(structure.columns(run), &lane.x, vector);
            }
        }
    }
}

impl<T: Real> Factor<T> {
    /// Solves with the columns of L in some panels.
    fn forward(&self, run: Range<usize>, x: &mut [f64], gathered: &mut [f64], team: Option<&Team>) {
        assert_eq!(x.len(), self.structure.size());
        let simd = Arch::new();
        simd.dispatch(
            #[inline(always)]
            || {
                let mut space = Workspace {
                    simd,
                    gathered,
                    team,
                };
                for panel in &self.structure.panels[run] {
                    // SAFETY: the length of `x` is asserted above.
                    unsafe { Block::new(self, panel).forward(x, &mut space) };
                }
            },
        );
    }

    /// Solves with the rows of D·Lᵀ in some panels.
    fn backward(
        &self,
        run: Range<usize>,
        x: &mut [f64],
        gathered: &mut [f64],
        team: Option<&Team>,
    ) {
        assert_eq!(x.len(), self.structure.size());
        let simd = Arch::new();
        simd.dispatch(
            #[inline(always)]
            || {
                let mut space = Workspace {
                    simd,
                    gathered,
                    team,
                };
                for panel in self.structure.panels[run].iter().rev() {
                    // SAFETY: the length of `x` is asserted above.
                    unsafe { Block::new(self, panel).backward(x, &mut space) };
                }
            },
        );
    }
}
