//! Nested dissection, down to a few levels. The top separators decide nearly all of a factor's
//! flops; [`greedy_order`](super::greedy_order), held to their stages, orders the rest.

use super::Graph;
use super::separator::{Cut, SEPARATOR};
use crate::stop::{Stop, Stopped};
use crate::team::Team;

/// A piece is not cut if it holds at most one in `PIECES` of the vertices, or `SMALLEST`.
const PIECES: usize = 16;
const SMALLEST: usize = 200;
/// The depth of a vertex that is in no separator.
const INTERIOR: u8 = u8::MAX;

/// A tree of separators.
pub struct Dissection {
    /// For each vertex the depth of its separator, from 0 at the root.
    depths: Vec<u8>,
}

/// A part of the graph that is still to be cut.
struct Piece {
    graph: Graph,
    /// Its vertices' numbers in the whole graph.
    names: Vec<u32>,
}

impl Dissection {
    /// Takes the best of `attempts` cuts at the top, and of half as many at each level down. The
    /// result does not depend on the team.
    pub fn new(graph: &Graph, attempts: usize, team: &Team, stop: &Stop) -> Result<Self, Stopped> {
        let count = graph.vertices();
        let largest = SMALLEST.max(count / PIECES);
        let names: Vec<u32> = (0..count as u32)
            .filter(|&v| !graph.is_hub(v as usize))
            .collect();
        let mut level = vec![Piece {
            graph: graph.restricted_to(&names),
            names,
        }];
        let mut depths = vec![INTERIOR; count];
        // Uneven cuts take more levels, but a graph that yields only slivers is not worth them.
        for depth in 0..2 * PIECES.ilog2() as u8 {
            level.retain(|piece| piece.names.len() > largest);
            let attempts = (attempts >> depth).max(1);
            let cuts = team.map(level.len() * attempts, |job| {
                Cut::find(&level[job / attempts].graph, job % attempts, stop)
            });
            let cuts = cuts.into_iter().collect::<Result<Vec<_>, _>>()?;
            let mut halved = Vec::new();
            for (piece, cuts) in level.iter().zip(cuts.chunks(attempts)) {
                let best = cuts.iter().min_by(|a, b| a.cost().total_cmp(&b.cost()));
                let sides = &best.expect("there is an attempt").sides;
                if sides.contains(&0) && sides.contains(&1) {
                    let sided = piece.names.iter().zip(sides);
                    for (&vertex, _) in sided.filter(|&(_, &side)| side == SEPARATOR) {
                        depths[vertex as usize] = depth;
                    }
                    halved.push((piece, sides));
                }
            }
            level = team.map(2 * halved.len(), |job| {
                let (piece, sides) = halved[job / 2];
                piece.part(|vertex| usize::from(sides[vertex]) == job % 2)
            });
        }
        Ok(Self { depths })
    }

    /// Stages that put the separators last, the deepest first.
    pub fn stages(&self) -> Vec<u8> {
        let used = self.depths.iter().filter(|&&depth| depth != INTERIOR);
        let levels = used.max().map_or(0, |deepest| deepest + 1);
        self.depths
            .iter()
            .map(|&depth| levels.saturating_sub(depth))
            .collect()
    }
}

impl Piece {
    fn part(&self, keeps: impl Fn(usize) -> bool) -> Self {
        let kept: Vec<u32> = (0..self.names.len() as u32)
            .filter(|&v| keeps(v as usize))
            .collect();
        Self {
            graph: self.graph.restricted_to(&kept),
            names: kept
                .iter()
                .map(|&vertex| self.names[vertex as usize])
                .collect(),
        }
    }
}
