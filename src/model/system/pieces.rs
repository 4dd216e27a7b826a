//! The residual and the tangent, apart for each rod, body, joint and load.

use std::collections::BTreeMap;
use std::iter::once;

use nalgebra::Vector6;

use super::assembly::Forces;
use super::configuration::Configuration;
use super::loads::Applied;
use super::{Assembly, Tangent};
use crate::linear::{Block, BlockMatrix};
use crate::math::{Real, values};
use crate::model::Schedule;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Piece {
    /// A leg or a body.
    Part(usize),
    Joint(usize),
    Load(usize),
    /// All of them, as the solver assembles them.
    Whole,
}

/// Each piece's share of each block of equations.
pub(super) type Shares = BTreeMap<(Piece, usize), Vector6<f64>>;

impl<T: Real> Applied<T> {
    /// At full size, whatever its schedule.
    fn always(&self) -> Self {
        let mut load = self.clone();
        load.entry.schedule = Schedule::new(true);
        load
    }
}

impl<T: Real> Assembly<T> {
    /// The table that errors name.
    pub fn key(&self, piece: Piece) -> &str {
        match piece {
            Piece::Part(part) => &self.parts[part].key,
            Piece::Joint(joint) => &self.joints[joint].key,
            Piece::Load(load) => &self.loads[load].entry.key,
            Piece::Whole => "the assembled model",
        }
    }

    pub(super) fn residual_shares(&self, at: &Configuration<T>, forces: &mut Forces<T>) -> Shares {
        let mut shares = Shares::new();
        let mut take = |piece: Piece, rows: &mut dyn Iterator<Item = usize>, all: &mut [Vector6<T>]| {
            for row in rows {
                *shares.entry((piece, row)).or_default() +=
                    values(&std::mem::replace(&mut all[row], Vector6::zeros()));
            }
        };
        self.residual(at, forces);
        take(Piece::Whole, &mut (0..forces.residual.len()), &mut forces.residual);
        self.set_part_forces(at, forces);
        for (index, part) in self.parts.iter().enumerate() {
            let chain = self.rods.get(index).map(|mesh| &mesh.chain);
            let gaps =
                chain.map_or(0..0, |own| own.first_multiplier..own.own_multipliers(own.elements).start);
            take(Piece::Part(index), &mut part.nodes.clone().chain(gaps), &mut forces.residual);
        }
        for (index, link) in self.joints.iter().enumerate() {
            forces.residual[link.unknown] = -self.add_reaction(link, at, 1.0, &mut forces.residual);
            take(Piece::Joint(index), &mut link.unknowns().into_iter(), &mut forces.residual);
        }
        for (index, load) in self.loads.iter().enumerate() {
            self.add_load(load, at, T::one(), &mut forces.values, &mut forces.residual);
            take(Piece::Load(index), &mut self.loaded_nodes(load), &mut forces.residual);
        }
        shares
    }

    /// Calls `each` with the piece, the row and the column of every block.
    pub(super) fn for_each_tangent_share(
        &self,
        at: &Configuration<T>,
        tangent: Tangent,
        forces: &mut Forces<T>,
        each: &mut dyn FnMut(Piece, [usize; 2], &Block),
    ) {
        let (pattern, mut matrix) = (&self.pattern, BlockMatrix::zeros(&self.pattern));
        self.tangent(at, tangent, forces, &mut matrix);
        matrix.for_each_updated(&mut |row, column, block| {
            [Piece::Whole, Piece::Part(self.owner(row))]
                .into_iter()
                .for_each(|piece| each(piece, [row, column], block))
        });
        let mut show =
            |piece: Piece, legs: std::ops::Range<usize>, patch: Option<usize>, matrix: &BlockMatrix| {
                let mut own =
                    |i: usize, row: usize, column: usize| each(piece, [row, column], &matrix.blocks[i]);
                legs.for_each(|leg| pattern.for_each_of_chain(leg, &mut own));
                patch.into_iter().for_each(|patch| pattern.for_each_of_patch(patch, &mut own));
            };
        show(Piece::Whole, 0..self.rods.len(), None, &matrix);
        (0..pattern.patches.len()).for_each(|patch| show(Piece::Whole, 0..0, Some(patch), &matrix));
        self.set_unloaded_tangent(at, tangent, forces, &mut matrix);
        (0..self.rods.len()).for_each(|leg| show(Piece::Part(leg), leg..leg + 1, None, &matrix));
        (0..self.bodies.len()).for_each(|i| show(Piece::Part(self.rods.len() + i), 0..0, Some(i), &matrix));
        (0..self.joints.len())
            .for_each(|i| show(Piece::Joint(i), 0..0, Some(self.bodies.len() + i), &matrix));
        for (index, load) in self.loads.iter().enumerate() {
            matrix.chains_mut(load.legs.clone()).fill(Block::zeros());
            self.add_load_tangents(&mut once(&load.always()), at, &tangent, &mut forces.jets, &mut matrix);
            show(Piece::Load(index), load.legs.clone(), load.patch, &matrix);
        }
    }
}
