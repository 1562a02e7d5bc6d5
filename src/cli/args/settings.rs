//! The flags that become the solver's settings.

use std::time::Duration;

use clap::Args;

use super::values::{Choices, bytes, one_of, seconds};
use crate::{Method, Paper, Preset, Settings, Variant};

#[derive(Args)]
pub struct SettingArgs {
    /// Relative feasibility and gap, on the model as given [default: 1e-8]
    #[arg(
        long,
        help_heading = "Limits",
        value_name = "T",
        allow_hyphen_values = true
    )]
    tolerance: Option<f64>,
    /// Stop after this many seconds, with the best point so far
    #[arg(long, help_heading = "Limits", value_name = "S", value_parser = seconds)]
    time_limit: Option<Duration>,
    /// Stop after this many interior point iterations [default: 1000]
    #[arg(long, help_heading = "Limits", value_name = "N")]
    max_iterations: Option<usize>,
    /// The most that a factor or a QAP's relaxation may take, such as 512M or 8G [default: the memory available]
    #[arg(long, help_heading = "Limits", value_name = "SIZE", value_parser = bytes)]
    memory_limit: Option<u64>,
    /// For QAPLIB data, stop as soon as the bound proves the assignment optimal
    #[arg(long, help_heading = "Limits")]
    stop_at_proof: bool,
    /// Threads to use [default: one for each physical core]
    #[arg(long, help_heading = "Limits", value_name = "N")]
    threads: Option<usize>,

    /// How the model is solved [default: auto]
    ///
    /// auto: a race between the methods, by counted work. hybrid: interior point, by PCG under the
    /// diagonal or a thinned factor, and then under the splitting preconditioner. splitting: that
    /// preconditioner from the first iteration. direct: interior point, by supernodal Cholesky.
    /// first-order: Halpern steps, with no factor. simplex: the simplex method alone.
    #[arg(long, help_heading = "Research", value_parser = one_of(METHODS))]
    method: Option<Method>,
    /// fast: our tuning. paper: the published rules and constants, always with the hybrid [default: fast]
    #[arg(long, help_heading = "Research", value_name = "NAME", value_parser = one_of(&[("fast", false), ("paper", true)]))]
    preset: Option<bool>,
    /// One departure from the paper's standard version; repeatable, and implies --preset paper
    #[arg(long, help_heading = "Research", value_name = "NAME", value_parser = one_of(VARIANTS))]
    variant: Vec<Variant>,
    /// The first η of the paper's controlled Cholesky [default: set by the density of A·Aᵀ]
    #[arg(long, help_heading = "Research", value_name = "N")]
    eta_start: Option<isize>,
    /// What η grows by after a slow solve [default: 10]
    #[arg(long, help_heading = "Research", value_name = "N")]
    eta_step: Option<usize>,
    /// The η from which a slow solve ends the first phase [default: 10]
    #[arg(long, help_heading = "Research", value_name = "N")]
    eta_max: Option<isize>,
    /// The largest multiplier that the variant incomplete-lu drops [default: 1e-4]
    #[arg(long, help_heading = "Research", value_name = "T")]
    drop_tolerance: Option<f64>,
    /// Solve the model as it is, without reductions
    #[arg(long, help_heading = "Research")]
    no_presolve: bool,
    /// Presolve, but do not fold symmetry
    #[arg(long, help_heading = "Research")]
    no_fold: bool,
}

impl SettingArgs {
    fn preset(&self) -> Result<Preset, &'static str> {
        let mut paper = Paper {
            variants: self.variant.clone(),
            eta_start: self.eta_start,
            ..Paper::default()
        };
        paper.eta_step = self.eta_step.unwrap_or(paper.eta_step);
        paper.eta_max = self.eta_max.unwrap_or(paper.eta_max);
        paper.drop_tolerance = self.drop_tolerance.unwrap_or(paper.drop_tolerance);
        let numbers = [
            self.eta_start.is_some(),
            self.eta_step.is_some(),
            self.eta_max.is_some(),
            self.drop_tolerance.is_some(),
        ];
        match (
            self.preset,
            !self.variant.is_empty() || numbers.contains(&true),
        ) {
            (Some(false), true) => {
                Err("--variant, --eta-* and --drop-tolerance belong to --preset paper, not fast")
            }
            (Some(true), _) | (None, true) => Ok(Preset::Paper(paper)),
            (_, false) => Ok(Preset::Fast),
        }
    }

    pub fn settings(&self) -> Result<Settings, &'static str> {
        let mut settings = Settings {
            preset: self.preset()?,
            ..Settings::default()
        };
        settings.method = self.method.unwrap_or(settings.method);
        settings.tolerance = self.tolerance.unwrap_or(settings.tolerance);
        settings.max_iterations = self.max_iterations.unwrap_or(settings.max_iterations);
        settings.threads = self.threads;
        settings.time_limit = self.time_limit;
        settings.memory_limit = self.memory_limit;
        settings.stop_at_proof = self.stop_at_proof;
        settings.presolve = !self.no_presolve;
        settings.fold = !self.no_fold;
        Ok(settings)
    }
}

const METHODS: Choices<Method> = &[
    ("auto", Method::Auto),
    ("hybrid", Method::Hybrid),
    ("direct", Method::Direct),
    ("splitting", Method::Splitting),
    ("first-order", Method::FirstOrder),
    ("simplex", Method::Simplex),
];

const VARIANTS: Choices<Variant> = &[
    ("splitting-only", Variant::SplittingOnly),
    ("no-refactor", Variant::NoRefactor),
    ("new-basis-each-iteration", Variant::NewBasisEachIteration),
    ("no-singletons", Variant::NoSingletons),
    ("no-key-columns", Variant::NoKeyColumns),
    ("matching", Variant::Matching),
    ("incomplete-lu", Variant::IncompleteLu),
    ("no-independent-reorder", Variant::NoIndependentReorder),
    ("no-fill-reorder", Variant::NoFillReorder),
    ("optimal-adjustment", Variant::OptimalAdjustment),
];
