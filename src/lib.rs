//! An interior point solver for linear programs.

mod basis;
mod certificate;
mod context;
mod event;
pub mod io;
mod ipm;
mod model;
mod newton;
mod precond;
mod preset;
mod presolve;
mod settings;
mod solution;
mod solve;

pub use event::{Event, Iteration, LinearSolver, Stage};
pub use model::{Matrix, Model, ModelBuilder, ModelError, Place, Qap, Relaxation, Sense};
pub use preset::{Paper, Preset, Variant};
pub use settings::{Interrupt, Method, Settings, SettingsError};
pub use solution::{Residuals, Solution, Statistics, Status};
pub use solve::{solve, solve_with};

#[cfg(doctest)]
#[doc = include_str!("../docs/rust.md")]
struct Manual;
/// The dense back end and the SIMD level in use, such as `faer, AVX2`. The wording may change.
pub fn build_info() -> String {
    let simd = splitlp_kernels::simd::Simd::default();
    format!("{}, {}", splitlp_kernels::dense::BACKEND, simd.name())
}
