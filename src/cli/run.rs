//! `cosserat run`.

use std::time::Duration;

use super::console::{self, Console, TICKS};
use super::signals::interruption;
use super::stop::Stop;
use crate::io::{Job, Progress};

/// Short runs show no bar.
const BAR_AFTER: Duration = Duration::from_millis(300);

pub(super) fn run(job: Job, console: &Console) -> Result<(), Stop> {
    let mut bar = console.bar();
    let mut is_sweeping = false;
    let result = job.cancel_on(interruption()).run_with(|progress| match progress {
        Progress::Step { state, share } if !bar.is_hidden() && bar.elapsed() > BAR_AFTER => {
            bar.set_message(format!("t = {:.4}", state.time()));
            bar.set_position((share * TICKS as f64) as u64);
        }
        Progress::Verifying { share } if !bar.is_hidden() && bar.elapsed() > BAR_AFTER => {
            bar.set_message("verifying");
            bar.set_position((share * TICKS as f64) as u64);
        }
        Progress::Sweeping { .. } if !is_sweeping => {
            is_sweeping = true;
            bar.finish_and_clear();
            bar = console.bar();
        }
        Progress::Sweeping { share } if !bar.is_hidden() && bar.elapsed() > BAR_AFTER => {
            bar.set_message("sweeping");
            bar.set_position((share * TICKS as f64) as u64);
        }
        Progress::Step { .. } | Progress::Verifying { .. } | Progress::Sweeping { .. } => {}
        Progress::Eigenvalues | Progress::Derivatives => {
            bar.finish_and_clear();
            bar = console.spinner(if matches!(progress, Progress::Eigenvalues) {
                "finding the modes"
            } else {
                "finding the derivatives"
            });
        }
    });
    bar.finish_and_clear();
    let reached = result.as_ref().map_or_else(|error| error.partial.as_deref(), Some);
    reached.iter().flat_map(|outcome| &outcome.warnings).for_each(|text| console::complain("warning", text));
    let outcome = result?;
    console.tell(&format!("{outcome}\n{}", console::files(&outcome.folder, &outcome.files)))
}
