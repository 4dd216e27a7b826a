//! The laws of the pose and the strains between the nodes.

use nalgebra::Vector6;

use super::measures::{DIFFERENCES, EXACT, describe, distance, pose_distance, random, slope};
use super::report::{Law, Report};
use crate::element::{Integral, Quadrature};
use crate::error::Result;
use crate::linear::eigen::Noise;
use crate::math::{Pose, QuadraturePoint, max_abs, so3, split};
use crate::model::Formulation;
use crate::terms::rods::{Elements, Rule};

const NODAL: Law = Law {
    name: "nodal values",
    limit: EXACT,
    slip: "the coordinate runs from 0 to 1, not from −1; or a relative pose is composed on the wrong side",
};
const STRAINS: Law = Law {
    name: "strains are the derivative of the pose",
    limit: DIFFERENCES,
    slip: "the curvature lacks its tangent map or a factor, or is not in the section's frame; `CrossSection::from_pose` finds it",
};
const OBJECTIVITY: Law = Law {
    name: "objectivity",
    limit: EXACT,
    slip: "something is measured from the ground and not from a node, a quaternion has the wrong sign, or a force is in the wrong frame",
};

/// The element that is checked is the middle one of three unequal ones.
const BOUNDARIES: [f64; 4] = [0.0, 0.3, 0.55, 1.0];

/// That element, at one degree.
pub(super) struct Patch<'a> {
    pub formulation: &'a Formulation,
    layout: Elements<'a>,
    rules: [Rule; 2],
}

impl<'a> Patch<'a> {
    pub fn new(formulation: &'a Formulation, degree: usize) -> Result<Self> {
        let layout =
            Elements { functions: formulation.kernel.shape_functions(), degree, boundaries: &BOUNDARIES };
        let rule = layout.rule_for(&formulation.kernel, Integral::Internal(Quadrature::Reduced), degree)?;
        let full_rule =
            layout.rule_for(&formulation.kernel, Integral::Inertia, Quadrature::Full.points(degree))?;
        Ok(Self { formulation, layout, rules: [rule, full_rule] })
    }

    /// For the internal forces, and for the inertia.
    pub fn rules(&self) -> [&[QuadraturePoint]; 2] {
        self.rules.each_ref().map(|rule| rule.of(1))
    }

