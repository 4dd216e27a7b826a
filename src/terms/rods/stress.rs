//! What acts at a Gauss point, and the sum of it all.

use std::ops::Range;

use nalgebra::Vector6;

use super::acting::Acting;
use super::activity::{self, Shifts};
use super::draw::{Draw, Tension, draw};
use super::mesh::Mesh;
use crate::element::response::{Response, Rigid};
use crate::element::stop::Stop;
use crate::linear::Block;
use crate::math::jet::{Jet, jacobian};
use crate::math::{Real, values, vanishes};
use crate::system::{Nodal, Share};

/// An actuator that has a stress now, and its size; or the factor on a tendon's tensions.
type Stressing<'a, T> = (&'a Acting<T>, T, Option<Draw<T>>);

/// A quadrature point of a mesh, and its deformation. All strains are (γ̄, κ̄).
#[derive(Clone, Copy)]
pub(crate) struct GaussPoint<'a, T: Real> {
    /// Its place among the mesh's points, and within its element.
    pub index: usize,
    pub k: usize,
    pub nodal: &'a Nodal<'a, T>,
    /// Its element's multipliers.
    pub multipliers: &'a [Vector6<T>],
    pub strain: &'a Vector6<T>,
    /// The strain less any free strain, which is what the material feels.
    pub felt: Vector6<T>,
    /// The strain's rate, if the rod is damped and moves.
    pub rate: Option<&'a Vector6<T>>,
    /// For the mean over a step: the felt strain at its start, and the bias toward its end.
    pub start: Option<(&'a Vector6<T>, f64)>,
}

/// A part of the stress at a Gauss point.
pub(crate) trait StressTerm<T: Real> {
    /// The stress; or with a [start](GaussPoint::start), its mean.
    fn stress(&self, point: &GaussPoint<T>) -> Vector6<T>;

    /// Its derivative by the strain; none if it has none, or is the quadratic law's, which the loops apply themselves.
    fn tangent(&self, _point: &GaussPoint<T>) -> Option<Block> {
        None
    }

    /// The energy that it stores, per unit of ξ.
    fn energy(&self, _point: &GaussPoint<T>) -> T {
        T::zero()
    }
}

/// The material law.
impl<T: Real> StressTerm<T> for Response<T> {
    #[inline(always)]
    fn stress(&self, point: &GaussPoint<T>) -> Vector6<T> {
        match point.start {
            None => self.elastic(point.index, &point.felt, &point.nodal.internal_variables),
            Some((first, bias)) => {
                self.mean_stress(point.index, [first, &point.felt], &point.nodal.internal_variables)
                    + self.proportional(point.index, &(point.felt - first), &Vector6::repeat(bias.into()))
            }
        }
    }

    fn tangent(&self, point: &GaussPoint<T>) -> Option<Block> {
        self.law_tangent(
            point.index,
            (point.start.map(|start| start.0), &point.felt),
            &point.nodal.internal_variables,
        )
    }

    fn energy(&self, point: &GaussPoint<T>) -> T {
        self.stored_energy(point.index, &point.felt, &point.nodal.internal_variables)
    }
}

/// The stop that keeps a limp rod's nodes from turning at no cost.
impl<T: Real> StressTerm<T> for Stop<T> {
    #[inline(always)]
    fn stress(&self, point: &GaussPoint<T>) -> Vector6<T> {
        let (first, bias) = point.start.unwrap_or((&point.felt, 0.0));
        self.mean_stress(point.index, [first, &point.felt], bias)
    }

    fn tangent(&self, point: &GaussPoint<T>) -> Option<Block> {
        Stop::tangent(
            self,
            point.index,
            point.start.map(|start| start.0),
            &point.felt,
            point.start.map_or(0.0, |start| start.1),
        )
    }

    fn energy(&self, point: &GaussPoint<T>) -> T {
        Stop::energy(self, point.index, &point.felt)
    }
}

/// The multipliers of rigid strains.
impl<T: Real> StressTerm<T> for Rigid {
    fn stress(&self, point: &GaussPoint<T>) -> Vector6<T> {
        Rigid::stress(self, point.k, point.multipliers)
    }
}

