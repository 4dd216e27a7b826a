//! What every interpolation, orientation and law must get right.

use crate::common::*;

fn strip() -> Rod {
    Rod::new(line(10.0), Section::diagonal([1e4, 1e4, 1e4, 1e2, 1e2, 1e2]))
}

/// The largest distance of the rod's nodes from a curve.
fn error_at_nodes(state: &State, rod: RodId, exact: impl Fn(f64) -> Vector3<f64>) -> f64 {
    largest(
        state
            .system()
            .nodes(rod)
            .unwrap()
            .into_iter()
            .map(|xi| (position(state, rod.at(xi)) - exact(xi)).norm()),
    )
}

fn roll_up(rod: Rod, turns: f64) -> f64 {
    let (mut model, rod, _) = clamped(rod);
    model.load("curl", rod.at(1.0), Moment::space([0.0, 0.0, TAU * turns * 1e2 / 10.0]));
    let circle = |xi: f64| {
        Vector3::new((TAU * turns * xi).sin(), 1.0 - (TAU * turns * xi).cos(), 0.0) * 10.0 / (TAU * turns)
    };
    error_at_nodes(&equilibrium(&model), rod, circle)
}

#[test]
fn a_tip_moment_rolls_a_rod_into_closed_circles() {
    for turns in [1, 2, 5] {
        let coarse = strip().formulation(formulation("se3")).elements(2 * turns + 1);
        verify(
            &format!("roll-up, {turns} turns, se3: error at the nodes"),
            roll_up(coarse, turns as f64),
            0.0,
            1e-9,
        );
        for (name, formulation, times) in interpolations() {
            let rod = strip().formulation(formulation).elements(40 * turns * times);
            verify(
                &format!("roll-up, {turns} turns, {name}: error at the nodes"),
                roll_up(rod, turns as f64),
                0.0,
                1e-3,
            );
        }
    }
}

#[test]
fn every_orientation_gives_one_static_answer_through_many_turns() {
    for name in ["r12", "se3"] {
        let ends: Vec<_> = Registry::new()
            .parametrizations()
            .map(|(_, parametrization)| {
                let (mut model, rod, _) = clamped(
                    strip()
                        .formulation(formulation(name))
                        .parametrization(parametrization.clone())
                        .elements(40),
                );
                model.load("wind", rod.at(1.0), Moment::space([60.0, 20.0, 300.0]));
                equilibrium(&model).pose(rod.at(1.0)).unwrap()
            })
            .collect();
        assert_eq!(ends.len(), 3);
        assert!(ends.iter().all(|end| end.relative_to(&ends[0]).log().norm() < 1e-9), "{ends:?}");
    }
}

#[test]
fn a_follower_moment_makes_the_exact_helix_at_any_slenderness() {
    let (radius, height, angle) = (10.0, 50.0, 2.0 * TAU);
    let (slope, helix) = (height / (radius * angle), Curve::helix(radius, height / 2.0, 2.0));
    let length = radius * angle * f64::hypot(1.0, slope);
    for (name, formulation, times) in interpolations() {
        let errors = [1e1, 1e2, 1e3, 1e4].map(|slenderness| {
            let section = Section::circle(length / slenderness, Material::from_moduli(1.0, 0.5));
            let moment =
                Vector3::new(slope, 0.0, 1.0) * section.stiffness().m66 / (radius * (1.0 + slope * slope));
            let (mut model, rod, _) = clamped(
                Rod::new(line(length).placed(helix.at(0.0)), section)
                    .formulation(formulation.clone())
                    .elements(40 * times),
            );
            model.load("wind", rod.at(1.0), Moment::section(moment));
            error_at_nodes(&equilibrium(&model), rod, |xi| helix.at(xi).position) / length
        });
        let tolerance = match name {
            "se3" => 1e-9,
            "r3-so3" => 1e-3,
            _ => 2e-5,
        };
        verify(
            &format!("helix, slenderness 10 to 1e4, {name}: error in lengths"),
            largest(errors),
            0.0,
            tolerance,
        );
        assert!(errors[3] <= 1.01 * errors[0] + 1e-9, "{name} locks: {errors:?}");
    }
}

#[test]
fn a_moment_and_a_force_make_the_helical_form() {
    let (mut model, rod, _) = clamped(strip().formulation(formulation("quaternion")).degree(5).elements(60));
    model.load("wind", rod.at(1.0), Moment::space([0.0, 0.0, 200.0 * PI]));
    model.load("lift", rod.at(1.0), Force::space([0.0, 0.0, 50.0]));
    verify_vector(
        "helical form, tip",
        position(&equilibrium(&model), rod.at(1.0)),
        [0.004803, 0.000072, -0.076442],
        1e-6,
    );
}

