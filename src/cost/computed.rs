//! The size, memory and work of a QAP's relaxation whose columns are computed.

use super::first_order::step_work;

/// The bytes that each part of the relaxation takes.
struct Bytes {
    /// What a working column takes beside its links: five singles in the kernel, an anchor and a scale,
    /// and an eighth more as room to grow.
    column: f64,
    /// What a row takes: four singles in the kernel, an anchor, a scale, a residual and its last dual,
    /// and in double precision its price, a turned copy of that, a shift and the best dual.
    row: f64,
    /// The vectors' own headers, in a block and in a family.
    block_headers: f64,
    /// What a stored LP takes for each entry, with its form and the interior point method's vectors.
    stored_entry: f64,
}

const BYTES: Bytes = Bytes {
    column: 36.0,
    row: 68.0,
    block_headers: 700.0,
    stored_entry: 100.0,
};

/// A leg's evaluation and restart cost about as much as this many of its steps.
const STEPS_OF_UPKEEP: usize = 6;

/// The size of the tiers, counted without building them.
#[derive(Clone, Copy)]
pub(crate) struct Size {
    pub rows: f64,
    pub columns: f64,
    /// The columns of the last tier, which are the ones that can rest.
    last_columns: f64,
    blocks: f64,
    tiers: usize,
}

impl Size {
    /// For `classes[r]` classes of the tuples of r `items`.
    pub fn of(items: usize, classes: &[usize]) -> Self {
        let mut size = Self {
            rows: 0.0,
            columns: 0.0,
            last_columns: 0.0,
            blocks: 0.0,
            tiers: classes.len() - 1,
        };
        let mut parents = 1.0;
        for (shorter, counts) in classes.windows(2).enumerate() {
            let children = items - shorter;
            let blocks = parents * children as f64 / (shorter + 1) as f64;
            size.rows += parents * (counts[1] + children * counts[0]) as f64;
            size.last_columns = blocks * counts[1] as f64;
            size.columns += size.last_columns;
            size.blocks += blocks;
            parents = blocks;
        }
        size
    }

    /// The size for products of up to `tiers` placements, where nothing folds.
    pub fn unfolded(items: usize, tiers: usize) -> Self {
        let tuples = |length: usize| (0..length).map(|taken| items - taken).product();
        Self::of(
            items,
            &(0..=tiers.min(items)).map(tuples).collect::<Vec<_>>(),
        )
    }

    /// The working columns of all tiers, when the last has up to `per_row` for each row.
    pub fn working_columns(&self, per_row: f64) -> f64 {
        self.columns - self.last_columns + self.last_columns.min(per_row * self.rows)
    }

    /// The entries of so many working columns, or a few more. Each row has one of its parent.
    pub fn entries(&self, working_columns: f64) -> f64 {
        2.0 * self.tiers as f64 * working_columns + self.rows
    }

    pub fn bytes(&self, working_columns: f64) -> f64 {
        self.column_bytes() * working_columns
            + BYTES.row * self.rows
            + BYTES.block_headers * self.blocks
    }

    /// What the interior point method needs for so many working columns, before any factor.
    pub fn stored_bytes(&self, working_columns: f64) -> f64 {
        BYTES.stored_entry * self.entries(working_columns)
    }

    /// The working columns of the last tier for which `bytes` leave room.
    pub fn room_in(&self, bytes: f64) -> f64 {
        (bytes - self.bytes(self.working_columns(0.0))) / self.column_bytes()
    }

    fn column_bytes(&self) -> f64 {
        BYTES.column + 4.5 * self.tiers as f64
    }
}

/// Pricing every column once.
fn pricing_work(size: &Size) -> f64 {
    0.25 * size.tiers as f64 * size.columns + 2.0 * size.rows
}

/// Repairing the duals, which prices every column and passes over each twice more.
pub(crate) fn repair_work(size: &Size) -> f64 {
    2.0 * pricing_work(size)
}

pub(crate) fn leg_work(size: &Size, working_columns: f64, steps: usize) -> f64 {
    let step = step_work(
        (size.entries(working_columns) + working_columns) as usize,
        size.rows as usize,
    );
    (steps + STEPS_OF_UPKEEP) as f64 * step + pricing_work(size)
}
