//! Joints, point masses, and the user's own constraints and loads.

use cosserat::math::norm;

use crate::common::*;

#[test]
fn each_joint_frees_just_its_own_motions() {
    let axis = Vector3::new(2.0, -1.0, 2.0) / 3.0;
    let (along, none, all) = (axis * axis.transpose(), Matrix3::zeros(), Matrix3::identity());
    let cases = [
        (Joint::rigid(), none, none),
        (Joint::spherical(), none, all),
        (Joint::revolute(axis), none, along),
        (Joint::prismatic(axis), along, none),
        (Joint::cylindrical(axis), along, along),
        (
            Joint::holding(&[Direction::X, Direction::AboutY, Direction::AboutZ]).axis(axis),
            all - along,
            along,
        ),
    ];
    let (force, moment) = (Vector3::new(1.0, 2.0, 3.0), Vector3::new(8.0, 1.0, 3.0));
    for (joint, slides, turns) in cases {
        let mut model = Model::new();
        let body = model.body("body", Body::new(1.0, all).at([1.0, 2.0, 3.0]));
        let joint = model.joint("joint", Point::Ground, body, joint);
        model.load("force", body, Force::space(force));
        model.load("moment", body, Moment::space(moment));
        let end = Dynamics::new(0.1, 2.0)
            .integrator(DormandPrince)
            .accuracy(1e-9)
            .solve(&model.build().unwrap())
            .unwrap()
            .state;
        let (pose, reaction) = (end.pose(body).unwrap(), end.reaction(joint).unwrap());
        assert!((pose.position - Vector3::new(1.0, 2.0, 3.0) - slides * force * 2.0).norm() < 1e-6);
        assert!((pose.rotation - so3::exp(&(turns * moment * 2.0))).norm() < 1e-6);
        assert!(
            (reaction.force + (all - slides) * force).norm() < 1e-6
                && (reaction.moment + (all - turns) * moment).norm() < 1e-6
        );
    }
}

#[test]
fn a_prop_inside_an_element_takes_its_share() {
    let a: f64 = 0.7123;
    for (name, rod) in fine(slender()) {
        let (mut model, rod, _) = clamped(rod);
        let prop = model.joint("prop", Point::Ground, rod.at(a), Joint::holding(&[Direction::Y]));
        model.load("push", rod.at(1.0), Force::space([0.0, -1e-3, 0.0]));
        let state = equilibrium(&model);
        verify_share(
            &format!("prop inside an element, {name}"),
            state.reaction(prop).unwrap().force.y,
            1e-3 * (3.0 - a) / (2.0 * a),
            1e-3,
        );
        assert!(position(&state, rod.at(a)).y.abs() < 1e-14);
    }
}

#[test]
fn two_crossed_rods_share_a_load_by_their_stiffness() {
    let (mut model, first, _) = clamped(slender().elements(25));
    let second = model.rod(
        "second",
        Rod::new(
            Curve::straight([0.63, -0.315, 0.0], [0.63, 0.685, 0.0]),
            Section::diagonal([1e8, 1e8, 1e8, 1.0, 1.0, 1.0]),
        )
        .elements(25),
    );
    model.joint("wall", second.at(0.0), Point::Ground, Joint::rigid());
    let knot = model.joint("knot", first.at(0.63), second.at(0.315), Joint::holding(&[Direction::Z]));
    model.load("weight", first.at(0.63), Force::space([0.0, 0.0, -9e-3]));
    verify_share("crossed rods", equilibrium(&model).reaction(knot).unwrap().force.z, -8e-3, 1e-3);
}

#[test]
fn a_point_mass_weighs_and_swings_on_a_light_rod() {
    let (mut model, rod, _) = clamped(
        Rod::new(line(1.0), Section::diagonal([1e8, 1e8, 1e8, 1.0, 1.0, 1.0]).mass(1e-7, [1e-12; 3]))
            .weightless(),
    );
    let mass = model.point_mass("lamp", rod.at(1.0), 2.0);
    verify_share(
        "tip mass, frequency",
        Modes::new(1).solve(&model.build().unwrap()).unwrap().modes[0].frequency * TAU,
        f64::sqrt(1.5),
        1e-6,
    );
    model.gravity([0.0, 0.0, -1e-4]);
    verify_share("tip mass, sag", position(&equilibrium(&model), mass).z, -2e-4 / 3.0, 1e-6);
}

#[test]
fn a_parallelogram_of_bodies_swings_like_one_pendulum() {
    let mut model = Model::new();
    let [left, right, bar] = [[0.0, 0.0, -0.5], [2.0, 0.0, -0.5], [1.0, 0.0, -1.0]]
        .map(|at| model.body("link", Body::new(1.0, Matrix3::identity() / 12.0).at(at)));
    let hinge = |at| Joint::revolute([0.0, 1.0, 0.0]).at(at);
    model.joint("a", Point::Ground, left, hinge([0.0; 3]));
    model.joint("b", Point::Ground, right, hinge([2.0, 0.0, 0.0]));
    model.joint("c", left, bar, hinge([0.0, 0.0, -1.0]));
    model.gravity([0.0, 0.0, -10.0]);
    let mut overheld = model.clone();
    overheld.joint("d", right, bar, hinge([2.0, 0.0, -1.0]));
    assert_mentions(&refusal(overheld.build()), &["joint.d", "already holds"]);
    model.joint("d", right, bar, Joint::holding(&[Direction::X, Direction::Z]).at([2.0, 0.0, -1.0]));
    let modes = Modes::new(1).solve(&model.build().unwrap()).unwrap().modes;
    verify_share("parallelogram", modes[0].frequency * TAU, f64::sqrt(20.0 / (5.0 / 3.0)), 1e-8);
}

