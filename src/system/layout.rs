//! The map of the unknowns, and the measures of a motion that follow from it.

use std::ops::{Index, Range};
use std::sync::Arc;

use nalgebra::{Vector3, Vector6};

use crate::linear::{Block, BlockMatrix, Pattern};
use crate::math::{Pose, Real, column_maxima, max_abs, max_abs_of, so3, split, stack, values};

/// The unknowns of each node of a part. Those of a position and extra ones are additive, and lie where a pose has its position.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Unknowns {
    Pose,
    Position,
    /// One to three coordinates that are no place in space.
    Extras(u8),
}

impl Unknowns {
    pub fn width(self) -> usize {
        match self {
            Self::Pose => 6,
            Self::Position => 3,
            Self::Extras(count) => count.into(),
        }
    }

    pub fn is_spatial(self) -> bool {
        !matches!(self, Self::Extras(_))
    }
}

/// The multipliers that each element of a chain has to itself.
#[derive(Clone)]
pub(crate) struct ElementConstraints {
    /// For each multiplier, whether it is a force or else a moment.
    pub is_force: Vec<bool>,
    /// For each element, the distance between its nodes and its largest stiffness against a curvature.
    pub elements: Vec<[f64; 2]>,
}

/// A chain of elements or a single node, with the scales that the solvers measure it by.
#[derive(Clone)]
pub(crate) struct Part {
    /// The table that errors name, such as `rod.spring`.
    pub key: String,
    pub unknowns: Unknowns,
    pub nodes: Range<usize>,
    /// The ξ of each node.
    pub places: Vec<f64>,
    /// Where the nodes' orientations lie among the coordinates. All positions come before those.
    pub orientations: Range<usize>,
    /// Where its stresses lie among the iterates.
    pub points: Range<usize>,
    /// The patch that holds a single node's diagonal block.
    pub patch: Option<usize>,
    /// What its displacements are measured against.
    pub length: f64,
    /// With what a fluid adds.
    pub mass: f64,
    /// Whether nearly all of that is a fluid's, which moves only across the axis.
    pub lacks_axial_mass: bool,
    /// How far its material lies from its axis or its centre.
    pub gyration: f64,
    /// For each entry of a node's velocity, whether any inertia goes with it.
    pub has_inertia: [bool; 6],
    /// The moment that bends or twists it by a radian; infinite for a single node.
    pub bending: f64,
    /// The force that stretches it by a unit of length.
    pub axial: f64,
    /// The stiffness of its nodes against stretch or shear, with the round-off of each taken as independent.
    pub stretching: f64,
    /// Whether it starts in another shape than its stress-free one.
    pub starts_deformed: bool,
    /// The nodes whose stiffness against a rotation is lost in round-off, each with the least that would not be.
    pub limp_nodes: Vec<(usize, f64)>,
    pub constraints: Option<ElementConstraints>,
    /// The depth to which a unilateral constraint may be broken; zero if it has none.
    pub penalty_depth: f64,
}

impl Part {
    /// With the scales of a massless single node.
    pub fn new(key: String, unknowns: Unknowns, length: f64) -> Self {
        Self {
            key,
            unknowns,
            nodes: 0..0,
            places: vec![0.0],
            orientations: 0..0,
            points: 0..0,
            patch: None,
            length,
            mass: 0.0,
            lacks_axial_mass: false,
            gyration: 0.0,
            has_inertia: [false; 6],
            bending: f64::INFINITY,
            axial: 0.0,
            stretching: 0.0,
            starts_deformed: false,
            limp_nodes: Vec::new(),
            constraints: None,
            penalty_depth: 0.0,
        }
    }

    /// The size of a force and a moment together, with the part's length as the lever.
    pub fn as_moment(&self, wrench: &Vector6<f64>) -> f64 {
        let (force, moment) = split(wrench);
        force.norm() * self.length + moment.norm()
    }

    pub fn name(&self) -> &str {
        self.key.split_once('.').map_or(&self.key, |(_, name)| name)
    }

    /// The round-off that its stretch leaves in the moment against its rigid rotation.
    pub fn round_off(&self) -> f64 {
        f64::EPSILON * self.stretching * self.length.powi(2)
    }

    /// The node whose place is nearest to `xi`.
    pub fn nearest_node(&self, xi: f64) -> usize {
        self.nodes.start + self.places.windows(2).take_while(|pair| pair[0].midpoint(pair[1]) <= xi).count()
    }
}

/// Which unknowns a system has, and which of them its matrix couples.
pub(crate) struct Layout {
    /// The chains, in the pattern's order, and then the single nodes.
    pub parts: Vec<Part>,
    pub pattern: Arc<Pattern>,
    /// The iterates: the stresses of the parts, and then any that terms have declared.
    pub iterates: usize,
}

impl Layout {
    pub fn nodes(&self) -> usize {
        self.pattern.nodes
    }

    /// The blocks of unknowns: the nodes and the multipliers.
    pub fn blocks(&self) -> usize {
        self.pattern.widths.len()
    }

    /// The number of parts that are chains of elements.
    pub fn chains(&self) -> usize {
        self.pattern.chains.len()
    }

    /// The number of iterates that are stresses of the parts.
    pub fn points(&self) -> usize {
        self.parts[..self.chains()].last().map_or(0, |part| part.points.end)
    }

