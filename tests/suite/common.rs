//! Models and measures that several tests share.

pub use std::f64::consts::{PI, TAU};

pub use cosserat::analysis::integrator::Conserving;
pub use cosserat::element::Method;
pub use cosserat::math::so3;
pub use cosserat::model::{BodyId, JointId, RodId};
pub use cosserat::nalgebra::{Matrix3, Matrix6, Vector3, Vector6};
pub use cosserat::prelude::*;
pub use cosserat::study::Registry;

/// Holds `ours` to `expected`, and prints the row for the page on verification.
#[track_caller]
pub fn verify(case: &str, ours: f64, expected: f64, tolerance: f64) {
    println!(
        "verified | {case} | {expected:.10} | {ours:.10} | {:.1e} | {tolerance:.1e}",
        (ours - expected).abs()
    );
    assert!((ours - expected).abs() <= tolerance, "{case}: {ours} is not within {tolerance} of {expected}");
}

#[track_caller]
pub fn verify_share(case: &str, ours: f64, expected: f64, share: f64) {
    verify(case, ours, expected, share * expected.abs());
}

#[track_caller]
pub fn verify_vector(case: &str, ours: Vector3<f64>, expected: impl Into<Vector3<f64>>, tolerance: f64) {
    let expected = expected.into();
    for (i, axis) in ["x", "y", "z"].iter().enumerate() {
        verify(&format!("{case}, {axis}"), ours[i], expected[i], tolerance);
    }
}

/// The message of an error.
#[track_caller]
pub fn refusal<T>(result: Result<T, Error>) -> String {
    result.err().expect("it was accepted").to_string()
}

#[track_caller]
pub fn assert_mentions(message: &str, words: &[&str]) {
    assert!(words.iter().all(|word| message.contains(word)), "{words:?} are not all in: {message}");
}

pub fn formulation(name: &str) -> Formulation {
    Registry::new().formulations().find(|(own, _)| *own == name).unwrap().1.clone()
}

/// Each interpolation at its default degree, with how many of its elements make a quadratic one.
pub fn interpolations() -> Vec<(&'static str, Formulation, usize)> {
    [("r12", 1), ("se3", 2), ("quaternion", 1), ("r3-so3", 2)]
        .map(|(name, times)| (name, formulation(name), times))
        .into()
}

/// Each interpolation, with a mesh that is good to about 1e-4 on a gently bent rod.
pub fn fine(rod: Rod) -> impl Iterator<Item = (&'static str, Rod)> {
    let mesh = move |(name, formulation, times): (_, _, usize)| {
        (name, rod.clone().formulation(formulation).elements([20, 200][times - 1]))
    };
    interpolations().into_iter().map(mesh)
}

pub fn line(length: f64) -> Curve {
    Curve::straight([0.0; 3], [length, 0.0, 0.0])
}

pub fn steel(diameter: f64) -> Section {
    Section::circle(diameter, Material::from_young(210e9, 0.3).density(7850.0))
}

/// Of unit length, mass and bending stiffness, with next to no stretch, shear or rotary inertia.
pub fn slender() -> Rod {
    Rod::new(line(1.0), Section::diagonal([1e8, 1e8, 1e8, 1.0, 1.0, 1.0]).mass(1.0, [2e-8, 1e-8, 1e-8]))
}

/// A model with one rod, clamped at ξ = 0.
pub fn clamped(rod: Rod) -> (Model, RodId, JointId) {
    let mut model = Model::new();
    let rod = model.rod("rod", rod);
    let clamp = model.joint("clamp", Point::Ground, rod.at(0.0), Joint::rigid());
    (model, rod, clamp)
}

/// The static solution with default settings.
#[track_caller]
pub fn equilibrium(model: &Model) -> State {
    Statics::new().solve(&model.build().unwrap()).unwrap().state
}

pub fn position(state: &State, point: impl Into<Point>) -> Vector3<f64> {
    state.pose(point).unwrap().position
}

/// A value of every state of a run.
#[track_caller]
pub fn track<Value>(model: &Model, analysis: &dyn Analysis, value: impl Fn(&State) -> Value) -> Vec<Value> {
    follow(model, analysis, value).0
}

pub fn largest(values: impl IntoIterator<Item = f64>) -> f64 {
    values
        .into_iter()
        .map(|x| if x.is_nan() { f64::INFINITY } else { x.abs() })
        .reduce(f64::max)
        .expect("no values")
}

pub fn spring(change: impl Fn(Rod) -> Rod) -> (Model, Point) {
    let wire = Section::circle(1e-3, Material::from_young(1e11, 0.2));
    let (mut model, rod, _) = clamped(change(Rod::new(Curve::helix(0.01, 0.005, 10.0), wire).elements(75)));
    model.load("pull", rod.at(1.0), Force::space([0.0, 0.0, 100.0]));
    (model, rod.at(1.0))
}

