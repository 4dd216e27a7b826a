//! A line plot: its builder and its layout.

use super::axis::{Axis, Scale};
use super::canvas::{Align, Canvas, Color, INK, LARGE, MARGIN, Pen, SMALL, fit, text_width};
use super::legend;
use super::series::{Series, pieces};

/// The frame and its ticks.
const FRAME: Pen = Pen::solid(INK, 0.8);
/// The lines behind the data.
const GRID: Pen = Pen::solid(Color(228, 231, 235), 0.7);
/// The space between the frame and a tick's label.
const GAP: f64 = 6.0;
/// The space that an axis label takes.
const LABEL_ROOM: f64 = 1.6 * LARGE;

/// Series drawn against two axes, whose ranges follow the data.
#[derive(Clone, Debug)]
#[must_use]
pub struct Plot {
    title: String,
    labels: [String; 2],
    scales: [Scale; 2],
    series: Vec<Series>,
    size: [u32; 2],
}

impl Default for Plot {
    fn default() -> Self {
        Self::new()
    }
}

impl Plot {
    /// An empty plot of 560 by 380 pixels, with linear axes.
    pub fn new() -> Self {
        Self {
            title: String::new(),
            labels: Default::default(),
            scales: Default::default(),
            series: Vec::new(),
            size: [560, 380],
        }
    }

    /// Sets the text above the plot.
    pub fn title(mut self, title: impl Into<String>) -> Self {
        self.title = title.into();
        self
    }

    /// Names the horizontal axis.
    pub fn x_label(mut self, label: impl Into<String>) -> Self {
        self.labels[0] = label.into();
        self
    }

    /// Names the vertical axis.
    pub fn y_label(mut self, label: impl Into<String>) -> Self {
        self.labels[1] = label.into();
        self
    }

    /// Makes the horizontal axis logarithmic.
    pub fn log_x(mut self) -> Self {
        self.scales[0] = Scale::Log;
        self
    }

    /// Makes the vertical axis logarithmic.
    pub fn log_y(mut self) -> Self {
        self.scales[1] = Scale::Log;
        self
    }

    /// Adds a series on top of the earlier ones.
    pub fn series(mut self, series: Series) -> Self {
        self.series.push(series);
        self
    }

    /// Sets the size in pixels, each held between 200 and 10,000. Text keeps its size.
    pub fn size(mut self, width: u32, height: u32) -> Self {
        self.size = [width, height];
        self
    }

    /// The plot as an SVG document.
    #[must_use]
    pub fn to_svg(&self) -> String {
        self.draw().to_svg()
    }

    /// Lays the plot out and draws it.
    pub(super) fn draw(&self) -> Canvas {
        let (mut canvas, below_title) = Canvas::titled(self.size, &self.title);
        let [width, height] = canvas.size;
        let curves: Vec<_> = self.series.iter().map(|series| series.coordinates(self.scales)).collect();
        let points = || curves.iter().flat_map(|curve| pieces(curve)).flatten();
        let axes = [(0, width / 65.0), (1, height / 48.0)].map(|(axis, intervals)| {
            Axis::fit(self.scales[axis], points().map(|point| point[axis]), intervals)
        });

        let y_labels = axes[1].ticks.iter().filter_map(|tick| tick.label.as_ref());
        // A least width lines up the frames of stacked panels.
        let widest = y_labels.map(|label| text_width(label, SMALL)).fold(3.0 * SMALL, f64::max);
        let across = [MARGIN + LABEL_ROOM + widest + GAP, width - 2.0 * MARGIN];
        let top = legend::draw(&mut canvas, &self.series, across, below_title);
        let up = [height - MARGIN - LABEL_ROOM - SMALL - GAP, top];
        let frame = Frame { axes, spans: [across, up] };

        frame.draw(&mut canvas);
        frame.draw_tick_labels(&mut canvas);
        frame.draw_axis_labels(&mut canvas, &self.labels);
        for (index, (series, curve)) in self.series.iter().zip(&curves).enumerate() {
            for piece in pieces(curve) {
                let places: Vec<_> =
                    piece.iter().map(|point| [0, 1].map(|axis| frame.place(axis, point[axis]))).collect();
                series.draw(&mut canvas, index, &places);
            }
        }
        if points().next().is_none() {
            canvas.text("no data", frame.center(), LARGE, Align::Center);
        }
        canvas
    }
}

/// The two axes and the pixels that they run between.
struct Frame {
    axes: [Axis; 2],
    /// From left to right, and from bottom to top.
    spans: [[f64; 2]; 2],
}

impl Frame {
    /// The pixel of a coordinate along an axis.
    fn place(&self, axis: usize, coordinate: f64) -> f64 {
        self.axes[axis].place(coordinate, self.spans[axis])
    }

    /// The middle of the frame.
    fn center(&self) -> [f64; 2] {
        self.spans.map(|[start, end]| start.midpoint(end))
    }

    /// Draws the grid, the ticks and the box.
    fn draw(&self, canvas: &mut Canvas) {
        for axis in 0..2 {
            let [start, end] = self.spans[1 - axis];
            for tick in &self.axes[axis].ticks {
                let along = self.place(axis, tick.coordinate);
                let line_to = |end| {
                    [start, end].map(|across| if axis == 0 { [along, across] } else { [across, along] })
                };
                if tick.label.is_some() {
                    canvas.line(&line_to(end), GRID);
                }
                let length: f64 = if tick.label.is_some() { 5.0 } else { 2.5 };
                canvas.line(&line_to(start + length.copysign(end - start)), FRAME);
            }
        }
        let [[left, right], [bottom, top]] = self.spans;
        canvas.line(&[[left, top], [right, top], [right, bottom], [left, bottom], [left, top]], FRAME);
    }

    /// Writes the ticks' labels, but for those that would run into a neighbour or off the panel.
    fn draw_tick_labels(&self, canvas: &mut Canvas) {
        let [[left, _], [bottom, _]] = self.spans;
        let labelled = |axis: usize| {
            self.axes[axis]
                .ticks
                .iter()
                .filter_map(move |tick| Some((self.place(axis, tick.coordinate), tick.label.as_ref()?)))
        };
        let mut free_from = 0.0;
        for (x, label) in labelled(0) {
            let half = text_width(label, SMALL) / 2.0;
            if x - half >= free_from && x + half <= canvas.size[0] {
                canvas.text(label, [x, bottom + GAP + SMALL / 2.0], SMALL, Align::Center);
                free_from = x + half + GAP;
            }
        }
        for (y, label) in labelled(1) {
            canvas.text(label, [left - GAP, y], SMALL, Align::Right);
        }
    }

    /// Writes the axes' labels. A long one is cut short, but never its factor.
    fn draw_axis_labels(&self, canvas: &mut Canvas, labels: &[String; 2]) {
        let [x, y] = self.center();
        let edge = MARGIN + LARGE / 2.0;
        let places = [([x, canvas.size[1] - edge], Align::Center), ([edge, y], Align::Upward)];
        for (axis, (place, align)) in places.into_iter().enumerate() {
            let factor = self.axes[axis].factor();
            let room = 2.0 * place[axis].min(canvas.size[axis] - place[axis]) - text_width(&factor, LARGE);
            canvas.text(&(fit(&labels[axis], LARGE, room) + &factor), place, LARGE, align);
        }
    }
}
