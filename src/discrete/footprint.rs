//! The memory that a model will take, foretold from its sizes. The figures are measured ones, rounded up.

use super::blueprint::Blueprint;
use crate::error::Result;
use crate::linear::{Block, Factorisation};
use crate::math::Real;
use crate::memory::require_bytes;
use crate::system::Layout;
use crate::terms::rods::MeshPlan;

/// The bytes of a built system: for a rod, a joint or a body, and for a quadrature point or a node.
const PART: f64 = 5e3;
const POINT: f64 = 130.0;
/// What an analysis adds: for a node's states, its past steps and its vectors in a search for instability; and for a joint's
/// blocks and front.
const NODE: f64 = 1.7e3;
const JOINT: f64 = 9e3;
/// With fewer joints, the fill between them is slight.
const MANY: usize = 5000;

/// The bytes of a rod of so many elements of a degree: as built, and what an analysis adds.
fn of_rod<T: Real>(rod: &MeshPlan<T>, elements: usize, degree: usize) -> [f64; 2] {
    let (nodes, points) = (degree + 1, rod.quadrature.points(degree));
    // At another degree than its own, it is the reference mesh.
    let stride = if degree == rod.chosen_degree() { rod.chosen_stride() } else { degree };
    let square = (nodes + (rod.rigid_strains() * degree).div_ceil(6)).pow(2);
    // The fronts hold a second copy of elements that the block solver cannot take.
    let copies = if square > nodes * nodes || stride < degree { 3 } else { 1 };
    let blocks = copies * square + points * nodes + 1;
    let built = POINT * (points + nodes * nodes / 2 + 2 * stride) as f64 * T::PARTS as f64;
    let solved = (blocks * size_of::<Block>()) as f64 + NODE * (stride * T::PARTS) as f64;
    [PART + built * elements as f64, solved * elements as f64]
}

/// Refuses a model whose rods have these numbers of `elements`, unless there is room to solve it and to judge its mesh.
/// Returns the bytes that it will then still need once it is built.
pub(super) fn require_room<T: Real>(
    blueprint: &Blueprint<T>,
    elements: impl Iterator<Item = usize>,
) -> Result<f64> {
    let model = &blueprint.model;
    let links = (model.joints.len() + model.bodies.len()) as f64;
    let (mut built, mut later, mut largest) = (PART * links, JOINT * links, (0.0, "rod".to_owned()));
    later += if blueprint.is_reference { 0.0 } else { built + later };
    for (((name, _), rod), elements) in model.rods.iter().zip(&*blueprint.plans).zip(elements) {
        let [own, mut solved] = of_rod(rod, elements, rod.chosen_degree());
        if rod.is_mesh_open() && rod.division.is_none() {
            // An analysis builds it again, on a mesh of its own.
            solved = 0.0;
        } else if !blueprint.is_reference {
            let (thinning, parts, degree) = reference_mesh(rod, elements);
            solved += of_rod(rod, elements.div_ceil(thinning) * parts, degree).iter().sum::<f64>();
        }
        (built, later) = (built + own, later + solved);
        largest =
            if own + solved > largest.0 { (own + solved, format!("rod.{name}.elements")) } else { largest };
    }
    let key = if 2.0 * largest.0 > built + later { &largest.1 } else { "" };
    require_bytes(built + later, key, "this model").map(|()| later)
}

/// The same with the fill of the factors, which only the graph of so many `joints` can tell.
pub(super) fn require_room_for_fill<T: Real>(
    blueprint: &Blueprint<T>,
    (layout, joints): (&Layout, usize),
    later: f64,
) -> Result<f64> {
    if joints < MANY {
        return Ok(later);
    }
    let fill = Factorisation::new(&layout.pattern).junction_bytes() as f64;
    let later = later + if blueprint.is_reference { fill } else { 2.0 * fill };
    require_bytes(later, "", "this model").map(|()| later)
}

/// How the reference mesh of a rod of so many `elements` differs: how many of them one takes the place of, into how many each is
/// cut, and its degree.
pub(super) fn reference_mesh<T: Real>(rod: &MeshPlan<T>, elements: usize) -> (usize, usize, usize) {
    /// A stated mesh of more elements than this is judged by fewer of a higher degree, so that judging it takes no more memory than solving it.
    const FINE: usize = 1024;
    /// The most of its elements that one of those takes the place of.
    const THINNING: usize = 8;
    let thinning = if rod.is_refinable() { 1 } else { elements.div_ceil(FINE).min(THINNING) };
    let degree = rod.reference_degree();
    (thinning, if thinning == 1 { (2 * rod.chosen_degree()).div_ceil(degree) } else { 1 }, degree)
}
