//! The stability check of an equilibrium, by Arnoldi's method on its tangent (Saad, Numerical Methods for Large Eigenvalue
//! Problems, 2011).
//!
//! The determinant's sign misses the double buckling load of a round column, and a tangent that is
//! not symmetric has no inertia to count. So this looks at the eigenvalues of K⁻¹·B, where B is positive:
//! the material stiffness of rods and springs, and the stiffness that the axial forces would give if they all pulled. Near a
//! critical load factor t꜀ one of them goes as 1/(1 − t/t꜀): large just before t꜀, and below −1 beyond it
//! if a force presses. Both ends of that spectrum stand apart, so a dozen solves find them.

use nalgebra::Vector6;

use crate::analysis::record::archive::Archive;
use crate::analysis::record::work::Mechanism;
use crate::analysis::solver::newton::Newton;
use crate::analysis::solver::regularisation::Restraint;
use crate::analysis::solver::shift_invert::{right_side, to_flat, to_twists};
use crate::error::Result;
use crate::linear::BlockMatrix;
use crate::linear::eigen::{Arnoldi, Ritz, add_scaled, dot, orthonormalise};
use crate::math::{Real, lift, max_abs, values};
use crate::system::{Assembly, Configuration, Operator, Phase, Weights};

/// The longest stretch of the load factor between two checks.
const GAP: f64 = 0.25;
/// A check costs several steps, so those below this fraction of the load may go by the trend of past checks,
const BRIEF: f64 = 0.02;
/// each of which waits up to this many times longer than the last.
const PATIENCE_GROWTH: f64 = 4.0;
/// An eigenvalue that has grown by less than this fraction from one check to the next has no trend.
const RISING: f64 = 0.1;
/// An eigenvalue above minus this is the round-off of a zero.
const NEGATIVE: f64 = 1e-3;
/// A larger one is that of a neutral motion, with the sign of round-off.
const SINGULAR: f64 = 1e10;
/// The same before t = 0, where a bent wire that no load holds yet is neutral but for the error of its mesh.
const SINGULAR_AT_FIRST: f64 = 1e4;
/// A value with a larger imaginary share is one of a complex pair, which says nothing of statics.
const REAL: f64 = 0.05;
/// The residual, as a fraction of the value, at which its sign is sure and its vector of use.
const SURE: f64 = 1e-4;
/// The solves of a first glance, and those between the restarts of a closer check.
const GLANCE: usize = 8;
const STARE: usize = 20;
const RESTARTS: usize = 4;
/// The most growing motions that a check tells apart.
const SEVERAL: usize = 4;
/// The true residual, as a fraction of the value, up to which one is believed.
const VERIFIED: f64 = 0.2;
/// Beside a larger eigenvalue than this, a glance may miss a small negative one.
const WIDE: f64 = 30.0;
/// A stress below this fraction of the moment that bends a rod by a radian brings it no nearer to buckling.
const HARMLESS: f64 = 1e-3;

/// What a check of a state shows.
pub(crate) struct Verdict {
    /// The largest eigenvalue, which is large near a critical point.
    pub largest: f64,
    /// A motion that grows, as a flat list.
    pub growing: Option<Vec<f64>>,
}

