//! The residual and the tangent, apart for each rod, body, joint, load, spring and plug-in.

use std::collections::BTreeMap;
use std::ops::Range;

use nalgebra::Vector6;

use crate::discrete::system::Discrete;
use crate::linear::{Block, BlockMatrix};
use crate::math::{Real, values};
use crate::system::history::Schedule;
use crate::system::{Configuration, Forces, TangentSink, Term, Weights};
use crate::terms::loads::Applied;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Piece {
    /// A mesh, or the inertia of a single node.
    Part(usize),
    Joint(usize),
    /// By its place among [`loads`].
    Load(usize),
    Spring(usize),
    PlugIn(usize),
    /// All of them, as the solver assembles them.
    Whole,
}

/// Each piece's share of each block of equations.
pub(super) type Shares = BTreeMap<(Piece, usize), Vector6<f64>>;

/// The model's own loads, and then those on its masses.
pub(super) fn loads<T: Real>(system: &Discrete<T>) -> impl Iterator<Item = &Applied<T>> {
    let terms = &system.terms;
    terms.loads.list.iter().chain(&terms.gravity.offsets.list).chain(&terms.spin.0.list)
}

/// The table that errors name.
pub(crate) fn key<T: Real>(system: &Discrete<T>, piece: Piece) -> String {
    match piece {
        Piece::Part(part) => system.layout.parts[part].key.clone(),
        Piece::Joint(joint) => system.terms.joints.links[joint].key.clone(),
        Piece::Load(load) => loads(system).nth(load).map(|load| load.entry.key.clone()).unwrap_or_default(),
        Piece::Spring(spring) => format!("spring.{}", system.terms.springs.0[spring].name),
        Piece::PlugIn(index) => system.terms.plug_ins[index].key.clone(),
        Piece::Whole => "the assembled model".into(),
    }
}

/// Inequality constraints are left out, since a shake would open them all or bury them.
pub(super) fn residual_shares<T: Real>(
    system: &Discrete<T>,
    at: &Configuration<T>,
    forces: &mut Forces<T>,
) -> Shares {
    let (terms, blocks) = (&system.terms, system.layout.blocks());
    let mut shares = Shares::new();
    let mut take = |piece: Piece, rows: &mut dyn Iterator<Item = usize>, forces: &mut Forces<T>| {
        for row in rows {
            *shares.entry((piece, row)).or_default() +=
                values(&std::mem::replace(&mut forces.residual[row], Vector6::zeros()));
        }
    };
    system.bilateral().residual(at, forces);
    take(Piece::Whole, &mut (0..blocks), forces);
    terms.rods.residual(at, forces);
    terms.bodies.residual(at, forces);
    for (index, part) in system.layout.parts.iter().enumerate() {
        let gaps = system
            .layout
            .pattern
            .chains
            .get(index)
            .map_or(0..0, |chain| chain.first_multiplier..chain.own_multipliers(chain.elements).start);
        take(Piece::Part(index), &mut part.nodes.clone().chain(gaps), forces);
    }
    for (index, link) in terms.joints.links.iter().enumerate() {
        link.add_forces(at, forces);
        take(Piece::Joint(index), &mut system.layout.pattern.patches[link.patch].iter().copied(), forces);
    }
    for (index, load) in loads(system).enumerate() {
        load.add_scaled(&terms.rods, at, T::one(), forces);
        take(Piece::Load(index), &mut load.nodes(&terms.rods).into_iter(), forces);
    }
    for (index, coil) in terms.springs.0.iter().enumerate() {
        coil.patch.add_forces(&coil.fitted, at, forces);
        take(
            Piece::Spring(index),
            &mut system.layout.pattern.patches[coil.patch.index].iter().copied(),
            forces,
        );
    }
    for (index, plug_in) in terms.plug_ins.iter().enumerate() {
        plug_in.term.residual(at, forces);
        take(Piece::PlugIn(index), &mut (0..blocks), forces);
    }
    shares
}

/// Sees a piece, the row and the column of a block, and that block.
type EachBlock<'a> = &'a mut dyn FnMut(Piece, [usize; 2], &Block);

/// Shows the blocks of some chains and patches and all links, and clears them.
fn take_blocks(
    matrix: &mut BlockMatrix,
    piece: Piece,
    [chains, patches]: [Range<usize>; 2],
    each: EachBlock,
) {
    let pattern = matrix.pattern.clone();
    let mut take = |i: usize, row: usize, column: usize| {
        each(piece, [row, column], &std::mem::take(&mut matrix.blocks[i]))
    };
    for chain in chains {
        pattern.for_each_of_chain(chain, &mut take);
    }
    for patch in patches {
        pattern.for_each_of_patch(patch, &mut take);
    }
    for ((row, column), block) in matrix.linked_blocks() {
        each(piece, [row, column], block);
    }
    matrix.clear_links();
}

/// Calls `each` for every block of every piece.
pub(super) fn for_each_tangent_share<T: Real>(
    system: &Discrete<T>,
    at: &Configuration<T>,
    weights: Weights,
    forces: &mut Forces<T>,
    each: EachBlock,
) {
    let (terms, layout) = (&system.terms, &*system.layout);
    let all = [0..layout.chains(), 0..layout.pattern.patches.len()];
    let only = |index: Option<usize>| index.map_or(0..0, |index| index..index + 1);
    let mut matrix = BlockMatrix::zeros(&layout.pattern);
    system.bilateral().tangent(at, weights, forces, &mut matrix);
    matrix.for_each_updated(&mut |row, column, block| {
        each(Piece::Whole, [row, column], block);
        each(Piece::Part(layout.owner(row)), [row, column], block);
    });
    take_blocks(&mut matrix, Piece::Whole, all.clone(), each);

    let sink = &mut TangentSink { layout, matrix: &mut matrix, forces };
    terms.rods.tangent(at, &weights, sink);
    terms.bodies.tangent(at, &weights, sink);
    terms.joints.tangent(at, &weights, sink);
    terms.springs.tangent(at, &weights, sink);
    for (index, part) in layout.parts.iter().enumerate() {
        take_blocks(
            sink.matrix,
            Piece::Part(index),
            [only(part.patch.is_none().then_some(index)), only(part.patch)],
            each,
        );
    }
    for (index, link) in terms.joints.links.iter().enumerate() {
        take_blocks(sink.matrix, Piece::Joint(index), [0..0, only(Some(link.patch))], each);
    }
    for (index, coil) in terms.springs.0.iter().enumerate() {
        take_blocks(sink.matrix, Piece::Spring(index), [0..0, only(Some(coil.patch.index))], each);
    }
    for (index, load) in loads(system).enumerate() {
        // It is taken at full size, whatever its schedule.
        let mut load = load.clone();
        load.entry.schedule = Schedule::new(true);
        load.add_tangent(&terms.rods, at, &weights, sink);
        take_blocks(sink.matrix, Piece::Load(index), [load.segments, only(load.patch)], each);
    }
    for (index, plug_in) in terms.plug_ins.iter().enumerate() {
        plug_in.term.tangent(at, &weights, sink);
        take_blocks(sink.matrix, Piece::PlugIn(index), all.clone(), each);
    }
}
