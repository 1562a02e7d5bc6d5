//! A small set of vertices whose removal cuts a graph in two, by the multilevel method: coarsen,
//! cut the coarsest graph, and improve the cut on the way back.

use std::collections::BinaryHeap;

use fastrand::Rng;

use super::Graph;
use super::coarsen::{Affinity, Coarse, Weighted};
use crate::stop::{Stop, Stopped};

/// The side of the vertices between sides 0 and 1.
pub const SEPARATOR: u8 = 2;
/// Coarsening ends at this many vertices.
const COARSEST: usize = 100;
const MOST_PASSES: usize = 12;
/// A pass ends after so many moves without a better cut, or at so many times the best cost.
const MOST_FUTILE_MOVES: usize = 200;
const WORST_DETOUR: f64 = 1.25;

/// A side for each vertex, with no edge from side 0 to side 1.
pub struct Cut {
    pub sides: Vec<u8>,
    weights: [u32; 3],
}

/// One search for a cut.
struct Search<'a> {
    affinity: Affinity,
    heaviest: u32,
    rng: Rng,
    stop: &'a Stop,
}

impl Search<'_> {
    /// The first graph with at most `branch_at` vertices is cut several times over: that is cheap,
    /// and settles the shape of the separator.
    fn cut(&mut self, fine: Weighted<'_>, branch_at: usize) -> Result<Cut, Stopped> {
        self.stop.check()?;
        let count = fine.weights.len();
        if count <= COARSEST {
            return best_of(3, || Ok(Cut::grown(fine, &mut self.rng)));
        }
        if count <= branch_at {
            return best_of(2, || self.cut(fine, 0));
        }
        let coarse = Coarse::new(fine, self.heaviest, self.affinity, &mut self.rng);
        if coarse.view().weights.len() * 10 > count * 9 {
            return best_of(3, || Ok(Cut::grown(fine, &mut self.rng)));
        }
        let rough = self.cut(coarse.view(), branch_at)?;
        let sides = coarse
            .images
            .iter()
            .map(|&image| rough.sides[image as usize]);
        let mut cut = Cut {
            sides: sides.collect(),
            weights: rough.weights,
        };
        cut.refine(fine);
        Ok(cut)
    }
}

impl Cut {
    /// Each number `attempt` searches in another way.
    pub fn find(graph: &Graph, attempt: usize, stop: &Stop) -> Result<Self, Stopped> {
        let weights = vec![1; graph.vertices()];
        let finest = Weighted {
            graph,
            weights: &weights,
            strengths: &[],
        };
        let mut search = Search {
            affinity: [Affinity::Share, Affinity::Strength][attempt % 2],
            heaviest: (3 * graph.vertices() / (2 * COARSEST)).max(2) as u32,
            rng: Rng::with_seed(attempt as u64),
            stop,
        };
        search.cut(finest, (graph.vertices() / 30).max(2 * COARSEST))
    }

    /// Lower is better: the separator's weight, raised for uneven sides.
    pub fn cost(&self) -> f64 {
        let [first, second, separator] = self.weights.map(f64::from);
        let evenness = 4.0 * (first + 0.5) * (second + 0.5) / (first + second + 1.0).powi(2);
        (separator + 1.0) / evenness
    }

    /// Grows side 0 breadth first from a random vertex; its frontier is the separator.
    fn grown(graph: Weighted<'_>, rng: &mut Rng) -> Self {
        let count = graph.weights.len();
        let mut cut = Self {
            sides: vec![1; count],
            weights: [0, graph.weights.iter().sum(), 0],
        };
        let mut frontier = std::collections::VecDeque::new();
        let mut seed = rng.usize(..count);
        while cut.weights[0] < cut.weights[1] {
            let vertex = frontier.pop_front().unwrap_or_else(|| {
                while cut.sides[seed] != 1 {
                    seed = (seed + 1) % count;
                }
                seed
            });
            cut.shift(graph, vertex, 0);
            for &other in graph.graph.neighbours(vertex) {
                if cut.sides[other as usize] == 1 {
                    cut.shift(graph, other as usize, SEPARATOR);
                    frontier.push_back(other as usize);
                }
            }
        }
        cut.refine(graph);
        cut
    }

