//! Solves with a factor. Stage by stage, runs go side by side; then the large panels of the top are
//! shared.

use std::ops::Range;

use pulp::Arch;

use super::columns::LANES;
use super::numeric::Factor;
use super::parameters::SHARING;
use super::structure::{Panel, Structure};
use super::substitution::{Block, Workspace};
use super::supernodes::Supernode;
use crate::dense::Real;
use crate::grain;
use crate::grain::GRAIN;
use crate::spread::{Footprint, Marks};
use crate::team::{Cells, Team};

/// The plan and the scratch space of solves with factors of one [`Structure`].
pub struct Solver {
    /// The runs of each stage. There are no stages where one thread takes all.
    stages: Vec<Stage>,
    /// The panels that are in no stage.
    top: Range<usize>,
    /// In the factor's order.
    x: Vec<f64>,
    gathered: Vec<f64>,
}

/// Runs that do not depend on each other.
struct Stage {
    lanes: Vec<Lane>,
    /// The first column after them.
    end: usize,
}

/// Runs for one thread, with a vector for the footprint of their rows.
#[repr(align(128))]
struct Lane {
    runs: Vec<Run>,
    footprint: Footprint,
    x: Vec<f64>,
    gathered: Vec<f64>,
}

struct Run {
    panels: Range<usize>,
    columns: Range<usize>,
    /// The places of the structure's rows, from `first_row` on.
    places: Vec<u32>,
    first_row: usize,
}

impl Solver {
    pub fn new(structure: &Structure, team: &Team) -> Self {
        let (mut stages, mut first_top) = (Vec::new(), 0);
        for runs in structure.stages() {
            let Some(lanes) = deal_out(structure, runs, team) else {
                break;
            };
            first_top = runs.last().map_or(first_top, |run| run.end);
            stages.push(Stage {
                lanes: team.map(lanes.len(), |lane| Lane::new(structure, &lanes[lane])),
                end: structure.columns(&(0..first_top)).end,
            });
        }
        Self {
            stages,
            top: first_top..structure.panels.len(),
            x: vec![0.0; Marks::padded(structure.size())],
            gathered: vec![0.0; structure.tallest() + LANES],
        }
    }

    /// `vector := (L·D·Lᵀ)⁻¹·vector`.
    pub fn solve<T: Real>(&mut self, factor: &Factor<T>, vector: &mut [f64], team: &Team) {
        let (structure, order) = (&factor.structure, &factor.structure.order);
        assert!(vector.len() == structure.size() && vector.len() <= self.x.len());
        let (x, size) = (&mut self.x, vector.len());
        // The first stage reads and writes its own entries of the vector.
        let later = self.stages.first().map_or(0, |stage| stage.end);
        team.assign(&mut x[later..size], grain::COPY, |k, x| {
            *x = vector[order[later + k] as usize]
        });

        for (index, Stage { lanes, end }) in self.stages.iter_mut().enumerate() {
            team.for_each(lanes, |_, lane| match index {
                0 => lane.forward(factor, |column| vector[order[column] as usize]),
                _ => lane.forward(factor, |column| x[column]),
            });
            team.for_chunks(&mut x[*end..size], GRAIN.spread_vector, |offset, chunk| {
                for lane in &*lanes {
                    (lane.footprint).add_to(&lane.x, *end + offset, chunk, |x, sent| *x += sent);
                }
            });
        }

        let (rows, top) = (structure.rows_of_run(&self.top), self.top.clone());
        // SAFETY: the structure's rows are below its size, and `x` is no shorter.
        unsafe {
            factor.sweep::<true>(top.clone(), rows, x, &mut self.gathered, Some(team));
            factor.sweep::<false>(top.clone(), rows, x, &mut self.gathered, Some(team));
        }

        let (x, vector) = (Cells::new(x), Cells::new(vector));
        for (index, Stage { lanes, end }) in self.stages.iter_mut().enumerate().rev() {
            team.for_each(lanes, |_, lane| match index {
                0 => lane.backward(factor, x, *end, |column, value| {
                    vector.set(order[column] as usize, value)
                }),
                _ => lane.backward(factor, x, *end, |column, value| x.set(column, value)),
            });
        }
        team.each(size - later, grain::COPY, |k| {
            vector.set(order[later + k] as usize, x.get(later + k))
        });
    }
}

