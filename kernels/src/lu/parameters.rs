//! The numbers that tune the LU factors.

/// What counts as zero, and when one way to eliminate or solve gives way to another.
pub struct Parameters {
    /// No pivot is this small. Matrices are expected to have entries near one.
    pub singular: f64,
    /// An entry this small is dropped, as the rounding left by a cancellation.
    pub negligible: f64,
    /// The shortest rows and columns that Markowitz's search looks at for each pivot. A longer search
    /// saves little fill.
    pub pivot_candidates: usize,
    /// Bitmaps take over from lists once a pivot's work, in a running mean, is this many times the rows
    /// left. A pass over all rows then costs no more than the pivot.
    pub bitmaps_from: f64,
    /// The bitmaps are packed anew once no more than this share of their bits stand for rows or columns
    /// that are left.
    pub narrowing_share: f64,
    /// The rest goes to the dense kernels once its best pivot would update this share of it. With
    /// threads to spare they take over sooner, since this elimination has but one.
    pub dense_share: f64,
    /// The most rows that a dense tail has beyond its number of columns. Others are set aside.
    pub most_spare_rows: usize,
    /// The least order of a dense tail. A smaller one gains nothing from dense kernels.
    pub smallest_tail: usize,
    /// Dense panels this narrow are eliminated column by column, since matrix products would not pay.
    pub unblocked_width: usize,
    /// The Schur complement is formed through U only if that reads this many times fewer entries than
    /// through L, since it rounds a little more.
    pub least_shortening: usize,
    /// A panel of the rectangular factor takes further columns until it is this wide. Narrow products
    /// are slow.
    pub selection_width: usize,
    /// The least order of a tail that gets a rounded copy. A smaller one stays in a core's own cache,
    /// and gains nothing from fewer bytes.
    pub smallest_rounded: usize,
    /// If a tableau row takes more products than this share of the columns, it is cheaper to look at
    /// every column's sum than to list the products.
    pub dense_row_share: f64,
    /// Entries in the rows of unit columns are computed on demand if a whole solve reads this many
    /// entries for each that is wanted.
    pub on_demand_work: f64,
    /// A solve looks at every slot, and stops tracking its nonzeros, once solves of its kind read this
    /// many entries for each slot.
    pub dense_solve_work: f64,
}

pub const LU: Parameters = Parameters {
    singular: 1e-10,
    negligible: 1e-14,
    pivot_candidates: 4,
    bitmaps_from: 1.0,
    narrowing_share: 0.6,
    dense_share: 0.07,
    most_spare_rows: 64,
    smallest_tail: 32,
    unblocked_width: 8,
    least_shortening: 2,
    selection_width: 64,
    smallest_rounded: 256,
    dense_row_share: 0.6,
    on_demand_work: 10.0,
    dense_solve_work: 3.0,
};
