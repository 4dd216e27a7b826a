//! The built-ins pass every check, and every check can fail.

use std::sync::atomic::{AtomicU64, Ordering};

use cosserat::analysis::integrator::{Equations, Past, Stage, Step, combine};
use cosserat::interpolation::Variation;
use cosserat::nalgebra::Vector4;
use cosserat::study::check::{self, Report};

use crate::common::*;

#[test]
fn every_built_in_passes() {
    let reports: Vec<_> = Registry::new().check(|_| true).collect();
    assert_eq!(reports.len(), 11);
    reports.iter().for_each(|report| assert!(report.passed(), "{report}"));
}

#[track_caller]
fn assert_fails(report: &Report, law: &str) {
    assert!(
        report.failures().contains(&law) && report.to_string().contains("FAILED"),
        "`{law}` holds in {report}"
    );
}

/// A quaternion that breaks the named law.
struct BadQuaternion(&'static str);

impl Orientation<4> for BadQuaternion {
    fn matrix<T: Real>(&self, p: &Vector4<T>) -> Matrix3<T> {
        let length = |p: Vector3<T>| cosserat::math::norm(&p) * 0.0 + 1.0;
        so3::from_quaternion(p)
            * match self.0 {
                "orthogonality" => p.dot(p),
                "finite derivatives at 0°" => length(Vector3::new(p[1], p[2], p[3])),
                "finite derivatives at 180°" => length(Vector3::x() * p[0]),
                _ => T::from(1.0),
            }
    }

    fn coordinates<T: Real>(&self, rotation: &Matrix3<T>) -> Vector4<T> {
        so3::to_quaternion(&if self.0 == "round trip" { rotation.transpose() } else { *rotation })
    }

    fn rate<T: Real>(&self, p: &Vector4<T>, omega: &Vector3<T>) -> Vector4<T> {
        Quaternion.rate(p, &if self.0 == "kinematic equation" { self.matrix(p) * omega } else { *omega })
    }

    fn normalise<T: Real>(&self, p: &Vector4<T>) -> Vector4<T> {
        if self.0 == "normalising keeps the rotation" { p.map(|x| x.abs()) } else { *p }
    }

    fn change_chart<T: Real>(&self, p: &Vector4<T>) -> Option<Vector4<T>> {
        (self.0 == "ten turns, with changes of chart" && p[0].value() < 0.0)
            .then(|| Vector4::new(-p[0], p[1], p[2], p[3]))
    }

    fn implicit_step<T: Real>(&self, base: &Vector4<T>, step: f64, omega: &Vector3<T>) -> Option<Vector4<T>> {
        Quaternion.implicit_step(base, if self.0 == "implicit step" { -step } else { step }, omega)
    }
}

#[test]
fn each_check_of_an_orientation_can_fail() {
    let sound = check::orientation("sound", &BadQuaternion(""));
    assert!(sound.passed() && sound.findings.len() == 8, "{sound}");
    for finding in sound.findings {
        assert_fails(&check::orientation("broken", &BadQuaternion(finding.law)), finding.law);
    }
}

/// Lagrange interpolation of rotation vectors.
struct RotationVectors;

impl Interpolation for RotationVectors {
    fn evaluate<T: Real>(&self, basis: &Basis, nodes: &[Pose<T>]) -> CrossSection<T> {
        let (position, tangent) = basis.interpolate(|i| nodes[i].position);
        let (psi, slope) = basis.interpolate(|i| so3::log(&nodes[i].rotation));
        CrossSection::new(position, tangent, so3::exp(&psi), so3::tangent(&psi) * slope)
    }
}

#[test]
fn interpolating_rotation_vectors_is_not_objective() {
    let report = check::interpolation("rotation vectors", RotationVectors);
    assert_fails(&report, "objectivity");
    assert!(!report.failures().contains(&"nodal values"), "{report}");
}

/// An interpolation and an element that break the named law. The number is a memory.
struct Bad(&'static str, AtomicU64);

impl Interpolation for Bad {
    fn evaluate<T: Real>(&self, basis: &Basis, nodes: &[Pose<T>]) -> CrossSection<T> {
        let mut section = R12.evaluate(basis, nodes);
        match self.0 {
            "nodal values" => section.position += section.rotation * Vector3::y() * T::from(0.01),
            "strains are the derivative of the pose" => section.curvature *= T::from(1.01),
            "dual numbers against finite differences" => {
                section.curvature = section.curvature.map(|x| x.value().into())
            }
            _ => {}
        }
        section
    }

    fn degrees(&self) -> std::ops::RangeInclusive<usize> {
        2..=2
    }

    fn linearise<T: Real>(
        &self,
        basis: &Basis,
        nodes: &[Pose<T>],
        force: &Vector3<T>,
        each: impl FnMut(usize, &CrossSection<T>, Variation<T>),
    ) {
        R12.linearise(basis, nodes, &(force * T::from(1.01)), each);
    }
}

impl Element for Bad {
    type Interpolation = Self;

    fn interpolation(&self) -> &Self {
        self
    }

    fn internal_forces<T: Real>(
        &self,
        rule: &[QuadraturePoint],
        nodes: &[Pose<T>],
        mut stress: impl FnMut(usize, &Vector6<T>) -> Vector6<T>,
        forces: &mut [Vector6<T>],
    ) {
        for (k, point) in rule.iter().enumerate() {
            let strain = self.evaluate(&point.basis, nodes).strain();
            let own = match self.0 {
                "stress-free reference" => stress(k, &strain) + Vector6::x() * T::from(1e-3),
                "six rigid modes" => stress(k, &strain) * T::from(k as f64),
                "path independence" => {
                    // It softens with the largest stress that it has seen.
                    let own = stress(k, &strain);
                    let seen = if nodes[0].position.x.value() == 0.0 || T::PARTS > 1 {
                        0.0
                    } else {
                        own[4].value().abs().min(50.0)
                    };
                    own * T::from(
                        1.0 - 1e-3 * f64::from_bits(self.1.fetch_max(seen.to_bits(), Ordering::Relaxed)),
                    )
                }
                _ => stress(k, &strain),
            };
            cosserat::element::PetrovGalerkin(R12).internal_forces(
                std::slice::from_ref(point),
                nodes,
                |_, _| own,
                forces,
            );
        }
    }
}

#[test]
fn each_check_of_an_element_can_fail() {
    let bad = |law| Bad(law, AtomicU64::new(0));
    let sound = check::element("sound", bad(""));
    assert!(sound.passed() && sound.findings.len() == 8, "{sound}");
    for law in sound.findings.iter().map(|finding| finding.law) {
        match law {
            // Rotation vectors fail that one.
            "objectivity" => {}
            "linearisation against dual numbers" => {
                assert_fails(&check::interpolation("broken", bad(law)), law)
            }
            _ => assert_fails(&check::element("broken", bad(law)), law),
        }
    }
}

/// Heun's method, which projects if told to, and declares this order.
struct Heun(usize, bool);

impl TimeIntegrator for Heun {
    fn order(&self) -> usize {
        self.0
    }

    fn step<T: Real>(
        &self,
        equations: &mut dyn Equations<T>,
        from: &Stage<T>,
        h: f64,
        _: &Past<T>,
    ) -> Result<Step<T>, Failure> {
        let guess = equations.explicit(from.time + h, combine(&from.value, [(h, &from.rate)]))?;
        let value = combine(&from.value, [(h / 2.0, &from.rate), (h / 2.0, &guess.rate)]);
        let value = if self.1 { equations.project(guess.time, value)? } else { value };
        Ok(Step::new(equations.explicit(guess.time, value)?))
    }
}

#[test]
fn each_check_of_an_integrator_can_fail() {
    let sound = check::integrator("heun", Heun(2, true));
    assert!(sound.passed(), "{sound}");
    assert_eq!(
        check::integrator("boastful", Heun(3, true)).failures(),
        ["order falls short of the declared one by"]
    );
    assert_eq!(
        check::integrator("drifting", Heun(2, false)).failures(),
        ["constraint drift over five turns"]
    );
}
