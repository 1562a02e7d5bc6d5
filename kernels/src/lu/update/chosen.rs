//! A row of B⁻¹ times the columns that are outside B.

use super::PackedVector;
use crate::lu::parameters::LU;
use crate::simd::Simd;
use crate::sparse::SparseMatrix;

/// Rows are copied this many entries at a time, whatever their length.
const RUN: usize = 8;

/// A matrix by rows, in each of which the entries of the chosen columns come first.
pub struct ChosenColumns {
    /// Each row's start, and the end of its chosen entries.
    spans: Vec<(u32, u32)>,
    /// Each is below `sums.len()`. A run of zeros follows the last row.
    columns: Vec<u32>,
    values: Vec<f64>,
    /// Where each entry of the matrix stands here, and the reverse.
    places: Vec<u32>,
    sources: Vec<u32>,
    is_chosen: Vec<bool>,
    /// Zero between products.
    sums: Vec<f64>,
    /// The products of the rows in hand, end to end, with their columns.
    listed_columns: Vec<u32>,
    listed_products: Vec<f64>,
    simd: Simd,
    work: usize,
}

impl ChosenColumns {
    /// No column is chosen yet.
    pub fn new(matrix: &SparseMatrix) -> Self {
        let entries = matrix.entries();
        assert!(entries < u32::MAX as usize && matrix.columns() < u32::MAX as usize);
        let mut next = vec![0_u32; matrix.rows() + 1];
        for &row in matrix.indices() {
            next[row as usize + 1] += 1;
        }
        (0..matrix.rows()).for_each(|row| next[row + 1] += next[row]);
        let mut by_rows = Self {
            spans: next.iter().map(|&start| (start, start)).collect(),
            columns: vec![0; entries + RUN],
            values: vec![0.0; entries + RUN],
            places: vec![0; entries],
            sources: vec![0; entries],
            is_chosen: vec![false; matrix.columns()],
            sums: vec![0.0; matrix.columns()],
            listed_columns: Vec::new(),
            listed_products: Vec::new(),
            simd: Simd::default(),
            work: 0,
        };
        for column in 0..matrix.columns() {
            for (source, (row, value)) in matrix.span(column).zip(matrix.column(column)) {
                let place = next[row] as usize;
                next[row] += 1;
                (by_rows.columns[place], by_rows.values[place]) = (column as u32, value);
                (by_rows.places[source], by_rows.sources[place]) = (place as u32, source as u32);
            }
        }
        by_rows
    }

    /// The counted work of every product so far.
    pub fn work(&self) -> usize {
        self.work
    }

    /// Says whether a column takes part in products. `matrix` is the one that this was made from.
    #[inline]
    pub fn choose(&mut self, matrix: &SparseMatrix, column: usize, is_chosen: bool) {
        if std::mem::replace(&mut self.is_chosen[column], is_chosen) == is_chosen {
            return;
        }
        for source in matrix.span(column) {
            let end = &mut self.spans[matrix.indices()[source] as usize].1;
            *end -= u32::from(!is_chosen);
            let (from, to) = (self.places[source] as usize, *end as usize);
            *end += u32::from(is_chosen);
            self.columns.swap(from, to);
            self.values.swap(from, to);
            self.sources.swap(from, to);
            self.places[self.sources[from] as usize] = from as u32;
            self.places[source] = to as u32;
        }
    }

    /// A row's entries in the columns that are not chosen.
    #[inline]
    pub fn others(&self, row: usize) -> impl ExactSizeIterator<Item = (usize, f64)> + '_ {
        let span = self.spans[row].1 as usize..self.spans[row + 1].0 as usize;
        let entries = self.columns[span.clone()].iter().zip(&self.values[span]);
        entries.map(|(&column, &value)| (column as usize, value))
    }

    /// The nonzeros of `weights`ᵀ times the chosen columns.
    pub fn multiply(&mut self, weights: &PackedVector, product: &mut PackedVector) {
        let length = |(row, _): (usize, f64)| (self.spans[row].1 - self.spans[row].0) as usize;
        let products: usize = weights.iter().map(length).sum();
        self.work += products + 2 * weights.iter().len();
        if products as f64 > LU.dense_row_share * self.sums.len() as f64 {
            self.accumulate(weights);
            self.work += self.sums.len() / 2;
            let columns = 0..self.sums.len() as u32;
            pack(&mut self.sums, columns, product);
        } else {
            self.list(weights, products);
            let (sums, columns) = (&mut self.sums[..], &self.listed_columns[..products]);
            for (&column, product) in columns.iter().zip(&self.listed_products) {
                sums[column as usize] += product;
            }
            pack(sums, columns.iter().copied(), product);
        }
        self.work += 2 * product.iter().len();
    }

    /// Rows are short, and a loop over each would end in a branch that cannot be predicted.
    fn list(&mut self, weights: &PackedVector, products: usize) {
        if self.listed_columns.len() < products + RUN {
            self.listed_columns.resize(products + RUN, 0);
            self.listed_products.resize(products + RUN, 0.0);
        }
        let (columns, products) = (&mut self.listed_columns[..], &mut self.listed_products[..]);
        let (spans, own_columns, values) = (&self.spans[..], &self.columns[..], &self.values[..]);
        self.simd.run(
            #[inline(always)]
            move || {
                let mut count = 0;
                for (row, weight) in weights.iter() {
                    let (mut from, end) = (spans[row].0 as usize, spans[row].1 as usize);
                    let mut to = count;
                    count += end - from;
                    loop {
                        columns[to..to + RUN].copy_from_slice(&own_columns[from..from + RUN]);
                        let run = &values[from..from + RUN];
                        let run: [f64; RUN] = std::array::from_fn(|k| weight * run[k]);
                        products[to..to + RUN].copy_from_slice(&run);
                        (from, to) = (from + RUN, to + RUN);
                        if from >= end {
                            break;
                        }
                    }
                }
            },
        );
    }

    fn accumulate(&mut self, weights: &PackedVector) {
        let sums = &mut self.sums[..];
        for (row, weight) in weights.iter() {
            let span = self.spans[row].0 as usize..self.spans[row].1 as usize;
            for (&column, value) in self.columns[span.clone()].iter().zip(&self.values[span]) {
                // SAFETY: every stored column is below sums.len().
                *unsafe { sums.get_unchecked_mut(column as usize) } += weight * value;
            }
        }
    }
}

/// Takes the sums of `columns`, and keeps those that are not negligible, without a branch. A
/// column that comes again has none left.
#[inline(never)]
fn pack(sums: &mut [f64], columns: impl ExactSizeIterator<Item = u32>, product: &mut PackedVector) {
    product.entries.clear();
    product.entries.reserve(columns.len());
    let (room, mut count) = (product.entries.spare_capacity_mut(), 0);
    for column in columns {
        let sum = std::mem::take(&mut sums[column as usize]);
        room[count].write((column, sum));
        count += usize::from(sum.abs() > LU.negligible);
    }
    // SAFETY: each of the first `count` places was written before `count` passed it.
    unsafe { product.entries.set_len(count) };
}
