//! The order in which reductions are tried.

use super::problem::Outcome;
use super::reductions::{
    Problem, aggregation, dominated_column, dominated_row, doubleton_equation, dual_fixing,
    duplicate_columns, duplicate_rows, fixed_column, forcing_row, implied_bounds, redundant_row,
    singleton_row, slack_column,
};
use crate::context::Context;

/// When the reductions end.
struct Effort {
    /// Reductions stop once they have visited each entry, row and column this many times over.
    most_visits: usize,
    /// Aggregation is repeated while a pass removes this share of the rows and columns.
    worth_aggregating: f64,
    /// The same for the comparisons between lines, which cost more.
    worth_comparing: f64,
}

const EFFORT: Effort = Effort {
    most_visits: 300,
    worth_aggregating: 0.002,
    worth_comparing: 0.05,
};

pub(super) struct Schedule<'a, 'b> {
    problem: &'a mut Problem,
    context: &'a Context<'b>,
    budget: usize,
    batch: Vec<u32>,
}

impl<'a, 'b> Schedule<'a, 'b> {
    pub fn new(problem: &'a mut Problem, entries: usize, context: &'a Context<'b>) -> Self {
        let budget = EFFORT.most_visits * (entries + problem.size());
        Self {
            problem,
            context,
            budget,
            batch: Vec::new(),
        }
    }

    pub fn run(&mut self) -> Outcome {
        self.problem.sum_short_rows();
        self.follow_changes()?;
        self.aggregate()?;
        loop {
            let before = self.problem.size();
            self.compare_lines()?;
            self.aggregate()?;
            if !self.has_shrunk(before, EFFORT.worth_comparing) {
                break;
            }
        }
        // Last, because every other reduction learns from the bounds.
        self.problem.begin_round();
        self.sweep(0..self.problem.columns.total(), implied_bounds::apply)
    }

    fn aggregate(&mut self) -> Outcome {
        loop {
            let before = self.problem.size();
            self.problem.begin_round();
            let candidates = aggregation::candidates(self.problem);
            self.sweep(candidates, aggregation::apply)?;
            if !self.has_shrunk(before, EFFORT.worth_aggregating) {
                return Ok(());
            }
        }
    }

    /// The reductions that take a pass over the whole matrix.
    fn compare_lines(&mut self) -> Outcome {
        self.problem.begin_round();
        dominated_row::apply(self.problem);
        // Slacks go after aggregation, which needs the equations that they would open.
        self.sweep(0..self.problem.columns.total(), slack_column::apply)?;
        duplicate_rows::apply(self.problem)?;
        self.problem.spend(self.problem.size(), self.context)?;
        duplicate_columns::apply(self.problem)?;
        self.problem.spend(self.problem.size(), self.context)?;
        dominated_column::apply(self.problem);
        self.follow_changes()
    }

    fn has_shrunk(&self, before: usize, share: f64) -> bool {
        let removed = before - self.problem.size();
        removed as f64 > share * before as f64 && self.problem.work <= self.budget
    }

    fn sweep(
        &mut self,
        columns: impl IntoIterator<Item = usize>,
        reduction: impl Fn(&mut Problem, usize) -> bool,
    ) -> Outcome {
        for column in columns {
            if self.problem.columns.is_alive(column) && self.problem.work <= self.budget {
                self.problem
                    .spend(self.problem.matrix.column_len(column), self.context)?;
                reduction(self.problem, column);
            }
        }
        self.follow_changes()
    }

    /// Applies the cheap reductions to the rows and columns that have changed, until none has.
    fn follow_changes(&mut self) -> Outcome {
        let Self {
            problem,
            context,
            budget,
            batch,
        } = self;
        while !(problem.rows.is_idle() && problem.columns.is_idle()) {
            // Past the budget only removals go on: they take linear time in all, and leave no
            // empty row or fixed column for the solver.
            let thorough = problem.work <= *budget;
            problem.rows.drain_into(batch);
            for row in batch.iter().map(|&row| row as usize) {
                if problem.rows.admit(row) {
                    problem.spend(problem.matrix.row_len(row).min(64), context)?;
                    examine_row(problem, row, thorough)?;
                }
            }
            problem.columns.drain_into(batch);
            for column in batch.iter().map(|&column| column as usize) {
                if problem.columns.admit(column) {
                    problem.spend(problem.matrix.column_len(column).min(64), context)?;
                    examine_column(problem, column, thorough)?;
                }
            }
        }
        Ok(())
    }
}

fn examine_row(problem: &mut Problem, row: usize, thorough: bool) -> Outcome {
    let len = problem.matrix.row_len(row);
    if len == 1 {
        return singleton_row::apply(problem, row);
    }
    let Some(activity) = problem.activity(row) else {
        return Ok(());
    };
    let removed =
        redundant_row::apply(problem, row, activity) || forcing_row::apply(problem, row, activity)?;
    if !removed && len == 2 && thorough {
        doubleton_equation::apply(problem, row)?;
    }
    Ok(())
}

fn examine_column(problem: &mut Problem, column: usize, thorough: bool) -> Outcome {
    let removed = fixed_column::apply(problem, column) || dual_fixing::apply(problem, column)?;
    if !removed && problem.matrix.column_len(column) == 1 && thorough {
        aggregation::apply(problem, column);
    }
    Ok(())
}
