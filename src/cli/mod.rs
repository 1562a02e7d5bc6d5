//! Arguments, the log and reports: the only code that prints.

mod args;
mod charts;
mod console;
mod files;
mod flamegraph;
mod log;
mod report;
mod solve;
mod summary;

use std::process::ExitCode;

use clap::{CommandFactory, Parser};
use splitlp::Qap;
use splitlp::io::{Format, write_model_to};

use args::{Cli, Command, ConvertArgs, GenerateArgs};
use console::Console;
use files::Output;

/// What went wrong, as a sentence for the user.
type Result<T> = std::result::Result<T, String>;

/// The exit code for bad usage, or for input that cannot be read.
const BAD_INPUT: u8 = 2;

pub fn run() -> ExitCode {
    let outcome = match Cli::parse().command {
        Command::Solve(args) => solve::run(&args),
        Command::Convert(args) => convert(&args).map(|()| 0),
        Command::Generate(args) => generate(&args).map(|()| 0),
        Command::Completions { shell } => completions(shell).map(|()| 0),
    };
    ExitCode::from(outcome.unwrap_or_else(|message| {
        Console::new(true).error(message);
        BAD_INPUT
    }))
}

fn convert(args: &ConvertArgs) -> Result<()> {
    let format = match (args.to, Format::from_path(&args.output)) {
        (Some(format), _) | (None, Some(format @ (Format::Mps | Format::Lp))) => format,
        _ => {
            let name = args.output.display();
            return Err(format!(
                "{name}: end the name in .mps or .lp, or choose the format with --to"
            ));
        }
    };
    files::all_different([&args.input.file, &args.output])?;
    let output = Output::new(&args.output)?;
    let console = Console::new(args.quiet);
    let model = files::read(&args.input, &console)?.model;
    match output {
        // The model and the progress line could share a terminal.
        Output::Stdout => console.finish(),
        Output::File(..) => console.doing("writing"),
    }
    let warnings = output.write(|out| write_model_to(out, &model, format))?;
    for warning in warnings.into_iter().flatten() {
        console.warn(warning);
    }
    Ok(())
}

/// Writes QAPLIB data, or the relaxation if the name is that of a model file.
fn generate(args: &GenerateArgs) -> Result<()> {
    let output = Output::new(&args.output)?;
    let (rows, columns) = args.grid;
    let qap = Qap::grid(rows, columns, args.seed).map_err(|error| error.to_string())?;
    match Format::from_path(&args.output) {
        Some(format @ (Format::Mps | Format::Lp)) => {
            let model = qap
                .relax(args.relaxation.unwrap_or_default())
                .map_err(|error| error.to_string())?;
            output
                .write(|out| write_model_to(out, &model, format))
                .map(drop)
        }
        _ if args.relaxation.is_some() => {
            Err("--relaxation needs an output that ends in .mps or .lp".into())
        }
        _ => output.write(|out| write!(out, "{qap}")).map(drop),
    }
}

fn completions(shell: clap_complete::Shell) -> Result<()> {
    // The generator panics if a write fails, so it gets a buffer.
    let mut script = Vec::new();
    clap_complete::generate(shell, &mut Cli::command(), "splitlp", &mut script);
    Output::Stdout.write(|out| out.write_all(&script)).map(drop)
}
