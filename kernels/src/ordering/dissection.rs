//! Nested dissection, down to a few levels. The top separators decide nearly all of a factor's
//! flops; [`greedy_order`](super::greedy_order), held to their stages, orders the rest.

use super::Graph;
use super::separator::{Cut, SEPARATOR};
use crate::stop::{Stop, Stopped};
use crate::team::Team;

/// Pieces this small are not cut.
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

/// A piece's separator and its two sides.
type Halves = (Vec<u32>, [Piece; 2]);

impl Dissection {
    /// Cuts until no piece holds more than one in `pieces` of the vertices. The result depends on
    /// `seed` and not on the team.
    pub fn new(
        graph: &Graph,
        pieces: usize,
        seed: u64,
        team: &Team,
        stop: &Stop,
    ) -> Result<Self, Stopped> {
        let count = graph.vertices();
        let largest = SMALLEST.max(count / pieces);
        let names: Vec<u32> = (0..count as u32)
            .filter(|&v| !graph.is_hub(v as usize))
            .collect();
        let mut level = vec![Piece {
            graph: graph.restricted_to(&names),
            names,
        }];
        let mut depths = vec![INTERIOR; count];
        // Uneven cuts take more levels, but a graph that yields only slivers is not worth them.
        for depth in 0..2 * pieces.ilog2() as u8 {
            level.retain(|piece| piece.names.len() > largest);
            let mut jobs: Vec<_> = level.drain(..).map(|piece| (piece, None)).collect();
            team.for_each(&mut jobs, |_, (piece, result)| {
                *result = Some(piece.halve(seed, stop))
            });
            for result in jobs.into_iter().filter_map(|(_, result)| result) {
                let (separator, sides) = result?;
                for vertex in separator {
                    depths[vertex as usize] = depth;
                }
                if sides.iter().all(|side| !side.names.is_empty()) {
                    level.extend(sides);
                }
            }
        }
        Ok(Self { depths })
    }

    /// Stages that put the separators of the top `levels` last: the deepest first if `nested`,
    /// otherwise all in one stage, which leaves their order to the greedy rule.
    pub fn stages(&self, levels: u8, nested: bool) -> Vec<u8> {
        let used = self.depths.iter().filter(|&&depth| depth < levels);
        let levels = used.max().map_or(0, |deepest| deepest + 1);
        let highest = if nested { levels } else { 1 };
        let stage = |&depth: &u8| levels.saturating_sub(depth).min(highest);
        self.depths.iter().map(stage).collect()
    }
}

impl Piece {
    fn halve(&self, seed: u64, stop: &Stop) -> Result<Halves, Stopped> {
        let mut rng = fastrand::Rng::with_seed(seed << 32 | u64::from(self.names[0]));
        let cut = Cut::find(&self.graph, &mut rng, stop)?;
        let on = |side: u8| -> Vec<u32> {
            let vertices = 0..self.names.len() as u32;
            vertices
                .filter(|&vertex| cut.sides[vertex as usize] == side)
                .collect()
        };
        let named = |vertices: &[u32]| vertices.iter().map(|&v| self.names[v as usize]).collect();
        let sides = [on(0), on(1)].map(|kept| Self {
            graph: self.graph.restricted_to(&kept),
            names: named(&kept),
        });
        Ok((named(&on(SEPARATOR)), sides))
    }
}
