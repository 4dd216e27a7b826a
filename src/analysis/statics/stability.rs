//! The stability check of an equilibrium, by Arnoldi's method on its tangent (Saad, Numerical Methods for Large Eigenvalue
//! Problems, 2011).
//!
//! The determinant's sign misses the double buckling load of a round column, and a tangent that is
//! not symmetric has no inertia to count. So this looks at the eigenvalues of K⁻¹·B, where B is positive:
//! the material stiffness of rods and springs, and the stiffness that the axial forces would give if they all pulled. Their
//! inverses are the *margins*: the fraction of its stiffness that each motion has left. Near a critical load factor t꜀ one
//! margin goes as 1 − t/t꜀. Both ends of that spectrum stand apart, so a few solves find them.

use nalgebra::Vector6;

use crate::analysis::record::work::Mechanism;
use crate::analysis::solver::newton::Newton;
use crate::analysis::solver::regularisation::Regularisation;
use crate::analysis::solver::shift_invert::{right_side, to_flat, to_twists};
use crate::linear::BlockMatrix;
use crate::linear::eigen::{Arnoldi, Ritz, add_scaled, dot, orthonormalise};
use crate::math::{Real, lift, values};
use crate::system::{Assembly, Configuration, Forces, Gap, Operator, Phase, Weights, dot_blocks};

/// An eigenvalue above minus this is the round-off of a zero. A margin with a smaller imaginary part is real.
const NEGLIGIBLE: f64 = 1e-3;
/// A motion with a smaller margin may be neutral. Before t = 0, a bent wire that no load holds yet has that much from its mesh.
pub(super) const NEUTRAL: f64 = 1e-4;
/// The fraction of a value that its residual or its imaginary part may have, if it is to be believed as real.
const BELIEVED: f64 = 0.05;
/// The solves of a first glance, and those between the restarts of a closer check.
const GLANCE: usize = 5;
pub(super) const STARE: usize = 20;
/// The most growing motions that a check tells apart, and the most restarts.
const SEVERAL: usize = 4;

/// A motion, as a flat list, and the fraction of its stiffness that it has left.
#[derive(Clone)]
pub(crate) struct Eigenmode {
    pub margin: f64,
    pub shape: Vec<f64>,
}

/// What a check of a state shows.
pub(crate) struct Verdict {
    /// Of the motions that do not grow, the one that is nearest to doing so.
    pub softest: Eigenmode,
    /// The motions that grow, orthonormal, with the margin nearest to zero first.
    pub growing: Vec<Eigenmode>,
}

impl Verdict {
    pub fn is_stable(&self) -> bool {
        self.growing.is_empty()
    }

    /// The motion whose margin is nearest to zero.
    pub fn nearest(&self) -> &Eigenmode {
        self.growing.first().filter(|first| -first.margin < self.softest.margin).unwrap_or(&self.softest)
    }

    /// The first growing motion, and any others of the same eigenvalue.
    pub fn leading(&self) -> &[Eigenmode] {
        let is_alike = |mode: &&Eigenmode| mode.margin / self.growing[0].margin < 1.0 + BELIEVED;
        &self.growing[..self.growing.iter().take_while(is_alike).count()]
    }
}

/// The projection of `motion` on these modes; or the first of them, if that is zero.
pub(super) fn nearest_mix(modes: &[Eigenmode], motion: &[f64]) -> Option<Vec<f64>> {
    let first = &modes.first()?.shape;
    let mut mix = vec![0.0; first.len()];
    for mode in modes.iter().filter(|_| !motion.is_empty()) {
        add_scaled(&mut mix, &mode.shape, dot(&mode.shape, motion));
    }
    Some(if dot(&mix, &mix) > 0.0 { mix } else { first.clone() })
}

