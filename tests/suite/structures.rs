//! Structures with published answers, sections, and loads.

use crate::common::*;

#[test]
fn the_composite_cantilever_bends_and_twists() {
    let mut stiffness =
        Matrix6::from_diagonal(&Vector6::new(1368.17, 88.56, 38.78, 16.96, 59.12, 141.47)) * 1e3;
    for (i, j, entry) in [(3, 4, 17.61e3), (3, 5, -351.0), (4, 5, -370.0)] {
        (stiffness[(i, j)], stiffness[(j, i)]) = (entry, entry);
    }
    let beam = Rod::new(line(10.0), Section::coupled(stiffness));
    for (name, rod, tolerance) in
        fine(beam.clone()).map(|(name, rod)| (name, rod, 2e-5)).chain([("degree 4", beam.degree(4), 1e-8)])
    {
        let (mut model, rod, _) = clamped(rod);
        model.load("lift", rod.at(1.0), Force::space([0.0, 0.0, 150.0]));
        let displacement = position(&equilibrium(&model), rod.at(1.0)) - Vector3::x() * 10.0;
        verify_vector(
            &format!("composite cantilever, {name}"),
            displacement,
            [-0.09027266, -0.06474885, 1.22973648],
            tolerance,
        );
    }
}

#[test]
fn lees_frame_snaps_back() {
    for (name, formulation, times) in interpolations() {
        let section = Section::diagonal([4.32e7, 4.32e7, 4.32e7, 1.44e10, 1.44e10, 1.44e7]);
        let leg = |from, to| {
            Rod::new(Curve::straight(from, to), section.clone())
                .rigid(&[Strain::Shear])
                .formulation(formulation.clone())
                .elements([20, 80][times - 1])
        };
        let mut model = Model::new();
        let (column, beam) = (
            model.rod("column", leg([0.0; 3], [0.0, 120.0, 0.0])),
            model.rod("beam", leg([0.0, 120.0, 0.0], [120.0, 120.0, 0.0])),
        );
        model.joint("foot", Point::Ground, column.at(0.0), Joint::revolute([0.0, 0.0, 1.0]));
        model.joint("corner", column.at(1.0), beam.at(0.0), Joint::rigid());
        model.joint("pin", Point::Ground, beam.at(1.0), Joint::revolute([0.0, 0.0, 1.0]));
        model.load("press", beam.at(0.2), Force::space([0.0, -25_000.0, 0.0]));
        let mut heights = Vec::new();
        let run = ArcLength::new().start(&model.build().unwrap()).unwrap();
        let solution =
            run.finish(|state| state.pose(beam.at(0.2)).map(|pose| heights.push(pose.position.y))).unwrap();
        let [upper, lower] = solution.record.limit_points[..] else { panic!("{:?}", solution.record) };
        verify_share(&format!("Lee's frame, {name}, upper limit"), 25_000.0 * upper, 18_558.0, 0.002);
        verify_share(&format!("Lee's frame, {name}, lower limit"), 25_000.0 * lower, -9_416.0, 0.002);
        assert!(heights.windows(2).any(|pair| pair[1] > pair[0]) && solution.state.time() == 1.0);
    }
}

#[test]
fn a_ring_folds_into_three_loops() {
    for (name, formulation, times) in interpolations() {
        let section =
            Section::rectangle(1.0 / 3.0, 1.0, Material::from_young(2.1e7, 0.3)).torsion_constant(9.753e-3);
        let (mut model, ring, _) = clamped(
            Rod::new(Curve::arc(20.0, TAU), section)
                .closed()
                .formulation(formulation)
                .elements([60, 240][times - 1]),
        );
        let handle = model.joint(
            "handle",
            Point::Ground,
            ring.at(0.5),
            Joint::prismatic([0.0, 1.0, 0.0]).turn([0.0, TAU, 0.0]),
        );
        let states = track(&model, &Statics::new().steps(4), State::clone);
        let moment = |quarter: usize| states[quarter].reaction(handle).unwrap().moment.y;
        verify_share(&format!("ring, {name}, moment at 90°"), moment(1), 11_552.0, 0.005);
        verify_share(&format!("ring, {name}, moment at 180°"), moment(2), 9_204.0, 0.005);
        verify(&format!("ring, {name}, moment at 360°"), moment(4), 0.0, 0.005 * 11_552.0);
        verify_share(
            &format!("ring, {name}, diameter"),
            position(&states[4], ring.at(0.5)).norm(),
            13.337,
            0.005,
        );
        assert!([1.0 / 3.0, 2.0 / 3.0].iter().all(|&xi| position(&states[4], ring.at(xi)).norm() < 0.07));
    }
}

