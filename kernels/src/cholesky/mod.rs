//! A supernodal L·D·Lᵀ factor of the quasi-definite matrix
//!
//! ```text
//! K = [ F·W·Fᵀ  S ]
//!     [   Sᵀ    0 ]   with its diagonal replaced by the caller's,
//! ```
//!
//! where S holds the *border* columns of a sparse matrix, F the others, and W is diagonal.
//!
//! L is stored as dense *panels* of consecutive columns. The method is left-looking: a panel is
//! assembled, gathers the updates of the panels before it, and is factored. Each entry receives its
//! updates in a fixed order, so the result does not depend on which thread did what.

mod assembly;
mod columns;
mod layout;
mod numeric;
mod panel;
mod parameters;
mod precise;
mod scatter;
mod schedule;
mod solve;
mod structure;
mod substitution;
mod supernodes;
#[cfg(test)]
mod tests;
mod update;

pub use numeric::{Factor, Values};
pub use precise::PreciseFactor;
pub use solve::Solver;
pub use structure::Structure;
