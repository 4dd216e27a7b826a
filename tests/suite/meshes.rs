//! Meshes of our choosing, and the estimate of any mesh's error.

use cosserat::analysis::{Solution, Warning};

use crate::common::*;
use cosserat::analysis::WarningKind;

const EI: f64 = 210e9 * PI * 1e-8 / 64.0;

/// The solution with default settings, which must draw no warning.
#[track_caller]
fn trusted(model: &Model) -> Solution {
    let solution = Statics::new().solve(&model.build().unwrap()).unwrap();
    assert_eq!(solution.record.warnings, []);
    assert!(solution.record.error_estimate.unwrap() < 1e-3);
    solution
}

fn simpson(function: impl Fn(f64) -> f64) -> f64 {
    let n = 20_000;
    let weight = |i: u32| if i == 0 || i == n { 1.0 } else { f64::from(2 + 2 * (i % 2)) };
    (0..=n).map(|i| weight(i) * function(f64::from(i) / f64::from(n))).sum::<f64>() / f64::from(3 * n)
}

#[test]
fn a_notch_is_found_whether_or_not_it_is_declared() {
    for (width, is_declared) in [(0.01, false), (0.01, true), (1e-4, true)] {
        let diameter = move |xi: f64| if (0.1..0.1 + width).contains(&xi) { 0.001 } else { 0.01 };
        let rod = Rod::varying(line(1.0), move |xi| steel(diameter(xi)));
        let (mut model, rod, _) =
            clamped(if is_declared { rod.section_breaks([0.1, 0.1 + width]) } else { rod });
        model.load("press", rod.at(1.0), Force::space([0.0, 0.0, -1e-4]));
        let in_notch = (0.9f64.powi(3) - (0.9 - width).powi(3)) / 3.0;
        let expected = -1e-4 / EI * (1.0 / 3.0 + in_notch * (1e4 - 1.0));
        verify_share(
            &format!("notch {width}, tip"),
            position(&trusted(&model).state, rod.at(1.0)).z,
            expected,
            1e-4,
        );
    }
}

#[test]
fn curvature_jumps_at_a_step_of_a_stated_mesh() {
    let (mut model, rod, _) =
        clamped(Rod::varying(line(1.0), |xi| steel(if xi < 0.5 { 0.04 } else { 0.02 })).elements(16));
    model.load("bend", rod.at(1.0), Moment::space([0.0, 10.0, 0.0]));
    let state = trusted(&model).state;
    for (xi, stiffness) in [(0.499, 256.0 * EI), (0.501, 16.0 * EI)] {
        verify_share(
            "stepped curvature",
            state.station(rod, xi).unwrap().angular_strain.y,
            10.0 / stiffness,
            1e-6,
        );
    }
}

#[test]
fn a_serpentine_wire_is_as_soft_as_the_unit_load_integral_says() {
    let (wave, height) = (20.0 * PI, 0.2);
    let curve = Curve::from_centerline(move |xi: Dual64| [xi, (xi * wave).sin() * height, xi * 0.0]);
    let wire = Rod::new(curve, steel(0.001));
    let compliance = simpson(|x| {
        let (arm, tangent) = (
            Vector3::new(1.0 - x, -height * (wave * x).sin(), 0.0),
            Vector3::new(1.0, height * wave * (wave * x).cos(), 0.0),
        );
        let (bending, torque) = (arm.dot(&tangent.normalize()), arm.cross(&tangent.normalize()).z);
        (bending * bending + 1.3 * torque * torque) / (1e-4 * EI) * tangent.norm()
    });
    for elements in [None, Some(30)] {
        let (mut model, rod, _) = clamped(elements.into_iter().fold(wire.clone(), Rod::elements));
        model.load("press", rod.at(1.0), Force::space([0.0, 0.0, -1e-6]));
        let Solution { state, record, .. } = Statics::new().solve(&model.build().unwrap()).unwrap();
        let error = (position(&state, rod.at(1.0)).z / (-1e-6 * compliance) - 1.0).abs();
        if elements.is_none() {
            verify("serpentine, error", error, 0.0, 1e-3);
            verify_share(
                "serpentine, shear force",
                state.station(rod, 0.37).unwrap().contact_force.z,
                -1e-6,
                1e-2,
            );
        } else {
            assert!(record.error_estimate.unwrap() > 0.9 * error && error > 0.02);
        }
        assert_eq!(
            record.warnings.iter().any(|own| matches!(own, Warning { kind: WarningKind::Inaccurate, .. })),
            elements.is_some()
        );
    }
}

