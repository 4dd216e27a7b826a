//! The perturbed Lagrangian method, as a test for redundant constraints (Simo, Wriggers and Taylor, 1985).
//!
//! Rigid strains that the supports hold too leave some forces undetermined.

use nalgebra::Vector6;

use super::newton::{Newton, Options};
use super::regularisation::Restraint;
use crate::error::Failure;
use crate::linear::BlockMatrix;
use crate::linear::eigen::Noise;
use crate::math::Real;
use crate::model::System;
use crate::system::{Assembly, Configuration, ElementConstraints, Weights};

/// The compliance that rigid strains are given, beside that of the stiffest term: far above its
/// round-off, and far below anything elastic.
const COMPLIANCE: f64 = 1e-8;
/// Repeats that wear down every set of forces that strains something.
const REPEATS: usize = 3;
/// What then remains of a set that strains nothing.
const REMAINS: f64 = 1e-3;

/// A multiplier of a rigid strain.
struct Multiplier {
    segment: usize,
    element: usize,
    /// Among the element's.
    index: usize,
    compliance: f64,
    /// Turns it into a moment.
    arm: f64,
}

fn multipliers<T: Real>(system: &Assembly<T>) -> Vec<Multiplier> {
    let mut all = Vec::new();
    for (segment, part) in system.layout.parts.iter().enumerate() {
        let Some(ElementConstraints { is_force, elements }) = &part.constraints else { continue };
        let component = system.component(segment);
        for (element, &[spacing, bending]) in elements.iter().enumerate() {
            let bending = bending.max(component.softest * component.length);
            let stiffest = (component.round_off / f64::EPSILON / component.length.powi(2))
                .max(bending / spacing.powi(3));
            for (index, &is_force) in is_force.iter().enumerate() {
                let compliance = COMPLIANCE / stiffest / if is_force { 1.0 } else { spacing * spacing };
                all.push(Multiplier {
                    segment,
                    element,
                    index,
                    compliance,
                    arm: if is_force { component.length } else { 1.0 },
                });
            }
        }
    }
    all
}

/// Lets the rigid strains yield a very little, which makes the tangent regular though they be redundant.
pub(crate) fn add_compliance<T: Real>(system: &Assembly<T>, matrix: &mut BlockMatrix) {
    for Multiplier { segment, element, index, compliance, .. } in multipliers(system) {
        let chain = &system.layout.pattern.chains[segment];
        let block = element * chain.size().pow(2) + (chain.degree + 1 + index / 6) * (chain.size() + 1);
        matrix.chain_mut(segment)[block][(index % 6, index % 6)] -= compliance;
    }
}

/// Refuses a system whose rigid strains and joints can carry forces that balance each other.
///
/// If the rigid strains yield and are given a misfit, such forces remain, while all others relax.
pub(crate) fn check_redundancy<T: Real>(system: &System<T>) -> Result<(), Failure> {
    let all: Vec<Multiplier> = multipliers(&system.0);
    if all.is_empty() {
        return Ok(());
    }
    let (mut newton, system) = (Newton::new(system, Options::default()), &system.0);
    let mut at = Configuration::clone(&system.initial);
    at.clock.preload = Some(0.0);
    newton.regularisation.hold_freedoms(system);
    newton.regularisation.anchor(system, &at, Restraint::Held);
    newton.factor(&at, Weights::stiffness(&at.stresses), &|matrix| add_compliance(system, matrix))?;
    let place = |own: &Multiplier| {
        system.layout.pattern.chains[own.segment].own_multipliers(own.element).start + own.index / 6
    };
    let mut noise = Noise::new(4);
    // Of one sign, since a uniform force is the commonest such set.
    let mut moments: Vec<f64> = all.iter().map(|_| 1.0 + noise.next()).collect();
    for _ in 0..REPEATS {
        let mut x = vec![Vector6::zeros(); system.layout.blocks()];
        all.iter()
            .zip(&moments)
            .for_each(|(own, moment)| x[place(own)][own.index % 6] = -own.compliance * moment / own.arm);
        newton.solve_real(&mut x);
        moments = all.iter().map(|own| x[place(own)][own.index % 6] * own.arm).collect();
    }
    match all.iter().zip(moments).max_by(|a, b| a.1.abs().total_cmp(&b.1.abs())) {
        Some((own, moment)) if moment.abs() > REMAINS => {
            Err(Failure::RigidStrains { rod: system.layout.parts[own.segment].name().into() })
        }
        _ => Ok(()),
    }
}
