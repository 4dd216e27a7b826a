//! The legend, in rows above the axes, where it never hides data.

use super::canvas::{Align, Canvas, SMALL, fit, text_width};
use super::series::Series;

/// The length of a series' sample line.
const SAMPLE: f64 = 27.0;
/// The space between a sample and its name.
const GAP: f64 = 6.0;
/// The height of a row.
const ROW: f64 = 1.5 * SMALL;

/// Draws the named series between two x, from `top` down, and returns where the legend ends.
pub(super) fn draw(canvas: &mut Canvas, series: &[Series], [left, right]: [f64; 2], top: f64) -> f64 {
    let entries: Vec<_> = series
        .iter()
        .enumerate()
        .filter(|(_, series)| !series.name.is_empty())
        .map(|(index, series)| (index, fit(&series.name, SMALL, right - left - SAMPLE - GAP)))
        .collect();
    let Some(widest) = entries.iter().map(|(_, name)| text_width(name, SMALL)).reduce(f64::max) else {
        return top;
    };
    let pitch = SAMPLE + widest + 3.0 * GAP;
    let columns = (((right - left + 2.0 * GAP) / pitch) as usize).max(1);
    // The data keeps most of the panel, however many series there are.
    let room = columns * (canvas.size[1] / (3.0 * ROW)) as usize;
    let place =
        |slot: usize| [left + (slot % columns) as f64 * pitch, top + ((slot / columns) as f64 + 0.5) * ROW];
    let shown = if entries.len() > room { room - 1 } else { entries.len() };
    for (slot, (index, name)) in entries[..shown].iter().enumerate() {
        let [x, y] = place(slot);
        series[*index].draw_sample(canvas, *index, [x, y], SAMPLE);
        canvas.text(name, [x + SAMPLE + GAP, y], SMALL, Align::Left);
    }
    if shown < entries.len() {
        canvas.text(&format!("{} more", entries.len() - shown), place(shown), SMALL, Align::Left);
    }
    top + entries.len().min(room).div_ceil(columns) as f64 * ROW + GAP
}