/// Judges the tangent at `at`. Of the motions that grow, it finds the nearest to `leaning`.
pub(crate) fn check_stability<T: Real>(
    newton: &mut Newton<T>,
    at: &Configuration<T>,
    leaning: &[Vector6<f64>],
) -> Verdict {
    newton.count(Mechanism::StabilityCheck, at);
    // What slides would stick again under the least disturbance.
    let mut stuck = newton.system.0.is_unilateral.then(|| at.clone());
    if let Some(own) = &mut stuck {
        newton.system.0.update(own, Phase::Accept);
        newton.system.0.update(own, Phase::Smooth);
    }
    let at = stuck.as_ref().unwrap_or(at);
    newton.regularisation.anchor(&newton.system.0, at, Restraint::Held);
    if newton.factor_static(at, Weights::stiffness(&at.stresses)).is_err() {
        return Verdict { largest: f64::MAX, growing: None };
    }
    let Newton { system, forces, factors, regularisation, .. } = newton;
    let system = &*system.0;
    let mut apply = |x: &mut [f64]| {
        let mut product = right_side(system, x, |x, product| {
            system.subtract_product(Operator::Material(forces), at, x, product);
            system.subtract_product(Operator::Definite, at, x, product);
            // A rigid body that topples has none of those.
            for gauge in regularisation.gauges.iter().filter(|gauge| !gauge.is_held) {
                let (node, scale) =
                    (gauge.node(system), regularisation.scales[system.component_index(gauge.part)]);
                let stiffness =
                    scale.min(system.layout.parts[gauge.part].bending) * gauge.weight(system).powi(2);
                product[node][gauge.direction] -= x[node][gauge.direction] * stiffness;
            }
        });
        factors.solve(&mut product);
        x.copy_from_slice(&to_flat(system, &product));
    };
    let size = 6 * at.poses.len();
    let glance =
        Arnoldi::new(size, 1, GLANCE, 1, &mut apply).iterate(1, 0, |z| -z.re, |_| true).unwrap_or_default();
    let largest = glance.last().map_or(1.0, |ritz| ritz.value.re);
    if largest < WIDE && glance.iter().all(|ritz| ritz.value.re > -NEGATIVE) {
        return Verdict { largest, growing: None };
    }
    let mut arnoldi = Arnoldi::new(size, 1, STARE, 1, &mut apply);
    let leaning = to_flat(system, leaning);
    arnoldi.lean(&leaning);
    let is_negative = |ritz: &&Ritz| ritz.value.re < -NEGATIVE;
    let is_sure = |ritz: &Ritz| ritz.residual < SURE * ritz.magnitude();
    let leftmost = arnoldi.iterate(
        SEVERAL,
        RESTARTS,
        |z| -z.re,
        |all| all.iter().take_while(is_negative).take(SEVERAL).all(is_sure),
    );
    let is_real = |ritz: &&Ritz| {
        ritz.magnitude() < if at.clock.preload.is_some() { SINGULAR_AT_FIRST } else { SINGULAR }
            && ritz.value.im.abs() < REAL * -ritz.value.re
            && ritz.residual < REAL * ritz.magnitude()
    };
    let found: Vec<_> = leftmost
        .iter()
        .flatten()
        .take_while(is_negative)
        .filter(is_real)
        .take(SEVERAL)
        .map(|ritz| (ritz.value.re, arnoldi.vector(ritz)))
        .collect();
    // One that was passed over as neutral may be a critical point, only just behind.
    let largest = leftmost.iter().flatten().next().map_or(largest, |ritz| largest.max(-ritz.value.re));
    drop(arnoldi);
    let mut verified = Vec::new();
    for (value, vector) in found.into_iter().flat_map(|(value, parts)| parts.map(|part| (value, part))) {
        let mut miss = vector.clone();
        apply(&mut miss);
        let product = miss.clone();
        add_scaled(&mut miss, &vector, -value);
        if dot(&miss, &miss) < (VERIFIED * value).powi(2) * dot(&vector, &vector) {
            verified.push((vector, product));
        }
    }
    let mut span = Vec::new();
    for (mut vector, product) in verified {
        if gives_way(newton, at, &product) && orthonormalise(&mut vector, &span, |_, _| ()) > VERIFIED {
            span.push(vector);
        }
    }
    let mut nearest = vec![0.0; size];
    span.iter().for_each(|vector| add_scaled(&mut nearest, vector, dot(vector, &leaning)));
    Verdict {
        largest,
        growing: if dot(&nearest, &nearest) > 0.0 { Some(nearest) } else { span.into_iter().next() },
    }
}

/// Whether xᵀKx is negative when K·x is formed through the strains. In the assembled K, the round-off of a stiff
/// part can turn the sign of a soft motion, such as a torsion balance's.
fn gives_way<T: Real>(newton: &mut Newton<T>, at: &Configuration<T>, motion: &[f64]) -> bool {
    let (system, tangent) = (&*newton.system.0, Weights::stiffness(&at.stresses));
    let mut matrix = BlockMatrix::zeros(&system.layout.pattern);
    let mut x = to_twists(system, motion);
    x.resize(system.layout.blocks(), Vector6::zeros());
    let (mut geometric, mut material) = (vec![Vector6::zeros(); x.len()], vec![Vector6::zeros(); x.len()]);
    system.tangent(at, Weights { material: false, ..tangent }, &mut newton.forces, &mut matrix);
    newton.regularisation.add_stiffness(system, &mut matrix);
    matrix.subtract_product(&mut geometric, &x);
    // The last tangent has the gradients of the stresses.
    system.tangent(at, tangent, &mut newton.forces, &mut matrix);
    system.subtract_product(
        Operator::Material(&newton.forces),
        at,
        &x.iter().map(lift).collect::<Vec<_>>(),
        &mut material,
    );
    x.iter().zip(geometric).zip(&material).map(|((x, a), b)| x.dot(&(a + values(b)))).sum::<f64>() > 0.0
}

/// The largest of a segment's stresses, or of their differences from `other`, as a moment.
pub(super) fn stress_size<T: Real>(
    system: &Assembly<T>,
    segment: usize,
    stresses: &[Vector6<f64>],
    other: Option<&[Vector6<f64>]>,
) -> f64 {
    let mut largest = Vector6::zeros();
    for point in system.layout.parts[segment].points.clone() {
        let own = other.map_or(stresses[point], |other| stresses[point] - other[point]);
        largest.zip_apply(&own, |most: &mut f64, x| *most = if x.abs() > *most { x.abs() } else { *most });
    }
    system.layout.parts[segment].as_moment(&largest)
}

