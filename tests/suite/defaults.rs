//! Sections and supports on default settings, against closed forms.

use cosserat::analysis::WarningKind;
use cosserat::contact::Plane;
use cosserat::model::Contact;

use crate::common::*;

fn metal() -> Material {
    Material::from_young(2e11, 0.3).density(7800.0)
}

/// The stress half way along a half ring about z, under a force and a moment at its centre.
fn ring_stress(shape: Curve, section: Section, force: [f64; 3], moment: [f64; 3]) -> f64 {
    let centre = (shape.at(0.0).position + shape.at(1.0).position) / 2.0;
    let (mut model, rod, _) = clamped(Rod::new(shape, section));
    let hook = model.body("hook", Body::new(1.0, Matrix3::identity()).at(centre));
    model.joint("weld", rod.at(1.0), hook, Joint::rigid());
    model.load("force", hook, Force::space(force));
    model.load("moment", hook, Moment::space(moment));
    let solution = Statics::new().mesh_accuracy(1e-6).solve(&model.build().unwrap()).unwrap();
    solution.state.von_mises(rod, 0.5).unwrap().unwrap()
}

/// The shear stress in a ring of unit radius under a unit force along its axis.
fn coil_shear(shape: Curve, section: Section) -> f64 {
    ring_stress(shape, section, [0.0, 0.0, 1.0], [0.0; 3]) / 3f64.sqrt()
}

#[test]
fn a_coil_has_gohners_shear_stress() {
    for index in [4.0f64, 6.0, 12.0] {
        let (d, ring) = (2.0 / index, || Curve::arc(1.0, PI));
        let factor = 1.0 + 1.25 / index + 0.875 / index.powi(2) + index.powi(-3);
        let round = coil_shear(ring(), Section::circle(d, metal()));
        verify_share("coil of round wire", round, 16.0 / (PI * d.powi(3)) * factor, 5e-3);

        let factor = 1.0 + 1.2 / index + 0.56 / index.powi(2) + 0.5 / index.powi(3);
        let square = coil_shear(ring(), Section::rectangle(d, d, metal()));
        verify_share("coil of square wire", square, factor / (0.208 * d.powi(3)), 2e-2);

        // Bredt's shear flow, which in a ring falls with the square of the distance from the axis.
        let (wall, reach) = (1e-3 * d, index.recip());
        let factor = (1.0 - reach * reach).powf(1.5) / (1.0 - reach).powi(2);
        let tube = coil_shear(ring(), Section::tube(d, wall, metal()));
        verify_share("coil of thin tube", tube, 2.0 / (PI * (d - wall).powi(2) * wall) * factor, 2e-3);
    }
}

#[test]
fn a_hook_has_winklers_normal_stress() {
    // σ = N/A + M·(rₙ − r) / (A·(R − rₙ)·r) on the inside, with rₙ = A / ∫dA/r. The pull gives N = 1 and M = R = 1.
    let disc = |radius: f64| TAU * (1.0 - (1.0 - radius * radius).sqrt());
    let cases = [
        (Section::circle(0.8, metal()), PI * 0.16, disc(0.4)),
        (Section::tube(0.8, 0.1, metal()), PI * 0.07, disc(0.4) - disc(0.3)),
        (Section::rectangle(0.8, 0.3, metal()), 0.24, 0.3 * (1.4f64 / 0.6).ln()),
    ];
    for (section, area, integral) in cases {
        let neutral = area / integral;
        let expected = (1.0 + (neutral - 0.6) / ((1.0 - neutral) * 0.6)) / area;
        verify_share(
            "hook",
            ring_stress(Curve::arc(1.0, PI), section, [0.0, 1.0, 0.0], [0.0; 3]),
            expected,
            1e-4,
        );
    }
}

