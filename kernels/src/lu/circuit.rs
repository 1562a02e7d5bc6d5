//! A solve written out as straight-line code: each node is a weighted sum of earlier nodes.
//!
//! Singletons, off-diagonal blocks, L and U all take this one form, and the transposed solve is the
//! same circuit read backwards. Nodes that only copy another, are always zero or feed nothing are
//! dropped. The rest are sorted by depth and length, so that the processor can overlap them and
//! predict their loops.

use std::ops::Range;

use super::dense::DenseLu;
use super::{LANES, Lanes};
use crate::simd::Simd;
use crate::sparse::SparseMatrix;
use crate::team::Team;

/// Nodes of one depth that are worth a thread of their own.
const GRAIN: usize = 8192;

/// A node's value times a factor. A zero factor stands for the constant zero.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Signal {
    pub node: u32,
    pub factor: f64,
}

impl Signal {
    pub fn of(node: usize) -> Self {
        Self {
            node: node as u32,
            factor: 1.0,
        }
    }

    pub fn times(self, factor: f64) -> Self {
        Self {
            node: self.node,
            factor: self.factor * factor,
        }
    }
}

/// Consecutive nodes that do not depend on each other. With a `tail`, that dense block's solve is
/// applied to their sums.
#[derive(Clone)]
pub(super) struct Step {
    pub nodes: Range<usize>,
    pub tail: Option<usize>,
}

/// A circuit under construction. The first `size` nodes are the inputs.
pub(super) struct Draft {
    size: usize,
    starts: Vec<usize>,
    terms: Vec<Signal>,
    tails: Vec<Step>,
}

impl Draft {
    pub fn new(size: usize) -> Self {
        Self {
            size,
            starts: vec![0; size + 1],
            terms: Vec::new(),
            tails: Vec::new(),
        }
    }

    fn nodes(&self) -> usize {
        self.starts.len() - 1
    }

    fn terms_of(&self, node: usize) -> &[Signal] {
        &self.terms[self.starts[node]..self.starts[node + 1]]
    }

    /// Adds a term to the sum being written.
    #[inline]
    pub fn add(&mut self, term: Signal) {
        if term.factor != 0.0 {
            self.terms.push(term);
        }
    }

    /// Ends the sum being written. It gets a node only if it has several terms.
    #[inline]
    pub fn sum(&mut self) -> Signal {
        match self.terms.len() - self.starts[self.nodes()] {
            0 => Signal::default(),
            1 => self.terms.pop().unwrap_or_default(),
            _ => self.node(),
        }
    }

    /// Ends the sum being written, as a node in any case.
    #[inline]
    pub fn node(&mut self) -> Signal {
        self.starts.push(self.terms.len());
        Signal::of(self.nodes() - 1)
    }

    /// The last `count` nodes go through dense block `tail`.
    pub fn solve_last(&mut self, count: usize, tail: usize) {
        self.tails.push(Step {
            nodes: self.nodes() - count..self.nodes(),
            tail: Some(tail),
        });
    }

