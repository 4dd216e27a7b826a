//! The critical points that a path has met.

use nalgebra::Vector3;

use crate::analysis::solver::shift_invert::to_twists;
use crate::math::{Real, split, values};
use crate::model::State;

/// What happens at a [`CriticalPoint`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "io", derive(serde::Serialize, serde::Deserialize), serde(rename_all = "kebab-case"))]
#[non_exhaustive]
pub enum CriticalKind {
    /// The load has a maximum or a minimum.
    LimitPoint,
    /// Another branch crosses the path.
    Bifurcation,
}

/// An equilibrium whose tangent is singular.
#[derive(Clone, Debug, PartialEq)]
#[cfg_attr(feature = "io", derive(serde::Serialize, serde::Deserialize))]
#[non_exhaustive]
pub struct CriticalPoint {
    /// What happens there.
    pub kind: CriticalKind,
    /// The load factor.
    pub load_factor: f64,
    /// The motion that nothing resists, part by part. Its largest entry, in rod lengths or radians, is one. At a double point it is
    /// one of a plane of such motions.
    pub mode: Vec<PartMode>,
}

/// A critical mode at the nodes of one body, or of one rod between its corners.
#[derive(Clone, Debug, PartialEq)]
#[cfg_attr(feature = "io", derive(serde::Serialize, serde::Deserialize))]
#[non_exhaustive]
pub struct PartMode {
    /// The part's table, such as `rod.column`.
    pub part: String,
    /// The place of each node along the rod.
    pub xi: Vec<f64>,
    /// Where each node is at the critical point.
    pub position: Vec<[f64; 3]>,
    /// How it moves, in space.
    pub displacement: Vec<[f64; 3]>,
    /// How it turns, in space.
    pub rotation: Vec<[f64; 3]>,
}

impl CriticalPoint {
    /// With a flat `mode` of this state.
    pub(crate) fn new<T: Real>(kind: CriticalKind, load_factor: f64, state: &State<T>, mode: &[f64]) -> Self {
        let (system, poses) = (&state.system.0, &state.configuration.poses);
        let largest = mode.iter().copied().max_by(|a, b| a.abs().total_cmp(&b.abs()));
        let scale = largest.filter(|largest| largest.is_normal()).map_or(0.0, f64::recip);
        let twists = to_twists(system, mode);
        let mut parts = Vec::new();
        for part in &system.layout.parts {
            let column = |of_node: &dyn Fn(usize) -> Vector3<f64>| {
                part.nodes.clone().map(|node| of_node(node).into()).collect()
            };
            parts.push(PartMode {
                part: part.key.clone(),
                xi: part.places.clone(),
                position: column(&|node| values(&poses[node].position)),
                displacement: column(&|node| split(&twists[node]).0 * scale),
                rotation: column(&|node| values(&poses[node].rotation) * split(&twists[node]).1 * scale),
            });
        }
        Self { kind, load_factor, mode: parts }
    }
}