/// B·x at `at`, with the strains of x by the gradients in `forces`.
fn definite_product<T: Real>(
    system: &Assembly<T>,
    (at, forces): (&Configuration<T>, &Forces<T>),
    regularisation: &Regularisation<T>,
    x: &[f64],
) -> Vec<Vector6<f64>> {
    right_side(system, x, |x, product| {
        system.subtract_product(Operator::Material(forces), at, x, product);
        system.subtract_product(Operator::Definite, at, x, product);
        // A rigid body that topples has none of those.
        for gauge in regularisation.gauges.iter().filter(|gauge| !gauge.is_held) {
            let node = gauge.node(system);
            let scale = regularisation.scales[system.component_index(gauge.part)];
            let stiffness = scale.min(system.layout.parts[gauge.part].bending) * gauge.weight(system).powi(2);
            product[node][gauge.direction] -= x[node][gauge.direction] * stiffness;
        }
    })
}

fn is_negative(ritz: &&Ritz) -> bool {
    ritz.value.re < -NEGLIGIBLE
}

/// Whether a Ritz value is a real eigenvalue. A complex pair says nothing of statics, but the mesh may split a double one slightly.
fn is_real(ritz: &&Ritz) -> bool {
    let margin = ritz.value.inv();
    margin.im.abs() < (BELIEVED * margin.re.abs()).max(NEGLIGIBLE)
        && ritz.residual < BELIEVED * ritz.magnitude()
}

/// Judges the tangent at `at`. Of a repeated eigenvalue's motions, it finds the nearest to the flat motion `leaning`.
pub(crate) fn check_stability<T: Real>(
    newton: &mut Newton<T>,
    at: &Configuration<T>,
    leaning: &[f64],
) -> Verdict {
    newton.count(Mechanism::StabilityCheck, at);
    // What slides would stick again under the least disturbance.
    let mut stuck = newton.system.0.is_unilateral.then(|| at.clone());
    if let Some(stuck) = &mut stuck {
        newton.system.0.update(stuck, Phase::Accept);
        newton.system.0.update(stuck, Phase::Smooth);
    }
    let at = stuck.as_ref().unwrap_or(at);
    let size = 6 * at.poses.len();
    let uniform = |margin: f64| Eigenmode { margin, shape: vec![0.0; size] };
    if newton.factor_held(at).is_err() {
        return Verdict { softest: uniform(0.0), growing: Vec::new() };
    }
    let mut apply = |x: &mut [f64]| {
        let mut product = definite_product(&newton.system.0, (at, &newton.forces), &newton.regularisation, x);
        newton.solve_real(&mut product);
        x.copy_from_slice(&to_flat(&newton.system.0, &product));
    };
    let mode = |arnoldi: &Arnoldi, ritz: &Ritz| {
        let [shape, _] = arnoldi.vector(ritz);
        Eigenmode { margin: ritz.value.inv().re.abs(), shape }
    };
    let mut arnoldi = Arnoldi::new(size, 1, GLANCE, 1, &mut apply);
    let glance = arnoldi.iterate(1, 0, |z| -z.re, |_| true).unwrap_or_default();
    let mut softest = glance
        .last()
        .filter(|ritz| ritz.value.re > 0.0)
        .map_or_else(|| uniform(1.0), |ritz| mode(&arnoldi, ritz));
    drop(arnoldi);
    // Beside a large eigenvalue, a glance may miss a small negative one.
    if softest.margin > BELIEVED && !glance.iter().any(|ritz| is_negative(&ritz)) {
        return Verdict { softest, growing: Vec::new() };
    }

    let mut arnoldi = Arnoldi::new(size, 1, STARE, 1, &mut apply);
    arnoldi.lean(leaning);
    let is_sure = |ritz: &Ritz| ritz.residual < NEUTRAL * ritz.magnitude();
    let are_sure = |all: &[Ritz]| all.iter().take_while(is_negative).take(SEVERAL).all(is_sure);
    let all = arnoldi.iterate(SEVERAL, SEVERAL, |z| -z.re, are_sure).unwrap_or_default();
    if let Some(ritz) = all.last().filter(|ritz| ritz.value.re * softest.margin > 1.0) {
        softest = mode(&arnoldi, ritz);
    }
    let candidates = all.iter().take_while(is_negative).filter(is_real);
    let candidates: Vec<_> =
        candidates.take(SEVERAL).map(|ritz| (ritz.value, arnoldi.vector(ritz))).collect();
    drop(arnoldi);

    let mut verified = Vec::new();
    for (value, [real, imaginary]) in candidates {
        for (vector, other, sign) in [(&real, &imaginary, 1.0), (&imaginary, &real, -1.0)] {
            let mut product = vector.clone();
            apply(&mut product);
            let mut miss = product.clone();
            add_scaled(&mut miss, vector, -value.re);
            add_scaled(&mut miss, other, sign * value.im);
            if dot(&miss, &miss) < BELIEVED * value.norm_sqr() * dot(vector, vector) {
                verified.push((value.inv().re, vector.clone(), product));
            }
        }
    }
    let (mut margins, mut span) = (Vec::new(), Vec::new());
    // Below this, the sign of a margin is that of round-off, or of the mesh.
    let least = if at.clock.preload.is_some() { NEUTRAL } else { NEUTRAL * NEUTRAL };
    for (margin, mut vector, product) in verified {
        if margin > -least || exact_margin(newton, at, &product) > -least {
            if -margin < softest.margin.min(NEUTRAL) {
                softest = Eigenmode { margin: -margin, shape: vector };
            }
        } else if orthonormalise(&mut vector, &span, |_, _| ()).powi(2) > BELIEVED {
            margins.push(margin);
            span.push(vector);
        }
    }
    let growing = margins.into_iter().zip(span).map(|(margin, shape)| Eigenmode { margin, shape });
    Verdict { softest, growing: growing.collect() }
}

