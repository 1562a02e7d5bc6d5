//! Solves whose right-hand side and solution are both sparse.

use super::schedule::Level;
use crate::lu::Lu;
use crate::lu::parameters::LU;
use crate::lu::reach::Reach;
use crate::sparse::SparseMatrix;
use crate::team::Team;

/// Solves with a factored matrix in time proportional to the entries touched.
pub struct SparseSolver<'a> {
    lu: &'a Lu,
    /// Column k holds the nodes that read node k and lead to a wanted unknown.
    users: SparseMatrix,
    /// Column k holds the wanted unknowns that read node k.
    feeds: SparseMatrix,
    tails: Vec<Level>,
    workspaces: Vec<Workspace>,
}

/// One thread's state.
struct Workspace {
    /// Zero between solves.
    values: Vec<f64>,
    reach: Reach,
    entries: Vec<(usize, f64)>,
    solutions: SparseMatrix,
    work: usize,
}

impl<'a> SparseSolver<'a> {
    /// Only the unknowns that are `wanted` are found.
    pub fn new(lu: &'a Lu, wanted: &[bool], team: &Team) -> Self {
        let nodes = lu.schedules.forward.nodes();
        let is_needed = lu
            .schedules
            .forward
            .needed_for((0..lu.size()).filter(|&k| wanted[k]));
        let only = |matrix: &SparseMatrix, is_kept: &[bool]| {
            let mut kept = SparseMatrix::with_capacity(matrix.rows(), nodes, matrix.entries());
            for node in 0..nodes {
                kept.push_column(matrix.column(node).filter(|entry| is_kept[entry.0]));
            }
            kept
        };
        let workspace = |_| Workspace {
            values: vec![0.0; nodes],
            reach: Reach::new(nodes),
            entries: Vec::new(),
            solutions: SparseMatrix::new(lu.size()),
            work: 0,
        };
        Self {
            lu,
            users: only(&lu.schedules.users, &is_needed),
            feeds: only(&lu.schedules.forward.feeds(), wanted),
            tails: lu
                .schedules
                .forward
                .levels
                .iter()
                .filter(|level| level.tail.is_some())
                .cloned()
                .collect(),
            workspaces: (0..team.threads()).map(workspace).collect(),
        }
    }

    /// Solves for the given columns of `matrix`. Returns the entries read on the way.
    pub fn solve(&mut self, matrix: &SparseMatrix, columns: &[usize], team: &Team) -> usize {
        let mut workspaces = std::mem::take(&mut self.workspaces);
        let parts = workspaces.len();
        team.for_each(&mut workspaces, |part, workspace| {
            workspace.solutions.clear();
            workspace.work = 0;
            for &column in columns.iter().skip(part).step_by(parts) {
                self.solve_one(matrix.column(column), workspace, team);
            }
        });
        self.workspaces = workspaces;
        self.workspaces.iter().map(|workspace| workspace.work).sum()
    }

    /// The solution for entry `index` of the last call's `columns`.
    pub fn solution(&self, index: usize) -> impl ExactSizeIterator<Item = (usize, f64)> + '_ {
        self.workspaces[index % self.workspaces.len()]
            .solutions
            .column(index / self.workspaces.len())
    }

    fn solve_one(
        &self,
        rhs: impl Iterator<Item = (usize, f64)>,
        workspace: &mut Workspace,
        team: &Team,
    ) {
        let Workspace {
            values,
            reach,
            entries,
            work,
            ..
        } = workspace;
        for (row, value) in rhs {
            values[row] = value;
            reach.insert(row);
        }
        let mut tails = self.tails.iter().peekable();
        while let Some(node) = reach.pop(values.len()) {
            while let Some(Level {
                nodes,
                tail: Some(tail),
            }) = tails.next_if(|level| level.nodes.start <= node)
            {
                if nodes.contains(&node) {
                    self.lu.tails[*tail].solve(&mut values[nodes.clone()], self.lu.simd, team);
                    nodes.clone().for_each(|member| reach.insert(member));
                    reach.rewind(nodes.start);
                    *work += nodes.len().pow(2) / 8;
                }
            }
            let value = std::mem::take(&mut values[node]);
            if value.abs() <= LU.negligible {
                continue;
            }
            for (user, factor) in self.users.column(node) {
                values[user] += factor * value;
                reach.insert(user);
            }
            *work += 4 + self.users.span(node).len();
            let outputs = self.feeds.column(node);
            entries.extend(outputs.map(|(position, factor)| (position, factor * value)));
        }
        workspace.solutions.push_column(entries.drain(..));
    }
}
