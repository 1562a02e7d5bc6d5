//! Groups columns into supernodes, storing zeros where a larger block is faster.

use crate::ordering::{Elimination, NONE};

/// Consecutive columns that share their rows below the diagonal block.
#[derive(Clone, Copy)]
pub struct Supernode {
    pub width: u32,
    /// Rows below the diagonal block.
    pub below: u32,
    pub parent: u32,
}

impl Supernode {
    /// Roughly the nanoseconds that one factorisation and its solves spend on this supernode.
    pub fn cost(width: u32, below: u32) -> f64 {
        let (width, below) = (f64::from(width), f64::from(below));
        let flops = width * (below * below + below * width + width * width / 3.0);
        let entries = width * (below + width / 2.0);
        let scattered = below * below / 2.0;
        0.04 * flops + 7.0 * entries + 0.5 * scattered + 6.0 * below + 30.0
    }

    /// The time of a solve with this supernode, in that of one entry.
    pub fn solve_weight(width: u32, below: u32) -> f64 {
        20.0 + f64::from(width + 3) * f64::from(width + below)
    }

    fn gains_by_absorbing(self, child: Self) -> bool {
        let apart = Self::cost(self.width, self.below) + Self::cost(child.width, child.below);
        Self::cost(self.width + child.width, self.below) < apart
    }
}

/// The supernodes in postorder, and an order of the vertices that makes each one consecutive.
pub fn amalgamate(elimination: &Elimination) -> (Vec<Supernode>, Vec<u32>) {
    let (mut nodes, node_of) = without_zeros(elimination);
    // A child whose rows are most like its parent's gets the first offer. Sorting by parent also
    // lets every node finish absorbing before it is offered itself.
    let mut children: Vec<u32> = (0..nodes.len() as u32).collect();
    children.retain(|&node| nodes[node as usize].parent != NONE);
    children.sort_unstable_by_key(|&child| {
        let node = nodes[child as usize];
        (node.parent, !node.below, child)
    });
    let mut absorbed = vec![false; nodes.len()];
    for child in children {
        let node = nodes[child as usize];
        let parent = &mut nodes[node.parent as usize];
        if parent.gains_by_absorbing(node) {
            parent.width += node.width;
            absorbed[child as usize] = true;
        }
    }

    // Number the survivors, and give each absorbed node the number of its host.
    let mut survivors = absorbed.iter().filter(|&&gone| !gone).count();
    let mut merged = vec![
        Supernode {
            width: 0,
            below: 0,
            parent: NONE
        };
        survivors
    ];
    let mut hosts = vec![NONE; nodes.len()];
    for (index, node) in nodes.iter().enumerate().rev() {
        let parent = *hosts.get(node.parent as usize).unwrap_or(&NONE);
        if absorbed[index] {
            hosts[index] = parent;
        } else {
            survivors -= 1;
            hosts[index] = survivors as u32;
            merged[survivors] = Supernode { parent, ..*node };
        }
    }
    // Contracting edges of a tree leaves the remaining nodes in postorder.
    let mut next = Vec::with_capacity(merged.len());
    let mut column = 0;
    for node in &merged {
        next.push(column);
        column += node.width as usize;
    }
    let mut order = vec![0; column];
    for (&vertex, node) in elimination.order.iter().zip(node_of) {
        let place = &mut next[hosts[node as usize] as usize];
        order[*place] = vertex;
        *place += 1;
    }
    (merged, order)
}

/// The supernodes that need no stored zero, and the supernode of each step.
fn without_zeros(elimination: &Elimination) -> (Vec<Supernode>, Vec<u32>) {
    let Elimination {
        parents, counts, ..
    } = elimination;
    let mut nodes: Vec<Supernode> = Vec::new();
    let mut node_of = Vec::with_capacity(counts.len());
    for (step, (&parent, &count)) in parents.iter().zip(counts).enumerate() {
        let below = count - 1;
        match nodes.last_mut() {
            Some(last) if last.parent as usize == step && last.below == count => {
                *last = Supernode {
                    width: last.width + 1,
                    below,
                    parent,
                };
            }
            _ => nodes.push(Supernode {
                width: 1,
                below,
                parent,
            }),
        }
        node_of.push(nodes.len() as u32 - 1);
    }
    for node in &mut nodes {
        node.parent = *node_of.get(node.parent as usize).unwrap_or(&NONE);
    }
    (nodes, node_of)
}
