//! Modes with damping or Coriolis forces.

use nalgebra::{Complex, ComplexField, Vector6};

use super::pencil::Pencil;
use crate::analysis::solver::shift_invert::{right_side, to_flat, to_twists};
use crate::error::Failure;
use crate::linear::eigen::quadratic::{self, Quadratic};
use crate::linear::eigen::{Pair, Pencil as _};
use crate::system::{Configuration, Damping};

/// The pole of the search, over a frequency among the lower ones. Not one, since a mode that grows may have just that rate.
pub(super) const POLE: f64 = 0.77;

/// The least and the most that a shape may miss. The error of a value is about the square of that.
const RESIDUALS: [f64; 2] = [1e-6, 1e-4];

struct Problem<'a, 'b> {
    pencil: &'a mut Pencil<'b>,
    damping: Damping,
}

// A flat motion is a twist times its weights, so a flat load is divided by them, as the inverse does it.
impl Quadratic for Problem<'_, '_> {
    fn loads(&mut self, x: &[f64], wants_both: bool) -> [Vec<f64>; 2] {
        let system = &self.pencil.newton.system.0;
        let loads = [
            self.pencil.load(x),
            if wants_both {
                right_side(system, x, |x, product| self.damping.subtract_product(system, x, product))
            } else {
                Vec::new()
            },
        ];
        let flat = |(load, weights): (&Vector6<f64>, Vector6<f64>)| load.component_div(&weights).data.0[0];
        loads.map(|load| load.iter().zip(system.layout.twist_weights()).flat_map(flat).collect())
    }

    fn solve(&mut self, load: &[f64]) -> Vec<f64> {
        let system = self.pencil.newton.system.clone();
        let mut blocks = to_twists(&system.0, load);
        for (own, weights) in blocks.iter_mut().zip(system.0.layout.twist_weights()) {
            own.component_mul_assign(&weights.component_mul(&weights));
        }
        if load.iter().any(|&own| own != 0.0) {
            blocks = self.pencil.solve(&blocks);
        }
        let mut motion = to_flat(&system.0, &blocks);
        self.pencil.spins.remove(&mut motion);
        motion
    }
}

/// The `count` lowest that these `seeds` lead to, each with its ω = −i·λ; and the size of the last.
pub(super) fn near(
    pencil: &mut Pencil,
    at: &Configuration<f64>,
    seeds: &mut dyn Iterator<Item = &Vec<f64>>,
    (count, is_damped): (usize, bool),
    [shift, pole]: [f64; 2],
) -> Result<(Vec<Pair>, f64), Failure> {
    if pencil.last_shift != -shift {
        pencil.shift(-shift)?;
    }
    let tolerance = (0.1 * pencil.purpose.accuracy.aim()).clamp(RESIDUALS[0], RESIDUALS[1]);
    let damping = Damping::new(&pencil.newton.system.0, at, is_damped);
    let (mut pairs, size) =
        quadratic::lowest(&mut Problem { pencil, damping }, seeds, count, [shift, pole, tolerance])?;
    pairs.iter_mut().for_each(|own| own.value = Complex::new(own.value.im, 0.0 - own.value.re));
    Ok((pairs, size))
}

/// The `count` lowest of all, from the `undamped` ones nearest to −`shift`. None if those are too few to be sure of them.
pub(super) fn lowest(
    pencil: &mut Pencil,
    at: &Configuration<f64>,
    (undamped, are_all): (&[Pair], bool),
    (count, is_damped): (usize, bool),
    shift: f64,
) -> Result<Option<Vec<Pair>>, Failure> {
    let system = pencil.newton.system.clone();
    let reach = |pair: &Pair| (pair.value + shift).modulus();
    let pole = undamped.get(undamped.len() / 3).map_or(1.0, |pair| POLE * reach(pair).sqrt());
    let mut seeds = undamped.iter().flat_map(|pair| &pair.vector).filter(|own| !own.is_empty());
    let (pairs, size) = near(pencil, at, &mut seeds, (count, is_damped), [shift, pole])?;
    // Coriolis forces are at most 2·Ω times the momentum, so no mode above this can come down to those that were found.
    let bound = size * (size + 2.0 * system.0.frame_rate(&at.clock)) + shift;
    Ok((are_all || undamped.last().is_some_and(|last| reach(last) >= bound)).then_some(pairs))
}
