//! Writing a file whole or not at all.

use std::fs;
use std::io::{self, Write};
use std::path::Path;

use crate::error::{Error, Result};
use crate::source::harmless;

pub(crate) fn name_of(path: &Path) -> String {
    harmless(&path.display().to_string())
}

pub(crate) fn cannot_read(path: &Path, cause: &io::Error) -> Error {
    Error::input(format!("cannot read {}: {cause}", name_of(path)))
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
        // A device or a pipe cannot be replaced.
        return fs::write(path, bytes);
    }
    if old.is_some() {
        fs::OpenOptions::new().append(true).open(path)?;
    }
    let target = fs::canonicalize(path).unwrap_or_else(|_| path.to_owned());
    let folder = target.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."));
    let create = |path: &Path| fs::OpenOptions::new().write(true).create_new(true).open(path);
    let mut draft = tempfile::Builder::new().prefix(".cellsum-").make_in(folder, create)?;
    draft.write_all(bytes)?;
    old.map_or(Ok(()), |old| draft.as_file().set_permissions(old.permissions()))?;
    draft.as_file().sync_all()?;
    draft.persist(target).map(drop).map_err(|failure| failure.error)
}
