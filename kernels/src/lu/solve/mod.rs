//! Triangular solves with the factors.

pub(super) mod batched;
mod builder;
pub(super) mod dense;
pub(super) mod hypersparse;
pub(super) mod schedule;
pub(super) mod substitution;
mod triangles;