    /// The part that a node belongs to.
    pub fn owner(&self, node: usize) -> usize {
        self.parts.partition_point(|part| part.nodes.end <= node)
    }

    pub fn longest_part(&self) -> f64 {
        longest(&self.parts)
    }

    pub fn mass(&self) -> f64 {
        self.parts.iter().filter(|part| part.unknowns.is_spatial()).map(|part| part.mass).sum()
    }

    /// A block that couples two nodes: that of a single node or of an element that has both, or else a link.
    pub fn block<'a>(&self, matrix: &'a mut BlockMatrix, row: usize, column: usize) -> &'a mut Block {
        let (first, last) = (row.min(column), row.max(column));
        let part = self.owner(first);
        if let Some(patch) = self.parts[part].patch {
            return if row == column { &mut matrix.patch_mut(patch)[0] } else { matrix.link(row, column) };
        }
        let chain = &self.pattern.chains[part];
        let element = ((first - chain.first_node) / chain.stride).min(chain.elements - 1);
        let nodes = chain.nodes(element);
        if !nodes.contains(&last) {
            return matrix.link(row, column);
        }
        &mut matrix.chain_mut(part)
            [(element * chain.size() + row - nodes.start) * chain.size() + column - nodes.start]
    }

    /// The largest displacement, in part lengths, and the largest rotation among nodal twists: of their
    /// values, or of one `part` of their derivatives.
    pub fn twist_sizes<S: Real>(&self, twists: &[impl Index<usize, Output = S>], part: usize) -> [f64; 2] {
        let [mut displacement, mut rotation] = [0.0; 2];
        for Part { nodes, length, .. } in &self.parts {
            let [x, y, z, a, b, c] = column_maxima(&twists[nodes.clone()], part);
            displacement = max_abs([displacement, max_abs([x, y, z]) / length]);
            rotation = max_abs([rotation, a, b, c]);
        }
        [displacement, rotation]
    }

    /// A weight for each entry of each node's twist that frees it of units.
    pub fn twist_weights(&self) -> impl Iterator<Item = Vector6<f64>> {
        let weights = |part: &Part| stack(&Vector3::repeat(part.length.recip()), &Vector3::repeat(1.0));
        self.parts.iter().flat_map(move |part| std::iter::repeat_n(weights(part), part.nodes.len()))
    }

    /// The fraction of its part that each node stands for.
    pub fn nodal_extents(&self) -> Vec<f64> {
        let mut extents = Vec::with_capacity(self.nodes());
        for Part { places, .. } in &self.parts {
            let last = places.len() - 1;
            for i in 0..=last {
                let width = places[last.min(i + 1)] - places[i.saturating_sub(1)];
                extents.push(if last == 0 { 1.0 } else { 0.5 * width / (places[last] - places[0]) });
            }
        }
        extents
    }

    /// The largest change of a position, in part lengths, or of an orientation's coordinate.
    pub fn coordinate_size<T: Real>(&self, change: &[T]) -> f64 {
        let mut size = 0.0;
        for part in &self.parts {
            let shift = max_abs_of(&change[3 * part.nodes.start..3 * part.nodes.end]) / part.length;
            size = max_abs([size, shift, max_abs_of(&change[part.orientations.clone()])]);
        }
        size
    }

    /// The largest distance between a node's positions in two configurations, in part lengths.
    pub fn largest_motion<T: Real>(&self, before: &[Pose<T>], after: &[Pose<T>]) -> f64 {
        let square = |node: usize| values(&(after[node].position - before[node].position)).norm_squared();
        max_abs(self.parts.iter().map(|part| max_abs(part.nodes.clone().map(square)).sqrt() / part.length))
    }

    /// The largest twist from one set of poses to another, in part lengths and radians.
    pub fn distance<T: Real>(&self, from: &[Pose<T>], to: &[Pose<T>]) -> f64 {
        max_abs(self.twist_sizes(&super::twists_between(from, to), 0))
    }

    /// The smallest displacement, in part lengths, that the positions can still resolve.
    pub fn resolution<T: Real>(&self, poses: &[Pose<T>]) -> f64 {
        let remoteness = |part: &Part| max_abs_of(poses[part.nodes.start].position.as_slice()) / part.length;
        max_abs(self.parts.iter().map(remoteness)) * f64::EPSILON
    }
}

/// The length of the longest part that lies in space.
pub(super) fn longest(parts: &[Part]) -> f64 {
    parts.iter().filter(|part| part.unknowns.is_spatial()).map(|part| part.length).fold(0.0, f64::max)
}

/// The largest angle between a node's rotations in two configurations.
pub(crate) fn largest_turn<T: Real>(before: &[Pose<T>], after: &[Pose<T>]) -> f64 {
    let traces = before.iter().zip(after).map(|(a, b)| a.rotation.dot(&b.rotation).value());
    (0.5 * (traces.fold(3.0, f64::min) - 1.0)).clamp(-1.0, 1.0).acos()
}

/// The twist that takes each node from one pose to another.
pub(crate) fn twists_between<A: Real, B: Real>(before: &[Pose<A>], after: &[Pose<B>]) -> Vec<Vector6<f64>> {
    let twist = |(a, b): (&Pose<A>, &Pose<B>)| {
        let rotation = so3::log(&values(&a.rotation).tr_mul(&values(&b.rotation)));
        stack(&(values(&b.position) - values(&a.position)), &rotation)
    };
    before.iter().zip(after).map(twist).collect()
}
