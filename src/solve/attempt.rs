//! One run of the interior point method on one LP: presolve, iterate, postsolve, check.

use crate::certificate::optimality::{Assessed, assess};
use crate::context::{Context, Halt};
use crate::event::{Iteration, Stage};
use crate::ipm::{Form, Ipm, Iterate, Measures, Progress, Trend};
use crate::model::{Lp, Point};
use crate::newton::{self, NewtonSolver};
use crate::presolve::{Postsolve, Presolved, presolve};

/// An iterate is tried on the user's model once its scaled residuals are within this factor of the
/// tolerance. Scaling moves residuals either way, but leaves the gap alone.
const NEAR: f64 = 1e3;

/// How to run.
#[derive(Clone, Copy)]
pub(super) struct Plan<'a> {
    pub presolve: bool,
    /// Whether to carry on when the iterates seem to follow a ray.
    pub ignore_divergence: bool,
    /// Whether the Newton solver takes all the care it can, from the start.
    pub careful: bool,
    /// −1 where the user maximises, for the log.
    pub objective_sign: f64,
    /// Ends the run early, at a point that is good enough for the caller.
    pub suffices: Option<&'a dyn Fn(&Point) -> bool>,
}

#[derive(Clone, Debug, PartialEq)]
pub(super) enum End {
    /// The tolerance holds, or the point suffices.
    Solved,
    /// Presolve or the iterates suggest that there is no optimum.
    Suspect,
    /// No further progress is possible, for the reason given.
    Stuck(&'static str),
    /// A limit or an interrupt.
    Halted(Halt),
}

/// What a run found. Points are those of the LP that it was given.
pub(super) struct Attempt {
    pub end: End,
    pub best: Option<Assessed>,
    /// The final iterate of a failed run, which may lie far along a ray.
    pub last: Option<Point>,
}

impl From<Halt> for End {
    fn from(halt: Halt) -> Self {
        match halt {
            Halt::Numerical(reason) => Self::Stuck(reason),
            limit => Self::Halted(limit),
        }
    }
}

impl Attempt {
    fn without_point(end: End) -> Self {
        Self {
            end,
            best: None,
            last: None,
        }
    }
}

pub(super) fn attempt(lp: &Lp, plan: Plan<'_>, context: &Context<'_>) -> Attempt {
    let presolved = plan
        .presolve
        .then(|| context.timed(Stage::Presolve, || presolve(lp, context)));
    let (reduced, postsolve) = match &presolved {
        None => (lp, None),
        Some(Ok(Presolved::Reduced { lp, postsolve })) => (lp, Some(postsolve)),
        Some(Ok(Presolved::Infeasible { ray })) => {
            context.note("Presolve finds that no point is feasible; checking its proof.");
            let (x, y) = (vec![0.0; lp.columns()], ray.clone());
            return Attempt {
                last: Some(Point { x, y }),
                ..Attempt::without_point(End::Suspect)
            };
        }
        Some(Ok(_)) => {
            context.note("Presolve finds that there is no optimum; looking for a proof.");
            return Attempt::without_point(End::Suspect);
        }
        Some(Err(halt)) => return Attempt::without_point(halt.clone().into()),
    };
    if plan.presolve {
        let (rows, columns, entries) =
            (reduced.rows(), reduced.columns(), reduced.matrix.entries());
        context.note(format!(
            "Presolved: {rows} rows, {columns} columns, {entries} entries."
        ));
    }
    let form = context.timed(Stage::Presolve, || Form::new(reduced));
    let run = Run {
        lp,
        reduced,
        postsolve,
        form: &form,
        plan,
        context,
    };
    context
        .timed(Stage::Driver, || run.run())
        .unwrap_or_else(|halt| Attempt::without_point(halt.into()))
}

struct Run<'a> {
    lp: &'a Lp,
    reduced: &'a Lp,
    postsolve: Option<&'a Postsolve>,
    form: &'a Form,
    plan: Plan<'a>,
    context: &'a Context<'a>,
}

