//! A rod cut into elements, with its reference state. A rod with corners has a mesh for each segment.

use std::collections::BTreeSet;
use std::sync::Arc;

use nalgebra::{Matrix3, Vector3, Vector6};
use num_dual::Dual;

use super::acting::Acting;
use super::elements::{Elements, Rule};
use super::plan::MeshPlan;
use crate::element::kernel::Kernel;
use crate::element::response::{Gauge, Response, Rigid};
use crate::element::stop::Stop;
use crate::element::{Inertia, Integral, Quadrature, Section, Strain};
use crate::error::{Result, require};
use crate::interpolation::Vectorised;
use crate::limits::NODES;
use crate::linear::Chain;
use crate::math::{Pose, QuadraturePoint, Real, gauss_pairs, lagrange, norm, vanishes};
use crate::model::rod::{division, steps};
use crate::system::Nodal;

/// A point within this fraction of an element from a node lies on it.
pub(crate) const ON_NODE: f64 = 1e-9;

/// The radius of gyration that is added, over the distance between nodes. It slows no wave that the mesh resolves by 1e-4.
pub(crate) const ADDED_GYRATION: f64 = 0.005;

/// The elements that the kernel in vector lanes is compiled for: the paper's, and those of the defaults.
#[derive(Clone, Copy)]
pub(crate) enum WideElement {
    R12,
    Quaternion,
    GalerkinQuaternion,
}

#[derive(Clone)]
pub(crate) struct Mesh<T: Real> {
    /// Its rod's table.
    pub key: Arc<str>,
    /// Whether an analysis may divide its elements.
    pub is_refinable: bool,
    pub kernel: Kernel,
    /// Whether its element has test functions of its own, and an inertia of its own.
    pub has_own_tests: bool,
    pub has_own_inertia: bool,
    /// Whether its inertia depends on the poses, by that, by a fluid or by an offset mass.
    pub is_posed: bool,
    /// Its kind of element, if those can be taken four at a time.
    pub wide: Option<WideElement>,
    pub chain: Chain,
    /// The rod's first quadrature point among the system's.
    pub first_point: usize,
    /// The ξ at which each element starts, and then that of the end.
    pub boundaries: Vec<f64>,
    /// For the internal forces.
    pub rule: Rule,
    /// For loads and inertia.
    pub full_rule: Rule,
    pub response: Response<T>,
    /// The reference length that each point of the full rule stands for.
    lengths: Vec<T>,
    /// Empty if the rod has no mass.
    inertia: Vec<Inertia<T>>,
    /// The mass that a fluid adds at those points, along the section's axes; empty without one.
    pub added: Vec<Vector3<T>>,
    /// The mass times its centre at those points; empty if all are centred.
    pub offsets: Vec<Vector3<T>>,
    pub acting: Vec<Acting<T>>,
    /// The mass on each node that gravity pulls; empty if it pulls none.
    pub weights: Vec<T>,
    pub is_weightless: bool,
    /// Of its own, about every axis.
    pub has_rotary_inertia: bool,
    /// Whether we add some where it has none.
    is_guarded: bool,
    /// Whether it bears its weight before other loads rise.
    pub hangs: bool,
    pub section: Arc<dyn Fn(f64) -> Section<T> + Send + Sync>,
    /// The element boundaries at which a joint, a load or a step of the section may make a jump, or the shape has a kink.
    pub breaks: BTreeSet<usize>,
}

