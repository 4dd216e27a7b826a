//! Lines, polygons and text in pixels, written as SVG.

use std::fmt;

use crate::io::label;

/// A place in pixels, from the top left corner.
pub(super) type Pixel = [f64; 2];

/// Red, green and blue.
#[derive(Clone, Copy, Debug)]
pub(super) struct Color(pub u8, pub u8, pub u8);

impl fmt::Display for Color {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        write!(out, "#{:02X}{:02X}{:02X}", self.0, self.1, self.2)
    }
}

/// The colour of text and axes.
pub(super) const INK: Color = Color(32, 36, 42);
/// The font size of ticks and legends.
pub(super) const SMALL: f64 = 12.0;
/// The font size of axis labels and titles.
pub(super) const LARGE: f64 = 14.0;
/// The free border around a panel.
pub(super) const MARGIN: f64 = 10.0;

/// Whole numbers keep a file short, so we draw large and scale down.
const UNITS_PER_PIXEL: f64 = 10.0;
/// The mean width of a character over the font size, on the safe side.
const CHARACTER_WIDTH: f64 = 0.56;

/// How a line is drawn.
#[derive(Clone, Copy)]
pub(super) struct Pen {
    /// The colour.
    pub color: Color,
    /// The width in pixels.
    pub width: f64,
    /// Whether the line is dashed.
    pub dashed: bool,
}

impl Pen {
    /// An unbroken line.
    pub const fn solid(color: Color, width: f64) -> Self {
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
    pub fn line(&mut self, points: &[Pixel], Pen { color, width, dashed }: Pen) {
        let (width, dashes) = (to_units(width), if dashed { " stroke-dasharray=\"60 45\"" } else { "" });
        self.elements += &format!(
            "<polyline fill=\"none\" stroke=\"{color}\" stroke-width=\"{width}\"{dashes} points=\"{}\"/>\n",
            path(points)
        );
    }

    /// Fills a polygon.
    pub fn polygon(&mut self, corners: &[Pixel], color: Color) {
        self.elements += &format!("<polygon fill=\"{color}\" points=\"{}\"/>\n", path(corners));
    }

    /// Fills a circle.
    pub fn disc(&mut self, [x, y]: Pixel, radius: f64, color: Color) {
        let [x, y, radius] = [x, y, radius].map(to_units);
        self.elements += &format!("<circle cx=\"{x}\" cy=\"{y}\" r=\"{radius}\" fill=\"{color}\"/>\n");
    }

    /// Writes one line of text. A user's text must have gone through [`fit`].
    pub fn text(&mut self, text: &str, [x, y]: Pixel, size: f64, align: Align) {
        let [x, y, size] = [x, y, size].map(to_units);
        let (anchor, turn) = match align {
            Align::Left => ("start", String::new()),
            Align::Center => ("middle", String::new()),
            Align::Right => ("end", String::new()),
            Align::Upward => ("middle", format!(" transform=\"rotate(270, {x}, {y})\"")),
        };
        let escapes = [("&", "&amp;"), ("<", "&lt;"), (">", "&gt;"), ("\"", "&quot;"), ("'", "&apos;")];
        let text = escapes.iter().fold(text.to_owned(), |text, (sign, name)| text.replace(sign, name));
        self.elements += &format!(
            "<text x=\"{x}\" y=\"{y}\" dy=\"0.5ex\" text-anchor=\"{anchor}\" font-family=\"Helvetica, Arial, sans-serif\" \
             font-size=\"{size}\" fill=\"{INK}\"{turn}>\n{text}\n</text>\n"
        );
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

fn to_units(pixels: f64) -> i32 {
    (pixels * UNITS_PER_PIXEL).round() as i32
}

/// The value of a `points` attribute.
fn path(points: &[Pixel]) -> String {
    let mut places: Vec<_> = points.iter().map(|point| point.map(to_units)).collect();
    places.dedup();
    places.iter().map(|[x, y]| format!("{x},{y} ")).collect()
}
