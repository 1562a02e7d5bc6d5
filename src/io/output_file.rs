//! Writing a file whole or not at all.

use std::fs::{self, File};
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};

use tempfile::NamedTempFile;

/// A path that has been found writable, and that is replaced only by a complete file.
///
/// Make one before a long solve, so that a bad path shows at once. A name that ends in `.gz` or
/// `.bz2` is compressed. A device or a pipe is written directly.
///
/// ```
/// use splitlp::io::OutputFile;
///
/// # let folder = tempfile::tempdir()?;
/// # let path = folder.path().join("note.txt");
/// let file = OutputFile::new(&path)?;
/// assert!(!path.exists());
/// file.write(|out| writeln!(out, "done"))?;
/// assert_eq!(std::fs::read_to_string(&path)?, "done\n");
/// # Ok::<(), std::io::Error>(())
/// ```
#[derive(Debug)]
pub struct OutputFile {
    /// With links followed, so that a link stays a link.
    path: PathBuf,
    compression: Compression,
    is_stream: bool,
}

#[derive(Clone, Copy, Debug)]
enum Compression {
    None,
    Gzip,
    Bzip2,
}

impl OutputFile {
    /// Checks that `path` can be written, and leaves it as it is.
    pub fn new(path: impl AsRef<Path>) -> io::Result<Self> {
        let path = path.as_ref();
        let compression = match extension(path).as_str() {
            "gz" => Compression::Gzip,
            "bz2" => Compression::Bzip2,
            "xz" | "zst" | "zip" => {
                let cause = "output can be compressed as .gz or .bz2 only";
                return Err(io::Error::new(io::ErrorKind::Unsupported, cause));
            }
            _ => Compression::None,
        };
        let mut file = Self {
            path: path.to_owned(),
            compression,
            is_stream: false,
        };
        match fs::metadata(path) {
            Ok(found) if found.is_dir() => return Err(io::ErrorKind::IsADirectory.into()),
            Ok(found) if found.is_file() && !names_a_descriptor(path) => {
                // Renaming would replace a write-protected file without complaint.
                File::options().append(true).open(path)?;
                file.path = fs::canonicalize(path)?;
            }
            Ok(_) => file.is_stream = true,
            Err(error) if error.kind() != io::ErrorKind::NotFound => return Err(error),
            Err(error) if !names_a_file(path) => return Err(error),
            Err(_) => {}
        }
        if !file.is_stream {
            file.temporary()?;
        }
        Ok(file)
    }

    /// Lets `content` write to a temporary file, and renames that into place if all went well.
    pub fn write<T>(self, content: impl FnOnce(&mut dyn Write) -> io::Result<T>) -> io::Result<T> {
        if self.is_stream {
            return self.fill(&File::options().append(true).open(&self.path)?, content);
        }
        let temporary = self.temporary()?;
        if let Ok(old) = fs::metadata(&self.path) {
            temporary.as_file().set_permissions(old.permissions())?;
        }
        let result = self.fill(temporary.as_file(), content)?;
        temporary.as_file().sync_data()?;
        temporary.persist(&self.path)?;
        Ok(result)
    }

    fn temporary(&self) -> io::Result<NamedTempFile> {
        let folder = self.path.parent().filter(|folder| folder != &Path::new(""));
        // Made by hand, since the crate's own files are private to their owner.
        tempfile::Builder::new()
            .prefix(".splitlp-")
            .make_in(folder.unwrap_or(Path::new(".")), |path| {
                File::create_new(path)
            })
    }

    fn fill<T>(
        &self,
        mut file: &File,
        content: impl FnOnce(&mut dyn Write) -> io::Result<T>,
    ) -> io::Result<T> {
        match self.compression {
            Compression::None => buffered(&mut file, content),
            Compression::Gzip => {
                let mut encoder = flate2::write::GzEncoder::new(file, Default::default());
                let result = buffered(&mut encoder, content)?;
                encoder.finish().and(Ok(result))
            }
            Compression::Bzip2 => {
                let mut encoder = bzip2::write::BzEncoder::new(file, Default::default());
                let result = buffered(&mut encoder, content)?;
                encoder.finish().and(Ok(result))
            }
        }
    }
}

/// Runs `content` on a buffer in front of `out`, and flushes it.
pub(super) fn buffered<T>(
    out: &mut dyn Write,
    content: impl FnOnce(&mut dyn Write) -> io::Result<T>,
) -> io::Result<T> {
    let mut out = BufWriter::with_capacity(1 << 16, out);
    let result = content(&mut out)?;
    out.flush().and(Ok(result))
}

/// The shell may have sent `/dev/stdout` to a file, whose earlier content must stay.
fn names_a_descriptor(path: &Path) -> bool {
    let places = ["/dev/stdout", "/dev/stderr", "/dev/fd", "/proc/self/fd"];
    places.iter().any(|place| path.starts_with(place))
}

fn names_a_file(path: &Path) -> bool {
    path.file_name().is_some() && !path.to_string_lossy().ends_with(std::path::is_separator)
}

fn extension(path: &Path) -> String {
    path.extension()
        .unwrap_or_default()
        .to_string_lossy()
        .to_ascii_lowercase()
}

/// The extension in lower case, looking past that of a compression.
pub(super) fn format_extension(path: &Path) -> String {
    match extension(path).as_str() {
        "gz" | "bz2" | "xz" | "zst" => extension(&path.with_extension("")),
        other => other.into(),
    }
}
