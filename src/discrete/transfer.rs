//! A state, carried over to another mesh of its model.

use std::sync::Arc;

use nalgebra::Vector6;

use super::system::Discrete;
use crate::element::inertia::weighted;
use crate::error::{Result, require};
use crate::math::{Pose, Real, values};
use crate::system::{Configuration, InternalVariables, Site};
use crate::terms::rods::inelastic::{variables_at, with_active_stresses};
use crate::terms::rods::recovery::recover;
use crate::terms::{contact, tendons};

impl<T: Real> Discrete<T> {
    /// Whether a state of this one can be [carried](Self::carry) to `other`, whose model has other numbers.
    #[cfg(feature = "io")]
    pub fn has_parts_of(&self, other: &Self) -> bool {
        let counts = |system: &Self| {
            [
                system.layout.parts.len(),
                system.terms.joints.links.len(),
                system.layout.iterates - system.layout.points(),
            ]
        };
        self.terms.rods.segments == other.terms.rods.segments && counts(self) == counts(other)
    }

    /// Each of `other`'s nodes as a site of this system, which has the same parts.
    fn sites_of<'a>(&'a self, other: &'a Self) -> impl Iterator<Item = Site> + 'a {
        other.layout.parts.iter().enumerate().flat_map(move |(index, part)| {
            part.places.iter().map(move |&xi| {
                if index < self.layout.chains() {
                    self.terms.rods.site(index, xi)
                } else {
                    Site::on_node(index, self.layout.parts[index].nodes.start, xi)
                }
            })
        })
    }

    /// Twists at this system's nodes, interpolated at `other`'s.
    pub fn carry_twists(&self, twists: &[Vector6<T>], other: &Self) -> Vec<Vector6<T>> {
        let mut carried: Vec<_> =
            self.sites_of(other).map(|site| weighted(site.weights(), &twists[site.nodes()])).collect();
        for (mesh, collocation) in other.terms.rods.collocations() {
            collocation.solve(&mut carried[mesh.nodes()]);
        }
        carried
    }

    /// The poses of `other`'s nodes.
    fn carry_poses(&self, poses: &[Pose<T>], other: &Self) -> Vec<Pose<T>> {
        let mut carried = other.initial.poses.clone();
        for (mesh, collocation) in other.terms.rods.collocations() {
            carried[mesh.nodes()]
                .copy_from_slice(&collocation.poses(&mesh.kernel, &other.initial.poses[mesh.nodes()]));
        }
        for (pose, site) in carried.iter_mut().zip(self.sites_of(other)) {
            *pose = site.carried(&self.initial.poses, poses, pose);
        }
        for (mesh, collocation) in other.terms.rods.collocations() {
            // Where none are found, Newton's method starts from the poses on the rod.
            if let Some(nodes) = collocation.through(&mesh.kernel, &carried[mesh.nodes()]) {
                carried[mesh.nodes()].copy_from_slice(&nodes);
            }
        }
        carried
    }

    fn carry_variables(&self, old: &InternalVariables<T>, other: &Self) -> Arc<InternalVariables<T>> {
        let mut numbers = Vec::new();
        for (from, mesh) in self.meshes().iter().zip(other.meshes()) {
            for point in (0..mesh.response.gauges.len()).filter(|_| mesh.response.numbers > 0) {
                numbers.append(&mut variables_at(from, &old.numbers, mesh.point_place(point)));
            }
        }
        numbers.extend_from_slice(&old.numbers[self.entries[0].variables.end..]);
        Arc::new(InternalVariables { time: old.time, numbers })
    }

    /// Sets the stresses of the rods, and the multipliers of their rigid strains.
    fn carry_stresses(&self, at: &Configuration<T>, other: &Self, new: &mut Configuration<T>) {
        for (from, mesh) in self.meshes().iter().zip(other.meshes()) {
            let recovered = |within: &[f64]| {
                let places: Vec<f64> = (0..mesh.chain.elements)
                    .flat_map(|e| within.iter().map(move |&at| mesh.place(e, at)))
                    .collect();
                recover(from, &at.nodal(), &places).into_iter().map(|(_, stress)| stress).enumerate()
            };
            for (point, stress) in recovered(&mesh.rule.places().collect::<Vec<_>>()) {
                new.stresses[mesh.first_point + point] = values(&stress);
            }
            let rigid = &mesh.response.rigid;
            for (point, stress) in recovered(if rigid.count() > 0 { &rigid.places } else { &[] }) {
                let first =
                    mesh.chain.own_multipliers(point / mesh.chain.degree).start - other.layout.nodes();
                for (i, &entry) in (point % mesh.chain.degree * rigid.entries.len()..).zip(&rigid.entries) {
                    new.multipliers[first + i / 6][i % 6] = stress[entry];
                }
            }
        }
        new.stresses = with_active_stresses(&other.terms.rods, new, 1.0);
    }

