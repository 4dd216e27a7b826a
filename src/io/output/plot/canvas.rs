//! Lines, polygons and text in pixels, written as SVG by plotters.

use plotters::prelude::{Color, DrawingBackend, IntoFont, RGBColor, SVGBackend, TextStyle};
use plotters::style::FontTransform;
use plotters::style::text_anchor::{HPos, Pos, VPos};

use crate::io::label;

/// A place in pixels, from the top left corner.
pub(super) type Pixel = [f64; 2];

/// The colour of text and axes.
pub(super) const INK: RGBColor = RGBColor(32, 36, 42);
/// The font size of ticks and legends.
pub(super) const SMALL: f64 = 12.0;
/// The font size of axis labels and titles.
pub(super) const LARGE: f64 = 14.0;
/// The free border around a panel.
pub(super) const MARGIN: f64 = 10.0;

/// Plotters rounds to whole units, which makes curves wobble; so we draw large and scale down.
const UNITS_PER_PIXEL: f64 = 10.0;
/// Plotters divides every font size by this.
const FONT_FACTOR: f64 = 1.24;
/// The mean width of a character over the font size, on the safe side.
const CHARACTER_WIDTH: f64 = 0.56;

/// How a line is drawn.
#[derive(Clone, Copy)]
pub(super) struct Pen {
    /// The colour.
    pub color: RGBColor,
    /// The width in pixels.
    pub width: f64,
    /// Whether the line is dashed.
    pub dashed: bool,
}

impl Pen {
    /// An unbroken line.
    pub const fn solid(color: RGBColor, width: f64) -> Self {
        Self { color, width, dashed: false }
    }
}

/// How a text is set about its place. It is always centred across its line.
#[derive(Clone, Copy)]
pub(super) enum Align {
    /// Starting there.
    Left,
    /// Centred.
    Center,
    /// Ending there.
    Right,
    /// Centred, and reading from bottom to top.
    Upward,
}

/// One panel while it is drawn.
pub(super) struct Canvas {
    /// The width and height in pixels.
    pub size: Pixel,
    elements: String,
}

impl Canvas {
    /// An empty panel with its title, if any, and the height at which the free space starts.
    pub fn titled(size: [u32; 2], title: &str) -> (Self, f64) {
        let size = size.map(|length| f64::from(length.clamp(200, 10_000)));
        let mut canvas = Self { size, elements: String::new() };
        if title.is_empty() {
            return (canvas, MARGIN);
        }
        let title = fit(title, LARGE, size[0] - 2.0 * MARGIN);
        canvas.text(&title, [size[0] / 2.0, MARGIN + LARGE / 2.0], LARGE, Align::Center);
        (canvas, MARGIN + 1.7 * LARGE)
    }

    /// Draws a line through the points.
    pub fn line(&mut self, points: &[Pixel], pen: Pen) {
        let mut path: Vec<_> = points.iter().map(to_units).collect();
        path.dedup();
        let style = pen.color.stroke_width((pen.width * UNITS_PER_PIXEL) as u32);
        let line = element(|backend| backend.draw_path(path, &style));
        if pen.dashed {
            // Plotters would write every dash as an element, which takes megabytes for a long curve.
            self.elements += &format!("<g stroke-dasharray=\"60 45\">{line}</g>\n");
        } else {
            self.elements += &line;
        }
    }

    /// Fills a polygon.
    pub fn polygon(&mut self, corners: &[Pixel], color: RGBColor) {
        self.elements +=
            &element(|backend| backend.fill_polygon(corners.iter().map(to_units), &color.filled()));
    }

    /// Fills a circle.
    pub fn disc(&mut self, center: Pixel, radius: f64, color: RGBColor) {
        let radius = (radius * UNITS_PER_PIXEL) as u32;
        self.elements +=
            &element(|backend| backend.draw_circle(to_units(&center), radius, &color.filled(), true));
    }

    /// Writes one line of text. A user's text must have gone through [`fit`].
    pub fn text(&mut self, text: &str, place: Pixel, size: f64, align: Align) {
        let (anchor, turn) = match align {
            Align::Left => (HPos::Left, FontTransform::None),
            Align::Center => (HPos::Center, FontTransform::None),
            Align::Right => (HPos::Right, FontTransform::None),
            Align::Upward => (HPos::Center, FontTransform::Rotate270),
        };
        let font = ("Helvetica, Arial, sans-serif", size * UNITS_PER_PIXEL * FONT_FACTOR).into_font();
        let style = TextStyle::from(font).color(&INK).pos(Pos::new(anchor, VPos::Center)).transform(turn);
        self.elements += &element(|backend| backend.draw_text(text, &style, to_units(&place)));
    }

    /// The panel as an SVG group with its corner at a place.
    pub fn group(&self, [x, y]: Pixel) -> String {
        format!(
            "<g transform=\"translate({x} {y}) scale({})\" stroke-linejoin=\"round\">\n{}</g>\n",
            UNITS_PER_PIXEL.recip(),
            self.elements
        )
    }

    /// The panel as a document of its own.
    pub fn to_svg(&self) -> String {
        document(self.size, &self.group([0.0; 2]))
    }
}

/// An SVG document with a white ground.
pub(super) fn document([width, height]: Pixel, content: &str) -> String {
    format!(
        "<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"{width}\" height=\"{height}\" viewBox=\"0 0 {width} {height}\">\n\
         <rect width=\"{width}\" height=\"{height}\" fill=\"white\"/>\n{content}</svg>\n"
    )
}

/// An estimate of a text's width; the true one depends on the reader's fonts.
pub(super) fn text_width(text: &str, size: f64) -> f64 {
    text.chars().count() as f64 * CHARACTER_WIDTH * size
}

/// A user's text, made printable and cut to a width.
pub(super) fn fit(text: &str, size: f64, width: f64) -> String {
    label::printable(text, (width / (CHARACTER_WIDTH * size)) as usize)
}

/// A place in the units that plotters draws in.
fn to_units(place: &Pixel) -> (i32, i32) {
    place.map(|coordinate| (coordinate * UNITS_PER_PIXEL).round() as i32).into()
}

/// What plotters writes for one drawing call, without the document around it.
fn element<E>(draw: impl FnOnce(&mut SVGBackend) -> Result<(), E>) -> String {
    let mut svg = String::new();
    // Only a file can make the backend fail, and this one writes to a string.
    let _ = draw(&mut SVGBackend::with_string(&mut svg, (0, 0)));
    let inner = svg.split_once('\n').and_then(|(_, rest)| rest.strip_suffix("</svg>\n"));
    inner.unwrap_or_default().to_owned()
}
