//! The command line's grammar and help.

use std::path::PathBuf;
use std::sync::LazyLock;
use std::time::Duration;

use clap::builder::{PossibleValuesParser, TypedValueParser};
use clap::{Args, Parser, Subcommand};
use splitlp::io::{Format, SolutionFormat};
use splitlp::{Method, Paper, Preset, Relaxation, Settings, Variant};

const EXAMPLES: &str = "\
Examples:
  splitlp solve model.mps.gz --solution answer.csv
  splitlp solve nug12.dat --report nug12.html
  splitlp generate 3x4 | splitlp solve -
  splitlp convert model.lp model.mps";

const SOLVE_EXAMPLES: &str = "\
Examples:
  splitlp solve model.lp --solution answer.csv          values and duals for a spreadsheet
  splitlp solve model.mps.gz --json --quiet             one line of JSON for a script
  splitlp solve nug15.dat --time-limit 600              a lower bound on a QAP
  splitlp solve nug15.dat --method hybrid --report r.html   see how the method converges

Exit codes:
  0 optimal      2 bad usage or input    4 unbounded             6 numerical trouble
  1 not saved    3 infeasible            5 a limit, or Ctrl-C";

const CONVERT_EXAMPLES: &str = "\
Examples:
  splitlp convert model.mps.bz2 model.lp
  splitlp convert scr15.dat scr15.mps.gz --relaxation padberg-rijal
  splitlp convert model.lp - --to mps";

const GENERATE_EXAMPLES: &str = "\
Examples:
  splitlp generate 3x5 grid15.dat
  splitlp generate 20 --seed 7 | splitlp solve -";

const COMPLETIONS_EXAMPLES: &str = "\
Examples:
  source <(splitlp completions bash)
  splitlp completions fish > ~/.config/fish/completions/splitlp.fish";

pub static VERSION: LazyLock<String> =
    LazyLock::new(|| format!("{} ({})", env!("CARGO_PKG_VERSION"), splitlp::build_info()));

/// An interior point solver for linear programs, made for very large QAP relaxations
#[derive(Parser)]
#[command(name = "splitlp", version = VERSION.as_str(), after_help = EXAMPLES)]
pub struct Cli {
    #[command(subcommand)]
    pub command: Command,
}

#[derive(Subcommand)]
pub enum Command {
    /// Solve a linear program, or the relaxation of a QAP
    #[command(after_help = SOLVE_EXAMPLES)]
    Solve(Box<SolveArgs>),
    /// Write a model as MPS or CPLEX LP
    #[command(after_help = CONVERT_EXAMPLES)]
    Convert(ConvertArgs),
    /// Write a random QAP on a grid, as QAPLIB data
    #[command(after_help = GENERATE_EXAMPLES)]
    Generate(GenerateArgs),
    /// Print a completion script for a shell
    #[command(after_help = COMPLETIONS_EXAMPLES)]
    Completions {
        /// The shell to complete for
        shell: clap_complete::Shell,
    },
}

#[derive(Args)]
pub struct InputArgs {
    /// MPS, CPLEX LP or QAPLIB data, plain or compressed; - is standard input
    pub file: PathBuf,
    /// The format of FILE [default: found from its content]
    #[arg(long, help_heading = "Input", ignore_case = true, value_parser = one_of(&[("mps", Format::Mps), ("lp", Format::Lp), ("qaplib", Format::Qaplib)]))]
    pub format: Option<Format>,
    /// The LP to build from QAPLIB data [default: adams-johnson]
    #[arg(long, help_heading = "Input", value_name = "FORM", value_parser = one_of(RELAXATIONS))]
    pub relaxation: Option<Relaxation>,
}

#[derive(Args)]
#[command(allow_negative_numbers = true, args_override_self = true)]
pub struct SolveArgs {
    #[command(flatten)]
    pub input: InputArgs,

    /// Write the solution: .json, .csv, or .sol for the format of HiGHS
    #[arg(long, help_heading = "Output", value_name = "PATH")]
    pub solution: Option<PathBuf>,
    /// The format of the solution, whatever its name
    #[arg(long, help_heading = "Output", value_name = "FORMAT", requires = "solution", value_parser = one_of(SOLUTION_FORMATS))]
    pub solution_format: Option<SolutionFormat>,
    /// Write a web page that shows how the solve went
    #[arg(long, help_heading = "Output", value_name = "PATH")]
    pub report: Option<PathBuf>,
    /// Print the summary as JSON, and nothing else, on standard output
    #[arg(long, help_heading = "Output")]
    pub json: bool,
    /// No progress log; warnings and errors still appear
    #[arg(long, short, help_heading = "Output")]
    pub quiet: bool,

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
    /// The most that a factor may take, such as 512M or 8G [default: the memory available]
    #[arg(long, help_heading = "Limits", value_name = "SIZE", value_parser = bytes)]
    memory_limit: Option<u64>,
    /// Threads to use [default: all cores]
    #[arg(long, help_heading = "Limits", value_name = "N")]
    threads: Option<usize>,

    /// How Newton systems are solved [default: auto]
    ///
    /// auto: whichever is predicted faster and fits in memory. hybrid: PCG under controlled
    /// Cholesky, then under the splitting preconditioner. direct: supernodal Cholesky. splitting:
    /// that preconditioner from the first iteration.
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
    /// Write each iteration's figures as CSV
    #[arg(long, help_heading = "Research", value_name = "PATH")]
    pub trace: Option<PathBuf>,
    /// Draw where the solve spends its CPU time, as SVG; needs the cargo feature `profile`
    #[arg(long, help_heading = "Research", value_name = "PATH")]
    pub flamegraph: Option<PathBuf>,
}