impl<T: Real> Mesh<T> {
    /// With the nodes of its stress-free `reference`.
    pub fn new(key: &str, rod: &MeshPlan<T>, boundaries: Vec<f64>, reference: &[Pose<T>]) -> Result<Self> {
        let degree = rod.chosen_degree();
        let (elements, section) = (boundaries.len() - 1, rod.chosen_section());
        let uniform = section(0.0);

        let kernel = rod.chosen_kernel();
        let layout = Elements { functions: kernel.shape_functions(), degree, boundaries: &boundaries };
        // One more point than the degree is exact for a uniform mass, and is all that a mesh of ours needs.
        let full_points = if rod.is_ours_in_motion() { degree + 1 } else { Quadrature::Full.points(degree) };
        let rule =
            layout.rule_for(&kernel, Integral::Internal(rod.quadrature), rod.quadrature.points(degree))?;
        let full_rule = layout.rule_for(&kernel, Integral::Inertia, full_points)?;
        let rigid = Rigid::new(Strain::entries(&rod.rigid), rule.of(0), degree);
        require(rigid.count() == 0 || rule.len() >= degree, "rigid", || {
            "needs an element with at least as many quadrature points as its degree".into()
        })?;
        let (first, rest) = (&reference[..=degree], &vec![Vector6::zeros(); degree + 1][..]);
        let unit = vec![Inertia::new(T::one(), Matrix3::identity()); full_rule.len()];
        let has_own_inertia =
            kernel.posed_inertial_forces(full_rule.of(0), &unit, first, [rest; 2]).is_some();
        let mut mesh = Self {
            key: key.into(),
            is_refinable: rod.is_refinable(),
            has_own_tests: kernel.test_functions(&rule.of(0)[0].basis, first).is_some(),
            has_own_inertia,
            is_posed: has_own_inertia,
            chain: Chain { multipliers: rigid.count().div_ceil(6), ..layout.chain() },
            kernel,
            wide: None,
            first_point: 0,
            boundaries,
            full_rule,
            response: Response {
                gauges: Vec::with_capacity(elements * rule.len()),
                misfits: Vec::new(),
                stiffness: Vec::new(),
                is_diagonal: false,
                law: rod.law.clone(),
                first_number: 0,
                numbers: rod
                    .law
                    .as_ref()
                    .map(|law| law.variables())
                    .filter(|&own| own > 0)
                    .map_or(0, |own| 6 + own),
                damping: rod.damping,
                rigid,
                stop: None,
            },
            rule,
            lengths: Vec::new(),
            inertia: Vec::new(),
            added: Vec::new(),
            offsets: Vec::new(),
            acting: Vec::new(),
            weights: Vec::new(),
            is_weightless: rod.is_weightless,
            hangs: rod.initial.as_ref().is_some_and(|curve| curve.chain.is_some() || rod.may_touch),
            section,
            breaks: BTreeSet::new(),
            has_rotary_inertia: false,
            is_guarded: rod.is_ours_in_motion(),
        };
        rod.breaks()
            .iter()
            .filter(|&&xi| steps::is_step(&*rod.section, xi))
            .for_each(|&xi| mesh.add_break(xi));
        // The resultants are given in the section's frame, so they have the kinks of the frames.
        mesh.breaks.extend(division::kinked(&mesh.boundaries, rod.shape.kinks()));
        mesh.measure(reference)?;
        mesh.fill_sections(rod.is_uniform.then_some(uniform))?;
        mesh.has_rotary_inertia =
            mesh.inertia.iter().all(|point| (0..3).all(|i| point.tensor[(i, i)].value() > 0.0));
        if mesh.is_guarded {
            mesh.guard(rod.quadrature == Quadrature::Reduced && mesh.rule.len() <= degree);
        }
        mesh.choose_lanes();
        Ok(mesh)
    }

    /// Takes J and the strains of the reference.
    fn measure(&mut self, reference: &[Pose<T>]) -> Result<()> {
        self.lengths.reserve_exact(self.chain.elements * self.full_rule.len());
        for e in 0..self.chain.elements {
            let nodes = &reference[self.chain.nodes(e)];
            let length = |point: &QuadraturePoint| norm(&self.kernel.section(&point.basis, nodes).tangent);
            let gauges = &mut self.response.gauges;
            gauges.extend(
                self.rule
                    .of(e)
                    .iter()
                    .map(|point| Gauge { inverse_length: length(point).recip(), strain: Vector6::zeros() }),
            );
            let own = &mut gauges[e * self.rule.len()..];
            self.kernel.strains(self.rule.of(e), nodes, &mut |k, strain| own[k].strain = *strain);
            let is_sound = |gauge: &Gauge<T>| {
                gauge.inverse_length.value().is_normal() && gauge.strain.sum().value().is_finite()
            };
            require(own.iter().all(is_sound), "shape", || {
                format!("element {} has no length, or no finite strain", e + 1)
            })?;
            self.lengths.extend(self.full_rule.of(e).iter().map(|point| length(point) * point.weight));
        }
        Ok(())
    }

