//! Building a model one column and one row at a time.

use super::check::{self, MAX_DIMENSION, ModelError, Place};
use super::entries::Entries;
use super::{Model, Sense};

/// Builds a [`Model`] by columns (variables) and rows (constraints).
///
/// A missing bound is [`f64::INFINITY`] or its negative; so is any of size 1e20 or more. Names are
/// only labels: they may repeat, and `""` asks for the default. A call that fails changes nothing.
///
/// ```
/// use splitlp::{ModelBuilder, Sense};
///
/// const INF: f64 = f64::INFINITY;
/// let mut builder = ModelBuilder::new(Sense::Maximize);
/// let chairs = builder.add_column("chairs", 8.0, 0.0, 6.0)?;
/// let stools = builder.add_column("stools", 5.0, 0.0, INF)?;
/// builder.add_row("timber", -INF, 16.0, [(chairs, 2.0), (stools, 1.0)])?;
/// let model = builder.build()?;
/// assert_eq!((model.rows(), model.columns(), model.entries()), (1, 2, 2));
/// # Ok::<(), splitlp::ModelError>(())
/// ```
#[derive(Clone, Debug, Default)]
pub struct ModelBuilder {
    /// Complete but for its matrix.
    pub(crate) model: Model,
    pub(crate) entries: Entries,
}

impl ModelBuilder {
    /// A builder with no rows and no columns.
    pub fn new(sense: Sense) -> Self {
        let mut builder = Self::default();
        builder.model.sense = sense;
        builder
    }

    /// Adds a variable with `lower ≤ x ≤ upper` and returns its index. Indices count from 0.
    pub fn add_column(
        &mut self,
        name: &str,
        cost: f64,
        lower: f64,
        upper: f64,
    ) -> Result<usize, ModelError> {
        let lp = &mut self.model.lp;
        let column = lp.cost.len();
        check::at_most(MAX_DIMENSION, "columns", column + 1)?;
        check::finite(Place::Cost(column), cost)?;
        let (lower, upper) = check::bounds(Place::Column(column), lower, upper)?;
        for list in [&mut lp.cost, &mut lp.column_lower, &mut lp.column_upper] {
            list.try_reserve(1)?;
        }
        self.model.column_names.try_push(name)?;
        lp.cost.push(cost);
        lp.column_lower.push(lower);
        lp.column_upper.push(upper);
        Ok(column)
    }

    /// Adds the constraint `lower ≤ Σ value·x[column] ≤ upper` and returns its index.
    ///
    /// `terms` are (column, value) pairs, of columns already added. Terms of one column add up.
    pub fn add_row(
        &mut self,
        name: &str,
        lower: f64,
        upper: f64,
        terms: impl IntoIterator<Item = (usize, f64)>,
    ) -> Result<usize, ModelError> {
        let lp = &mut self.model.lp;
        let row = lp.row_lower.len();
        check::at_most(MAX_DIMENSION, "rows", row + 1)?;
        let (lower, upper) = check::bounds(Place::Row(row), lower, upper)?;
        lp.row_lower.try_reserve(1)?;
        lp.row_upper.try_reserve(1)?;
        let before = self.entries.len();
        terms
            .into_iter()
            .try_for_each(|(column, value)| {
                check::index(Place::Column, column, lp.cost.len())?;
                self.entries.push(row, column, value)
            })
            .and_then(|()| Ok(self.model.row_names.try_push(name)?))
            .inspect_err(|_| self.entries.truncate(before))?;
        lp.row_lower.push(lower);
        lp.row_upper.push(upper);
        Ok(row)
    }

    /// The finished model. Fails only if memory runs out, or terms add up to infinity.
    pub fn build(self) -> Result<Model, ModelError> {
        let Self { mut model, entries } = self;
        model.lp.matrix = entries.into_matrix(model.lp.row_lower.len(), model.lp.cost.len())?;
        Ok(model)
    }
}
