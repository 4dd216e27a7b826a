//! Long calls: without the GIL, but with an ear for Ctrl-C, and with news of their progress.

use std::cell::{Cell, RefCell};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, OnceLock};
use std::time::{Duration, Instant};

use pyo3::prelude::*;

/// Soon enough for a person, and seldom enough that waiting for the GIL costs nothing.
const POLL: Duration = Duration::from_millis(100);

/// The process that imported the module.
static PROCESS: OnceLock<u32> = OnceLock::new();

/// The call that this thread is in.
struct Call {
    polled: Instant,
    progress: Option<Py<PyAny>>,
    /// What a signal handler or `progress` has raised.
    raised: Option<PyErr>,
}

thread_local! {
    static CALL: RefCell<Option<Call>> = const { RefCell::new(None) };
    /// What it is doing, and the share of that which is done.
    static STAGE: Cell<(&'static str, f64)> = const { Cell::new(("", 0.0)) };
    static POOL_OF: Cell<u32> = const { Cell::new(0) };
}

pub(crate) fn note_process() {
    PROCESS.get_or_init(std::process::id);
}

/// A forked process has its parent's pool but none of its threads, and would wait for them for ever. So it gets a pool of one.
fn survive_fork() {
    let process = std::process::id();
    if PROCESS.get() != Some(&process) && POOL_OF.replace(process) != process {
        // It fails if this thread has such a pool already.
        std::mem::forget(rayon::ThreadPoolBuilder::new().num_threads(1).use_current_thread().build());
    }
}

pub(crate) fn set_stage(name: &'static str, share: f64) {
    STAGE.set((name, share));
}

/// Whether Python wants this thread's call to stop.
fn poll() -> bool {
    // It is taken out, since a handler may itself call the solver.
    let Some(mut call) = CALL.take() else { return false };
    if call.polled.elapsed() > POLL {
        let ask = |py: Python| {
            py.check_signals()?;
            call.progress.iter().try_for_each(|progress| progress.call1(py, STAGE.get()).map(drop))
        };
        call.raised = Python::try_attach(ask).and_then(Result::err);
        call.polled = Instant::now();
    }
    let is_raised = call.raised.is_some();
    CALL.set(Some(call));
    is_raised
}

/// Tells every thread of one solver to stop.
#[derive(Clone, Default)]
pub(crate) struct Stop(Arc<AtomicBool>);

impl Stop {
    /// What the solver is to ask between its steps.
    pub fn question(&self) -> impl Fn() -> bool + Send + Sync + 'static {
        let flag = self.0.clone();
        move || {
            if !flag.load(Ordering::Relaxed) && poll() {
                flag.store(true, Ordering::Relaxed);
            }
            flag.load(Ordering::Relaxed)
        }
    }

    /// Does `work` without the GIL. Also returns what Python raised to stop it.
    pub fn call<Value: Send>(
        &self,
        py: Python,
        progress: Option<Py<PyAny>>,
        work: impl FnOnce() -> Value + Send,
    ) -> (Value, Option<PyErr>) {
        survive_fork();
        set_stage("preparing", 0.0);
        CALL.set(Some(Call { polled: Instant::now(), progress, raised: None }));
        let value = py.detach(work);
        self.0.store(false, Ordering::Relaxed);
        (value, CALL.take().and_then(|call| call.raised))
    }
}
