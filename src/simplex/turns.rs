//! An optimisation: the dual and the primal method take turns, and either can pause between two pivots.

use super::parameters::PIVOTING;
use super::progress::{Pivoted, Progress};
use super::{Simplex, Verdict, dual};
use crate::context::{Context, Halt};
use crate::cost::simplex::Mark;
use crate::event::Stage;
use crate::settings::Method;

/// An optimisation under way.
pub(crate) struct Run {
    progress: Progress,
    turn: Option<Turn>,
    turns_begun: usize,
}

#[derive(Clone, Copy, PartialEq)]
enum Turn {
    PhaseOne,
    Dual,
    Primal,
}

impl Simplex {
    /// Pivots from the current basis to a verdict.
    pub fn optimise(&mut self, context: &Context<'_>) -> Result<Verdict, Halt> {
        let is_limited = context.settings.effective_method() == Method::Simplex;
        let mut run = self.begin(is_limited, context);
        let advance = || self.advance(&mut run, f64::INFINITY, context);
        let verdict = context.timed(Stage::Simplex, advance);
        run.progress.book(context);
        Ok(verdict?.expect("without a budget there is no pause"))
    }

    /// Begins an optimisation. If it `is_limited`, the iteration limit applies to its pivots.
    pub fn begin(&self, is_limited: bool, context: &Context<'_>) -> Run {
        Run {
            progress: Progress::start(&self.state, is_limited, context),
            turn: None,
            turns_begun: 0,
        }
    }

    /// Pivots for a `budget` of counted work, or to a verdict if that comes first. Pauses do not
    /// change the pivots.
    pub fn advance(
        &mut self,
        run: &mut Run,
        budget: f64,
        context: &Context<'_>,
    ) -> Result<Option<Verdict>, Halt> {
        run.progress.pause_at = run.progress.work + budget;
        let team = &context.team;
        loop {
            let (state, progress) = (&mut self.state, &mut run.progress);
            match run.turn {
                None => {
                    run.turn = self.next_turn(run, context)?;
                    if run.turn.is_none() {
                        return Ok(Some(Verdict::Optimal));
                    }
                }
                Some(Turn::PhaseOne) => {
                    let ended = self.dual.run(state, progress, context);
                    match ended {
                        Ok(Pivoted::Paused) => return Ok(None),
                        Ok(_) => state.compute_duals(false, team),
                        Err(_) => {}
                    }
                    dual::leave_phase_one(state);
                    ended?;
                    self.dual.recompute(state, team);
                    run.turn = Some(Turn::Dual);
                }
                Some(Turn::Dual) => match self.dual.run(state, progress, context)? {
                    Pivoted::Done => run.turn = None,
                    Pivoted::Paused => return Ok(None),
                    Pivoted::Ray(row) => return Ok(Some(self.farkas_ray(&row, team))),
                },
                Some(Turn::Primal) => match self.primal.run(state, None, progress, context)? {
                    Pivoted::Done => run.turn = None,
                    Pivoted::Paused => return Ok(None),
                    Pivoted::Ray(edge) => {
                        let ray = self.improving_ray(&edge, team);
                        return Ok(Some(Verdict::Unbounded { ray }));
                    }
                },
            }
        }
    }

    pub fn mark(&self, run: &Run) -> Mark {
        let state = &self.state;
        let wrong_signs = (0..state.sides.len()).filter(|&j| state.is_attractive(j));
        Mark {
            work: run.progress.work,
            pivots: run.progress.pivots,
            violations: match run.turn {
                Some(Turn::Primal) => wrong_signs.count(),
                _ => state.violations(),
            },
        }
    }

    /// Undoes the last turn's shifts, and prepares the method that can mend what they leave. There is
    /// none if the basis is optimal.
    fn next_turn(&mut self, run: &mut Run, context: &Context<'_>) -> Result<Option<Turn>, Halt> {
        let state = &mut self.state;
        state.restore(context)?;
        let (is_cold, violations) = (std::mem::take(&mut self.is_cold), state.violations());
        if run.turns_begun == PIVOTING.most_turns || (violations == 0 && state.is_dual_feasible()) {
            return Ok(None);
        }
        run.turns_begun += 1;
        if violations == 0 && !is_cold {
            self.primal.start_reference_set(state);
            return Ok(Some(Turn::Primal));
        }
        if is_cold || (run.turns_begun == 1 && violations > PIVOTING.few_violations) {
            run.progress.perturb_costs(state);
        }
        let mut turn = Turn::Dual;
        if is_cold && dual::needs_phase_one(state) {
            dual::enter_phase_one(state);
            turn = Turn::PhaseOne;
        }
        self.dual.recompute(state, &context.team);
        Ok(Some(turn))
    }
}
