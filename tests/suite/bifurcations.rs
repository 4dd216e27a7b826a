//! Critical points, their branches, flutter and collapse.

use cosserat::Failure;
use cosserat::analysis::{Branch, CriticalKind, Solution, WarningKind};
use cosserat::element::Elastoplastic;

use crate::common::*;

const EULER: f64 = PI * PI / 4.0;

fn column(rod: Rod, force: impl Into<Vector3<f64>>) -> (System, Point) {
    let (mut model, rod, _) = clamped(rod);
    model.load("press", rod.at(1.0), Force::space(force));
    (model.build().unwrap(), rod.at(1.0))
}

#[test]
fn a_round_column_has_its_double_points_located_with_their_modes() {
    let (system, _) = column(slender(), [-30.0 * EULER, 0.0, 0.0]);
    let statics = Statics::new().branch(Branch::Primary).mesh_accuracy(1e-6);
    let arc = ArcLength::new().branch(Branch::Primary).mesh_accuracy(1e-6);
    for analysis in [&statics as &dyn Analysis, &statics.clone().steps(1), &statics.clone().steps(200), &arc]
    {
        let record = analysis.solve(&system).unwrap().record;
        assert_eq!(warning_kinds(&record), [WarningKind::CriticalPoint], "{:?}", record.warnings);
        assert_eq!(record.bifurcations.len(), 3, "{:?}", record.bifurcations);
        for (point, odd) in record.critical_points.iter().zip([1.0, 3.0, 5.0]) {
            assert_eq!(point.kind, CriticalKind::Bifurcation);
            verify_share("column, bifurcation", 30.0 * point.load_factor, odd * odd, 1e-6);
        }
        let mode = &record.critical_points[0].mode[0];
        let sway = |node: usize| Vector3::from(mode.displacement[node]).norm();
        for (node, xi) in mode.xi.iter().enumerate() {
            assert!((sway(node) / sway(mode.xi.len() - 1) - 1.0 + (xi * PI / 2.0).cos()).abs() < 1e-5);
        }
    }
}

#[test]
fn a_perfect_column_in_any_direction_follows_its_elastica_by_default() {
    // With a tip slope of 90°: K(1/√2)² = 3.43759, and a deflection of 0.76276.
    let mut random = random(7);
    for _ in 0..4 {
        let axis = Vector3::new(random(), random(), random()).normalize();
        let rod =
            Rod::new(Curve::straight([0.0; 3], axis), Section::diagonal([1e7, 1e7, 1e7, 0.8, 1.0, 1.0]));
        let (system, tip) = column(rod, axis * -3.43759);
        for analysis in [&Statics::new() as &dyn Analysis, &ArcLength::new()] {
            let Solution { state, record, .. } = analysis.solve(&system).unwrap();
            assert_eq!(warning_kinds(&record), [WarningKind::Branched]);
            verify_share("skew column, bifurcation", 3.43759 * record.bifurcations[0], EULER, 1e-6);
            verify("skew column, deflection", position(&state, tip).cross(&axis).norm(), 0.76276, 2e-5);
        }
    }
}

#[test]
fn a_skew_steel_column_buckles_once_along_an_arc() {
    let axis = Vector3::new(1.0, 2.0, 2.0) / 3.0;
    let section = Section::circle(0.01, Material::from_young(2e11, 0.3));
    let critical = EULER * 2e11 * PI * 1e-8 / 64.0;
    for times in [2.0, 4.0] {
        let (mut model, rod, _) = clamped(Rod::new(Curve::straight([0.0; 3], axis), section.clone()));
        model.load("press", rod.at(1.0), Force::space(axis * -times * critical));
        let record = ArcLength::new().solve(&model.build().unwrap()).unwrap().record;
        assert_eq!(warning_kinds(&record), [WarningKind::Branched]);
        let [point] = &record.critical_points[..] else { panic!("{:?}", record.bifurcations) };
        // Shear and compression move it by 2.5e-5.
        verify_share("steel column, bifurcation", times * point.load_factor, 1.0, 5e-5);
    }
}

#[test]
fn the_diagram_of_a_flat_column_is_a_pitchfork() {
    let rod = Rod::new(line(1.0), Section::diagonal([1e7, 1e7, 1e7, 10.0, 1.0, 10.0]));
    let (system, tip) = column(rod, [-3.43759, 0.0, 0.0]);
    let branches = ArcLength::new().diagram(&system).unwrap();
    let [primary, first, second] = &branches[..] else { panic!("{} branches", branches.len()) };
    for (state, is_stable) in &primary.states {
        let excess = state.time() * 3.43759 / EULER - 1.0;
        assert!(excess.abs() < 1e-4 || *is_stable == (excess < 0.0), "{excess}");
    }
    let ends = [first, second].map(|branch| position(&branch.states.last().unwrap().0, tip).z);
    verify("pitchfork, both sides", ends[0] * ends[1], -0.76276 * 0.76276, 2e-5);
    assert!(
        [first, second]
            .iter()
            .all(|branch| branch.failure.is_none() && branch.states.iter().all(|state| state.1))
    );
}

