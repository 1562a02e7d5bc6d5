//! The counted-work model behind every choice of method, switch and grain.

/// Entries of a vector that are worth a thread of their own.
pub(crate) const VECTOR_GRAIN: usize = 4096;
