use cosserat::element::{InelasticLaw, StrainStep};
use cosserat::math::{norm, stack};
use cosserat::study::check;

use super::{assert_catches, assert_passes};
use crate::common::*;

/// Stiffens in bending.
pub struct Stiffening(pub &'static str);

impl MaterialLaw for Stiffening {
    fn energy<S: Real>(&self, strain: &Vector6<S>, stiffness: &Matrix6<S>) -> S {
        let mut own = *strain;
        match self.0 {
            "takes the strain for the stretch" => own.x -= 1.0,
            "swaps twist and bending" => own.swap_rows(3, 5),
            "a rope" if own.x.value() < 0.0 => own.x *= 0.01,
            _ => {}
        }
        let square = own[4] * own[4] + own[5] * own[5];
        let beyond = match self.0 {
            "a root at zero" => square.sqrt().powi(3),
            "a factor by its value" => square * square.value(),
            "a branch that starts from nothing" if square.value() > 1.0 => (square - 1.0) * 0.5,
            "one that overflows" => square.cosh().ln(),
            _ => square * square,
        };
        own.dot(&(stiffness * own)) * if self.0 == "no factor ½" { 1.0 } else { 0.5 } + beyond * stiffness.m55
    }
}

#[test]
fn slips_of_a_law_are_caught() {
    let slips = [
        ("takes the strain for the stretch", "no stress without strain"),
        ("swaps twist and bending", "small strains"),
        ("no factor ½", "small strains"),
        ("a root at zero", "finite derivatives"),
        ("a factor by its value", "gradient"),
        ("a branch that starts from nothing", "work of the stress"),
    ];
    assert_catches(|slip| check::law(slip, Stiffening(slip)), &slips);
    ["a rope", "one that overflows"]
        .into_iter()
        .for_each(|right| assert_passes(&check::law(right, Stiffening(right))));
}

/// A Maxwell arm by the implicit Euler method, and plasticity in the stretch.
struct Remembering(&'static str);

impl InelasticLaw for Remembering {
    fn variables(&self) -> usize {
        2
    }

    fn energy<S: Real>(&self, strain: &Vector6<S>, stiffness: &Matrix6<S>, variables: &[S]) -> S {
        let elastic = strain - Vector6::x() * variables[1];
        let arm = if self.0 == "a sign in the energy" {
            strain[5] + variables[0]
        } else {
            strain[5] - variables[0]
        };
        (elastic.dot(&(stiffness * elastic)) + arm * arm * stiffness.m66) * 0.5
    }

    fn evolve<S: Real>(&self, step: &StrainStep<S>, stiffness: &Matrix6<S>, variables: &mut [S]) {
        let kept = match self.0 {
            "no duration" => 0.5,
            "infinity over infinity" => 1.0 - step.duration / (1.0 + step.duration),
            "a squared duration, in hours" => 1.0 / (1.0 + (step.duration / 3600.0).powi(2)),
            _ => 1.0 / (1.0 + step.duration),
        };
        if self.0 == "writes nothing" {
            return;
        }
        variables[0] = step.after[5] + (variables[0] - step.after[5]) * kept;
        let trial = (stiffness * (step.after - Vector6::x() * variables[1])).x / stiffness.m11;
        let excess = trial - 2e-3f64.copysign(trial.value());
        if trial.value().abs() > 2e-3 {
            variables[1] += match self.0 {
                "returns halfway" => excess * 0.5,
                "returns too far" => excess * 1.1,
                "returns by the same in any step" => 1e-3f64.copysign(trial.value()).into(),
                "returns by values" => excess.value().into(),
                _ => excess,
            };
        }
    }
}

#[test]
fn slips_of_a_law_with_variables_are_caught() {
    let slips = [
        ("a sign in the energy", "make no energy"),
        ("no duration", "a step of nothing"),
        ("infinity over infinity", "statics is the limit"),
        ("returns halfway", "a step of nothing"),
        ("returns by values", "finite differences"),
        ("returns too far", "ends on the yield surface"),
        ("returns by the same in any step", "shorter steps converge"),
        ("a squared duration, in hours", "short duration"),
        ("writes nothing", "changes the variables"),
    ];
    assert_catches(|slip| check::inelastic_law(slip, Remembering(slip)), &slips);
}

/// Yields at a curvature of five, and relaxes by Simo's midpoint rule.
struct Wire(&'static str);

impl InelasticLaw for Wire {
    fn variables(&self) -> usize {
        2
    }

    fn energy<S: Real>(&self, strain: &Vector6<S>, stiffness: &Matrix6<S>, variables: &[S]) -> S {
        let elastic = strain - Vector6::ith(5, variables[0]);
        (elastic.dot(&(stiffness * elastic)) + (strain[3] - variables[1]).powi(2) * stiffness.m44) * 0.5
    }

    fn evolve<S: Real>(&self, step: &StrainStep<S>, stiffness: &Matrix6<S>, variables: &mut [S]) {
        let trial = (stiffness * (step.after - Vector6::ith(5, variables[0])))[5] / stiffness.m66;
        if trial.value().abs() > 5.0 {
            variables[0] +=
                trial - if self.0 == "no sign, in a thin wire" { 5.0 } else { 5f64.copysign(trial.value()) };
        }
        let half = (-0.5 * step.duration).exp();
        let spring = ((step.before[3] - variables[1]) * half + step.after[3] - step.before[3]) * half;
        variables[1] = step.after[3] - spring;
    }
}

#[test]
fn a_law_is_checked_at_the_curvatures_of_a_wire() {
    let slips = [("no sign, in a thin wire", "shorter steps converge")];
    assert_catches(|slip| check::inelastic_law(slip, Wire(slip)), &slips);
}

/// A damped spring from an arm on the first point to the second, and quadratic drag on their difference.
pub struct Strut(pub &'static str);

impl Strut {
    fn span<S: Real>(points: &[Motion<S>]) -> Vector3<S> {
        points[1].pose.position - points[0].pose.position - points[0].pose.rotation * Vector3::y()
    }
}

impl Load for Strut {
    fn wrenches<S: Real>(&self, _: S, points: &[Motion<S>], wrenches: &mut [Wrench<S>]) {
        let (span, slip) = (Self::span(points), points[1].velocity - points[0].velocity);
        let drag = match self.0 {
            "the norm of no velocity" => slip * norm(&slip),
            "damping with the wrong sign" => -slip,
            _ => slip,
        };
        let spring = span
            * if self.0 == "a length by its value" {
                span.dot(&span).value().into()
            } else {
                span.dot(&span)
            };
        wrenches[0].force = spring + drag;
        wrenches[1].force = if self.0 == "no reaction to the damper" { -spring } else { -spring - drag };
        wrenches[0].local_moment = match self.0 {
            "a moment in space" => (points[0].pose.rotation * Vector3::y()).cross(&spring),
            "no moment" => Vector3::zeros(),
            _ => Vector3::y().cross(&points[0].pose.rotation.tr_mul(&spring)),
        };
    }

    fn stored_energy(&self, points: &[Motion]) -> f64 {
        Self::span(points).norm().powi(4) * if self.0 == "a factor in the energy" { 0.5 } else { 0.25 }
    }

    fn is_passive(&self) -> bool {
        true
    }

    fn follows_pose(&self) -> bool {
        self.0 != "denies the pose"
    }

    fn follows_velocity(&self) -> bool {
        self.0 != "denies the velocity"
    }
}

#[test]
fn slips_of_a_load_are_caught() {
    let slips = [
        ("the norm of no velocity", "finite derivatives"),
        ("damping with the wrong sign", "take energy"),
        ("a length by its value", "finite differences"),
        ("no reaction to the damper", "action equals reaction"),
        ("a moment in space", "gradient"),
        ("no moment", "gradient"),
        ("a factor in the energy", "gradient"),
        ("denies the pose", "declares"),
        ("denies the velocity", "declares"),
    ];
    assert_catches(|slip| check::load(slip, Strut(slip), 2), &slips);
    // Its drag is not along the line between its points.
    assert_mentions(&check::load("strut", Strut(""), 2).to_string(), &["net moment"]);
}

/// Slack up to a length of ten.
struct Tether(&'static str);

impl Load for Tether {
    fn wrenches<S: Real>(&self, _: S, points: &[Motion<S>], wrenches: &mut [Wrench<S>]) {
        let span = points[1].pose.position - points[0].pose.position;
        let (length, sign) = (norm(&span), if self.0 == "pushes" { -1.0 } else { 1.0 });
        if length.value() > 10.0 {
            wrenches[0].force = span * ((length - 10.0) * sign / length);
            wrenches[1].force = -wrenches[0].force;
        }
    }

    fn stored_energy(&self, points: &[Motion]) -> f64 {
        0.5 * ((points[1].pose.position - points[0].pose.position).norm() - 10.0).max(0.0).powi(2)
    }

    fn is_passive(&self) -> bool {
        true
    }
}

#[test]
fn a_load_that_acts_only_from_afar_is_checked_there() {
    assert_catches(|slip| check::load(slip, Tether(slip), 2), &[("pushes", "gradient")]);
}

/// Rights a point as a compass needle, and states no energy.
struct Compass(&'static str);

impl Load for Compass {
    fn wrenches<S: Real>(&self, _: S, points: &[Motion<S>], wrenches: &mut [Wrench<S>]) {
        let (rotation, in_space) = (points[0].pose.rotation, self.0 == "a moment in space, and no energy");
        let moment = (rotation * Vector3::x()).cross(&Vector3::z());
        wrenches[0].local_moment = if in_space { moment } else { rotation.tr_mul(&moment) };
    }

    fn is_passive(&self) -> bool {
        true
    }
}

#[test]
fn the_built_in_loads_pass_and_so_does_one_without_an_energy() {
    assert_catches(
        |slip| check::load(slip, Compass(slip), 1),
        &[("a moment in space, and no energy", "gradient")],
    );
    assert_passes(&check::load("force", Force::section([1.0, 2.0, 3.0]).offset([0.1, 0.2, 0.3]), 1));
    assert_passes(&check::load("dead force", Force::space([1.0, 2.0, 3.0]), 1));
    assert_passes(&check::load("moment", Moment::space([1.0, 2.0, 3.0]), 1));
    assert_passes(&check::load("drag", Drag::directional([1.0, 2.0, 3.0]).rotary([0.1, 0.2, 0.3]), 1));
}

/// Keeps the second point at a distance from an arm on the first, and their x axes at right angles.
#[derive(Clone)]
pub struct Link(pub &'static str);

impl Constraint for Link {
    fn equations(&self) -> usize {
        match self.0 {
            "counts one too many" => 3,
            "counts seven" => 7,
            _ => 2,
        }
    }

    fn gap<S: Real>(&self, _: S, a: &Pose<S>, b: &Pose<S>) -> Vector6<S> {
        let arm = match self.0 {
            "an arm that does not turn" => Vector3::y(),
            "an arm by its value" => (a.rotation * Vector3::y()).map(|x| x.value().into()),
            _ => a.rotation * Vector3::y(),
        };
        let (distance, cosine) = (
            norm(&(b.position - a.position - arm)) - 2f64.sqrt(),
            a.rotation.column(0).dot(&b.rotation.column(1)),
        );
        let own = match self.0 {
            "a squared gap" => distance * distance,
            "the root of a squared gap" => (distance * distance).sqrt(),
            _ => distance,
        };
        stack(&Vector3::new(own, cosine, S::zero()), &Vector3::zeros())
    }
}

/// The same with a gradient that is written out, but for the arm's moment.
#[derive(Clone)]
pub struct TunedLink;

impl Constraint for TunedLink {
    fn equations(&self) -> usize {
        2
    }

    fn gap<S: Real>(&self, time: S, a: &Pose<S>, b: &Pose<S>) -> Vector6<S> {
        Link("").gap(time, a, b)
    }

    fn gradient<S: Real>(
        &self,
        time: S,
        a: &Pose<S>,
        b: &Pose<S>,
        multipliers: &Vector6<S>,
    ) -> [Wrench<S>; 2] {
        let [first, second] = Link("").gradient(time, a, b, multipliers);
        [Wrench { local_moment: Vector3::zeros(), ..first }, second]
    }
}

#[test]
fn slips_of_a_constraint_are_caught() {
    let slips = [
        ("counts one too many", "independent"),
        ("counts seven", "attached"),
        ("an arm that does not turn", "action equals reaction"),
        ("an arm by its value", "finite differences"),
        ("a squared gap", "independent"),
        ("the root of a squared gap", "finite derivatives"),
        ("a gradient without a moment", "against dual numbers"),
    ];
    let check = |slip| match slip {
        "a gradient without a moment" => check::constraint(slip, TunedLink),
        _ => check::constraint(slip, Link(slip)),
    };
    assert_catches(check, &slips);
    assert_passes(&check::support("to a fixed place", Link("an arm that does not turn")));
    let axis = [1.0, 2.0, 3.0];
    for joint in [
        Joint::rigid(),
        Joint::spherical(),
        Joint::revolute(axis),
        Joint::prismatic(axis),
        Joint::rigid().turn(axis),
    ] {
        assert_passes(&check::constraint("joint", joint));
    }
}