/// Kelvin–Voigt damping. It has a derivative by the velocities, which the loops form from the strain's gradient.
struct Viscosity<'a, T: Real>(&'a Response<T>);

impl<T: Real> StressTerm<T> for Viscosity<'_, T> {
    fn stress(&self, point: &GaussPoint<T>) -> Vector6<T> {
        point.rate.map_or_else(Vector6::zeros, |rate| self.0.viscous(point.index, rate))
    }
}

/// The stresses of a mesh's actuators in one state.
pub(crate) struct Activity<'a, T: Real> {
    mesh: &'a Mesh<T>,
    stressing: Vec<Stressing<'a, T>>,
}

impl<'a, T: Real> Activity<'a, T> {
    #[inline(never)]
    pub fn new(mesh: &'a Mesh<T>, nodal: &Nodal<T>, which: Tension, share: Share) -> Self {
        let is_coupled = mesh.acting.iter().any(|acting| acting.coupled().is_some());
        let strains = if is_coupled { mesh.all_strains(nodal.poses) } else { Vec::new() };
        let mut stressing = Vec::new();
        for acting in mesh.acting.iter().filter(|acting| acting.fit.has_stress) {
            let draw = acting.coupled().map(|cable| draw(acting, cable, mesh, nodal, &strains, which));
            let size =
                if draw.is_some() { T::one() } else { acting.size(nodal.clock) } * acting.weight(share);
            let is_slack =
                draw.as_ref().is_some_and(|draw| draw.spans.iter().all(|span| vanishes(span.tension)));
            if !vanishes(size) && !is_slack {
                stressing.push((acting, size, draw));
            }
        }
        Self { mesh, stressing }
    }

    /// Each actuator that has a stress at a point, the point's place among its own, and the factor on that stress.
    fn at(&self, point: usize) -> impl Iterator<Item = (&Acting<T>, usize, T)> {
        let reaching = self.stressing.iter().filter(move |(acting, ..)| acting.fit.points.contains(&point));
        reaching.map(move |(acting, size, draw)| {
            let index = point - acting.fit.points.start;
            (
                *acting,
                index,
                draw.as_ref().map_or(*size, |draw| *size * draw.at(index)) * acting.fit.shares[index],
            )
        })
    }
}

impl<T: Real> StressTerm<T> for Activity<'_, T> {
    #[inline(never)]
    fn stress(&self, point: &GaussPoint<T>) -> Vector6<T> {
        let strain = self.mesh.whole_strain(point.index, point.strain);
        let mut sum = Vector6::zeros();
        for (acting, index, size) in self.at(point.index) {
            if let Some(stress) = acting.fit.locals.stress(index, point.nodal.clock.time.into(), &strain) {
                sum += stress * size;
            }
        }
        sum
    }

    /// At a fixed tension.
    #[inline(never)]
    fn tangent(&self, point: &GaussPoint<T>) -> Option<Block> {
        let strain = Jet::variables(&self.mesh.whole_strain(point.index, point.strain));
        let scale = self.mesh.response.gauges[point.index].inverse_length;
        let tangents = self.at(point.index).filter_map(|(acting, index, size)| {
            let stress = acting.fit.locals.jets(index, point.nodal.clock.time.into(), &strain)?;
            Some(values(&jacobian(&stress)) * (size * scale).value())
        });
        tangents.reduce(|sum, tangent| sum + tangent)
    }
}

/// All that acts at the Gauss points of a run of elements, in one state.
pub(crate) struct Stresses<'a, T: Real> {
    mesh: &'a Mesh<T>,
    nodal: Nodal<'a, T>,
    /// The free strains, which act by what they take off the strain.
    pub shifts: Shifts<T>,
    pub activity: Option<Activity<'a, T>>,
}

impl<'a, T: Real> Stresses<'a, T> {
    #[inline(always)]
    pub fn new(
        mesh: &'a Mesh<T>,
        nodal: Nodal<'a, T>,
        elements: Range<usize>,
        which: Tension,
        share: Share,
    ) -> Self {
        let shifts =
            if mesh.is_actuated() { activity::shifts_of(mesh, nodal.clock, elements) } else { Shifts::NONE };
        Self {
            mesh,
            nodal,
            shifts,
            activity: mesh.is_actuated().then(|| Activity::new(mesh, &nodal, which, share)),
        }
    }

