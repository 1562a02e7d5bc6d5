//! The entries of K below its diagonal, prepared for adding straight into the factor.
//!
//! A column `a` of F adds `w·aᵢ·aₖ` to K for each pair of its rows. For a short column these
//! products are stored in the order in which the factor wants them. A long column would have too
//! many. Sorted in the factor's order, it adds to each column of K a multiple of its own tail.

use std::ops::Range;

use super::parameters::BLOCKING;
use crate::dense::Real;
use crate::ordering::NONE;
use crate::sparse::SparseMatrix;

/// Adds `weights[weight]·value` to one entry of a column of K.
#[derive(Clone, Copy, Default)]
struct Product {
    row: u32,
    /// `NONE` for an entry of the border, which has no weight.
    weight: u32,
    value: f64,
}

/// Adds the `long_entries` from `start` to `end` to a column of K, times `weights[weight]` and the
/// value before `start`.
#[derive(Clone, Copy, Default)]
struct Tail {
    start: usize,
    end: usize,
    weight: usize,
}

/// Items grouped by the column of K that they add to.
struct ByColumn<T> {
    items: Vec<T>,
    starts: Vec<usize>,
}

impl<T: Copy + Default> ByColumn<T> {
    /// `list` is run twice, and must hand its argument the same columns and items each time.
    fn new(columns: usize, list: impl Fn(&mut dyn FnMut(u32, T))) -> Self {
        let mut starts = vec![0; columns + 2];
        list(&mut |column, _| starts[column as usize + 2] += 1);
        for column in 1..starts.len() {
            starts[column] += starts[column - 1];
        }
        let mut items = vec![T::default(); starts[columns + 1]];
        list(&mut |column, item| {
            let next = &mut starts[column as usize + 1];
            items[*next] = item;
            *next += 1;
        });
        Self { items, starts }
    }

    #[inline(always)]
    fn of(&self, columns: Range<usize>) -> &[T] {
        &self.items[self.starts[columns.start]..self.starts[columns.end]]
    }
}

pub struct Assembly {
    products: ByColumn<Product>,
    tails: ByColumn<Tail>,
    long_entries: Vec<(u32, f64)>,
}

impl Assembly {
    /// `column_of` gives the place of each vertex in the factor.
    pub fn new(matrix: &SparseMatrix, border: &[usize], column_of: &[u32]) -> Self {
        let mut in_border = vec![false; matrix.columns()];
        border.iter().for_each(|&column| in_border[column] = true);
        let folded = || (0..matrix.columns()).filter(|&column| !in_border[column]);
        let is_short = |&column: &usize| matrix.span(column).len() <= BLOCKING.short_column;
        let placed = |column| {
            matrix
                .column(column)
                .map(|(row, value)| (column_of[row], value))
        };

        let products = ByColumn::new(column_of.len(), |add| {
            let mut pair = |i: u32, k: u32, weight, value| {
                add(
                    i.min(k),
                    Product {
                        row: i.max(k),
                        weight,
                        value,
                    },
                );
            };
            for (&column, &place) in border.iter().zip(&column_of[matrix.rows()..]) {
                placed(column).for_each(|(row, value)| pair(row, place, NONE, value));
            }
            for column in folded().filter(is_short) {
                let mut entries = placed(column);
                while let Some((i, a)) = entries.next() {
                    entries
                        .clone()
                        .for_each(|(k, b)| pair(i, k, column as u32, a * b));
                }
            }
        });

        let (mut long_entries, mut long_columns) = (Vec::new(), Vec::new());
        for weight in folded().filter(|column| !is_short(column)) {
            let start = long_entries.len();
            long_entries.extend(placed(weight));
            long_entries[start..].sort_unstable_by_key(|&(row, _)| row);
            long_columns.push(Tail {
                start,
                end: long_entries.len(),
                weight,
            });
        }
        let tails = ByColumn::new(column_of.len(), |add| {
            for &whole in &long_columns {
                for start in whole.start + 1..whole.end {
                    add(long_entries[start - 1].0, Tail { start, ..whole });
                }
            }
        });
        Self {
            products,
            tails,
            long_entries,
        }
    }

    /// The number of products that go to a range of columns.
    pub fn products_in(&self, columns: Range<usize>) -> usize {
        let tails = self
            .tails
            .of(columns.clone())
            .iter()
            .map(|tail| tail.end - tail.start);
        self.products.of(columns).len() + tails.sum::<usize>()
    }

    /// Adds a column of K to `target`, row r at `places[r]`, skipping places beyond its end.
    #[inline(always)]
    pub fn add_column<T: Real>(
        &self,
        column: usize,
        weights: &[f64],
        places: &[u32],
        target: &mut [T],
    ) {
        let mut add = |row: u32, value: f64| {
            if let Some(entry) = target.get_mut(places[row as usize] as usize) {
                *entry += T::of(value);
            }
        };
        for product in self.products.of(column..column + 1) {
            let weight = weights.get(product.weight as usize).unwrap_or(&1.0);
            add(product.row, weight * product.value);
        }
        for tail in self.tails.of(column..column + 1) {
            let factor = weights[tail.weight] * self.long_entries[tail.start - 1].1;
            for &(row, value) in &self.long_entries[tail.start..tail.end] {
                add(row, factor * value);
            }
        }
    }
}
