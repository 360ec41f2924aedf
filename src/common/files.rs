//! Files: their names in errors, whether one fits in memory, and writing one whole or not at all.

use std::fs::{self, File};
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use same_file::Handle;

use super::memory;
use super::text::{harmless, memory_text};
use crate::common::error::{Error, Result};

/// As many as Linux follows.
const MOST_LINKS: usize = 40;

/// Writes a whole file. It is called again if the first draft cannot be given a name.
type Content<'a> = &'a dyn Fn(&mut dyn Write) -> io::Result<()>;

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

/// Writes beside the target and renames, so a failure leaves the old file as it was. A stream is appended to.
pub(crate) fn write_whole(path: &Path, bytes: &[u8]) -> Result<()> {
    write_streamed(path, &|file| file.write_all(bytes))
}

/// The same, for content that is made while it is written. An [`Error`] within its own is passed on.
pub(crate) fn write_streamed(path: &Path, content: Content<'_>) -> Result<()> {
    // A closed pipe is no fault.
    let Some(cause) = write(path, content).err().filter(|cause| cause.kind() != io::ErrorKind::BrokenPipe) else {
        return Ok(());
    };
    Err(cause.downcast().unwrap_or_else(|cause| {
        // The temporary file's name would only confuse.
        let cause = cause.to_string();
        Error::input(format!("cannot write {}: {}", name_of(path), cause.split(" at path ").next().unwrap_or(&cause)))
    }))
}

fn write(path: &Path, content: Content<'_>) -> io::Result<()> {
    let old = fs::metadata(path).ok();
    let open = || fs::OpenOptions::new().append(true).open(path);
    if old.as_ref().is_some_and(|old| !old.is_file()) {
        return content(&mut open()?);
    }
    if old.is_some() {
        // Whoever has opened the file for this process would go on writing to the one that was replaced.
        let file = Handle::from_file(open()?)?;
        if let Some(stream) = [Handle::stdout(), Handle::stderr()].into_iter().flatten().find(|own| *own == file) {
            return content(&mut stream.as_file());
        }
    }
    let Some(target) = end_of_links(path)? else { return content(&mut open()?) };
    replace(&target, old.as_ref(), content)?;
    // The new name lasts through a crash only once its folder is on disk. Not every system can sync a folder.
    let _ = File::open(folder_of(&target)).and_then(|folder| folder.sync_all());
    Ok(())
}

fn folder_of(path: &Path) -> &Path {
    path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

/// Where symbolic links lead, even if nothing is there yet. `None` if they lead to an open descriptor.
fn end_of_links(path: &Path) -> io::Result<Option<PathBuf>> {
    let mut path = path.to_owned();
    for _ in 0..MOST_LINKS {
        let folder = folder_of(&path).canonicalize()?;
        if folder.ends_with("fd") && (folder.starts_with("/proc") || folder.starts_with("/dev")) {
            return Ok(None);
        }
        let Ok(target) = fs::read_link(&path) else { return Ok(Some(path)) };
        path = folder.join(target);
    }
    Err(io::Error::other("its symbolic links form a loop"))
}

fn replace(target: &Path, old: Option<&fs::Metadata>, content: Content<'_>) -> io::Result<()> {
    let folder = folder_of(target);
    let fill = |mut file: &File| {
        content(&mut file)?;
        old.map_or(Ok(()), |old| file.set_permissions(old.permissions()))?;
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
