//! The CPLEX LP format.

mod keyword;
mod read;
mod tokens;
mod write;

pub(super) use keyword::opens_file;
pub(super) use read::read;
pub(super) use write::{RULES, upper_side, write};