    #[inline]
    fn shift(&mut self, graph: Weighted<'_>, vertex: usize, side: u8) {
        let before = std::mem::replace(&mut self.sides[vertex], side);
        self.weights[usize::from(before)] -= graph.weights[vertex];
        self.weights[usize::from(side)] += graph.weights[vertex];
    }

    /// Pushes the separator towards each side in turn until neither gains.
    fn refine(&mut self, graph: Weighted<'_>) {
        let mut gains = vec![0; self.sides.len()];
        let mut side = u8::from(self.weights[1] < self.weights[0]);
        let mut failures = 0;
        for _ in 0..MOST_PASSES {
            let before = self.cost();
            self.grow_side(graph, side, &mut gains);
            failures = if self.cost() < 0.999 * before {
                0
            } else {
                failures + 1
            };
            if failures == 2 {
                break;
            }
            side = 1 - side;
        }
    }

    /// One pass in the manner of Fiduccia and Mattheyses. Separator vertices join `side`, best gain
    /// first, and draw their neighbours on the far side into the separator. Losses are accepted
    /// for a while; then the moves since the best cut are undone.
    fn grow_side(&mut self, graph: Weighted<'_>, side: u8, gains: &mut [i32]) {
        let far = 1 - side;
        let weight = |vertex: usize| graph.weights[vertex] as i32;
        let neighbours = |vertex: usize| graph.graph.neighbours(vertex).iter().map(|&v| v as usize);
        let mut candidates = Vec::new();
        for vertex in (0..self.sides.len()).filter(|&vertex| self.sides[vertex] == SEPARATOR) {
            let drawn = neighbours(vertex).map(|v| weight(v) * i32::from(self.sides[v] == far));
            gains[vertex] = weight(vertex) - drawn.sum::<i32>();
            candidates.push((gains[vertex], 0, vertex as u32));
        }
        let patience = (3 * candidates.len()).min(MOST_FUTILE_MOVES);
        let mut candidates = BinaryHeap::from(candidates);
        let (mut best, mut moves_since) = (self.cost(), 0);
        let mut undo = Vec::new();
        let mut clock = 0_u32;
        while let Some((gain, _, vertex)) = candidates.pop() {
            let vertex = vertex as usize;
            if self.sides[vertex] != SEPARATOR || gain != gains[vertex] {
                continue;
            }
            clock += 1;
            self.shift(graph, vertex, side);
            undo.push((vertex, SEPARATOR));
            for drawn in neighbours(vertex) {
                if self.sides[drawn] != far {
                    continue;
                }
                self.shift(graph, drawn, SEPARATOR);
                undo.push((drawn, far));
                gains[drawn] = weight(drawn);
                for other in neighbours(drawn) {
                    if self.sides[other] == far {
                        gains[drawn] -= weight(other);
                    } else if self.sides[other] == SEPARATOR {
                        gains[other] += weight(drawn);
                        candidates.push((gains[other], clock, other as u32));
                    }
                }
                candidates.push((gains[drawn], clock, drawn as u32));
            }
            moves_since += 1;
            let cost = self.cost();
            if cost < best {
                (best, moves_since) = (cost, 0);
                undo.clear();
            } else if moves_since > patience || cost > WORST_DETOUR * best {
                break;
            }
        }
        for (vertex, before) in undo.into_iter().rev() {
            self.shift(graph, vertex, before);
        }
    }
}

fn best_of(tries: usize, mut find: impl FnMut() -> Result<Cut, Stopped>) -> Result<Cut, Stopped> {
    let mut best = find()?;
    for _ in 1..tries {
        let cut = find()?;
        if cut.cost() < best.cost() {
            best = cut;
        }
    }
    Ok(best)
}