    /// Its own of the three elements' nodes.
    pub fn nodes<'b>(&self, all: &'b [Pose]) -> &'b [Pose] {
        &all[self.layout.chain().nodes(1)]
    }

    /// The nodes of all three: straight and not turned at all, turned by 180°, and bent at random, also through 180°.
    pub fn states(&self, noise: &mut Noise) -> Vec<Vec<Pose>> {
        let (chain, degree) = (self.layout.chain(), self.layout.degree as f64);
        let mut rod = |start: Pose, wobble: f64| {
            let (bend, mut all) = (random(noise) * wobble, vec![Pose::identity()]);
            for node in 1..chain.nodes(2).end {
                all.push(
                    all[node - 1]
                        * Pose::exp(&((Vector6::x() + bend + random(noise) * 0.3 * wobble) / degree)),
                );
            }
            let first = all[chain.nodes(1).start];
            all.iter().map(|pose| start * pose.relative_to(&first)).collect()
        };
        let half_turn =
            Pose::new([0.0; 3].into(), nalgebra::Matrix3::from_diagonal(&[-1.0, 1.0, -1.0].into()));
        let starts = [
            [0.3, -0.2, 0.9, 0.5, 1.1, -0.7],
            [1.0, 0.4, -0.6, -2.0, 0.8, 1.5],
            [0.0, 0.7, 0.2, 0.1, 0.2, 2.9],
        ];
        let mut states = vec![rod(Pose::identity(), 0.0), rod(half_turn, 0.0)];
        states.extend(starts.map(|start| rod(Pose::exp(&start.into()), 0.7)));
        states
    }

    fn pose(&self, element: usize, at: f64, all: &[Pose]) -> Pose {
        let own = self
            .formulation
            .kernel
            .section(&self.layout.basis(element, at), &all[self.layout.chain().nodes(element)]);
        Pose::new(own.position, own.rotation)
    }

    pub fn measure(&self, report: &mut Report, all: &[Pose], noise: &mut Noise) {
        let (nodes, degree) = (self.nodes(all), self.layout.degree);
        let state = |at: f64| move || format!("{at:.3} of an element with the nodes {}", describe(nodes));
        if self.layout.functions.is_none() {
            for (node, at) in nodes.iter().zip((0..).map(|i| f64::from(i) / degree as f64)) {
                report.measure(&NODAL, pose_distance(&self.pose(1, at, all), node), state(at));
            }
        } else {
            // Other nodes than the rod's last ones need not lie on it, but its elements must meet.
            let ends = [(self.pose(0, 0.0, all), all[0]), (self.pose(2, 1.0, all), all[all.len() - 1])];
            let joins = [0, 1].map(|e| (self.pose(e, 1.0, all), self.pose(e + 1, 0.0, all)));
            let defect = max_abs(ends.iter().chain(&joins).map(|(ours, other)| pose_distance(ours, other)));
            report.measure(&NODAL, defect, || {
                format!("the ends of three elements with the nodes {}", describe(all))
            });
        }

        let at = 0.5 + 0.4 * noise.next();
        let own = self.formulation.kernel.section(&self.layout.basis(1, at), nodes);
        let tangent = slope(|step| self.pose(1, at + step, all).position);
        // Only the skew part of AᵀA′ counts, since R12's A is not orthogonal.
        let curvature =
            so3::axial(&own.rotation.tr_mul(&slope(|step| self.pose(1, at + step, all).rotation)));
        let defects = [
            distance(&own.tangent, &tangent),
            distance(&own.stretch, &own.rotation.tr_mul(&tangent)),
            distance(&own.curvature, &curvature),
        ];
        report.measure(&STRAINS, max_abs(defects), state(at));

        // The second motion puts that point at 180°, where quaternions and rotation vectors change sign.
        let across =
            Pose::new(random(noise), so3::exp(&(random::<3>(noise).normalize() * std::f64::consts::PI)));
        for motion in [Pose::exp(&(random(noise) * 1.7)), across * Pose::identity().relative_to(&own.pose())]
        {
            let moved: Vec<_> = all.iter().map(|&node| motion * node).collect();
            let defect = pose_distance(&self.pose(1, at, &moved), &(motion * self.pose(1, at, all)));
            let defect =
                max_abs([defect, self.force_defect([nodes, self.nodes(&moved)], &motion, &random(noise))]);
            report.measure(&OBJECTIVITY, defect, || {
                format!("{}, moved to {}", state(at)(), describe(&[motion]))
            });
        }
    }

    /// How far strains and forces are from moving with the element.
    fn force_defect(&self, nodes: [&[Pose]; 2], motion: &Pose, stress: &Vector6<f64>) -> f64 {
        let (kernel, rule) = (&self.formulation.kernel, self.rules()[0]);
        let [(strains, forces), (moved_strains, moved_forces)] = nodes.map(|nodes| {
            let (mut strains, mut forces) = (Vec::new(), vec![Vector6::zeros(); nodes.len()]);
            kernel.strains(rule, nodes, &mut |_, strain| strains.push(*strain));
            kernel.stress_forces(rule, nodes, &|_| *stress, &mut forces);
            (strains, forces)
        });
        let of_forces =
            forces.iter().map(split).zip(moved_forces.iter().map(split)).flat_map(|(own, moved)| {
                [distance(&moved.0, &(motion.rotation * own.0)), distance(&moved.1, &own.1)]
            });
        max_abs(moved_strains.iter().zip(&strains).map(|(moved, own)| distance(moved, own)).chain(of_forces))
    }
}
