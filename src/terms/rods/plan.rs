//! How a rod is meshed: what its description states, and what we choose where it is silent.

use std::ops::Deref;
use std::sync::Arc;

use crate::element::kernel::Kernel;
use crate::element::{Method, Quadrature, Section};
use crate::error::{Result, count, require};
use crate::interpolation::{QuaternionLagrange, R12};
use crate::limits;
use crate::math::Real;
use crate::model::rod::Field;
use crate::model::rod::division::{self, Division, SHORTEST};
use crate::model::{Formulation, Reference, Rod};

/// The paper's degree.
pub(crate) const DEGREE: usize = 2;
/// This degree is exact for a beam under uniform loads, and near the least cost for a given error on smooth problems.
const REFINED_DEGREE: usize = 4;

/// A rod's description, with the choices that an analysis has made for it.
#[derive(Clone)]
pub(crate) struct MeshPlan<T: Real> {
    rod: Arc<Rod<T>>,
    /// The mesh that an analysis chose.
    pub division: Option<Division>,
    /// Whether it is meshed for dynamics, where a mesh of our choosing must make no energy.
    pub is_moving: bool,
    /// Whether a contact names it, so that its mesh must follow its shape closely.
    pub may_touch: bool,
    /// While a limp rod is brought under tension, what is added to its stiffness against bending and twist.
    pub added_stiffness: f64,
    /// The ξ at which a smooth basis is cut, since a joint, a load or the section makes a strain jump there.
    seams: Option<Vec<f64>>,
}

impl<T: Real> Deref for MeshPlan<T> {
    type Target = Rod<T>;

    fn deref(&self) -> &Rod<T> {
        &self.rod
    }
}

impl<T: Real> MeshPlan<T> {
    /// With nothing chosen yet.
    pub fn new(rod: Rod<T>) -> Self {
        Self {
            rod: Arc::new(rod),
            division: None,
            is_moving: false,
            may_touch: false,
            added_stiffness: 0.0,
            seams: None,
        }
    }

    /// The same choices for a changed description.
    pub fn with_rod(&self, change: impl FnOnce(Rod<T>) -> Rod<T>) -> Self {
        Self { rod: Arc::new(change(Rod::clone(&self.rod))), ..self.clone() }
    }

    /// In our most accurate formulation, of at least its present degree, to judge it by.
    pub fn reference(&self) -> Self {
        let degree = Some(self.reference_degree());
        let finest = |rod| Rod {
            degree,
            formulation: None,
            quadrature: Quadrature::Reduced,
            reference: Reference::Nodal,
            ..rod
        };
        Self { division: Some(Division::OPEN), ..self.with_rod(finest) }
    }

    pub fn reference_degree(&self) -> usize {
        self.chosen_degree().max(REFINED_DEGREE)
    }

    pub fn is_refinable(&self) -> bool {
        self.division.as_ref().is_some_and(|division| division.is_refinable)
    }

    pub(super) fn is_ours_in_motion(&self) -> bool {
        self.is_moving && self.is_refinable()
    }

    pub fn chosen_elements(&self) -> usize {
        self.elements.unwrap_or_else(|| division::default_elements(&self.shape, self.chosen_stride()))
    }

    pub fn chosen_degree(&self) -> usize {
        let wanted = if self.is_refinable() { REFINED_DEGREE } else { DEGREE };
        self.degree.unwrap_or_else(|| self.chosen_formulation().nearest_degree(wanted))
    }

    /// The nodes that each further element adds.
    pub fn chosen_stride(&self) -> usize {
        self.chosen_formulation().stride(self.chosen_degree()).max(1)
    }

    pub(super) fn chosen_formulation(&self) -> Formulation<T> {
        self.formulation.clone().unwrap_or_else(|| Formulation::of(default_kernel(self.is_refinable())))
    }

    pub(super) fn chosen_kernel(&self) -> Kernel {
        let is_galerkin = self.method.map_or(self.is_ours_in_motion(), |method| method == Method::Galerkin);
        let formulation = self.chosen_formulation();
        formulation.galerkin().filter(|_| is_galerkin).unwrap_or(formulation.kernel)
    }

    /// The section, with any added stiffness.
    pub(super) fn chosen_section(&self) -> Field<Section<T>> {
        let (section, added) = (self.section.clone(), self.added_stiffness);
        if added == 0.0 {
            return section;
        }
        Arc::new(move |xi| {
            let mut section = section(xi);
            for i in 3..6 {
                section.stiffness[(i, i)] += added;
            }
            section
        })
    }

