//! The work of the direct solver.
