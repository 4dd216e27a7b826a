//! A tree of boxes. Along a rod its segments are in order already, so only the rods are sorted.

use std::ops::Range;

use nalgebra::Vector3;

#[derive(Clone, Copy)]
pub(super) struct Bounds([Vector3<f64>; 2]);

impl Bounds {
    pub fn around(points: impl Iterator<Item = Vector3<f64>>, margin: f64) -> Self {
        let empty = [Vector3::repeat(f64::INFINITY), Vector3::repeat(f64::NEG_INFINITY)];
        let [low, high] = points.fold(empty, |[low, high], point| [low.inf(&point), high.sup(&point)]);
        Self([low.add_scalar(-margin), high.add_scalar(margin)])
    }

    fn with(&self, other: &Self) -> Self {
        Self([self.0[0].inf(&other.0[0]), self.0[1].sup(&other.0[1])])
    }

    fn meets(&self, other: &Self) -> bool {
        (0..3).all(|i| self.0[0][i] <= other.0[1][i] && other.0[0][i] <= self.0[1][i])
    }

    fn centre(&self) -> Vector3<f64> {
        0.5 * (self.0[0] + self.0[1])
    }

    fn size(&self) -> f64 {
        (self.0[1] - self.0[0]).sum()
    }
}

/// A face and one of its segments.
pub(super) type Leaf = (usize, usize);

#[derive(Clone, Copy)]
enum Content {
    Leaf(Leaf),
    /// The two below it, and whether they may touch each other.
    Fork([usize; 2], bool),
}

#[derive(Default)]
pub(super) struct Tree {
    nodes: Vec<(Bounds, Content)>,
    rods: Vec<usize>,
}

impl Tree {
    /// Adds a rod with a box for each segment.
    pub fn add(&mut self, face: usize, boxes: &[Bounds], touches_itself: bool) {
        let root = self.halve(face, boxes, 0..boxes.len(), touches_itself);
        self.rods.push(root);
    }

    fn halve(&mut self, face: usize, boxes: &[Bounds], range: Range<usize>, is_open: bool) -> usize {
        if range.len() == 1 {
            self.nodes.push((boxes[range.start], Content::Leaf((face, range.start))));
            return self.nodes.len() - 1;
        }
        let middle = range.start.midpoint(range.end);
        let halves =
            [range.start..middle, middle..range.end].map(|half| self.halve(face, boxes, half, is_open));
        self.fork(halves, is_open)
    }

    fn fork(&mut self, [a, b]: [usize; 2], is_open: bool) -> usize {
        self.nodes.push((self.nodes[a].0.with(&self.nodes[b].0), Content::Fork([a, b], is_open)));
        self.nodes.len() - 1
    }

    /// Joins these rods, parting them at the median of their centres along the widest axis.
    fn join(&mut self, rods: &mut [usize]) -> usize {
        if let [only] = rods {
            return *only;
        }
        let spread = Bounds::around(rods.iter().map(|&rod| self.nodes[rod].0.centre()), 0.0);
        let (axis, middle) = ((spread.0[1] - spread.0[0]).imax(), rods.len() / 2);
        let place = |&rod: &usize| self.nodes[rod].0.centre()[axis];
        rods.select_nth_unstable_by(middle, |a, b| place(a).total_cmp(&place(b)));
        let (first, second) = rods.split_at_mut(middle);
        let halves = [self.join(first), self.join(second)];
        self.fork(halves, true)
    }

    /// Calls `each` for every two segments whose boxes meet.
    pub fn for_each_meeting(mut self, each: &mut dyn FnMut(Leaf, Leaf)) {
        let mut rods = std::mem::take(&mut self.rods);
        if !rods.is_empty() {
            self.join(&mut rods);
        }
        for &(_, content) in &self.nodes {
            if let Content::Fork([a, b], true) = content {
                self.cross(a, b, each);
            }
        }
    }

    fn cross(&self, a: usize, b: usize, each: &mut dyn FnMut(Leaf, Leaf)) {
        let (first, second) = (&self.nodes[a], &self.nodes[b]);
        if !first.0.meets(&second.0) {
            return;
        }
        match (first.1, second.1) {
            (Content::Leaf(a), Content::Leaf(b)) => each(a, b),
            (Content::Fork(halves, _), Content::Leaf(_)) => {
                halves.iter().for_each(|&half| self.cross(half, b, each))
            }
            (Content::Fork(halves, _), _) if first.0.size() > second.0.size() => {
                halves.iter().for_each(|&half| self.cross(half, b, each))
            }
            (_, Content::Fork(halves, _)) => halves.iter().for_each(|&half| self.cross(a, half, each)),
        }
    }
}
