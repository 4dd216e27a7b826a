//! Motion in time.

pub(super) mod equations;
pub(super) mod settings;
pub(super) mod time_path;
