use splitlp_kernels::sparse::SparseMatrix;
use splitlp_kernels::team::Team;

use super::iterate::Pair;
use super::step::Boundary;
use super::*;
use crate::model::Lp;
use crate::newton::{Effort, System};
use crate::settings::Settings;

const INF: f64 = f64::INFINITY;

/// Minimise x₀ + 2·x₁ + 4·x₂ with x₀ + x₁ + x₂ = 5, x₀ in [0, 2], x₁ in [1, ∞) and x₂ in [−1, ∞).
fn one_row() -> Lp {
    Lp {
        matrix: SparseMatrix::from_parts(1, vec![0, 1, 2, 3], vec![0; 3], vec![1.0; 3]),
        cost: vec![1.0, 2.0, 4.0],
        offset: 0.0,
        column_lower: vec![0.0, 1.0, -1.0],
        column_upper: vec![2.0, INF, INF],
        row_lower: vec![5.0],
        row_upper: vec![5.0],
    }
}

/// Solves the Newton systems of a row of ones exactly.
#[derive(Default)]
struct RowOfOnes {
    theta: Vec<f64>,
    solves_per_factor: f64,
    is_broken: bool,
}

impl NewtonSolver for RowOfOnes {
    fn factor(&mut self, scaling: Scaling<'_>) -> Result<(), Halt> {
        self.theta = scaling.theta_inverse.iter().map(|t| 1.0 / t).collect();
        Ok(())
    }

    fn solve(&mut self, system: System<'_>, dx: &mut [f64], dy: &mut [f64]) -> Result<(), Halt> {
        let weighted = || self.theta.iter().zip(system.dual);
        let right = system.primal[0] + weighted().map(|(theta, f)| theta * f).sum::<f64>();
        dy[0] = right / self.theta.iter().sum::<f64>();
        for (dx, (theta, f)) in dx.iter_mut().zip(weighted()) {
            *dx = if self.is_broken {
                f64::NAN
            } else {
                theta * (dy[0] - f)
            };
        }
        Ok(())
    }

    fn rough_columns(&self) -> &[usize] {
        &[]
    }

    fn effort(&self) -> Effort {
        Effort {
            preconditioner: None,
            krylov_iterations: 0,
            factor_entries: 1,
            solves_per_factor: self.solves_per_factor,
            ends_phase: false,
        }
    }

    fn escalate(&mut self) -> bool {
        false
    }
}

#[test]
fn the_iterates_stay_interior_and_reach_the_optimum() {
    let (lp, context) = (one_row(), Context::silent(&Settings::default()));
    let (form, newton) = (Form::new(&lp, &Team::new(1)), &mut RowOfOnes::default());
    let mut ipm = Ipm::start(&form, newton, &context).unwrap();
    for _ in 0..7 {
        let mut pairs = ipm.iterate.pairs.iter();
        assert!(pairs.all(|pair| pair.slack > 0.0 && pair.dual > 0.0));
        ipm.step(newton).unwrap();
    }
    let point = ipm.iterate.point(&form, &lp);
    for (found, wanted) in point.x.iter().chain(&point.y).zip([2.0, 4.0, -1.0, 2.0]) {
        assert!((found - wanted).abs() < 1e-8, "{point:?}");
    }
    assert!((ipm.measures.dual_objective - 6.0).abs() < 1e-8);
}

#[test]
fn a_direction_that_is_not_finite_leaves_the_iterate_alone() {
    let (form, context) = (
        Form::new(&one_row(), &Team::new(1)),
        Context::silent(&Settings::default()),
    );
    let newton = &mut RowOfOnes::default();
    let mut ipm = Ipm::start(&form, newton, &context).unwrap();
    let before = ipm.iterate.x.clone();
    newton.is_broken = true;
    assert!(matches!(ipm.step(newton), Err(Halt::Numerical(_))));
    assert_eq!(ipm.iterate.x, before);
}

#[test]
fn each_doubling_of_a_factors_cost_earns_a_corrector() {
    let correctors = |solves_per_factor| {
        centrality_correctors(&RowOfOnes {
            solves_per_factor,
            ..RowOfOnes::default()
        })
    };
    assert_eq!([0.0, 1.9, 2.0, 9.0, 1e6].map(correctors), [0, 0, 1, 3, 6]);
}

#[test]
fn the_boundary_is_the_first_slack_and_the_first_dual_to_vanish() {
    let pair = |slack, dual| Pair { slack, dual };
    let mut boundary = Boundary::NONE;
    boundary.consider(0, pair(1.0, 1.0), pair(-2.0, 5.0));
    boundary.consider(1, pair(1.0, 3.0), pair(-5.0, -1.0));
    let Lengths { primal, dual } = boundary.lengths();
    assert_eq!((primal, dual), (0.2, 1.0));
}

