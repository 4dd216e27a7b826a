//! The meshes of all rods.

use std::ops::Range;

use nalgebra::{Vector3, Vector6};

use super::collocation::Collocation;
use super::mesh::{Mesh, ON_NODE};
use super::nodes::{self, on_curve};
use super::plan::MeshPlan;
use crate::element::Outline;
use crate::error::{Error, Result, finite, foreign, require};
use crate::math::{Real, parallel, stack, values};
use crate::system::point::RodId;
use crate::system::{Builder, ElementConstraints, Lever, Part, Site, Unknowns};

/// A node is limp if bending resists its rotation by less than this many times the round-off of shear.
const LIMP_NODE: f64 = 30.0;

/// A rod has a mesh for each segment between its corners. The meshes are the first parts of a system.
#[derive(Clone, Default)]
pub(crate) struct Rods<T: Real> {
    /// Each rod's places in `meshes`.
    pub segments: Vec<Range<usize>>,
    pub meshes: Vec<Mesh<T>>,
    /// The meshes' elements in runs of at most a thread's job, and how many they are in all.
    pub(super) runs: Vec<(usize, Range<usize>)>,
    pub(super) elements: usize,
}

impl<T: Real> Rods<T> {
    pub fn new() -> Self {
        Self { segments: Vec::new(), meshes: Vec::new(), runs: Vec::new(), elements: 0 }
    }

    /// Appends a rod with these element `boundaries`, and a mesh up to each of the `ends`.
    pub fn add(
        &mut self,
        builder: &mut Builder<T>,
        key: &str,
        plan: &MeshPlan<T>,
        [boundaries, ends]: &[Vec<f64>; 2],
    ) -> Result<()> {
        let first = self.meshes.len();
        let mut start = 0;
        for &end in ends {
            let last = boundaries.partition_point(|&xi| xi < end);
            require(last > start && boundaries[last] == end, "", || "has a leg without an element".into())?;
            self.add_segment(builder, key, plan, boundaries[start..=last].to_vec())?;
            start = last;
        }
        self.segments.push(first..self.meshes.len());
        Ok(())
    }

    fn add_segment(
        &mut self,
        builder: &mut Builder<T>,
        key: &str,
        plan: &MeshPlan<T>,
        boundaries: Vec<f64>,
    ) -> Result<()> {
        let name = key.split_once('.').map_or(key, |(_, name)| name);
        plan.chosen_section()(0.0).check()?;
        let initial = plan
            .initial
            .as_ref()
            .map(|curve| on_curve(name, plan, "initial", curve, &boundaries))
            .transpose()?;
        let stress_free = on_curve(name, plan, "shape", &plan.shape, &boundaries)?;
        let mut mesh =
            Mesh::new(key, plan, boundaries, &nodes::rounded(&plan.parametrization, &stress_free))?;
        if let Some(initial) = &initial {
            let strains = mesh.all_strains(&nodes::rounded(&plan.parametrization, initial));
            mesh.response.misfits = mesh
                .response
                .gauges
                .iter()
                .zip(strains)
                .map(|(gauge, strain)| [gauge.strain, strain])
                .collect();
        }
        let poses = initial.unwrap_or(stress_free);
        mesh.chain.first_node = builder.nodes();
        mesh.first_point = builder.add_iterates(mesh.response.gauges.len());
        mesh.response.first_number = builder
            .add_variables(&vec![T::zero(); mesh.response.numbers * mesh.response.gauges.len()])
            .0
            .start;

        let mut velocities = vec![Vector6::zeros(); poses.len()];
        if let Some(field) = &plan.velocity {
            let collocation = Collocation::new(&mesh.layout());
            let on_rod = collocation.as_ref().map(|collocation| collocation.poses(&mesh.kernel, &poses));
            for ((velocity, xi), pose) in
                velocities.iter_mut().zip(mesh.node_places()).zip(on_rod.as_ref().unwrap_or(&poses))
            {
                let [linear, angular]: [Vector3<T>; 2] = field(xi, &pose.position);
                *velocity = stack(&linear, &pose.rotation.tr_mul(&angular));
            }
            if let Some(collocation) = collocation {
                collocation.solve(&mut velocities);
            }
            finite("velocity", velocities.iter().flatten().map(|x| x.value()))?;
        }
        let part = Part { starts_deformed: plan.initial.is_some(), ..describe(&mesh) };
        builder.add_part(part, &plan.parametrization, &poses, &velocities);
        self.runs.extend(parallel::runs(mesh.chain.elements).map(|run| (self.meshes.len(), run)));
        self.elements += mesh.chain.elements;
        self.meshes.push(mesh);
        Ok(())
    }

