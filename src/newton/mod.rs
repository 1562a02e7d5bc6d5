//! The seam below the driver: everything that solves Newton systems.

mod auto;
pub(crate) mod direct;
mod hybrid;
pub(crate) mod memory;
mod published;
mod recipe;
mod switch;

use splitlp_kernels::sparse::SparseMatrix;

use crate::context::{Context, Halt};
use crate::event::LinearSolver;
use crate::precond::splitting::Splitting;
use crate::settings::Method;
use direct::{Analysis, Direct};

/// The diagonal of one iteration's Newton systems.
#[derive(Clone, Copy)]
pub(crate) struct Scaling<'a> {
    /// Θ⁻¹: for each column the sum of dual over slack for its bounds. Zero for a free column,
    /// and only for those; they are the last columns of the matrix.
    pub theta_inverse: &'a [f64],
    /// The mean complementarity product.
    pub mu: f64,
    /// The relative gap; infinite for the systems of the starting point.
    pub gap: f64,
}

/// A right-hand side, and the error that its solution may have.
#[derive(Clone, Copy)]
pub(crate) struct System<'a> {
    /// f, one entry to a column.
    pub dual: &'a [f64],
    /// g, one entry to a row.
    pub primal: &'a [f64],
    /// The bound on `‖Θ^½·(Aᵀ·Δy − Θ⁻¹·Δx − f)‖∞`, an error that lands in complementarity.
    pub scaled_tolerance: f64,
    /// The bound on `‖A·Δx − g‖∞`, an error that lands in primal feasibility.
    pub primal_tolerance: f64,
    /// Whether `dy` holds the answer to a similar system with this factor.
    pub warm: bool,
}

/// The work since the last factor began, for the log and for the number of correctors.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Effort {
    pub solver: LinearSolver,
    pub krylov_iterations: usize,
    pub factor_entries: usize,
    /// Counted work of the factor over that of one solve.
    pub solves_per_factor: f64,
    /// Whether the iterate should be brought nearer to the optimum before the next factor.
    pub wants_adjustment: bool,
}

/// Solves `Aᵀ·Δy − Θ⁻¹·Δx = f`, `A·Δx = g` for one matrix A, which may lack full row rank.
pub(crate) trait NewtonSolver {
    /// Prepares for systems with a new Θ.
    fn factor(&mut self, scaling: Scaling<'_>) -> Result<(), Halt>;

    /// Solves to the system's tolerances. Where rounding or an inconsistent `g` forbids that, it
    /// returns the best answer it has: the driver judges the step.
    fn solve(&mut self, system: System<'_>, dx: &mut [f64], dy: &mut [f64]) -> Result<(), Halt>;

    /// The columns whose dual equation a solve may miss, besides the free ones. The others hold to
    /// rounding.
    fn rough_columns(&self) -> &[usize];

    fn effort(&self) -> Effort;

    /// The iteration has stalled. Turns to a more careful way, or returns false if none is left.
    fn escalate(&mut self) -> bool;
}

/// The solver that the settings ask for. `by_rows` is the transpose of `matrix`.
pub(crate) fn solver_for<'a>(
    matrix: &'a SparseMatrix,
    by_rows: &'a SparseMatrix,
    free_columns: usize,
    context: &'a Context<'a>,
) -> Result<Box<dyn NewtonSolver + 'a>, Halt> {
    let problem = Problem {
        matrix,
        by_rows,
        free_columns,
        context,
    };
    let solver: Box<dyn NewtonSolver + 'a> = match context.settings.effective_method() {
        Method::Auto => Box::new(auto::Auto::new(problem)?),
        Method::Direct => {
            let mut analysis = problem.analysis()?;
            analysis.complete(context)?;
            context.note(format!("The factor has {}.", analysis.describe()));
            problem.direct(analysis)?
        }
        Method::Hybrid => problem.hybrid()?,
        Method::Splitting => Box::new(problem.splitting()?),
    };
    Ok(recipe::with_tolerances(solver, &context.settings.preset))
}

/// What each solver is made from.
#[derive(Clone, Copy)]
struct Problem<'a> {
    matrix: &'a SparseMatrix,
    by_rows: &'a SparseMatrix,
    free_columns: usize,
    context: &'a Context<'a>,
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
            recipe::switch_rule(self)?,
        )))
    }

    fn splitting(self) -> Result<Splitting<'a>, Halt> {
        Splitting::new(
            self.matrix,
            self.by_rows,
            recipe::basis_rule(self)?,
            self.context,
        )
    }
}
