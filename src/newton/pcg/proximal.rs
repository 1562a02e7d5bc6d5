//! The first phase after a first-order start: PCG under the diagonal, on a regularised system.
//!
//! Near the optimum Θ spans many orders of magnitude, and the diagonal fails on the Newton system itself.
//! But the point is known to be close, so the step may as well be held short. That is a proximal point
//! step, whose system is
//!
//! ```text
//! Aᵀ·Δy − (Θ⁻¹ + ρ)·Δx = f,    A·Δx + δ·Δy = g.
//! ```
//!
//! ρ caps each θ at 1/ρ, and δ swamps the columns whose θ is far below it, which are left out of the
//! product. So the condition number is about 1/(ρ·δ) however small μ is. The price is that a full step
//! leaves the residuals ρ·Δx and δ·Δy. They vanish with the steps, and the optimum stays where it is.
//!
//! With ρ = γ/w and δ = γ·w, the *damping* γ sets the condition number, and the *balance* w is the θ
//! that parts heavy columns from light ones.

use std::ops::Range;

use splitlp_kernels::simd::Simd;
use splitlp_kernels::team::Team;
use splitlp_kernels::vector::Vectors;

use super::conjugate_gradients::{Answer, Mean, Operator, Pcg};
use super::normal::Normal;
use super::parameters::DAMPING;
use crate::context::Halt;
use crate::cost::{VECTOR_GRAIN, first_phase};
use crate::event::Stage;
use crate::newton::{Problem, Scaling, System};

pub(crate) struct Proximal<'a> {
    normal: Normal<'a>,
    pcg: Pcg,
    z: Vec<f64>,
    damping: f64,
    /// None before the first Θ.
    balance: Option<f64>,
    last: Option<Lengths>,
}

/// The Euclidean lengths of a solve's Δx, Δy and g.
#[derive(Clone, Copy)]
struct Lengths {
    dx: f64,
    dy: f64,
    rows: f64,
}

impl<'a> Proximal<'a> {
    pub fn new(problem: Problem<'a>) -> Self {
        let rows = problem.matrix.rows();
        let mut pcg = Pcg::new(rows);
        pcg.mean = Some(Mean::new(rows, true));
        Self {
            normal: Normal::new(problem.matrix, problem.by_rows, problem.context),
            pcg,
            z: vec![0.0; rows],
            damping: DAMPING.first,
            balance: None,
            last: None,
        }
    }

    /// Takes a new Θ, and adapts ρ and δ to the last direction.
    pub fn set_scaling(&mut self, scaling: Scaling<'_>) {
        let theta = Spread::of(scaling.theta_inverse, &self.normal.context.team);
        let mut balance = self
            .balance
            .unwrap_or(DAMPING.balance_over_middle * theta.middle);
        if let Some(Lengths { dx, dy, rows }) = self.last.take().filter(|it| it.dx * it.dy > 0.0) {
            let left = self.damping * balance * dy;
            self.damping *= (DAMPING.left_share * rows / left).clamp(DAMPING.steepest_fall, 1.0);
            // The residuals ρ·Δx and δ·Δy are equal in scaled units where w = ‖Δx‖/‖Δy‖. The logarithm
            // of w goes half of the way there.
            balance *= (dx / dy / balance)
                .sqrt()
                .clamp(1.0 / DAMPING.most_rebalancing, DAMPING.most_rebalancing);
        }
        // δ = γ·w has to stay far below the largest θ, even if all θ are alike.
        balance = balance.min(self.damping * theta.top);
        (self.balance, self.pcg.iterations) = (Some(balance), 0);
        self.normal
            .set_regularised(scaling, self.damping / balance, self.damping * balance);
    }

