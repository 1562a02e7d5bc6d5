//! Rectangular LU factors that pick independent columns from those offered.

pub(super) mod dense;
pub(super) mod sparse;