pub fn pendulum(change: impl Fn(Rod) -> Rod) -> (Model, BodyId) {
    let wire = Section::circle(1e-3, Material::from_shear(81e9, 0.23).density(7850.0));
    let mut model = Model::new();
    let rod = model
        .rod("spring", change(Rod::new(Curve::helix(0.016, 0.001, 3.0), wire).elements(18).weightless()));
    let bob = model.body(
        "bob",
        Body::solid(Solid::Cylinder { radius: 0.023, height: 0.036 }, 7850.0).at([0.0, 0.0, -0.0185]),
    );
    model.joint("ceiling", Point::Ground, rod.at(1.0), Joint::rigid());
    model.joint("hook", bob, rod.at(0.0), Joint::rigid());
    model.gravity([0.0, 0.0, -9.81]);
    (model, bob)
}

pub fn bend45(change: impl Fn(Rod) -> Rod) -> (Model, Point) {
    let section = Section::diagonal([1e7, 5e6, 5e6, 5e6 / 6.0, 1e7 / 12.0, 1e7 / 12.0]);
    let (mut model, rod, _) = clamped(change(Rod::new(Curve::arc(100.0, PI / 4.0), section).elements(8)));
    model.load("lift", rod.at(1.0), Force::space([0.0, 0.0, 600.0]));
    (model, rod.at(1.0))
}

/// A ring of seeded numbers between −1 and 1 (xorshift).
pub fn random(mut seed: u64) -> impl FnMut() -> f64 {
    move || {
        seed ^= seed << 13;
        seed ^= seed >> 7;
        seed ^= seed << 17;
        (seed >> 11) as f64 / (1u64 << 52) as f64 - 1.0
    }
}

pub const GRAVITY: [f64; 3] = [0.0, 0.0, -9.81];

#[track_caller]
pub fn solve(model: &Model) -> cosserat::analysis::Solution {
    Statics::new().solve(&model.build().unwrap()).unwrap()
}

/// A static analysis that stays on the path which has become unstable.
pub fn primary() -> Statics {
    Statics::new().branch(cosserat::analysis::Branch::Primary)
}

#[track_caller]
pub fn solve_primary(model: &Model) -> cosserat::analysis::Solution {
    primary().solve(&model.build().unwrap()).unwrap()
}

/// A rod under gravity, with these joints to the ground at its first and its last end.
pub fn hung(rod: Rod, joints: &[Joint]) -> (Model, RodId) {
    let mut model = Model::new();
    let rod = model.rod("line", rod);
    for (joint, xi) in joints.iter().zip([0.0, 1.0]) {
        model.joint(&format!("end {xi}"), Point::Ground, rod.at(xi), joint.clone());
    }
    model.gravity(GRAVITY);
    (model, rod)
}

/// A value of every state of a run, and its record.
#[track_caller]
pub fn follow<Value>(
    model: &Model,
    analysis: &dyn Analysis,
    value: impl Fn(&State) -> Value,
) -> (Vec<Value>, cosserat::analysis::Record) {
    let (mut run, mut values) = (analysis.start(&model.build().unwrap()).unwrap(), Vec::new());
    while let Some(state) = run.advance().unwrap() {
        values.push(value(state));
    }
    (values, run.record().clone())
}

/// An aluminium arm that is brought smoothly to 100 rad/s, and its hub.
pub fn spun_up_arm(change: impl Fn(Rod) -> Rod) -> (Model, RodId, JointId) {
    let section = Section::rectangle(0.03, 0.01, Material::from_young(70e9, 0.33).density(2700.0));
    let mut model = Model::new();
    let arm = model.rod("arm", change(Rod::new(line(0.5), section)));
    let ramp = History::function(|t| t - (t * 5.0).tanh() * 0.2);
    let hub =
        model.joint("hub", Point::Ground, arm.at(0.0), Joint::rigid().turn_with([0.0, 0.0, 100.0], ramp));
    (model, arm, hub)
}

/// A run with each built-in integrator, by name.
pub fn each_integrator(step: f64, end: f64) -> Vec<(String, Dynamics)> {
    let own =
        |(name, scheme): (&str, &_)| (name.into(), Dynamics::new(step, end).scheme(Clone::clone(scheme)));
    Registry::new().schemes().map(own).collect()
}

pub fn warning_kinds(record: &cosserat::analysis::Record) -> Vec<cosserat::analysis::WarningKind> {
    record.warnings.iter().map(|warning| warning.kind).collect()
}
