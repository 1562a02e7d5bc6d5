//! The basis B of the splitting preconditioner: choosing it, factoring it and improving it.
//!
//! A column's *weight* is √θ. The *tableau* is B⁻¹·A, and G is its nonbasic part with each entry
//! times the weight of its column over that of its row's basic column. The preconditioned matrix
//! is I + G·Gᵀ, so a good basis is one that makes G small.

mod dense_round;
mod exchange;
mod first;
mod guess;
pub(crate) mod parameters;
pub(crate) mod selection;
mod sketch;
mod swaps;
#[cfg(test)]
mod tests;
pub(crate) mod updated;
mod volume;

pub(crate) use sketch::Sketch;
pub(crate) use volume::VolumeRule;

use splitlp_kernels::lu::{BlockFactorizer, Lu, LuError, LuOptions, Markowitz};
use splitlp_kernels::simd::Simd;
use splitlp_kernels::sparse::SparseMatrix;

use crate::context::{Context, Halt};
use crate::cost::splitting::BasisSize;
use crate::event::Stage;
use crate::memory;
use parameters::FACTORING;

/// What stands at a position of B.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Member {
    Column(u32),
    /// Nothing yet: the next factorisation puts an artificial there.
    Vacant,
    /// A row's unit vector. In a finished basis these stand for the dependent rows.
    Artificial(u32),
}

impl Member {
    pub fn column(self) -> Option<usize> {
        match self {
            Self::Column(column) => Some(column as usize),
            Self::Artificial(_) | Self::Vacant => None,
        }
    }
}

/// A way to keep B good from one iteration to the next.
pub(crate) trait BasisRule {
    /// Brings the basis up to date for new weights.
    fn update(&mut self, basis: &mut Basis<'_>, weights: &[f64]) -> Result<(), Halt>;

    /// Hears how a solve with the current basis went. Returns whether an update for the same
    /// weights could give a better one.
    fn observe(&mut self, krylov_iterations: usize, accurate: bool) -> bool;

    /// The PCG iterations after which a solve is given up.
    fn most_iterations(&self, rows: usize) -> usize;

    /// The squared Frobenius norm of the columns of G that PCG may leave out.
    fn negligible(&self) -> f64;

    /// Whether PCG may smooth its residuals, and build on the directions of earlier solves.
    fn allows_recycling(&self) -> bool;

    /// Makes later bases better conditioned, at a cost. Returns false if it cannot.
    fn take_more_care(&mut self, basis: &mut Basis<'_>) -> bool;
}

/// A nonsingular square matrix of A's columns and unit vectors, with its factors.
pub(crate) struct Basis<'a> {
    pub matrix: &'a SparseMatrix,
    pub context: &'a Context<'a>,
    factorizer: Box<dyn BlockFactorizer>,
    /// Whether its LU looks for singletons and the block triangular form.
    triangularize: bool,
    members: Vec<Member>,
    is_basic: Vec<bool>,
    /// `None` while a new factor is being made, so that two never take memory at once. It stays so if
    /// that factorisation is halted.
    lu: Option<Lu>,
    /// Whether a repair has put artificials where columns could stand.
    lacks_columns: bool,
    memory_limit: u64,
}

impl<'a> Basis<'a> {
    /// The basis of artificials.
    pub fn new(matrix: &'a SparseMatrix, context: &'a Context<'a>) -> Result<Self, Halt> {
        let mut basis = Self {
            matrix,
            context,
            factorizer: Box::new(Markowitz::new(FACTORING.threshold)),
            members: (0..matrix.rows() as u32).map(Member::Artificial).collect(),
            is_basic: vec![false; matrix.columns()],
            lu: None,
            triangularize: true,
            lacks_columns: true,
            memory_limit: memory::limit(&context.settings),
        };
        basis.refactor()?;
        Ok(basis)
    }

    pub fn members(&self) -> &[Member] {
        &self.members
    }

    /// The positions that hold no column.
    fn artificials(&self) -> Vec<usize> {
        let is_open = |&position: &usize| self.members[position].column().is_none();
        (0..self.members.len()).filter(is_open).collect()
    }

    pub fn lu(&self) -> &Lu {
        self.lu.as_ref().expect("a basis is factored")
    }

    /// Entries that one solve with B reads. A factorisation that was halted leaves none.
    pub fn entries(&self) -> usize {
        self.lu.as_ref().map_or(0, |lu| {
            lu.sparse_entries() + lu.tail_sizes().map(|size| size * size).sum::<usize>()
        })
    }

    pub fn size(&self) -> BasisSize {
        BasisSize::of(self.lu())
    }

    /// What the memory limit leaves beside the factor.
    pub fn spare_bytes(&self) -> u64 {
        self.memory_limit.saturating_sub(self.lu().bytes())
    }

    /// One over each position's weight; zero for an artificial, whose row takes no part.
    pub fn inverse_weights(&self, weights: &[f64]) -> Vec<f64> {
        let inverse = |member: &Member| member.column().map_or(0.0, |column| 1.0 / weights[column]);
        self.members.iter().map(inverse).collect()
    }

    /// Takes `members` as they come, and factors them by `factorizer` from now on. Returns whether
    /// they were independent.
    pub fn install(
        &mut self,
        members: Vec<Member>,
        factorizer: Box<dyn BlockFactorizer>,
        triangularize: bool,
    ) -> Result<bool, Halt> {
        (self.factorizer, self.triangularize) = (factorizer, triangularize);
        (0..members.len()).for_each(|position| self.put(position, Member::Vacant));
        self.lacks_columns = false;
        self.replace(members.into_iter().enumerate())?;
        Ok(!self.lacks_columns)
    }

    /// Puts each member at its position, and factors the result.
    fn replace(&mut self, changes: impl IntoIterator<Item = (usize, Member)>) -> Result<(), Halt> {
        changes
            .into_iter()
            .for_each(|(position, member)| self.put(position, member));
        self.refactor()
    }

    fn put(&mut self, position: usize, member: Member) {
        if let Some(column) = std::mem::replace(&mut self.members[position], member).column() {
            self.is_basic[column] = false;
        }
        if let Some(column) = member.column() {
            self.is_basic[column] = true;
        }
    }

    /// Factors B. Columns that turn out dependent give way to artificials.
    fn refactor(&mut self) -> Result<(), Halt> {
        let context = self.context;
        let options = LuOptions {
            triangularize: self.triangularize,
            memory_limit: self.memory_limit,
            simd: Simd::default(),
            team: &context.team,
            stop: &context.stop,
        };
        self.lu = None;
        context.check()?;
        let factor = || Lu::factor(&self.gather(), &mut *self.factorizer, options);
        let lu = context
            .timed(Stage::BasisFactor, factor)
            .map_err(|error| match error {
                LuError::Stopped(reason) => reason.into(),
                LuError::Memory(needed) => Halt::Memory { needed },
            })?;
        for &(row, position) in lu.replaced() {
            self.put(position, Member::Artificial(row as u32));
            self.lacks_columns = true;
        }
        self.lu = Some(lu);
        Ok(())
    }

    fn gather(&self) -> SparseMatrix {
        let size = self.members.len();
        let mut square = SparseMatrix::with_capacity(size, size, 4 * size);
        for &member in &self.members {
            match member {
                Member::Column(column) => square.push_column(self.matrix.column(column as usize)),
                Member::Vacant => square.push_column([]),
                Member::Artificial(row) => square.push_column([(row as usize, 1.0)]),
            }
        }
        square
    }
}
