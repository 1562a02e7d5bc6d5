//! The order in which supernodes are stored and visited.
//!
//! Any order with children before parents gives the same factor. This one puts first the *runs*,
//! sets of whole subtrees that threads can take side by side, and then the *top* above them.
//!
//! Postorder is kind to the cache, but in it each small supernode waits for the one before, and has
//! another shape, so that its loops mispredict. So each cache-sized window of the postorder is sorted
//! by level and then by shape.

use std::ops::Range;

use super::supernodes::Supernode;
use crate::ordering::NONE;

/// Runs for each thread. More balance better, and leave more to the top.
const RUNS_PER_THREAD: usize = 6;
/// The weight of a window: with its rows, about a quarter of an L2 cache.
const WINDOW: f64 = 6e4;

pub struct Layout {
    pub supernodes: Vec<Supernode>,
    /// The vertex of each column.
    pub order: Vec<u32>,
    /// Consecutive ranges of supernodes, from the first on.
    pub runs: Vec<Range<usize>>,
}

impl Layout {
    /// `nodes` are in postorder, and `order` lists their vertices.
    pub fn new(nodes: &[Supernode], order: &[u32], threads: usize) -> Self {
        let (mut sequence, runs) = runs_then_top(nodes, threads);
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
            runs,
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
fn runs_then_top(nodes: &[Supernode], threads: usize) -> (Vec<u32>, Vec<Range<usize>>) {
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
    let limit = match threads {
        0 | 1 => f64::INFINITY,
        _ => 1.0 / (RUNS_PER_THREAD * threads) as f64,
    };
    let (mut sequence, mut top) = (Vec::with_capacity(nodes.len()), Vec::new());
    let (mut runs, mut load) = (Vec::<Range<usize>>::new(), 0.0);
    for ((index, node), &share) in (0..).zip(nodes).zip(&shares) {
        if share > limit {
            top.push(index);
            continue;
        }
        sequence.push(index);
        if shares
            .get(node.parent as usize)
            .is_none_or(|&above| above > limit)
        {
            load += share;
            match runs.last_mut() {
                Some(run) if load <= limit => run.end = sequence.len(),
                last => {
                    let start = last.map_or(0, |run| run.end);
                    runs.push(start..sequence.len());
                    load = share;
                }
            }
        }
    }
    sequence.extend(top);
    (sequence, runs)
}

/// A node's level is the length of its longest chain of descendants within its window.
fn sort_windows(part: &mut [u32], nodes: &[Supernode], levels: &mut [u32]) {
    let mut rest = part;
    while !rest.is_empty() {
        let mut weight = 0.0;
        let fills = |&index: &u32| {
            let node = nodes[index as usize];
            weight += Supernode::solve_weight(node.width, node.below);
            weight > WINDOW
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
