//! Computing afresh what pivots only update: the basic values, the duals and the reduced costs.

use splitlp_kernels::long::Long;
use splitlp_kernels::simd::{Simd, norm};
use splitlp_kernels::team::Team;

use super::parameters::NUMERICS;
use super::state::{Side, State};
use crate::context::{Context, Halt};

fn without_dust(value: f64) -> f64 {
    if value.abs() < NUMERICS.dust {
        0.0
    } else {
        value
    }
}

impl State {
    /// Undoes every shift and perturbation, and computes all anew.
    pub fn restore(&mut self, context: &Context<'_>) -> Result<(), Halt> {
        let team = &context.team;
        self.factor_if_due(context)?;
        self.cost.copy_from_slice(&self.problem.cost);
        self.compute_duals(true, team);
        self.restore_bounds();
        self.compute_values(team);
        self.refine_values(team);
        Ok(())
    }

    pub fn compute_values(&mut self, team: &Team) {
        self.residual.fill(0.0);
        for (j, (&value, &side)) in self.values.iter().zip(&self.sides).enumerate() {
            if value != 0.0 && side != Side::Basic {
                self.problem
                    .matrix
                    .add_column(j, -value, &mut self.residual);
            }
        }
        self.basics.iter_mut().for_each(|basic| basic.value = 0.0);
        self.correct_values(1.0, team);
    }

    /// One step of iterative refinement, which leaves nearly every digit right.
    pub fn refine_values(&mut self, team: &Team) {
        let (values, matrix) = (self.all_values(), &self.problem.matrix);
        let mut sums = vec![Long::default(); self.basics.len()];
        Simd::default().run(
            #[inline(always)]
            || {
                for (j, &value) in values.iter().enumerate().filter(|entry| *entry.1 != 0.0) {
                    for (row, entry) in matrix.column(j) {
                        sums[row].add_product(entry, -value);
                    }
                }
            },
        );
        (self.residual.iter_mut().zip(sums)).for_each(|(residual, sum)| *residual = sum.value());
        self.correct_values(norm(&self.residual), team);
    }

    /// Solves drop small entries, so the residual is solved for in units of its `size`.
    fn correct_values(&mut self, size: f64, team: &Team) {
        let lu = &mut self.tableau.basis.lu;
        lu.solve(nonzeros(&self.residual, size), &mut self.solved, team);
        for (position, change) in self.solved.iter() {
            let value = &mut self.basics[position].value;
            *value = without_dust(*value + size * change);
        }
    }

    /// Also the reduced costs.
    pub fn compute_duals(&mut self, refine: bool, team: &Team) {
        let members = self.tableau.basis.members();
        for (residual, &variable) in self.residual.iter_mut().zip(members) {
            *residual = self.cost[variable as usize];
        }
        self.duals.fill(0.0);
        self.correct_duals(1.0, team);
        if refine {
            self.refine_duals(team);
        }
        for (j, reduced) in self.reduced.iter_mut().enumerate() {
            *reduced = match self.sides[j] {
                Side::Basic => 0.0,
                _ => self.cost[j] - self.problem.matrix.column_dot(j, &self.duals),
            };
        }
    }

    fn refine_duals(&mut self, team: &Team) {
        let members = self.tableau.basis.members();
        Simd::default().run(
            #[inline(always)]
            || {
                for (residual, &variable) in self.residual.iter_mut().zip(members) {
                    let mut sum = Long::default();
                    sum.add_product(self.cost[variable as usize], 1.0);
                    for (row, entry) in self.problem.matrix.column(variable as usize) {
                        sum.add_product(entry, -self.duals[row]);
                    }
                    *residual = sum.value();
                }
            },
        );
        self.correct_duals(norm(&self.residual), team);
    }

    fn correct_duals(&mut self, size: f64, team: &Team) {
        let lu = &mut self.tableau.basis.lu;
        lu.solve_transposed(nonzeros(&self.residual, size), &mut self.solved, team);
        for (row, change) in self.solved.iter() {
            self.duals[row] = without_dust(self.duals[row] + size * change);
        }
    }
}

fn nonzeros(dense: &[f64], unit: f64) -> impl Iterator<Item = (usize, f64)> + '_ {
    let entries = dense.iter().enumerate().filter(|entry| *entry.1 != 0.0);
    entries.map(move |(index, value)| (index, value / unit))
}
