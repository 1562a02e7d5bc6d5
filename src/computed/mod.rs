//! A QAP's relaxation whose columns are computed from the flows and distances, and never stored.
//!
//! It is a [`Source`] for the first-order method. Only the last tier is large, so only it has a working
//! set: the others hold all their columns. `docs/computed.md` describes the whole.

mod certify;
mod classes;
mod evaluate;
mod layout;
mod listing;
mod parameters;
mod prices;
mod restricted;
#[cfg(test)]
mod tests;
mod working_set;

use splitlp_kernels::halpern::Movement;
use splitlp_kernels::simd::Simd;
use splitlp_kernels::stop::Stopped;
use splitlp_kernels::tiers;

use crate::context::Context;
use crate::cost::computed::{Size, leg_work};
use crate::first_order::{Epochs, Evaluation, Source};
use certify::Best;
pub(crate) use certify::Certificate;
use evaluate::{ColumnSums, RowSums};
pub(crate) use layout::Layout;
pub(crate) use listing::Compact;
use parameters::TUNING;
use prices::Prices;

type Tier = tiers::Tier<Columns, Rows>;
type Block = tiers::Block<Columns>;
type Family = tiers::Family<Rows>;

/// What a block keeps beside the kernel's data. The kernel moves the difference from the anchor.
#[derive(Default)]
struct Columns {
    anchor: Vec<f64>,
    scale: Vec<f32>,
    sums: ColumnSums,
}

/// The same for a family.
#[derive(Default)]
struct Rows {
    anchor: Vec<f64>,
    scale: Vec<f32>,
    /// The kernel's trial duals at the last evaluation.
    current: Vec<f32>,
    /// The parent's term less the children's, at the current point.
    residual: Vec<f32>,
    sums: RowSums,
}

pub(crate) struct Computed<'a> {
    layout: &'a Layout,
    context: &'a Context<'a>,
    simd: Simd,
    tiers: Vec<Tier>,
    /// For each tier and family, the duals by which blocks were last priced.
    prices: Vec<Vec<Prices>>,
    /// The most working columns that a block of the last tier has memory for.
    room: usize,
    weight: f64,
    epoch_steps: usize,
    /// Over all tiers, at the current point.
    columns: ColumnSums,
    rows: RowSums,
    best: Option<Best>,
}

impl<'a> Computed<'a> {
    /// At the origin. The last tier may have up to `most_columns` working columns.
    pub fn new(
        layout: &'a Layout,
        most_columns: f64,
        context: &'a Context<'a>,
    ) -> Result<Self, Stopped> {
        let (mut tiers, mut prices) = (Vec::new(), Vec::new());
        for length in 1..=layout.folding.longest() {
            context.check()?;
            let mut tier = Tier::new(layout.folding.pattern(length), layout.items);
            let (rows, work) = (tier.pattern.rows(), tier.rows());
            tiers::share_out(&mut tier.families, work, &context.team, |_, family| {
                family.extra = Rows::at_origin(rows);
            });
            prices.push(
                tier.families
                    .iter()
                    .map(|_| Prices::new(&tier.pattern))
                    .collect(),
            );
            tiers.push(tier);
        }
        let (last, earlier) = tiers.split_last_mut().expect("a QAP has an item");
        for tier in earlier {
            let all: Vec<u32> = (0..tier.pattern.classes() as u32).collect();
            for block in &mut tier.blocks {
                working_set::append(block, &all, 1.0);
            }
        }
        Ok(Self {
            layout,
            context,
            simd: Simd::default(),
            room: (most_columns / last.blocks.len() as f64) as usize,
            tiers,
            prices,
            weight: 1.0,
            epoch_steps: 0,
            columns: ColumnSums::default(),
            rows: RowSums::default(),
            best: None,
        })
    }

    pub fn size(&self) -> Size {
        self.layout.size()
    }

    /// The unit of cost in which the primal weight is counted.
    pub fn unit(&self) -> f64 {
        self.layout.unit
    }

