//! The places of a rod's nodes, given its element boundaries.

/// The ξ of a point of an element.
pub(super) fn place(boundaries: &[f64], element: usize, at: f64) -> f64 {
    boundaries[element] * (1.0 - at) + boundaries[element + 1] * at
}

/// The ξ of every node.
pub(super) fn places(boundaries: &[f64], degree: usize) -> Vec<f64> {
    let nodes = 0..degree * (boundaries.len() - 1);
    nodes.map(|i| place(boundaries, i / degree, (i % degree) as f64 / degree as f64)).chain([1.0]).collect()
}
