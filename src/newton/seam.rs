//! What the driver asks of a solver of Newton systems.

use crate::context::Halt;
use crate::event::Technique;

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
    /// The bound on `‖A·Δx − g‖∞`, an error that lands in primal feasibility. A solver that also
    /// holds this error to `scaled_tolerance`, in units of each row's columns, may leave some more.
    pub primal_tolerance: f64,
    /// Whether `dy` holds the answer to a similar system with this factor.
    pub warm: bool,
}

/// The work since the last factor began, for the log and for the number of correctors.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Effort {
    /// None for a complete factor.
    pub preconditioner: Option<Technique>,
    pub krylov_iterations: usize,
    pub factor_entries: usize,
    /// Counted work of the factor over that of one solve.
    pub solves_per_factor: f64,
    /// Whether the next factor is that of another preconditioner.
    pub ends_phase: bool,
}

impl Effort {
    pub fn technique(&self) -> Technique {
        self.preconditioner.unwrap_or(Technique::Cholesky)
    }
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

    /// The columns of the splitting preconditioner's B; none where there is no B.
    fn basic_columns(&self) -> &[usize] {
        match self.effort().preconditioner {
            Some(Technique::Splitting) => self.rough_columns(),
            _ => &[],
        }
    }

    fn effort(&self) -> Effort;

    /// The counted work of the hybrid's first phase so far, while that phase goes on.
    fn first_phase_work(&self) -> Option<f64> {
        None
    }

    /// Asked after a numerical halt. Returns true if the solver has dropped an approximation that led
    /// the iterates astray. The run should then go back to its starting point, and carry on with this
    /// solver.
    fn retreats(&mut self) -> bool {
        false
    }

    /// The iteration has stalled. Turns to a more careful way, or returns false if none is left.
    fn escalate(&mut self) -> bool;
}