#[test]
fn a_taut_wire_has_the_moment_of_its_boundary_layer() {
    let wire = |change: fn(Rod) -> Rod| {
        let (mut model, rod, clamp) = clamped(change(Rod::new(line(2.0), steel(0.001))));
        model.joint("end", Point::Ground, rod.at(1.0), Joint::rigid());
        model.load("press", rod.at(0.5), Force::space([0.0, 0.0, -10.0]));
        (model, rod, clamp)
    };
    // Each half is a guided beam under the tension T, which its own stretch must give.
    let (stiffness, axial) = (1e-4 * EI, 210e9 * PI * 0.25e-6);
    let slope = |tension: f64, x: f64| {
        let k = (tension / stiffness).sqrt();
        5.0 / tension * (1.0 - (-k * x).exp() - (k * (x - 1.0)).exp())
    };
    let tension = (0..50).fold(100.0, |tension: f64, _| {
        (tension * tension * 0.5 * axial * simpson(|x| slope(tension, x).powi(2))).cbrt()
    });
    let (model, rod, clamp) = wire(|rod| rod);
    let state = trusted(&model).state;
    verify_share("taut wire, sag", position(&state, rod.at(0.5)).z, -simpson(|x| slope(tension, x)), 2e-3);
    for moment in [state.station(rod, 0.0).unwrap().contact_moment.y, state.reaction(clamp).unwrap().moment.y]
    {
        verify_share("taut wire, root moment", moment.abs(), 5.0 * (stiffness / tension).sqrt(), 5e-3);
    }
    let warnings =
        Statics::new().solve(&wire(|rod| rod.elements(16)).0.build().unwrap()).unwrap().record.warnings;
    assert!(
        matches!(
            &warnings[..],
            [Warning { kind: WarningKind::InaccurateStresses, .. }
                | Warning { kind: WarningKind::Inaccurate, .. }]
        ),
        "{warnings:?}"
    );
}

#[test]
fn a_tighter_accuracy_is_met_with_every_interpolation() {
    // A cone: I goes as (1 − 0.95·ξ)⁴.
    let cone = Rod::varying(line(1.0), |xi| {
        Section::diagonal([1e9, 1e9, 1e9, 1.0, 1.0, 1.0].map(|x| x * (1.0 - 0.95 * xi).powi(4)))
    });
    let exact = 1e-7 * simpson(|x| ((1.0 - x).powi(2) + 1e-9) / (1.0 - 0.95 * x).powi(4));
    for (name, accuracy) in [("quaternion", 1e-7), ("r12", 1e-6), ("se3", 1e-3), ("r3-so3", 1e-3)] {
        let (mut model, rod, _) = clamped(cone.clone().formulation(formulation(name)));
        model.load("press", rod.at(1.0), Force::space([0.0, 1e-7, 0.0]));
        let solution = Statics::new().mesh_accuracy(accuracy).solve(&model.build().unwrap()).unwrap();
        assert!(
            solution.record.warnings.is_empty() && solution.record.error_estimate.unwrap() < accuracy,
            "{:?}",
            solution.record
        );
        verify_share(&format!("cone, {name}"), position(&solution.state, rod.at(1.0)).y, exact, accuracy);
    }
    assert_mentions(
        &refusal(Statics::new().mesh_accuracy(0.0).solve(&clamped(cone).0.build().unwrap())),
        &["analysis.mesh_accuracy"],
    );
}

#[test]
fn the_estimate_of_a_stated_mesh_is_near_its_true_error() {
    let mut random = random(0xe57);
    let mut ratios = Vec::new();
    for case in 0..48 {
        let (name, formulation, times) = &interpolations()[case % 4];
        let elements = times * (2 + case / 8);
        let (step, at, softer) = (0.5 + 0.4 * random(), 0.6 + 0.35 * random(), 10f64.powf(random()));
        let mesh = |rod: Rod| rod.formulation(formulation.clone()).elements(elements);
        let section = move |xi: f64| {
            Section::diagonal([1e8, 1e8, 1e8, 1.0, 1.0, 1.0].map(|x| if xi < step { x } else { x / softer }))
        };
        let (mut model, rod, _) = clamped(mesh(Rod::varying(line(1.0), section)));
        model.load("press", rod.at(at), Force::space([0.0, 1e-4, 0.0]));
        let exact = |x: f64| {
            let integral = |s: f64| s * (at * x - 0.5 * (at + x) * s + s * s / 3.0);
            1e-4 * (integral(at.min(x).min(step)) * (1.0 - softer) + softer * integral(at.min(x)))
        };
        let solution = Statics::new().solve(&model.build().unwrap()).unwrap();
        let errors = (0..=200)
            .map(|i| f64::from(i) / 200.0)
            .map(|x| position(&solution.state, rod.at(x)).y - exact(x));
        let (error, estimate) = (largest(errors) / exact(1.0), solution.record.error_estimate.unwrap());
        assert_eq!(
            estimate > 0.02,
            matches!(solution.record.warnings[..], [Warning { kind: WarningKind::Inaccurate, .. }]),
            "{name}"
        );
        ratios.push(estimate / error);

        let (mut model, rod, _) = clamped(mesh(slender()));
        let modes = Modes::new(4).solve(&model.build().unwrap()).unwrap();
        ratios.push(
            modes.record.error_estimate.unwrap()
                / (modes.modes[3].frequency * TAU / 4.694_091_133f64.powi(2) - 1.0).abs(),
        );
        model.load("press", rod.at(1.0), Force::space([-1.0, 0.0, 0.0]));
        let loads = Buckling::new(4).solve(&model.build().unwrap()).unwrap();
        ratios.push(
            loads.record.error_estimate.unwrap()
                / (loads.modes[3].load_factor / (1.5 * PI).powi(2) - 1.0).abs(),
        );
    }
    verify(
        "estimate over true error, farthest from 1",
        largest(ratios.iter().map(|ratio| ratio - 1.0)),
        0.0,
        0.3,
    );
}