impl Run<'_> {
    fn run(&self) -> Result<Attempt, Halt> {
        let (form, context) = (self.form, self.context);
        if form.rows() == 0 || form.columns() == 0 {
            return Ok(self.solve_by_inspection());
        }
        let mut newton =
            newton::solver_for(&form.matrix, &form.by_rows, form.free_columns(), context)?;
        while self.plan.careful && newton.escalate() {}
        let mut ipm = Ipm::start(form, &mut *newton, context)?;
        let mut best = Best::new(&ipm);
        let end = self
            .iterate(&mut ipm, &mut *newton, &mut best)
            .unwrap_or_else(End::from);
        let last = (end != End::Solved).then(|| self.restore(&ipm.iterate));
        let best = best
            .assessed
            .unwrap_or_else(|| self.assess(self.restore(&best.iterate)));
        Ok(Attempt {
            end,
            best: Some(best),
            last,
        })
    }

    fn iterate(
        &self,
        ipm: &mut Ipm<'_>,
        newton: &mut dyn NewtonSolver,
        best: &mut Best,
    ) -> Result<End, Halt> {
        let context = self.context;
        let mut progress = Progress::new(context.settings.tolerance);
        loop {
            if context.iterations() >= context.settings.max_iterations {
                return Err(Halt::IterationLimit);
            }
            match ipm.step(newton) {
                Err(Halt::Numerical(_)) if newton.escalate() => continue,
                other => other?,
            }
            self.record(&ipm.measures, newton);
            if self.is_solved(ipm, best) {
                return Ok(End::Solved);
            }
            match progress.observe(&ipm.measures) {
                Trend::Diverging if !self.plan.ignore_divergence => return Ok(End::Suspect),
                Trend::Stuck => return Ok(End::Stuck("the iterates have stopped improving")),
                Trend::Stalling => _ = newton.escalate(),
                Trend::Converging | Trend::Diverging => {}
            }
            if newton.effort().wants_adjustment {
                ipm.adjust()?;
            }
        }
    }

    /// Judges the iterate on the LP that we were given, and keeps it if it is the best so far.
    fn is_solved(&self, ipm: &Ipm<'_>, best: &mut Best) -> bool {
        let tolerance = self.context.settings.tolerance;
        let scaled = ipm.measures.relative();
        let gap = scaled.gap.min(ipm.measures.central_gap());
        let is_near = gap <= 2.0 * tolerance && scaled.primal.max(scaled.dual) <= NEAR * tolerance;
        if !is_near && self.plan.suffices.is_none() {
            best.offer_scaled(ipm);
            return false;
        }
        let assessed = self.assess(self.restore(&ipm.iterate));
        let worst = assessed.residuals.worst();
        let solved =
            worst <= tolerance || self.plan.suffices.is_some_and(|test| test(&assessed.point));
        if solved
            || best
                .assessed
                .as_ref()
                .is_none_or(|known| worst < known.residuals.worst())
        {
            best.assessed = Some(assessed);
        }
        solved
    }

    /// With no rows each column goes to its cheaper bound; with no columns there is no choice.
    fn solve_by_inspection(&self) -> Attempt {
        let lp = self.reduced;
        let cheapest = |j: usize| {
            let (lower, upper) = (lp.column_lower[j], lp.column_upper[j]);
            let bound = if lp.cost[j] > 0.0 { lower } else { upper };
            if lp.cost[j] != 0.0 && bound.is_finite() {
                bound
            } else {
                0.0f64.clamp(lower, upper)
            }
        };
        let point = Point {
            x: (0..lp.columns()).map(cheapest).collect(),
            y: vec![0.0; lp.rows()],
        };
        let best = self.assess(self.undo_presolve(point));
        let solved = best.residuals.worst() <= self.context.settings.tolerance;
        Attempt {
            end: if solved { End::Solved } else { End::Suspect },
            best: Some(best),
            last: None,
        }
    }

    fn restore(&self, iterate: &Iterate) -> Point {
        self.undo_presolve(self.form.point(self.reduced, iterate))
    }

    fn undo_presolve(&self, point: Point) -> Point {
        match self.postsolve {
            Some(undo) => self
                .context
                .timed(Stage::Postsolve, || undo.restore(self.lp, &point)),
            None => point,
        }
    }

    fn assess(&self, point: Point) -> Assessed {
        let tolerance = self.context.settings.tolerance;
        self.context
            .timed(Stage::Postsolve, || assess(self.lp, point, tolerance))
    }

    fn record(&self, measures: &Measures, newton: &dyn NewtonSolver) {
        let (mut primal, mut dual) = (measures.primal_objective, measures.dual_objective);
        let mut residuals = measures.relative();
        if self.postsolve.is_some_and(Postsolve::is_dual) {
            (primal, dual) = (-dual, -primal);
            std::mem::swap(&mut residuals.primal, &mut residuals.dual);
        }
        let effort = newton.effort();
        self.context.record(Iteration {
            number: self.context.iterations() + 1,
            primal_objective: self.plan.objective_sign * primal,
            dual_objective: self.plan.objective_sign * dual,
            residuals,
            solver: effort.solver,
            krylov_iterations: effort.krylov_iterations,
            factor_entries: effort.factor_entries,
            seconds: self.context.seconds(),
        });
    }
}

/// The best point so far: by scaled residuals, until one is near enough to be worth a postsolve.
struct Best {
    iterate: Iterate,
    worst_residual: f64,
    assessed: Option<Assessed>,
}

impl Best {
    fn new(ipm: &Ipm<'_>) -> Self {
        let worst_residual = ipm.measures.relative().worst();
        Self {
            iterate: ipm.iterate.clone(),
            worst_residual,
            assessed: None,
        }
    }

    fn offer_scaled(&mut self, ipm: &Ipm<'_>) {
        let worst_residual = ipm.measures.relative().worst();
        if worst_residual < self.worst_residual {
            self.worst_residual = worst_residual;
            self.iterate.copy_from(&ipm.iterate);
        }
    }
}
