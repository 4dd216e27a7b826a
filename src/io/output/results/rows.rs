//! CSV files that grow by whole rows.

use std::fmt::Write as _;
use std::fs::{File, OpenOptions};
use std::io::{self, Read, Seek, SeekFrom, Write};
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use xxhash_rust::xxh3::Xxh3Default;

use crate::io::output::folder::{OutputError, at};

/// A user's name as a cell. A spreadsheet would run what starts like a formula, and in many countries it starts a new cell
/// at each semicolon, whatever the quotes.
pub(super) fn text_cell(text: &str) -> String {
    let guarded = |part: &str| {
        let is_formula = part
            .trim_start_matches(|c: char| c.is_whitespace() || c == '"')
            .starts_with(['=', '+', '-', '@']);
        if is_formula { format!("'{part}") } else { part.into() }
    };
    text.replace(char::is_control, " ").split(';').map(guarded).collect::<Vec<_>>().join(";")
}

/// The shortest digits that read back as the same number.
pub(super) fn number_cell(number: f64) -> String {
    format!("{:?}", number + 0.0)
}

/// Writes a whole table.
pub(crate) fn write_table<Row: IntoIterator<Item = String>>(
    out: &mut dyn Write,
    header: impl IntoIterator<Item = impl AsRef<[u8]>>,
    rows: impl IntoIterator<Item = Row>,
) -> io::Result<()> {
    let mut writer = csv::Writer::from_writer(out);
    writer.write_record(header)?;
    rows.into_iter().try_for_each(|row| writer.write_record(row))?;
    writer.flush()
}

/// The hash of a file's first `length` bytes.
pub(super) fn hash_of_start(path: &Path, length: u64) -> io::Result<Xxh3Default> {
    let mut hash = Xxh3Default::new();
    io::copy(&mut File::open(path)?.take(length), &mut hash)?;
    Ok(hash)
}

/// Whether a file is at least `length` bytes long, and has nothing after those but the rows of a run that went on and was killed.
pub(super) fn has_only_rows_after(path: &Path, length: u64) -> bool {
    let Ok(mut file) = File::open(path) else { return false };
    // A power cut may leave zeros.
    let is_of_row = |byte: u8| byte.is_ascii_digit() || b".,e-\n\0".contains(&byte);
    file.metadata().is_ok_and(|file| file.len() >= length)
        && file.seek(SeekFrom::Start(length)).is_ok()
        && io::BufReader::new(file).bytes().all(|byte| byte.is_ok_and(is_of_row))
}

/// A table of numbers that ends on a whole row, whenever and however the run stops.
pub(super) struct Rows {
    path: PathBuf,
    file: File,
    /// The bytes of whole rows in the file.
    length: u64,
    /// The hash of those bytes.
    hash: Xxh3Default,
    pending: String,
    flushed: Instant,
}

impl Rows {
    /// Starts the file; or continues it after its first `kept` bytes.
    pub fn open(path: &Path, header: &[String], kept: Option<u64>) -> Result<Self, OutputError> {
        let mut file = at(path, OpenOptions::new().write(true).create_new(kept.is_none()).open(path))?;
        let (length, mut head) = (kept.unwrap_or(0), Vec::new());
        at(path, file.set_len(length).and_then(|()| file.seek(SeekFrom::End(0))))?;
        if kept.is_none() {
            at(path, write_table::<[String; 0]>(&mut head, header.iter().map(|name| text_cell(name)), []))?;
        }
        Ok(Self {
            path: path.into(),
            file,
            length,
            hash: at(path, hash_of_start(path, length))?,
            pending: String::from_utf8_lossy(&head).into(),
            flushed: Instant::now(),
        })
    }

    pub fn push(&mut self, row: &[f64]) -> Result<(), OutputError> {
        if !row.iter().all(|number| number.is_finite()) {
            return at(&self.path, Err("a result overflows; check the units of the model"));
        }
        for (i, number) in row.iter().enumerate() {
            at(
                &self.path,
                write!(self.pending, "{:?}{}", number + 0.0, if i + 1 < row.len() { ',' } else { '\n' }),
            )?;
        }
        if self.pending.len() > 1 << 16 || self.flushed.elapsed() > Duration::from_millis(200) {
            self.flush()?;
        }
        Ok(())
    }

    /// Puts all rows on the disk. Returns the file's length and its checksum.
    pub fn sync(&mut self) -> Result<(u64, String), OutputError> {
        self.flush()?;
        at(&self.path, self.file.sync_all())?;
        Ok((self.length, format!("{:016x}", self.hash.digest())))
    }

    /// Writes what is pending.
    pub fn flush(&mut self) -> Result<(), OutputError> {
        let pending = std::mem::take(&mut self.pending);
        if let Err(error) = self.file.write_all(pending.as_bytes()) {
            // Keep the whole rows that did fit. The first error is the one to report.
            let fitted =
                self.file.stream_position().map_or(0, |end| end.saturating_sub(self.length) as usize);
            self.length += pending.as_bytes()[..fitted.min(pending.len())]
                .iter()
                .rposition(|&byte| byte == b'\n')
                .map_or(0, |end| end as u64 + 1);
            let _ = self.file.set_len(self.length).and_then(|()| self.file.seek(SeekFrom::End(0)));
            return at(&self.path, Err(error));
        }
        (self.length, self.flushed) = (self.length + pending.len() as u64, Instant::now());
        self.hash.update(pending.as_bytes());
        Ok(())
    }
}
