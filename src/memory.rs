//! Refuses work that would not fit into memory. Rust ends the process when an allocation fails, so this must be known before.
//!
//! Memory is foretold, not caught. A failed allocation ends a Rust process. So a build adds up what solving and judging the
//! model will take, and refuses it if that is not free.

use std::fs::read_to_string;
use std::path::Path;

use crate::error::{Result, require};

/// Less is taken to be there, so that small models never ask the system. It is also what must stay free.
const SLIGHT: f64 = 128e6;

/// The number after `label` at the start of a line of a system file.
fn number(path: impl AsRef<Path>, label: &str) -> Option<f64> {
    let text = read_to_string(path).ok()?;
    text.lines().find_map(|line| line.strip_prefix(label)?.split_whitespace().next()?.parse().ok())
}

/// The least that any of the process's control groups, or a group above one, has left. `groups` is the text of
/// `/proc/self/cgroup`, and `mount` is where the groups lie. Slurm and systemd put their limits on such inner groups.
fn spare_in_groups(groups: &str, mount: &Path) -> f64 {
    let mut spare = f64::INFINITY;
    for (controllers, group) in groups.lines().filter_map(|line| line.split_once(':')?.1.split_once(":/")) {
        // Version 2 has one hierarchy, which names no controller.
        let (root, limit, used) = match controllers {
            "" => (mount.to_owned(), "memory.max", "anon "),
            _ if controllers.split(',').any(|name| name == "memory") => {
                (mount.join("memory"), "memory.limit_in_bytes", "total_rss ")
            }
            _ => continue,
        };
        for folder in Path::new(group).ancestors().map(|group| root.join(group)) {
            if let Some(limit) = number(folder.join(limit), "") {
                spare = spare.min(limit - number(folder.join("memory.stat"), used).unwrap_or(0.0));
            }
        }
    }
    spare
}

fn used() -> Option<f64> {
    number("/proc/self/status", "VmSize:").map(|kibibytes| 1024.0 * kibibytes)
}

/// The bytes that this process may still take, as far as Linux tells: by the machine, its control groups and its own limit.
fn spare() -> f64 {
    let free = |label: &str| number("/proc/meminfo", label).map(|kibibytes| 1024.0 * kibibytes);
    let bounds = [
        free("MemAvailable:").map(|own| own + free("SwapFree:").unwrap_or(0.0)),
        read_to_string("/proc/self/cgroup")
            .ok()
            .map(|groups| spare_in_groups(&groups, "/sys/fs/cgroup".as_ref())),
        number("/proc/self/limits", "Max address space").zip(used()).map(|(limit, used)| limit - used),
    ];
    bounds.into_iter().flatten().fold(f64::INFINITY, f64::min)
}

/// Refuses, by `key`, some `work` that needs more than the `bytes` that are left.
pub(crate) fn require_bytes(bytes: f64, key: &str, work: &str) -> Result<()> {
    if bytes < SLIGHT {
        return Ok(());
    }
    let spare = spare();
    // Elsewhere the allocator is asked, which touches no page.
    let fits = if spare.is_finite() {
        bytes + SLIGHT <= spare
    } else {
        Vec::<u8>::new().try_reserve_exact(bytes as usize).is_ok()
    };
    require(fits, key, || {
        let left = if spare.is_finite() {
            format!("only {:.1} GB are", spare.max(0.0) / 1e9)
        } else {
            "not that much is".into()
        };
        format!(
            "{work} would need about {:.1} GB of memory, and {left} free; make the model smaller",
            (bytes + SLIGHT) / 1e9
        )
    })
}

/// Foretells what many items need, from what the first ones took.
#[cfg(feature = "io")]
pub(crate) struct Gauge {
    items: usize,
    done: usize,
    start: Option<f64>,
}

#[cfg(feature = "io")]
impl Gauge {
    /// The items between two looks.
    const STRIDE: usize = 128;

    pub fn new(items: usize) -> Self {
        Self { items, done: 0, start: (items > Self::STRIDE).then(used).flatten() }
    }

    /// Called before each item.
    pub fn count(&mut self, key: &str, work: &str) -> Result<()> {
        self.done += 1;
        let start = self.start.filter(|_| self.done.is_multiple_of(Self::STRIDE));
        let Some(taken) = start.and_then(|start| Some(used()? - start)) else { return Ok(()) };
        require_bytes(taken * (self.items - self.done) as f64 / self.done as f64, key, work)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_tightest_group_on_the_way_to_the_root_counts() {
        let mount = tempfile::tempdir().unwrap();
        let files = [
            ("slurm/job_7/memory.max", "900\n"),
            ("slurm/job_7/memory.stat", "anon 100\nanon_thp 7\n"),
            ("slurm/job_7/task_0/memory.max", "max\n"),
            ("slurm/job_8/memory.max", "10\n"),
            ("memory/memory.limit_in_bytes", "5000\n"),
            ("memory/user/memory.limit_in_bytes", "700\n"),
            ("memory/user/memory.stat", "rss 1\ntotal_rss 200\n"),
        ];
        for (name, text) in files {
            let path = mount.path().join(name);
            std::fs::create_dir_all(path.parent().unwrap()).unwrap();
            std::fs::write(path, text).unwrap();
        }
        let spare = |groups| spare_in_groups(groups, mount.path());
        assert_eq!(spare("0::/slurm/job_7/task_0\n"), 800.0);
        assert_eq!(spare("5:cpu:/slurm/job_8\n4:memory:/user/shell\n0::/\n"), 500.0);
        // A container sees its own group as the root, but may be told the host's path.
        assert_eq!(spare("4:memory:/docker/abc\n"), 5000.0);
        assert_eq!(spare("0::/\n"), f64::INFINITY);
    }
}
