//! The pattern of a symmetric matrix.

use super::NONE;
use crate::sparse::SparseMatrix;
use crate::stop::{Stop, Stopped};

/// An undirected graph without loops. Each edge is listed once at either end.
pub struct Graph {
    pub(super) starts: Vec<usize>,
    pub(super) neighbours: Vec<u32>,
}

impl Graph {
    /// The pattern of `[F·Fᵀ S; Sᵀ I]`, where S holds the `border` columns of `matrix` and F the
    /// others. The rows of `matrix` are the first vertices.
    pub fn bordered_gram(
        matrix: &SparseMatrix,
        transposed: &SparseMatrix,
        border: &[usize],
        stop: &Stop,
    ) -> Result<Self, Stopped> {
        let rows = matrix.rows();
        assert!(rows + border.len() < i32::MAX as usize, "too many vertices");
        let mut vertex_of = vec![NONE; matrix.columns()];
        for (index, &column) in border.iter().enumerate() {
            vertex_of[column] = (rows + index) as u32;
        }
        let mut graph = Self::with_capacity(rows + border.len(), 2 * matrix.entries());
        let mut seen_from = vec![NONE; rows + border.len()];
        // Written without a branch on whether a vertex is new, which no predictor could learn.
        let mut found = vec![0; rows + border.len() + 1];
        let mut work = 0;
        for vertex in 0..rows + border.len() {
            let mut count = 0;
            seen_from[vertex] = vertex as u32;
            let mut meet = |others: &[u32]| {
                for &other in others {
                    found[count] = other;
                    count += usize::from(seen_from[other as usize] != vertex as u32);
                    seen_from[other as usize] = vertex as u32;
                }
                work += others.len();
            };
            if vertex < rows {
                for &column in transposed.slices(vertex).0 {
                    match vertex_of[column as usize] {
                        NONE => meet(matrix.slices(column as usize).0),
                        node => meet(&[node]),
                    }
                }
            } else {
                meet(matrix.slices(border[vertex - rows]).0);
            }
            graph.neighbours.extend_from_slice(&found[..count]);
            graph.close_vertex();
            if work > 1 << 22 {
                work = 0;
                stop.check()?;
            }
        }
        Ok(graph)
    }

    pub(super) fn with_capacity(vertices: usize, ends: usize) -> Self {
        let mut starts = Vec::with_capacity(vertices + 1);
        starts.push(0);
        Self {
            starts,
            neighbours: Vec::with_capacity(ends),
        }
    }

    /// Adds a vertex with the neighbours pushed since the last one.
    pub(super) fn close_vertex(&mut self) {
        self.starts.push(self.neighbours.len());
    }

    pub fn vertices(&self) -> usize {
        self.starts.len() - 1
    }

    /// Twice the number of edges.
    pub fn ends(&self) -> usize {
        self.neighbours.len()
    }

    #[inline]
    pub fn neighbours(&self, vertex: usize) -> &[u32] {
        &self.neighbours[self.starts[vertex]..self.starts[vertex + 1]]
    }

    /// Whether a vertex has so many neighbours that it belongs at the end of any order. Carrying
    /// such vertices through an ordering would make its time quadratic.
    pub(super) fn is_hub(&self, vertex: usize) -> bool {
        let degree = self.neighbours(vertex).len();
        degree * degree > 100 * self.vertices() && degree * self.vertices() > 5 * self.ends()
    }

    /// The graph on `kept`, whose vertices are numbered in that order.
    pub(super) fn restricted_to(&self, kept: &[u32]) -> Self {
        let mut renamed = vec![NONE; self.vertices()];
        let mut ends = 0;
        for (new, &old) in kept.iter().enumerate() {
            renamed[old as usize] = new as u32;
            ends += self.neighbours(old as usize).len();
        }
        let mut part = Self::with_capacity(kept.len(), ends);
        for &old in kept {
            let others = self.neighbours(old as usize).iter();
            let others = others.map(|&other| renamed[other as usize]);
            part.neighbours.extend(others.filter(|&new| new != NONE));
            part.close_vertex();
        }
        part
    }
}
