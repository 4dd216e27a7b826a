//! x
use super::*;
use crate::math::Real;
pub fn edges<'a, T: Real>(surfaces: &Surfaces<T>, contacts: &'a Contacts<T>) -> Vec<&'a ContactPoint> {
    let closed: Vec<&ContactPoint> = contacts.closed().map(|p| p.0).collect();
    closed
        .chunk_by(|a, b| a.key.faces == b.key.faces && b.key.station <= a.key.station + 3)
        .flat_map(|run| [run[0], run[run.len() - 1]])
        .filter(|p| {
            p.freedom < 1.0
                && surfaces
                    .swept_sphere(p.key.faces[0])
                    .is_some_and(|own| (1..own.places.len() - 1).contains(&p.key.station))
        })
        .collect()
}
