//! An interior point solver for linear programs.

mod certificate;
mod context;
mod event;
mod ipm;
pub mod io;
mod model;
mod newton;
mod presolve;
mod settings;
mod solution;
mod solve;

pub use event::{Event, Iteration, LinearSolver, Stage};
pub use model::{Matrix, Model, ModelBuilder, ModelError, Place, Qap, Relaxation, Sense};
pub use settings::{Interrupt, Method, Settings, SettingsError};
pub use solution::{Residuals, Solution, Statistics, Status};
pub use solve::{solve, solve_with};

#[cfg(doctest)]
#[doc = include_str!("../docs/rust.md")]
struct Manual;
