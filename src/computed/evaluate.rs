//! Measuring the current point in double precision. Resting columns are zero, and so are not visited.

use splitlp_kernels::tiers::{self, Child, Pattern};

use super::layout::Costs;
use super::prices::with_scratch;
use super::{Block, Computed, Family, values};
use crate::first_order::Evaluation;
use crate::first_order::scales::{Moves, single};
use crate::residuals::Residuals;

#[derive(Clone, Copy, Default)]
pub(super) struct ColumnSums {
    pub objective: f64,
    squared_costs: f64,
    squared_violations: f64,
    /// The way from the anchor: in the metric of the steps, and column by column.
    pub squared_way: f64,
    pub moves: Moves,
}

#[derive(Clone, Copy, Default)]
pub(super) struct RowSums {
    squared_residuals: f64,
    /// The worst violation of a row of the unfolded relaxation, over one plus the size of its terms.
    pub worst_residual: f64,
    /// Each residual times its dual: to first order, what it would cost to make the point feasible.
    pub worth: f64,
    pub squared_way: f64,
    pub moves: Moves,
    /// How far the duals moved in the last leg, each over its scale.
    pub squared_drift: f64,
}

impl ColumnSums {
    fn merge(self, other: Self) -> Self {
        Self {
            objective: self.objective + other.objective,
            squared_costs: self.squared_costs + other.squared_costs,
            squared_violations: self.squared_violations + other.squared_violations,
            squared_way: self.squared_way + other.squared_way,
            moves: self.moves.merge(other.moves),
        }
    }
}

impl RowSums {
    fn merge(self, other: Self) -> Self {
        Self {
            squared_residuals: self.squared_residuals + other.squared_residuals,
            worst_residual: self.worst_residual.max(other.worst_residual),
            worth: self.worth + other.worth,
            squared_way: self.squared_way + other.squared_way,
            moves: self.moves.merge(other.moves),
            squared_drift: self.squared_drift + other.squared_drift,
        }
    }
}

impl Computed<'_> {
    pub(super) fn measure(&mut self) -> Evaluation {
        let (layout, team, last) = (self.layout, &self.context.team, self.tiers.len() - 1);
        for index in 0..=last {
            let (tier, earlier) = self.tiers[..=index].split_last_mut().expect("a tier");
            let work = 8 * tier.columns() + 8 * tier.rows();
            let sizes =
                [index + 1, index].map(|length| &layout.folding.by_length[length].sizes[..]);
            tiers::share_out(&mut tier.families, work, team, |place, family| {
                let parent = earlier.last().map(|tier| &tier.blocks[place]);
                find_residuals(family, &tier.pattern, &tier.blocks, parent, sizes);
                follow_duals(family);
            });
            tiers::share_out(&mut tier.blocks, work, team, |place, block| {
                let costs = layout.costs(index, &tier.items[place]);
                block.extra.sums = measure_block(block, costs);
                if index == last {
                    block.extra.sums.squared_violations = squared_violations(block, &tier.families);
                }
            });
        }
        let blocks = self.tiers.iter().flat_map(|tier| &tier.blocks);
        let families = self.tiers.iter().flat_map(|tier| &tier.families);
        self.columns = blocks.fold(ColumnSums::default(), |all, it| all.merge(it.extra.sums));
        self.rows = families.fold(RowSums::default(), |all, it| all.merge(it.extra.sums));

        let (columns, root) = (self.columns, &self.tiers[0]);
        let duals: Vec<f64> = root.families[0].extra.duals().collect();
        let gap = (columns.objective - self.dual_objective(&duals)).abs()
            / (layout.least_cost + columns.objective.abs());
        let relative = |violations: f64, data: f64| violations.sqrt() / (1.0 + data.sqrt());
        Evaluation {
            objective: layout.unit * columns.objective,
            errors: Residuals {
                primal: relative(
                    self.rows.squared_residuals / layout.folded().1,
                    2.0 * layout.items as f64,
                ),
                dual: relative(columns.squared_violations, columns.squared_costs),
                gap,
            },
        }
    }
}

/// `sizes` are those of the classes and of their faces. The first tier's parent is the constant one.
fn find_residuals(
    family: &mut Family,
    pattern: &Pattern,
    blocks: &[Block],
    parent: Option<&Block>,
    [class_sizes, face_sizes]: [&[f64]; 2],
) {
    with_scratch(2 * pattern.rows() + pattern.classes(), |scratch| {
        scratch[..2 * pattern.rows()].fill(0.0);
        let (children, rest) = scratch.split_at_mut(pattern.rows());
        let (targets, x) = rest.split_at_mut(pattern.rows());
        for &Child { block, side } in &family.children {
            copy_values(&blocks[block], x);
            (blocks[block].links).scatter(side, x, children);
        }
        match parent {
            Some(parent) => copy_values(parent, x),
            None => x[0] = 1.0,
        }
        pattern.add_parent(1.0, x, targets);

        let (rows, mut sums) = (&mut family.extra, RowSums::default());
        let parent_counts = if parent.is_some() { 1.0 } else { 0.0 };
        let sizes = class_sizes.iter().chain(face_sizes.iter().cycle());
        for (row, size) in sizes.take(pattern.rows()).enumerate() {
            let residual = targets[row] - children[row];
            let terms = size + children[row] + parent_counts * targets[row];
            if residual.abs() > sums.worst_residual * terms {
                sums.worst_residual = residual.abs() / terms;
            }
            sums.squared_residuals += residual * residual;
            sums.worth += residual * (rows.anchor[row] + f64::from(family.trial[row]));
            rows.residual[row] = single(residual);
        }
        rows.sums = sums;
    });
}

fn copy_values(block: &Block, copy: &mut [f64]) {
    (copy.iter_mut().zip(values(block))).for_each(|(copy, value)| *copy = value);
}

/// Makes the kernel's trial duals the current ones.
fn follow_duals(family: &mut Family) {
    let (rows, mut sums) = (&mut family.extra, RowSums::default());
    for (row, &change) in family.trial.iter().enumerate() {
        let drift = (change - std::mem::replace(&mut rows.current[row], change)).abs();
        sums.squared_drift += f64::from(drift / rows.scale[row]).powi(2);
        sums.squared_way +=
            f64::from(change) * f64::from(change / family.step[row].max(f32::MIN_POSITIVE));
        sums.moves = sums.moves.with(change.abs().into());
    }
    rows.sums = rows.sums.merge(sums);
}

fn measure_block(block: &Block, costs: Costs<'_>) -> ColumnSums {
    let mut sums = ColumnSums::default();
    let moves = block.trial.iter().zip(&block.step);
    for ((class, value), (&change, &step)) in block.links.classes().zip(values(block)).zip(moves) {
        let cost = costs.of(class);
        sums.objective += cost * value;
        sums.squared_costs += cost * cost;
        sums.squared_way += f64::from(change) * f64::from(change / step.max(f32::MIN_POSITIVE));
        sums.moves = sums.moves.with(change.abs().into());
    }
    sums
}

/// The sum of the squares of the negative reduced costs in a block of the last tier.
fn squared_violations(block: &Block, families: &[Family]) -> f64 {
    let (mut prices, mut total) = ([0.0; 256], 0.0);
    for (batch, costs) in block.cost.chunks(prices.len()).enumerate() {
        let (first, prices) = (batch * prices.len(), &mut prices[..costs.len()]);
        (block.links).gather(first, |family| &families[family].trial, prices);
        for (cost, price) in costs.iter().zip(prices) {
            total += f64::from((*price - cost).max(0.0)).powi(2);
        }
    }
    total
}
