//! Where a rod's elements and nodes lie.

use std::f64::consts::PI;

use super::collocation::Collocation;
use super::description::{Reference, Rod};
use super::division::{self, SHORTEST, turn_between};
use super::fit;
use super::layout::Layout;
use crate::error::{Error, Failure, Result, require};
use crate::math::{Pose, Real};
use crate::model::Curve;
use crate::model::shape::curve::check_rotation;

impl<T: Real> Rod<T> {
    /// The ξ at which each element starts, and then 1. A mesh that is not stated meets the `landmarks`, and a stated number
    /// of elements the `anchors`, which run from 0 to 1.
    pub(crate) fn boundaries(&self, landmarks: &[f64], anchors: &[f64]) -> Result<Vec<f64>> {
        if let Some(division) = &self.division {
            return Ok(division.boundaries.clone());
        }
        let (n, corners) = (self.chosen_elements(), &self.shape.corners);
        if self.is_mesh_open() {
            return Ok(self.following(division::between(landmarks, n)));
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
        let anchors = if self.is_counted && n + 1 >= landmarks.len() { landmarks } else { anchors };
        let may_move = self.spacing.is_none() && n + 1 >= anchors.len();
        let places = if may_move { &anchors[1..anchors.len() - 1] } else { corners };
        if !places.is_empty() {
            division::snap(&mut boundaries, places);
        }
        Ok(boundaries)
    }

    /// Settles the seams on the first mesh, and puts the `boundaries` exactly on them. Returns where the legs end.
    pub(crate) fn sew(&mut self, boundaries: &mut [f64], landmarks: &[f64]) -> Vec<f64> {
        let is_smooth = self.chosen_stride() < self.chosen_degree();
        let inner = if is_smooth { &landmarks[1..landmarks.len() - 1] } else { &[] };
        let seams = self.seams.get_or_insert_with(|| inner.to_vec());
        seams.retain(|&xi| {
            let near = boundaries.partition_point(|&own| own < xi - 0.5 * SHORTEST);
            let is_met = (1..boundaries.len() - 1).contains(&near) && boundaries[near] < xi + 0.5 * SHORTEST;
            is_met.then(|| boundaries[near] = xi).is_some()
        });
        division::landmarks(&self.shape.corners, seams.iter().copied()).split_off(1)
    }

    /// These boundaries, and more where the shape or the initial one bends too sharply for them.
    pub(crate) fn following(&self, boundaries: Vec<f64>) -> Vec<f64> {
        let is_nodal = self.division.is_none() && self.shape.rows.is_some();
        let curves = [Some(&self.shape).filter(|_| !is_nodal), self.initial.as_ref()].into_iter().flatten();
        let radius =
            self.may_touch.then(|| self.radius_at(0.5)).flatten().map(T::value).filter(|&own| own > 0.0);
        curves.fold(boundaries, |boundaries, curve| {
            division::following(&boundaries, curve, self.chosen_stride(), radius)
        })
    }
}

/// The nodes of `rod` on `curve`, whose key is `key`.
pub(super) fn on_curve<T: Real>(
    name: &str,
    rod: &Rod<T>,
    key: &str,
    curve: &Curve<T>,
    boundaries: &[f64],
) -> Result<Vec<Pose<T>>> {
    let kernel = rod.chosen_formulation().kernel;
    // A leg that ends at a corner has the frame from before it.
    let mut boundaries = boundaries.to_vec();
    boundaries.last_mut().into_iter().filter(|end| **end < 1.0).for_each(|end| *end = end.next_down());
    let layout =
        Layout { functions: kernel.shape_functions(), degree: rod.chosen_degree(), boundaries: &boundaries };
    layout.check()?;
    let places = layout.places();
    let mut nodes: Vec<Pose<T>> = places.iter().map(|&xi| curve.at(xi)).collect();
    for (node, xi) in nodes.iter().zip(&places) {
        require(node.is_finite(), key, || format!("is not finite, or has no tangent, at ξ = {xi}"))?;
        check_rotation(key, &node.rotation)?;
    }
    for i in 1..nodes.len() {
        if turn_between(curve, [places[i - 1], places[i]]) > PI - 1e-6 {
            let cause = Failure::HalfTurn {
                rod: name.into(),
                element: layout.locate(places[i - 1].midpoint(places[i])).0 + 1,
            };
            return Err(Error::invalid("elements", cause.to_string()));
        }
    }
    if let Some(collocation) = Collocation::new(&layout) {
        let reason =
            || Error::invalid("elements", format!("are too few for the interpolation to follow `{key}`"));
        nodes = collocation.through(&kernel, &nodes).ok_or_else(reason)?;
    }
    if rod.reference == Reference::Fit && curve.rows != Some(nodes.len()) {
        fit::fit(&kernel, curve, &layout, &mut nodes)?;
    }
    Ok(nodes)
}
