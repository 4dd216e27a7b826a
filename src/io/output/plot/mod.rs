//! Plots as SVG, fit for a paper.
//!
//! A [`Plot`] draws [`Series`] against two axes, [`Shapes`] draws curves in space side by side,
//! and a [`Figure`] arranges several of either. Drawing cannot fail: whatever cannot be shown is
//! left out, and all text is escaped.
//!
//! ```
//! use cosserat::io::plot::{Figure, Plot, Series, Shapes};
//!
//! let convergence = Plot::new()
//!     .x_label("unknowns")
//!     .y_label("error")
//!     .log_x()
//!     .log_y()
//!     .series(Series::new("R12", [[30.0, 1e-2], [60.0, 1.2e-3], [120.0, 1.5e-4]]).markers())
//!     .series(Series::new("third order", [[30.0, 2e-2], [120.0, 3.1e-4]]).dashed());
//! let shapes = Shapes::new()
//!     .shape("unloaded", [[[0.0, 0.0, 0.0], [0.0, 0.0, 1.0]]])
//!     .shape("loaded", [[[0.0, 0.0, 0.0], [0.1, 0.0, 0.5], [0.4, 0.0, 0.9]]]);
//! let svg = Figure::new().plot(convergence).shapes(shapes).to_svg();
//! assert!(svg.starts_with("<svg"));
//! ```

mod axis;
mod canvas;
mod chart;
mod figure;
mod legend;
mod series;
mod shapes;
#[cfg(test)]
mod tests;

pub use chart::Plot;
pub use figure::Figure;
pub use series::Series;
pub use shapes::Shapes;
