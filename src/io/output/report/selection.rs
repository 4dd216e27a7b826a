//! Chooses what the 3D view shows of a scene: what is sound, and no more than a page can hold.

use crate::io::output::scene::{Frame, Mode, Parts, Rod, Scene, SceneError, Span, Symbol, are_drawable};

/// About the most stations that the view draws.
const MAX_STATIONS: usize = 2000;
/// The most stations and symbols times frames, at 43 bytes of the page each.
const FRAME_BUDGET: usize = 80_000;
/// The most stations times modes, at 75 bytes of the page each.
const MODE_BUDGET: usize = 24_000;

/// The part of a scene that is shown.
pub(super) struct Selection<'a> {
    /// The parts, with the outlines of the chosen stations.
    pub parts: Parts,
    /// The chosen stations and the bodies, as places among [`Frame::anchors`].
    pub anchors: Vec<usize>,
    /// The chosen frames.
    pub frames: Vec<&'a Frame>,
    /// The chosen modes.
    pub modes: Vec<&'a Mode>,
}

impl<'a> Selection<'a> {
    /// Chooses from a scene, and warns of what the reader would miss.
    pub fn new(scene: &'a Scene, warnings: &mut Vec<String>) -> Self {
        let (parts, anchors) = thin_stations(&scene.parts);
        let per_state = (anchors.len() + parts.symbols.len()).max(1);
        if scene.omitted_symbols > 0 {
            let shown = parts.symbols.len();
            warnings.push(abridged("symbols of supports and loads", shown, shown + scene.omitted_symbols));
        }

        let frames = sound(&scene.frames, |frame| scene.parts.check(frame), warnings);
        let frames = spread(frames.len(), FRAME_BUDGET / per_state).map(|index| frames[index]).collect();

        let mut modes = sound(&scene.modes, |mode| check_mode(&scene.parts, mode), warnings);
        let room = (MODE_BUDGET / per_state).max(1);
        if modes.len() > room {
            warnings.push(abridged("mode shapes", room, modes.len()));
            modes.truncate(room);
        }
        Self { parts, anchors, frames, modes }
    }
}

/// Tells the reader that a list was cut short.
pub(super) fn abridged(things: &str, shown: usize, all: usize) -> String {
    format!("To keep this page small, only the first {shown} of {all} {things} are shown.")
}

/// At most `limit` evenly spread places among `count`; both ends are always among them.
fn spread(count: usize, limit: usize) -> impl Iterator<Item = usize> {
    let chosen = count.min(limit.max(2));
    (0..chosen).map(move |index| index * (count - 1) / (chosen - 1).max(1))
}

/// The parts with each rod's share of the stations, and the anchors that remain.
fn thin_stations(parts: &Parts) -> (Parts, Vec<usize>) {
    let total: usize = parts.rods.iter().map(|rod| rod.outlines.len()).sum();
    let (mut rods, mut anchors, mut first) = (Vec::new(), Vec::new(), 0);
    for Rod { name, outlines } in &parts.rods {
        let stations = || spread(outlines.len(), outlines.len() * MAX_STATIONS / total.max(1));
        rods.push(Rod {
            name: name.clone(),
            outlines: stations().map(|station| outlines[station]).collect(),
        });
        anchors.extend(stations().map(|station| first + station));
        first += outlines.len();
    }
    anchors.extend(total..total + parts.bodies.len());
    // Each rod keeps its last station, so the next one that remains is on the same rod.
    let remaining =
        |anchor: Option<usize>| anchor.map(|anchor| anchors.partition_point(|&kept| kept < anchor));
    let symbol = |symbol: &Symbol| Symbol {
        anchor: remaining(symbol.anchor),
        span: symbol.span.map(|span| Span { anchor: remaining(span.anchor) }),
        ..symbol.clone()
    };
    (
        Parts {
            rods,
            bodies: parts.bodies.clone(),
            obstacles: parts.obstacles,
            symbols: parts.symbols.iter().map(symbol).collect(),
        },
        anchors,
    )
}

/// The items that pass a check, with one warning for all that do not.
fn sound<'a, T>(
    items: &'a [T],
    check: impl Fn(&T) -> Result<(), SceneError>,
    warnings: &mut Vec<String>,
) -> Vec<&'a T> {
    let mut errors = Vec::new();
    let passed =
        items.iter().filter(|item| check(item).map_err(|error| errors.push(error)).is_ok()).collect();
    if let Some(first) = errors.first() {
        warnings.push(format!("The 3D view leaves out {} of {} states: {first}.", errors.len(), items.len()));
    }
    passed
}

/// Checks that a mode belongs to the parts and can be drawn.
fn check_mode(parts: &Parts, mode: &Mode) -> Result<(), SceneError> {
    parts.check(&mode.base)?;
    let count = mode.base.anchors().count();
    let mut motions = mode.real.iter().chain(&mode.imaginary);
    let is_sound = mode.real.len() == count
        && [0, count].contains(&mode.imaginary.len())
        && motions.all(|motion| are_drawable([motion.displacement, motion.rotation].as_flattened()));
    if is_sound { Ok(()) } else { Err(SceneError::Mode(mode.label.clone())) }
}
