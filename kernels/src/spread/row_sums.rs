//! A shared pass over a matrix as it is stored, with sums of any kind for its rows.

use std::marker::PhantomData;
use std::ops::Range;
use std::sync::{Mutex, PoisonError};

use super::{Footprint, Marks};
use crate::grain::GRAIN;
use crate::sparse::SparseMatrix;
use crate::team::Team;

/// What is added up for each row.
pub trait Summand: Clone + Default + Send + Sync {
    /// Takes in a sum over later columns. The default value must change nothing.
    fn absorb(&mut self, other: &Self);
}

impl Summand for f64 {
    #[inline]
    fn absorb(&mut self, other: &Self) {
        *self += other;
    }
}

impl Summand for u64 {
    #[inline]
    fn absorb(&mut self, other: &Self) {
        *self = self.wrapping_add(*other);
    }
}

impl Summand for u32 {
    #[inline]
    fn absorb(&mut self, other: &Self) {
        *self += other;
    }
}

impl<S: Summand + Copy> Summand for [S; 2] {
    #[inline]
    fn absorb(&mut self, other: &Self) {
        (0..2).for_each(|k| self[k].absorb(&other[k]));
    }
}

/// The plan of such passes over one matrix. Parts are runs of consecutive columns.
pub struct RowSums<S = f64> {
    /// All but the first, which takes the columns before them and adds to the rows' own sums.
    parts: Vec<(Range<usize>, Footprint)>,
    summand: PhantomData<S>,
}

/// One part's columns.
#[derive(Clone)]
pub struct Piece<'a> {
    pub columns: Range<usize>,
    matrix: &'a SparseMatrix,
    footprint: Option<&'a Footprint>,
}

impl Piece<'_> {
    /// Where this part keeps the sum of a row that one of its columns has.
    #[inline]
    pub fn place(&self, row: usize) -> usize {
        self.footprint.map_or(row, |footprint| footprint.place(row))
    }

    /// A column's entries, each with the place of its row's sum instead of the row.
    #[inline]
    pub fn entries(&self, column: usize) -> impl Iterator<Item = (usize, f64)> {
        (self.matrix.column(column)).map(|(row, value)| (self.place(row), value))
    }
}

impl<S: Summand> RowSums<S> {
    /// Where columns reach all over the rows, parts are merged, so that their sums stay small beside
    /// the matrix.
    pub fn new(matrix: &SparseMatrix, team: &Team) -> Self {
        let (starts, entries) = (matrix.starts(), matrix.entries());
        let count = team.parts_for(entries, GRAIN.sparse_entries);
        if count == 1 {
            return Self {
                parts: Vec::new(),
                summand: PhantomData,
            };
        }
        // A column costs about as much as two entries.
        let cut = |part: usize| {
            let goal = (entries + 2 * matrix.columns()) * part / count;
            let (mut low, mut high) = (0, matrix.columns());
            while low < high {
                let middle = low.midpoint(high);
                if starts[middle] + 2 * middle < goal {
                    low = middle + 1;
                } else {
                    high = middle;
                }
            }
            low
        };
        let mut marked = team.map(count, |part| {
            let (columns, mut marks) = (cut(part)..cut(part + 1), Marks::none(matrix.rows()));
            marks.mark_all(&matrix.indices()[starts[columns.start]..starts[columns.end]]);
            (marks.footprint_length(), columns, marks)
        });
        let room = 2 * matrix.rows() + entries / size_of::<S>();
        while marked[1..].iter().map(|part| part.0).sum::<usize>() > room {
            marked = team.map(marked.len().div_ceil(2), |pair| {
                let (_, mut columns, mut marks) = marked[2 * pair].clone();
                if let Some((_, next, others)) = marked.get(2 * pair + 1) {
                    columns.end = next.end;
                    marks.unite(others);
                }
                (marks.footprint_length(), columns, marks)
            });
        }
        let later = &marked[1..];
        let part = |index: usize| (later[index].1.clone(), Footprint::new(&later[index].2));
        Self {
            parts: team.map(later.len(), part),
            summand: PhantomData,
        }
    }

    /// Runs `task(piece, its items, its sums)` for each part of the `matrix` that was planned for,
    /// and adds to `sums`. There is an item for each column. Returns the tasks' results in order.
    pub fn update<T: Send, R: Send>(
        &self,
        matrix: &SparseMatrix,
        items: &mut [T],
        sums: &mut [S],
        team: &Team,
        task: impl Fn(Piece<'_>, &mut [T], &mut [S]) -> R + Sync,
    ) -> Vec<R> {
        assert!(items.len() == matrix.columns() && sums.len() == matrix.rows());
        let piece = |columns, footprint| Piece {
            columns,
            matrix,
            footprint,
        };
        let Some((second, _)) = self.parts.first() else {
            return vec![task(piece(0..matrix.columns(), None), items, sums)];
        };
        let ends = [second.start]
            .into_iter()
            .chain(self.parts.iter().map(|(columns, _)| columns.end));
        let own = Mutex::new(&mut *sums);
        let found = team.map_pieces(items, ends, |part, items| {
            let Some((columns, footprint)) = self.parts.get(part.wrapping_sub(1)) else {
                let mut sums = own.lock().unwrap_or_else(PoisonError::into_inner);
                return (
                    Vec::new(),
                    task(piece(0..second.start, None), items, &mut sums),
                );
            };
            let mut local = vec![S::default(); footprint.length()];
            let result = task(piece(columns.clone(), Some(footprint)), items, &mut local);
            (local, result)
        });
        let (locals, results): (Vec<_>, Vec<_>) = found.into_iter().unzip();
        team.for_chunks(sums, GRAIN.spread_vector, |offset, chunk| {
            for ((_, footprint), local) in self.parts.iter().zip(&locals[1..]) {
                footprint.add_to(local, offset, chunk, S::absorb);
            }
        });
        results
    }

    /// Runs `add(column, value, sum of the row)` for each entry.
    pub fn add_up(
        &self,
        matrix: &SparseMatrix,
        sums: &mut [S],
        team: &Team,
        add: impl Fn(usize, f64, &mut S) + Sync,
    ) {
        // A vector of units takes no memory.
        let items = &mut vec![(); matrix.columns()];
        self.update(matrix, items, sums, team, |piece, _, sums| {
            for column in piece.columns.clone() {
                (piece.entries(column)).for_each(|(at, value)| add(column, value, &mut sums[at]));
            }
        });
    }
}
