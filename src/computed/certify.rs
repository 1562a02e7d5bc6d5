//! Repairing the duals, and the certain bound that they prove for the whole relaxation.
//!
//! A block's columns are classes of products. Each lies in exactly one of the block's own, *private*,
//! rows on its last side. Lowering that row's dual by the most negative reduced cost among its columns
//! makes them all dual feasible, and lowers the reduced cost of one column of the parent block. So the
//! tiers are repaired from the last to the first, where the change lowers the dual objective. A row
//! whose reduced costs are all positive has its dual raised, which wins some of that back.
//!
//! The values of each block add up to one at every feasible point. So whatever rounding may have left
//! of a negative reduced cost is paid for once for each block.

use splitlp_kernels::simd::norm;
use splitlp_kernels::stop::{Stop, Stopped};
use splitlp_kernels::tiers::{self, Child, Links, Pattern};

use super::Computed;
use super::prices::{Prices, price_block, with_scratch};
use crate::residuals::Residuals;

/// The current point, judged on the whole relaxation with the best repaired duals so far.
#[derive(Clone, Copy)]
pub(crate) struct Certificate {
    pub objective: f64,
    /// No feasible point costs less, rounding included.
    pub bound: f64,
    /// As `certificate::optimality` would measure them, or larger.
    pub residuals: Residuals,
    /// The gap if the objective is corrected by what the rows' violations are worth. A point that misses
    /// its rows can cost less than the optimum, and so seem nearer to the bound than that is.
    pub corrected_gap: f64,
}

/// The repaired duals with the greatest objective, for each tier and family.
pub(super) struct Best {
    objective: f64,
    rounding: f64,
    pub duals: Vec<Vec<Vec<f64>>>,
}

/// One block's repair.
#[derive(Clone, Default)]
struct Repair {
    /// What is added to the duals of its private rows, side after side.
    shifts: Vec<f64>,
    /// A limit on the rounding in any of its reduced costs.
    rounding: f64,
}

impl Computed<'_> {
    /// The worst violation of a row at the current point, as [`Certificate::residuals`] has it.
    pub fn primal_residual(&self) -> f64 {
        self.rows.worst_residual
    }

    /// Repairs the current duals, keeps them if they are the best, and judges the current point.
    pub fn certify(&mut self, stop: &Stop) -> Result<Certificate, Stopped> {
        let mut rounding = 0.0;
        for index in (0..self.tiers.len()).rev() {
            rounding += self.repair_tier(index, stop)?;
        }
        let duals = &self.prices[0][0].duals;
        rounding += parent_rounding(self.layout.items, norm(duals));
        self.keep_if_best(self.dual_objective(duals), rounding);
        Ok(self.certificate())
    }

    /// The current point beside the best duals.
    pub fn certificate(&self) -> Certificate {
        let (dual_objective, rounding) =
            (self.best.as_ref()).map_or((f64::NEG_INFINITY, 0.0), |it| (it.objective, it.rounding));
        let (objective, unit) = (self.columns.objective, self.layout.unit);
        let gap = |value: f64| {
            (value - dual_objective).abs() / (self.layout.least_cost + objective.abs())
        };
        Certificate {
            objective: unit * objective,
            // The limit is doubled to cover the rounding of this line, and of the limit's own sum.
            bound: unit * (dual_objective - 2.0 * rounding),
            residuals: Residuals {
                primal: self.rows.worst_residual,
                // The duals are repaired, so their only violations are rounding, which this relative
                // measure ignores.
                dual: 0.0,
                gap: gap(objective),
            },
            corrected_gap: gap(objective + self.rows.worth),
        }
    }

    fn keep_if_best(&mut self, objective: f64, rounding: f64) {
        let is_better = self
            .best
            .as_ref()
            .is_none_or(|best| objective > best.objective);
        if !(is_better && (objective - rounding).is_finite()) {
            return;
        }
        let empty = || {
            self.prices
                .iter()
                .map(|tier| vec![Vec::new(); tier.len()])
                .collect()
        };
        let mut duals = self.best.take().map_or_else(empty, |best| best.duals);
        for (kept, prices) in duals
            .iter_mut()
            .flatten()
            .zip(self.prices.iter_mut().flatten())
        {
            // The prices are written afresh before each use, so the vectors can change places.
            kept.resize(prices.duals.len(), 0.0);
            std::mem::swap(kept, &mut prices.duals);
        }
        self.best = Some(Best {
            objective,
            rounding,
            duals,
        });
    }

    /// Returns a limit on what rounding can have left. The next tier must have been repaired.
    fn repair_tier(&mut self, index: usize, stop: &Stop) -> Result<f64, Stopped> {
        let (layout, context, simd, tier) =
            (self.layout, self.context, self.simd, &self.tiers[index]);
        let (prices, later) = self.prices[index..].split_first_mut().expect("a tier");
        let (pattern, team) = (&*tier.pattern, &context.team);
        tiers::share_out(prices, 2 * tier.rows(), team, |place, prices| {
            let duals = tier.families[place].extra.duals();
            (prices.duals.iter_mut().zip(duals)).for_each(|(price, dual)| *price = dual);
            prices.arrange(pattern);
        });
        let largest: Vec<f64> = prices.iter().map(|it| simd.norm(&it.duals)).collect();

        let mut repairs = vec![Repair::default(); tier.blocks.len()];
        let work = tier.blocks.len() * pattern.classes() + tier.rows();
        let next = self
            .tiers
            .get(index + 1)
            .map(|tier| (&*tier.pattern, &later[0]));
        tiers::share_out(&mut repairs, work, team, |place, repair| {
            if stop.check().is_err() {
                return;
            }
            let (block, costs) = (&tier.blocks[place], layout.costs(index, &tier.items[place]));
            with_scratch(2 * pattern.classes(), |scratch| {
                let (reduced_costs, own_duals) = scratch.split_at_mut(pattern.classes());
                price_block((pattern, &block.links), costs, prices, simd, reduced_costs);
                if let Some((pattern, prices)) = next {
                    let Prices { duals, .. } = &prices[place];
                    pattern.sum_for_parent(duals, own_duals);
                    (reduced_costs.iter_mut().zip(own_duals)).for_each(|(z, dual)| *z += *dual);
                    repair.rounding = parent_rounding(layout.items, simd.norm(duals));
                }
                repair.shifts = shifts(pattern, &block.links, reduced_costs);
            });
            let terms: f64 = block
                .links
                .sides()
                .iter()
                .map(|side| 2.0 * largest[side.family])
                .sum();
            repair.rounding += 32.0 * f64::EPSILON * (terms + norm(&repair.shifts));
        });
        stop.check()?;

        tiers::share_out(prices, tier.rows(), team, |place, prices| {
            let private = prices.duals[pattern.classes()..].chunks_exact_mut(pattern.faces());
            for (duals, &Child { block, side }) in private.zip(&tier.families[place].children) {
                let shifts = &repairs[block].shifts[side * pattern.faces()..];
                (duals.iter_mut().zip(shifts)).for_each(|(dual, shift)| *dual += shift);
            }
        });
        Ok(repairs.iter().map(|repair| repair.rounding).sum())
    }
}

