//! States of a tendon that make a result doubtful.

use super::actuation::FITS;
use super::runs::{Run, for_each_run, is_pulled};
use crate::math::Real;
use crate::system::{Configuration, Findings};
use crate::terms::rods::Rods;
use crate::warning::Warning;

/// A tendon whose path is this fraction of its rod's length has all but reached the centre of the rod's curvature.
const COLLAPSED: f64 = 0.05;
/// A pulled tendon with less stretch or slack than this fraction of its length has neither.
pub(super) const JUST_TAUT: f64 = 1e-11;

/// A tendon whose path has shrunk to next to nothing, and where.
pub(super) fn collapsed<T: Real>(rods: &Rods<T>, at: &Configuration<T>) -> Option<String> {
    let mut found = None;
    for_each_run(rods, at, &|_| true, &mut |Run { mesh, acting, cable, draw, strains, .. }| {
        let is_short = |&(i, point): &(usize, usize)| {
            cable.routes[i].path(&mesh.whole_strain(point, &strains[point])).x.value() < COLLAPSED
        };
        if let Some((_, point)) =
            acting.fit.points.clone().enumerate().find(is_short).filter(|_| draw.tension.value() > 0.0)
        {
            let (name, xi) = (acting.entry.name(), mesh.point_place(point));
            found.get_or_insert_with(|| {
                format!("tendon '{name}' has shortened its side of the rod to nothing, near ξ = {xi:.2}")
            });
        }
    });
    found
}

/// Warns of each inextensible tendon that can be drawn in no further, since other such tendons or rigid strains hold the rod. If some
/// `are_redundant`, of any that is taut.
pub(super) fn warn_of_overstretching<T: Real>(
    rods: &Rods<T>,
    at: &Configuration<T>,
    are_redundant: bool,
    findings: &mut Findings,
) {
    let limit = if are_redundant { 0.0 } else { FITS };
    for acting in rods.meshes.iter().flat_map(|mesh| &mesh.acting) {
        if let Some((slot, cable)) = acting.slot.zip(acting.fit.cable.as_ref())
            && cable.is_lent
            && at.stresses[slot].x > limit * (cable.stiffness * cable.length).value()
        {
            findings.warnings.push(Warning::overstretched(acting.entry.name()));
        }
    }
}

/// Warns of the pulled tendons that are neither taut nor slack.
pub(super) fn warn_of_just_taut<T: Real>(rods: &Rods<T>, at: &Configuration<T>, findings: &mut Findings) {
    for_each_run(rods, at, &is_pulled, &mut |run| {
        if !run.draw.is_taut && run.signed_strain() > -JUST_TAUT {
            findings.warnings.push(Warning::just_taut(run.acting.entry.name()));
        }
    });
}

/// Warns of the pulled tendon that the rising loads first make slack or taut, if they do so below the `highest` load factor. The
/// three configurations lie this `fraction` of the linear response apart.
pub(super) fn warn_of_switching<T: Real>(
    rods: &Rods<T>,
    around: [&Configuration<T>; 3],
    [fraction, highest]: [f64; 2],
    findings: &mut Findings,
) {
    let [behind, here, ahead] = around.map(|at| {
        let mut tensions = Vec::new();
        for_each_run(rods, at, &is_pulled, &mut |run| {
            tensions.push((run.acting.entry.key.clone(), run.draw.signed.value()))
        });
        tensions
    });
    let factor = |i: usize| -here[i].1 * (2.0 * fraction) / (ahead[i].1 - behind[i].1);
    let first = (0..here.len())
        .filter(|&i| factor(i) > 0.0 && factor(i) < highest)
        .min_by(|&a, &b| factor(a).total_cmp(&factor(b)));
    findings
        .warnings
        .extend(first.map(|i| Warning::tendon_switches(here[i].0.trim_start_matches("tendon."), factor(i))));
}
