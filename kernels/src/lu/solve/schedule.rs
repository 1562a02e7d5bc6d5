//! A solve written out as straight-line code: each node is a weighted sum of earlier nodes.
//!
//! Singletons, off-diagonal blocks, L and U all take this one form, and the transposed solve is the
//! same schedule read backwards.

use std::ops::Range;

use crate::grain::GRAIN;
use crate::lu::factor::dense::DenseLu;
use crate::simd::Simd;
use crate::sparse::SparseMatrix;
use crate::team::Team;

/// A node's value times a factor. A zero factor stands for the constant zero.
#[derive(Clone, Copy, Debug, Default)]
pub(in crate::lu) struct Term {
    pub node: u32,
    pub factor: f64,
}

impl Term {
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
pub(in crate::lu) struct Level {
    pub nodes: Range<usize>,
    pub tail: Option<usize>,
}

/// A finished schedule, with as many outputs as inputs.
pub(in crate::lu) struct Schedule {
    /// Column k holds the terms of node k. They all lie before k's level.
    pub sums: SparseMatrix,
    pub levels: Vec<Level>,
    pub outputs: Vec<Term>,
    /// For each node, how many in a row from it on have its number of terms.
    run_lengths: Vec<u32>,
}

impl Schedule {
    /// Panics unless each node's terms lie before its level, which the unchecked loops rely on.
    pub fn new(sums: SparseMatrix, levels: Vec<Level>, outputs: Vec<Term>) -> Self {
        for Level { nodes, .. } in &levels {
            let terms = &sums.indices()[sums.starts()[nodes.start]..sums.starts()[nodes.end]];
            assert!(terms.iter().all(|&term| (term as usize) < nodes.start));
        }
        let mut run_lengths = vec![1; sums.columns()];
        for node in (1..sums.columns()).rev() {
            if sums.span(node).len() == sums.span(node - 1).len() {
                run_lengths[node - 1] += run_lengths[node];
            }
        }
        Self {
            sums,
            levels,
            outputs,
            run_lengths,
        }
    }

    pub fn nodes(&self) -> usize {
        self.sums.columns()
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

    /// For each node, whether one of the `outputs` depends on it.
    pub fn needed_for(&self, outputs: impl Iterator<Item = usize>) -> Vec<bool> {
        let mut is_needed = vec![false; self.nodes()];
        outputs.for_each(|output| is_needed[self.outputs[output].node as usize] = true);
        for Level { nodes, tail } in self.levels.iter().rev() {
            if tail.is_some() && is_needed[nodes.clone()].contains(&true) {
                is_needed[nodes.clone()].fill(true);
            }
            for node in nodes.clone() {
                if is_needed[node] {
                    let terms = self.sums.slices(node).0;
                    terms
                        .iter()
                        .for_each(|&term| is_needed[term as usize] = true);
                }
            }
        }
        is_needed
    }

    /// Evaluates every node of `values`, whose inputs are set.
    pub fn run(&self, values: &mut [f64], team: &Team, solve_tail: impl Fn(usize, &mut [f64])) {
        // SAFETY: `earlier` holds all nodes before a level, and `new` has checked that its terms
        // are among them.
        let evaluate = |earlier: &[f64], first: usize, sums: &mut [f64]| unsafe {
            self.evaluate(earlier, first, sums)
        };
        for Level { nodes, tail } in &self.levels {
            let (earlier, sums) = values[..nodes.end].split_at_mut(nodes.start);
            team.for_chunks(sums, self.grain_of(nodes), |offset, sums| {
                evaluate(earlier, nodes.start + offset, sums)
            });
            if let Some(tail) = *tail {
                solve_tail(tail, sums);
            }
        }
    }

    /// How many of a level's `nodes` are worth a thread.
    fn grain_of(&self, nodes: &Range<usize>) -> usize {
        let entries = self.sums.starts()[nodes.end] - self.sums.starts()[nodes.start];
        match entries / GRAIN.sparse_entries {
            0 | 1 => usize::MAX,
            parts => (nodes.len() / parts).max(1),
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

    /// [`run`](Self::run) for each lane.
    pub fn run_lanes<const N: usize>(
        &self,
        values: &mut [[f64; N]],
        tails: &[DenseLu],
        transposed: bool,
        simd: Simd,
        team: &Team,
    ) {
        for Level { nodes, tail } in &self.levels {
            let (earlier, sums) = values[..nodes.end].split_at_mut(nodes.start);
            team.for_chunks(sums, self.grain_of(nodes), |offset, sums| {
                simd.run(
                    #[inline(always)]
                    || {
                        for (node, sum) in (nodes.start + offset..).zip(sums) {
                            *sum = lanes_dot(self.sums.column(node), earlier);
                        }
                    },
                );
            });
            match *tail {
                Some(tail) if transposed => tails[tail].solve_transposed_lanes(sums, simd, team),
                Some(tail) => tails[tail].solve_lanes(sums, team),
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
pub fn lanes_dot<const N: usize>(
    entries: impl Iterator<Item = (usize, f64)>,
    dense: &[[f64; N]],
) -> [f64; N] {
    let mut sum = [0.0; N];
    for (index, factor) in entries {
        for (sum, value) in sum.iter_mut().zip(&dense[index]) {
            *sum += factor * value;
        }
    }
    sum
}