    /// The same motion and stresses on `other`, a mesh of the same model.
    pub fn carry(&self, at: &Configuration<T>, other: &Self) -> Configuration<T> {
        let mut new = other.initial.at_clock(at.clock);
        new.take_history(at);
        new.regime = at.regime;
        new.internal = at.internal.as_ref().map(|internal| self.carry_variables(internal, other));
        new.velocities = self.carry_twists(&at.velocities, other);
        if !at.is_static() {
            new.accelerations = self.carry_twists(&at.accelerations, other);
        }
        let mut poses = self.carry_poses(&at.poses, other);
        let surfaces = self.terms.contact.as_deref().zip(other.terms.contact.as_deref());
        if let Some((from, to)) = surfaces {
            contact::keep_surfaces((from, at), to, &mut poses);
        }
        other.kinematics.set_poses(&mut new, &poses);
        if let Some((from, to)) = surfaces {
            contact::carry((from, at), to, &mut new);
        }
        new.stresses[other.layout.points()..].copy_from_slice(&at.stresses[self.layout.points()..]);
        tendons::carry((&self.terms.rods, at), &other.terms.rods, &mut new);
        self.carry_stresses(at, other, &mut new);
        // The multipliers of plug-ins come before those of the rods, and those of the joints after them.
        let before =
            self.meshes().first().map_or(0, |mesh| mesh.chain.first_multiplier - self.layout.nodes());
        let after =
            if self.meshes().is_empty() { at.multipliers.len() } else { self.terms.joints.links.len() };
        let [old_end, new_end] = [at.multipliers.len(), new.multipliers.len()];
        new.multipliers[..before].copy_from_slice(&at.multipliers[..before]);
        new.multipliers[new_end - after..].copy_from_slice(&at.multipliers[old_end - after..]);
        new
    }

    /// Gives `to` the poses, the velocities and the history of `at`, a state of `from`. That may be another model with the same nodes.
    pub fn take_over(&self, (from, at): (&Self, &Configuration<T>), to: &mut Configuration<T>) -> Result<()> {
        let ends = |system: &Self| system.layout.parts.iter().map(|part| part.nodes.end).collect::<Vec<_>>();
        require(ends(from) == ends(self), "analysis.start", || "is a state of other rods or bodies".into())?;
        to.velocities.clone_from(&at.velocities);
        if let Some(internal) = &at.internal {
            let sizes = |system: &Self| {
                let of_rods = system.meshes().iter().map(|mesh| mesh.response.numbers * mesh.points().len());
                of_rods
                    .chain(system.terms.plug_ins.iter().map(|plug_in| plug_in.variables.len()))
                    .collect::<Vec<_>>()
            };
            require(sizes(from) == sizes(self), "analysis.start", || {
                "has internal variables that the laws and meshes of this model do not".into()
            })?;
            to.internal = Some(Arc::new(InternalVariables { time: 0.0, numbers: internal.numbers.clone() }));
        }
        self.kinematics.set_poses(to, &at.poses);
        tendons::carry((&from.terms.rods, at), &self.terms.rods, to);
        if let Some(touching) = &self.terms.contact {
            contact::take_over(from.terms.contact.as_deref().map(|old| (old, at)), touching, to);
        }
        Ok(())
    }

    /// At each of `other`'s nodes, the displacement and the rotation, both in space, that this system gives there.
    pub fn motions_at(&self, at: &Configuration<T>, other: &Self) -> Vec<Pose> {
        let motion = |site: Site| {
            let [before, after] =
                [&self.initial.poses, &at.poses].map(|poses| site.pose(poses).map(T::value));
            let scale = site.part.map_or(1.0, |part| self.length_scale(part));
            Pose::new(
                (after.position - before.position) * scale,
                after.rotation * before.rotation.transpose(),
            )
        };
        self.sites_of(other).map(motion).collect()
    }
}
