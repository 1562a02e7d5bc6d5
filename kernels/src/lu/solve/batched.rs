//! Solves for [`LANES`] sparse right-hand sides at once, where some of the unknowns are wanted.
//!
//! A node holds three cache lines here, and moving them is the cost. So nodes that no wanted unknown
//! depends on are skipped, and those that are zero in every lane share one slot.

use std::ops::Range;

use super::schedule::{Term, lanes_dot};
use crate::lu::{LANES, Lanes, Lu};
use crate::sparse::SparseMatrix;
use crate::team::Team;

/// The part of the forward schedule that leads to the wanted unknowns.
pub struct BatchSolver<'a> {
    lu: &'a Lu,
    nodes: Vec<u32>,
    /// Pieces of `nodes`, each with the dense tail that it goes through, if any.
    pieces: Vec<(Range<usize>, Option<usize>)>,
    outputs: Vec<Term>,
}

/// One thread's state.
#[derive(Default)]
pub struct BatchWorkspace {
    /// Where each node is in `values`, whose first entry is zero.
    slots: Vec<u32>,
    values: Vec<Lanes>,
}

impl<'a> BatchSolver<'a> {
    pub fn new(lu: &'a Lu, wanted: &[usize]) -> Self {
        let schedule = &lu.schedules.forward;
        let outputs: Vec<Term> = wanted.iter().map(|&k| schedule.outputs[k]).collect();
        let is_needed = schedule.needed_for(wanted.iter().copied());
        let (mut nodes, mut pieces) = (Vec::new(), Vec::new());
        for level in &schedule.levels {
            let start = nodes.len();
            nodes.extend(
                level
                    .nodes
                    .clone()
                    .filter(|&node| is_needed[node])
                    .map(|node| node as u32),
            );
            if nodes.len() > start {
                pieces.push((start..nodes.len(), level.tail));
            }
        }
        Self {
            lu,
            nodes,
            pieces,
            outputs,
        }
    }

    /// The most memory that a workspace takes.
    pub fn workspace_bytes(&self) -> usize {
        size_of::<Lanes>() * self.nodes.len()
    }

    /// The wanted unknowns, with one of the `columns` of `matrix` as each lane's right-hand side.
    pub fn solve<'w>(
        &'w self,
        matrix: &SparseMatrix,
        columns: impl Iterator<Item = usize>,
        BatchWorkspace { slots, values }: &'w mut BatchWorkspace,
        team: &Team,
    ) -> impl Iterator<Item = Lanes> + 'w {
        let sums = &self.lu.schedules.forward.sums;
        slots.clear();
        slots.resize(sums.columns(), 0);
        values.clear();
        values.reserve(self.nodes.len() + 16 * LANES);
        values.push([0.0; LANES]);
        for (lane, column) in (0..LANES).zip(columns) {
            for (row, value) in matrix.column(column) {
                if slots[row] == 0 {
                    slots[row] = values.len() as u32;
                    values.push([0.0; LANES]);
                }
                values[slots[row] as usize][lane] = value;
            }
        }
        for (piece, tail) in &self.pieces {
            let first_slot = values.len();
            self.lu.simd.run(
                #[inline(always)]
                || {
                    for &node in &self.nodes[piece.clone()] {
                        let terms = sums.column(node as usize);
                        let terms = terms.map(|(term, factor)| (slots[term] as usize, factor));
                        if tail.is_some() || terms.clone().any(|(slot, _)| slot != 0) {
                            let sum = lanes_dot(terms, values);
                            slots[node as usize] = values.len() as u32;
                            values.push(sum);
                        }
                    }
                },
            );
            if let Some(tail) = *tail {
                self.lu.tails[tail].solve_lanes(&mut values[first_slot..], team);
            }
        }
        self.outputs.iter().map(|output| {
            let mut lanes = values[slots[output.node as usize] as usize];
            lanes.iter_mut().for_each(|value| *value *= output.factor);
            lanes
        })
    }
}
