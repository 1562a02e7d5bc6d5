//! Orders of elimination that keep a symmetric factor sparse, and the counts that judge them.

mod coarsen;
mod dissection;
mod elimination;
mod graph;
mod greedy;
mod queue;
mod quotient;
mod separator;
#[cfg(test)]
mod tests;

pub use dissection::Dissection;
pub use elimination::Elimination;
pub use graph::Graph;
pub use greedy::{Score, greedy_order};

/// No vertex: the parent of a root, the end of a list.
pub(crate) const NONE: u32 = u32::MAX;
