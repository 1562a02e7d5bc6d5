//! The search for the cheapest factor: which columns border A·Θ·Aᵀ, and in what order to eliminate.
//!
//! Each further attempt is made only if the factors that it might shorten cost more than it does.
//! Work is counted in flops of a dense product; the constants convert other steps to that unit.

use splitlp_kernels::cholesky::Structure;
use splitlp_kernels::ordering::{Dissection, Elimination, Graph, Score, greedy_order};
use splitlp_kernels::sparse::SparseMatrix;
use splitlp_kernels::stop::{Stop, Stopped};

use super::border::{self, Border};
use crate::context::{Context, Halt};
use crate::cost::first_phase::FactorSize;
use crate::event::Stage;

/// The work of one iteration for each entry of the factor, and for each product in the assembly.
const PER_ENTRY: f64 = 150.0;
const PER_PRODUCT: f64 = 30.0;
/// The work of a dissection for each end of an edge, and for each vertex. A greedy ordering takes
/// about half as much.
const PER_END: f64 = 10_000.0;
const PER_VERTEX: f64 = 30_000.0;
/// The factors' worth of flops that a dissection is expected to save over a solve.
const HOPED_SAVING: f64 = 9.0;
/// Further attempts save less. They are made where a dissection would repay itself so many times.
const THOROUGH: f64 = 8.0;
const EXHAUSTIVE: f64 = 40.0;
/// A border costs accuracy, so it has to be cheaper by this factor.
const BORDER_HANDICAP: f64 = 1.15;

/// The ordering and the symbolic counts of a factor. It holds nothing of the factor's size.
pub(crate) struct Analysis {
    pub(super) border: Border,
    pub(super) graph: Graph,
    pub(super) elimination: Elimination,
    method: &'static str,
    matrix_entries: usize,
    threads: usize,
    searched: bool,
}

impl Analysis {
    /// The first, greedy ordering; [`complete`](Self::complete) looks for a better one. `by_rows` is
    /// the transpose of `matrix`.
    pub fn new(
        matrix: &SparseMatrix,
        by_rows: &SparseMatrix,
        context: &Context<'_>,
    ) -> Result<Self, Halt> {
        Ok(context.timed(Stage::Ordering, || {
            Self::with_best_border(matrix, by_rows, context)
        })?)
    }

    /// The flops of one factorisation.
    pub fn flops(&self) -> f64 {
        self.elimination.flops() + 2.0 * self.border.products
    }

    /// The entries of the factor.
    pub fn entries(&self) -> usize {
        self.elimination.entries()
    }

    pub fn size(&self) -> FactorSize {
        FactorSize {
            rows: self.graph.vertices(),
            ends: self.graph.ends(),
            entries: self.entries(),
            flops: self.flops(),
        }
    }

    /// Lays out the factor of the `matrix` that was analysed, and lists the columns of its border.
    pub fn into_structure(
        self,
        matrix: &SparseMatrix,
        context: &Context<'_>,
    ) -> Result<(Structure, Vec<usize>), Stopped> {
        let (border, graph, stop) = (self.border.columns, &self.graph, &context.stop);
        let structure = context.timed(Stage::Ordering, || {
            Structure::new(
                matrix,
                &border,
                graph,
                &self.elimination,
                self.threads,
                stop,
            )
        })?;
        Ok((structure, border))
    }

    /// An estimate of the direct solver's peak memory.
    pub fn bytes(&self) -> u64 {
        let vertices = self.graph.vertices();
        // Stored zeros and indices add a little to a large factor, and up to half to a sparse one.
        let padding = (self.entries() / 2).min(200 * vertices);
        let per_vertex = 200 + 20 * self.threads;
        (8 * (self.entries() + padding) + 100 * self.matrix_entries + per_vertex * vertices) as u64
    }

    /// A phrase for the log.
    pub fn describe(&self) -> String {
        let (entries, flops, method) = (self.entries(), self.flops(), self.method);
        let border = match self.border.columns.len() {
            0 => String::new(),
            1 => ", 1 long column kept apart".to_owned(),
            count => format!(", {count} long columns kept apart"),
        };
        format!("{entries} entries and {flops:.1e} flops by {method}{border}")
    }

