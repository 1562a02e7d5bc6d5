//! The search for the cheapest factor: which columns border A·Θ·Aᵀ, and in what order to eliminate.
//!
//! Each further attempt is made only if the factors that it might shorten cost more than it does.

use splitlp_kernels::cholesky::Structure;
use splitlp_kernels::ordering::{Dissection, Elimination, Graph, Score, greedy_order};
use splitlp_kernels::sparse::SparseMatrix;
use splitlp_kernels::stop::{Stop, Stopped};

use super::border::{self, Border};
use crate::context::{Context, Halt};
use crate::cost::FLOP;
use crate::cost::choice::basis_price_of;
use crate::cost::direct::{self as cost, SEARCH};
use crate::cost::first_phase::FactorSize;
use crate::event::Stage;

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

    /// The analysis of an `order` of the rows that is already known. There is none for a matrix with
    /// long columns, whose border would need places in it.
    pub fn in_order(
        matrix: &SparseMatrix,
        by_rows: &SparseMatrix,
        order: &[u32],
        context: &Context<'_>,
    ) -> Result<Option<Self>, Stopped> {
        let Ok([border]) = <[Border; 1]>::try_from(border::candidates(matrix)) else {
            return Ok(None);
        };
        let graph = Graph::bordered_gram(matrix, by_rows, &[], &context.stop)?;
        let elimination = Elimination::new(&graph, order);
        Ok(Some(Self::greedy(
            matrix,
            border,
            graph,
            elimination,
            context,
        )))
    }

    fn greedy(
        matrix: &SparseMatrix,
        border: Border,
        graph: Graph,
        elimination: Elimination,
        context: &Context<'_>,
    ) -> Self {
        Self {
            border,
            graph,
            elimination,
            method: "minimum fill",
            matrix_entries: matrix.entries(),
            threads: context.team.threads(),
            searched: false,
        }
    }

    /// The rows in their order of elimination. Those that meet no other come last, where they would
    /// do least harm if they did.
    pub fn row_order(&self) -> Vec<u32> {
        let rows = self.graph.vertices() - self.border.columns.len();
        let order = self
            .elimination
            .order()
            .iter()
            .filter(|&&vertex| (vertex as usize) < rows);
        let (mut joined, lone): (Vec<u32>, Vec<u32>) =
            order.partition(|&&row| !self.graph.neighbours(row as usize).is_empty());
        joined.extend(lone);
        joined
    }

    /// The flops of one factorisation.
    pub fn flops(&self) -> f64 {
        self.elimination.flops() + 2.0 * self.border.products
    }

    /// The products of two entries that form A·Θ·Aᵀ.
    pub fn products(&self) -> f64 {
        self.border.products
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
                &context.team,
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
        let per_vertex = 220 + 4 * self.threads;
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
            let elimination = eliminate(&graph, Score::Fill, None, stop)?;
            let candidate = Self::greedy(matrix, border, graph, elimination, context);
            if best
                .as_ref()
                .is_none_or(|best| candidate.work() < SEARCH.border_handicap * best.work())
            {
                best = Some(candidate);
            }
        }
        Ok(best.expect("the empty border is a candidate"))
    }

    /// Whether a smaller border is sure to lose, or costs more to try than it could save.
    fn rules_out(&self, border: &Border) -> bool {
        let clique = border.longest_folded as f64;
        let least = cost::factor(clique.powi(3) / 3.0, clique * clique / 2.0)
            + cost::assembly(border.products);
        let unlikely = border.products > 2.0 * self.border.products;
        let hybrid = basis_price_of(self.graph.vertices() as f64, self.matrix_entries as f64);
        least > SEARCH.border_handicap * self.work()
            || (unlikely && cost::dissection(border.products, 0) > self.work())
            || FLOP * self.flops() > SEARCH.hopeless * hybrid
    }

    /// The work of one iteration.
    fn work(&self) -> f64 {
        work_of(&self.elimination) + cost::assembly(self.border.products)
    }

    fn search(&mut self, context: &Context<'_>) -> Result<(), Stopped> {
        let (team, stop, graph) = (&context.team, &context.stop, &self.graph);
        let dissection = cost::dissection(graph.ends() as f64, graph.vertices());
        let repaid = SEARCH.hoped_saving * FLOP * self.elimination.flops() / dissection.max(1.0);
        let (attempts, greedy_rules) = match repaid {
            ..1.0 => return Ok(()),
            _ if repaid < SEARCH.thorough => (2, 0),
            _ if repaid < SEARCH.exhaustive => (4, 1),
            _ => (8, 2),
        };
        let trials = [
            ("nested dissection", Score::Fill),
            ("minimum degree", Score::Degree),
            ("minimum mean fill", Score::MeanFill),
        ];
        // The greedy rules run beside the dissection, whose own steps take the other threads.
        let found = team.map(1 + greedy_rules, |index| {
            let dissection = (index == 0).then(|| Dissection::new(graph, attempts, team, stop));
            let stages = dissection.transpose()?.map(|found| found.stages());
            eliminate(graph, trials[index].1, stages.as_deref(), stop)
        });
        for ((method, _), elimination) in trials.into_iter().zip(found) {
            let elimination = elimination?;
            if work_of(&elimination) < work_of(&self.elimination) {
                (self.method, self.elimination) = (method, elimination);
            }
        }
        Ok(())
    }
}

fn work_of(elimination: &Elimination) -> f64 {
    cost::factor(elimination.flops(), elimination.entries() as f64)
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
