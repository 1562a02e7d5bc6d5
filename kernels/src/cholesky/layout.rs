//! The order in which supernodes are stored and visited.
//!
//! Any order with children before parents gives the same factor. This one puts first the *runs*,
//! sets of whole subtrees that threads can take side by side. Later *stages* of runs are cut in the
//! same way from what is left, for the solves. The *top* above them comes last.
//!
//! Postorder is kind to the cache, but in it each small supernode waits for the one before, and has
//! another shape, so that its loops mispredict. So each cache-sized window of the postorder is sorted
//! by level and then by shape.

use std::ops::Range;

use super::parameters::BLOCKING;
use super::parameters::SHARING;
use super::supernodes::Supernode;
use crate::ordering::NONE;

pub struct Layout {
    pub supernodes: Vec<Supernode>,
    /// The vertex of each column.
    pub order: Vec<u32>,
    /// For each stage its runs: consecutive ranges of supernodes, from the first on.
    pub stages: Vec<Vec<Range<usize>>>,
}

impl Layout {
    /// `nodes` are in postorder, and `order` lists their vertices.
    pub fn new(nodes: &[Supernode], order: &[u32], threads: usize) -> Self {
        let (mut sequence, stages) = stages_then_top(nodes, threads);
        let runs = stages.concat();
        let top = runs.last().map_or(0, |run| run.end)..nodes.len();
        let mut levels = vec![0; nodes.len()];
        for part in runs.iter().cloned().chain([top]) {
            sort_windows(&mut sequence[part], nodes, &mut levels);
        }

        let mut renamed = vec![NONE; nodes.len()];
        (0..)
            .zip(&sequence)
            .for_each(|(new, &old)| renamed[old as usize] = new);
        let mut firsts = Vec::with_capacity(nodes.len());
        nodes.iter().fold(0, |first, node| {
            firsts.push(first);
            first + node.width as usize
        });
        let mut layout = Self {
            supernodes: Vec::with_capacity(nodes.len()),
            order: Vec::with_capacity(order.len()),
            stages,
        };
        for old in sequence.into_iter().map(|old| old as usize) {
            let node = nodes[old];
            let parent = *renamed.get(node.parent as usize).unwrap_or(&NONE);
            layout.supernodes.push(Supernode { parent, ..node });
            layout
                .order
                .extend(&order[firsts[old]..][..node.width as usize]);
        }
        layout
    }
}

/// The nodes of the runs and then those of the top, each in postorder; and where the runs lie.
fn stages_then_top(nodes: &[Supernode], threads: usize) -> (Vec<u32>, Vec<Vec<Range<usize>>>) {
    // Each subtree's share of a factorisation or of a solve, whichever is larger.
    let mut shares = vec![0.0_f64; nodes.len()];
    for weigh in [Supernode::cost, Supernode::solve_weight] {
        let mut subtrees: Vec<f64> = nodes
            .iter()
            .map(|node| weigh(node.width, node.below))
            .collect();
        let total: f64 = subtrees.iter().sum();
        for (index, node) in nodes.iter().enumerate() {
            let weight = subtrees[index];
            shares[index] = shares[index].max(weight / total);
            if let Some(above) = subtrees.get_mut(node.parent as usize) {
                *above += weight;
            }
        }
    }
    let mut limit = match threads {
        0 | 1 => f64::INFINITY,
        _ => 1.0 / (SHARING.runs_per_thread * threads) as f64,
    };
    let (mut sequence, mut stages) = (Vec::with_capacity(nodes.len()), Vec::new());
    let mut top = Vec::from_iter(0..nodes.len() as u32);
    // Subtrees of a later stage are few, and each is a run of its own.
    let mut run_limit = limit;
    while stages.is_empty() || limit < 1.0 {
        let (mut runs, mut load, first) = (Vec::<Range<usize>>::new(), 0.0, sequence.len());
        top.retain(|&index| {
            let (parent, share) = (nodes[index as usize].parent, shares[index as usize]);
            if share > limit {
                return true;
            }
            sequence.push(index);
            if (shares.get(parent as usize)).is_none_or(|&above| above > limit) {
                load += share;
                match runs.last_mut() {
                    Some(run) if load <= run_limit => run.end = sequence.len(),
                    last => {
                        let start = last.map_or(first, |run| run.end);
                        runs.push(start..sequence.len());
                        load = share;
                    }
                }
            }
            false
        });
        if stages.is_empty() || !runs.is_empty() {
            stages.push(runs);
        }
        (limit, run_limit) = (SHARING.stage_growth * limit, 0.0);
    }
    sequence.extend(top);
    (sequence, stages)
}

/// A node's level is the length of its longest chain of descendants within its window.
fn sort_windows(part: &mut [u32], nodes: &[Supernode], levels: &mut [u32]) {
    let mut rest = part;
    while !rest.is_empty() {
        let mut weight = 0.0;
        let fills = |&index: &u32| {
            let node = nodes[index as usize];
            weight += Supernode::solve_weight(node.width, node.below);
            weight > BLOCKING.window_weight
        };
        let length = rest
            .iter()
            .position(fills)
            .map_or(rest.len(), |last| last + 1);
        let (window, later) = rest.split_at_mut(length);
        window.iter().for_each(|&index| levels[index as usize] = 0);
        for &index in &*window {
            let level = levels[index as usize] + 1;
            if let Some(above) = levels.get_mut(nodes[index as usize].parent as usize) {
                *above = level.max(*above);
            }
        }
        window.sort_by_cached_key(|&index| {
            let node = nodes[index as usize];
            levels[index as usize] << 16 | node.width.min(255) << 8 | node.below.min(255)
        });
        rest = later;
    }
}