    fn fill_sections(&mut self, uniform: Option<Section<T>>) -> Result<()> {
        let section = |index: usize, rule: &Rule| match &uniform {
            Some(section) => Ok(section.clone()),
            None => {
                let section = (self.section)(division::place(
                    &self.boundaries,
                    index / rule.len(),
                    rule.of(0)[index % rule.len()].basis.at(),
                ));
                section.check().map(|()| section)
            }
        };
        let response = &mut self.response;
        for point in 0..if uniform.is_some() { 1 } else { response.gauges.len() } {
            response.stiffness.push(response.rigid.mask(section(point, &self.rule)?.stiffness));
        }
        if let Some(law) = &response.law {
            response.stiffness.iter().try_for_each(|stiffness| law.check(stiffness))?;
        }
        response.is_diagonal =
            response.stiffness.iter().all(|c| c.iter().enumerate().all(|(i, x)| i % 7 == 0 || vanishes(*x)));

        if section(0, &self.full_rule)?.inertia.is_none() {
            return Ok(());
        }
        self.inertia.reserve_exact(self.lengths.len());
        let mut weights = vec![T::zero(); self.nodes().len()];
        for (point, &length) in self.lengths.iter().enumerate() {
            let own = section(point, &self.full_rule)?;
            let inertia = own.inertia.unwrap_or(Inertia::new(T::zero(), Matrix3::zeros()));
            if !own.centre.iter().all(|x| vanishes(*x)) {
                self.offsets.resize(self.lengths.len(), Vector3::zeros());
                (self.offsets[point], self.is_posed) = (own.centre * (inertia.mass * length), true);
            }
            self.inertia.push(inertia.map(|x| x * length));
            let (e, k) = (point / self.full_rule.len(), point % self.full_rule.len());
            for (weight, &share) in
                weights[self.chain.nodes(e)].iter_mut().zip(self.full_rule.of(e)[k].basis.values())
            {
                *weight += inertia.mass * length * share;
            }
        }
        self.weights = if self.is_weightless { Vec::new() } else { weights };
        Ok(())
    }

    /// Keeps a limp rod's nodes from turning at no cost: it adds rotary inertia where there is none, and sets a stop.
    fn guard(&mut self, has_stop: bool) {
        self.add_gyration();
        let stretching = self.response.gauges.iter().enumerate().map(|(point, gauge)| {
            (self.section)(self.place(point / self.rule.len(), 0.5)).stiffness.m11 / gauge.inverse_length
        });
        self.response.stop = has_stop.then(|| Stop::new(self.chain.stride, stretching));
    }

    /// Gives a guarded rod rotary inertia where it has none, in proportion to its mass and a fluid's.
    pub(super) fn add_gyration(&mut self) {
        let points = self.full_rule.len();
        if !self.is_guarded {
            return;
        }
        for point in 0..self.inertia.len() {
            let length: T = self.lengths(point / points).iter().copied().sum();
            let radius = length * (ADDED_GYRATION / self.chain.stride as f64);
            let added = self.added.get(point).map_or(T::zero(), |added| added.sum() * 0.5);
            let inertia = &mut self.inertia[point];
            for i in 0..3 {
                if inertia.tensor[(i, i)].value() == 0.0 {
                    inertia.tensor[(i, i)] = (inertia.mass + added) * radius * radius;
                }
            }
        }
    }

    /// Finds out whether the kernel in vector lanes has its element, and leaves out nothing that it needs.
    pub fn choose_lanes(&mut self) {
        let response = &self.response;
        let mut inertia = (0..self.chain.elements).flat_map(|e| self.inertia(e));
        let element = match (&self.kernel, self.kernel.interpolation().vectorised()) {
            (Kernel::PetrovGalerkin(_), Some(Vectorised::R12)) => Some(WideElement::R12),
            (Kernel::PetrovGalerkin(_), Some(Vectorised::QuaternionLagrange)) => {
                Some(WideElement::Quaternion)
            }
            (Kernel::Galerkin(_), Some(Vectorised::QuaternionLagrange)) => {
                Some(WideElement::GalerkinQuaternion)
            }
            _ => None,
        };
        let is_covered = response.stop.is_none()
            && (self.chain.multipliers == 0 || !self.has_free_strain())
            && !self.is_posed
            && response
                .damping
                .is_none_or(|times| response.is_diagonal && times.iter().all(|own| *own == times.x))
            && inertia
                .all(|point| point.tensor.iter().enumerate().all(|(i, x)| i % 4 == 0 || x.value() == 0.0));
        drop(inertia);
        self.wide = element.filter(|_| is_covered);
    }

