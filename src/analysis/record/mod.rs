//! What a run did and noticed, and its saved form.

pub(super) mod checkpoint;
pub(super) mod counts;
mod stored;
pub(crate) mod touches;
pub(super) mod warning;
