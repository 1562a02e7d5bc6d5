//! Building a schedule. Nodes that only copy another, are always zero or feed nothing are dropped.
//! The rest are sorted by depth and length, so that the processor can overlap them and predict
//! their loops.

use super::schedule::{Level, Schedule, Term};
use crate::sort::counting_sort;
use crate::sparse::SparseMatrix;

impl Schedule {
    /// The schedule of the transposed map. `users` is the transpose of `sums`.
    pub fn transposed(&self, users: &SparseMatrix) -> Self {
        let size = self.outputs.len();
        let feeds = self.feeds();
        let mut builder = ScheduleBuilder::new(size);
        let mut values = vec![Term::default(); self.nodes()];
        let inputs = Level {
            nodes: 0..size,
            tail: None,
        };
        for level in self.levels.iter().rev().chain([&inputs]) {
            for node in level.nodes.clone() {
                feeds
                    .column(node)
                    .for_each(|(output, factor)| builder.add(Term::of(output).times(factor)));
                users
                    .column(node)
                    .for_each(|(user, factor)| builder.add(values[user].times(factor)));
                values[node] = if level.tail.is_some() {
                    builder.node()
                } else {
                    builder.sum()
                };
            }
            if let Some(tail) = level.tail {
                builder.solve_last(level.nodes.len(), tail);
            }
        }
        builder.finish(&values[..size])
    }
}

/// A schedule under construction. The first `size` nodes are the inputs.
pub(in crate::lu) struct ScheduleBuilder {
    size: usize,
    starts: Vec<usize>,
    terms: Vec<Term>,
    tails: Vec<Level>,
}

impl ScheduleBuilder {
    pub fn new(size: usize) -> Self {
        Self {
            size,
            starts: vec![0; size + 1],
            terms: Vec::new(),
            tails: Vec::new(),
        }
    }

    pub fn nodes(&self) -> usize {
        self.starts.len() - 1
    }

    fn terms_of(&self, node: usize) -> &[Term] {
        &self.terms[self.starts[node]..self.starts[node + 1]]
    }

    /// Adds a term to the sum being written.
    #[inline]
    pub fn add(&mut self, term: Term) {
        if term.factor != 0.0 {
            self.terms.push(term);
        }
    }

    /// Ends the sum being written. It gets a node only if it has several terms.
    #[inline]
    pub fn sum(&mut self) -> Term {
        match self.terms.len() - self.starts[self.nodes()] {
            0 => Term::default(),
            1 => self.terms.pop().unwrap_or_default(),
            _ => self.node(),
        }
    }

    /// Ends the sum being written, as a node in any case.
    #[inline]
    pub fn node(&mut self) -> Term {
        self.starts.push(self.terms.len());
        Term::of(self.nodes() - 1)
    }

    /// The last `count` nodes go through dense block `tail`.
    pub fn solve_last(&mut self, count: usize, tail: usize) {
        self.tails.push(Level {
            nodes: self.nodes() - count..self.nodes(),
            tail: Some(tail),
        });
    }

    pub fn finish(self, outputs: &[Term]) -> Schedule {
        let depths = self.depths();
        let (order, levels) = self.schedule(&depths, &self.needed(outputs));
        let mut renamed: Vec<u32> = (0..self.nodes() as u32).collect();
        let mut sums = SparseMatrix::with_capacity(
            self.size + order.len(),
            self.size + order.len(),
            self.terms.len(),
        );
        (0..self.size).for_each(|_| sums.push_column([]));
        for node in order {
            renamed[node] = sums.columns() as u32;
            sums.push_column(
                self.terms_of(node)
                    .iter()
                    .map(|term| (renamed[term.node as usize] as usize, term.factor)),
            );
        }
        let rename = |value: &Term| Term {
            node: renamed[value.node as usize],
            ..*value
        };
        Schedule::new(sums, levels, outputs.iter().map(rename).collect())
    }

    fn depths(&self) -> Vec<u32> {
        let mut depths = vec![0; self.nodes()];
        let mut tails = self.tails.iter().peekable();
        for node in self.size..self.nodes() {
            let deepest = self
                .terms_of(node)
                .iter()
                .map(|term| depths[term.node as usize])
                .max();
            depths[node] = 1 + deepest.unwrap_or(0);
            if let Some(tail) = tails.next_if(|tail| tail.nodes.end == node + 1) {
                let block = &mut depths[tail.nodes.clone()];
                block.fill(block.iter().copied().max().unwrap_or(0));
            }
        }
        depths
    }

    /// The ordinary nodes that an output or a dense block depends on.
    fn needed(&self, outputs: &[Term]) -> Vec<bool> {
        let mut needed = vec![false; self.nodes()];
        outputs
            .iter()
            .for_each(|output| needed[output.node as usize] = true);
        self.tails
            .iter()
            .for_each(|tail| needed[tail.nodes.clone()].fill(true));
        for node in (self.size..self.nodes()).rev() {
            if needed[node] {
                self.terms_of(node)
                    .iter()
                    .for_each(|term| needed[term.node as usize] = true);
            }
        }
        self.tails
            .iter()
            .for_each(|tail| needed[tail.nodes.clone()].fill(false));
        needed
    }

    /// The nodes in the order of evaluation, and that order cut into levels.
    fn schedule(&self, depths: &[u32], needed: &[bool]) -> (Vec<usize>, Vec<Level>) {
        const LENGTHS: usize = 16;
        let ordinary: Vec<usize> = (self.size..self.nodes())
            .filter(|&node| needed[node])
            .collect();
        let by_length = counting_sort(ordinary.iter().copied(), LENGTHS, |node| {
            self.terms_of(node).len().min(LENGTHS - 1)
        });
        let deepest = depths.iter().copied().max().unwrap_or(0) as usize;
        let sorted = counting_sort(by_length.iter().copied(), deepest + 1, |node| {
            depths[node] as usize
        });

        let mut tails = self.tails.clone();
        tails.sort_by_key(|tail| depths[tail.nodes.start]);
        let mut tails = tails.into_iter().peekable();
        let (mut order, mut levels) = (Vec::with_capacity(self.nodes()), Vec::new());
        let mut append = |nodes: &mut dyn Iterator<Item = usize>, tail: Option<usize>| {
            let start = self.size + order.len();
            order.extend(nodes);
            levels.push(Level {
                nodes: start..self.size + order.len(),
                tail,
            });
        };
        for level in sorted.chunk_by(|&a, &b| depths[a] == depths[b]) {
            while let Some(mut level) =
                tails.next_if(|tail| depths[tail.nodes.start] < depths[level[0]])
            {
                append(&mut level.nodes, level.tail);
            }
            append(&mut level.iter().copied(), None);
        }
        tails.for_each(|mut level| append(&mut level.nodes, level.tail));
        (order, levels)
    }
}