/// The runs of each lane, if lanes would be faster than taking these runs with the top.
fn deal_out(
    structure: &Structure,
    runs: &[Range<usize>],
    team: &Team,
) -> Option<Vec<Vec<Range<usize>>>> {
    if team.threads() == 1 {
        return None;
    }
    let weight = |panel: &Panel| Supernode::solve_weight(panel.width, panel.height - panel.width);
    let weighed = structure.heaviest(runs, |index| weight(&structure.panels[index]));
    let total: f64 = weighed.iter().map(|(_, weight)| weight).sum();
    let count = team
        .threads()
        .min((total / SHARING.solve_weight) as usize)
        .min(runs.len());
    let mut lanes = vec![(0.0_f64, Vec::new()); count];
    for (run, weight) in weighed {
        let lightest = lanes.iter_mut().min_by(|a, b| a.0.total_cmp(&b.0))?;
        lightest.0 += weight;
        lightest.1.push(run);
    }
    let as_top = |panel: &Panel| {
        let below = (panel.height - panel.width) as usize * panel.width as usize;
        weight(panel) / team.parts_for(below, GRAIN.panel_solve) as f64
    };
    let panels = &structure.panels[runs.first()?.start..runs.last()?.end];
    let slowest = lanes.iter().map(|lane| lane.0).fold(0.0, f64::max);
    let is_faster = count > 1 && slowest < panels.iter().map(as_top).sum();
    is_faster.then(|| lanes.into_iter().map(|lane| lane.1).collect())
}

impl Lane {
    fn new(structure: &Structure, runs: &[Range<usize>]) -> Self {
        let mut marks = Marks::none(Marks::padded(structure.size()));
        for run in runs {
            marks.mark_run(structure.columns(run));
            marks.mark_all(structure.rows_of_run(run).1);
        }
        let footprint = Footprint::new(&marks);
        let placed = |run: &Range<usize>| {
            let (first_row, rows) = structure.rows_of_run(run);
            Run {
                panels: run.clone(),
                columns: structure.columns(run),
                places: rows
                    .iter()
                    .map(|&row| footprint.place(row as usize) as u32)
                    .collect(),
                first_row,
            }
        };
        let panels = runs.iter().flat_map(|run| &structure.panels[run.clone()]);
        let tallest = panels.map(|panel| panel.height as usize).max();
        Self {
            runs: runs.iter().map(placed).collect(),
            x: vec![0.0; footprint.length()],
            gathered: vec![0.0; tallest.unwrap_or(0) + LANES],
            footprint,
        }
    }

    /// Leaves in `x` the runs' solution, and the changes to later columns.
    fn forward<T: Real>(&mut self, factor: &Factor<T>, side: impl Fn(usize) -> f64) {
        self.x.fill(0.0);
        for run in &self.runs {
            let own = &mut self.x[self.footprint.place(run.columns.start)..];
            (own.iter_mut().zip(run.columns.clone())).for_each(|(x, column)| *x = side(column));
            let places = (run.first_row, &run.places[..]);
            // SAFETY: the places are the footprint's, and `x` is as long as that.
            unsafe {
                factor.sweep::<true>(
                    run.panels.clone(),
                    places,
                    &mut self.x,
                    &mut self.gathered,
                    None,
                )
            };
        }
    }

    /// `known` holds the solution from the column `end` on.
    fn backward<T: Real>(
        &mut self,
        factor: &Factor<T>,
        known: Cells<'_>,
        end: usize,
        deliver: impl Fn(usize, f64),
    ) {
        (self.footprint).for_each_from(end, |row, place| self.x[place] = known.get(row));
        for run in self.runs.iter().rev() {
            let places = (run.first_row, &run.places[..]);
            // SAFETY: as in `forward`.
            unsafe {
                factor.sweep::<false>(
                    run.panels.clone(),
                    places,
                    &mut self.x,
                    &mut self.gathered,
                    None,
                )
            };
            let own = &self.x[self.footprint.place(run.columns.start)..];
            (own.iter().zip(run.columns.clone())).for_each(|(&x, column)| deliver(column, x));
        }
    }
}

impl<T: Real> Factor<T> {
    /// Solves with the columns of L in some panels, or else backwards with their rows of D·Lᵀ.
    ///
    /// `places` stand for the structure's list of rows, from `first_row` on.
    ///
    /// # Safety
    /// `x` must have each of the `places`.
    unsafe fn sweep<const FORWARD: bool>(
        &self,
        run: Range<usize>,
        (first_row, places): (usize, &[u32]),
        x: &mut [f64],
        gathered: &mut [f64],
        team: Option<&Team>,
    ) {
        let (simd, panels) = (Arch::new(), &self.structure.panels[run]);
        simd.dispatch(
            #[inline(always)]
            || {
                let mut space = Workspace {
                    simd,
                    gathered,
                    team,
                };
                for k in 0..panels.len() {
                    let panel = &panels[if FORWARD { k } else { panels.len() - 1 - k }];
                    let rows = &places[panel.rows_at - first_row..][..panel.height as usize];
                    let block = Block::new(self, panel, rows);
                    // SAFETY: the caller's promise is passed on.
                    unsafe {
                        match FORWARD {
                            true => block.forward(x, &mut space),
                            false => block.backward(x, &mut space),
                        }
                    }
                }
            },
        );
    }
}
