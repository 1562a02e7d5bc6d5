//! The files that the command line names, where `-` is a standard stream.

use std::fs::{self, File};
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};
use std::time::Instant;

use splitlp::Model;
use splitlp::io::{Format, OutputFile, ReadOptions, read_model_from};

use super::Result;
use super::args::InputArgs;
use super::console::Console;

pub fn is_stream(path: &Path) -> bool {
    path.as_os_str() == "-"
}

pub struct Input {
    /// The file's name, for people.
    pub name: String,
    pub model: Model,
    pub seconds: f64,
}

/// Reads the model, and prints its warnings and its size.
pub fn read(args: &InputArgs, console: &Console) -> Result<Input> {
    let started = Instant::now();
    let mut options = ReadOptions::default();
    options.format = args.format;
    options.relaxation = args.relaxation.unwrap_or_default();
    let (name, loaded) = if is_stream(&args.file) {
        let source = console.reading(io::stdin().lock(), None);
        (
            "standard input".to_owned(),
            read_model_from(source, &options),
        )
    } else {
        let name = args.file.display().to_string();
        let file = File::open(&args.file).map_err(|error| format!("{name}: {error}"))?;
        let length = file
            .metadata()
            .ok()
            .map(|found| found.len())
            .filter(|&length| length > 0);
        (
            name,
            read_model_from(console.reading(file, length), &options),
        )
    };
    let loaded = loaded.map_err(|error| format!("{name}: {error}"))?;
    let seconds = started.elapsed().as_secs_f64();
    for warning in &loaded.warnings {
        console.warn(format_args!("{name}: {warning}"));
    }
    let model = loaded.model;
    console.log(format_args!(
        "Read {name} in {seconds:.2} s: {} rows, {} columns, {} entries",
        model.rows(),
        model.columns(),
        model.entries()
    ));
    if loaded.format == Format::Qaplib {
        console.log("This is the QAP's linear relaxation: its optimum is a lower bound");
    } else if args.relaxation.is_some() {
        console.warn(format_args!(
            "--relaxation has no effect, since {name} is not QAPLIB data"
        ));
    }
    Ok(Input {
        name,
        model,
        seconds,
    })
}

/// Refuses to let one output replace the input, which comes first, or another output.
pub fn all_different<'a>(paths: impl IntoIterator<Item = &'a PathBuf>) -> Result<()> {
    let mut seen = Vec::new();
    for path in paths.into_iter().filter(|path| !is_stream(path)) {
        let Some(real) = real_file(path) else {
            continue;
        };
        if seen.contains(&real) {
            return Err(format!(
                "{} is named twice, and would be overwritten",
                path.display()
            ));
        }
        seen.push(real);
    }
    Ok(())
}

/// The one name of a file that may not exist yet. None for a device, which can be shared.
fn real_file(path: &Path) -> Option<PathBuf> {
    if path.exists() {
        return fs::canonicalize(path).ok().filter(|real| real.is_file());
    }
    let path = std::path::absolute(path).ok()?;
    Some(
        fs::canonicalize(path.parent()?)
            .ok()?
            .join(path.file_name()?),
    )
}

/// Somewhere to write that has been checked beforehand.
pub enum Output {
    Stdout,
    File(PathBuf, OutputFile),
}

impl Output {
    pub fn new(path: &Path) -> Result<Self> {
        if is_stream(path) {
            return Ok(Self::Stdout);
        }
        let file = OutputFile::new(path).map_err(|error| cannot_write(path, &error))?;
        Ok(Self::File(path.to_owned(), file))
    }

    /// Gives `None` if the reader closed the pipe, as `head` does: that is no fault.
    pub fn write<T>(
        self,
        content: impl FnOnce(&mut dyn Write) -> io::Result<T>,
    ) -> Result<Option<T>> {
        let (path, result) = match self {
            Self::File(path, file) => (path, file.write(content)),
            Self::Stdout => {
                let mut out = BufWriter::new(io::stdout().lock());
                let result = content(&mut out).and_then(|value| out.flush().and(Ok(value)));
                ("standard output".into(), result)
            }
        };
        match result {
            Ok(value) => Ok(Some(value)),
            Err(error) if error.kind() == io::ErrorKind::BrokenPipe => Ok(None),
            Err(error) => Err(cannot_write(&path, &error)),
        }
    }
}

fn cannot_write(path: &Path, error: &io::Error) -> String {
    format!("cannot write {}: {error}", path.display())
}