#[test]
fn ten_rigid_turns_leave_the_strain_energy_unchanged() {
    for (name, formulation, _) in interpolations() {
        for (_, parametrization) in Registry::new().parametrizations() {
            let mut model = Model::new();
            let rod = model.rod(
                "rod",
                strip().formulation(formulation.clone()).parametrization(parametrization.clone()).elements(5),
            );
            let turn = Vector3::new(1.0, 2.0, 2.0) / 3.0 * 10.25 * TAU;
            model.joint("drive", Point::Ground, rod.at(0.0), Joint::rigid().turn(turn));
            model.load("force", rod.at(1.0), Force::section([0.1, 0.5, 1.0])).hold();
            model.load("moment", rod.at(1.0), Moment::section([4.0, 0.0, 5.0])).hold();
            let states = track(&model, &Statics::new().steps(7), |state| {
                (state.energies().strain, position(state, rod.at(1.0)))
            });
            assert!(states[0].0 > 1.0 && (states[7].1 - so3::exp(&turn) * states[0].1).norm() < 1e-8);
            verify(
                &format!("ten turns, {name}: change of the energy"),
                largest(states.iter().map(|state| state.0 / states[0].0 - 1.0)),
                0.0,
                1e-9,
            );
        }
    }
}

#[test]
fn two_load_paths_end_in_one_state() {
    for (name, formulation, _) in interpolations() {
        let [first, second] = [[0.0, 0.5], [0.5, 0.0]].map(|starts| {
            let (mut model, rod, _) = clamped(strip().formulation(formulation.clone()));
            let ramp = |start: f64| History::table([(start, 0.0), (start + 0.5, 1.0)]);
            model.load("force", rod.at(1.0), Force::space([0.0, 1.0, 2.0])).history(ramp(starts[0]));
            model.load("moment", rod.at(1.0), Moment::space([10.0, 0.0, 15.0])).history(ramp(starts[1]));
            track(&model, &Statics::new().steps(2), |state| position(state, rod.at(1.0)))
        });
        assert!((first[1] - second[1]).norm() > 1.0);
        verify(&format!("two paths, {name}: distance"), (first[2] - second[2]).norm(), 0.0, 1e-9);
    }
}

#[test]
fn an_inextensible_kirchhoff_rod_is_the_elastica() {
    // The force for a tip slope of one radian, and the tip, from elliptic integrals by Simpson's rule.
    let modulus = (1.0 + 1f64.sin()) / 2.0;
    let start = (0.5 / modulus).sqrt().asin();
    let integral = |power: f64| {
        let h = (PI / 2.0 - start) / 2000.0;
        let weight = |i: i32| if i % 2000 == 0 { 1.0 } else { f64::from(2 + 2 * (i % 2)) };
        (0..=2000)
            .map(|i| weight(i) * (1.0 - modulus * (start + h * f64::from(i)).sin().powi(2)).powf(power))
            .sum::<f64>()
            * h
            / 3.0
    };
    let root = integral(-0.5);
    let tip = [(2.0 * 1f64.sin()).sqrt() / root, 1.0 - 2.0 * integral(0.5) / root, 0.0];
    // So soft in stretch and shear that a penalty would show.
    let soft = Rod::new(line(1.0), Section::diagonal([1.0; 6])).rigid(&[Strain::Stretch, Strain::Shear]);
    let full = soft.clone().quadrature(Quadrature::Full).degree(3).elements(20);
    for (name, rod) in fine(soft).chain([("r12, full quadrature", full)]) {
        let (mut model, rod, _) = clamped(rod);
        model.load("push", rod.at(1.0), Force::space([0.0, root * root, 0.0]));
        let state = equilibrium(&model);
        verify_vector(&format!("elastica, {name}, tip"), position(&state, rod.at(1.0)), tip, 2e-5);
        let station = state.station(rod, 0.4).unwrap();
        assert!(station.linear_strain.norm() < 1e-9);
        assert!(
            (state.pose(rod.at(0.4)).unwrap().rotation * station.contact_force - Vector3::y() * root * root)
                .norm()
                < 1e-3
        );
    }
}

#[test]
fn a_neo_hookean_rod_stretches_and_squeezes_as_its_law_says() {
    for stretch in [0.4, 3.0] {
        let (mut model, rod, _) =
            clamped(Rod::new(line(2.0), Section::diagonal([6.0, 1e3, 1e3, 1e3, 1e3, 1e3])).law(NeoHookean));
        model.load("pull", rod.at(1.0), Force::space([2.0 * (stretch - f64::powi(stretch, -2)), 0.0, 0.0]));
        let state = equilibrium(&model);
        verify("neo-Hookean bar, length", position(&state, rod.at(1.0)).x, 2.0 * stretch, 1e-9);
        verify(
            "neo-Hookean bar, energy",
            state.energies().strain,
            4.0 * (stretch * stretch / 2.0 + 1.0 / stretch - 1.5),
            1e-8,
        );
    }
}

#[test]
fn one_model_holds_an_r12_rod_beside_an_se3_rod() {
    let (mut model, first, _) = clamped(strip().degree(5));
    let second = Rod::new(
        Curve::straight([10.0, 0.0, 0.0], [20.0, 0.0, 0.0]),
        Section::diagonal([1e4, 1e4, 1e4, 1e2, 1e2, 1e2]),
    );
    let second = model.rod("second", second.formulation(formulation("se3")).orientation(RotationVector));
    model.joint("weld", first.at(1.0), second.at(0.0), Joint::rigid());
    model.load("curl", second.at(1.0), Moment::space([0.0, 0.0, 10.0 * PI]));
    assert!(position(&equilibrium(&model), second.at(1.0)).norm() < 1e-8);
}
