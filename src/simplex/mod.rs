//! The simplex method.