    /// Tries the other orderings that may pay, unless that is done.
    pub fn complete(&mut self, context: &Context<'_>) -> Result<(), Stopped> {
        if std::mem::replace(&mut self.searched, true) {
            return Ok(());
        }
        context.timed(Stage::Ordering, || self.search(context))
    }

    fn with_best_border(
        matrix: &SparseMatrix,
        by_rows: &SparseMatrix,
        context: &Context<'_>,
    ) -> Result<Self, Stopped> {
        let stop = &context.stop;
        let mut best: Option<Self> = None;
        for border in border::candidates(matrix) {
            if best.as_ref().is_some_and(|best| best.rules_out(&border)) {
                break;
            }
            let graph = Graph::bordered_gram(matrix, by_rows, &border.columns, stop)?;
            let candidate = Self {
                elimination: eliminate(&graph, Score::Fill, None, stop)?,
                border,
                graph,
                method: "minimum fill",
                matrix_entries: matrix.entries(),
                threads: context.team.threads(),
                searched: false,
            };
            if best
                .as_ref()
                .is_none_or(|best| candidate.work() < BORDER_HANDICAP * best.work())
            {
                best = Some(candidate);
            }
        }
        Ok(best.expect("the empty border is a candidate"))
    }

    /// Whether the factor is so costly, for the size of the matrix, that ordering it again with
    /// a smaller border would take long and still lose to the hybrid.
    fn is_hopeless(&self) -> bool {
        self.flops() > self.matrix_entries as f64 * (6e4 + 12.0 * self.graph.vertices() as f64)
    }

    /// Whether a smaller border is sure to lose, or costs more to try than it could save.
    fn rules_out(&self, border: &Border) -> bool {
        let clique = border.longest_folded as f64;
        let least = clique.powi(3) / 3.0
            + PER_ENTRY * clique * clique / 2.0
            + PER_PRODUCT * border.products;
        let unlikely = border.products > 2.0 * self.border.products;
        least > BORDER_HANDICAP * self.work()
            || (unlikely && PER_END * border.products > self.work())
            || self.is_hopeless()
    }

    /// The work of one iteration.
    fn work(&self) -> f64 {
        work_of(&self.elimination) + PER_PRODUCT * self.border.products
    }

    fn search(&mut self, context: &Context<'_>) -> Result<(), Stopped> {
        let (team, stop, graph) = (&context.team, &context.stop, &self.graph);
        let dissection = PER_END * graph.ends() as f64 + PER_VERTEX * graph.vertices() as f64;
        let repaid = HOPED_SAVING * self.elimination.flops() / dissection.max(1.0);
        let (attempts, greedy_rules) = match repaid {
            ..1.0 => return Ok(()),
            ..THOROUGH => (2, 0),
            ..EXHAUSTIVE => (4, 1),
            _ => (8, 2),
        };
        let stages = Dissection::new(graph, attempts, team, stop)?.stages();
        let trials = [
            ("nested dissection", Score::Fill, Some(&stages[..])),
            ("minimum degree", Score::Degree, None),
            ("minimum mean fill", Score::MeanFill, None),
        ];
        let mut found: Vec<_> = trials[..=greedy_rules].iter().map(|_| None).collect();
        team.for_each(&mut found, |index, result| {
            let (method, score, stages) = trials[index];
            *result = Some((method, eliminate(graph, score, stages, stop)));
        });
        for (method, elimination) in found.into_iter().flatten() {
            let elimination = elimination?;
            if work_of(&elimination) < work_of(&self.elimination) {
                (self.method, self.elimination) = (method, elimination);
            }
        }
        Ok(())
    }
}

fn work_of(elimination: &Elimination) -> f64 {
    elimination.flops() + PER_ENTRY * elimination.entries() as f64
}

fn eliminate(
    graph: &Graph,
    score: Score,
    stages: Option<&[u8]>,
    stop: &Stop,
) -> Result<Elimination, Stopped> {
    Ok(Elimination::new(
        graph,
        &greedy_order(graph, score, stages, stop)?,
    ))
}
