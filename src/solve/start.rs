//! First-order steps as the start of the interior point method.

use super::attempt::End;
use super::first_order::{self, Goal};
use super::judge::Judge;
use crate::cost::start::{Headway, StartRule, USEFUL_ERROR};
use crate::first_order::{Centred, FirstOrder};
use crate::form::Form;
use crate::ipm::Iterate;
use crate::preset::Preset;
use crate::settings::{Method, Settings};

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

/// When first-order steps give way to the interior point method.
pub(super) struct HandOver {
    rule: StartRule,
    /// Whether the steps may end the solve themselves.
    pub may_finish: bool,
    tolerance: f64,
}

impl HandOver {
    /// Crossover is quicker from an interior point, and with the hybrid's basis. So the steps never
    /// finish a solve that ends `at_vertex`.
    pub fn new(rule: StartRule, at_vertex: bool, settings: &Settings) -> Self {
        let tolerance = settings.tolerance;
        Self {
            rule,
            may_finish: !at_vertex && (settings.method == Method::Auto || tolerance >= LOOSE),
            tolerance,
        }
    }

    pub fn is_due(&self, headway: Headway) -> bool {
        let finish = self.may_finish.then_some(self.tolerance);
        !self.rule.goes_on(headway, finish) || (!self.may_finish && headway.least_error <= LOOSE)
    }
}

/// Takes first-order steps for as long as they are cheaper than the iterations that they save, each
/// of which would cost `iteration_work`.
pub(super) fn start(form: &Form, iteration_work: f64, judge: &mut Judge<'_>) -> Start {
    let (context, settings) = (judge.context, &judge.context.settings);
    if let Some(given) = &form.start {
        return Start::Warm(as_iterate(
            form,
            FirstOrder::at(form, given, context).centred(),
        ));
    }
    let is_allowed = matches!(settings.preset, Preset::Fast)
        && matches!(settings.method, Method::Auto | Method::Hybrid)
        && !judge.plan.ignore_divergence
        && judge.plan.suffices.is_none();
    let Some(rule) = StartRule::new(&form.matrix, iteration_work).filter(|_| is_allowed) else {
        return Start::Cold;
    };
    context.note("Starting with first-order steps.");
    let hand_over = HandOver::new(rule, judge.plan.at_vertex, settings);
    let goal = Goal {
        may_finish: hand_over.may_finish,
        seeks_rays: false,
        is_done: &|method| hand_over.is_due(method.headway()),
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