#[test]
fn a_shifted_support_stretches_a_rod() {
    let (mut model, rod, _) = clamped(Rod::new(line(2.0), Section::diagonal([10.0; 6])));
    let grip = model.joint("grip", Point::Ground, rod.at(1.0), Joint::rigid().shift([0.5, 0.0, 0.0]));
    verify("shifted support, force", equilibrium(&model).reaction(grip).unwrap().force.x, 2.5, 1e-10);
}

#[test]
fn a_cable_between_ball_joints_hangs_as_a_catenary() {
    // It starts as a parabola of the same length, 2·sinh(1), and is next to free of bending.
    let section = Section::diagonal([1e8, 1e8, 1e8, 1e-5, 1e-5, 1e-5]).mass(1.0, [1e-9; 3]);
    let sag = 0.5532425;
    let mut model = Model::new();
    let cable = model.rod(
        "cable",
        Rod::new(
            Curve::from_centerline(move |xi| [xi * 2.0, xi * 0.0, xi * (xi - 1.0) * 4.0 * sag]),
            section,
        )
        .elements(40),
    );
    let left = model.joint("left", Point::Ground, cable.at(0.0), Joint::spherical());
    model.joint("right", Point::Ground, cable.at(1.0), Joint::spherical());
    model.gravity([0.0, 0.0, -1.0]);
    let state = equilibrium(&model);
    // The catenary's parameter a solves a·sinh(1/a) = length/2.
    let half = state.system().length(cable).unwrap() / 2.0;
    let a = (0..200).fold(1.0, |a: f64, _| 1.0 / (half / a).asinh());
    verify_share("catenary, sag", -position(&state, cable.at(0.5)).z, a * ((1.0 / a).cosh() - 1.0), 1e-4);
    verify_share("catenary, pull", -state.reaction(left).unwrap().force.x, a, 1e-3);
}

#[derive(Clone)]
struct Link(f64);

impl Constraint for Link {
    fn equations(&self) -> usize {
        1
    }

    fn gap<S: Real>(&self, _: S, a: &Pose<S>, b: &Pose<S>) -> Vector6<S> {
        Vector6::x() * (norm(&(b.position - a.position)) - self.0)
    }
}

#[test]
fn a_users_constraint_makes_a_pendulum_with_the_elliptic_period() {
    let mut model = Model::new();
    let ball = model.body("ball", Body::new(1.0, Matrix3::identity()).at([1.0, 0.0, 0.0]));
    let link = model.joint("link", Point::Ground, ball, Link(1.0));
    model.gravity([0.0, 0.0, -1.0]);
    // From level, a quarter period is K(1/√2), and the link then carries three times the weight.
    let end = Dynamics::new(1e-3, 1.854074677).solve(&model.build().unwrap()).unwrap().state;
    verify_vector("pendulum on a link", position(&end, ball), [0.0, 0.0, -1.0], 1e-6);
    verify("its tension", end.reaction(link).unwrap().force.z, 3.0, 1e-4);
}

/// Pulls its first point toward the x axis; or, given two, toward each other along y.
struct Spring(f64);

impl Load for Spring {
    fn wrenches<S: Real>(&self, _: S, points: &[Motion<S>], wrenches: &mut [Wrench<S>]) {
        let stretch =
            points[0].pose.position.y - points.get(1).map_or(S::from(0.0), |other| other.pose.position.y);
        wrenches
            .iter_mut()
            .zip([-self.0, self.0])
            .for_each(|(wrench, stiffness)| wrench.force.y = stretch * stiffness);
    }

    fn is_passive(&self) -> bool {
        true
    }
}

#[test]
fn a_users_load_beds_a_beam_on_an_elastic_foundation() {
    let mut model = Model::new();
    let rail = model.rod(
        "rail",
        Rod::new(line(30.0), Section::diagonal([1e8, 1e8, 1e8, 1.0, 1.0, 1.0])).degree(3).elements(40),
    );
    model.line_load("bed", rail, Spring(4.0));
    model.load("wheel", rail.at(0.5), Force::space([0.0, -1e-3, 0.0]));
    // F·β / (2k) with β = (k / 4EI)^¼ = 1
    verify_share("beam on a foundation", position(&equilibrium(&model), rail.at(0.5)).y, -1e-3 / 8.0, 1e-4);
}

#[test]
fn a_users_load_couples_distant_nodes() {
    let (mut model, first, _) = clamped(slender());
    let second = model.rod("second", slender());
    model.joint("wall", Point::Ground, second.at(0.0), Joint::rigid());
    model.coupled_load("spring", &[first.at(1.0), second.at(1.0)], Spring(3.0));
    model.load("push", first.at(1.0), Force::space([0.0, 9e-4, 0.0]));
    verify_share("coupled cantilevers", position(&equilibrium(&model), second.at(1.0)).y, 1e-4, 1e-6);
}
