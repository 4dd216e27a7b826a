//! A predictor test against branch jumping (Seydel, Practical Bifurcation and Stability Analysis).
//!
//! Both ends of a jump over a limit point are stable, so no stability check at them can tell. But a step that ends where the
//! predictor did has made none, and any other is trusted only if no critical point was near its start.

use nalgebra::Vector6;

use super::stability::{check_stability, harmless, stress_size};
use crate::analysis::record::work::Mechanism;
use crate::analysis::solver::newton::Newton;
use crate::math::{Pose, Real, max_abs, values};
use crate::system::{Assembly, Condition, Configuration, Part};

/// How far a step may miss, as a fraction of the change that was foretold.
const MISS: f64 = 0.3;
/// A miss below this fraction of a rod's stresses, or below this motion in lengths and radians, is no branch jump.
const SLIGHT_STRESS: f64 = 1e-3;
const SLIGHT_MOTION: f64 = 1e-7;
/// The stresses alone put a limit point up to six times too far away, since the shape gives way too.
const CAUTION: f64 = 8.0;
/// The same where surfaces touch. Their forces are not magnified with the stresses, so more would find instabilities everywhere.
const TOUCHING: f64 = 1.5;

/// Where a step is expected to end.
#[derive(Clone)]
pub(super) struct Forecast<T: Real> {
    poses: Vec<Pose<T>>,
    stresses: Vec<Vector6<f64>>,
}

impl<T: Real> Forecast<T> {
    pub fn new() -> Self {
        Self { poses: Vec::new(), stresses: Vec::new() }
    }

    pub fn set(&mut self, predicted: &Configuration<T>) {
        self.poses.clone_from(&predicted.poses);
        self.stresses.clone_from(&predicted.stresses);
    }

    /// Whether it has come true for every part: by its stresses for a rod, and by its pose for a body.
    pub fn has_held(&self, system: &Assembly<T>, from: &Configuration<T>, to: &Configuration<T>) -> bool {
        let stresses_have_held = |segment: usize| {
            let [miss, change] =
                [to, from].map(|at| stress_size(system, segment, &at.stresses, Some(&self.stresses)));
            miss <= MISS * change
                + SLIGHT_STRESS * stress_size(system, segment, &from.stresses, None)
                + harmless(system, segment)
        };
        let ends_have_held = |part: &Part| {
            let [miss, change] = [to, from].map(|at| {
                max_abs([part.nodes.start, part.nodes.end - 1].map(|node| {
                    let (a, b) = (&at.poses[node], &self.poses[node]);
                    values(&(a.position - b.position)).norm() / part.length
                        + values(&(a.rotation - b.rotation)).norm()
                }))
            });
            miss <= MISS * change + SLIGHT_MOTION
        };
        (0..system.layout.chains()).all(stresses_have_held)
            && system.layout.parts[system.layout.chains()..].iter().all(ends_have_held)
    }
}

/// Whether the stresses of `increment`, the linear response to a step from `from`, come near to making
/// that state unstable. The last tangent must be that of `from`. The actuators add `active` to them.
pub(super) fn nears_critical_point<T: Real>(
    newton: &mut Newton<T>,
    from: &Configuration<T>,
    increment: &[Vector6<T>],
    active: &[Vector6<f64>],
) -> bool {
    newton.count(Mechanism::PredictorTest, from);
    let is_touching = newton.system.0.is(Condition::Active, from);
    let caution = if is_touching { TOUCHING } else { CAUTION };
    let magnified: Vec<_> = increment.iter().map(|block| block * T::from(caution)).collect();
    let mut ahead = from.clone();
    let changes = newton.system.0.stress_changes(&mut newton.forces, &magnified);
    ahead.stresses.iter_mut().zip(changes).for_each(|(stress, change)| *stress += change);
    ahead.stresses.iter_mut().zip(active).for_each(|(stress, change)| *stress += change * caution);
    ahead.add_multipliers(&magnified);
    check_stability(newton, &ahead, &[]).growing.is_some()
}