/// The size of a stress that does not matter to a segment's stability.
pub(super) fn harmless<T: Real>(system: &Assembly<T>, segment: usize) -> f64 {
    HARMLESS * system.layout.parts[segment].bending + system.component(segment).round_off
}

/// Decides when a path is looked at.
#[derive(Clone)]
pub(super) struct StabilityCheck {
    /// The last load factor found stable.
    pub stable: f64,
    /// The largest eigenvalue there.
    pub largest: f64,
    /// The stresses there; none if the next state must be looked at.
    stresses: Vec<Vector6<f64>>,
    /// The change of stresses that the trend of that eigenvalue allows. A coil's or a cable's is large without
    /// nearing anything.
    patience: f64,
    /// The change that takes that trend halfway to a critical point. It is the nearer where a steady load, such as the tension of a
    /// rod that is being twisted, makes up most of the stresses.
    trend: f64,
    /// Set once the path is known to be unstable.
    pub is_off: bool,
}

impl StabilityCheck {
    pub fn new() -> Self {
        Self { stable: 0.0, largest: 1.0, stresses: Vec::new(), patience: 0.0, trend: 1.0, is_off: false }
    }

    pub fn forget(&mut self) {
        self.stresses.clear();
    }

    /// The largest change of a rod's stresses since the last check, as a fraction of them.
    fn change<T: Real>(&self, system: &Assembly<T>, at: &Configuration<T>) -> f64 {
        let of_segment = |segment: usize| {
            let size = stress_size(system, segment, &self.stresses, None) + harmless(system, segment);
            stress_size(system, segment, &at.stresses, Some(&self.stresses)) / size
        };
        if self.stresses.is_empty() {
            f64::INFINITY
        } else {
            max_abs((0..system.layout.chains()).map(of_segment))
        }
    }

    /// Whether the step from the load factor `from` to `t` has taken some rod's stresses halfway to where the
    /// largest eigenvalue puts the next critical point, or has changed them by their own size.
    pub fn is_due<T: Real>(&self, system: &Assembly<T>, at: &Configuration<T>, [from, t]: [f64; 2]) -> bool {
        let patience = if (t - from).abs() < BRIEF { self.patience } else { 0.0 };
        // A spin or a field may soften what it does not stress.
        let may_soften = system.properties.is_gyroscopic || system.properties.has_load_stiffness;
        let gap = if may_soften { GAP.min(self.allowed(patience) * self.stable) } else { GAP };
        (t - self.stable).abs() >= gap || self.has_changed(system, at, patience)
    }

    /// The fraction by which what loads the structure may change before the next check.
    fn allowed(&self, patience: f64) -> f64 {
        let halfway = (2.0 * (self.largest - 1.0)).max(1.0).recip();
        halfway.max(patience).min(self.trend)
    }

    /// The same by the stresses alone.
    pub fn has_changed<T: Real>(&self, system: &Assembly<T>, at: &Configuration<T>, patience: f64) -> bool {
        self.change(system, at) >= self.allowed(patience)
    }

    /// Looks at `at`, whose load factor is `t`.
    pub fn is_unstable<T: Real>(&mut self, newton: &mut Newton<T>, at: &Configuration<T>, t: f64) -> bool {
        let verdict = (!self.is_off).then(|| check_stability(newton, at, &[]));
        match verdict {
            Some(Verdict { growing: Some(_), .. }) => self.forget(),
            Some(Verdict { largest, .. }) => {
                // Its inverse falls to zero in a straight line.
                let (change, rise) =
                    (self.change(&newton.system.0, at), (largest / self.largest - 1.0).max(0.0));
                self.patience = if change.is_finite() {
                    (change * (0.5 / rise).min(PATIENCE_GROWTH)).min(1.0)
                } else {
                    0.0
                };
                self.trend = if rise > RISING { (0.5 * change / rise).min(1.0) } else { 1.0 };
                (self.stable, self.largest, self.stresses) = (t, largest, at.stresses.clone())
            }
            None => (self.stable, self.stresses) = (t, at.stresses.clone()),
        }
        verdict.is_some_and(|verdict| verdict.growing.is_some())
    }

    pub fn transfer(&mut self, archive: &mut Archive, points: usize) -> Result<()> {
        archive.flag("watch.is_off", &mut self.is_off)?;
        archive.number("watch.stable", &mut self.stable)?;
        let transfer = |archive: &mut Archive| {
            let mut has_checked = !self.stresses.is_empty();
            archive.flag("watch.has_looked", &mut has_checked)?;
            archive.number("watch.largest", &mut self.largest)?;
            archive.number("watch.patience", &mut self.patience)?;
            archive.number("watch.trend", &mut self.trend)?;
            self.stresses.resize(if has_checked { points } else { 0 }, Vector6::zeros());
            archive.blocks("watch.stresses", &mut self.stresses)
        };
        archive.hints(transfer).map(drop)
    }
}
