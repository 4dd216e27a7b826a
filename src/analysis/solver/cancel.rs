//! Requests to stop.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use crate::error::{Error, Result};

/// Asked between steps whether to stop. By default it never says so.
#[derive(Clone, Default)]
pub(crate) struct Cancel(Option<Arc<dyn Fn() -> bool + Send + Sync>>);

opaque_debug!(Cancel);

impl Cancel {
    pub fn when(is_wanted: impl Fn() -> bool + Send + Sync + 'static) -> Self {
        Self(Some(Arc::new(is_wanted)))
    }

    pub fn on(flag: Arc<AtomicBool>) -> Self {
        Self::when(move || flag.load(Ordering::Relaxed))
    }

    pub fn is_wanted(&self) -> bool {
        self.0.as_ref().is_some_and(|is_wanted| is_wanted())
    }

    /// Fails if it is wanted, having reached `time`.
    pub fn check(&self, time: f64) -> Result<()> {
        if self.is_wanted() { Err(Error::Interrupted { time }) } else { Ok(()) }
    }
}
