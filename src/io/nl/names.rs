//! The names of an `.nl` file's rows and columns, which are in `STUB.row` and `STUB.col`.

use std::fs::File;
use std::io;
use std::path::Path;

use super::Header;
use crate::Model;
use crate::io::decode::decode;
use crate::io::error::{ReadError, Result, Warning};
use crate::io::lines::{Limits, Lines};
use crate::io::output_file::without_compression;
use crate::model::Names;

/// Names what it can. A list of the wrong length is left over from another model, and is not used.
pub(crate) fn read_names(path: &Path, header: &Header, model: &mut Model) -> Vec<Warning> {
    let mut warnings = Vec::new();
    // The rows' list may go on with the objectives.
    for (extension, names, count, more) in [
        ("row", &mut model.row_names, header.rows, header.objectives),
        ("col", &mut model.column_names, header.columns, 0),
    ] {
        let path = without_compression(path).with_extension(extension);
        let fault = match File::open(&path).map(|file| first_lines(file, count)) {
            Err(error) if error.kind() == io::ErrorKind::NotFound => continue,
            Err(error) => error.to_string(),
            Ok(Err(error)) => error.to_string(),
            Ok(Ok((list, length))) if length == count || length == count + more => {
                *names = list;
                continue;
            }
            Ok(Ok((_, length))) => format!("it has {length}, but the model needs {count}"),
        };
        let message = format!("the names in {} are not used: {fault}", path.display());
        warnings.push(Warning::new(None, message));
    }
    warnings
}

/// The first `count` lines, and the number of all.
fn first_lines(file: File, count: usize) -> Result<(Names, usize)> {
    let mut lines = Lines::new(decode(Box::new(file))?, Limits::STANDARD);
    let (mut names, mut length) = (Names::default(), 0);
    while let Some((_, line)) = lines.next()? {
        if length < count {
            names.try_push(line.trim()).map_err(ReadError::from)?;
        }
        length += 1;
    }
    Ok((names, length))
}