    /// Returns whether PCG converged. If not, `dx` and `dy` are where it got to.
    pub fn solve(
        &mut self,
        system: System<'_>,
        most_iterations: usize,
        dx: &mut [f64],
        dy: &mut [f64],
    ) -> Result<bool, Halt> {
        let context = self.normal.context;
        context.timed(Stage::DiagonalPcg, || {
            if !system.warm {
                dy.fill(0.0);
            }
            self.normal.follow(system, dy, dx, &mut self.pcg.residual);
            let rows = length(system.primal);
            let mut operator = Regularised {
                normal: &mut self.normal,
                z: &mut self.z,
                enough: system.primal_tolerance,
                enough_length: DAMPING.row_share * rows,
                asked: 0,
            };
            let converged = self.pcg.run(&mut operator, dy, most_iterations, context)?;
            self.normal.follow(system, dy, dx, &mut self.pcg.residual);
            let [dx, dy] = [dx, dy].map(|step| length(step));
            self.last = Some(Lengths { dx, dy, rows });
            Ok(converged)
        })
    }

    /// PCG iterations since Θ was set.
    pub fn iterations(&self) -> usize {
        self.pcg.iterations
    }

    /// The counted work of one of them.
    pub fn iteration_work(&self) -> f64 {
        first_phase::smoothed_iteration(self.normal.active_entries, self.z.len())
    }
}

/// Where the θ of the bounded columns lie.
struct Spread {
    /// Between the heavy columns and the light ones: the geometric mean of two power means, of orders
    /// 1/8 and −1/8. Such low orders heed many columns more than a few extreme ones.
    middle: f64,
    /// Among the heaviest: the mean of θ, with each weighed by its root.
    top: f64,
}

impl Spread {
    fn of(theta_inverse: &[f64], team: &Team) -> Self {
        let bounded = theta_inverse.partition_point(|&inverse| inverse > 0.0);
        let add = |a: [f64; 4], b: [f64; 4]| std::array::from_fn(|k| a[k] + b[k]);
        let powers = |inverse: &f64| {
            let root = inverse.sqrt().recip();
            let eighth = root.sqrt().sqrt();
            [eighth, eighth.recip(), root, root.powi(3)]
        };
        let sum = |columns: Range<usize>| {
            theta_inverse[columns]
                .iter()
                .map(powers)
                .fold([f64::MIN_POSITIVE; 4], add)
        };
        let [up, down, roots, weighed] = team.reduce(bounded, VECTOR_GRAIN, sum, add);
        Self {
            middle: (up / down).powi(4),
            top: weighed / roots,
        }
    }
}

/// The regularised normal equations under their diagonal.
struct Regularised<'p, 'a> {
    normal: &'p mut Normal<'a>,
    z: &'p mut [f64],
    /// Either is enough: this maximum norm of the residual, or this Euclidean length.
    enough: f64,
    enough_length: f64,
    asked: usize,
}

impl<'a> Operator<'a> for Regularised<'_, 'a> {
    fn vectors(&self) -> Vectors<'a> {
        self.normal.spread_vectors()
    }

    fn apply(&mut self, p: &[f64], product: &mut [f64]) {
        self.normal.multiply(p, product, self.vectors().grain);
    }

    fn precondition<'v>(&'v mut self, r: &'v [f64]) -> (&'v [f64], f64) {
        let energy = self
            .vectors()
            .weigh_dot(&self.normal.inverse_diagonal, r, self.z);
        (self.z, energy)
    }

    fn accepts(&mut self, answer: Answer<'_>) -> bool {
        let vectors = self.vectors();
        let length = |vector: &[f64]| vectors.dot(vector, vector).sqrt();
        let beside_ridge = || DAMPING.ridge_share * self.normal.delta * length(answer.x);
        let is_short = || length(answer.residual) <= self.enough_length.max(beside_ridge());
        let is_accepted = answer.norm <= self.enough
            || self.asked.is_multiple_of(DAMPING.test_period) && is_short();
        self.asked += 1;
        is_accepted
    }
}

fn length(vector: &[f64]) -> f64 {
    Simd::default().dot(vector, vector).sqrt()
}
