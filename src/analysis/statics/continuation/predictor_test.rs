//! Predictor tests against branch jumping (Seydel, Practical Bifurcation and Stability Analysis, 2010).

use nalgebra::Vector6;

use crate::analysis::record::work::Mechanism;
use crate::analysis::solver::convergence::STALL;
use crate::analysis::solver::newton::Newton;
use crate::analysis::statics::stability::{check_stability, harmless, stress_size};
use crate::math::{Pose, Real, max_abs, values};
use crate::model::State;
use crate::system::{Assembly, Condition, Configuration, Part};

/// How far a step may miss, as a fraction of the change that was foretold.
const MISS: f64 = 0.3;
/// The stresses alone put a limit point up to six times too far away, since the shape gives way too. The forces of surfaces that
/// touch are not magnified with the stresses, so there more than the second would find instabilities everywhere.
const CAUTION: [f64; 2] = [8.0, 1.5];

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
            miss <= MISS * change || miss <= MISS * change + harmless(system, segment, &from.stresses)
        };
        let ends_have_held = |part: &Part| {
            let [miss, change] = [to, from].map(|at| {
                max_abs([part.nodes.start, part.nodes.end - 1].map(|node| {
                    let (a, b) = (&at.poses[node], &self.poses[node]);
                    values(&(a.position - b.position)).norm() / part.length
                        + values(&(a.rotation - b.rotation)).norm()
                }))
            });
            miss <= MISS * change + STALL
        };
        (0..system.layout.chains()).all(stresses_have_held)
            && system.layout.parts[system.layout.chains()..].iter().all(ends_have_held)
    }
}

/// Whether the linear response at `end` to the parameter of `start` leads back there. The last factors must be those of `end`.
pub(super) fn is_retraced<T: Real>(newton: &mut Newton<T>, start: &State<T>, end: &State<T>) -> bool {
    let system = &start.system.0;
    let mut back = end.configuration.at_clock(start.configuration.clock);
    system.residual(&back, &mut newton.forces);
    newton.solve();
    system.linearise_iterates(&newton.forces, &newton.forces.residual, &mut back.stresses);
    system.kinematics.displace(&mut back, &newton.forces.residual);
    Forecast { poses: back.poses, stresses: back.stresses }.has_held(
        system,
        &end.configuration,
        &start.configuration,
    )
}

/// Whether the stresses of `increment`, the linear response to a step from `from`, come near to making
/// that state unstable. The last tangent must be that of `from`. The step adds the stresses `driven` at fixed strains.
pub(super) fn nears_critical_point<T: Real>(
    newton: &mut Newton<T>,
    from: &Configuration<T>,
    increment: &[Vector6<T>],
    driven: &[Vector6<f64>],
) -> bool {
    newton.count(Mechanism::PredictorTest, from);
    let caution = CAUTION[usize::from(newton.system.0.is(Condition::Active, from))];
    let magnified: Vec<_> = increment.iter().map(|block| block * T::from(caution)).collect();
    let mut ahead = from.clone();
    let changes = newton.system.0.stress_changes(&mut newton.forces, &magnified);
    for (index, (stress, change)) in ahead.stresses.iter_mut().zip(changes).enumerate() {
        *stress += change + driven.get(index).map_or_else(Vector6::zeros, |driven| driven * caution);
    }
    ahead.add_multipliers(&magnified);
    !check_stability(newton, &ahead, &[]).is_stable()
}