/// The motion of a linkage that has changed its assembly between two states, with the ratio of its levers in them as the margin.
///
/// Both states are stable, and the tangent's determinant has one sign. But the Jacobian G of the strains and gaps has passed
/// through a singular one, so G₁⁺·G₀ has a negative eigenvalue.
pub(super) fn flipped_motion<T: Real>(
    newton: &mut Newton<T>,
    before: &Configuration<T>,
    after: &Configuration<T>,
) -> Option<Eigenmode> {
    newton.count(Mechanism::AssemblyCheck, after);
    newton.factor_held(before).ok()?;
    let mut earlier = std::mem::replace(&mut newton.forces, Forces::new(&newton.system.0.layout));
    newton.factor_held(after).ok()?;
    let shared = newton.system.clone();
    let (system, nodes) = (&*shared.0, after.poses.len());
    let mut moving = before.clone();
    moving.make_moving();
    system.set_gaps(Gap::Velocity, &moving, &mut earlier);
    let driven = earlier.residual.clone();
    let mut apply = |x: &mut [f64]| {
        let mut product = definite_product(system, (after, &earlier), &newton.regularisation, x);
        moving.velocities = to_twists(system, x)[..nodes].iter().map(lift).collect();
        system.set_gaps(Gap::Velocity, &moving, &mut earlier);
        for block in nodes..product.len() {
            product[block] = values(&(driven[block] - earlier.residual[block]));
        }
        newton.solve_real(&mut product);
        x.copy_from_slice(&to_flat(system, &product));
    };
    let mut arnoldi = Arnoldi::new(6 * nodes, 1, STARE, 1, &mut apply);
    let all = arnoldi.iterate(1, 0, |z| -z.re, |_| true)?;
    let ritz = all.iter().take_while(is_negative).find(is_real)?;
    let [shape, _] = arnoldi.vector(ritz);
    Some(Eigenmode { margin: ritz.value.re, shape })
}

/// xᵀKx over the sizes of its material and its geometric part, with K·x formed through the strains. In the assembled K, the
/// round-off of a stiff part can turn the sign of a soft motion, such as a torsion balance's.
pub(super) fn exact_margin<T: Real>(newton: &mut Newton<T>, at: &Configuration<T>, motion: &[f64]) -> f64 {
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
    let material: Vec<_> = material.iter().map(values).collect();
    let [geometric, material] = [geometric, material].map(|forces| -dot_blocks(&x, &forces));
    (geometric + material) / (geometric.abs() + material.abs())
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

/// The size of a change of a segment's `stresses` that does not matter to its stability.
pub(super) fn harmless<T: Real>(system: &Assembly<T>, segment: usize, stresses: &[Vector6<f64>]) -> f64 {
    NEGLIGIBLE * (system.layout.parts[segment].bending + stress_size(system, segment, stresses, None))
        + system.component(segment).round_off
}
