//! Where the entries of the factor lie, and which panels update which.

use std::ops::Range;

use super::assembly::Assembly;
use super::columns::LANES;
use super::layout::Layout;
use super::parameters::BLOCKING;
use super::parameters::SHARING;
use super::supernodes::{Supernode, amalgamate};
use crate::ordering::{Elimination, Graph, NONE};
use crate::sparse::SparseMatrix;
use crate::stop::{Stop, Stopped};
use crate::team::Team;

/// The widest panel. Supernodes that are not tall get half of it, to leave more to run in parallel.
pub(super) const WIDEST: usize = 256;

/// Consecutive columns of L, stored as a column-major block. Its first rows are its own columns;
/// they hold D on the diagonal, L below it and D·Lᵀ above it.
#[derive(Clone, Copy)]
pub(super) struct Panel {
    pub first: u32,
    pub width: u32,
    pub height: u32,
    /// Panels form a tree, and update only their ancestors, which come after them.
    pub parent: u32,
    pub rows_at: usize,
    pub values_at: usize,
}

impl Panel {
    #[inline]
    pub fn columns(&self) -> Range<usize> {
        self.first as usize..(self.first + self.width) as usize
    }

    #[inline]
    pub fn values(&self) -> Range<usize> {
        self.values_at..self.values_at + self.width as usize * self.height as usize
    }
}

/// The rows `first..first + count` of the panel `source` are columns of the panel that it updates.
#[derive(Clone, Copy, Default)]
pub(super) struct Update {
    pub source: u32,
    pub first: u32,
    pub count: u32,
}

/// Everything about a factor that does not depend on values.
///
/// Unchecked loops rely on this: a panel's rows ascend and are below `size()`, and from an update's
/// `first` on, the rows of its source are rows of its target.
pub struct Structure {
    /// The vertex of each column.
    pub(super) order: Vec<u32>,
    pub(super) panels: Vec<Panel>,
    /// For each stage its runs: consecutive ranges of panels, from the first on, that only panels of
    /// their own and of earlier stages update.
    stages: Vec<Vec<Range<usize>>>,
    rows: Vec<u32>,
    updates: Vec<Update>,
    update_starts: Vec<usize>,
    pub(super) assembly: Assembly,
}

impl Structure {
    /// `graph` is the [`Graph::bordered_gram`] of `matrix` and `border`, and `elimination` is its.
    /// The factor is laid out for the threads of `team`.
    pub fn new(
        matrix: &SparseMatrix,
        border: &[usize],
        graph: &Graph,
        elimination: &Elimination,
        team: &Team,
        stop: &Stop,
    ) -> Result<Self, Stopped> {
        let (supernodes, order) = amalgamate(elimination);
        let Layout {
            supernodes,
            order,
            stages,
        } = Layout::new(&supernodes, &order, team.threads());
        let mut column_of = vec![0; order.len()];
        for (column, &vertex) in order.iter().enumerate() {
            column_of[vertex as usize] = column as u32;
        }
        let (panels, panel_of, firsts) = cut_into_panels(&supernodes);
        let pattern = || {
            let rows = list_rows(&supernodes, graph, &order, &column_of, stop)?;
            Ok((list_updates(&panels, &rows, &panel_of), rows))
        };
        let assembly = || Assembly::new(matrix, border, &column_of);
        let (pattern, assembly) = if graph.ends() > SHARING.side_by_side_from {
            team.join(pattern, assembly)
        } else {
            (pattern(), assembly())
        };
        let ((updates, update_starts), rows) = pattern?;
        let in_panels = |run: Range<usize>| firsts[run.start] as usize..firsts[run.end] as usize;
        Ok(Self {
            order,
            panels,
            stages: (stages
                .into_iter()
                .map(|runs| runs.into_iter().map(in_panels).collect()))
            .collect(),
            rows,
            updates,
            update_starts,
            assembly,
        })
    }

    /// The order of K.
    pub fn size(&self) -> usize {
        self.order.len()
    }

    /// The numbers that a factor stores.
    pub fn stored(&self) -> usize {
        self.panels.last().map_or(0, |last| last.values().end)
    }

    #[inline]
    pub(super) fn rows(&self, panel: &Panel) -> &[u32] {
        &self.rows[panel.rows_at..][..panel.height as usize]
    }

    /// The updates that a panel receives, earliest source first.
    #[inline]
    pub(super) fn updates(&self, panel: usize) -> &[Update] {
        &self.updates[self.update_starts[panel]..self.update_starts[panel + 1]]
    }

    /// Where the rows of some consecutive panels begin in the list of all, and those rows.
    pub(super) fn rows_of_run(&self, run: &Range<usize>) -> (usize, &[u32]) {
        let panels = &self.panels[run.clone()];
        let first = panels.first().map_or(0, |panel| panel.rows_at);
        let end = (panels.last()).map_or(0, |panel| panel.rows_at + panel.height as usize);
        (first, &self.rows[first..end])
    }

    /// There is at least one.
    pub(super) fn stages(&self) -> &[Vec<Range<usize>>] {
        &self.stages
    }

