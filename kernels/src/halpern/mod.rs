//! The fused step of Halpern PDHG.