    /// Refuses all that can be refused without allocating.
    pub fn check(&self) -> Result<()> {
        let (degree, formulation) = (self.chosen_degree(), self.chosen_formulation());
        let degrees = formulation.degrees();
        require(degrees.contains(&degree), "degree", || match (degrees.start(), degrees.end()) {
            (low, high) if low == high => {
                format!("must be {low} for this interpolation, not {degree}; leave it out")
            }
            (low, high) => format!("must be from {low} to {high}, not {degree}"),
        })?;
        let stride = formulation.stride(degree);
        require((1..=degree).contains(&stride), "interpolation", || {
            format!("its shape functions must have a stride from 1 to the degree, not {stride}")
        })?;
        require(self.rigid.is_empty() || stride == degree, "rigid", || {
            "cannot go with elements that overlap, as B-splines do; choose another interpolation".into()
        })?;
        require(self.method.is_none() || formulation.galerkin().is_some(), "method", || {
            "cannot go with a whole element, which has a method of its own; leave it out".into()
        })?;
        self.shape.check().map_err(|error| error.within("shape"))?;
        if self.division.is_none() {
            count("elements", self.chosen_elements(), limits::MESH / degree.pow(2))?;
        }
        self.rod.check()
    }

    /// The ξ at which each element starts, and then 1. A mesh that is not stated meets the `required_nodes`, and a stated number
    /// of elements the `anchors`, which run from 0 to 1.
    pub fn boundaries(&self, required_nodes: &[f64], anchors: &[f64]) -> Result<Vec<f64>> {
        if let Some(division) = &self.division {
            return Ok(division.boundaries.clone());
        }
        let (n, corners) = (self.chosen_elements(), &self.shape.corners);
        if self.is_mesh_open() {
            return Ok(self.following(division::between(required_nodes, n)));
        }
        let mut boundaries = division::equal(n);
        if let Some(spacing) = &self.spacing {
            boundaries.iter_mut().for_each(|xi| *xi = spacing(*xi));
            let spans_all = boundaries[0].abs() < 1e-9 && (boundaries[n] - 1.0).abs() < 1e-9;
            (boundaries[0], boundaries[n]) = (0.0, 1.0);
            require(
                spans_all && boundaries.windows(2).all(|pair| pair[1] - pair[0] > 1e-12),
                "grading",
                || "must rise from 0 to 1, and leave no element without length".into(),
            )?;
        }
        require(n > corners.len(), "elements", || {
            format!("must be at least {}, one for each leg", corners.len() + 1)
        })?;
        let anchors = if self.is_counted && n + 1 >= required_nodes.len() { required_nodes } else { anchors };
        let may_move = self.spacing.is_none() && n + 1 >= anchors.len();
        let places = if may_move { &anchors[1..anchors.len() - 1] } else { corners };
        if !places.is_empty() {
            division::snap(&mut boundaries, places);
        }
        Ok(boundaries)
    }

    /// Settles the seams on the first mesh, and puts the `boundaries` exactly on them. Returns where the segments end.
    pub fn sew(&mut self, boundaries: &mut [f64], required_nodes: &[f64]) -> Vec<f64> {
        let is_smooth = self.chosen_stride() < self.chosen_degree();
        let inner = if is_smooth { &required_nodes[1..required_nodes.len() - 1] } else { &[] };
        let seams = self.seams.get_or_insert_with(|| inner.to_vec());
        seams.retain(|&xi| {
            let near = boundaries.partition_point(|&own| own < xi - 0.5 * SHORTEST);
            let is_met = (1..boundaries.len() - 1).contains(&near) && boundaries[near] < xi + 0.5 * SHORTEST;
            is_met.then(|| boundaries[near] = xi).is_some()
        });
        division::required_nodes(&self.rod.shape.corners, seams.iter().copied()).split_off(1)
    }

    /// These boundaries, and more where the shape or the initial one bends too sharply for them.
    pub fn following(&self, boundaries: Vec<f64>) -> Vec<f64> {
        let is_nodal = self.division.is_none() && self.shape.rows.is_some();
        let curves = [Some(&self.shape).filter(|_| !is_nodal), self.initial.as_ref()].into_iter().flatten();
        let radius =
            self.may_touch.then(|| self.radius_at(0.5)).flatten().map(T::value).filter(|&own| own > 0.0);
        curves.fold(boundaries, |boundaries, curve| {
            division::following(&boundaries, curve, self.chosen_stride(), radius)
        })
    }
}

/// R12's matrices shrink in a sharp bend, which hides real stretch; quaternions have no such freedom.
#[inline(never)]
fn default_kernel(is_refinable: bool) -> Kernel {
    if is_refinable { Formulation::<f64>::new(QuaternionLagrange) } else { Formulation::new(R12) }.kernel
}
