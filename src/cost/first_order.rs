//! The work of the first-order method.