    /// Gives the rigid strains their multipliers, once all nodes are there.
    pub fn add_multipliers(&mut self, builder: &mut Builder<T>) {
        for mesh in &mut self.meshes {
            mesh.chain.first_multiplier = builder.nodes() + builder.initial.multipliers.len();
            let count = mesh.response.rigid.count();
            for first in (0..mesh.chain.elements).flat_map(|_| (0..count).step_by(6)) {
                builder.add_multipliers((count - first).min(6));
            }
        }
    }

    /// Makes one job of a segment's elements.
    pub fn join_runs(&mut self, segment: usize) {
        self.runs.dedup_by(|later, first| {
            let is_joined = later.0 == segment && first.0 == segment;
            first.1.end = if is_joined { later.1.end } else { first.1.end };
            is_joined
        });
    }

    pub fn segments_of(&self, rod: RodId) -> Result<Range<usize>> {
        self.segments.get(rod.0).cloned().ok_or_else(|| foreign("rod"))
    }

    /// The rod that a segment belongs to.
    pub fn rod_of(&self, segment: usize) -> RodId {
        RodId(self.segments.partition_point(|segments| segments.end <= segment))
    }

    /// The segment that holds a rod's `xi`; at a corner, the later one.
    pub fn segment(&self, rod: RodId, xi: f64) -> Result<usize> {
        let Range { start, end } = self.segments_of(rod)?;
        require((0.0..=1.0).contains(&xi), "at", || format!("ξ must be from 0 to 1, not {xi:?}"))?;
        Ok(start + self.meshes[start + 1..end].partition_point(|mesh| mesh.boundaries[0] <= xi))
    }

    /// The ξ at which each of a rod's elements starts, and then 1.
    pub fn boundaries(&self, rod: RodId) -> Vec<f64> {
        let meshes = self.meshes[self.segments[rod.0].clone()].iter();
        meshes.flat_map(|mesh| &mesh.boundaries[..mesh.chain.elements]).chain(&[1.0]).copied().collect()
    }

    pub fn site(&self, segment: usize, xi: f64) -> Site {
        let mesh = &self.meshes[segment];
        let (element, at) = mesh.locate(xi);
        let (layout, position) = (mesh.layout(), at * mesh.chain.degree as f64);
        let node = position.round() as usize;
        // Other nodes than Lagrange's are sure to lie on the rod only at its ends.
        let is_end =
            (element, node) == (0, 0) || (element + 1, node) == (mesh.chain.elements, mesh.chain.degree);
        // In a very short element, the last digit of ξ is more than that fraction.
        let slack = ON_NODE + (2 * mesh.chain.degree) as f64 * f64::EPSILON / mesh.width(element);
        if (position - position.round()).abs() < slack && (is_end || layout.functions.is_none()) {
            return Site::on_node(segment, mesh.chain.nodes(element).start + node, xi);
        }
        let inside = Some((mesh.kernel.clone(), layout.basis(element, at)));
        let lever = if mesh.has_own_tests { Lever::Own } else { Lever::Basis };
        Site { part: Some(segment), nodes: mesh.chain.nodes(element), inside, xi, lever }
    }

    /// Calls `each` for every point of the full rule on some segments, with the length that it stands for, and its element counted over all of them.
    pub fn for_each_site(&self, segments: Range<usize>, each: &mut dyn FnMut(&Site, T, usize)) {
        let mut index = 0;
        for segment in segments {
            let mesh = &self.meshes[segment];
            let inside = Some((mesh.kernel.clone(), mesh.full_rule.of(0)[0].basis.clone()));
            let lever = if mesh.has_own_tests { Lever::Own } else { Lever::Basis };
            let mut site = Site { part: Some(segment), inside, lever, ..Site::GROUND };
            for e in 0..mesh.chain.elements {
                site.nodes = mesh.chain.nodes(e);
                for (point, &length) in mesh.full_rule.of(e).iter().zip(mesh.lengths(e)) {
                    site.xi = mesh.place(e, point.basis.at());
                    if let Some((_, basis)) = &mut site.inside {
                        basis.clone_from(&point.basis);
                    }
                    each(&site, length, index);
                }
                index += 1;
            }
        }
    }

