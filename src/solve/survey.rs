//! A look at the model's numbers before the solve: their ranges, and bounds that cross.

use std::borrow::Cow;

use crate::context::Context;
use crate::model::{Lp, Model};
use crate::presolve::frame::Frame;

/// Magnitudes outside this range get a warning.
const USUAL: std::ops::Range<f64> = 1e-8..1e9;
/// Bounds count as no larger than this where their crossing is measured.
const BOUND_REACH: f64 = 10.0;
/// The share of a bound by which rounding may have carried it past the other.
const BOUND_ROUNDING: f64 = 4.0 * f64::EPSILON;

/// Says where the number with an index stands.
type Naming<'a> = &'a dyn Fn(usize) -> String;

/// The smallest and the largest magnitude that is neither zero nor infinite, each with its place.
fn extremes<P: Copy>(values: impl Iterator<Item = (P, f64)>) -> Option<[(P, f64); 2]> {
    let mut sizes = values
        .map(|(place, value)| (place, value.abs()))
        .filter(|&(_, size)| size > 0.0 && size < f64::INFINITY);
    let first = sizes.next()?;
    Some(sizes.fold([first; 2], |[least, most], next| {
        [
            if next.1 < least.1 { next } else { least },
            if next.1 > most.1 { next } else { most },
        ]
    }))
}

fn both_sides<'a>(lower: &'a [f64], upper: &'a [f64]) -> impl Iterator<Item = (usize, f64)> + 'a {
    let numbered = |side: &'a [f64]| side.iter().copied().enumerate();
    numbered(lower).chain(numbered(upper))
}

/// Logs the ranges of the model's numbers, and warns of extreme ones.
pub(super) fn report_ranges(model: &Model, context: &Context<'_>) {
    let lp = &model.lp;
    let column = |j: usize| format!("column {}", model.column_name(j));
    let row = |i: usize| format!("row {}", model.row_name(i));
    let entry = |k: usize| {
        let j = (0..lp.columns()).find(|&j| lp.matrix.span(j).end > k);
        let i = lp.matrix.indices()[k] as usize;
        format!("{} in {}", column(j.unwrap_or(0)), row(i))
    };
    // Values are shared only if all are ±1, and then no place is asked for.
    let entries = extremes(lp.matrix.stored_values().iter().copied().enumerate());
    let costs = extremes(lp.cost.iter().copied().enumerate());
    let bounds = extremes(both_sides(&lp.column_lower, &lp.column_upper));
    let sides = extremes(both_sides(&lp.row_lower, &lp.row_upper));
    let kinds: [(_, _, _, Naming<'_>); 4] = [
        ("entries", "the entry", entries, &entry),
        ("costs", "the cost", costs, &column),
        ("bounds", "a bound", bounds, &column),
        ("right-hand sides", "a right-hand side", sides, &row),
    ];
    let ranges = kinds.map(|(kind, _, range, _)| match range {
        Some([(_, least), (_, most)]) => format!("{kind} {least:.0e} to {most:.0e}"),
        None => format!("{kind} none"),
    });
    context.note(format!("Ranges: {}.", ranges.join(", ")));
    for (_, one, range, name) in kinds {
        let Some([least, most]) = range else { continue };
        let tiny = (least.1 < USUAL.start).then_some((least, "small"));
        let huge = (most.1 >= USUAL.end).then_some((most, "large"));
        for ((place, size), word) in tiny.into_iter().chain(huge) {
            context.warn(format!(
                "{one} of {} is extremely {word}, of size {size:.1e}; that can cost time and accuracy",
                name(place)
            ));
        }
    }
}

/// Logs how the LP is restated.
pub(super) fn note_frame(frame: &Frame, context: &Context<'_>) {
    let ((bounds, penalised), unit) = (frame.omitted(), frame.cost_unit());
    let changes = [
        (frame.is_moved()).then(|| "variables counted from a nearer origin".to_owned()),
        (unit != 1.0).then(|| format!("costs in units of {unit:.1e}")),
        (bounds > 0).then(|| format!("{bounds} huge bounds left out")),
        (penalised > 0).then(|| format!("{penalised} columns with huge costs left out")),
    ];
    let changes: Vec<String> = changes.into_iter().flatten().collect();
    if !changes.is_empty() {
        context.note(format!("Restated: {}.", changes.join(", ")));
    }
}

/// The primal residual of the point halfway between bounds; zero unless they cross.
fn crossing(lower: f64, upper: f64) -> f64 {
    if lower <= upper {
        return 0.0;
    }
    let size = lower.abs().min(upper.abs());
    (0.5 * (lower - upper) - BOUND_ROUNDING * size).max(0.0) / (1.0 + size.min(BOUND_REACH))
}

/// Makes bounds that cross within `tolerance` meet halfway, and returns the primal residual of that.
/// Fails with a text that names the first column or row whose bounds cross by more.
pub(super) fn close_crossed_bounds(
    model: &Model,
    lp: &mut Cow<'_, Lp>,
    tolerance: f64,
) -> Result<f64, String> {
    if !model.lp.has_crossed_bounds() {
        return Ok(0.0);
    }
    let mut closed = Lp::clone(lp);
    let columns = closed.column_lower.iter_mut().zip(&mut closed.column_upper);
    let rows = closed.row_lower.iter_mut().zip(&mut closed.row_upper);
    let mut worst = 0.0_f64;
    for (k, (lower, upper)) in columns.chain(rows).enumerate() {
        worst = worst.max(crossing(*lower, *upper));
        if worst > tolerance {
            let (kind, name) = match k.checked_sub(model.columns()) {
                None => ("column", model.column_name(k)),
                Some(row) => ("row", model.row_name(row)),
            };
            return Err(format!(
                "the bounds of {kind} {name} cross: its lower bound {lower} is above its upper bound {upper}"
            ));
        }
        if lower > upper {
            *lower = lower.midpoint(*upper);
            *upper = *lower;
        }
    }
    *lp = Cow::Owned(closed);
    Ok(worst)
}
