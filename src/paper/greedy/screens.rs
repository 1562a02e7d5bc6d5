//! Ways to tell that a column is dependent without eliminating it.

use fastrand::Rng;
use splitlp_kernels::matching::Matching;
use splitlp_kernels::sparse::SparseMatrix;

use super::Counts;
use crate::context::Context;
use crate::paper::key_columns::KeyColumns;
use crate::paper::parameters::GREEDY;

pub(super) struct Screens<'a> {
    pub matrix: &'a SparseMatrix,
    pub context: &'a Context<'a>,
    /// A random combination of the rows that annihilates the first columns taken.
    pub null_vector: Option<Vec<f64>>,
    pub rng: Rng,
    pub counts: Counts,
    keys: Option<KeyColumns<'a>>,
    /// That of the columns taken.
    matching: Option<Matching<'a>>,
    /// Columns move, so those taken are counted by their place in the first order.
    place_of: Vec<usize>,
    taken: PrefixCounts,
}

impl<'a> Screens<'a> {
    pub fn new(
        matrix: &'a SparseMatrix,
        place_of: Vec<usize>,
        keys: Option<KeyColumns<'a>>,
        uses_matching: bool,
        context: &'a Context<'a>,
    ) -> Self {
        Self {
            matrix,
            context,
            null_vector: None,
            rng: Rng::with_seed(0),
            counts: Counts::default(),
            keys,
            matching: uses_matching.then(|| Matching::new(matrix)),
            taken: PrefixCounts(vec![0; place_of.len() + 1]),
            place_of,
        }
    }

    /// Whether a column may be independent of those taken.
    pub fn pass(&mut self, column: usize) -> bool {
        let place = self.place_of[column];
        let is_full = |keys: &KeyColumns<'_>| self.taken.up_to(place) == keys.rank_bound(place);
        // Most dependent columns depend on those taken long before, which one inner product shows.
        let annihilates =
            |rows: &Vec<f64>| self.matrix.column_dot(column, rows).abs() < 0.1 * GREEDY.least_pivot;
        if self.keys.as_ref().is_some_and(is_full) {
            self.counts.skipped_by_keys += 1;
        } else if self
            .matching
            .as_mut()
            .is_some_and(|matching| !matching.admits(column))
        {
            self.counts.skipped_by_matching += 1;
        } else if self.null_vector.as_ref().is_some_and(annihilates) {
            self.counts.discarded_early += 1;
        } else {
            return true;
        }
        false
    }

    /// Hears that a column was taken.
    pub fn record(&mut self, column: usize) {
        self.taken.add(self.place_of[column]);
        if let Some(matching) = &mut self.matching {
            matching.add(column);
        }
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
