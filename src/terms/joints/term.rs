//! The constraints' share of the equations.

use super::link::Link;
use crate::error::{Error, Failure, Result};
use crate::math::{Real, lift, parallel, values};
use crate::model::Drives;
use crate::system::{
    Configuration, Diagnosis, Findings, Forces, Gap, Histories, Hold, Occasion, Power, Properties, Region,
    Request, StepLimit, TangentSink, Term, Tie, Weights,
};
use crate::terms::rods::Rods;
use crate::warning::Warning;

#[derive(Clone)]
pub(crate) struct Joints<T: Real> {
    /// The user's, and then those of corners, rings, point masses and obstacles that move.
    pub links: Vec<Link<T>>,
    /// The name of a rod with rigid strains that more than one joint holds.
    overheld: Option<String>,
}

impl<T: Real> Joints<T> {
    pub fn new(links: Vec<Link<T>>, rods: &Rods<T>) -> Self {
        let mut counts = vec![0; rods.meshes.len()];
        for part in links
            .iter()
            .flat_map(|link| &link.sites)
            .filter_map(|site| site.part)
            .filter(|&part| part < rods.meshes.len())
        {
            counts[part] += 1;
        }
        let overheld =
            rods.meshes.iter().zip(counts).find(|(mesh, count)| mesh.chain.multipliers > 0 && *count > 1);
        Self { links, overheld: overheld.map(|(mesh, _)| mesh.name().into()) }
    }

    pub fn region(&self) -> Region {
        let first = self.links.first().map_or(0, |link| link.patch);
        Region { has_chains: false, patches: first..first + self.links.len(), has_gaps: true }
    }

    /// The longest lever with which a constraint acts on a node; and the same if there are rigid strains, or else infinity.
    pub fn levers(&self, rods: &Rods<T>, start: &Configuration<T>) -> [f64; 2] {
        let rigid = rods.meshes.iter().filter(|mesh| mesh.chain.multipliers > 0);
        let of_strains =
            rigid.map(|mesh| mesh.length().value() / mesh.chain.elements as f64).reduce(f64::max);
        let mut longest = of_strains.unwrap_or(0.0);
        for link in &self.links {
            let poses = link.poses(start);
            let centre = link.constraint.centre(&poses[1]);
            for side in (0..2).filter(|&side| link.sites[side].part.is_some()) {
                longest = longest.max(values(&(poses[side].position - centre)).norm());
            }
        }
        [longest, of_strains.map_or(f64::INFINITY, |_| longest)]
    }

    pub fn drives(&self) -> impl Iterator<Item = &Drives<T>> {
        self.links.iter().filter_map(|link| link.constraint.drives())
    }
}

impl<T: Real> Term<T> for Joints<T> {
    fn residual(&self, at: &Configuration<T>, out: &mut Forces<T>) {
        for link in &self.links {
            link.add_forces(at, out);
        }
    }

    fn tangent(&self, at: &Configuration<T>, weights: &Weights, out: &mut TangentSink<T>) {
        let mut rest = out.matrix.patches_mut(self.region().patches);
        let jobs = self
            .links
            .iter()
            .map(|link| (link, parallel::take(&mut rest, (link.nodes().count() + 1).pow(2))));
        // A joint costs as much as some elements.
        parallel::for_each(4 * self.links.len(), jobs, |(link, blocks)| {
            link.add_tangent(at, weights, blocks)
        });
    }

    fn properties(&self) -> Properties {
        Properties { exchanges_energy: self.links.iter().any(Link::may_be_driven), ..Properties::NONE }
    }

    fn ties(&self, start: &Configuration<T>) -> Vec<Tie> {
        let tie = |link: &Link<T>| {
            let equations = link.constraint.equations();
            let hold = |side: usize| {
                let site = &link.sites[side];
                let part = site.part.filter(|_| equations < 6)?;
                Some(Hold {
                    part,
                    pose: site.pose(&start.poses).map(T::value),
                    gradient: link.initial_gradient(start, side),
                })
            };
            Tie { equations, holds: (0..2).filter_map(hold).collect(), ..Tie::between(&link.sites) }
        };
        self.links.iter().map(tie).collect()
    }

