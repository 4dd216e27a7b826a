//! Spectrum slicing: many eigenvalues, from one shift after another (Grimes, Lewis and Simon, 1994).
//!
//! One search must keep each new vector apart from all that it has found, which costs their number squared. Slices share nothing, and
//! meet in gaps of the spectrum.

use nalgebra::ComplexField;

use super::locked::Pair;
use super::search::{Pencil, Window, nearest};
use crate::error::Failure;

/// The values that one slice asks for.
const SLICE: usize = 32;
/// Values that are nearer to each other than this fraction of their distance from the start are not parted.
const GAP: f64 = 1e-4;

/// The `count` values nearest to the window's start, or all that there are.
pub(crate) fn lowest(pencil: &mut dyn Pencil, count: usize, window: Window) -> Result<Vec<Pair>, Failure> {
    if count <= 2 * SLICE || window.end.is_some() {
        return nearest(pencil, count, window);
    }
    let distance = |pair: &Pair| (pair.value - window.start).modulus();
    // All values below `frontier` from the start have been found, and the next shift is `lead` beyond that.
    let (mut found, mut frontier, mut lead, mut wanted) = (Vec::new(), 0.0, 0.0, SLICE);
    while found.len() < count {
        let start = window.start + frontier + lead;
        let mut slice = nearest(pencil, wanted, Window { start, end: None })?;
        let is_all = slice.len() < wanted;
        let radius = slice.last().map_or(0.0, |last| (last.value - start).modulus());
        if !is_all && radius * (1.0 - GAP) <= lead {
            lead *= 0.5;
            continue;
        }
        let reach = frontier + lead + radius;
        slice.retain(|pair| distance(pair) > frontier);
        slice.sort_by(|a, b| distance(a).total_cmp(&distance(b)));
        // The last value may have a twin that was left out, so the slice ends in the last gap before its reach.
        let edges: Vec<f64> = slice.iter().map(distance).chain([reach]).collect();
        let gap = (0..slice.len()).rfind(|&i| edges[i + 1] - edges[i] > GAP * edges[i + 1]);
        match gap {
            _ if is_all || found.len() + slice.len() >= count => {
                found.append(&mut slice);
                break;
            }
            Some(last) => {
                let edge = edges[last].midpoint(edges[last + 1]);
                lead = 0.5 * (edge - frontier) * SLICE as f64 / (last + 1).max(SLICE) as f64;
                (frontier, wanted) = (edge, SLICE);
                found.extend(slice.drain(..=last));
            }
            None => wanted *= 2,
        }
    }
    found.truncate(count);
    Ok(found)
}
