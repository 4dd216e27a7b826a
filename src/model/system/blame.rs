//! Finds the plug-in that has made a solver fail.

use nalgebra::Matrix3;

use super::assembly::Forces;
use super::configuration::Configuration;
use super::pieces::Piece;
use super::scrutiny::flaws::Test;
use super::{Assembly, Tangent};
use crate::element::Rates;
use crate::math::{Real, max_abs, values};
use crate::model::rod::Tension;

/// The short name of the first type in `name` that is not one of ours.
pub(crate) fn plug_in(name: &str) -> Option<&str> {
    let is_foreign = |path: &&str| {
        path.split_once("::").is_some_and(|(root, _)| {
            !["cosserat", "num_dual", "nalgebra", "core", "alloc", "std"].contains(&root)
        })
    };
    name.split(['<', '>', ',', ' ', '(', ')', '&']).find(is_foreign)?.rsplit("::").next()
}

impl<T: Real> Assembly<T> {
    /// The plug-ins that a piece's forces come from, each with its kind.
    fn plug_ins(&self, piece: Piece) -> Vec<(&'static str, &'static str)> {
        let all = match piece {
            Piece::Part(part) => self.rods.get(part).map_or(Vec::new(), |mesh| {
                let law = mesh.response.law.iter().map(|law| ("law", law.name()));
                let actuators = mesh.acting.iter().map(|own| ("actuator", own.entry.actuator.name()));
                [("formulation", mesh.kernel.name())].into_iter().chain(law).chain(actuators).collect()
            }),
            Piece::Joint(joint) => vec![("constraint", self.joints[joint].constraint.name())],
            Piece::Load(load) => vec![("load", self.loads[load].entry.load.name())],
            Piece::Whole => Vec::new(),
        };
        all.into_iter().filter_map(|(kind, name)| Some((kind, plug_in(name)?))).collect()
    }

    fn orientation_plug_in(&self, part: usize) -> Option<String> {
        let own = &self.parts[part];
        plug_in(own.parametrization.0.name()).map(|name| format!("the orientation `{name}` of {}", own.key))
    }

    fn has_plug_ins(&self) -> bool {
        let pieces = (0..self.parts.len()).map(Piece::Part).chain((0..self.joints.len()).map(Piece::Joint));
        pieces.chain((0..self.loads.len()).map(Piece::Load)).any(|piece| !self.plug_ins(piece).is_empty())
            || (0..self.parts.len()).any(|part| self.orientation_plug_in(part).is_some())
    }

    /// A piece's plug-ins in words; of a rod's, only the one of the `kind` that is at fault, if that is known.
    pub fn culprit(&self, piece: Piece, kind: Option<&str>) -> Option<String> {
        let own = self.plug_ins(piece).into_iter().filter(|own| kind.is_none_or(|kind| kind == own.0));
        let names: Vec<_> = own.map(|(kind, name)| format!("the {kind} `{name}`")).collect();
        (!names.is_empty()).then(|| format!("{} of {}", names.join(" or "), self.key(piece)))
    }

    /// For a leg that is not finite: whether its law or an actuator is not, at strains that are.
    fn faulty_kind(&self, piece: Piece, at: &Configuration<T>) -> Option<&'static str> {
        let Piece::Part(leg) = piece else { return None };
        let (mesh, recall, mut is_law) = (self.rods.get(leg)?, at.recall(), false);
        let (activity, mut is_actuator) =
            (mesh.activity(&at.nodal(), 0..mesh.chain.elements, Tension::True), false);
        for e in 0..mesh.chain.elements {
            mesh.kernel.strains(mesh.rule.of(e), &at.poses[mesh.chain.nodes(e)], &mut |k, strain| {
                let point = e * mesh.rule.len() + k;
                let tangent = mesh.response.tangent(point, (None, strain), &recall).unwrap_or_default();
                let sum = tangent.sum() + mesh.response.elastic(point, strain, &recall).sum().value();
                let active = activity.as_ref().map_or(0.0, |own| {
                    (own.stress(point, strain) + own.shifts.relieve(point, strain)).sum().value()
                        + own.tangent(point, strain).unwrap_or_default().sum()
                });
                if strain.sum().value().is_finite() {
                    (is_law, is_actuator) = (is_law || !sum.is_finite(), is_actuator || !active.is_finite());
                }
            });
        }
        Some(if is_law {
            "law"
        } else if is_actuator {
            "actuator"
        } else {
            "formulation"
        })
    }

    /// The plug-in whose values or derivatives are not finite at `at`, and what it does.
    pub fn blame_not_finite(&self, at: &Configuration<T>) -> Option<String> {
        if let Some(blame) = self.blame_touches(at) {
            return Some(blame);
        } else if !self.has_plug_ins()
            || !max_abs(at.velocities.iter().flat_map(|u| values(u).data.0[0])).is_finite()
        {
            return None;
        } else if let Some(node) = at.poses.iter().position(|pose| !pose.is_finite()) {
            return Some(format!("{} gives no finite rotation", self.orientation_plug_in(self.owner(node))?));
        }
        let mut forces = Forces::new(self);
        let shares = self.residual_shares(at, &mut forces);
        if let Some((&(piece, _), _)) = shares.iter().find(|(_, share)| !share.sum().is_finite()) {
            return Some(format!(
                "{} gives a value that is not finite",
                self.culprit(piece, self.faulty_kind(piece, at))?
            ));
        }
        let (angular, mut worst) = (vec![Matrix3::identity(); self.nodes()], Piece::Whole);
        let rates = Rates { linear: 1.0, angular: &angular, acceleration: 1.0 };
        let tangent =
            Tangent { rates: at.nodal().is_moving().then_some(rates), ..Tangent::stiffness(&at.stresses) };
        self.for_each_tangent_share(at, tangent, &mut forces, &mut |piece, _, block| {
            worst = if block.sum().is_finite() { worst } else { worst.min(piece) };
        });
        let culprit = self.culprit(worst, self.faulty_kind(worst, at))?;
        Some(format!("{culprit} has a derivative that is not finite, as `sqrt` and `norm` have at zero"))
    }

    /// The plug-in whose derivatives are not those of its values near `at`.
    pub fn blame_tangent(&self, at: &Configuration<T>) -> Option<String> {
        let flaws = self.has_plug_ins().then(|| self.scrutinise(at))?;
        let mut failed =
            flaws.0.iter().filter(|((test, _), (defect, _))| defect.is_finite() && *defect > test.limit());
        let (culprit, defect) = failed.find_map(|(&(test, piece), (defect, _))| match (test, piece) {
            (Test::Orientation, Piece::Part(part)) => self.orientation_plug_in(part).zip(Some(defect)),
            (Test::Duals, Piece::Part(_)) => self.culprit(piece, Some("formulation")).zip(Some(defect)),
            _ => self.culprit(piece, None).zip(Some(defect)),
        })?;
        Some(format!("{culprit} has derivatives that are off by {defect:.0e} of their size; check the model"))
    }
}