    fn add_power(&self, at: &Configuration<T>, out: &mut Power<T>) {
        for link in self.links.iter().filter(|link| link.may_be_driven()) {
            link.add_forces(at, out.driving(at));
        }
    }

    fn add_histories(&self, histories: &mut Histories) {
        histories.drives.extend(self.drives().flat_map(Drives::histories).cloned());
    }

    fn longest_step(&self, limit: StepLimit) -> f64 {
        let of_link = |link: &Link<T>| match (limit, link.constraint.drives()) {
            (StepLimit::Rotation(time), Some(drives)) => drives.turning_step(time),
            (StepLimit::Transition, Some(drives)) if drives.is_passing() => drives.turning_step(0.0),
            (StepLimit::Transition, Some(drives)) if drives.is_preloaded() => {
                drives.preload().turning_step(0.0)
            }
            (StepLimit::Other(time), None) => link.constraint.longest_step(time),
            _ => f64::INFINITY,
        };
        self.links.iter().map(of_link).fold(f64::INFINITY, f64::min)
    }

    fn driven_nodes(&self, _: &Configuration<T>) -> Vec<usize> {
        self.links.iter().filter(|link| link.preloaded_drives().is_some()).flat_map(Link::nodes).collect()
    }

    fn admit(&self, request: &Request<T>) -> Result<()> {
        if let Request::Dynamics { from_equilibrium: false, from_state: false, .. } = request
            && let Some(link) = self.links.iter().find(|link| link.preloaded_drives().is_some())
        {
            let reason = "moves the support before the start, so the run must start from the equilibrium; set `from_equilibrium = true`";
            return Err(Error::invalid(format!("{}.held", link.key), reason));
        }
        Ok(())
    }

    fn inspect(&self, _: &Configuration<T>, occasion: &Occasion<T>, findings: &mut Findings) {
        if let Occasion::Report { .. } = occasion {
            for link in &self.links {
                let dropped = link.constraint.drives().and_then(Drives::dropped_value);
                findings.warnings.extend(dropped.map(|value| Warning::dropped_preload(&link.key, value)));
            }
        }
    }

    fn diagnose(&self, _: &Configuration<T>, cause: &Failure) -> Diagnosis {
        let overheld = self.overheld.clone().filter(|_| *cause == Failure::Singular);
        Diagnosis { likely: overheld.map(|rod| Failure::RigidStrains { rod }), ..Diagnosis::default() }
    }

    fn add_gaps(&self, gap: Gap, at: &Configuration<T>, out: &mut Forces<T>) {
        for link in &self.links {
            let value = match gap {
                Gap::Position => link.closure(at).gap,
                Gap::LinearDrive => link.constraint.linear_drive(link.poses(at).each_ref()),
                Gap::Velocity | Gap::Acceleration => {
                    let poses = link.sites.each_ref().map(|site| site.moving_pose(at));
                    let moving = link.constraint.moving_gap(at.clock.support_time(), poses.each_ref());
                    moving.map(|x| if gap == Gap::Velocity { x.v1 } else { x.v2 })
                }
            };
            out.add_gap(link.multipliers, at, value);
        }
    }

    fn add_time_derivative(&self, at: &Configuration<T>, out: &mut Forces<T>) {
        for link in &self.links {
            let jacobian = link.jacobian(at, 2);
            for (site, gradient) in link.sites.iter().zip(&jacobian.gradient) {
                site.exert(&at.poses, &lift(&-gradient.column(0)), &mut out.residual);
            }
            out.add_gap(link.multipliers, at, lift(&jacobian.gap.column(0).into_owned()));
        }
    }
}