/// A limit on the rounding in a parent's sum over its own family. The sum has at most 2·`items` terms,
/// and the sizes of its entries add up to no more.
fn parent_rounding(items: usize, largest_dual: f64) -> f64 {
    let terms = 2.0 * items as f64;
    (terms + 16.0) * f64::EPSILON * terms * largest_dual
}

/// Shifts of a block's private duals that leave no reduced cost negative.
///
/// Shifting only the last side's rows would be enough. But each shift lowers a reduced cost in one
/// parent, and that parent's repair pays for the worst that it is handed. So the shifts are better
/// spread over all sides, and with that over all parents. The other sides look only at the working
/// columns, since only their reduced costs are near zero.
fn shifts(pattern: &Pattern, links: &Links, reduced_costs: &mut [f64]) -> Vec<f64> {
    let (sides, faces) = (pattern.sides(), pattern.faces());
    let mut shifts = vec![f64::INFINITY; sides * faces];
    let (others, last) = shifts.split_at_mut((sides - 1) * faces);
    for (side, shifts) in others.chunks_exact_mut(faces).enumerate() {
        for class in links.classes() {
            let least = &mut shifts[pattern.rows_of(side, class).1];
            *least = least.min(reduced_costs[class]);
        }
        for shift in shifts.iter_mut() {
            *shift = if shift.is_finite() {
                *shift / (sides - side) as f64
            } else {
                0.0
            };
        }
        pattern.subtract_private(side, shifts, reduced_costs);
    }
    for (shift, span) in last.iter_mut().zip(pattern.spans()) {
        *shift = least_of(&reduced_costs[span]);
    }
    shifts
}

/// Keeps four minima, so that the loop becomes vector instructions.
fn least_of(values: &[f64]) -> f64 {
    let lesser = |a: f64, b: f64| if a < b { a } else { b };
    let (fours, rest) = values.as_chunks::<4>();
    let least = fours.iter().fold([f64::INFINITY; 4], |least, four| {
        std::array::from_fn(|lane| lesser(four[lane], least[lane]))
    });
    rest.iter()
        .chain(&least)
        .fold(f64::INFINITY, |least, &value| lesser(value, least))
}
