//! One file to a reduction: when it applies, what it does, and how it is undone.

pub(super) mod aggregation;
pub(super) mod dominated_column;
pub(super) mod dominated_row;
pub(super) mod doubleton_equation;
pub(super) mod dual_fixing;
pub(super) mod duplicate_columns;
pub(super) mod duplicate_rows;
pub(super) mod fixed_column;
pub(super) mod forcing_row;
pub(super) mod implied_bounds;
mod parallel;
pub(super) mod parameters;
mod propagation;
pub(super) mod redundant_row;
pub(super) mod singleton_row;
pub(super) mod slack_column;
mod substitution;

pub use parallel::mix;

use super::trail::{State, Trail};

pub(super) type Problem = super::problem::Problem<Step>;

/// What it takes to undo one reduction.
pub(super) enum Step {
    DoubletonEquation(doubleton_equation::Undo),
    DuplicateColumn(duplicate_columns::Undo),
    DuplicateRow(duplicate_rows::Undo),
    FixedColumn(fixed_column::Undo),
    ForcingRow(forcing_row::Undo),
    RedundantRow(redundant_row::Undo),
    RelievingColumn(dual_fixing::Undo),
    SingletonRow(singleton_row::Undo),
    SlackColumn(slack_column::Undo),
    Substitution(substitution::Undo),
}

impl Step {
    pub fn undo(&self, trail: &Trail, state: &mut State) {
        match self {
            Self::DoubletonEquation(step) => step.undo(state),
            Self::DuplicateColumn(step) => step.undo(state),
            Self::DuplicateRow(step) => step.undo(state),
            Self::FixedColumn(step) => step.undo(trail, state),
            Self::ForcingRow(step) => step.undo(trail, state),
            Self::RedundantRow(step) => step.undo(trail, state),
            Self::RelievingColumn(step) => step.undo(trail, state),
            Self::SingletonRow(step) => step.undo(state),
            Self::SlackColumn(step) => step.undo(state),
            Self::Substitution(step) => step.undo(trail, state),
        }
    }
}