    /// For the whole mesh.
    pub fn whole(mesh: &'a Mesh<T>, nodal: Nodal<'a, T>, which: Tension) -> Self {
        Self::new(mesh, nodal, 0..mesh.chain.elements, which, Share::Whole)
    }

    /// For the whole mesh, without the actuators' stresses.
    pub fn passive(mesh: &'a Mesh<T>, nodal: Nodal<'a, T>) -> Self {
        Self { mesh, nodal, shifts: activity::shifts(mesh, nodal.clock), activity: None }
    }

    /// Point `k` of element `e`, at rest.
    #[inline(always)]
    pub fn point<'b>(&'b self, e: usize, k: usize, strain: &'b Vector6<T>) -> GaussPoint<'b, T> {
        let (chain, index) = (&self.mesh.chain, e * self.mesh.rule.len() + k);
        let multipliers =
            if chain.multipliers > 0 { self.nodal.multipliers(chain.own_multipliers(e)) } else { &[] };
        GaussPoint {
            index,
            k,
            nodal: &self.nodal,
            multipliers,
            strain,
            felt: self.shifts.relieve(index, strain),
            rate: None,
            start: None,
        }
    }

    /// The stress of the law and of any stop.
    #[inline(always)]
    pub fn elastic(&self, point: &GaussPoint<T>) -> Vector6<T> {
        let response = &self.mesh.response;
        let stress = response.stress(point);
        response.stop.as_ref().map_or(stress, |stop| stress + stop.stress(point))
    }

    /// The stress of the multipliers and of the damping.
    #[inline(never)]
    pub fn inelastic(&self, point: &GaussPoint<T>) -> Vector6<T> {
        let response = &self.mesh.response;
        StressTerm::stress(&response.rigid, point) + Viscosity(response).stress(point)
    }

    /// Sets that at each point of an element.
    pub fn set_inelastic(&self, e: usize, stresses: &mut [Vector6<T>]) {
        if self.mesh.is_damped(&self.nodal) {
            return self.mesh.strain_rates(e, &self.nodal, &mut |k, strain| {
                let (value, rate) = (strain.map(|x| x.re), strain.map(|x| x.eps));
                stresses[k] = self.inelastic(&GaussPoint { rate: Some(&rate), ..self.point(e, k, &value) });
            });
        }
        let multipliers = self.nodal.multipliers(self.mesh.chain.own_multipliers(e));
        for (k, stress) in stresses.iter_mut().enumerate() {
            *stress = self.mesh.response.rigid.stress(k, multipliers);
        }
    }

    /// The stress of the actuators.
    #[inline(always)]
    pub fn active(&self, point: &GaussPoint<T>) -> Vector6<T> {
        self.activity.as_ref().map_or_else(Vector6::zeros, |activity| activity.stress(point))
    }
}

impl<T: Real> StressTerm<T> for Stresses<'_, T> {
    #[inline(always)]
    fn stress(&self, point: &GaussPoint<T>) -> Vector6<T> {
        let mut sum = self.elastic(point);
        if let Some(activity) = &self.activity {
            sum += activity.stress(point);
        }
        if !point.multipliers.is_empty() || point.rate.is_some() {
            sum += self.inelastic(point);
        }
        sum
    }

    #[inline(never)]
    fn tangent(&self, point: &GaussPoint<T>) -> Option<Block> {
        let response = &self.mesh.response;
        let of_stop = response.stop.as_ref().and_then(|stop| StressTerm::tangent(stop, point));
        let of_actuators = self.activity.as_ref().and_then(|activity| activity.tangent(point));
        [response.tangent(point), of_stop, of_actuators]
            .into_iter()
            .flatten()
            .reduce(|sum, tangent| sum + tangent)
    }

    fn energy(&self, point: &GaussPoint<T>) -> T {
        let response = &self.mesh.response;
        response.energy(point)
            + response.stop.as_ref().map_or(T::zero(), |stop| StressTerm::energy(stop, point))
    }
}
