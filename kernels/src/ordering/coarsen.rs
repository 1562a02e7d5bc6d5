//! Shrinks a graph by merging pairs of vertices, keeping its good separators.

use super::{Graph, NONE};

/// A graph whose vertices and edges each stand for several of a finer one.
#[derive(Clone, Copy)]
pub struct Weighted<'a> {
    pub graph: &'a Graph,
    pub weights: &'a [u32],
    /// Parallel to the graph's neighbours. Empty if every edge has strength 1.
    pub strengths: &'a [u32],
}

/// What draws a vertex to a mate. Neither rule finds the better separator on every graph.
#[derive(Clone, Copy)]
pub enum Affinity {
    /// The strength of their edge.
    Strength,
    /// That strength over the mate's degree, which keeps hubs from swallowing their neighbours.
    Share,
}

/// A coarser graph, and where the vertices of the finer one went.
pub struct Coarse {
    graph: Graph,
    weights: Vec<u32>,
    strengths: Vec<u32>,
    pub images: Vec<u32>,
}

impl Weighted<'_> {
    #[inline]
    fn edges(&self, vertex: usize) -> impl Iterator<Item = (usize, u32)> {
        let places = self.graph.starts[vertex]..;
        let edges = self.graph.neighbours(vertex).iter().zip(places);
        edges.map(|(&other, at)| (other as usize, *self.strengths.get(at).unwrap_or(&1)))
    }
}

impl Coarse {
    /// Merges vertices along strong edges, up to a weight of `heaviest`.
    pub fn new(
        fine: Weighted<'_>,
        heaviest: u32,
        affinity: Affinity,
        rng: &mut fastrand::Rng,
    ) -> Self {
        let mates = matching(fine, heaviest, affinity, rng);
        let leaders = || (0..mates.len()).filter(|&vertex| vertex <= mates[vertex] as usize);
        let mut images = vec![0; mates.len()];
        let mut count = 0;
        for leader in leaders() {
            images[leader] = count as u32;
            images[mates[leader] as usize] = count as u32;
            count += 1;
        }
        let mut graph = Graph::with_capacity(count, fine.graph.ends());
        let mut weights = Vec::with_capacity(count);
        let mut strengths = Vec::with_capacity(fine.graph.ends());
        let mut sums = vec![0_u32; count];
        let mut found = vec![0; count + 1];
        for (image, leader) in leaders().enumerate() {
            let pair = [leader, mates[leader] as usize];
            let (mut weight, mut degree) = (0, 0);
            // A sum that is not zero keeps the vertex out of its own list.
            sums[image] = 1;
            for &vertex in &pair[..1 + usize::from(pair[0] != pair[1])] {
                weight += fine.weights[vertex];
                for (other, strength) in fine.edges(vertex) {
                    let sum = &mut sums[images[other] as usize];
                    found[degree] = images[other];
                    degree += usize::from(*sum == 0);
                    *sum = sum.saturating_add(strength);
                }
            }
            sums[image] = 0;
            let found = &found[..degree];
            strengths.extend(
                found
                    .iter()
                    .map(|&other| std::mem::take(&mut sums[other as usize])),
            );
            graph.neighbours.extend_from_slice(found);
            graph.close_vertex();
            weights.push(weight);
        }
        Self {
            graph,
            weights,
            strengths,
            images,
        }
    }

    pub fn view(&self) -> Weighted<'_> {
        Weighted {
            graph: &self.graph,
            weights: &self.weights,
            strengths: &self.strengths,
        }
    }
}

/// For each vertex its mate, or itself.
fn matching(
    fine: Weighted<'_>,
    heaviest: u32,
    affinity: Affinity,
    rng: &mut fastrand::Rng,
) -> Vec<u32> {
    let count = fine.weights.len();
    let mut visits: Vec<u32> = (0..count as u32).collect();
    rng.shuffle(&mut visits);
    // Vertices with few neighbours choose first, while they still have a choice.
    let cap = (fine.graph.ends() / count.max(1)).min(255);
    let mut by_degree = vec![Vec::new(); cap + 1];
    for vertex in visits {
        by_degree[fine.graph.neighbours(vertex as usize).len().min(cap)].push(vertex);
    }
    let mut mates = vec![NONE; count];
    let mut single = Vec::new();
    for vertex in by_degree
        .into_iter()
        .flatten()
        .map(|vertex| vertex as usize)
    {
        if mates[vertex] != NONE {
            continue;
        }
        let room = heaviest.saturating_sub(fine.weights[vertex]);
        let (mut mate, mut best) = (vertex, 0.0);
        for (other, strength) in fine.edges(vertex) {
            if mates[other] == NONE && fine.weights[other] <= room {
                let merit = match affinity {
                    Affinity::Strength => strength as f32,
                    Affinity::Share => strength as f32 / fine.graph.neighbours(other).len() as f32,
                };
                if merit > best {
                    (mate, best) = (other, merit);
                }
            }
        }
        (mates[vertex], mates[mate]) = (mate as u32, vertex as u32);
        if mate == vertex && 2 * fine.weights[vertex] <= heaviest {
            single.push(vertex);
        }
    }
    // Around the centre of a star few vertices find a mate: pair those that share a neighbour.
    if single.len() > count / 4 {
        let mut waiting = vec![NONE; count + 1];
        for vertex in single {
            let strongest = fine.edges(vertex).max_by_key(|&(_, strength)| strength);
            let slot = &mut waiting[strongest.map_or(count, |(other, _)| other)];
            match std::mem::replace(slot, NONE) {
                NONE => *slot = vertex as u32,
                mate => (mates[vertex], mates[mate as usize]) = (mate, vertex as u32),
            }
        }
    }
    mates
}
