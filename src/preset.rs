//! Whose rules the hybrid follows: ours, or the published ones.

/// A set of rules and constants for the hybrid.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub enum Preset {
    /// Our tuning.
    #[default]
    Fast,
    /// The method as Ghidini and Oliveira published it. It implies the hybrid.
    Paper(Paper),
}

/// The published method. The default is its standard version; change fields from there.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Paper {
    /// Departures from the standard version. Default: none.
    pub variants: Vec<Variant>,
    /// The first η of controlled Cholesky. Default: set by the density of A·Aᵀ.
    pub eta_start: Option<isize>,
    /// What η grows by after a slow solve, at least 1. Default: 10.
    pub eta_step: usize,
    /// The η from which a slow solve ends the first phase. Default: 10.
    pub eta_max: isize,
    /// The largest multiplier that [`Variant::IncompleteLu`] drops, below 1. Default: 1e-4.
    pub drop_tolerance: f64,
}

impl Default for Paper {
    fn default() -> Self {
        Self {
            variants: Vec::new(),
            eta_start: None,
            eta_step: 10,
            eta_max: 10,
            drop_tolerance: 1e-4,
        }
    }
}

impl Paper {
    pub(crate) fn has(&self, variant: Variant) -> bool {
        self.variants.contains(&variant)
    }
}

/// One departure from the paper's standard version.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Variant {
    /// The splitting preconditioner from the first iteration.
    SplittingOnly,
    /// No second LU: the factors that chose B also solve with it.
    NoRefactor,
    /// B is chosen afresh in every iteration.
    NewBasisEachIteration,
    /// No search for rows and columns with one entry, and no block triangular form.
    NoSingletons,
    /// No key columns, and so none of their components.
    NoKeyColumns,
    /// A matching screens each column before it is eliminated.
    Matching,
    /// The LU that chooses B drops small multipliers.
    IncompleteLu,
    /// Symbolically independent columns stay where they are in the order.
    NoIndependentReorder,
    /// The LU that chooses B never starts again, however much it fills in.
    NoFillReorder,
    /// The optimal adjustment algorithm runs just before the switch.
    OptimalAdjustment,
}
