//! The supernodal factor of M: the diagonal of A·Θ·Aᵀ, with what a thinning keeps beside it.

use splitlp_kernels::cholesky::{Factor, Solver, Structure, Values};
use splitlp_kernels::controlled::Thinning;
use splitlp_kernels::team::Team;

use crate::context::{Context, Halt};
use crate::cost::VECTOR_GRAIN;
use crate::cost::first_phase::FactorSize;
use crate::event::Stage;
use crate::newton::direct::Analysis;
use crate::newton::direct::parameters::REGULARISATION;

enum Stored {
    Single(Factor<f32>),
    Double(Factor<f64>),
}

pub(super) struct ThinnedFactor {
    pub thinning: Thinning,
    pub size: FactorSize,
    /// θ of the kept columns.
    pub theta: Vec<f64>,
    /// The kept columns that border the factor, by their places in the thinning.
    pub border: Vec<usize>,
    stored: Stored,
    solver: Solver,
    diagonal: Vec<f64>,
    floors: Vec<f64>,
}

impl ThinnedFactor {
    /// `analysis` is that of the thinning's matrix. The memory of `old` is used again.
    pub fn new(
        thinning: Thinning,
        analysis: Analysis,
        may_be_single: bool,
        old: Option<Self>,
        context: &Context<'_>,
    ) -> Result<Self, Halt> {
        let (size, threads) = (analysis.size(), context.team.threads());
        let (structure, border) = analysis.into_structure(&thinning.matrix, context)?;
        let (vertices, solver) = (structure.size(), Solver::new(&structure, &context.team));
        let is_single = may_be_single && border.is_empty() && size.gains_from_single();
        Ok(Self {
            stored: Stored::new(structure, is_single, old.map(|old| old.stored), threads),
            theta: vec![0.0; thinning.kept.len()],
            diagonal: vec![0.0; vertices],
            floors: vec![0.0; vertices],
            thinning,
            size,
            border,
            solver,
        })
    }

    pub fn is_single(&self) -> bool {
        matches!(self.stored, Stored::Single(_))
    }

    /// The length of the vectors that [`solve`](Self::solve) takes: the rows, then the border.
    pub fn vertices(&self) -> usize {
        self.diagonal.len()
    }

    /// `diagonal` is that of A·Θ·Aᵀ.
    pub fn compute(
        &mut self,
        theta: &[f64],
        diagonal: &[f64],
        context: &Context<'_>,
    ) -> Result<(), Halt> {
        let Thinning { matrix, kept, .. } = &self.thinning;
        (context.team).assign(&mut self.theta, VECTOR_GRAIN, |k, own| {
            *own = theta[kept[k]]
        });
        let shift = if self.is_single() {
            REGULARISATION.single_shift
        } else {
            REGULARISATION.shift
        };
        for ((own, floor), &entry) in self.diagonal.iter_mut().zip(&mut self.floors).zip(diagonal) {
            *own = entry + shift * entry;
            // An empty row gets a pivot of its own.
            *floor = if entry > 0.0 {
                0.5 * shift * entry
            } else {
                1.0
            };
        }
        for (vertex, &column) in (diagonal.len()..).zip(&self.border) {
            let theta = self.theta[column];
            for (row, value) in matrix.column(column) {
                self.diagonal[row] -= theta * value * value;
            }
            (self.diagonal[vertex], self.floors[vertex]) = (-1.0 / theta, -0.5 / theta);
        }
        let values = Values {
            weights: &self.theta,
            diagonal: &self.diagonal,
            floors: &self.floors,
            boost: REGULARISATION.boost,
        };
        let Context { team, stop, .. } = context;
        context.timed(Stage::ThinnedFactor, || match &mut self.stored {
            Stored::Single(factor) => factor.compute(values, team, stop),
            Stored::Double(factor) => factor.compute(values, team, stop),
        })?;
        Ok(())
    }

    /// `z := M⁻¹·r`, followed by Θ·Aᵀ·z for the border's columns.
    pub fn solve(&mut self, r: &[f64], z: &mut [f64], team: &Team) {
        team.copy(r, &mut z[..r.len()]);
        z[r.len()..].fill(0.0);
        match &self.stored {
            Stored::Single(factor) => self.solver.solve(factor, z, team),
            Stored::Double(factor) => self.solver.solve(factor, z, team),
        }
    }
}

impl Stored {
    fn new(structure: Structure, is_single: bool, old: Option<Self>, threads: usize) -> Self {
        match (is_single, old) {
            (true, Some(Self::Single(old))) => Self::Single(old.restructured(structure, threads)),
            (false, Some(Self::Double(old))) => Self::Double(old.restructured(structure, threads)),
            (_, old) => {
                drop(old);
                if is_single {
                    Self::Single(Factor::new(structure, threads))
                } else {
                    Self::Double(Factor::new(structure, threads))
                }
            }
        }
    }
}
