//! Files: their names in errors, whether one fits in memory, and writing one whole or not at all.

use std::fs::{self, File};
use std::io::{self, Write};
use std::path::Path;

use crate::error::{Error, Result};
use crate::memory;
use crate::text::{harmless, memory_text};

pub(crate) fn name_of(path: &Path) -> String {
    harmless(&path.display().to_string())
}

pub(crate) fn cannot_read(path: &Path, cause: &io::Error) -> Error {
    Error::input(format!("cannot read {}: {cause}", name_of(path)))
}

/// Refuses to read a file whose content would not fit in memory. Reading comes before any job and its limits.
pub(crate) fn admit_file(name: &str, bytes: f64) -> Result<()> {
    if bytes <= memory::available() {
        return Ok(());
    }
    let (needed, available) = (memory_text(bytes), memory_text(memory::available()));
    Err(Error::limit(format!("reading {} needs about {needed}, and {available} is available", harmless(name))))
}

/// Whether both paths lead to one regular file, through links of either kind.
pub(crate) fn is_same_file(first: &Path, second: &Path) -> bool {
    first.is_file() && second.is_file() && same_file::is_same_file(first, second).unwrap_or(false)
}

/// Writes beside the target and renames, so a failure leaves the old file as it was.
pub(crate) fn write_whole(path: &Path, bytes: &[u8]) -> Result<()> {
    replace(path, bytes).map_err(|cause| {
        // The temporary file's name would only confuse.
        let cause = cause.to_string();
        Error::input(format!("cannot write {}: {}", name_of(path), cause.split(" at path ").next().unwrap_or(&cause)))
    })
}

fn replace(path: &Path, bytes: &[u8]) -> io::Result<()> {
    let old = fs::metadata(path).ok();
    if old.as_ref().is_some_and(|old| !old.is_file()) {
        // A device or a pipe cannot be replaced, and a closed pipe is no fault.
        return fs::write(path, bytes).or_else(|e| if e.kind() == io::ErrorKind::BrokenPipe { Ok(()) } else { Err(e) });
    }
    if old.is_some() {
        fs::OpenOptions::new().append(true).open(path)?;
    }
    let target = fs::canonicalize(path).unwrap_or_else(|_| path.to_owned());
    let folder = target.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."));
    let fill = |mut file: &File| {
        file.write_all(bytes)?;
        old.as_ref().map_or(Ok(()), |old| file.set_permissions(old.permissions()))?;
        file.sync_all()
    };
    let mut drafts = tempfile::Builder::new();
    drafts.prefix(".cellsum-");

    // A file without a name vanishes with the process, whatever ends that. Not every file system has such files.
    #[cfg(target_os = "linux")]
    {
        use std::os::fd::AsRawFd;

        use rustix::fs::{AtFlags, CWD, Mode, OFlags, linkat, open};

        if let Ok(file) = open(folder, OFlags::TMPFILE | OFlags::WRONLY | OFlags::CLOEXEC, Mode::from(0o666)) {
            let file = File::from(file);
            fill(&file)?;
            let handle = format!("/proc/self/fd/{}", file.as_raw_fd());
            let name = |path: &Path| Ok(linkat(CWD, &handle, CWD, path, AtFlags::SYMLINK_FOLLOW)?);
            if let Ok(draft) = drafts.make_in(folder, name) {
                return draft.persist(target).map_err(|failure| failure.error);
            }
        }
    }
    let draft = drafts.make_in(folder, |path| File::create_new(path))?;
    fill(draft.as_file())?;
    draft.persist(target).map(drop).map_err(|failure| failure.error)
}

pub(crate) fn has_extension(path: impl AsRef<Path>, extension: &str) -> bool {
    path.as_ref().extension().is_some_and(|own| own.eq_ignore_ascii_case(extension))
}
