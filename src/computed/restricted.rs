//! The working set as a stored LP, on which the interior point method can finish.
//!
//! Its columns are the working ones, tier after tier and block after block. Its rows are all the
//! folded rows, tier after tier and family after family.

use splitlp_kernels::sparse::SparseMatrix;
use splitlp_kernels::stop::Stopped;
use splitlp_kernels::tiers::{self, Child, Side};

use super::prices::{price_block, with_scratch};
use super::working_set::append;
use super::{Computed, values};
use crate::model::{Lp, Point};

/// A resting column that is among the cheapest in one of its rows.
#[derive(Clone, Copy)]
struct Pick {
    reduced_cost: f64,
    /// Its block and its class.
    column: (u32, u32),
}

impl Pick {
    const NONE: Self = Self {
        reduced_cost: f64::INFINITY,
        column: (0, 0),
    };

    /// Takes its place among a row's `cheapest`, which ascend, if it is one of them.
    fn enter(mut self, cheapest: &mut [Self]) {
        if cheapest
            .last()
            .is_some_and(|last| self.reduced_cost < last.reduced_cost)
        {
            for known in cheapest {
                if self.reduced_cost < known.reduced_cost {
                    std::mem::swap(known, &mut self);
                }
            }
        }
    }
}

impl Computed<'_> {
    /// Adds, for every row, its cheapest resting columns: about `columns_per_row` in all. First-order
    /// steps cannot follow.
    ///
    /// The cheapest of the whole relaxation would leave some rows bare. Nothing would then hold those
    /// rows' duals, and the interior point method would let them drift beyond the columns left out.
    pub fn take_in_cheapest(&mut self, columns_per_row: f64) -> Result<(), Stopped> {
        self.look_ahead(0.0);
        let (layout, simd, last) = (self.layout, self.simd, self.tiers.len() - 1);
        let (tier, prices) = (&mut self.tiers[last], &self.prices[last]);
        let (team, stop) = (&self.context.team, &self.context.stop);
        let (pattern, work) = (&*tier.pattern, tier.blocks.len() * tier.pattern.classes());
        let depth = (columns_per_row.ceil() as usize).min(layout.items);
        if depth == layout.items {
            tiers::share_out(&mut tier.blocks, work, team, |_, block| {
                let mut is_resting = vec![true; pattern.classes()];
                block
                    .links
                    .classes()
                    .for_each(|class| is_resting[class] = false);
                let resting =
                    (0..pattern.classes() as u32).filter(|&class| is_resting[class as usize]);
                append(block, &resting.collect::<Vec<_>>(), 1.0);
            });
            return Ok(());
        }
        let mut picks = vec![Vec::new(); tier.families.len()];
        tiers::share_out(&mut picks, work, team, |place, picks| {
            let mut cheapest = vec![Pick::NONE; depth * pattern.rows()];
            let children = tier.families[place].children.iter().enumerate();
            for (child, &Child { block, side }) in children.take_while(|_| stop.check().is_ok()) {
                let (links, own) = (
                    &tier.blocks[block].links,
                    layout.costs(last, &tier.items[block]),
                );
                with_scratch(pattern.classes(), |costs| {
                    price_block((pattern, links), own, prices, simd, costs);
                    links
                        .classes()
                        .for_each(|class| costs[class] = f64::INFINITY);
                    for (class, &reduced_cost) in costs.iter().enumerate() {
                        let (shared, face) = pattern.rows_of(side, class);
                        let pick = Pick {
                            reduced_cost,
                            column: (block as u32, class as u32),
                        };
                        for row in [shared, pattern.private_rows(child).start + face] {
                            pick.enter(&mut cheapest[row * depth..][..depth]);
                        }
                    }
                });
            }
            let found = cheapest.iter().filter(|pick| pick.reduced_cost.is_finite());
            *picks = found.map(|pick| pick.column).collect();
            picks.sort_unstable();
            picks.dedup();
        });
        tiers::share_out(&mut tier.blocks, work, team, |place, block| {
            let own = |side: &Side| {
                let picks = &picks[side.family];
                let first = picks.partition_point(|pick| (pick.0 as usize) < place);
                picks[first..]
                    .iter()
                    .take_while(|pick| pick.0 as usize == place)
            };
            let mut classes: Vec<u32> = block
                .links
                .sides()
                .iter()
                .flat_map(own)
                .map(|it| it.1)
                .collect();
            classes.sort_unstable();
            classes.dedup();
            append(block, &classes, 1.0);
        });
        self.context.check()
    }

    /// Whether no column rests.
    pub fn is_whole(&self) -> bool {
        self.working_columns() as f64 == self.layout.size().columns
    }

    pub fn working_lp(&self) -> Lp {
        let mut first_rows = vec![0];
        for tier in &self.tiers {
            first_rows.push(first_rows[first_rows.len() - 1] + tier.rows());
        }
        let (rows, columns) = (first_rows[self.tiers.len()], self.working_columns());
        let entries = self.layout.size().entries(columns as f64) as usize;
        let mut matrix = SparseMatrix::with_capacity(rows, columns, entries);
        let (mut cost, mut column) = (Vec::with_capacity(columns), Vec::new());
        for (index, tier) in self.tiers.iter().enumerate() {
            let pattern = &tier.pattern;
            for (place, block) in tier.blocks.iter().enumerate() {
                let costs = self.layout.costs(index, &tier.items[place]);
                for class in block.links.classes() {
                    for (side, parent) in block.links.sides().iter().enumerate() {
                        let first = first_rows[index] + parent.family * pattern.rows();
                        let (shared, face) = pattern.rows_of(side, class);
                        let private = pattern.private_rows(parent.child).start + face;
                        column.extend([shared, private].map(|row| (first + row, 1.0)));
                    }
                    if let Some(next) = self.tiers.get(index + 1) {
                        let first = first_rows[index + 1] + place * next.pattern.rows();
                        let own = next.pattern.parent_entries(class);
                        column.extend(own.map(|(row, entry)| (first + row, -entry)));
                    }
                    matrix.push_column(column.drain(..));
                    cost.push(self.layout.unit * costs.of(class));
                }
            }
        }
        let mut rhs = vec![0.0; rows];
        self.tiers[0]
            .pattern
            .parent_entries(0)
            .for_each(|(row, entry)| rhs[row] = entry);
        Lp {
            matrix,
            cost,
            offset: 0.0,
            column_lower: vec![0.0; columns],
            column_upper: vec![f64::INFINITY; columns],
            row_lower: rhs.clone(),
            row_upper: rhs,
        }
    }

    /// The current point, as one of the working LP.
    pub fn working_point(&self) -> Point {
        let blocks = self.tiers.iter().flat_map(|tier| &tier.blocks);
        let families = self.tiers.iter().flat_map(|tier| &tier.families);
        Point {
            x: blocks.flat_map(values).collect(),
            y: families
                .flat_map(|family| family.extra.duals())
                .map(|dual| self.layout.unit * dual)
                .collect(),
        }
    }

    /// Makes a point of the working LP the current one. First-order steps cannot follow.
    pub fn move_to(&mut self, point: &Point) {
        let (mut x, mut y) = (point.x.iter(), point.y.iter());
        for tier in &mut self.tiers {
            for block in &mut tier.blocks {
                (block.extra.anchor.iter_mut().zip(&mut x)).for_each(|(anchor, x)| *anchor = *x);
                block.trial.fill(0.0);
            }
            for family in &mut tier.families {
                (family.extra.anchor.iter_mut().zip(&mut y))
                    .for_each(|(anchor, y)| *anchor = y / self.layout.unit);
                family.trial.fill(0.0);
            }
        }
        self.measure();
    }
}
