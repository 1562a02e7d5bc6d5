//! The work of the hybrid's first phase.
