//! The length that a body's displacements are measured against.

use nalgebra::Vector3;

use crate::math::{Real, values};
use crate::system::{Builder, Groups, Site};
use crate::terms::joints::Link;
use crate::terms::springs::Springs;

/// Lengthens each of the `bodies` to the size of the mechanism that it is part of: the bodies that joints and springs tie to it, with
/// the places where those act. A small bob on a long arm then swings by a few lengths, and not by hundreds.
pub(super) fn measure_mechanisms<T: Real>(
    builder: &mut Builder<T>,
    bodies: std::ops::Range<usize>,
    links: &[Link<T>],
    springs: &Springs<T>,
) {
    let start = &builder.initial;
    let mut ties: Vec<(&[Site], [Vector3<T>; 2])> = Vec::new();
    for link in links {
        ties.push((&link.sites, [link.constraint.centre(&link.poses(start)[1]); 2]));
    }
    for coil in &springs.0 {
        let sites = &coil.patch.sites;
        ties.push((sites, [0, 1].map(|i| (sites[i].pose(&start.poses) * coil.fitted.frames[i]).position)));
    }
    let body_of = |site: &Site| site.part.filter(|part| bodies.contains(part));
    let mut groups = Groups::new(bodies.end);
    for (sites, _) in &ties {
        if let [Some(a), Some(b)] = [body_of(&sites[0]), body_of(&sites[1])] {
            groups.join(Some(a), Some(b));
        }
    }
    let mut boxes = vec![[Vector3::repeat(f64::INFINITY), Vector3::repeat(f64::NEG_INFINITY)]; bodies.end];
    for (sites, places) in &ties {
        for site in sites.iter().filter(|site| body_of(site).is_some()) {
            let [low, high] = &mut boxes[groups.find(site.part)];
            for place in places.iter().chain([&site.pose(&start.poses).position]).map(values) {
                (*low, *high) = (low.inf(&place), high.sup(&place));
            }
        }
    }
    for body in bodies {
        let [low, high] = boxes[groups.find(Some(body))];
        builder.parts[body].length = builder.parts[body].length.max((high - low).max());
    }
}