    pub fn finish(self, outputs: &[Signal]) -> Circuit {
        let depths = self.depths();
        let (order, steps) = self.schedule(&depths, &self.needed(outputs));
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
        let rename = |signal: &Signal| Signal {
            node: renamed[signal.node as usize],
            ..*signal
        };
        let mut run_lengths = vec![1; sums.columns()];
        for node in (1..sums.columns()).rev() {
            if sums.span(node).len() == sums.span(node - 1).len() {
                run_lengths[node - 1] += run_lengths[node];
            }
        }
        Circuit {
            sums,
            steps,
            run_lengths,
            outputs: outputs.iter().map(rename).collect(),
        }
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
    fn needed(&self, outputs: &[Signal]) -> Vec<bool> {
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

    /// The nodes in the order of evaluation, and that order cut into steps.
    fn schedule(&self, depths: &[u32], needed: &[bool]) -> (Vec<usize>, Vec<Step>) {
        const LENGTHS: usize = 16;
        let ordinary: Vec<usize> = (self.size..self.nodes())
            .filter(|&node| needed[node])
            .collect();
        let by_length = counting_sort(&ordinary, LENGTHS, |node| {
            self.terms_of(node).len().min(LENGTHS - 1)
        });
        let deepest = depths.iter().copied().max().unwrap_or(0) as usize;
        let sorted = counting_sort(&by_length, deepest + 1, |node| depths[node] as usize);

        let mut tails = self.tails.clone();
        tails.sort_by_key(|tail| depths[tail.nodes.start]);
        let mut tails = tails.into_iter().peekable();
        let (mut order, mut steps) = (Vec::with_capacity(self.nodes()), Vec::new());
        let mut append = |nodes: &mut dyn Iterator<Item = usize>, tail: Option<usize>| {
            let start = self.size + order.len();
            order.extend(nodes);
            steps.push(Step {
                nodes: start..self.size + order.len(),
                tail,
            });
        };
        for level in sorted.chunk_by(|&a, &b| depths[a] == depths[b]) {
            while let Some(mut step) =
                tails.next_if(|tail| depths[tail.nodes.start] < depths[level[0]])
            {
                append(&mut step.nodes, step.tail);
            }
            append(&mut level.iter().copied(), None);
        }
        tails.for_each(|mut step| append(&mut step.nodes, step.tail));
        (order, steps)
    }
}

/// A stable sort by keys below `keys`.
fn counting_sort(items: &[usize], keys: usize, key: impl Fn(usize) -> usize) -> Vec<usize> {
    let mut next = vec![0; keys + 1];
    items.iter().for_each(|&item| next[key(item) + 1] += 1);
    (0..keys).for_each(|k| next[k + 1] += next[k]);
    let mut sorted = vec![0; items.len()];
    for &item in items {
        let slot = &mut next[key(item)];
        sorted[*slot] = item;
        *slot += 1;
    }
    sorted
}

/// A finished circuit, with as many outputs as inputs.
pub(super) struct Circuit {
    /// Column k holds the terms of node k. They all lie before k's step.
    pub sums: SparseMatrix,
    pub steps: Vec<Step>,
    pub outputs: Vec<Signal>,
    /// For each node, how many in a row from it on have its number of terms.
    run_lengths: Vec<u32>,
}

impl Circuit {
    pub fn nodes(&self) -> usize {
        self.sums.columns()
    }

    /// The circuit of the transposed map. `users` is the transpose of `sums`.
    pub fn transposed(&self, users: &SparseMatrix) -> Self {
        let size = self.outputs.len();
        let feeds = self.feeds();
        let mut draft = Draft::new(size);
        let mut signals = vec![Signal::default(); self.nodes()];
        let inputs = Step {
            nodes: 0..size,
            tail: None,
        };
        for step in self.steps.iter().rev().chain([&inputs]) {
            for node in step.nodes.clone() {
                feeds
                    .column(node)
                    .for_each(|(output, factor)| draft.add(Signal::of(output).times(factor)));
                users
                    .column(node)
                    .for_each(|(user, factor)| draft.add(signals[user].times(factor)));
                signals[node] = if step.tail.is_some() {
                    draft.node()
                } else {
                    draft.sum()
                };
            }
            if let Some(tail) = step.tail {
                draft.solve_last(step.nodes.len(), tail);
            }
        }
        draft.finish(&signals[..size])
    }

    /// Column k holds the outputs that read node k.
    pub fn feeds(&self) -> SparseMatrix {
        let mut reads =
            SparseMatrix::with_capacity(self.nodes(), self.outputs.len(), self.outputs.len());
        self.outputs
            .iter()
            .for_each(|output| reads.push_column([(output.node as usize, output.factor)]));
        reads.transposed()
    }

    /// Evaluates every node of `values`, whose inputs are set.
    pub fn run(&self, values: &mut [f64], team: &Team, solve_tail: impl Fn(usize, &mut [f64])) {
        // SAFETY: `earlier` holds all nodes before a step, and `finish` puts a node's terms in
        // earlier steps.
        let evaluate = |earlier: &[f64], first: usize, sums: &mut [f64]| unsafe {
            self.evaluate(earlier, first, sums)
        };
        for Step { nodes, tail } in &self.steps {
            let (earlier, sums) = values[..nodes.end].split_at_mut(nodes.start);
            if sums.len() < 2 * GRAIN {
                evaluate(earlier, nodes.start, sums);
            } else {
                team.update(
                    sums,
                    GRAIN,
                    |offset, sums| evaluate(earlier, nodes.start + offset, sums),
                    |(), ()| (),
                );
            }
            if let Some(tail) = *tail {
                solve_tail(tail, sums);
            }
        }
    }

    /// Computes the nodes from `first` on, a run of one length at a time.
    ///
    /// # Safety
    ///
    /// Every term of those nodes must be within `earlier`.
    unsafe fn evaluate(&self, earlier: &[f64], mut first: usize, mut sums: &mut [f64]) {
        while !sums.is_empty() {
            let (run, rest) = sums.split_at_mut(sums.len().min(self.run_lengths[first] as usize));
            let span = self.sums.span(first);
            let (terms, factors) = (
                &self.sums.indices()[span.start..],
                &self.sums.values()[span.start..],
            );
            // SAFETY: the caller vouches for the terms.
            unsafe {
                match span.len() {
                    0 => run.fill(0.0),
                    2 => sum_run(2, terms, factors, earlier, run),
                    3 => sum_run(3, terms, factors, earlier, run),
                    4 => sum_run(4, terms, factors, earlier, run),
                    5 => sum_run(5, terms, factors, earlier, run),
                    6 => sum_run(6, terms, factors, earlier, run),
                    length => sum_run(length, terms, factors, earlier, run),
                }
            }
            (first, sums) = (first + run.len(), rest);
        }
    }

    /// [`run`](Self::run) for each lane, on one thread.
    pub fn run_lanes(&self, values: &mut [Lanes], tails: &[DenseLu], transposed: bool, simd: Simd) {
        for Step { nodes, tail } in &self.steps {
            let (earlier, sums) = values[..nodes.end].split_at_mut(nodes.start);
            simd.run(
                #[inline(always)]
                || {
                    for (node, sum) in nodes.clone().zip(&mut *sums) {
                        *sum = lanes_dot(self.sums.column(node), earlier);
                    }
                },
            );
            match *tail {
                Some(tail) if transposed => tails[tail].solve_transposed_lanes(sums, simd),
                Some(tail) => tails[tail].solve_lanes(sums),
                None => {}
            }
        }
    }
}

/// Computes nodes that have `length` terms each. Inlined, so that a constant `length` unrolls.
///
/// # Safety
///
/// Those nodes' `terms` must be within `earlier`.
#[inline(always)]
unsafe fn sum_run(
    length: usize,
    terms: &[u32],
    factors: &[f64],
    earlier: &[f64],
    sums: &mut [f64],
) {
    let (terms, factors) = (
        &terms[..length * sums.len()],
        &factors[..length * sums.len()],
    );
    for (index, sum) in sums.iter_mut().enumerate() {
        // SAFETY: `index * length + k` is within the slices above, and the caller vouches for terms.
        let term = |k: usize| unsafe {
            let at = index * length + k;
            factors.get_unchecked(at) * earlier.get_unchecked(*terms.get_unchecked(at) as usize)
        };
        let (mut even, mut odd) = (term(0), -0.0);
        for pair in 0..(length - 1) / 2 {
            odd += term(2 * pair + 1);
            even += term(2 * pair + 2);
        }
        if length.is_multiple_of(2) {
            odd += term(length - 1);
        }
        *sum = even + odd;
    }
}

/// The inner product of a sparse vector with each lane of `dense`.
#[inline(always)]
pub fn lanes_dot(entries: impl Iterator<Item = (usize, f64)>, dense: &[Lanes]) -> Lanes {
    let mut sum = [0.0; LANES];
    for (index, factor) in entries {
        for (sum, value) in sum.iter_mut().zip(&dense[index]) {
            *sum += factor * value;
        }
    }
    sum
}