    pub fn actuated(&self) -> impl Iterator<Item = &Mesh<T>> {
        self.meshes.iter().filter(|mesh| mesh.is_actuated())
    }

    /// Refuses the first of the chosen rods that has no mass.
    pub fn require_mass(&self, purpose: &str, chosen: &dyn Fn(&Mesh<T>) -> bool) -> Result<()> {
        let Some(mesh) = self.meshes.iter().find(|mesh| chosen(mesh) && !mesh.has_mass()) else {
            return Ok(());
        };
        let key = if matches!((mesh.section)(0.0).outline(), Outline::Unknown) {
            "section.mass_per_length"
        } else {
            "material.density"
        };
        let reason = format!("is missing, and {purpose} needs the rod's mass; give 0 for a rod without any");
        Err(Error::invalid(format!("{}.{key}", mesh.key), reason))
    }

    /// The poses of a mesh's nodes for which the rod passes through `on_rod` at their places, if they differ and can be found.
    pub fn collocations(&self) -> impl Iterator<Item = (&Mesh<T>, Collocation)> {
        self.meshes.iter().filter_map(|mesh| Some((mesh, Collocation::new(&mesh.layout())?)))
    }
}

/// A mesh's part, with its scales.
fn describe<T: Real>(mesh: &Mesh<T>) -> Part {
    let Mesh { response, chain, rule, .. } = mesh;
    let length = mesh.length().value();
    let diagonal = |xi: f64| values((mesh.section)(xi).stiffness()).diagonal();
    let first = diagonal(mesh.place(0, 0.5));
    let mut part = Part {
        places: mesh.node_places(),
        points: mesh.points(),
        gyration: (first.a.min(first.b) / first.x).sqrt().min(length),
        bending: diagonal(mesh.place(chain.elements / 2, 0.5)).fixed_rows::<3>(3).min() / length,
        axial: response.stiffness(0).m11.value() / length,
        ..Part::new(mesh.key.to_string(), Unknowns::Pose, length)
    };
    for point in mesh.inertia(0) {
        for k in 0..6 {
            part.has_inertia[k] |=
                if k < 3 { point.mass } else { point.tensor[(k - 3, k - 3)] }.value() > 0.0;
        }
    }
    for (point, gauge) in response.gauges.iter().enumerate() {
        let stiffness = response.stiffness(point);
        let stiffest = stiffness.m11.value().max(stiffness.m22.value()).max(stiffness.m33.value());
        part.stretching += (stiffest * gauge.inverse_length.value() * chain.degree as f64).powi(2);
    }
    part.stretching = part.stretching.sqrt();
    let mut constrained = Vec::new();
    for e in 0..chain.elements {
        part.mass += mesh.inertia(e).iter().map(|point| point.mass.value()).sum::<f64>();
        let stiffness = values(response.stiffness(e * rule.len()));
        let spacing = response.gauges[e * rule.len()].inverse_length.value().recip() / chain.stride as f64;
        // The nodes can turn to and fro without shearing any Gauss point. Only bending resists that.
        let least = LIMP_NODE * (f64::EPSILON * stiffness.m22.max(stiffness.m33) * spacing);
        if stiffness.m55.min(stiffness.m66) / spacing < least {
            part.limp_nodes.extend(chain.nodes(e).map(|node| (node, least)));
        }
        constrained.extend(
            (chain.multipliers > 0).then(|| [spacing, stiffness.diagonal().fixed_rows::<3>(3).max()]),
        );
    }
    let is_force = response.rigid.entries.iter().map(|&entry| entry < 3).cycle().take(response.rigid.count());
    part.constraints = (chain.multipliers > 0)
        .then(|| ElementConstraints { is_force: is_force.collect(), elements: constrained });
    part
}
