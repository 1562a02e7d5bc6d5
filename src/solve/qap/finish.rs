//! The interior point method on the columns that matter, with the rest priced.
//!
//! Near the optimum, about one column for each row is not zero. The interior point method gets those
//! and the next cheapest as a stored LP. Each of its iterates is judged on the whole relaxation, by
//! repairing its duals. If the stored LP's optimum is not the whole's, it gets all the columns, or twice as
//! many if the memory does not hold all. It also gets all before the hybrid builds a basis, since that
//! takes more memory than they do, and would have to be paid for again after a failure.

use std::cell::RefCell;

use splitlp_kernels::stop::Stop;

use crate::computed::{Certificate, Computed};
use crate::context::{Context, Halt};
use crate::cost::choice::basis_price_of;
use crate::cost::computed::Size;
use crate::event::Stage;
use crate::form::Form;
use crate::memory;
use crate::model::{Lp, Point};
use crate::newton::Patience;
use crate::settings::{Method, Settings};
use crate::solve::judge::Judge;
use crate::solve::plan::{End, Phases, Plan};
use crate::solve::race;
use crate::solve::route::Route;

/// The columns of the last tier that the first stored LP has for each row.
const COLUMNS_PER_ROW: f64 = 2.5;
/// The start moves a doubtful column's value or its reduced cost off zero, and this factor on the primal
/// weight spares the value. Values that all rise together leave their rows' residuals all of one sign.
const STIFFENING: f64 = 10.0;

/// The counted work of an interior point iteration, if the settings and the memory allow any.
pub(super) fn iteration_work(size: &Size, settings: &Settings) -> Option<f64> {
    let columns = size.working_columns(COLUMNS_PER_ROW);
    let is_allowed = match settings.method {
        Method::Auto => memory::fits(size.stored_bytes(columns) as u64, settings),
        method => method == Method::Hybrid,
    };
    is_allowed.then(|| basis_price_of(size.rows, size.entries(columns)))
}

/// Reaches the optimum from the first-order method's point and primal `weight`, and leaves its best point there.
pub(super) fn on_working_set(
    source: &mut Computed<'_>,
    weight: f64,
    context: &Context<'_>,
) -> Result<(), Halt> {
    let size = source.size();
    let holds_all = memory::fits(size.stored_bytes(size.columns) as u64, &context.settings);
    // With more columns at work than rows, the optimum is a wide face. Many resting columns lie on it
    // too, and the duals would go wrong without any one of them.
    let is_degenerate = source.working_columns() as f64 > size.rows;
    let mut per_row = if holds_all && is_degenerate {
        f64::INFINITY
    } else {
        COLUMNS_PER_ROW
    };
    let mut phases = if holds_all {
        Phases::First
    } else {
        Phases::Both
    };
    loop {
        let needed = size.stored_bytes(size.working_columns(per_row)) as u64;
        if !memory::fits(needed, &context.settings) {
            return Err(Halt::Memory { needed });
        }
        source.take_in_cheapest(per_row)?;
        let (lp, start) = (source.working_lp(), source.working_point());
        if phases == Phases::First && source.is_whole() {
            phases = Phases::Both;
        } else if phases == Phases::First && !Patience::new(&lp.matrix, context).is_promising() {
            (phases, per_row) = (Phases::Second, f64::INFINITY);
            continue;
        }
        context.note(format!(
            "Handing over to the interior point method, with {} of the {} columns.",
            lp.columns(),
            size.columns
        ));
        let form = Form::sharing(&lp, &context.team)
            .starting_at(&start, STIFFENING * source.unit() * weight);
        match run(&lp, &form, phases, source, context) {
            Round::Solved => return Ok(()),
            Round::Halted(halt) => return Err(halt),
            Round::Failed(reason) if source.is_whole() => return Err(Halt::Numerical(reason)),
            Round::Failed(_) => {}
            Round::NeedsBasis => phases = Phases::Second,
        }
        source.move_to(&start);
        per_row = if holds_all {
            f64::INFINITY
        } else {
            2.0 * per_row
        };
    }
}

/// Repairs the duals, and raises the solve's bound.
pub(super) fn certify(
    source: &mut Computed<'_>,
    stop: &Stop,
    context: &Context<'_>,
) -> Result<Certificate, Halt> {
    let certificate = context.timed(Stage::Postsolve, || source.certify(stop))?;
    context.tally.raise_bound(certificate.bound);
    Ok(certificate)
}

/// How a run on the working LP has ended, for the whole relaxation.
enum Round {
    Solved,
    /// The hybrid's first phase has given up.
    NeedsBasis,
    Failed(&'static str),
    Halted(Halt),
}

fn run(
    lp: &Lp,
    form: &Form<'_>,
    phases: Phases,
    source: &mut Computed<'_>,
    context: &Context<'_>,
) -> Round {
    let source = RefCell::new(source);
    let solves_whole = |point: &Point| {
        let source = &mut **source.borrow_mut();
        source.move_to(point);
        certify(source, &context.stop, context)
            .is_ok_and(|found| found.residuals.worst() <= context.settings.tolerance)
    };
    let plan = Plan {
        suffices: Some(&solves_whole),
        phases,
        ..Plan::PLAIN
    };
    let Ok(route) = Route::new(lp, false, context) else {
        unreachable!("only presolve can fail");
    };
    let mut judge = Judge::new(&route, plan, context);
    let end = race::interior_alone(form, &mut judge);
    let attempt = judge.into_attempt(end);
    let is_solved = attempt.best.is_some_and(|best| solves_whole(&best.point));
    match attempt.end {
        _ if is_solved => Round::Solved,
        End::Halted(halt) => Round::Halted(halt),
        End::NeedsBasis => Round::NeedsBasis,
        End::Stuck(reason) => Round::Failed(reason),
        End::Solved | End::Suspect | End::BeyondFrame => {
            Round::Failed("the repaired duals leave a gap")
        }
    }
}
