//! The two sparse loops of a step, for columns of one shape.
//!
//! They are scalar on purpose: a vector gather is slower than single loads, and AVX2 has no scatter.
//! The arithmetic between the two loops is where vectors pay.

/// The longest column of ±1 that is stored without values.
const LONGEST_UNIT: usize = 4;
/// Above the key of every shape of ±1.
const UNIT_KEYS: usize = (LONGEST_UNIT + 1) * (LONGEST_UNIT + 1);

#[derive(Clone, Copy)]
pub(super) struct Shape {
    pub length: usize,
    /// For a short column of ±1, how many entries are −1. They are stored last.
    pub negatives: Option<usize>,
}

/// Columns of one shape, entry after entry. Those of ±1 have no values.
#[derive(Clone, Copy)]
pub(super) struct Entries<'a> {
    pub length: usize,
    pub rows: &'a [u32],
    pub values: &'a [f32],
}

/// Each takes the entries, a vector to read and a vector to write.
///
/// # Safety
///
/// Every row of the entries must be within the vector that has one number to a row.
#[derive(Clone, Copy)]
pub(super) struct Loops {
    /// Stores Aᵀ·y.
    pub price: unsafe fn(Entries<'_>, &[f32], &mut [f32]),
    /// Adds A·x.
    pub add: unsafe fn(Entries<'_>, &[f32], &mut [f32]),
}

impl Shape {
    pub fn of(values: &[f64]) -> Self {
        let length = values.len();
        let is_unit = (1..=LONGEST_UNIT).contains(&length) && values.iter().all(|a| a.abs() == 1.0);
        let negatives = is_unit.then(|| values.iter().filter(|&&a| a < 0.0).count());
        Self { length, negatives }
    }

    /// A small number that no other shape has.
    pub fn key(self) -> usize {
        match self.negatives {
            Some(negatives) => self.length * (LONGEST_UNIT + 1) + negatives,
            None => UNIT_KEYS + self.length,
        }
    }

    /// A column's work, in entries of ±1.
    pub fn work(self) -> usize {
        1 + self.length + self.negatives.map_or(self.length / 2, |_| 0)
    }

    pub fn loops(self) -> Loops {
        macro_rules! unrolled {
            ($($length:literal: $($negatives:literal)*;)*) => {
                match (self.length, self.negatives) {
                    $($(($length, Some($negatives)) => Loops {
                        price: price_units::<$length, $negatives>,
                        add: add_units::<$length, $negatives>,
                    },)*
                    ($length, _) => Loops { price: price_short::<$length>, add: add_short::<$length> },)*
                    _ => Loops { price: price_long, add: add_long },
                }
            };
        }
        unrolled!(1: 0 1; 2: 0 1 2; 3: 0 1 2 3; 4: 0 1 2 3 4; 5:; 6:; 7:; 8:;)
    }
}

unsafe fn price_units<const LENGTH: usize, const NEGATIVES: usize>(
    entries: Entries<'_>,
    y: &[f32],
    prices: &mut [f32],
) {
    for (rows, price) in entries.rows.as_chunks::<LENGTH>().0.iter().zip(prices) {
        let mut sum = -0.0;
        for (k, &row) in rows.iter().enumerate() {
            // SAFETY: the caller vouches for the rows.
            let y = unsafe { *y.get_unchecked(row as usize) };
            sum += if k < LENGTH - NEGATIVES { y } else { -y };
        }
        *price = sum;
    }
}

unsafe fn add_units<const LENGTH: usize, const NEGATIVES: usize>(
    entries: Entries<'_>,
    x: &[f32],
    product: &mut [f32],
) {
    for (&rows, &x) in entries.rows.as_chunks::<LENGTH>().0.iter().zip(x) {
        for (k, row) in rows.into_iter().enumerate() {
            let term = if k < LENGTH - NEGATIVES { x } else { -x };
            // SAFETY: the caller vouches for the rows.
            unsafe { *product.get_unchecked_mut(row as usize) += term };
        }
    }
}

unsafe fn price_short<const LENGTH: usize>(entries: Entries<'_>, y: &[f32], prices: &mut [f32]) {
    let (rows, values) = (
        entries.rows.as_chunks::<LENGTH>().0,
        entries.values.as_chunks::<LENGTH>().0,
    );
    for ((rows, values), price) in rows.iter().zip(values).zip(prices) {
        // SAFETY: the caller vouches for the rows.
        let term = |k: usize| values[k] * unsafe { y.get_unchecked(rows[k] as usize) };
        *price = (0..LENGTH).map(term).sum();
    }
}

unsafe fn add_short<const LENGTH: usize>(entries: Entries<'_>, x: &[f32], product: &mut [f32]) {
    let (rows, values) = (
        entries.rows.as_chunks::<LENGTH>().0,
        entries.values.as_chunks::<LENGTH>().0,
    );
    for ((rows, values), &x) in rows.iter().zip(values).zip(x) {
        for (&row, value) in rows.iter().zip(values) {
            // SAFETY: the caller vouches for the rows.
            unsafe { *product.get_unchecked_mut(row as usize) += value * x };
        }
    }
}

/// Keeps four sums, so that no addition waits for the one before.
unsafe fn price_long(entries: Entries<'_>, y: &[f32], prices: &mut [f32]) {
    // SAFETY: the caller vouches for the rows.
    let term = |(&row, value): (&u32, &f32)| value * unsafe { y.get_unchecked(row as usize) };
    for (column, price) in prices.iter_mut().enumerate() {
        let (rows, values) = entries.column(column);
        let ((rows, last_rows), (values, last_values)) =
            (rows.as_chunks::<4>(), values.as_chunks::<4>());
        let mut sums = [0.0; 4];
        for (rows, values) in rows.iter().zip(values) {
            for k in 0..4 {
                sums[k] += term((&rows[k], &values[k]));
            }
        }
        let last: f32 = last_rows.iter().zip(last_values).map(term).sum();
        *price = (sums[0] + sums[2]) + (sums[1] + sums[3]) + last;
    }
}

unsafe fn add_long(entries: Entries<'_>, x: &[f32], product: &mut [f32]) {
    for (column, &x) in x.iter().enumerate().filter(|(_, x)| **x != 0.0) {
        let (rows, values) = entries.column(column);
        for (&row, value) in rows.iter().zip(values) {
            // SAFETY: the caller vouches for the rows.
            unsafe { *product.get_unchecked_mut(row as usize) += value * x };
        }
    }
}

impl<'a> Entries<'a> {
    #[inline(always)]
    fn column(self, column: usize) -> (&'a [u32], &'a [f32]) {
        let span = column * self.length..(column + 1) * self.length;
        (&self.rows[span.clone()], &self.values[span])
    }
}
