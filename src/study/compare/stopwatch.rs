//! The time that a run takes on its thread.

use std::sync::LazyLock;
use std::time::{Duration, Instant};

#[cfg(not(any(unix, windows)))]
use std::time::Instant as ThreadTime;

#[cfg(any(unix, windows))]
use cpu_time::ThreadTime;

/// The step of the thread's clock: under a microsecond on Linux, and 16 ms on Windows.
static TICK: LazyLock<Duration> = LazyLock::new(|| {
    let start = ThreadTime::now();
    std::iter::repeat_with(|| start.elapsed()).find(|time| !time.is_zero()).unwrap_or_default()
});

/// A time by two clocks. The wall's counts the waits for a core too, and the thread's may be coarse.
#[derive(Clone, Copy, Default)]
pub(super) struct Elapsed {
    wall: Duration,
    thread: Duration,
}

impl Elapsed {
    /// Does some `work`, and adds the time that it takes.
    pub fn add<Value>(&mut self, work: impl FnOnce() -> Value) -> Value {
        let (wall, thread) = (Instant::now(), ThreadTime::now());
        let value = work();
        self.thread += thread.elapsed();
        self.wall += wall.elapsed();
        value
    }

    /// The processor's seconds without those of a `part`. Each clock bounds them from above, so the least of several
    /// runs is the best estimate, and is never zero.
    pub fn seconds_without(self, part: Self) -> f64 {
        let by_thread = self.thread.saturating_sub(part.thread) + *TICK;
        by_thread.min(self.wall.saturating_sub(part.wall)).as_secs_f64()
    }
}