#[test]
fn a_curved_bars_stress_does_not_depend_on_which_axis_is_which() {
    let stress = |up: [f64; 3], section| {
        ring_stress(Curve::arc(1.0, PI).up(up), section, [0.3, 0.5, 1.0], [0.4, -0.2, 0.1])
    };
    let flat = stress([0.0, 0.0, 1.0], Section::rectangle(0.5, 0.2, metal()));
    for up in [[0.0, 1.0, 0.0], [0.0, -1.0, 0.0]] {
        verify_share("curved bar, turned", stress(up, Section::rectangle(0.2, 0.5, metal())), flat, 1e-5);
    }
    let [round, turned] =
        [[0.0, 0.0, 1.0], [0.0, 2.0, -1.0]].map(|up| stress(up, Section::circle(0.5, metal())));
    verify_share("curved wire, turned", turned, round, 1e-5);
}

#[test]
fn a_tube_has_cowpers_shear_factor_unless_it_states_one() {
    let factor =
        |section: Section, wall: f64| section.stiffness().m33 / (2e11 / 2.6 * PI * wall * (1.0 - wall));
    let tube = |wall: f64| Section::tube(1.0, wall, metal());
    verify_share("thin tube: 2(1 + ν)/(4 + 3ν)", factor(tube(1e-5), 1e-5), 2.6 / 4.9, 1e-8);
    verify_share("tube with no bore: 6(1 + ν)/(7 + 6ν)", factor(tube(0.5), 0.5), 7.8 / 8.8, 1e-12);
    verify_share("tube, stated factor", factor(tube(0.1).shear_factors(1.0, 0.7), 0.1), 0.7, 1e-12);
    verify_share("solid circle", factor(Section::circle(1.0, metal()), 0.5), 1.0, 1e-12);
}

#[test]
fn a_slight_lean_keeps_the_upright_section() {
    let bar = Section::rectangle(0.05, 0.01, metal());
    for lean in [[0.0, 1e-3], [-0.02, 0.0], [0.02, -0.02]] {
        let points = [Vector3::zeros(), Vector3::new(lean[0], lean[1], 2.0)];
        let shapes =
            [Curve::straight(points[0], points[1]), Curve::polyline(&points), Curve::through_points(&points)];
        for shape in shapes {
            assert!(shape.at(0.0).rotation.m22 > 0.999);
            let (mut model, rod, _) = clamped(Rod::new(shape, bar.clone()));
            model.load("push", rod.at(1.0), Force::space([1.0, 0.0, 0.0]));
            verify_share(
                "leaning column",
                position(&equilibrium(&model), rod.at(1.0)).x - lean[0],
                0.0032,
                1e-3,
            );
        }
    }
}

#[test]
fn a_lean_of_a_few_degrees_needs_up_only_where_that_matters() {
    let bar = Section::rectangle(0.05, 0.01, metal());
    let to = |x: f64, y: f64| Curve::straight([0.0; 3], [x, y, 1.0]);
    let build = |shape: Curve, section: &Section| clamped(Rod::new(shape, section.clone())).0.build();
    assert_mentions(&refusal(build(to(0.0, 0.05), &bar)), &["rod.rod.shape.up", "`up`"]);
    for shape in [to(0.0, 0.05).up([0.0, 0.0, 1.0]), to(0.05, 0.0), to(-0.05, 0.0), to(0.0, 0.1)] {
        build(shape, &bar).unwrap();
    }
    build(to(0.03, 0.04), &steel(0.01)).unwrap();
}

#[test]
fn a_kink_in_the_twist_needs_few_unknowns() {
    let twist = |s: f64| if s < 0.5 { 0.6 * (0.5 - s) } else { 0.2 * (0.5 - s) + 0.5 * (s - 0.83).max(0.0) };
    let pose = move |s: f64| Pose::new(Vector3::x() * s, so3::exp(&(Vector3::x() * twist(s))));
    let section = Section::diagonal([1e4, 1e4, 1e4, 1.0, 4.0, 2.0]);
    let solved = |shape: Curve| {
        let (mut model, rod, _) = clamped(Rod::new(shape, section.clone()));
        model.load("push", rod.at(1.0), Force::space([0.0, 0.0, 1e-3]));
        let solution = Statics::new().mesh_accuracy(1e-6).solve(&model.build().unwrap()).unwrap();
        assert_eq!(solution.record.warnings, []);
        assert!(solution.state.system().unknowns() < 700, "{}", solution.state.system().unknowns());
        position(&solution.state, rod.at(1.0)).z
    };
    // Castigliano's integral of P·(1 − s)²·(cos²θ/EIy + sin²θ/EIz), and the shear.
    let mut compliance = 1e-4;
    for s in (0..10_000).map(|i| (f64::from(i) + 0.5) * 1e-4) {
        compliance +=
            1e-4 * (1.0 - s).powi(2) * (twist(s).cos().powi(2) / 4.0 + twist(s).sin().powi(2) / 2.0);
    }
    verify_share("blade with kinks", solved(Curve::from_poses(pose)), 1e-3 * compliance, 1e-6);
    solved(Curve::through_poses(&[0.0, 0.1, 0.3, 0.5, 0.8, 1.0].map(pose)));
}

