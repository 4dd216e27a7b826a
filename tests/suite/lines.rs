//! Cables and ropes, against the elastic catenary.

use crate::common::*;

/// An elastic chain.
struct Chain {
    length: f64,
    stretch: f64,
    mass: f64,
}

impl Chain {
    fn rod(&self, to: Vector3<f64>, bending: f64) -> Rod {
        let section =
            Section::diagonal([self.stretch, self.stretch, self.stretch, bending, bending, bending]);
        Rod::new(Curve::straight([0.0; 3], to.normalize() * self.length), section.mass(self.mass, [0.0; 3]))
    }

    /// The point at the share `xi` of the catenary that starts with this force.
    fn point(&self, force: Vector3<f64>, xi: f64) -> Vector3<f64> {
        let (weight, level, s) = (9.81 * self.mass, force.xy().norm(), xi * self.length);
        let (first, last) = (force.z, force.z + weight * s);
        let across = force.xy() / weight * ((last / level).asinh() - (first / level).asinh());
        across.push((level.hypot(last) - level.hypot(first)) / weight)
            + (force + Vector3::z() * 0.5 * weight * s) * s / self.stretch
    }

    /// The middle of the one that ends at `end`, by Newton's method.
    fn middle(&self, end: Vector3<f64>) -> Vector3<f64> {
        let mut force = end.xy().push(-self.length) * 9.81 * self.mass / 2.0;
        for _ in 0..400 {
            let miss = |force: Vector3<f64>| self.point(force, 1.0) - end;
            let h = 1e-6 * force.norm();
            let slopes = Matrix3::from_columns(
                &[0, 1, 2].map(|i| (miss(force + Vector3::ith(i, h)) - miss(force)) / h),
            );
            let step = slopes.lu().solve(&miss(force)).unwrap();
            force -= step.cap_magnitude(0.3 * force.xy().norm());
        }
        assert!((self.point(force, 1.0) - end).norm() < 1e-9);
        self.point(force, 0.5)
    }
}

#[test]
fn a_tether_follows_its_buoy_however_limp() {
    let chain = Chain { length: 47.34, stretch: 5.4e7, mass: 0.0945 };
    for (bending, start, pull) in
        [(1e-2, Vector3::z(), [2000.0, 0.0, 5000.0]), (1e-9, Vector3::x(), [20.0, 30.0, 10.0])]
    {
        let (mut model, rod) = hung(chain.rod(start, bending), &[Joint::spherical()]);
        model.load("buoy", rod.at(1.0), Force::space(pull));
        let (solution, force) =
            (solve(&model), Vector3::from(pull) + Vector3::from(GRAVITY) * chain.mass * chain.length);
        assert_eq!(solution.record.warnings, []);
        verify_vector(
            &format!("tether, EI = {bending:e}"),
            position(&solution.state, rod.at(1.0)),
            chain.point(force, 1.0),
            1e-4,
        );
    }
}

#[test]
fn a_straight_line_hangs_as_a_catenary_wherever_its_end_is_moved() {
    let chain = Chain { length: 50.0, stretch: 5e7, mass: 0.1 };
    let cases = [
        ([0.0; 3], 1e-3, true),
        ([-10.0, 0.0, 0.0], 1e-10, true),
        ([-25.0, 10.0, 8.0], 1e-3, true),
        ([-25.0, 10.0, 8.0], 1e-6, false),
        ([-45.0, 3.0, 30.0], 1e-9, true),
    ];
    for (shift, bending, is_pinned) in cases {
        let joint = if is_pinned { Joint::spherical() } else { Joint::rigid() };
        let (model, rod) = hung(chain.rod(Vector3::x(), bending), &[joint.clone(), joint.shift(shift)]);
        let (solution, end) = (solve(&model), Vector3::x() * 50.0 + Vector3::from(shift));
        assert_eq!(solution.record.warnings, []);
        verify_vector(
            &format!("line moved by {shift:?}"),
            position(&solution.state, rod.at(0.5)),
            chain.middle(end),
            2e-3,
        );
    }
}

