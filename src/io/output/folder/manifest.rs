//! The hidden file that lists what we wrote in a folder, and whose lock keeps a second writer out.
//!
//! A file is ours if its checksum is listed. A name or a header proves nothing, since users name their files as we do. The
//! list is written at the end, so the folder of a killed run has none, like that of an older release. Only there do headers
//! decide, and only beside a summary or a table of ours.

use std::collections::BTreeMap;
use std::fs::{self, File, OpenOptions, TryLockError};
use std::io::{self, Read, Seek, Write};
use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};

use super::error::{OutputError, at};

const NAME: &str = ".cosserat.json";
/// Raise it with any change to the fields, and keep reading the older ones.
const FORMAT: u64 = 1;

/// What the manifest says.
#[derive(Default, Deserialize, Serialize)]
pub(super) struct Listing {
    format: u64,
    /// The path from the folder to the model file that the results are of.
    pub model: Option<PathBuf>,
    /// The checksum of each file. There are none while a run writes, and so none after it was killed.
    pub files: Option<BTreeMap<String, String>>,
}

/// The open manifest. It holds the lock until it is dropped, or the process ends.
pub(super) struct Manifest {
    path: PathBuf,
    file: File,
    pub listing: Listing,
}

impl Manifest {
    /// Opens or makes the manifest of `folder`, and takes its lock.
    pub fn lock(folder: &Path) -> Result<Self, OutputError> {
        let path = folder.join(NAME);
        if path.symlink_metadata().is_ok_and(|entry| !entry.is_file()) {
            return at(&path, Err("this is a link or a folder; move it away"));
        }
        let mut file =
            at(folder, OpenOptions::new().read(true).write(true).create(true).truncate(false).open(&path))?;
        // Some network file systems have no locks, and must still take results.
        if matches!(file.try_lock(), Err(TryLockError::WouldBlock)) || is_removed(&file) {
            return at(folder, Err("another run is writing its results there; wait until it has ended"));
        }
        let mut text = String::new();
        at(&path, file.read_to_string(&mut text))?;
        let listing = if text.is_empty() { Listing::default() } else { at(&path, parse(&text))? };
        Ok(Self { path, file, listing })
    }

    /// Writes the listing in place, since the lock belongs to this very file.
    pub fn save(&mut self) -> Result<(), OutputError> {
        self.listing.format = FORMAT;
        let text = at(&self.path, serde_json::to_string_pretty(&self.listing))? + "\n";
        let mut write = || {
            self.file.set_len(0)?;
            self.file.rewind()?;
            self.file.write_all(text.as_bytes())
        };
        // An empty manifest is harmless, and half of one is not.
        at(&self.path, write()).inspect_err(|_| self.empty())
    }

    /// An empty manifest is removed when it is dropped.
    pub fn empty(&self) {
        let _ = self.file.set_len(0);
    }
}

impl Drop for Manifest {
    fn drop(&mut self) {
        if self.file.metadata().is_ok_and(|file| file.len() == 0) {
            let _ = fs::remove_file(&self.path);
        }
        // Closing would not do, since a forked process shares the lock.
        let _ = self.file.unlock();
    }
}

fn parse(text: &str) -> Result<Listing, &'static str> {
    let listing = serde_json::from_str(text).ok().filter(|listing: &Listing| listing.format == FORMAT);
    listing.ok_or("this list of the results is damaged, or is from a newer cosserat; delete it")
}

/// Whether the last holder removed the file after we had opened it, so that its lock guards nothing.
#[cfg(unix)]
fn is_removed(file: &File) -> bool {
    use std::os::unix::fs::MetadataExt;

    file.metadata().is_ok_and(|file| file.nlink() == 0)
}

#[cfg(not(unix))]
fn is_removed(_: &File) -> bool {
    false
}

/// The XXH3 hash of a file, in hexadecimal.
pub(super) fn checksum(path: &Path) -> io::Result<String> {
    let mut hash = xxhash_rust::xxh3::Xxh3Default::new();
    io::copy(&mut io::BufReader::with_capacity(1 << 16, File::open(path)?), &mut hash)?;
    Ok(format!("{:016x}", hash.digest()))
}