/// A massless cantilever of unit length in water, with its EI and the mass that the water adds.
fn submerged(change: impl Fn(Rod) -> Rod) -> (Model, RodId, [f64; 2]) {
    let section = Section::circle(0.02, Material::from_young(3e9, 0.3).density(0.0));
    let bending = section.stiffness().m55;
    let (mut model, rod, _) = clamped(change(Rod::new(Curve::straight([0.0; 3], [0.6, 0.8, 0.0]), section)));
    model.line_load("water", rod, Fluid::new(1000.0));
    (model, rod, [bending, 1000.0 * PI * 1e-4])
}

#[test]
fn a_massless_rod_swings_with_its_added_mass() {
    let (model, _, [bending, mass]) = submerged(|rod| rod);
    let frequency = 1.875_104_f64.powi(2) * (bending / mass).sqrt() / TAU;
    let modes = Modes::new(2).solve(&model.build().unwrap()).unwrap().modes;
    verify_share("massless rod in water", modes[0].frequency, frequency, 1e-3);

    // Half a period after a sudden load, the first mode has twice its share of the static deflection. The pull along the rod meets no mass.
    let half = 0.5 / frequency;
    let dynamics = Dynamics::new(half / 100.0, half);
    for dynamics in
        [dynamics.clone().integrator(GeneralizedAlpha::default()), dynamics.integrator(Conserving::default())]
    {
        let (mut model, rod, _) = submerged(|rod| rod.elements(8));
        model.line_load("lift", rod, Force::space([0.0, 0.0, 1.0]));
        model.load("pull", rod.at(1.0), Force::space([0.06, 0.08, 0.0]));
        let state = dynamics.solve(&model.build().unwrap()).unwrap().state;
        verify_share(
            "massless rod, sudden load",
            position(&state, rod.at(1.0)).z,
            2.0 / (8.0 * bending),
            3e-2,
        );
    }
}

#[test]
fn a_massless_ball_rises_at_twice_gravity() {
    let mut model = Model::new();
    let ball = model.body("ball", Body::solid(Solid::Sphere { radius: 0.05 }, 0.0));
    assert_mentions(&refusal(model.build()), &["body.ball.density"]);
    model.gravity(GRAVITY);
    model.load("water", ball, Fluid::new(1000.0));
    let state = Dynamics::new(0.01, 0.1).solve(&model.build().unwrap()).unwrap().state;
    verify_share("bubble", position(&state, ball).z, 9.81 * 0.01, 1e-3);
}

/// A unit rod with EA = 1e4, GJ = 1 and EI = 1, between a clamp and a support.
fn supported(support: Joint) -> (Model, JointId) {
    let section = Section::diagonal([1e4, 1e8, 1e8, 1.0, 1.0, 1.0]).mass(1.0, [2e-8, 1e-8, 1e-8]);
    let (mut model, rod, _) = clamped(Rod::new(line(1.0), section));
    let joint = model.joint("support", Point::Ground, rod.at(1.0), support);
    (model, joint)
}

