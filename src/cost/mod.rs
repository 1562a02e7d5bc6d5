//! The counted-work model behind every choice of method, switch and grain.
//!
//! Work is counted in **nanoseconds of one core of the reference machine**, an AMD EPYC of the Zen 3
//! generation with AVX2. The figures are constants, and no clock is read, so runs repeat. Only their
//! ratios decide anything, and those change little between machines.

pub(crate) mod choice;
pub(crate) mod direct;
pub(crate) mod first_order;
pub(crate) mod first_phase;
pub(crate) mod simplex;
pub(crate) mod splitting;
pub(crate) mod start;

/// Entries of a vector that are worth a thread of their own.
pub(crate) const VECTOR_GRAIN: usize = 4096;
