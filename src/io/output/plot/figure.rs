//! Several panels in one document.

use super::canvas::{Canvas, document};
use super::chart::Plot;
use super::shapes::Shapes;

/// Panels in rows, each at its own size.
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct Figure {
    items: Vec<Item>,
}

/// What a figure is a sequence of.
#[derive(Clone, Debug)]
enum Item {
    Plot(Plot),
    Shapes(Shapes),
    NewRow,
}

impl Figure {
    /// A figure without panels.
    pub fn new() -> Self {
        Self::default()
    }

    /// Adds a plot to the right of the last panel.
    pub fn plot(mut self, plot: Plot) -> Self {
        self.items.push(Item::Plot(plot));
        self
    }

    /// Adds shapes to the right of the last panel.
    pub fn shapes(mut self, shapes: Shapes) -> Self {
        self.items.push(Item::Shapes(shapes));
        self
    }

    /// Starts a row below the panels so far.
    pub fn new_row(mut self) -> Self {
        self.items.push(Item::NewRow);
        self
    }

    /// The figure as an SVG document.
    #[must_use]
    pub fn to_svg(&self) -> String {
        let mut content = String::new();
        let (mut corner, mut size) = ([0.0; 2], [0.0_f64; 2]);
        for item in &self.items {
            let panel: Canvas = match item {
                Item::Plot(plot) => plot.draw(),
                Item::Shapes(shapes) => shapes.draw(),
                Item::NewRow => {
                    corner = [0.0, size[1]];
                    continue;
                }
            };
            content += &panel.group(corner);
            size = [0, 1].map(|axis| size[axis].max(corner[axis] + panel.size[axis]));
            corner[0] += panel.size[0];
        }
        // Converters refuse a document without area.
        document(size.map(|length| length.max(1.0)), &content)
    }
}
