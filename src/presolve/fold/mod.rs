//! Folding symmetry.
