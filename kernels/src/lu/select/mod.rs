//! Rectangular LU factors that pick independent columns from those offered.

pub(super) mod dense;
pub(super) mod filled;
pub(super) mod sparse;
