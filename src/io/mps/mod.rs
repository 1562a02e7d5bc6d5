//! The MPS format, fixed and free.

mod columns;
mod fields;
mod read;
mod record;
mod rows;
mod section;
mod write;

pub(super) use read::read;
pub(super) use section::opens_file;
pub(super) use write::write;
