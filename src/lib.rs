//! Cosserat rod finite elements.

#[cfg(feature = "io")]
pub mod io;
