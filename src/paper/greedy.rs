//! The published choice of B: a left-looking LU that takes each independent column in order.

use fastrand::Rng;
use splitlp_kernels::lu::LeftLooking;
use splitlp_kernels::matching::Matching;
use splitlp_kernels::sparse::SparseMatrix;

use super::independent;
use super::key_columns::KeyColumns;
use crate::context::{Context, Halt};

/// With no larger entry left, a column counts as dependent.
const LEAST_PIVOT: f64 = 1e-6;
/// The key columns foretell B's pattern once this share of them is known to be in it.
const KNOWN_SHARE: f64 = 0.9;

/// The published techniques, each of which can be left out.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Techniques {
    pub keep_basis: bool,
    pub second_lu: bool,
    pub singletons: bool,
    pub key_columns: bool,
    pub matching: bool,
    pub independent_first: bool,
    pub drop_tolerance: f64,
    /// Entries in the factors beyond which the LU starts again.
    pub fill_limit: usize,
}

/// What each technique did.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Counts {
    pub moved_ahead: usize,
    pub skipped_by_keys: usize,
    pub skipped_by_matching: usize,
    pub discarded_early: usize,
    /// Found dependent only by eliminating them in full.
    pub discarded_late: usize,
    pub restarts: usize,
}

struct Greedy<'a> {
    matrix: &'a SparseMatrix,
    context: &'a Context<'a>,
    techniques: Techniques,
    threshold: f64,
    lu: LeftLooking,
    row_counts: Vec<u32>,
    /// A random combination of the rows that annihilates the first columns taken.
    null_vector: Option<Vec<f64>>,
    rng: Rng,
    counts: Counts,
}

/// The factors of the first independent columns in `order`; their pivots name them.
pub(super) fn choose(
    matrix: &SparseMatrix,
    order: &[usize],
    techniques: Techniques,
    threshold: f64,
    context: &Context<'_>,
) -> Result<(LeftLooking, Counts), Halt> {
    let mut place_of = vec![0; matrix.columns()];
    order
        .iter()
        .enumerate()
        .for_each(|(place, &column)| place_of[column] = place);
    let keys = techniques
        .key_columns
        .then(|| KeyColumns::find(matrix, order, context))
        .transpose()?;
    let independent = match &keys {
        _ if !techniques.independent_first => Vec::new(),
        Some(keys) => keys.independent(&place_of),
        None => independent::find(matrix, order),
    };
    let pattern = match &keys {
        Some(keys) if independent.len() as f64 >= KNOWN_SHARE * matrix.rows() as f64 => {
            keys.columns(order)
        }
        _ => order.to_vec(),
    };
    let mut row_counts = vec![0; matrix.rows()];
    pattern
        .iter()
        .flat_map(|&column| matrix.column(column))
        .for_each(|(row, _)| row_counts[row] += 1);

    let mut greedy = Greedy {
        matrix,
        context,
        techniques,
        threshold,
        lu: LeftLooking::new(matrix.rows(), threshold),
        row_counts,
        null_vector: None,
        rng: Rng::with_seed(0),
        counts: Counts {
            moved_ahead: independent.len(),
            ..Counts::default()
        },
    };
    greedy.lu.drop_tolerance = techniques.drop_tolerance;
    greedy.run(
        &independent::reorder(matrix, order, &independent, techniques.singletons),
        &place_of,
        keys.as_ref(),
    )?;
    Ok((greedy.lu, greedy.counts))
}

impl Greedy<'_> {
    fn run(
        &mut self,
        order: &[usize],
        place_of: &[usize],
        keys: Option<&KeyColumns<'_>>,
    ) -> Result<(), Halt> {
        let matrix = self.matrix;
        let mut matching = self.techniques.matching.then(|| Matching::new(matrix));
        // Columns have moved, so those taken are counted by their place in the first order.
        let mut taken = PrefixCounts(vec![0; order.len() + 1]);
        for &column in order {
            if self.lu.pivots().len() == matrix.rows() {
                break;
            }
            self.context.check()?;
            let place = place_of[column];
            if keys.is_some_and(|keys| taken.up_to(place) == keys.rank_bound(place)) {
                self.counts.skipped_by_keys += 1;
            } else if matching
                .as_mut()
                .is_some_and(|matching| !matching.add(column))
            {
                self.counts.skipped_by_matching += 1;
            } else if self.take(column) {
                taken.add(place);
                self.limit_fill()?;
            } else if let Some(matching) = &mut matching {
                matching.remove(column);
            }
        }
        Ok(())
    }

    /// Most dependent columns depend on those taken long before, which one inner product shows.
    fn take(&mut self, column: usize) -> bool {
        if self
            .null_vector
            .as_ref()
            .is_some_and(|rows| self.matrix.column_dot(column, rows).abs() < 0.1 * LEAST_PIVOT)
        {
            self.counts.discarded_early += 1;
            return false;
        }
        if self.offer(column) {
            return true;
        }
        self.counts.discarded_late += 1;
        let rows = self
            .null_vector
            .get_or_insert_with(|| vec![0.0; self.matrix.rows()]);
        rows.fill_with(|| 2.0 * self.rng.f64() - 1.0);
        self.lu.complete_null_vector(rows);
        false
    }

    fn offer(&mut self, column: usize) -> bool {
        self.lu
            .offer(
                column,
                self.matrix.column(column),
                LEAST_PIVOT,
                &self.row_counts,
            )
            .is_some()
    }

    /// Starts again with the columns taken so far, the shortest first. The limit then rises, since
    /// some fill is there in any order.
    fn limit_fill(&mut self) -> Result<(), Halt> {
        if self.lu.entries() <= self.techniques.fill_limit {
            return Ok(());
        }
        self.counts.restarts += 1;
        let mut columns: Vec<usize> = self
            .lu
            .pivots()
            .iter()
            .map(|pivot| pivot.column as usize)
            .collect();
        columns.sort_by_key(|&column| self.matrix.span(column).len());
        self.lu = LeftLooking::new(self.matrix.rows(), self.threshold);
        self.lu.drop_tolerance = self.techniques.drop_tolerance;
        for column in columns {
            self.context.check()?;
            self.offer(column);
        }
        self.techniques.fill_limit = 2 * self.techniques.fill_limit.max(self.lu.entries());
        Ok(())
    }
}

/// A Fenwick tree of counts.
struct PrefixCounts(Vec<usize>);

impl PrefixCounts {
    fn add(&mut self, place: usize) {
        let mut node = place + 1;
        while let Some(count) = self.0.get_mut(node) {
            *count += 1;
            node += node & node.wrapping_neg();
        }
    }

    fn up_to(&self, place: usize) -> usize {
        let nodes =
            std::iter::successors(Some(place + 1), |node| Some(node & node.wrapping_sub(1)));
        nodes
            .take_while(|&node| node > 0)
            .map(|node| self.0[node])
            .sum()
    }
}
