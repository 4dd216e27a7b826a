//! A whole model's check names the part that is off, and a solver that fails names the plug-in.

use cosserat::element::{Elastoplastic, Viscoelastic};
use cosserat::study::check;

use super::assert_passes;
use super::elements::Tuned;
use super::integrators::Heun;
use super::orientations::SlippedQuaternion;
use super::physics::{Link, Stiffening, Strut, TunedLink};
use crate::common::*;

/// Two arcs with everything that has a tangent.
fn frame(first: impl Fn(Rod) -> Rod, strut: &'static str, link: impl Constraint) -> Model {
    let arc = Rod::new(Curve::arc(1.0, 1.0), steel(0.02)).elements(3).damping(1e-3);
    let (mut model, a, _) = clamped(first(arc.clone()));
    let b = model
        .rod("other", Rod::new(Curve::straight([1.0, 1.0, 1.0], [2.0, 1.0, 1.0]), steel(0.01)).elements(2));
    let bob = model
        .body("bob", Body::new(2.0, Matrix3::from_diagonal(&[0.1, 0.2, 0.25].into())).at([2.0, 1.0, 1.2]));
    model.joint("hinge", a.at(0.9), b.at(0.1), Joint::revolute([0.0, 1.0, 1.0]));
    model.joint("link", b.at(1.0), bob, link);
    model.coupled_load("strut", &[a.at(0.4), bob.into()], Strut(strut));
    model.spring("spring", a.at(0.7), b.at(0.6), Spring::linear(1e3).damping(5.0));
    model.line_load("drag", a, Drag::directional([1.0, 20.0, 30.0]).rotary([0.1; 3]));
    model.line_load("weight", a, Force::space([0.0, 0.0, -30.0]));
    model.load("twist", a.at(0.55), Moment::space([1.0, 2.0, 3.0]));
    model.load("push", a.at(0.25), Force::space([10.0, 20.0, 30.0]));
    model
}

fn checked(model: &Model) -> check::Report {
    check::model("frame", &model.build().unwrap().initial_state())
}

#[test]
fn a_model_passes_with_every_built_in() {
    for (_, formulation) in Registry::new().formulations() {
        assert_passes(&checked(&frame(|rod| rod.formulation(formulation.clone()), "", Link(""))));
    }
    let changes: [fn(Rod) -> Rod; 7] = [
        |rod| rod.method(Method::Galerkin),
        |rod| rod.formulation(formulation("b-spline")).degree(3).method(Method::Galerkin),
        |rod| rod.rigid(&[Strain::Shear, Strain::Stretch]),
        |rod| rod.law(NeoHookean).orientation(ModifiedRodrigues),
        |rod| rod.orientation(RotationVector).degree(5).quadrature(Quadrature::Full),
        |rod| rod.inelastic_law(Viscoelastic::new(0.3, 2.0)),
        |rod| rod.inelastic_law(Elastoplastic::new([1e5, 1e5, 1e5, 200.0, 300.0, 300.0]).hardening(0.01)),
    ];
    changes.iter().for_each(|change| assert_passes(&checked(&frame(change, "", Link("")))));
}

#[test]
fn the_part_that_is_off_is_named_and_no_other() {
    let cases = [
        (frame(|rod| rod.interpolation(Tuned("a sign in the linearisation")), "", Link("")), "rod.rod"),
        (frame(|rod| rod.law(Stiffening("a factor by its value")), "", Link("")), "rod.rod"),
        (frame(|rod| rod.orientation(SlippedQuaternion("no factor ½")), "", Link("")), "rod.rod"),
        (frame(|rod| rod, "a length by its value", Link("")), "load.strut"),
        (frame(|rod| rod, "denies the pose", Link("")), "load.strut"),
        (frame(|rod| rod, "denies the velocity", Link("")), "load.strut"),
        (frame(|rod| rod, "", Link("an arm by its value")), "joint.link"),
        (frame(|rod| rod, "", TunedLink), "joint.link"),
    ];
    for (case, (model, part)) in cases.iter().enumerate() {
        let report = checked(model);
        let mut failed = report.findings.iter().filter(|own| !own.passed()).peekable();
        assert!(failed.peek().is_some(), "case {case}: {report}");
        assert!(
            failed.all(|own| own.note == format!("off: {part}") && own.state.contains(part)),
            "case {case}: {report}"
        );
    }
}

/// Its force has no value beyond a height.
struct Ceiling;

impl Load for Ceiling {
    fn wrenches<S: Real>(&self, _: S, points: &[Motion<S>], wrenches: &mut [Wrench<S>]) {
        wrenches[0].force.z = (-points[0].pose.position.z + 0.1).sqrt() * 0.0 + 1.0;
    }
}

/// Its stress has no derivative while the rod is straight.
struct Muscle;

impl cosserat::model::Actuator for Muscle {
    type Local = ();

    fn local(&self, _: f64, _: f64, _: &Section) {}

    fn stress<S: Real>(&self, _: &(), _: S, strain: &Vector6<S>) -> Option<Vector6<S>> {
        Some(Vector6::ith(5, (strain[4] * strain[4] + strain[5] * strain[5]).sqrt() * 0.1 + 0.1))
    }
}

#[test]
#[ignore = "slow"]
fn a_failure_names_the_plug_in_that_caused_it() {
    let pushed = |rod: Rod, force: [f64; 3]| {
        let (mut model, rod, _) = clamped(rod.elements(4));
        model.load("push", rod.at(1.0), Force::space(force));
        (model, rod)
    };
    let soft =
        Rod::new(line(1.0), Section::diagonal([100.0, 100.0, 100.0, 1.0, 1.0, 1.0]).mass(1.0, [0.1; 3]));
    let failure = |model: &Model, analysis: &dyn Analysis| refusal(analysis.solve(&model.build().unwrap()));
    let (mut model, rod) = pushed(soft.clone(), [0.0; 3]);
    let own_stage = failure(&model, &Dynamics::new(0.01, 1.0).integrator(Heun("ends on a stage of its own")));
    assert_mentions(&own_stage, &["`Stage::new`", "`Heun`"]);
    assert!(!own_stage.contains("not finite"), "{own_stage}");

    model.load("lift", rod.at(1.0), Ceiling);
    assert_mentions(&failure(&model, &Statics::new()), &["the load `Ceiling` of load.lift"]);
    let root = pushed(soft.clone().law(Stiffening("a root at zero")), [0.0, 0.0, 1.0]).0;
    assert_mentions(&failure(&root, &Statics::new()), &["the law `Stiffening` of rod.rod", "not finite"]);
    let (mut model, rod) = pushed(soft.clone(), [0.0; 3]);
    model.actuator("flex", rod, Muscle);
    assert_mentions(&failure(&model, &Statics::new()), &["the actuator `Muscle` of rod.rod"]);
    assert_eq!(checked(&model).failures(), ["plug-ins are finite before the shake"]);
    let angle = pushed(soft.orientation(SlippedQuaternion("no factor ½")), [0.0, 0.0, 1.0]).0;
    assert_mentions(&failure(&angle, &Statics::new()), &["the orientation `SlippedQuaternion` of rod.rod"]);
}
