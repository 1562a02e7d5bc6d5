//! `splitlp solve`.

use std::io::{self, Write};
use std::ops::ControlFlow;
use std::path::Path;

use splitlp::io::{SolutionFormat, write_solution_to};
use splitlp::{Interrupt, Solution, Status};

use super::args::SolveArgs;
use super::console::Console;
use super::files::{self, Input, Output};
use super::flamegraph::Flamegraph;
use super::log::Log;
use super::{Result, report, summary};

/// The exit code when the solve ran but one of its outputs could not be written.
const NOT_SAVED: u8 = 1;
/// The shell's code for a program ended by Ctrl-C.
const KILLED: i32 = 130;

/// What an output holds.
#[derive(Clone, Copy)]
enum Content {
    Solution(SolutionFormat),
    Trace,
    Report,
    JsonSummary,
    PlainSummary,
}

/// Returns the exit code. All that can be wrong with the arguments is found before the solve.
pub fn run(args: &SolveArgs) -> Result<u8> {
    let settings = args.settings().map_err(String::from)?;
    settings.validate().map_err(|error| error.to_string())?;
    let outputs = outputs(args)?;
    let flamegraph = args
        .flamegraph
        .as_deref()
        .map(Flamegraph::new)
        .transpose()?;
    let console = Console::new(args.quiet);
    let input = files::read(&args.input, &console)?;

    stop_on_ctrl_c(settings.interrupt.clone(), &console);
    let mut log = Log::new(&console);
    let recording = flamegraph.map(Flamegraph::start).transpose()?;
    let solution = splitlp::solve_with(&input.model, &settings, |event| {
        log.event(event);
        ControlFlow::Continue(())
    })
    .map_err(|error| error.to_string())?;
    log.conclude(&solution);

    let mut code = exit_code(solution.status);
    let drawn = recording.map(|recording| recording.finish());
    let written = outputs.into_iter().map(|(output, content)| {
        output
            .write(|out| write(out, content, &input, &solution))
            .map(drop)
    });
    for message in drawn.into_iter().chain(written).filter_map(Result::err) {
        console.error(message);
        code = NOT_SAVED;
    }
    Ok(code)
}

fn outputs(args: &SolveArgs) -> Result<Vec<(Output, Content)>> {
    let mut wanted = Vec::new();
    if let Some(path) = &args.solution {
        wanted.push((
            path,
            Content::Solution(solution_format(path, args.solution_format)?),
        ));
    }
    wanted.extend(args.trace.iter().map(|path| (path, Content::Trace)));
    wanted.extend(args.report.iter().map(|path| (path, Content::Report)));
    let paths = wanted.iter().map(|(path, _)| *path).chain(&args.flamegraph);
    files::all_different([&args.input.file].into_iter().chain(paths.clone()))?;
    let on_stdout = paths.filter(|path| files::is_stream(path)).count();
    if on_stdout + usize::from(args.json) > 1 {
        return Err(
            "only one of --json, --solution, --trace, --report and --flamegraph can use standard output".into(),
        );
    }
    let open =
        |&(path, content): &(&std::path::PathBuf, Content)| Ok((Output::new(path)?, content));
    let mut outputs = wanted.iter().map(open).collect::<Result<Vec<_>>>()?;
    if args.json {
        outputs.push((Output::Stdout, Content::JsonSummary));
    } else if on_stdout == 0 {
        outputs.push((Output::Stdout, Content::PlainSummary));
    }
    Ok(outputs)
}

fn solution_format(path: &Path, chosen: Option<SolutionFormat>) -> Result<SolutionFormat> {
    let unnamed = path.extension().is_none().then_some(SolutionFormat::Json);
    chosen
        .or(SolutionFormat::from_path(path))
        .or(unnamed)
        .ok_or_else(|| {
            let name = path.display();
            format!("{name}: end the name in .json, .csv or .sol, or choose with --solution-format")
        })
}

fn write(
    out: &mut dyn Write,
    content: Content,
    input: &Input,
    solution: &Solution,
) -> io::Result<()> {
    match content {
        Content::Solution(format) => write_solution_to(out, &input.model, solution, format),
        Content::Trace => summary::trace(out, solution),
        Content::Report => report::write(out, input, solution),
        Content::JsonSummary => summary::json(out, input, solution),
        Content::PlainSummary => summary::plain(out, solution),
    }
}

/// The first Ctrl-C ends the solve with its best point; the second ends the program.
fn stop_on_ctrl_c(interrupt: Interrupt, console: &Console) {
    let mut pressed = false;
    let installed = ctrlc::set_handler(move || {
        if std::mem::replace(&mut pressed, true) {
            std::process::exit(KILLED);
        }
        interrupt.trigger();
    });
    if let Err(error) = installed {
        console.warn(format_args!("Ctrl-C will not keep the best point: {error}"));
    }
}

fn exit_code(status: Status) -> u8 {
    match status {
        Status::Optimal => 0,
        Status::Infeasible => 3,
        Status::Unbounded => 4,
        Status::TimeLimit | Status::IterationLimit | Status::MemoryLimit | Status::Interrupted => 5,
        _ => 6,
    }
}
