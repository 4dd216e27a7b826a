//! Finds the plug-in that has made a solver fail.

use nalgebra::Matrix3;

use super::flaws::Test;
use super::pieces::{Piece, for_each_tangent_share, key, loads, residual_shares};
use super::trial::check_tangent;
use crate::discrete::system::Discrete;
use crate::element::Rates;
use crate::error::foreign_type;
use crate::math::{Real, max_abs, values};
use crate::system::{Configuration, Forces, Weights};
use crate::terms::rods::draw::Tension;
use crate::terms::rods::{StressTerm, Stresses};

/// The plug-ins that a piece's forces come from, each with its kind.
fn plug_ins<T: Real>(system: &Discrete<T>, piece: Piece) -> Vec<(&'static str, &'static str)> {
    let mut all = Vec::new();
    match piece {
        Piece::Part(part) => {
            if let Some(mesh) = system.meshes().get(part) {
                all.push(("formulation", mesh.kernel.name()));
                all.extend(mesh.response.law.iter().map(|law| ("law", law.name())));
                all.extend(mesh.acting.iter().map(|acting| ("actuator", acting.entry.actuator.name())));
            }
        }
        Piece::Joint(joint) => all.push(("constraint", system.terms.joints.links[joint].constraint.name())),
        Piece::Load(load) => all.extend(loads(system).nth(load).map(|load| ("load", load.entry.load.name()))),
        Piece::PlugIn(index) => all.push(("term", system.terms.plug_ins[index].type_name)),
        Piece::Spring(_) | Piece::Whole => {}
    }
    all.into_iter().filter_map(|(kind, name)| Some((kind, foreign_type(name)?))).collect()
}

fn orientation_plug_in<T: Real>(system: &Discrete<T>, part: usize) -> Option<String> {
    foreign_type(system.kinematics.charts[part].0.name())
        .map(|name| format!("the orientation `{name}` of {}", system.layout.parts[part].key))
}

fn has_plug_ins<T: Real>(system: &Discrete<T>) -> bool {
    let (terms, parts) = (&system.terms, 0..system.layout.parts.len());
    let mut pieces = parts.clone().map(Piece::Part).chain((0..terms.joints.links.len()).map(Piece::Joint));
    !terms.plug_ins.is_empty()
        || pieces.any(|piece| !plug_ins(system, piece).is_empty())
        || terms.loads.list.iter().any(|load| foreign_type(load.entry.load.name()).is_some())
        || parts.into_iter().any(|part| orientation_plug_in(system, part).is_some())
}

/// A piece's plug-ins in words; of a rod's, only the one of the `kind` that is at fault, if that is known.
pub(crate) fn culprit<T: Real>(system: &Discrete<T>, piece: Piece, kind: Option<&str>) -> Option<String> {
    let chosen =
        plug_ins(system, piece).into_iter().filter(|plug_in| kind.is_none_or(|kind| kind == plug_in.0));
    let names: Vec<_> = chosen.map(|(kind, name)| format!("the {kind} `{name}`")).collect();
    (!names.is_empty()).then(|| format!("{} of {}", names.join(" or "), key(system, piece)))
}

/// For a mesh that is not finite: whether its law or an actuator is not, at strains that are.
fn faulty_kind<T: Real>(system: &Discrete<T>, piece: Piece, at: &Configuration<T>) -> Option<&'static str> {
    let Piece::Part(part) = piece else { return None };
    let mesh = system.meshes().get(part)?;
    let stresses = Stresses::whole(mesh, at.nodal(), Tension::True);
    let mut kind = "formulation";
    for (index, strain) in
        mesh.all_strains(&at.poses).iter().enumerate().filter(|(_, strain)| strain.sum().value().is_finite())
    {
        let point = stresses.point(index / mesh.rule.len(), index % mesh.rule.len(), strain);
        let is_finite = |term: &dyn StressTerm<T>| {
            (term.stress(&point).sum().value() + term.tangent(&point).unwrap_or_default().sum()).is_finite()
        };
        if !point.felt.sum().value().is_finite()
            || stresses.activity.as_ref().is_some_and(|activity| !is_finite(activity))
        {
            kind = "actuator";
        } else if !is_finite(&mesh.response) {
            return Some("law");
        }
    }
    Some(kind)
}

/// The plug-in whose values or derivatives are not finite at `at`, and what it does.
pub(crate) fn blame_not_finite<T: Real>(system: &Discrete<T>, at: &Configuration<T>) -> Option<String> {
    if let Some(blame) = system.terms.contact.as_ref().and_then(|contact| contact.blame(at)) {
        return Some(blame);
    } else if !has_plug_ins(system)
        || !max_abs(at.velocities.iter().flat_map(|u| values(u).data.0[0])).is_finite()
    {
        return None;
    } else if let Some(node) = at.poses.iter().position(|pose| !pose.is_finite()) {
        return Some(format!(
            "{} gives no finite rotation",
            orientation_plug_in(system, system.layout.owner(node))?
        ));
    }
    let mut forces = Forces::new(&system.layout);
    if let Some((&(piece, _), _)) =
        residual_shares(system, at, &mut forces).iter().find(|(_, share)| !share.sum().is_finite())
    {
        return Some(format!(
            "{} gives a value that is not finite",
            culprit(system, piece, faulty_kind(system, piece, at))?
        ));
    }
    let angular = vec![Matrix3::identity(); at.poses.len()];
    let rates = (!at.is_static()).then_some(Rates { linear: 1.0, angular: &angular, acceleration: 1.0 });
    let mut worst = Piece::Whole;
    for_each_tangent_share(
        system,
        at,
        Weights { rates, ..Weights::stiffness(&at.stresses) },
        &mut forces,
        &mut |piece, _, block| {
            worst = if block.sum().is_finite() { worst } else { worst.min(piece) };
        },
    );
    let culprit = culprit(system, worst, faulty_kind(system, worst, at))?;
    Some(format!("{culprit} has a derivative that is not finite, as `sqrt` and `norm` have at zero"))
}

/// The plug-in whose derivatives are not those of its values near `at`.
pub(crate) fn blame_tangent<T: Real>(system: &Discrete<T>, at: &Configuration<T>) -> Option<String> {
    // A model of dual numbers has the tangent of its real twin, which is the one to check.
    let flaws = has_plug_ins(system).then(|| check_tangent(system, at))?;
    let mut failed =
        flaws.0.iter().filter(|((test, _), (defect, _))| defect.is_finite() && *defect > test.limit());
    let (culprit, defect) = failed.find_map(|(&(test, piece), (defect, _))| match (test, piece) {
        (Test::Orientation, Piece::Part(part)) => orientation_plug_in(system, part).zip(Some(defect)),
        (Test::Duals, Piece::Part(_)) => culprit(system, piece, Some("formulation")).zip(Some(defect)),
        _ => culprit(system, piece, None).zip(Some(defect)),
    })?;
    Some(format!("{culprit} has derivatives that are off by {defect:.0e} of their size; check the model"))
}
