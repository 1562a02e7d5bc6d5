//! The elimination tree and column counts of an order, in time nearly linear in the graph.

use super::{Graph, NONE};

/// An order of elimination, rearranged so that each subtree is contiguous, and its cost.
pub struct Elimination {
    /// The vertex eliminated at each step.
    pub(crate) order: Vec<u32>,
    /// For each step its parent in the elimination tree.
    pub(crate) parents: Vec<u32>,
    /// For each step the entries in its column of the factor, the diagonal included.
    pub(crate) counts: Vec<u32>,
    entries: usize,
    flops: f64,
}

impl Elimination {
    /// Panics unless `order` holds each vertex once.
    pub fn new(graph: &Graph, order: &[u32]) -> Self {
        assert_eq!(order.len(), graph.vertices());
        let tree = elimination_tree(graph, order);
        let visits = postorder(&tree);
        let renamed = inverse(&visits);
        let order: Vec<u32> = visits.iter().map(|&old| order[old as usize]).collect();
        let parents: Vec<u32> = visits
            .iter()
            .map(|&old| *renamed.get(tree[old as usize] as usize).unwrap_or(&NONE))
            .collect();
        let counts = column_counts(graph, &order, &parents);
        Self {
            entries: counts.iter().map(|&count| count as usize).sum(),
            flops: counts.iter().map(|&count| f64::from(count).powi(2)).sum(),
            order,
            parents,
            counts,
        }
    }

    /// The vertex eliminated at each step.
    pub fn order(&self) -> &[u32] {
        &self.order
    }

    /// Entries in the factor, the diagonal included.
    pub fn entries(&self) -> usize {
        self.entries
    }

    /// Multiplications and additions in one factorisation: n³/3 for a full matrix.
    pub fn flops(&self) -> f64 {
        self.flops
    }
}

fn inverse(permutation: &[u32]) -> Vec<u32> {
    let mut places = vec![NONE; permutation.len()];
    for (place, &item) in permutation.iter().enumerate() {
        assert_eq!(places[item as usize], NONE, "not a permutation");
        places[item as usize] = place as u32;
    }
    places
}

/// Liu's algorithm.
fn elimination_tree(graph: &Graph, order: &[u32]) -> Vec<u32> {
    let step_of = inverse(order);
    let mut parents = vec![NONE; order.len()];
    let mut shortcuts = vec![NONE; order.len()];
    for (step, &vertex) in (0..).zip(order) {
        for &other in graph.neighbours(vertex as usize) {
            let mut at = step_of[other as usize];
            while at < step {
                let above = std::mem::replace(&mut shortcuts[at as usize], step);
                if above == NONE {
                    parents[at as usize] = step;
                }
                at = above;
            }
        }
    }
    parents
}

/// The nodes of a forest whose parents follow their children, listed so that each subtree is
/// contiguous and ends with its root. Siblings keep their order.
fn postorder(parents: &[u32]) -> Vec<u32> {
    let nodes = parents.len();
    // The extra node is the parent of the roots.
    let parent = |node: usize| nodes.min(parents[node] as usize);
    let mut sizes = vec![1; nodes + 1];
    for node in 0..nodes {
        sizes[parent(node)] += sizes[node];
    }
    let mut free_ends = vec![nodes as u32; nodes + 1];
    let mut visits = vec![0; nodes];
    for node in (0..nodes).rev() {
        let place = free_ends[parent(node)] - 1;
        free_ends[parent(node)] -= sizes[node];
        free_ends[node] = place;
        visits[place as usize] = node as u32;
    }
    visits
}

/// The method of Gilbert, Ng and Peyton. A row of the factor is a subtree of the elimination tree.
/// With +1 at its leaves, and -1 where consecutive leaves meet and above its root, the sum over a
/// node's descendants is 1 inside that subtree and 0 outside.
fn column_counts(graph: &Graph, order: &[u32], parents: &[u32]) -> Vec<u32> {
    let steps = order.len();
    let step_of = inverse(order);
    let mut first_descendants: Vec<u32> = (0..steps as u32).collect();
    let mut sets = first_descendants.clone();
    let mut last_leaves = vec![NONE; steps];
    let mut sums = vec![0_i64; steps];
    for (step, &vertex) in order.iter().enumerate() {
        let first = first_descendants[step];
        sums[step] += i64::from(first as usize == step);
        for &other in graph.neighbours(vertex as usize) {
            let row = step_of[other as usize] as usize;
            if row < step {
                continue;
            }
            let leaf = std::mem::replace(&mut last_leaves[row], step as u32);
            if leaf == NONE {
                sums[step] += 1;
            } else if leaf < first {
                sums[step] += 1;
                sums[representative(&mut sets, leaf as usize)] -= 1;
            }
        }
        if parents[step] != NONE {
            let parent = parents[step] as usize;
            sums[parent] += sums[step] - 1;
            sets[step] = parent as u32;
            first_descendants[parent] = first_descendants[parent].min(first);
        }
    }
    sums.into_iter().map(|sum| sum as u32).collect()
}

fn representative(sets: &mut [u32], mut at: usize) -> usize {
    while sets[at] as usize != at {
        sets[at] = sets[sets[at] as usize];
        at = sets[at] as usize;
    }
    at
}
