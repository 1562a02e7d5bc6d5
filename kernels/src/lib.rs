//! Numerical kernels of splitlp. They know nothing of linear programming.
//!
//! **Internal.** This crate has no stable interface and may change in any release: depend on
//! `splitlp` instead. Its `unsafe` stays behind types that validate their indices once. The only other
//! `unsafe` in the project is that of the C interface.

pub mod allocator;
pub mod cholesky;
pub mod controlled;
pub mod dense;
pub mod grain;
pub mod halpern;
pub mod long;
pub mod lu;
pub mod matching;
pub mod normal;
pub mod ordering;
pub mod simd;
mod sort;
pub mod sparse;
pub mod spread;
pub mod stop;
pub mod team;
pub mod testing;
pub mod tiers;
pub mod vector;
