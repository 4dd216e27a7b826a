//! The structures that a model falls into, and the scales of each.
//!
//! Every threshold is relative to a part's own structure, so that one that it never touches has no say.

use nalgebra::Vector3;

use super::groups::Groups;
use super::layout::Layout;
use super::tie::Tie;
use crate::math::Pose;

/// A chain that resists bending this many times more than the softest one stands for a rigid part.
const RIGID: f64 = 1e6;
/// Where its round-off is above this fraction of what holds its structure, the factors of the tangent are poor.
const SWAMPED: f64 = 1e-2;

/// Parts that are tied to each other, and not just to the ground.
#[derive(Clone, Default)]
pub(crate) struct Component {
    /// The length of its longest part.
    pub length: f64,
    /// How far it reaches along any axis, or else its `length`.
    pub extent: f64,
    /// The length of all its chains together.
    pub chain_length: f64,
    /// The moment that turns its softest chain or elastic tie by a radian; zero if it has neither.
    pub softest: f64,
    /// The round-off that its stiffest terms leave in the moment against a rigid rotation.
    pub round_off: f64,
    /// The largest penalty depth of its parts, within a few of which no position is known.
    pub penalty_depth: f64,
    /// Whether the round-off of a chain that stands for a rigid part swamps the stiffness of the softest.
    pub is_swamped: bool,
}

impl Component {
    fn add_stiffness(&mut self, softest: f64, stiffest: f64) {
        self.softest = if self.softest > 0.0 && softest > 0.0 {
            self.softest.min(softest)
        } else {
            self.softest + softest
        };
        self.round_off += f64::EPSILON * stiffest;
    }
}

pub(super) struct Components {
    /// Each part's place in `all`.
    pub indices: Vec<usize>,
    pub all: Vec<Component>,
}

impl Components {
    pub fn new(layout: &Layout, poses: &[Pose], ties: &[Tie]) -> Self {
        let parts = &layout.parts;
        let mut groups = Groups::new(parts.len());
        for tie in ties {
            let first = tie.parts.iter().flatten().next().copied();
            for &part in tie.parts.iter().flatten() {
                groups.join(first, Some(part));
            }
        }
        let leaders: Vec<usize> = (0..parts.len()).filter(|&part| groups.find(Some(part)) == part).collect();
        let index = |part: usize| leaders.binary_search(&groups.find(Some(part))).unwrap_or_default();
        let indices: Vec<usize> = (0..parts.len()).map(index).collect();

        let mut all = vec![Component::default(); leaders.len()];
        let mut boxes = vec![[Vector3::repeat(f64::INFINITY), Vector3::repeat(f64::NEG_INFINITY)]; all.len()];
        for (part, &i) in parts.iter().zip(&indices).filter(|(part, _)| part.unknowns.is_spatial()) {
            all[i].length = all[i].length.max(part.length);
            all[i].penalty_depth = all[i].penalty_depth.max(part.penalty_depth);
            for Pose { position, .. } in &poses[part.nodes.clone()] {
                boxes[i] = [boxes[i][0].inf(position), boxes[i][1].sup(position)];
            }
        }
        for ((component, [low, high]), &leader) in all.iter_mut().zip(boxes).zip(&leaders) {
            if component.length == 0.0 {
                component.length = parts[leader].length;
            }
            component.extent = component.length.max((high - low).max());
        }
        for (part, &i) in parts[..layout.chains()].iter().zip(&indices) {
            let arm = all[i].length;
            all[i].add_stiffness(part.bending, part.stretching * arm * arm);
            all[i].chain_length += part.length;
        }
        for tie in ties {
            if let Some(&part) = tie.parts.iter().flatten().next() {
                let component = &mut all[indices[part]];
                let moment = tie.moment(component.length);
                component.add_stiffness(moment, moment);
            }
        }
        for (part, &i) in parts[..layout.chains()].iter().zip(&indices) {
            all[i].is_swamped |=
                part.bending > RIGID * all[i].softest && part.round_off() > SWAMPED * all[i].softest;
        }
        Self { indices, all }
    }
}
