//! Curves in space, side by side at one scale.

use nalgebra::Vector3;

use super::axis::round_step;
use super::canvas::{Align, Canvas, INK, MARGIN, Pen, SMALL, fit, text_width};
use super::series::{PALETTE, pieces};
use crate::io::label::significant;
use crate::io::output::bounds::{bounds, half_length};

/// The least space between two shapes.
const GAP: f64 = 14.0;
/// The height of the row of labels, and of the scale bar's.
const ROW: f64 = 2.0 * SMALL;

/// Labelled shapes from left to right, such as one rod under growing loads.
///
/// The projection is orthographic with z up. All shapes share one scale, which a bar shows, and
/// one level, so that their lengths and heights can be compared.
#[derive(Clone, Debug)]
#[must_use]
pub struct Shapes {
    title: String,
    shapes: Vec<Shape>,
    /// Azimuth and elevation in degrees.
    view: [f64; 2],
    size: [u32; 2],
}

/// Polylines that belong together.
#[derive(Clone, Debug)]
struct Shape {
    label: String,
    lines: Vec<Vec<[f64; 3]>>,
}

impl Default for Shapes {
    fn default() -> Self {
        Self::new()
    }
}

impl Shapes {
    /// An empty panel of 560 by 380 pixels, seen from the −y side and 15° above.
    pub fn new() -> Self {
        Self { title: String::new(), shapes: Vec::new(), view: [-90.0, 15.0], size: [560, 380] }
    }

    /// Sets the text above the panel.
    pub fn title(mut self, title: impl Into<String>) -> Self {
        self.title = title.into();
        self
    }

    /// Adds a shape made of polylines. A point that is not finite leaves a gap.
    pub fn shape<Line>(mut self, label: impl Into<String>, lines: impl IntoIterator<Item = Line>) -> Self
    where
        Line: IntoIterator<Item: Into<[f64; 3]>>,
    {
        let lines = lines.into_iter().map(|line| line.into_iter().map(Into::into).collect()).collect();
        self.shapes.push(Shape { label: label.into(), lines });
        self
    }

    /// Places the viewer, in degrees: the azimuth from +x toward +y, and the elevation above the
    /// x-y plane. `view(-90.0, 0.0)` shows the x-z plane and `view(-90.0, 90.0)` the x-y plane.
    pub fn view(mut self, azimuth: f64, elevation: f64) -> Self {
        self.view = [azimuth, elevation];
        self
    }

    /// Sets the size in pixels, each held between 200 and 10,000. Text keeps its size.
    pub fn size(mut self, width: u32, height: u32) -> Self {
        self.size = [width, height];
        self
    }

    /// The panel as an SVG document.
    #[must_use]
    pub fn to_svg(&self) -> String {
        self.draw().to_svg()
    }

    /// Lays the panel out and draws it.
    pub(super) fn draw(&self) -> Canvas {
        let (mut canvas, top) = Canvas::titled(self.size, &self.title);
        let [width, height] = canvas.size;
        let bottom = height - MARGIN - 2.0 * ROW;
        let projected: Vec<_> = self.shapes.iter().map(|shape| self.project(shape)).collect();
        let extent = |lines: &[Vec<[f64; 2]>], axis: usize| {
            bounds(lines.iter().flatten().map(|point| point[axis])).unwrap_or_default()
        };
        let heights = extent(&projected.concat(), 1);
        let spans: Vec<_> = projected.iter().map(|lines| extent(lines, 0)).collect();

        // Each shape's column has room for its label, unless the labels would crowd the shapes out.
        let count = self.shapes.len().max(1) as f64;
        let room = width - 2.0 * MARGIN;
        let gap = GAP.min(0.1 * room / count);
        let labels: Vec<_> =
            self.shapes.iter().map(|shape| fit(&shape.label, SMALL, 0.85 * room / count)).collect();
        let columns = |scale: f64| {
            let column = move |(span, label): (&[f64; 2], &String)| {
                (2.0 * scale * half_length(*span)).max(text_width(label, SMALL)) + gap
            };
            spans.iter().zip(&labels).map(column)
        };
        let widest = spans.iter().copied().map(half_length).fold(0.0, f64::max);
        let largest = ((bottom - top) / 2.0 / half_length(heights)).min(room / 2.0 / widest);
        let scales = (0..500).map(|attempt| largest * 0.98f64.powi(attempt));
        // Shapes that are single points have no scale.
        let scale = scales
            .filter(|scale| scale.is_finite())
            .find(|&scale| columns(scale).sum::<f64>() <= room)
            .unwrap_or(0.0);

        let spare = (room - columns(scale).sum::<f64>()) / count;
        let mut left = MARGIN;
        for (index, column) in columns(scale).enumerate() {
            let middle = left + (column + spare) / 2.0;
            let offset = |value: f64, [low, high]: [f64; 2]| scale * (value - low.midpoint(high));
            let place = |&[x, y]: &[f64; 2]| {
                [middle + offset(x, spans[index]), top.midpoint(bottom) - offset(y, heights)]
            };
            for line in &projected[index] {
                canvas.line(&line.iter().map(place).collect::<Vec<_>>(), Pen::solid(PALETTE[0], 1.4));
            }
            canvas.text(&labels[index], [middle, bottom + 0.7 * ROW], SMALL, Align::Center);
            left += column + spare;
        }
        draw_scale_bar(&mut canvas, scale);
        canvas
    }

    /// A shape's unbroken pieces as the viewer sees them, to the right and upward.
    fn project(&self, shape: &Shape) -> Vec<Vec<[f64; 2]>> {
        let [azimuth, elevation] = self.view.map(f64::to_radians);
        let right = Vector3::new(-azimuth.sin(), azimuth.cos(), 0.0);
        let up = right.cross(&Vector3::z()).scale(-elevation.sin()) + Vector3::z().scale(elevation.cos());
        let mut result = Vec::new();
        for line in &shape.lines {
            let seen: Vec<_> =
                line.iter().map(|&point| [right, up].map(|axis| axis.dot(&Vector3::from(point)))).collect();
            result.extend(pieces(&seen).map(<[_]>::to_vec));
        }
        result
    }
}

/// Draws a bar of round length in the lower left corner, for `scale` pixels per unit.
fn draw_scale_bar(canvas: &mut Canvas, scale: f64) {
    let least = 30.0 / scale;
    if !least.is_normal() {
        return;
    }
    let (length, _) = round_step(least);
    let (end, y) = (MARGIN + length * scale, canvas.size[1] - MARGIN - SMALL / 2.0);
    if end.is_finite() {
        canvas.line(&[[MARGIN, y - 4.0], [MARGIN, y], [end, y], [end, y - 4.0]], Pen::solid(INK, 0.8));
        canvas.text(&significant(length, 1), [end + 6.0, y - 2.0], SMALL, Align::Left);
    }
}