#[test]
fn a_ring_in_any_plane_buckles_at_michells_twist_beside_its_neutral_swing() {
    for (turn, twisting) in [(Vector3::zeros(), 1.0), (Vector3::new(0.4, -0.7, 1.1), 0.8)] {
        let place = Pose::new(Vector3::zeros(), so3::exp(&turn));
        let section = Section::diagonal([1e6, 1e6, 1e6, twisting, 1.0, 1.0]);
        let ring = Rod::new(line(TAU).placed(place), section).initial(Curve::arc(1.0, TAU).placed(place));
        let (mut model, rod, _) = clamped(ring);
        model.joint(
            "chuck",
            Point::Ground,
            rod.at(1.0),
            Joint::rigid().turn(place.rotation.column(0) * 2.5 * TAU),
        );
        let record = Statics::new().branch(Branch::Primary).solve(&model.build().unwrap()).unwrap().record;
        assert_eq!(warning_kinds(&record), [WarningKind::CriticalPoint]);
        verify_share("Michell's ring, turns", 2.5 * record.bifurcations[0], 3f64.sqrt() / twisting, 1e-5);
    }
}

/// Two bars of unit stiffness and half span, which rise by 0.02 and are pressed with `times` their limit load.
fn two_bars(times: f64) -> System {
    let (mut model, length) = (Model::new(), 1f64.hypot(0.02));
    // The load 2·k·(l₀/l − 1)·y is greatest where l³ = l₀.
    let shortest = length.cbrt();
    let limit = 2.0 * (length / shortest - 1.0) * (shortest * shortest - 1.0).sqrt() / length;
    let [left, right] = [-1.0, 1.0].map(|x: f64| {
        let bar = Rod::new(
            Curve::straight([x, 0.0, 0.0], [0.0, 0.0, 0.02]),
            Section::diagonal([1.0, 1.0, 1.0, 0.01, 1e-4, 0.01]),
        );
        let rod = model.rod(&x.to_string(), bar);
        model.joint(&x.to_string(), Point::Ground, rod.at(0.0), Joint::revolute(Vector3::y()));
        rod.at(1.0)
    });
    model.joint("crown", left, right, Joint::spherical());
    model.load("press", left, Force::space([0.0, 0.0, -times * limit]));
    model.build().unwrap()
}

#[test]
fn every_static_analysis_locates_the_limit_point_of_two_bars() {
    let system = two_bars(1.7);
    let spectrum = Buckling::new(1).solve(&system).unwrap();
    assert!(spectrum.modes[0].load_factor > 2.0 / 1.7);
    assert_mentions(&spectrum.record.warnings[0].message, &["limit point", "0.588"]);
    for record in [
        Statics::new().solve(&system).unwrap().record,
        ArcLength::new().solve(&system).unwrap().record,
        spectrum.record,
    ] {
        verify_share("two bars, limit point", record.limit_points[0], 1.0 / 1.7, 1e-6);
        assert!(record.bifurcations.is_empty());
        let mode = &record.critical_points[0].mode[0];
        let crown = mode.displacement.last().unwrap();
        assert!(crown[2].abs() > 0.9 && crown[0].abs() < 1e-3, "{crown:?}");
    }
}

#[test]
fn a_static_run_tells_where_becks_column_flutters_with_a_mass_or_without() {
    for rod in [slender(), Rod::new(line(1.0), Section::diagonal([1e8, 1e8, 1e8, 1.0, 1.0, 3.0]))] {
        let warnings = |force: f64| {
            let (mut model, rod, _) = clamped(rod.clone());
            model.load("jet", rod.at(1.0), Force::section([-force, 0.0, 0.0]));
            solve(&model).record.warnings
        };
        assert_eq!(warnings(19.9), []);
        assert!(warnings(400.0).iter().map(|warning| warning.kind).eq([WarningKind::Flutter]));
        let [warning] = &warnings(30.0)[..] else { panic!("{:?}", warnings(30.0)) };
        assert_eq!(warning.kind, WarningKind::Flutter);
        verify_share("Beck's column, onset", 30.0 * warning.time.unwrap(), 20.05, 0.011);
    }
}

#[test]
fn a_perfectly_plastic_structure_collapses_at_its_limit_load() {
    const NONE: f64 = f64::INFINITY;
    let tie = ([5.0, NONE, NONE, NONE, NONE, NONE], [5.0, 0.0, 0.0], 1e-4);
    let cantilever = ([NONE, NONE, NONE, NONE, 2.0, NONE], [0.0, 0.0, 2.0], 3e-3);
    for (limits, force, tolerance) in [tie, cantilever] {
        let rod = Rod::new(line(1.0), Section::diagonal([1e6, 1e6, 1e6, 1e3, 1e3, 1e3]))
            .inelastic_law(Elastoplastic::new(limits));
        let solve = |times: f64| Statics::new().solve(&column(rod.clone(), Vector3::from(force) * times).0);
        assert!(solve(0.99).is_ok());
        for times in [1.0 + 2.0 * tolerance, 1.5] {
            let error = solve(times).unwrap_err();
            let Error::Unsolved { time, cause: Failure::Collapse { .. }, .. } = error else {
                panic!("{error}")
            };
            verify("plastic limit load", time * times, 1.0, tolerance);
        }
    }
}
