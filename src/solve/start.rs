//! First-order steps as the start of the interior point method.

use super::attempt::End;
use super::first_order::{self, Goal};
use super::judge::Judge;
use crate::cost::start::{StartRule, USEFUL_ERROR};
use crate::first_order::{Centred, FirstOrder};
use crate::form::Form;
use crate::ipm::Iterate;
use crate::preset::Preset;
use crate::settings::Method;

/// A tolerance of this or more is loose. At a tighter one the hybrid, if it was asked for by name,
/// takes over here at the latest.
const LOOSE: f64 = 1e-6;

pub(super) enum Start {
    /// The interior point method has to find its own starting point.
    Cold,
    Warm(Iterate),
    /// The steps have solved the LP, or met a limit.
    Ended(End),
}

/// Takes first-order steps for as long as they are cheaper than the iterations that they save, each
/// of which would cost `iteration_work`.
pub(super) fn start(form: &Form, iteration_work: f64, judge: &mut Judge<'_>) -> Start {
    let (context, settings) = (judge.context, &judge.context.settings);
    let is_allowed = matches!(settings.preset, Preset::Fast)
        && matches!(settings.method, Method::Auto | Method::Hybrid)
        && !judge.plan.ignore_divergence
        && judge.plan.suffices.is_none();
    let Some(rule) = StartRule::new(&form.matrix, iteration_work).filter(|_| is_allowed) else {
        return Start::Cold;
    };
    context.note("Starting with first-order steps.");
    // Crossover is quicker from an interior point, and with the hybrid's basis.
    let may_finish =
        !judge.plan.at_vertex && (settings.method == Method::Auto || settings.tolerance >= LOOSE);
    let is_done = |method: &FirstOrder<'_>| {
        let headway = method.headway();
        let is_due = !rule.goes_on(headway, may_finish.then_some(settings.tolerance));
        is_due || (!may_finish && headway.least_error <= LOOSE)
    };
    let goal = Goal {
        may_finish,
        seeks_rays: false,
        is_done: &is_done,
    };
    let mut method = first_order::begin(form, context);
    match first_order::iterate(&mut method, judge, goal) {
        Some(end @ (End::Solved | End::Halted(_))) => Start::Ended(end),
        None if method.headway().least_error <= USEFUL_ERROR => {
            context.note("Handing over to the interior point method.");
            Start::Warm(as_iterate(form, method.centred()))
        }
        _ => {
            context.note("The steps gain too little: the interior point method starts afresh.");
            Start::Cold
        }
    }
}

fn as_iterate(form: &Form, centred: Centred) -> Iterate {
    let mut iterate = Iterate::zeros(form);
    (iterate.x, iterate.y) = (centred.x, centred.y);
    for ((pair, slack), dual) in (iterate.pairs.iter_mut().zip(centred.slacks)).zip(centred.duals) {
        (pair.slack, pair.dual) = (slack, dual);
    }
    iterate
}
