//! Triangular solves with the factors.

mod builder;
pub(super) mod hypersparse;
pub(super) mod reach;
pub(super) mod schedule;
pub(super) mod substitution;
pub(super) mod triangles;
