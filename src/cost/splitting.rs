//! The work of the splitting preconditioner.
