//! The MPS format, fixed and free.

mod basis;
mod columns;
mod directory;
mod fields;
mod read;
mod record;
mod rows;
mod section;
mod write;

pub use basis::{LoadedBasis, read_basis, read_basis_from, write_basis, write_basis_to};
pub(super) use read::read;
pub(super) use section::opens_file;
pub(super) use write::write;
