//! Writing a file whole or not at all.

use std::fs::File;
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};

use tempfile::NamedTempFile;

use super::place::{self, Place};

/// A path that has been found writable, and that is replaced only by a complete file.
///
/// Make one before a long solve, so that a bad path shows at once. A name that ends in `.gz` or
/// `.bz2` is compressed. A device or a pipe is written directly. A link stays a link, and an old
/// file keeps its owner and permissions.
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
    place: Place,
    compression: Compression,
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
        let place = Place::of(path)?;
        if let Place::File(path) = &place {
            place::temporary(path)?;
        }
        Ok(Self { place, compression })
    }

    /// Lets `content` write to a temporary file, and moves that into place if all went well.
    pub fn write<T>(self, content: impl FnOnce(&mut dyn Write) -> io::Result<T>) -> io::Result<T> {
        match &self.place {
            // Opened anew, they would have a position of their own, and the two would overwrite
            // each other.
            Place::StandardOutput => self.fill(&mut io::stdout(), content),
            Place::StandardError => self.fill(&mut io::stderr(), content),
            Place::Stream(path) => {
                self.fill(&mut File::options().append(true).open(path)?, content)
            }
            Place::File(path) => {
                let mut draft = Pending { path, file: None };
                let result = self.fill(&mut draft, content)?;
                place::replace(path, draft.take()?).and(Ok(result))
            }
        }
    }

    /// Whether this is standard output, under a name such as `/dev/stdout`.
    pub fn is_standard_output(&self) -> bool {
        matches!(self.place, Place::StandardOutput)
    }

    fn fill<T>(
        &self,
        file: &mut dyn Write,
        content: impl FnOnce(&mut dyn Write) -> io::Result<T>,
    ) -> io::Result<T> {
        match self.compression {
            Compression::None => buffered(file, content),
            Compression::Gzip => {
                let mut encoder = flate2::write::GzEncoder::new(file, Default::default());
                let result = buffered(&mut encoder, content)?;
                encoder.finish()?.flush().and(Ok(result))
            }
            Compression::Bzip2 => {
                let mut encoder = bzip2::write::BzEncoder::new(file, Default::default());
                let result = buffered(&mut encoder, content)?;
                encoder.finish()?.flush().and(Ok(result))
            }
        }
    }
}

/// A temporary file that appears with its first bytes. Writers allocate before they write, so one
/// that runs out of memory leaves nothing behind.
struct Pending<'a> {
    path: &'a Path,
    file: Option<NamedTempFile>,
}

impl Pending<'_> {
    fn take(&mut self) -> io::Result<NamedTempFile> {
        let file = self.file.take();
        file.map_or_else(|| place::temporary(self.path), Ok)
    }
}

impl Write for Pending<'_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let file = self.take()?;
        self.file.insert(file).as_file().write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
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

fn extension(path: &Path) -> String {
    path.extension()
        .unwrap_or_default()
        .to_string_lossy()
        .to_ascii_lowercase()
}

/// The path less the extension of a compression.
pub(super) fn without_compression(path: &Path) -> PathBuf {
    match extension(path).as_str() {
        "gz" | "bz2" | "xz" | "zst" => path.with_extension(""),
        _ => path.to_owned(),
    }
}

/// The extension in lower case, looking past that of a compression.
pub(super) fn format_extension(path: &Path) -> String {
    extension(&without_compression(path))
}
