//! The protocol's `key=value` options. Most are `solve`'s flags, and are parsed as those.

use std::error::Error;
use std::ffi::{OsStr, OsString};

use clap::Parser;
use clap::error::ContextKind;

use crate::Settings;
use crate::cli::Result;
use crate::cli::args::SettingArgs;

/// Each key, with the other spellings that AMPL's solvers have made usual, and its meaning.
const KEYS: [(&[&str], &str); 13] = [
    (
        &["crossover"],
        "1, the default: end at a vertex, and return its basis as sstatus",
    ),
    (&["fold"], "1, the default: fold symmetry in presolve"),
    (
        &["max_iterations", "maxiter"],
        "the most interior point iterations; default 1000",
    ),
    (
        &["memory_limit"],
        "the most that a factor may take, such as 8G",
    ),
    (
        &["method"],
        "auto, hybrid, direct, splitting, first-order or simplex",
    ),
    (&["outlev"], "1, the default: print the log"),
    (&["preset"], "fast, the default, or paper"),
    (&["presolve"], "1, the default: reduce the model first"),
    (
        &["rc"],
        "1: return reduced costs as the suffix rc, for Pyomo; default 0",
    ),
    (&["threads"], "default: all cores"),
    (
        &["time_limit", "timelim", "timelimit"],
        "seconds for the solve",
    ),
    (&["tolerance"], "relative feasibility and gap; default 1e-8"),
    (&["wantsol"], "ignored: STUB.sol is always written"),
];

pub struct Options {
    pub settings: Settings,
    pub log: bool,
    pub reduced_costs: bool,
}

#[derive(Parser)]
#[command(no_binary_name = true, args_override_self = true)]
struct Flags {
    #[command(flatten)]
    settings: SettingArgs,
}

pub fn list() -> String {
    KEYS.map(|(names, meaning)| format!("{:16}{meaning}", names[0]))
        .join("\n")
}

impl Options {
    /// The arguments come later than the environment's options, and so override them.
    pub fn parse(environment: &OsStr, arguments: &[OsString]) -> Result<Self> {
        let (mut crossover, mut fold, mut presolve, mut log, mut rc) =
            (true, true, true, true, false);
        let mut flags = Vec::new();
        for (given, value) in pairs(environment, arguments)? {
            let spelling = given.to_ascii_lowercase().replace('-', "_");
            let Some((names, _)) = KEYS.iter().find(|key| key.0.contains(&spelling.as_str()))
            else {
                return Err(format!(
                    "there is no option `{given}`: `splitlp -=` lists them"
                ));
            };
            let fault = |cause: String| format!("option {given}={value}: {cause}");
            let switch = match names[0] {
                "crossover" => &mut crossover,
                "fold" => &mut fold,
                "presolve" => &mut presolve,
                "outlev" => &mut log,
                "rc" => &mut rc,
                "wantsol" => continue,
                name => {
                    let flag = format!("--{}={value}", name.replace('_', "-"));
                    Flags::try_parse_from([&flag]).map_err(|error| fault(cause(&error)))?;
                    flags.push(flag);
                    continue;
                }
            };
            *switch = is_on(&value).ok_or_else(|| fault("expected 0 or 1".into()))?;
        }
        let flags = Flags::try_parse_from(flags).map_err(|error| cause(&error))?;
        let settings = Settings {
            crossover,
            fold,
            presolve,
            ..flags.settings.settings()?
        };
        settings.validate().map_err(|error| error.to_string())?;
        Ok(Self {
            settings,
            log,
            reduced_costs: rc,
        })
    }
}

/// AMPL allows `key=value`, `key = value` and `key value`. A value with spaces is in quotes, or is
/// the rest of an argument.
fn pairs(environment: &OsStr, arguments: &[OsString]) -> Result<Vec<(String, String)>> {
    let mut words: Vec<String> = Vec::new();
    for (at, part) in environment.to_string_lossy().split(['"', '\'']).enumerate() {
        match at % 2 {
            0 => words.extend(
                part.split(|c: char| c == '=' || c.is_whitespace())
                    .map(Into::into),
            ),
            _ => words.push(part.into()),
        }
    }
    for argument in arguments {
        words.extend(argument.to_string_lossy().splitn(2, '=').map(Into::into));
    }
    words.retain(|word| !word.is_empty());
    let pair = |pair: &[String]| match pair {
        [key, value] => Ok((key.clone(), value.clone())),
        _ => Err(format!("the option `{}` has no value", pair[0])),
    };
    words.chunks(2).map(pair).collect()
}

fn is_on(value: &str) -> Option<bool> {
    match value.to_ascii_lowercase().as_str() {
        "true" | "on" | "yes" => Some(true),
        "false" | "off" | "no" => Some(false),
        number => number.parse::<u8>().ok().map(|level| level > 0),
    }
}

/// What is wrong with a value, without clap's words on flags.
fn cause(error: &clap::Error) -> String {
    match (error.source(), error.get(ContextKind::ValidValue)) {
        (Some(cause), _) => cause.to_string(),
        (None, Some(choices)) => format!("expected one of {choices}"),
        (None, None) => error.kind().to_string(),
    }
}