    /// `runs` with the total weights of their panels, the heaviest first.
    pub(super) fn heaviest(
        &self,
        runs: &[Range<usize>],
        weigh: impl Fn(usize) -> f64,
    ) -> Vec<(Range<usize>, f64)> {
        let weighed = |run: &Range<usize>| (run.clone(), run.clone().map(&weigh).sum::<f64>());
        let mut runs: Vec<_> = runs.iter().map(weighed).collect();
        runs.sort_by(|a, b| b.1.total_cmp(&a.1));
        runs
    }

    /// The panels after the first stage.
    pub(super) fn top(&self) -> Range<usize> {
        self.stages[0].last().map_or(0, |run| run.end)..self.panels.len()
    }

    pub(super) fn columns(&self, panels: &Range<usize>) -> Range<usize> {
        let first = |panel: usize| {
            self.panels
                .get(panel)
                .map_or(self.size(), |p| p.first as usize)
        };
        first(panels.start)..first(panels.end)
    }

    pub(super) fn tallest(&self) -> usize {
        self.panels
            .iter()
            .map(|panel| panel.height)
            .max()
            .unwrap_or(0) as usize
    }
}

/// The updates of each panel in turn, and where each panel's begin.
fn list_updates(panels: &[Panel], all_rows: &[u32], panel_of: &[u32]) -> (Vec<Update>, Vec<usize>) {
    let mut found = Vec::new();
    let mut starts = vec![0; panels.len() + 2];
    for (source, panel) in (0..).zip(panels) {
        let rows = &all_rows[panel.rows_at..][..panel.height as usize];
        let mut first = panel.width;
        while let Some(&row) = rows.get(first as usize) {
            let target = panel_of[row as usize] as usize;
            let end = panels[target].columns().end as u32;
            let inside = rows[first as usize..].iter().take_while(|&&row| row < end);
            let count = inside.count() as u32;
            found.push((
                target as u32,
                Update {
                    source,
                    first,
                    count,
                },
            ));
            starts[target + 2] += 1;
            first += count;
        }
    }
    for panel in 1..starts.len() {
        starts[panel] += starts[panel - 1];
    }
    let mut updates = vec![Update::default(); found.len()];
    for (target, update) in found {
        let next = &mut starts[target as usize + 1];
        updates[*next] = update;
        *next += 1;
    }
    (updates, starts)
}

/// The rows of each supernode in turn. A row belongs to the supernodes on the paths from its entries
/// in K up to its own column; walking those for one row after another leaves every list sorted.
fn list_rows(
    supernodes: &[Supernode],
    graph: &Graph,
    order: &[u32],
    column_of: &[u32],
    stop: &Stop,
) -> Result<Vec<u32>, Stopped> {
    let mut node_of = Vec::with_capacity(order.len());
    let mut next = Vec::with_capacity(supernodes.len());
    let mut total = 0;
    for (index, node) in supernodes.iter().enumerate() {
        node_of.extend(std::iter::repeat_n(index, node.width as usize));
        next.push(total);
        total += (node.width + node.below) as usize;
    }
    let mut rows = vec![0; total];
    let mut last_rows = vec![NONE; supernodes.len()];
    for (row, &vertex) in (0..).zip(order) {
        let own = node_of[row as usize];
        let mut append = |node: usize| {
            let new = std::mem::replace(&mut last_rows[node], row) != row;
            if new {
                rows[next[node]] = row;
                next[node] += 1;
            }
            new
        };
        append(own);
        for &other in graph.neighbours(vertex as usize) {
            let mut node = node_of[column_of[other as usize] as usize].min(own);
            while append(node) {
                node = supernodes[node].parent as usize;
            }
        }
        if row % 1024 == 1023 {
            stop.check()?;
        }
    }
    let mut end = 0;
    for (node, filled) in supernodes.iter().zip(next) {
        end += (node.width + node.below) as usize;
        assert_eq!(filled, end, "the counts belong to another graph");
    }
    Ok(rows)
}

/// The panels, the panel of each column, and the first panel of each supernode. Those of one supernode
/// share its list of rows.
fn cut_into_panels(supernodes: &[Supernode]) -> (Vec<Panel>, Vec<u32>, Vec<u32>) {
    let mut panels = Vec::with_capacity(supernodes.len());
    let mut panel_of = Vec::new();
    let mut firsts = vec![0];
    // A solve reads whole vectors, which may begin before the first panel.
    let (mut rows_at, mut values_at) = (0, LANES);
    for node in supernodes {
        let height = node.width + node.below;
        let widest = if height > BLOCKING.tall_supernode {
            WIDEST
        } else {
            WIDEST / 2
        } as u32;
        let step = node
            .width
            .div_ceil(node.width.div_ceil(widest))
            .next_multiple_of(8);
        for offset in (0..node.width).step_by(step as usize) {
            let panel = Panel {
                first: panel_of.len() as u32,
                width: step.min(node.width - offset),
                height: height - offset,
                parent: panels.len() as u32 + 1,
                rows_at: rows_at + offset as usize,
                values_at,
            };
            values_at = panel.values().end;
            panel_of.resize(panel.columns().end, panels.len() as u32);
            panels.push(panel);
        }
        rows_at += height as usize;
        firsts.push(panels.len() as u32);
    }
    for (node, &next) in supernodes.iter().zip(&firsts[1..]) {
        panels[next as usize - 1].parent = *firsts.get(node.parent as usize).unwrap_or(&NONE);
    }
    (panels, panel_of, firsts)
}
