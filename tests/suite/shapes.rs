//! Curves, their frames, the fit, and initial states.

use crate::common::*;

/// The angle about the tangent from `other`'s frame to `curve`'s.
fn roll(curve: &Curve, other: &Curve, xi: f64) -> f64 {
    let relative = curve.at(xi).rotation.tr_mul(&other.at(xi).rotation);
    relative.m23.atan2(relative.m22)
}

#[test]
fn minimal_frames_fall_behind_a_helix_by_its_torsion() {
    let helix = Curve::helix(1.0, 2.0, 1.0);
    let function = Curve::from_centerline(|xi: Dual64| [(xi * TAU).sin(), -(xi * TAU).cos(), xi * 2.0]);
    let points: Vec<_> = (0..=100).map(|i| helix.at(f64::from(i) / 100.0).position).collect();
    for (curve, tolerance) in [(function, 1e-10), (Curve::through_points(&points), 1e-5)] {
        // Torsion times length: 2π·sin of the helix angle.
        verify(
            "frames on a helix",
            roll(&curve, &helix, 0.777) - roll(&curve, &helix, 0.0),
            -0.777 * TAU * 2.0 / f64::hypot(TAU, 2.0),
            tolerance,
        );
        assert!((curve.at(0.777).position - helix.at(0.777).position).norm() < tolerance);
    }
}

#[test]
fn frames_do_not_flip_on_straight_pieces_or_at_inflections() {
    let points = [[0.0, 0.0], [1.0, 0.0], [2.0, 0.0], [3.0, 0.0], [4.0, 1.0], [5.0, -1.0], [6.0, 0.0]]
        .map(|[x, y]| Vector3::new(x, y, 0.0));
    for curve in [
        Curve::through_points(&points),
        Curve::through_points(&points[..3]),
        Curve::through_points(&points[..2]),
    ] {
        assert!(largest((0..=100).map(|i| curve.at(f64::from(i) / 100.0).rotation.m33 - 1.0)) < 1e-12);
    }
}

#[test]
fn a_closed_table_closes_its_frames_too() {
    let knot = |i: i32| {
        let angle = f64::from(i) * TAU / 40.0;
        Vector3::new(
            angle.sin() + 2.0 * (2.0 * angle).sin(),
            angle.cos() - 2.0 * (2.0 * angle).cos(),
            -(3.0 * angle).sin(),
        )
    };
    let curve = Curve::through_points(&(0..=40).map(knot).collect::<Vec<_>>());
    assert!(curve.at(1.0).relative_to(&curve.at(0.0)).log().norm() < 1e-10);
}

#[test]
fn a_table_with_a_pose_for_each_node_gives_the_nodes() {
    let arc = Curve::arc(2.0, 2.0).twisted(3.0);
    let poses = [0.0, 0.1, 0.3, 0.6, 1.0].map(|xi| arc.at(xi));
    let (model, rod, _) = clamped(Rod::new(Curve::through_poses(&poses), Section::diagonal([1.0; 6])));
    let state = model.build().unwrap().initial_state();
    assert!(
        largest(
            (0..5).map(|i| state.pose(rod.at(i as f64 / 4.0)).unwrap().relative_to(&poses[i]).log().norm())
        ) < 1e-13
    );
}

#[test]
fn a_curve_is_placed_rolled_and_twisted() {
    let placed = Curve::arc(1.0, PI / 2.0)
        .placed(Pose::new([5.0, 0.0, 0.0].into(), so3::exp(&(Vector3::x() * PI / 2.0))));
    approx::assert_abs_diff_eq!(placed.at(1.0).position, Vector3::new(6.0, 0.0, 1.0), epsilon = 1e-14);
    let rolled = line(1.0).up([0.3, 1.0, 0.0]).twisted(PI / 2.0);
    approx::assert_abs_diff_eq!(rolled.at(0.0).rotation * Vector3::z(), Vector3::y(), epsilon = 1e-14);
    approx::assert_abs_diff_eq!(rolled.at(1.0).rotation * Vector3::z(), Vector3::z(), epsilon = 1e-14);
}

#[test]
fn the_fit_lies_nearer_to_the_curve_than_the_nodal_reference() {
    let curve = Curve::from_centerline(|xi: Dual64| [xi * 3.0, (xi * 5.0).sin(), xi * xi]);
    for (name, formulation, times) in interpolations() {
        let [nodal, fit] = [Reference::Nodal, Reference::Fit].map(|reference| {
            let (model, rod, _) = clamped(
                Rod::new(curve.clone(), Section::diagonal([1.0; 6]))
                    .formulation(formulation.clone())
                    .elements(10 * times)
                    .reference(reference),
            );
            let state = model.build().unwrap().initial_state();
            (0..=997)
                .map(|i| f64::from(i) / 997.0)
                .map(|xi| state.pose(rod.at(xi)).unwrap().relative_to(&curve.at(xi)).log().norm_squared())
                .sum::<f64>()
        });
        assert!(fit < 0.9 * nodal, "{name}: {fit} against {nodal}");
    }
}

#[test]
fn a_bent_rod_springs_back_to_its_reference_unless_it_is_closed() {
    let bent = Rod::new(line(TAU), Section::diagonal([1e4, 1e4, 1e4, 1.0, 5.0, 2.0]))
        .initial(Curve::arc(1.0, TAU))
        .degree(4);
    let (model, rod, _) = clamped(bent.clone());
    verify_vector("released ring, tip", position(&equilibrium(&model), rod.at(1.0)), [TAU, 0.0, 0.0], 1e-8);
    // ½·EI·κ²·L
    let closed = solve(&clamped(bent.closed()).0);
    verify_share("closed ring, energy", closed.state.energies().strain, TAU, 1e-7);
    assert!(
        closed.record.warnings.is_empty() && closed.state.system().unknowns() < 2000,
        "{:?}",
        closed.record
    );
}
