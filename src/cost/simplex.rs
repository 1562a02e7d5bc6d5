//! The work of the simplex method.