#[test]
fn a_warning_says_where_the_mesh_is_too_coarse() {
    let notched = Rod::varying(line(1.0), |xi| steel(if (0.72..0.73).contains(&xi) { 0.002 } else { 0.01 }));
    let (mut model, rod, _) = clamped(notched.elements(10));
    model.load("press", rod.at(1.0), Force::space([0.0, 0.0, -0.01]));
    let system = model.build().unwrap();
    for record in
        [Statics::new().solve(&system).unwrap().record, Modes::new(4).solve(&system).unwrap().record]
    {
        assert_mentions(
            &record.warnings.last().unwrap().to_string(),
            &["ξ = 0.750", "rod 'rod'", "elements"],
        );
    }
}

#[test]
fn a_probe_between_nodes_moves_by_the_displacement_alone() {
    let (mut model, rod, _) =
        clamped(Rod::new(Curve::arc(1.0, PI), Section::diagonal([1e9, 1e9, 1e9, 1.0, 1.0, 1.0])));
    model.load("bend", rod.at(1.0), Moment::space([0.0, 0.0, 1e-8]));
    let (angle, moved) = (0.37 * PI, position(&trusted(&model).state, rod.at(0.37)));
    let bent = |curvature: f64| {
        Vector3::new((curvature * angle).sin(), 1.0 - (curvature * angle).cos(), 0.0) / curvature
    };
    verify_vector("arc, a tiny displacement", moved - bent(1.0), bent(1.0 + 1e-8) - bent(1.0), 1e-11);
}

#[test]
fn a_load_too_small_for_the_digits_draws_a_warning() {
    let (mut model, rod, _) = clamped(Rod::new(Curve::arc(1.0, 1.0), steel(0.01)));
    model.load("breath", rod.at(1.0), Force::space([1e-13, 0.0, 0.0]));
    assert_mentions(
        &Statics::new().solve(&model.build().unwrap()).unwrap().record.warnings[0].to_string(),
        &["round-off", "rod.rod"],
    );
}

#[test]
fn a_refined_run_resumes_on_its_mesh_and_starts_a_motion() {
    let (mut model, rod, _) = clamped(Rod::new(line(30.0), steel(0.001)).method(Method::Galerkin));
    model.gravity([0.0, 0.0, -9.81]);
    let (system, statics) = (model.build().unwrap(), Statics::new().steps(20));
    let mut run = statics.start(&system).unwrap();
    (0..3).for_each(|_| _ = run.advance().unwrap());
    let resumed = statics.start(&system).unwrap().restore(&run.checkpoint()).unwrap();
    assert_eq!(resumed.state().system().nodes(rod), run.state().system().nodes(rod));
    assert!(run.state().system().unknowns() > system.unknowns(), "it was not refined");
    let [resumed, unbroken] = [resumed, run].map(|run| run.finish(|_| Ok(())).unwrap());
    assert_eq!(
        (resumed.state.pose(rod.at(0.3)), &resumed.record),
        (unbroken.state.pose(rod.at(0.3)), &unbroken.record)
    );
    let later = Dynamics::new(0.01, 0.1).from_state(&unbroken.state).solve(&system).unwrap().state;
    verify_vector(
        "hanging wire, still",
        position(&later, rod.at(1.0)),
        position(&unbroken.state, rod.at(1.0)),
        1e-8,
    );
}

