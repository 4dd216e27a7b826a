//! What a run did and noticed, and its saved form.

pub(super) mod archive;
pub(super) mod checkpoint;
pub(super) mod counts;
pub(super) mod critical;
#[cfg(feature = "io")]
mod migration;
pub(super) mod snapshot;

pub(crate) mod work;
