//! The dynamic criterion of stability under follower forces: two frequencies meet, and become a complex pair (Beck, 1952).

use nalgebra::Vector6;

use super::stability::STARE;
use crate::analysis::record::work::Mechanism;
use crate::analysis::solver::newton::{Equilibrium, Newton};
use crate::analysis::solver::regularisation::Restraint;
use crate::analysis::solver::shift_invert::{right_side, to_flat};
use crate::linear::eigen::{Arnoldi, Ritz};
use crate::math::Real;
use crate::system::{Configuration, Operator, Request};
use crate::warning::{Warning, WarningKind};

/// A smaller imaginary part of ω², beside its modulus, may be the error of the mesh. The onset is found to this fraction too.
const GROWTH: f64 = 1e-2;

/// Whether one of the lowest undamped modes about `at` swings and grows. Without masses, they are taken to be evenly spread.
fn flutters<T: Real>(newton: &mut Newton<T>, at: &Configuration<T>) -> bool {
    newton.count(Mechanism::FlutterCheck, at);
    if newton.factor_held(at).is_err() {
        return false;
    }
    let shared = newton.system.clone();
    let system = &*shared.0;
    let has_mass = system.admit(&Request::Modes { is_damped: false }).is_ok();
    let extents = system.layout.nodal_extents();
    let mut apply = |x: &mut [f64]| {
        let mut momenta = right_side(system, x, |x, product| {
            if has_mass {
                return system.subtract_product(Operator::Mass, at, x, product);
            }
            for (node, extent) in extents.iter().enumerate() {
                let mass = extent * system.layout.parts[system.layout.owner(node)].length;
                product[node] -= Vector6::from_fn(|i, _| if i < 3 { x[node][i] * mass } else { T::zero() });
            }
        });
        newton.solve_real(&mut momenta);
        x.copy_from_slice(&to_flat(system, &momenta));
    };
    let all =
        Arnoldi::new(6 * at.poses.len(), 1, STARE, 1, &mut apply).iterate(1, 0, |z| z.norm_sqr(), |_| true);
    let is_converged = |ritz: &&Ritz| ritz.residual < GROWTH.powi(3) * ritz.magnitude();
    all.iter().flatten().filter(is_converged).any(|ritz| ritz.value.im > GROWTH * ritz.magnitude())
}

/// Warns if follower forces make the equilibrium `at` flutter. It did not at the level `calm`, and the onset is found by bisection.
pub(super) fn check_flutter<T: Real>(newton: &mut Newton<T>, at: &Configuration<T>, mut calm: f64) {
    let system = newton.system.clone();
    let is_known = newton.record.has_warning(WarningKind::Flutter);
    // Coriolis forces may hold what flutters without them.
    let may_flutter =
        !system.0.properties.is_gyroscopic && system.0.terms().any(|term| term.has_follower_force(at));
    if is_known || !may_flutter || !flutters(newton, at) {
        return;
    }
    let mut onset = at.clone();
    let may_go_back = !at.clock.is_aside() && !system.0.is_path_dependent();
    while may_go_back && onset.clock.time - calm > GROWTH * onset.clock.time.abs() {
        let mut middle = onset.at_level(calm.midpoint(onset.clock.time));
        if newton.converge_values(&mut Equilibrium, &mut middle, Restraint::Held).is_err() {
            break;
        } else if flutters(newton, &middle) {
            onset = middle;
        } else {
            calm = middle.clock.time;
        }
    }
    newton.record.warn(Warning::flutter_onset(onset.clock.time));
}