impl SolveArgs {
    fn preset(&self) -> Result<Preset, &'static str> {
        let mut paper = Paper::default();
        paper.variants.clone_from(&self.variant);
        paper.eta_start = self.eta_start;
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
        let mut settings = Settings::default();
        settings.preset = self.preset()?;
        settings.method = self.method.unwrap_or(settings.method);
        settings.tolerance = self.tolerance.unwrap_or(settings.tolerance);
        settings.max_iterations = self.max_iterations.unwrap_or(settings.max_iterations);
        settings.threads = self.threads;
        settings.time_limit = self.time_limit;
        settings.memory_limit = self.memory_limit;
        settings.presolve = !self.no_presolve;
        Ok(settings)
    }
}

#[derive(Args)]
pub struct ConvertArgs {
    #[command(flatten)]
    pub input: InputArgs,
    /// Ends in .mps or .lp, and then .gz or .bz2 if wanted; - is standard output
    pub output: PathBuf,
    /// The format to write, whatever the name
    #[arg(long, value_name = "FORMAT", ignore_case = true, value_parser = one_of(&[("mps", Format::Mps), ("lp", Format::Lp)]))]
    pub to: Option<Format>,
    /// No progress log; warnings and errors still appear
    #[arg(long, short)]
    pub quiet: bool,
}

#[derive(Args)]
pub struct GenerateArgs {
    /// The grid, such as 3x5, or a number of facilities for the squarest grid of that many
    #[arg(value_name = "SIZE", value_parser = grid)]
    pub grid: (usize, usize),
    /// Where to write; a name that ends in .mps or .lp gets the relaxation
    #[arg(default_value = "-")]
    pub output: PathBuf,
    /// The same seed gives the same problem
    #[arg(long, default_value_t = 1, value_name = "N")]
    pub seed: u64,
    /// The LP to write to an .mps or .lp file [default: adams-johnson]
    #[arg(long, value_name = "FORM", value_parser = one_of(RELAXATIONS))]
    pub relaxation: Option<Relaxation>,
}

type Choices<T> = &'static [(&'static str, T)];

const METHODS: Choices<Method> = &[
    ("auto", Method::Auto),
    ("hybrid", Method::Hybrid),
    ("direct", Method::Direct),
    ("splitting", Method::Splitting),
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

const RELAXATIONS: Choices<Relaxation> = &[
    ("adams-johnson", Relaxation::AdamsJohnson),
    ("padberg-rijal", Relaxation::PadbergRijal),
];

const SOLUTION_FORMATS: Choices<SolutionFormat> = &[
    ("json", SolutionFormat::Json),
    ("csv", SolutionFormat::Csv),
    ("highs", SolutionFormat::Highs),
];

/// Parses a library enum by name, so that the library need not know of clap.
fn one_of<T: Copy + Send + Sync>(choices: Choices<T>) -> impl TypedValueParser<Value = T> {
    PossibleValuesParser::new(choices.iter().map(|choice| choice.0)).try_map(move |word| {
        let found = choices
            .iter()
            .find(|choice| choice.0.eq_ignore_ascii_case(&word));
        found.map(|choice| choice.1).ok_or("not one of the choices")
    })
}

fn seconds(text: &str) -> Result<Duration, &'static str> {
    match text.parse::<f64>() {
        Ok(seconds) if seconds >= 0.0 => {
            Ok(Duration::try_from_secs_f64(seconds).unwrap_or(Duration::MAX))
        }
        _ => Err("expected a number of seconds, 0 or more"),
    }
}

/// K, M, G and T are powers of 1024, with or without a B or iB after them.
fn bytes(text: &str) -> Result<u64, &'static str> {
    let text = text.trim().to_ascii_lowercase();
    let number = text.trim_end_matches(char::is_alphabetic);
    let power = match &text[number.len()..] {
        "" | "b" => 0,
        "k" | "kb" | "kib" => 1,
        "m" | "mb" | "mib" => 2,
        "g" | "gb" | "gib" => 3,
        "t" | "tb" | "tib" => 4,
        _ => return Err("expected a size such as 512M or 8G"),
    };
    match number.trim().parse::<f64>() {
        Ok(number) if number > 0.0 => Ok((number * 1024f64.powi(power)).ceil() as u64),
        _ => Err("expected a size above 0, such as 512M or 8G"),
    }
}

fn grid(text: &str) -> Result<(usize, usize), &'static str> {
    let count = |word: &str| match word.parse::<u32>() {
        Ok(count @ 1..) => Ok(count as usize),
        _ => Err("expected a grid such as 3x5, or a number of facilities"),
    };
    if let Some((rows, columns)) = text.split_once(['x', 'X']) {
        return Ok((count(rows)?, count(columns)?));
    }
    let size = count(text)?;
    let rows = (1..=size.isqrt())
        .rfind(|&rows| size.is_multiple_of(rows))
        .unwrap_or(1);
    Ok((rows, size / rows))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn sizes_take_units() {
        assert_eq!(bytes("1.5 GiB"), Ok(3 << 29));
        assert_eq!(bytes("512m"), Ok(512 << 20));
        assert_eq!(bytes("1e3"), Ok(1000));
        assert!(
            ["", "0", "-1G", "G", "1,5G", "nan", "3 apples"]
                .iter()
                .all(|text| bytes(text).is_err())
        );
    }

    #[test]
    fn a_count_becomes_the_squarest_grid() {
        assert_eq!(
            [grid("12"), grid("7"), grid("2x9")],
            [Ok((3, 4)), Ok((1, 7)), Ok((2, 9))]
        );
    }
}