#[test]
fn a_soft_cable_moved_sideways_hangs_as_it_does_in_one_plane() {
    let cable = Rod::new(line(1.0), Section::circle(0.01, Material::from_young(4e6, 0.3).density(1000.0)));
    let [sideways, plane] = [[-0.5, 0.2, 0.0], [0.5f64.hypot(0.2) - 1.0, 0.0, 0.0]].map(|shift| {
        let (model, rod) = hung(cable.clone(), &[Joint::spherical(), Joint::spherical().shift(shift)]);
        position(&solve(&model).state, rod.at(0.5))
    });
    verify_vector("cable moved sideways", sideways, [0.25, 0.1, plane.z], 1e-5);
    verify("cable moved sideways, sag", sideways.z, -0.376, 5e-4);
}

#[test]
fn a_given_length_hangs_between_two_points() {
    let (chain, end) = (Chain { length: 12.0, stretch: 1e6, mass: 0.5 }, Vector3::new(6.0, 5.0, 2.0));
    for (bending, rigid) in [(1e-4, &[][..]), (1e-9, &[]), (1e-4, &[Strain::Stretch])] {
        let rod = chain
            .rod(end, bending)
            .initial(Curve::catenary([0.0; 3], end, chain.length, GRAVITY))
            .rigid(rigid);
        let (model, rod) = hung(rod, &[Joint::spherical(), Joint::spherical()]);
        let (solution, stretch) =
            (solve(&model), if rigid.is_empty() { chain.stretch } else { f64::INFINITY });
        assert_eq!(solution.record.warnings, []);
        verify_vector(
            "strung line",
            position(&solution.state, rod.at(0.5)),
            Chain { stretch, ..chain }.middle(end),
            1e-4,
        );
    }
    let short = Rod::new(line(0.999), steel(0.001)).initial(Curve::catenary(
        [0.0; 3],
        [1.0, 0.0, 0.0],
        0.999,
        GRAVITY,
    ));
    let (model, rod) = hung(short.weightless(), &[Joint::spherical(), Joint::spherical()]);
    verify_share(
        "strung wire, strain",
        solve(&model).state.station(rod, 0.4).unwrap().linear_strain.x,
        1.0 / 999.0,
        1e-9,
    );
}

#[test]
fn a_clamped_rope_keeps_its_length() {
    let chain = Chain { length: 10.0, stretch: 2.2e6, mass: 0.144 };
    let (model, rod) = hung(chain.rod(Vector3::x(), 1e-3), &[Joint::rigid()]);
    let (solution, weight) = (solve(&model), 9.81 * 1.44);
    // The elastica that turns by 90° under a tension T reaches out √2 and loses 2 − √2 times √(EI/T).
    let layer = f64::sqrt(1e-3 / weight);
    let expected =
        [2f64.sqrt() * layer, 0.0, (2.0 - 2f64.sqrt()) * layer - 10.0 - 5.0 * weight / chain.stretch];
    verify_vector("clamped rope, tip", position(&solution.state, rod.at(1.0)), expected, 3e-5);
    assert_eq!(solution.record.warnings, []);
}

#[test]
fn a_strung_rope_hangs_from_the_start_however_steep() {
    let (chain, end) = (Chain { length: 10.5, stretch: 1e6, mass: 0.1 }, Vector3::new(0.5, 0.0, 10.0));
    let strung = chain.rod(end, 1e-6).initial(Curve::catenary([0.0; 3], end, chain.length, GRAVITY));
    let (model, rod) = hung(strung, &[Joint::spherical(), Joint::spherical()]);
    assert_eq!(solve(&model).record.warnings, []);
    for middle in track(&model, &Statics::new().steps(2), |state| position(state, rod.at(0.5))) {
        verify_vector("steep rope", middle, chain.middle(end), 1e-3);
    }
}
