//! Reductions of the LP, and their undoing.
