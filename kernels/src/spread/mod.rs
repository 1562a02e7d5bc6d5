//! Sharing a pass over a matrix's columns that adds to their rows, as a product A·x does.
//!
//! Each part takes some columns, and keeps sums only for the rows that those touch: its
//! [`Footprint`]. Then each thread owns some rows, and collects the parts' sums for them. All
//! footprints together are at most a few times the matrix's entries, however many parts there are.
//! In a matrix of blocks they are hardly more than its rows.

mod footprint;
mod order;
mod parameters;
mod row_sums;
#[cfg(test)]
mod tests;

pub use footprint::{Footprint, Marks};
pub(crate) use order::{balanced_cuts, by_locality};
pub use row_sums::{Piece, RowSums, Summand};
