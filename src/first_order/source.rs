//! What the method asks of the columns that it steps on.

use splitlp_kernels::stop::Stopped;

use super::restart::Epochs;
use crate::residuals::Residuals;

/// An LP's columns, with a point on them.
///
/// The steps between two restarts are an *epoch*. They start from its *anchor*, and move only a
/// *working set* of the columns. The others rest on a bound, held there by their reduced costs. A
/// `margin` says how firmly a column must be held to stay out, in multiples of how far the reduced
/// costs have moved in the last leg.
pub(crate) trait Source {
    const EPOCHS: Epochs;

    /// A guess at the primal weight: how far y has to go, over how far x has to.
    fn first_weight(&self) -> f64;

    /// Begins an epoch at the current point, with this primal weight and a new working set.
    fn restart(&mut self, weight: f64, margin: f64) -> Result<(), Stopped>;

    /// Adds to the working set within an epoch.
    fn widen(&mut self, margin: f64) -> Result<(), Stopped>;

    /// Takes `count` steps, and returns the length of the last. The current point stays as it is.
    fn take_steps(&mut self, count: usize) -> Result<f64, Stopped>;

    /// Makes the end of the last step the current point, and measures it in double precision.
    fn evaluate(&mut self) -> Evaluation;

    /// How far the current point is from the anchor in x and in y, in the metric of the steps at a
    /// primal weight of one.
    fn distances(&self) -> (f64, f64);

    /// The counted work of a leg of `count` steps, with its evaluation and its pricing.
    fn leg_work(&self, count: usize) -> f64;
}

/// A point in a few numbers.
#[derive(Clone, Copy)]
pub(crate) struct Evaluation {
    pub objective: f64,
    /// The gap, and the two residuals in the Euclidean norm, which falls more steadily than the worst
    /// entry does. Each is relative to the size of its data.
    pub errors: Residuals,
}