    /// The dual objective for the `duals` of the assignment rows, which alone have a right-hand side.
    fn dual_objective(&self, duals: &[f64]) -> f64 {
        let mut objective = [0.0];
        self.tiers[0].pattern.sum_for_parent(duals, &mut objective);
        objective[0]
    }

    pub fn working_columns(&self) -> usize {
        self.tiers.iter().map(Tier::columns).sum()
    }

    /// The value of x(facility, location) at the current point.
    pub fn share(&self, facility: usize, location: usize) -> f64 {
        let (outer, inner) = self.layout.outer_and_inner(facility, location);
        let (folding, block) = (&self.layout.folding, &self.tiers[0].blocks[outer]);
        let class = folding.class_of([inner]);
        // The tier holds all its classes in order, unless it is the last and has but one.
        let sum = (block.extra.anchor.get(class))
            .map_or(0.0, |&anchor| value(anchor, block.trial[class]));
        sum / folding.by_length[1].sizes[class]
    }
}

impl Rows {
    fn at_origin(count: usize) -> Self {
        Self {
            anchor: vec![0.0; count],
            scale: vec![1.0; count],
            current: vec![0.0; count],
            residual: vec![0.0; count],
            sums: RowSums::default(),
        }
    }

    /// The duals at the current point.
    #[inline(always)]
    fn duals(&self) -> impl Iterator<Item = f64> {
        (self.anchor.iter().zip(&self.current)).map(|(anchor, &change)| anchor + f64::from(change))
    }
}

/// A block's working columns at the current point.
#[inline(always)]
fn values(block: &Block) -> impl Iterator<Item = f64> {
    (block.extra.anchor.iter().zip(&block.trial)).map(|(&anchor, &change)| value(anchor, change))
}

/// The kernel's lower bounds are rounded away from zero, so a column that has reached its own comes out
/// as exactly zero.
#[inline(always)]
fn value(anchor: f64, change: f32) -> f64 {
    let value = anchor + f64::from(change);
    if value > 0.0 { value } else { 0.0 }
}

impl Source for Computed<'_> {
    /// Epochs are shorter than for a stored matrix, since only a restart drops columns from the working
    /// set, and the first sets are large.
    const EPOCHS: Epochs = Epochs {
        sufficient: 0.4,
        necessary: 0.8,
        longest: 0.2,
    };

    /// The weight is the size of y over that of x. A dual is about one cost whatever n is, while a
    /// block's values add up to one and so shrink as n grows. Folding adds up the values of a class and
    /// leaves its dual as it is, so it lowers the weight.
    fn first_weight(&self) -> f64 {
        TUNING.first_weight_per_item * self.layout.items as f64 / self.layout.folded().1
    }

    fn restart(&mut self, weight: f64, margin: f64) -> Result<(), Stopped> {
        (self.weight, self.epoch_steps) = (weight, 0);
        self.move_anchor();
        self.revise_working_set(margin, true)
    }

    fn widen(&mut self, margin: f64) -> Result<(), Stopped> {
        self.revise_working_set(margin, false)
    }

    fn take_steps(&mut self, count: usize) -> Result<f64, Stopped> {
        let Context { team, stop, .. } = self.context;
        let steps = self.epoch_steps..self.epoch_steps + count;
        let advanced = tiers::advance(&mut self.tiers, steps, self.simd, team, stop);
        if advanced.is_err() && self.epoch_steps == 1 {
            // An epoch's first step is never evaluated, so the current point is still the anchor.
            let blocks = self.tiers.iter_mut().flat_map(|tier| &mut tier.blocks);
            blocks.for_each(|block| block.trial.fill(0.0));
        }
        let Movement { primal, dual } = advanced?;
        self.epoch_steps += count;
        Ok((primal + dual).sqrt())
    }

    fn evaluate(&mut self) -> Evaluation {
        self.measure()
    }

    fn distances(&self) -> (f64, f64) {
        let (primal, dual) = (self.columns.squared_way, self.rows.squared_way);
        ((primal / self.weight).sqrt(), (dual * self.weight).sqrt())
    }

    fn leg_work(&self, count: usize) -> f64 {
        let size = self.layout.size();
        leg_work(&size, self.working_columns() as f64, count)
    }
}
