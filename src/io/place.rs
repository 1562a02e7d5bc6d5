//! Putting a finished file in the place of an old one, which keeps its owner, mode and links.

use std::fs::{self, File, Metadata};
use std::io::{self, Read, Seek, SeekFrom};
use std::path::{Path, PathBuf};

use tempfile::NamedTempFile;

/// As many as Linux follows.
const MAX_LINKS: usize = 40;

/// What a path leads to.
#[derive(Debug)]
pub(super) enum Place {
    StandardOutput,
    StandardError,
    /// A device, a pipe, or a descriptor that the shell opened: earlier content must stay.
    Stream(PathBuf),
    /// A regular file, which need not exist yet, with links followed.
    File(PathBuf),
}

impl Place {
    pub fn of(path: &Path) -> io::Result<Self> {
        let mut path = path.to_owned();
        for _ in 0..MAX_LINKS {
            if let Some(descriptor) = Self::descriptor(&path) {
                return fs::metadata(&path).and(Ok(descriptor));
            }
            match fs::read_link(&path) {
                Ok(target) => path = folder(&path).join(target),
                Err(_) => break,
            }
        }
        match fs::metadata(&path) {
            Ok(found) if found.is_dir() => Err(io::ErrorKind::IsADirectory.into()),
            Ok(found) if found.is_file() => {
                // Renaming would replace a write-protected file without complaint.
                File::options().write(true).open(&path)?;
                Ok(Self::File(path))
            }
            Ok(_) => Ok(Self::Stream(path)),
            Err(error) if error.kind() == io::ErrorKind::NotFound && names_a_file(&path) => {
                Ok(Self::File(path))
            }
            Err(error) => Err(error),
        }
    }

    fn descriptor(path: &Path) -> Option<Self> {
        let number = |folder| path.strip_prefix(folder).ok()?.to_str();
        let number = match path.to_str()? {
            "/dev/stdout" => "1",
            "/dev/stderr" => "2",
            _ => number("/dev/fd").or(number("/proc/self/fd"))?,
        };
        Some(match number.parse::<u32>().ok()? {
            1 => Self::StandardOutput,
            2 => Self::StandardError,
            _ => Self::Stream(path.to_owned()),
        })
    }
}

/// A file in which to prepare the one at `path`: beside it, unless only the file itself may be written.
pub(super) fn temporary(path: &Path) -> io::Result<NamedTempFile> {
    // Made by hand, since the crate's own files are private to their owner.
    let create = |path: &Path| {
        let mut options = File::options();
        options.read(true).write(true).create_new(true).open(path)
    };
    let mut builder = tempfile::Builder::new();
    match builder.prefix(".splitlp-").make_in(folder(path), create) {
        Err(_) if path.exists() => builder.tempfile(),
        Ok(file) if path.exists() => {
            let mode = fs::metadata(path)?.permissions();
            file.as_file().set_permissions(mode).and(Ok(file))
        }
        made => made,
    }
}

/// Renames `new` to `path`. Where that is not allowed, as in a sticky folder, or would change the
/// owner or cut a hard link, it copies the content instead.
pub(super) fn replace(path: &Path, new: NamedTempFile) -> io::Result<()> {
    new.as_file().sync_data()?;
    let Ok(old) = fs::metadata(path) else {
        return Ok(new.persist(path).map(drop)?);
    };
    let is_beside = new.path().parent() == std::path::absolute(folder(path)).ok().as_deref();
    if !(is_beside && take_identity(new.as_file(), &old)) {
        return overwrite(path, new.as_file());
    }
    let renamed = new.persist(path).map(drop);
    renamed.or_else(|refusal| overwrite(path, refusal.file.as_file()))
}

#[cfg(unix)]
fn take_identity(new: &File, old: &Metadata) -> bool {
    use std::os::unix::fs::{MetadataExt, fchown};
    old.nlink() == 1 && fchown(new, Some(old.uid()), Some(old.gid())).is_ok()
}

#[cfg(not(unix))]
fn take_identity(_: &File, _: &Metadata) -> bool {
    true
}

/// The part past the old end goes first, so that a full disk shows before anything old is lost.
fn overwrite(path: &Path, mut new: &File) -> io::Result<()> {
    let mut target = File::options().write(true).open(path)?;
    let (old_length, length) = (target.metadata()?.len(), new.metadata()?.len());
    let mut copy = |target: &mut File, start: u64, count: u64| {
        new.seek(SeekFrom::Start(start))?;
        target.seek(SeekFrom::Start(start))?;
        io::copy(&mut new.take(count), target)?;
        target.sync_data()
    };
    if let Err(error) = copy(&mut target, old_length, length.saturating_sub(old_length)) {
        return target.set_len(old_length).and(Err(error));
    }
    copy(&mut target, 0, old_length)?;
    target.set_len(length)
}

fn folder(path: &Path) -> &Path {
    let parent = path.parent().filter(|folder| folder != &Path::new(""));
    parent.unwrap_or(Path::new("."))
}

fn names_a_file(path: &Path) -> bool {
    path.file_name().is_some() && !path.to_string_lossy().ends_with(std::path::is_separator)
}