    /// The integral of the polynomial of the quadrature point `k` over a part of an element, as a fraction of its weight.
    pub(super) fn share(&self, k: usize, [from, to]: [f64; 2]) -> f64 {
        let terms = gauss_pairs(self.rule.len())
            .into_iter()
            .map(|(at, weight)| weight * lagrange(self.rule.places(), k, from + (to - from) * at));
        terms.sum::<f64>() * (to - from) / self.rule.weight(k)
    }

    /// The ξ of a quadrature point.
    pub fn point_place(&self, point: usize) -> f64 {
        self.place(point / self.rule.len(), self.rule.of(0)[point % self.rule.len()].basis.at())
    }

    /// (γ, κ) from (γ̄, κ̄).
    #[inline(always)]
    pub fn whole_strain(&self, point: usize, scaled: &Vector6<T>) -> Vector6<T> {
        scaled * self.response.gauges[point].inverse_length
    }

    pub fn is_actuated(&self) -> bool {
        !self.acting.is_empty()
    }

    pub fn has_free_strain(&self) -> bool {
        self.acting.iter().any(|own| own.fit.has_free_strain)
    }

    /// The (γ̄, κ̄) of all its points.
    pub fn all_strains(&self, poses: &[Pose<T>]) -> Vec<Vector6<T>> {
        let mut strains = Vec::with_capacity(self.response.gauges.len());
        for e in 0..self.chain.elements {
            self.kernel
                .strains(self.rule.of(e), &poses[self.chain.nodes(e)], &mut |_, own| strains.push(*own));
        }
        strains
    }

    pub fn name(&self) -> &str {
        self.key.split_once('.').map_or(&self.key, |(_, name)| name)
    }

    pub fn nodes(&self) -> std::ops::Range<usize> {
        self.chain.first_node..self.chain.nodes(self.chain.elements - 1).end
    }

    /// Its quadrature points among the system's.
    pub fn points(&self) -> std::ops::Range<usize> {
        self.first_point..self.first_point + self.response.gauges.len()
    }

    /// The ξ of every node.
    pub fn node_places(&self) -> Vec<f64> {
        self.layout().places()
    }

    pub fn layout(&self) -> Elements<'_> {
        Elements {
            functions: self.kernel.shape_functions(),
            degree: self.chain.degree,
            boundaries: &self.boundaries,
        }
    }

    /// The ξ of a point of an element.
    pub fn place(&self, element: usize, at: f64) -> f64 {
        division::place(&self.boundaries, element, at)
    }

    /// The element that holds `xi`, and the element's own coordinate there.
    pub fn locate(&self, xi: f64) -> (usize, f64) {
        self.layout().locate(xi)
    }

    /// An element's share of ξ.
    pub fn width(&self, element: usize) -> f64 {
        self.boundaries[element + 1] - self.boundaries[element]
    }

    /// Keeps what is recovered from being smoothed across `xi`.
    pub fn add_break(&mut self, xi: f64) {
        let (element, at) = self.locate(xi);
        if (-ON_NODE..1.0 + ON_NODE).contains(&at) {
            self.breaks.extend((at < 1.0 - ON_NODE).then_some(element));
            self.breaks.extend((at > ON_NODE).then_some(element + 1));
        }
    }

    pub fn length(&self) -> T {
        self.lengths.iter().copied().sum()
    }

    pub fn lengths(&self, element: usize) -> &[T] {
        &self.lengths[element * self.full_rule.len()..][..self.full_rule.len()]
    }

    pub fn has_mass(&self) -> bool {
        !self.inertia.is_empty()
    }

    /// At the points of the full rule; empty without mass.
    pub fn inertia(&self, element: usize) -> &[Inertia<T>] {
        let points = self.full_rule.len();
        self.inertia.get(element * points..(element + 1) * points).unwrap_or(&[])
    }

    pub fn is_damped(&self, nodal: &Nodal<T>) -> bool {
        self.response.damping.is_some() && nodal.is_moving()
    }

    /// Calls `each` with the strain at every point of an element, and its true rate, which no rigid motion has.
    pub fn strain_rates(&self, e: usize, nodal: &Nodal<T>, each: &mut dyn FnMut(usize, &Vector6<Dual<T>>)) {
        let mut moving = [Pose::<Dual<T>>::identity(); NODES];
        moving
            .iter_mut()
            .zip(self.chain.nodes(e))
            .for_each(|(pose, node)| *pose = nodal.poses[node].moving(&nodal.velocities[node]));
        self.kernel.strains(self.rule.of(e), &moving[..=self.chain.degree], each);
    }
}
