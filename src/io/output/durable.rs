//! Puts what has been written on the disk itself, so that a saved run outlives a power cut.

use std::fs::{File, OpenOptions};
use std::io::{self, ErrorKind};
use std::path::Path;

pub(super) fn sync_file(path: &Path) -> io::Result<()> {
    // Windows syncs only what is open for writing.
    OpenOptions::new().write(true).open(path)?.sync_all()
}

/// Makes the names in a folder last, on the systems that let a program ask for it.
pub(super) fn sync_folder(path: &Path) -> io::Result<()> {
    let cannot_ask = [ErrorKind::Unsupported, ErrorKind::InvalidInput, ErrorKind::PermissionDenied];
    // The empty path is the current folder.
    match File::open(path.join(".")).and_then(|folder| folder.sync_all()) {
        Err(error) if cannot_ask.contains(&error.kind()) => Ok(()),
        result => result,
    }
}