#[test]
fn a_held_support_is_moved_before_the_start() {
    let history = || History::function(|t| t + 2.0);
    let pulls = |support: Joint, analysis: &dyn Analysis| {
        let (model, joint) = supported(support);
        let (pulls, record) = follow(&model, analysis, |state| state.reaction(joint).unwrap().force.x);
        ([pulls[0], pulls[pulls.len() - 1]], warning_kinds(&record))
    };
    let shift = [1e-4, 0.0, 0.0];
    let cases = [
        (Joint::rigid().shift(shift).held(), [1.0, 1.0], None),
        (Joint::rigid().held().shift_with(shift, history()), [2.0, 3.0], None),
        (Joint::rigid().shift_with(shift, history()), [0.0, 1.0], Some(WarningKind::Other)),
    ];
    for (support, expected, warning) in cases {
        let (found, warnings) = pulls(support, &Statics::new());
        verify("preloaded bar, first", found[0], expected[0], 1e-8);
        verify("preloaded bar, last", found[1], expected[1], 1e-8);
        assert_eq!(warnings, Vec::from_iter(warning));
    }
    let held = Joint::rigid().shift(shift).held();
    let (found, _) = pulls(held.clone(), &Dynamics::new(0.01, 0.02).from_equilibrium());
    verify("preloaded bar at rest", found[1], 1.0, 1e-6);

    let (model, joint) = supported(held);
    let (system, sudden) = (model.build().unwrap(), Dynamics::new(0.01, 0.02));
    assert_mentions(&refusal(sudden.solve(&system)), &["joint.support.held", "from_equilibrium"]);
    let state = sudden.from_state(&equilibrium(&model)).solve(&system).unwrap().state;
    verify("preloaded bar, from a state", state.reaction(joint).unwrap().force.x, 1.0, 1e-6);
}

#[test]
fn a_held_turn_goes_through_any_angle() {
    for angle in [PI / 2.0, PI, TAU] {
        let (model, joint) = supported(Joint::rigid().turn([angle, 0.0, 0.0]).held());
        verify_share("held twist", equilibrium(&model).reaction(joint).unwrap().moment.x, angle, 1e-4);
    }
}

#[test]
fn buckling_and_modes_feel_a_held_shift() {
    // A clamped column buckles under 4π²·EI/L². A quarter of that is put on first, and the history adds an eighth.
    let shift = [-PI * PI * 1e-4, 0.0, 0.0];
    let (model, _) = supported(Joint::rigid().shift_with(shift, History::function(|t| t * 0.5 + 1.0)).held());
    let loads = Buckling::new(1).solve(&model.build().unwrap()).unwrap().modes;
    verify_share("preloaded column", loads[0].load_factor, 6.0, 1e-2);

    // A pinned beam has ω² = π⁴·EI/m·(1 + N/Nₑ), and the tension here is Euler's load.
    let (mut model, section) = (Model::new(), Section::diagonal([1e6, 1e8, 1e8, 1.0, 1.0, 1.0]));
    let rod = model.rod("rod", Rod::new(line(1.0), section.mass(1.0, [2e-8, 1e-8, 1e-8])));
    let pin = Joint::holding(&[Direction::X, Direction::Y, Direction::Z, Direction::AboutX]);
    model.joint("pin", Point::Ground, rod.at(0.0), pin);
    model.joint(
        "peg",
        Point::Ground,
        rod.at(1.0),
        Joint::spherical().shift([PI * PI * 1e-6, 0.0, 0.0]).held(),
    );
    let modes = Modes::new(1).solve(&model.build().unwrap()).unwrap().modes;
    verify_share("tuned beam", modes[0].frequency, PI / 2f64.sqrt(), 1e-3);
}

#[test]
fn a_held_obstacle_presses_from_the_start() {
    let section = steel(0.004);
    let bending = section.stiffness().m55;
    let (mut model, rod, _) = clamped(Rod::new(line(1.0), section));
    let lift = Joint::rigid().shift([0.0, 0.0, 0.02]).held();
    let floor = model.moving_obstacle("floor", Plane::new([1.0, 0.0, -0.012], [-0.1, 0.0, 1.0]), lift);
    let contact = model.contact("rest", Contact::between(rod, floor));
    let forces = track(&model, &Statics::new(), |state| state.contact(contact).unwrap().force.z);
    verify_share("lifted tip", forces[0], 3.0 * bending * 0.01, 1e-2);
}
