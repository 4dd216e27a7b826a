//! A `.pvd` file that grows by one entry at a time and is whole after each.

use std::fs::File;
use std::io::{self, Seek, SeekFrom, Write};
use std::path::Path;

/// What stands before the entries.
const HEAD: &str = "<?xml version=\"1.0\"?>\n<VTKFile type=\"Collection\" version=\"0.1\">\n<Collection>\n";
/// What stands after them.
const TAIL: &str = "</Collection>\n</VTKFile>\n";

/// The list of a series' files and their times.
pub(super) struct Collection<W = File> {
    file: W,
    /// Where the tail starts.
    end: u64,
}

/// The timesteps in a list that we wrote; none if there is no such list.
pub(super) fn timesteps(path: &Path) -> Vec<f64> {
    let text = std::fs::read_to_string(path).unwrap_or_default();
    text.split("timestep=\"").skip(1).map_while(|rest| rest.split('"').next()?.parse().ok()).collect()
}

impl Collection {
    /// Creates a list without entries.
    pub fn create(path: &Path) -> io::Result<Self> {
        Self::new(File::create(path)?)
    }
}

impl<W: Write + Seek> Collection<W> {
    /// Starts a list in an empty file.
    fn new(mut file: W) -> io::Result<Self> {
        file.write_all([HEAD, TAIL].concat().as_bytes())?;
        Ok(Self { file, end: HEAD.len() as u64 })
    }

    /// Adds a file, whose name must need no escaping.
    pub fn append(&mut self, timestep: f64, name: &str) -> io::Result<()> {
        let entry = format!("<DataSet timestep=\"{timestep:?}\" file=\"{name}\"/>\n");
        // Claim the space with blanks after the tail first: if the disk is full, the XML stays whole.
        self.write_at(self.end + TAIL.len() as u64, &" ".repeat(entry.len()))?;
        self.write_at(self.end, &[&entry, TAIL].concat())?;
        self.end += entry.len() as u64;
        Ok(())
    }

    /// Writes over whatever stands at an offset.
    fn write_at(&mut self, offset: u64, text: &str) -> io::Result<()> {
        self.file.seek(SeekFrom::Start(offset))?;
        self.file.write_all(text.as_bytes())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_list_is_whole_wherever_the_disk_fills() {
        for capacity in HEAD.len() + TAIL.len()..400 {
            let mut disk = vec![b' '; capacity];
            let mut list = Collection::new(io::Cursor::new(&mut disk[..])).unwrap();
            let written = (0..).take_while(|&step| list.append(f64::from(step), "a.vtp").is_ok()).count();
            let entries: String = (0..written)
                .map(|step| format!("<DataSet timestep=\"{step}.0\" file=\"a.vtp\"/>\n"))
                .collect();
            let expected = format!("{HEAD}{entries}{TAIL}");
            assert_eq!(str::from_utf8(&disk).unwrap().trim_end(), expected.trim_end());
        }
    }
}
