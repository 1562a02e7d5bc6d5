//! The linear relaxations of a QAP as stored models, and their sizes.

mod draft;
mod padberg_rijal;
mod products;

use std::fmt;

use splitlp_kernels::allocator::Room;
use splitlp_kernels::stop::{Stop, Stopped};

use super::Qap;
use crate::model::{Model, ModelError};
use draft::{Counts, Draft};

/// A linear relaxation of a [`Qap`]. Its optimum is a lower bound on the QAP's.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Relaxation {
    /// A column for each product of two assignments: about n⁴/2 columns and 2n³ rows.
    #[default]
    AdamsJohnson,
    /// For symmetric data: columns only for the pairs of facilities that have a flow.
    PadbergRijal,
    /// Adams-Johnson with a column for each product of three too: about n⁶/6 columns and n⁵ rows.
    LevelTwo,
}

/// The name on the command line, such as `level-2`.
impl fmt::Display for Relaxation {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::AdamsJohnson => "adams-johnson",
            Self::PadbergRijal => "padberg-rijal",
            Self::LevelTwo => "level-2",
        })
    }
}

/// How large a relaxation is.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct RelaxationSize {
    /// Its rows.
    pub rows: u64,
    /// Its columns.
    pub columns: u64,
    /// The nonzero entries of its matrix.
    pub entries: u64,
    /// About what it takes as a [`Model`], names included.
    pub bytes: u64,
}

impl RelaxationSize {
    /// A model of up to this many bytes is built whatever the limits on time and memory say.
    const SMALL: u64 = 8 << 20;

    pub(crate) fn is_small(&self) -> bool {
        self.bytes <= Self::SMALL
    }

    /// Fails if a [`Model`] cannot be this large, or the system has no room for it.
    pub(crate) fn check(&self) -> Result<(), ModelError> {
        self.check_limits()?;
        match self.is_small() || self.bytes <= Room::usable() {
            true => Ok(()),
            false => Err(ModelError::OutOfMemory),
        }
    }

    fn check_limits(&self) -> Result<(), ModelError> {
        use crate::model::check::{MAX_DIMENSION, MAX_ENTRIES, at_most};
        let count = |count: u64| usize::try_from(count).unwrap_or(usize::MAX);
        at_most(MAX_DIMENSION, "columns", count(self.columns))?;
        at_most(MAX_DIMENSION, "rows", count(self.rows))?;
        at_most(MAX_ENTRIES, "entries", count(self.entries))
    }
}

/// Why a relaxation was not built.
#[derive(Debug)]
pub(crate) enum Unbuilt {
    Refused(ModelError),
    Stopped(Stopped),
}

impl<E: Into<ModelError>> From<E> for Unbuilt {
    fn from(error: E) -> Self {
        Self::Refused(error.into())
    }
}

impl Qap {
    /// Builds a relaxation. Its first n² columns are the assignments `x{i}_{j}`.
    ///
    /// One that cannot fit fails at once. [`solve`](Self::solve) often needs no such model.
    pub fn relax(&self, relaxation: Relaxation) -> Result<Model, ModelError> {
        let built = self.relax_until(relaxation, &Stop::default());
        built.map_err(|cause| match cause {
            Unbuilt::Refused(error) => error,
            Unbuilt::Stopped(_) => ModelError::OutOfMemory,
        })
    }

    /// The size of a relaxation, found without building it. Fails if the data do not allow that
    /// relaxation.
    ///
    /// ```
    /// use splitlp::{Qap, Relaxation};
    ///
    /// let size = Qap::grid(5, 6, 1)?.relaxation_size(Relaxation::LevelTwo)?;
    /// assert_eq!(size.columns, 99_280_950);
    /// # Ok::<(), splitlp::ModelError>(())
    /// ```
    pub fn relaxation_size(&self, relaxation: Relaxation) -> Result<RelaxationSize, ModelError> {
        let assignments = Counts::of_assignments(self.size);
        let counts = match relaxation {
            Relaxation::AdamsJohnson => assignments + products::of_two(self.size),
            Relaxation::LevelTwo => {
                assignments + products::of_two(self.size) + products::of_three(self.size)
            }
            Relaxation::PadbergRijal => assignments + padberg_rijal::counts(self)?,
        };
        Ok(counts.size(self.size))
    }

    pub(crate) fn relax_until(
        &self,
        relaxation: Relaxation,
        stop: &Stop,
    ) -> Result<Model, Unbuilt> {
        let size = self.relaxation_size(relaxation)?;
        size.check()?;
        let mut draft = Draft::new(self.size, size, stop)?;
        match relaxation {
            Relaxation::AdamsJohnson => products::add(self, false, &mut draft)?,
            Relaxation::LevelTwo => products::add(self, true, &mut draft)?,
            Relaxation::PadbergRijal => padberg_rijal::add(self, &mut draft)?,
        }
        Ok(draft.finish())
    }

    /// The column of `relaxation` that puts `facility` on `location`, as a function of the two.
    pub(crate) fn assignment_column(
        &self,
        relaxation: Relaxation,
    ) -> impl Fn(usize, usize) -> usize + use<> {
        let n = self.size;
        let is_transposed =
            relaxation == Relaxation::PadbergRijal && padberg_rijal::swaps_roles(self);
        move |facility, location| match is_transposed {
            true => location * n + facility,
            false => facility * n + location,
        }
    }
}
