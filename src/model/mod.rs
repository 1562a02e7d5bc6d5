//! The LP as the user states it.

mod lp;

pub(crate) use lp::{Lp, Point};

/// Whether the objective is minimised or maximised.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Sense {
    /// Find the least objective value.
    #[default]
    Minimize,
    /// Find the greatest objective value.
    Maximize,
}

/// A linear program with its names.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Model {
    /// Costs and offset are as the user gave them, whatever the sense.
    pub(crate) lp: Lp,
    pub(crate) sense: Sense,
}

impl Model {
    /// The name of a column.
    pub fn column_name(&self, column: usize) -> std::borrow::Cow<'_, str> {
        format!("x{column}").into()
    }

    /// The name of a row.
    pub fn row_name(&self, row: usize) -> std::borrow::Cow<'_, str> {
        format!("r{row}").into()
    }
}
