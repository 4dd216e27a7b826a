//! One named curve of a plot, and how it looks.

use std::f64::consts::TAU;

use super::axis::Scale;
use super::canvas::{Canvas, Color, Pen, Pixel};
use crate::io::output::trace::Trace;

/// Colours that stay distinct with the common kinds of colour blindness, after Okabe and Ito.
pub(super) const PALETTE: [Color; 7] = [
    Color(0, 114, 178),
    Color(213, 94, 0),
    Color(0, 158, 115),
    Color(204, 121, 167),
    Color(230, 159, 0),
    Color(86, 180, 233),
    Color(60, 60, 60),
];

/// A named sequence of points in a [`Plot`](super::Plot), drawn as a solid line by default.
#[derive(Clone, Debug)]
#[must_use]
pub struct Series {
    pub(super) name: String,
    points: Vec<[f64; 2]>,
    line: Line,
    markers: bool,
    color: Option<Color>,
}

/// What joins the points.
#[derive(Clone, Copy, Debug, PartialEq)]
enum Line {
    Solid,
    Dashed,
    None,
}

impl Series {
    /// After so many, the colours repeat.
    pub(crate) const COLORS: usize = PALETTE.len();

    /// A series of points `[x, y]` or `(x, y)`. An empty name keeps it out of the legend.
    ///
    /// A point that is not finite, or not positive on a logarithmic axis, leaves a gap. Thousands
    /// of points are thinned when drawn, in a way that keeps the peaks.
    pub fn new(name: impl Into<String>, points: impl IntoIterator<Item = impl Into<[f64; 2]>>) -> Self {
        Self {
            name: name.into(),
            points: points.into_iter().map(Into::into).collect(),
            line: Line::Solid,
            markers: false,
            color: None,
        }
    }

    /// Dashes the line.
    pub fn dashed(mut self) -> Self {
        self.line = Line::Dashed;
        self
    }

    /// Marks every point, as well as drawing the line.
    pub fn markers(mut self) -> Self {
        self.markers = true;
        self
    }

    /// Marks every point, and draws no line.
    pub fn markers_only(mut self) -> Self {
        self.line = Line::None;
        self.markers()
    }

    /// Sets the colour as red, green and blue, in place of the next one of the palette.
    pub fn color(mut self, [red, green, blue]: [u8; 3]) -> Self {
        self.color = Some(Color(red, green, blue));
        self
    }

    /// The points to draw, in the coordinates of the axes.
    pub(super) fn coordinates(&self, scales: [Scale; 2]) -> Vec<[f64; 2]> {
        let all = self.points.iter().map(|point| [0, 1].map(|axis| scales[axis].coordinate(point[axis])));
        if all.len() <= Trace::MAX_POINTS { all.collect() } else { all.collect::<Trace>().points() }
    }

    /// Draws an unbroken piece in the look of the plot's series number `index`.
    pub(super) fn draw(&self, canvas: &mut Canvas, index: usize, piece: &[Pixel]) {
        self.draw_line(canvas, index, piece);
        // A line through one place would be invisible.
        if self.markers || piece.windows(2).all(|pair| pair[0] == pair[1]) {
            for &place in piece {
                self.draw_marker(canvas, index, place);
            }
        }
    }

    /// Draws the sample that the legend shows.
    pub(super) fn draw_sample(&self, canvas: &mut Canvas, index: usize, [x, y]: Pixel, length: f64) {
        self.draw_line(canvas, index, &[[x, y], [x + length, y]]);
        if self.markers {
            self.draw_marker(canvas, index, [x + length / 2.0, y]);
        }
    }

    /// The chosen colour, or else the palette's.
    fn color_at(&self, index: usize) -> Color {
        self.color.unwrap_or(PALETTE[index % PALETTE.len()])
    }

    /// Draws the line, if the series has one.
    fn draw_line(&self, canvas: &mut Canvas, index: usize, piece: &[Pixel]) {
        if self.line != Line::None && piece.len() > 1 {
            let dashed = self.line == Line::Dashed;
            canvas.line(piece, Pen { color: self.color_at(index), width: 1.6, dashed });
        }
    }

    /// Draws a marker. Shapes differ too, so that series can be told apart in grey print.
    fn draw_marker(&self, canvas: &mut Canvas, index: usize, [x, y]: Pixel) {
        let color = self.color_at(index);
        let (corners, turn, radius) = match index % 5 {
            0 => return canvas.disc([x, y], 3.3, color),
            1 => (4, 0.125, 4.2),
            2 => (3, 0.0, 4.6),
            3 => (4, 0.0, 4.2),
            _ => (3, 0.5, 4.6),
        };
        let corner = |k| {
            let (sin, cos) = (TAU * (turn + f64::from(k) / f64::from(corners))).sin_cos();
            [x + radius * sin, y - radius * cos]
        };
        canvas.polygon(&(0..corners).map(corner).collect::<Vec<_>>(), color);
    }
}

/// The unbroken pieces of a curve, between the points that are not finite.
pub(super) fn pieces(points: &[[f64; 2]]) -> impl Iterator<Item = &[[f64; 2]]> {
    points.split(|point| !point.iter().all(|value| value.is_finite())).filter(|piece| !piece.is_empty())
}
