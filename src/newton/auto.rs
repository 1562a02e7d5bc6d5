//! Choosing between the direct solver and the hybrid, and changing course when the choice stalls.

use splitlp_kernels::sparse::SparseMatrix;

use super::{Effort, NewtonSolver, Problem, Scaling, System};
use crate::context::Halt;
use crate::memory::{self, Bytes};

/// A costlier ordering is not expected to cut the flops by more than this.
const REORDERING_GAIN: f64 = 1.6;

pub(super) struct Auto<'a> {
    problem: Problem<'a>,
    current: Box<dyn NewtonSolver + 'a>,
    /// The method not chosen, until it has had its turn.
    reserve: Option<Reserve>,
    must_change: bool,
}

#[derive(Clone, Copy)]
enum Reserve {
    Hybrid,
    Direct,
}

/// What an iteration of the hybrid costs, in the flops of a factor that takes as long. Each PCG
/// iteration reads the matrix, and their number and the fill of B both grow with the rows.
fn hybrid_flops(matrix: &SparseMatrix) -> f64 {
    matrix.entries() as f64 * (1.2e4 + 2.2 * matrix.rows() as f64)
}

impl<'a> Auto<'a> {
    pub fn new(problem: Problem<'a>) -> Result<Self, Halt> {
        let (context, mut analysis) = (problem.context, problem.analysis()?);
        let hybrid_flops = hybrid_flops(problem.matrix);
        if analysis.flops() < REORDERING_GAIN * hybrid_flops {
            analysis.complete(context)?;
        }
        let (factor, size) = (analysis.describe(), Bytes(analysis.bytes()));
        let (current, reserve) = if !memory::fits(analysis.bytes(), &context.settings) {
            context.note(format!(
                "Chose the hybrid: a factor ({factor}) needs {size}, over the memory limit."
            ));
            (problem.hybrid()?, None)
        } else if analysis.flops() > hybrid_flops {
            context.note(format!(
                "Chose the hybrid: it should cost {hybrid_flops:.1e} flops an iteration, and a factor has {factor}."
            ));
            (problem.hybrid()?, Some(Reserve::Direct))
        } else {
            context.note(format!(
                "Chose direct: a factor has {factor}, in {size}; the hybrid should cost {hybrid_flops:.1e} flops an iteration."
            ));
            (problem.direct(analysis)?, Some(Reserve::Hybrid))
        };
        Ok(Self {
            problem,
            current,
            reserve,
            must_change: false,
        })
    }

    fn change_course(&mut self, reserve: Reserve) -> Result<(), Halt> {
        let problem = self.problem;
        match reserve {
            Reserve::Hybrid => {
                // A stall comes late, when only the second phase is of use.
                problem
                    .context
                    .note("The direct solver has stalled: carrying on with the hybrid.");
                self.current = Box::new(problem.splitting()?);
            }
            Reserve::Direct => {
                let mut analysis = problem.analysis()?;
                analysis.complete(problem.context)?;
                if memory::fits(analysis.bytes(), &problem.context.settings) {
                    problem
                        .context
                        .note("The hybrid has stalled: carrying on with the direct solver.");
                    self.current = problem.direct(analysis)?;
                }
            }
        }
        Ok(())
    }
}

impl NewtonSolver for Auto<'_> {
    fn factor(&mut self, scaling: Scaling<'_>) -> Result<(), Halt> {
        if let Some(reserve) = self.reserve.take_if(|_| self.must_change) {
            self.change_course(reserve)?;
        }
        self.current.factor(scaling)
    }

    fn solve(&mut self, system: System<'_>, dx: &mut [f64], dy: &mut [f64]) -> Result<(), Halt> {
        self.current.solve(system, dx, dy)
    }

    fn rough_columns(&self) -> &[usize] {
        self.current.rough_columns()
    }

    fn effort(&self) -> Effort {
        self.current.effort()
    }

    fn escalate(&mut self) -> bool {
        if self.current.escalate() {
            return true;
        }
        self.reserve.is_some() && !std::mem::replace(&mut self.must_change, true)
    }
}