/// An iterate whose objectives differ by its complementarity, of ten terms.
fn measures(mu: f64) -> Measures {
    Measures {
        primal_objective: 1.0 + 10.0 * mu,
        dual_objective: 1.0,
        complementarity: 10.0 * mu,
        mu,
        cost_norm: 1.0,
        x_norm: 1.0,
        x_typical: 1.0,
        y_length: 1.0,
        least_cost: 1.0,
        ..Measures::default()
    }
}

#[test]
fn floating_variables_do_not_loosen_the_rows() {
    let floating = Measures {
        x_norm: 1e6,
        x_typical: 1e6,
        ..measures(1e-3)
    };
    let allowed = Accuracy::of_corrector(&floating, floating.mu, 1e-8).primal;
    assert!(allowed * floating.y_length < 0.1 * floating.complementarity);
}

/// The gap is closed, and the rows are met to a tiny share of the largest right-hand side.
fn nearly_met(row_infeasibility: f64) -> Measures {
    Measures {
        row_infeasibility,
        rhs_norm: 1e5,
        x_norm: 1e5,
        ..measures(1e-14)
    }
}

#[test]
fn mu_goes_on_falling_while_refused_rows_follow_it() {
    let (form, context) = (
        Form::new(&one_row(), &Team::new(1)),
        Context::silent(&Settings::default()),
    );
    let share_of_mu = |is_refused: bool, last_row_infeasibility: f64| {
        let mut ipm = Ipm::start(&form, &mut RowOfOnes::default(), &context).unwrap();
        (ipm.iterate.pairs.iter_mut()).for_each(|pair| pair.dual = 0.0);
        (ipm.measures, ipm.last_row_infeasibility) = (nearly_met(2e-8), last_row_infeasibility);
        ipm.rows_are_refused = is_refused;
        ipm.target_mu() / ipm.measures.mu
    };
    assert_eq!(share_of_mu(false, 6e-8), 1.0);
    assert!(share_of_mu(true, 6e-8) < 0.11);
    assert_eq!(share_of_mu(true, 2e-8), 1.0);
}

#[test]
fn a_tiny_residual_that_falls_is_progress_once_the_rows_are_refused() {
    let trend = |is_refused: bool| {
        let mut progress = Progress::new(1e-8);
        if is_refused {
            progress.rows_are_refused();
        }
        progress.observe(&nearly_met(5e-8));
        progress.observe(&nearly_met(2e-8))
    };
    assert_eq!(
        [false, true].map(trend),
        [Trend::Stalling, Trend::Converging]
    );
}

#[test]
fn a_run_without_progress_stalls_and_is_then_stuck() {
    let mut progress = Progress::new(1e-8);
    for mu in [1.0, 0.1, 0.01] {
        assert_eq!(progress.observe(&measures(mu)), Trend::Converging);
    }
    let trends: Vec<Trend> = (0..30).map(|_| progress.observe(&measures(0.01))).collect();
    let first = |trend| trends.iter().position(|&seen| seen == trend);
    assert_eq!(
        (first(Trend::Stalling), first(Trend::Stuck)),
        (Some(4), Some(29))
    );
}

#[test]
fn a_dual_objective_that_runs_off_from_an_infeasible_point_diverges() {
    let running = Measures {
        dual_objective: 1e12,
        row_infeasibility: 1.0,
        ..measures(1.0)
    };
    assert_eq!(Progress::new(1e-8).observe(&running), Trend::Diverging);
}

#[test]
fn a_feasible_run_that_loses_its_gap_is_stuck_at_once() {
    let with_gap = |gap: f64, row_infeasibility: f64| Measures {
        primal_objective: 1.0,
        dual_objective: 1.0 - 2.0 * gap,
        row_infeasibility,
        dual_infeasibility: 0.0,
        ..measures(gap)
    };
    for (infeasibility, is_stuck) in [(0.0, true), (1e-6, false)] {
        let mut progress = Progress::new(1e-8);
        assert_ne!(progress.observe(&with_gap(1.0, 0.0)), Trend::Stuck);
        assert_ne!(progress.observe(&with_gap(1e-5, 0.0)), Trend::Stuck);
        let trend = progress.observe(&with_gap(1.0, infeasibility));
        assert_eq!(trend == Trend::Stuck, is_stuck);
    }
}
