//! Tells a step that is too long for the curvature of what meets in it.
//!
//! A step knows its contact points only at its end. So it misses a glancing blow on the way, and takes the force of any other along the
//! normal of the end.

use nalgebra::Vector6;

use super::approach::Limit;
use super::broad_phase::Way;
use crate::contact::contact_point::{ContactPoint, Contacts, Key, between};
use crate::contact::gradients;
use crate::contact::search::broad_phase;
use crate::contact::stencil::{self, Nodes};
use crate::contact::surfaces::Surfaces;
use crate::math::{Pose, Real};

/// The penalty depths by which a rod may overlap between two stations before either feels it, with one to spare.
const UNFELT: f64 = 4.0;

/// Whether two faces that end apart have gone into each other along the `twists` from the `start` of the step.
pub fn has_glanced<T: Real>(
    surfaces: &Surfaces<T>,
    start: &[Pose],
    twists: &[Vector6<f64>],
    contacts: &Contacts<T>,
) -> bool {
    let care = |key: Key, distance: f64, motion: f64| {
        let penalty_depth = surfaces.pairing(key).penalty_depth().value();
        // A shorter chord than this lies within a penalty depth of the surface.
        let is_long = motion * motion > 8.0 * distance * penalty_depth;
        (is_long && between(&contacts.contact_points, key.faces).next().is_none()).then(|| {
            let before = between(&contacts.past.contact_points, key.faces).map(|own| own.overlap + own.slack);
            let unfelt = if surfaces.swept_sphere(key.faces[0]).is_some() { UNFELT } else { 1.0 };
            let near = distance - before.fold(0.0, f64::max) - unfelt * penalty_depth;
            Limit { near, floor: near - penalty_depth }
        })
    };
    may_glance(surfaces, contacts)
        && broad_phase::follow_way(surfaces, Way { poses: start, twists, care: &care }).share < 1.0
}

/// Whether any two faces are apart of which neither is a wall.
fn may_glance<T: Real>(surfaces: &Surfaces<T>, contacts: &Contacts<T>) -> bool {
    (0..surfaces.faces.len()).any(|a| {
        surfaces.partners(a).any(|b| {
            surfaces.slide(b) > 0
                && surfaces.leads(a, b)
                && between(&contacts.contact_points, [a, b]).next().is_none()
        })
    })
}

/// The largest angle by which the `twists` of a step have turned the normal of a closed contact point, as its sides slid over each other. If
/// `is_fresh`, only of faces that were apart at its start.
pub fn largest_swing<T: Real>(
    surfaces: &Surfaces<T>,
    contacts: &Contacts<T>,
    nodes: Nodes<T>,
    twists: &[Vector6<f64>],
    is_fresh: bool,
) -> f64 {
    let counts = |contact_point: &&ContactPoint| {
        contact_point.force() > 0.0
            && !(is_fresh && between(&contacts.past.contact_points, contact_point.key.faces).next().is_some())
    };
    let swing = |contact_point: &ContactPoint| {
        let motion = stencil::relative_motion(surfaces, contact_point, &contacts.detected, twists);
        (gradients::curvature(surfaces, contact_point, contacts, nodes) * motion).norm()
    };
    contacts.contact_points.iter().filter(counts).map(swing).fold(0.0, f64::max)
}
