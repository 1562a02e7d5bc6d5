//! The inner loops of the product: `y += weight·a·(aᵀ·x)` for each column a of one shape.

/// A row index, in as few bytes as hold it.
pub(super) trait Index: Copy + Default + Send + Sync + TryFrom<usize> {
    fn get(self) -> usize;
}

impl Index for u16 {
    #[inline(always)]
    fn get(self) -> usize {
        self.into()
    }
}

impl Index for u32 {
    #[inline(always)]
    fn get(self) -> usize {
        self as usize
    }
}

/// # Safety
///
/// Every row index must be within `x` and `y`.
#[inline(never)]
pub(super) unsafe fn add_unit_columns<I: Index, const LENGTH: usize, const NEGATIVES: usize>(
    rows: &[I],
    weights: &[f64],
    x: &[f64],
    y: &mut [f64],
) {
    let signed = |k: usize, value: f64| {
        if k < LENGTH - NEGATIVES {
            value
        } else {
            -value
        }
    };
    for (rows, weight) in rows.as_chunks::<LENGTH>().0.iter().zip(weights) {
        let rows = rows.map(I::get);
        // SAFETY: the caller vouches for the indices.
        unsafe {
            let mut sum = *x.get_unchecked(rows[0]);
            for (k, &row) in rows.iter().enumerate().skip(1) {
                sum += signed(k, *x.get_unchecked(row));
            }
            sum *= weight;
            for (k, &row) in rows.iter().enumerate() {
                *y.get_unchecked_mut(row) += signed(k, sum);
            }
        }
    }
}

/// Inlined, so that a constant `length` unrolls.
///
/// # Safety
///
/// Every row index must be within `x` and `y`.
#[inline(always)]
pub(super) unsafe fn add_columns<I: Index>(
    length: usize,
    rows: &[I],
    values: &[f64],
    weights: &[f64],
    x: &[f64],
    y: &mut [f64],
) {
    for ((rows, values), weight) in rows
        .chunks_exact(length)
        .zip(values.chunks_exact(length))
        .zip(weights)
    {
        // SAFETY: the caller vouches for the indices.
        unsafe {
            let terms = rows
                .iter()
                .zip(values)
                .map(|(row, value)| value * x.get_unchecked(row.get()));
            let sum = weight * terms.sum::<f64>();
            for (row, value) in rows.iter().zip(values) {
                *y.get_unchecked_mut(row.get()) += value * sum;
            }
        }
    }
}

/// Keeps four sums, so that no addition waits for the one before.
///
/// # Safety
///
/// Every row index must be within `x` and `y`.
#[inline(never)]
pub(super) unsafe fn add_long_columns<I: Index>(
    length: usize,
    rows: &[I],
    values: &[f64],
    weights: &[f64],
    x: &[f64],
    y: &mut [f64],
) {
    for ((rows, values), weight) in rows
        .chunks_exact(length)
        .zip(values.chunks_exact(length))
        .zip(weights)
    {
        // SAFETY: the caller vouches for the indices.
        let term = |(row, value): (&I, &f64)| value * unsafe { x.get_unchecked(row.get()) };
        let ((row_fours, row_rest), (value_fours, value_rest)) =
            (rows.as_chunks::<4>(), values.as_chunks::<4>());
        let mut sums = [
            row_rest.iter().zip(value_rest).map(term).sum(),
            0.0,
            0.0,
            0.0,
        ];
        for (rows, values) in row_fours.iter().zip(value_fours) {
            sums.iter_mut()
                .zip(rows.iter().zip(values))
                .for_each(|(sum, entry)| *sum += term(entry));
        }
        let sum = weight * sums.iter().sum::<f64>();
        for (row, value) in rows.iter().zip(values) {
            // SAFETY: as above.
            unsafe { *y.get_unchecked_mut(row.get()) += value * sum };
        }
    }
}
