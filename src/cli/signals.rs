//! Requests to stop.

use std::ffi::c_int;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;

use signal_hook::consts::{SIGINT, SIGTERM};
use signal_hook::flag;

use super::stop::INTERRUPTED;

/// A flag that Ctrl-C or a request to terminate sets. A second one ends the process at once.
pub(super) fn interruption() -> Arc<AtomicBool> {
    let requested = Arc::new(AtomicBool::new(false));
    for signal in [SIGINT, SIGTERM].into_iter().chain(hang_up()) {
        // A signal that cannot be taken keeps its default, which ends the process too.
        let _ = flag::register_conditional_shutdown(signal, INTERRUPTED.into(), requested.clone())
            .and_then(|_| flag::register(signal, requested.clone()));
    }
    requested
}

/// SIGHUP, unless it is ignored, as under `nohup`.
#[cfg(target_os = "linux")]
fn hang_up() -> Option<c_int> {
    use signal_hook::consts::SIGHUP;

    let status = std::fs::read_to_string("/proc/self/status").ok()?;
    let mask = status.lines().find_map(|line| line.strip_prefix("SigIgn:"))?;
    let ignored = u128::from_str_radix(mask.trim(), 16).ok()?;
    (ignored & (1 << (SIGHUP - 1)) == 0).then_some(SIGHUP)
}

/// Only `unsafe` code could tell here whether SIGHUP is ignored, so it is left as it is.
#[cfg(not(target_os = "linux"))]
fn hang_up() -> Option<c_int> {
    None
}