#[test]
fn a_polyline_has_true_corners() {
    let corner = Curve::polyline(&[[0.0; 3], [2.0, 0.0, 0.0], [2.0, 1.0, 0.0]].map(Vector3::from));
    let frame = Rod::new(corner, Section::diagonal([1e9, 1e9, 1e9, 0.5, 1.0, 1.0]));
    for rod in [frame.clone(), frame.clone().elements(7)] {
        let (mut model, rod, clamp) = clamped(rod);
        model.load("press", rod.at(1.0), Force::space([0.0, 0.0, 1e-5]));
        model.line_load("wind", rod, Force::section([0.0, 0.0, 1e-5]));
        let state = trusted(&model).state;
        // Each leg bends, and the first twists too.
        let expected = (8.0 / 3.0 + 1.0 / 3.0 + 4.0) + (2.0 + 8.0 / 3.0 + 1.0 / 8.0 + 2.0);
        verify_share("L frame, tip", position(&state, rod.at(1.0)).z, 1e-5 * expected, 1e-6);
        verify_share("L frame, reaction", state.reaction(clamp).unwrap().force.z, -4e-5, 1e-6);
        let [before, after] =
            [2.0 / 3.0 - 1e-6, 2.0 / 3.0].map(|xi| state.station(rod, xi).unwrap().contact_moment);
        verify_share("L frame, torque before the corner", before.x, 1.5e-5, 1e-5);
        verify_share("L frame, bending after it", after.y, -1.5e-5, 1e-5);
        verify("L frame, length", state.system().length(rod).unwrap(), 3.0, 1e-12);
    }
    assert_mentions(
        &refusal(clamped(frame.clone().elements(1)).0.build()),
        &["rod.rod.elements", "each leg"],
    );
    assert_mentions(&refusal(clamped(frame.initial(line(3.0))).0.build()), &["rod.rod.initial", "corners"]);
    let folded = Curve::polyline(&[0.0, 1.0, 0.5].map(|x| Vector3::x() * x));
    assert_mentions(
        &refusal(clamped(Rod::new(folded, steel(0.01))).0.build()),
        &["rod.rod.shape", "point 2"],
    );
}

#[test]
fn a_linkage_that_moves_without_stress_is_neither_refined_nor_doubted() {
    let corners = [[0.0; 3], [0.0, 0.1, 0.0], [0.35, 0.25, 0.0], [0.4, 0.0, 0.0]];
    let mut model = Model::new();
    let [crank, coupler, rocker] = [0, 1, 2].map(|i| {
        model.rod(&format!("link {i}"), Rod::new(Curve::straight(corners[i], corners[i + 1]), steel(0.01)))
    });
    model.joint("motor", Point::Ground, crank.at(0.0), Joint::rigid().turn([0.0, 0.0, 2.5 * PI]));
    let hinges = [(crank, coupler.at(0.0)), (coupler, rocker.at(0.0)), (rocker, Point::Ground)];
    for (i, (link, next)) in hinges.into_iter().enumerate() {
        model.joint(&format!("hinge {i}"), link.at(1.0), next, Joint::revolute([0.0, 0.0, 1.0]));
    }
    let state = trusted(&model).state;
    // Where the circles about (−0.1, 0) and (0.4, 0) meet.
    let along = (0.145 - 0.065 + 0.25) / (2.0 * 0.5);
    let expected = [along - 0.1, f64::sqrt(0.145 - along * along), 0.0];
    verify_vector("four-bar linkage", position(&state, coupler.at(1.0)), expected, 1e-9);
    assert!(state.system().unknowns() < 700);
}

#[test]
fn a_stiff_bar_hangs_stably_from_a_thin_fibre() {
    let rigid = Section::diagonal([1e12, 1e12, 1e12, 1e8, 1e8, 1e8]).mass(0.2, [0.0; 3]);
    for (diameter, section, mass) in [(25e-6, steel(0.006), 7850.0 * PI * 9e-6 * 0.2), (1e-4, rigid, 0.04)] {
        let fibre = Section::circle(diameter, Material::from_young(4e11, 0.28).density(0.0));
        let (mut model, fibre, _) = clamped(Rod::new(Curve::straight([0.0, 0.0, 0.5], [0.0; 3]), fibre));
        let bar = model.rod("bar", Rod::new(Curve::straight([-0.1, 0.0, 0.0], [0.1, 0.0, 0.0]), section));
        model.joint("knot", fibre.at(1.0), bar.at(0.5), Joint::rigid());
        model.gravity(GRAVITY);
        let cosserat::analysis::Solution { state, record, .. } = solve(&model);
        // Round-off in the stiffer bar makes it sway by a hair, which is no instability.
        for warning in &record.warnings {
            assert!(diameter > 25e-6 && warning.to_string().contains("round-off"), "{warning}");
        }
        let stretch = mass * 9.81 * 0.5 / (4e11 * PI * diameter * diameter / 4.0);
        verify_share("fibre under a stiff bar", position(&state, fibre.at(1.0)).z, -stretch, 1e-3);
    }
}
