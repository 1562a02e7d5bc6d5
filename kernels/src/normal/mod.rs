//! The product with A·W·Aᵀ for a diagonal W, in one pass over A and without forming the matrix.
//!
//! Short columns are grouped by shape, so that their loops unroll and never mispredict. Columns of
//! ±1 store no values, and indices take 16 bits where the rows allow it. Folding symmetry merges
//! some such entries into a 2 or a 4; these are stored as that many ones in the same row.
//!
//! Threads share the pass as `spread` describes.

mod group;
mod loops;
#[cfg(test)]
mod tests;

use crate::grain::GRAIN;
use crate::sparse::SparseMatrix;
use crate::spread::{Footprint, Marks, balanced_cuts, by_locality};
use crate::team::Team;
use group::{Group, group_columns};

/// `A·W·Aᵀ` as an operator.
pub struct NormalProduct {
    rows: usize,
    parts: Vec<Part>,
    /// The threads that the active columns are worth.
    threads: usize,
}

/// One thread's columns.
#[repr(align(128))]
struct Part {
    groups: Groups,
    footprint: Footprint,
    /// That of the active columns, where these are few.
    narrower: Option<Footprint>,
    active_entries: usize,
    /// The footprint's entries of x, and its sums. A part that is alone needs neither.
    x: Vec<f64>,
    sums: Vec<f64>,
}

enum Groups {
    Narrow(Vec<Group<u16>>),
    Wide(Vec<Group<u32>>),
}

/// Runs a statement for each group, whatever its type of index.
macro_rules! for_each_group {
    ($groups:expr, |$group:ident| $body:expr) => {
        match $groups {
            Groups::Narrow(groups) => {
                for $group in groups {
                    $body
                }
            }
            Groups::Wide(groups) => {
                for $group in groups {
                    $body
                }
            }
        }
    };
}

impl NormalProduct {
    /// The operator with W = 0.
    pub fn new(matrix: &SparseMatrix, team: &Team) -> Self {
        let (rows, count) = (
            matrix.rows(),
            team.parts_for(matrix.entries(), GRAIN.sparse_entries),
        );
        let parts = if count == 1 {
            let columns = Vec::from_iter(0..matrix.columns() as u32);
            vec![Part::new(matrix, &columns, Footprint::all(rows))]
        } else {
            let order = by_locality(matrix, team);
            let work = |at: usize| 1 + matrix.span(order[at] as usize).len();
            let cuts = balanced_cuts(order.len(), work, |_| count, team);
            team.map(cuts.len() - 1, |part| {
                let (columns, mut marks) = (&order[cuts[part]..cuts[part + 1]], Marks::none(rows));
                marks.mark_columns(matrix, columns);
                Part::new(matrix, columns, Footprint::new(&marks))
            })
        };
        Self {
            rows,
            parts,
            threads: 1,
        }
    }

    /// Sets W, one weight to a column. Columns of weight zero cost nothing in a product.
    pub fn set_weights(&mut self, weights: &[f64], team: &Team) {
        let is_alone = self.parts.len() == 1;
        team.for_each(&mut self.parts, |_, part| {
            part.set_weights(weights, is_alone)
        });
        let active_entries = self.parts.iter().map(|part| part.active_entries).sum();
        self.threads = team
            .parts_for(active_entries, GRAIN.sparse_entries)
            .min(self.parts.len());
    }

    /// `y = A·W·Aᵀ·x`.
    /// `y` is written in chunks of at least `grain`, as [`Vectors`](crate::vector::Vectors) cuts it.
    pub fn apply(&mut self, x: &[f64], y: &mut [f64], team: &Team, grain: usize) {
        self.apply_then(x, y, team, grain, |_, _| ());
    }

    /// The same, but `finish(offset, chunk)` gets each chunk of `y` while it is in its thread's cache.
    pub fn apply_then(
        &mut self,
        x: &[f64],
        y: &mut [f64],
        team: &Team,
        grain: usize,
        finish: impl Fn(usize, &mut [f64]) + Sync,
    ) {
        assert!(x.len() == self.rows && y.len() == self.rows);
        if let [part] = &self.parts[..]
            && part.in_use().is_all()
        {
            part.groups.multiply(part.in_use(), x, y);
            return finish(0, y);
        }
        let share = self.parts.len().div_ceil(self.threads);
        team.for_each_chunk(&mut self.parts, share, |_, parts| {
            parts.iter_mut().for_each(|part| part.multiply(x));
        });
        team.for_chunks(y, grain, |offset, chunk| {
            chunk.fill(0.0);
            for part in &self.parts {
                (part.in_use()).add_to(&part.sums, offset, chunk, |y, sum| *y += sum);
            }
            finish(offset, chunk);
        });
    }

    /// Whether a product is shared among threads.
    pub fn is_shared(&self) -> bool {
        self.threads > 1
    }
}

impl Part {
    fn new(matrix: &SparseMatrix, columns: &[u32], footprint: Footprint) -> Self {
        Self {
            groups: if footprint.length() <= 1 << 16 {
                Groups::Narrow(group_columns(matrix, columns, &footprint))
            } else {
                Groups::Wide(group_columns(matrix, columns, &footprint))
            },
            footprint,
            narrower: None,
            active_entries: 0,
            x: Vec::new(),
            sums: Vec::new(),
        }
    }

    fn in_use(&self) -> &Footprint {
        self.narrower.as_ref().unwrap_or(&self.footprint)
    }

    fn set_weights(&mut self, weights: &[f64], is_alone: bool) {
        (self.active_entries, self.narrower) = (0, None);
        for_each_group!(&mut self.groups, |group| self.active_entries +=
            group.set_weights(weights));
        // With fewer entries than places, moving the footprint would cost more than the product.
        if !is_alone && self.active_entries < self.footprint.length() {
            let mut marks = Marks::none(self.footprint.rows());
            for_each_group!(&self.groups, |group| group
                .mark(&self.footprint, &mut marks));
            let narrower = Footprint::new(&marks);
            for_each_group!(&mut self.groups, |group| group
                .renumber(&self.footprint, &narrower));
            self.narrower = Some(narrower);
        }
    }

    fn multiply(&mut self, x: &[f64]) {
        let footprint = self.narrower.as_ref().unwrap_or(&self.footprint);
        self.x.resize(footprint.length(), 0.0);
        self.sums.resize(footprint.length(), 0.0);
        footprint.gather(x, &mut self.x);
        self.groups.multiply(footprint, &self.x, &mut self.sums);
    }
}

impl Groups {
    /// `footprint` is the one that its part has in use.
    fn multiply(&self, footprint: &Footprint, x: &[f64], y: &mut [f64]) {
        assert!(x.len() == footprint.length() && y.len() == x.len());
        y.fill(0.0);
        // SAFETY: the active columns are numbered for that footprint.
        unsafe { for_each_group!(self, |group| group.add_product(x, y)) }
    }
}

/// `0..count` as several runs, taken in turn. Neighbouring columns tend to share a row, and an
/// update of that row would have to wait for the one before.
pub(crate) fn interleaved(count: usize) -> impl Iterator<Item = usize> {
    const RUNS: usize = 4;
    const RUN: usize = 251;
    let place = |k: usize| k - k % (RUNS * RUN) + k % RUNS * RUN + k % (RUNS * RUN) / RUNS;
    (0..count.next_multiple_of(RUNS * RUN))
        .map(place)
        .filter(move |&column| column < count)
}