#[test]
fn sections_have_their_handbook_constants() {
    let unit = Material::from_moduli(1.0, 1.0);
    // J / (a·b³) from Timoshenko and Goodier's table.
    for (ratio, factor) in [(1.0, 0.1406), (2.0, 0.229), (10.0, 0.312)] {
        verify(
            "rectangle, torsion constant",
            Section::rectangle(1.0, ratio, unit).stiffness().m44 / ratio,
            factor,
            5e-4,
        );
    }
    let rectangle = *Section::rectangle(2.0, 3.0, unit).shear_factors(0.5, 0.8).stiffness();
    approx::assert_relative_eq!(
        rectangle.diagonal().remove_row(3),
        [6.0, 3.0, 4.8, 4.5, 2.0].into(),
        epsilon = 1e-14
    );
    let tube = *Section::tube(4.0, 1.0, unit).shear_factors(1.0, 1.0).stiffness();
    approx::assert_relative_eq!(
        tube.diagonal(),
        Vector6::new(3.0, 3.0, 3.0, 7.5, 3.75, 3.75) * PI,
        epsilon = 1e-13
    );
}

#[test]
fn a_tapered_cone_on_a_graded_mesh_bends_as_the_integral_says() {
    let section = |xi: f64| Section::circle(0.01 * (1.0 - 0.5 * xi), Material::from_moduli(1e9, 1e15));
    for (name, rod) in fine(Rod::varying(line(1.0), section).spacing(|s| s * (1.5 - 0.5 * s))) {
        let (mut model, rod, _) = clamped(rod);
        model.load("push", rod.at(1.0), Force::space([0.0, 1e-4, 0.0]));
        // F·L³ / (3·EI₀), times the ratio of the end diameters
        verify_share(
            &format!("cone, {name}"),
            position(&equilibrium(&model), rod.at(1.0)).y,
            2e-4 / (3.0 * 1e9 * PI * 1e-8 / 64.0),
            1e-4,
        );
    }
}

#[test]
fn contact_forces_follow_statics_everywhere_and_jump_at_a_load() {
    let full = slender().quadrature(Quadrature::Full).degree(4).elements(4);
    for (name, rod) in fine(slender()).chain([("full", full)]) {
        let (mut model, rod, clamp) = clamped(rod);
        model.line_load("wind", rod, Force::space([0.0, 2e-5, 0.0]));
        model.load("point", rod.at(0.5), Force::space([0.0, 1e-5, 0.0]));
        let state = equilibrium(&model);
        let error = |i: i32| {
            let (xi, before) = (f64::from(i) / 98.0, f64::from(u8::from(i < 49)));
            let station = state.station(rod, xi).unwrap();
            let (shear, moment) = (2.0 * (1.0 - xi) + before, (1.0 - xi).powi(2) + before * (0.5 - xi));
            largest([
                station.contact_force.y * 1e5 - shear,
                station.contact_moment.z * 1e5 - moment,
                station.angular_strain.z * 1e5 - moment,
            ])
        };
        verify(&format!("contact forces, {name}: largest error"), largest((0..=98).map(error)), 0.0, 1e-4);
        let reaction = state.reaction(clamp).unwrap();
        assert!(
            (reaction.force * 1e5 + Vector3::y() * 3.0).norm() < 1e-6
                && (reaction.moment * 1e5 + Vector3::z() * 1.5).norm() < 1e-6
        );
    }
}

#[test]
fn a_line_moment_curls_a_clothoid_in_either_frame() {
    for moment in [Moment::space([0.0, 0.0, 4.0]), Moment::section([0.0, 0.0, 4.0])] {
        let (mut model, rod, _) = clamped(slender().degree(4));
        model.line_load("curl", rod, moment);
        verify(
            "line moment, tip angle",
            so3::log(&equilibrium(&model).pose(rod.at(1.0)).unwrap().rotation).z,
            2.0,
            1e-8,
        );
    }
}

#[test]
fn a_follower_pressure_stretches_a_ring_evenly() {
    let (mut model, ring, _) =
        clamped(Rod::new(Curve::arc(1.0, TAU), Section::diagonal([10.0; 6])).closed().degree(4));
    model.line_load("pressure", ring, Force::section([0.0, -5.0, 0.0]));
    // The hoop force is the pressure times the reference radius.
    verify("pressed ring, diameter", position(&equilibrium(&model), ring.at(0.5)).y, 3.0, 1e-7);
}

#[test]
fn results_do_not_depend_on_the_units() {
    let [metres, millimetres] = [1.0, 1e3].map(|metre: f64| {
        let wire = Section::circle(1e-3 * metre, Material::from_young(1e11 / (metre * metre), 0.2));
        let (mut model, rod, _) =
            clamped(Rod::new(Curve::helix(0.01 * metre, 0.005 * metre, 2.0), wire).reference(Reference::Fit));
        model.load("pull", rod.at(1.0), Force::space([0.0, 0.0, 30.0]));
        let solution = Statics::new().solve(&model.build().unwrap()).unwrap();
        (position(&solution.state, rod.at(1.0)) / metre, solution.record.steps)
    });
    assert!(
        (metres.0 - millimetres.0).norm() < 1e-10 && metres.1 == millimetres.1,
        "{metres:?} {millimetres:?}"
    );
}
