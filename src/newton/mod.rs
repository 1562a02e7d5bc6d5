//! Everything that solves the interior point method's Newton systems, behind the trait [`NewtonSolver`].

mod auto;
mod choice;
pub(crate) mod direct;
mod hybrid;
mod meter;
mod patience;
pub(crate) mod pcg;
mod recipe;
mod seam;
mod separator;
pub(crate) mod switch;
#[cfg(test)]
mod tests;

pub(crate) use choice::Choice;
pub(crate) use meter::Meter;
pub(crate) use patience::Patience;
pub(crate) use recipe::{Recipe, Tuned};
pub(crate) use seam::{Effort, NewtonSolver, Scaling, System};

use splitlp_kernels::sparse::SparseMatrix;

use crate::context::{Context, Halt};
use crate::memory;
use direct::{Analysis, Direct};
use pcg::splitting::Splitting;

/// What each solver is made from.
#[derive(Clone, Copy)]
pub(crate) struct Problem<'a> {
    pub matrix: &'a SparseMatrix,
    /// The transpose of `matrix`.
    pub by_rows: &'a SparseMatrix,
    pub free_columns: usize,
    pub recipe: &'a dyn Recipe,
    pub context: &'a Context<'a>,
}

impl<'a> Problem<'a> {
    fn analysis(self) -> Result<Analysis, Halt> {
        Analysis::new(self.matrix, self.by_rows, self.context)
    }

    /// Refuses a factor that would exceed the memory limit.
    fn direct(self, mut analysis: Analysis) -> Result<Box<dyn NewtonSolver + 'a>, Halt> {
        analysis.complete(self.context)?;
        if !memory::fits(analysis.bytes(), &self.context.settings) {
            return Err(Halt::Memory {
                needed: analysis.bytes(),
            });
        }
        Ok(Box::new(Direct::new(
            self.matrix,
            self.by_rows,
            self.free_columns,
            analysis,
            self.context,
        )?))
    }

    fn hybrid(self) -> Result<Box<dyn NewtonSolver + 'a>, Halt> {
        Ok(Box::new(hybrid::Hybrid::new(
            self,
            self.recipe.switch_rule(self)?,
        )))
    }

    /// The hybrid for a point that first-order steps have brought near the optimum.
    fn warm_hybrid(self) -> Result<Box<dyn NewtonSolver + 'a>, Halt> {
        let rule = self.recipe.switch_rule(self)?;
        Ok(Box::new(hybrid::Hybrid::warm(self, rule)))
    }

    fn splitting(self) -> Result<Splitting<'a>, Halt> {
        Splitting::new(self.matrix, self.recipe.basis_rule(self)?, self.context)
    }
}
