//! Refuses work that would not fit into memory. Rust ends the process when an allocation fails, so this must be known before.

use std::fs::read_to_string;

use crate::error::{Result, require};

/// Less is taken to be there, so that small models never ask the system. It is also what must stay free.
const SLIGHT: f64 = 128e6;

/// The number after `label` at the start of a line of a system file.
fn number(path: &str, label: &str) -> Option<f64> {
    let text = read_to_string(path).ok()?;
    text.lines().find_map(|line| line.strip_prefix(label)?.split_whitespace().next()?.parse().ok())
}

fn used() -> Option<f64> {
    number("/proc/self/status", "VmSize:").map(|kibibytes| 1024.0 * kibibytes)
}

/// The bytes that this process may still take, as far as Linux tells: by the machine, its control group and its own limit.
fn spare() -> f64 {
    let free = |label: &str| number("/proc/meminfo", label).map(|kibibytes| 1024.0 * kibibytes);
    let group =
        |limit: &str, statistics: &str, label: &str| Some(number(limit, "")? - number(statistics, label)?);
    let bounds = [
        free("MemAvailable:").map(|own| own + free("SwapFree:").unwrap_or(0.0)),
        group("/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory.stat", "anon "),
        group("/sys/fs/cgroup/memory/memory.limit_in_bytes", "/sys/fs/cgroup/memory/memory.stat", "rss "),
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
