//! Bases that overlap, SE(3) at any degree, and an element whose inertia follows its pose.

use cosserat::element::Se3Consistent;
use cosserat::interpolation::{BSpline, Se3Lagrange};
use cosserat::study::{Candidate, Comparison};

use crate::common::*;

fn thick() -> Rod {
    Rod::new(line(1.0), Section::diagonal([1e3, 1e3, 1e3, 1.0, 1.0, 1.0]).mass(1.0, [2e-3, 1e-3, 1e-3]))
}

#[test]
fn splines_and_twists_converge_with_order_p_plus_one() {
    let section = Section::diagonal([40.0, 15.0, 20.0, 1.0, 1.5, 2.0]);
    let (mut model, rod, _) = clamped(Rod::new(Curve::helix(0.5, 1.0, 0.5), section).elements(12));
    model.load("lift", rod.at(1.0), Force::space([0.5, -0.3, 1.0]));
    for name in ["b-spline", "se3-lagrange"] {
        let candidates =
            (1..=4).map(|degree| Candidate::new(name).formulation(formulation(name)).degree(degree));
        let comparison = Comparison::statics(&model, Statics::new()).refinements([1.0, 2.0]);
        for rows in candidates.fold(comparison, Comparison::candidate).run().unwrap().rows.chunks(2) {
            assert_eq!([rows[0].unknowns, rows[1].unknowns], [6 * 25, 6 * 49]);
            let order = rows[1].outcome.as_ref().unwrap().order.unwrap();
            verify(
                &format!("order of {}", rows[1].label()),
                order.min(rows[1].degree as f64 + 1.0),
                rows[1].degree as f64 + 1.0,
                0.25,
            );
        }
    }
}

#[test]
fn a_spline_of_any_degree_meets_its_curve_and_the_45_degree_bend() {
    for degree in 2..=8 {
        for reference in [Reference::Nodal, Reference::Fit] {
            let (model, tip) = bend45(|rod| {
                rod.interpolation(BSpline).degree(degree).elements(64 / degree).reference(reference)
            });
            let (start, end) = (model.build().unwrap().initial_state(), equilibrium(&model));
            verify_vector(
                "a spline's end",
                position(&start, tip),
                Curve::arc(100.0, PI / 4.0).at(1.0).position,
                1e-4,
            );
            verify_vector("45° bend by splines", position(&end, tip), [47.1504, 15.6848, 53.4749], 2e-3);
        }
    }
}

#[test]
fn twists_are_exact_for_a_helix_even_past_half_a_turn_from_the_middle_node() {
    let (mut model, rod, _) = clamped(slender().interpolation(Se3Lagrange).degree(6).elements(1));
    model.load("curl", rod.at(1.0), Moment::space([0.0, 0.0, 3.0 * PI]));
    verify_vector(
        "one element, one and a half turns",
        position(&equilibrium(&model), rod.at(1.0)),
        [0.0, 2.0 / (3.0 * PI), 0.0],
        1e-9,
    );
}

#[test]
fn a_spline_is_cut_at_a_load_so_that_its_forces_may_jump() {
    for rod in [thick(), thick().elements(10).degree(3)] {
        let (mut model, rod, _) = clamped(rod.interpolation(BSpline));
        model.load("push", rod.at(0.3), Force::space([0.0, 0.0, 1e-4]));
        let end = solve(&model);
        let exact = 1e-4 * (0.3 * 0.3 * (3.0 - 0.3) / 6.0 + 0.3 / 1e3);
        verify_share("spline under a point load", position(&end.state, rod.at(1.0)).z, exact, 1e-7);
        let shears = end.state.stations(rod, &[0.29, 0.31]).unwrap();
        verify("shear beside it", shears[0].contact_force.z + 2.0 * shears[1].contact_force.z, 1e-4, 1e-10);
        assert_eq!(end.record.warnings, []);
    }
}

#[test]
fn a_spline_that_locks_is_refined_or_warned_of() {
    let pushed = |rod: Rod| {
        let (mut model, rod, _) = clamped(rod.interpolation(BSpline));
        model.load("push", rod.at(1.0), Force::space([0.0, 0.0, 2.0]));
        let end = solve(&model);
        (position(&end.state, rod.at(1.0)).z, end.record.warnings.len())
    };
    let (tip, warnings) = pushed(slender());
    verify_share("elastica by splines", tip, 0.493_457, 1e-3);
    assert_eq!((warnings, pushed(slender().elements(6)).1), (0, 1));
    assert_mentions(
        &refusal(clamped(slender().interpolation(BSpline).rigid(&[Strain::Shear])).0.build()),
        &["rigid", "overlap"],
    );
}

#[test]
fn runs_of_a_long_spline_share_their_nodes() {
    let (mut model, rod, _) = clamped(slender().interpolation(BSpline).degree(4).elements(514));
    let frequency = Modes::new(1).solve(&model.build().unwrap()).unwrap().modes[0].frequency;
    verify_share("frequency of a long spline", frequency, 3.516_015 / TAU, 1e-5);
    model.line_load("weight", rod, Force::space([0.0, 0.0, 1e-3]));
    verify_share("its sag", position(&equilibrium(&model), rod.at(1.0)).z, 1e-3 / 8.0, 1e-5);
}

#[test]
fn a_spline_starts_with_the_velocities_that_are_given_and_conserves_energy() {
    let wave = |xi: f64| Vector3::y() * (1.0 - (3.0 * xi).cos());
    let rod = thick().interpolation(BSpline).degree(3).elements(12).method(Method::Galerkin);
    let (model, rod, _) = clamped(rod.velocity(move |xi, _| [wave(xi), Vector3::zeros()]));
    let start = model.build().unwrap().initial_state();
    verify_vector("a spline's velocity", start.motion(rod.at(0.37)).unwrap().velocity, wave(0.37), 2e-5);
    let (energies, _) = follow(&model, &Dynamics::new(0.02, 0.6).integrator(Conserving::default()), |own| {
        own.energies().total()
    });
    verify("energy of a spline", largest(energies.iter().map(|own| own / energies[0] - 1.0)), 0.0, 1e-8);
}

#[test]
fn a_consistent_mass_is_that_of_the_arc_and_not_of_its_chords() {
    let ring = |rod: Rod| {
        let spin =
            |_, position: &Vector3<f64>| [Vector3::z().cross(&(position - Vector3::y())), Vector3::z()];
        let mut model = Model::new();
        model.rod("ring", rod.elements(4).closed().velocity(spin));
        model
    };
    let hoop = Rod::new(Curve::arc(1.0, TAU), Section::diagonal([1e6; 6]).mass(1.0, [0.2, 0.1, 0.1]));
    let start = ring(hoop.clone().element(Se3Consistent)).build().unwrap().initial_state();
    verify("energy of a hoop of four elements", start.energies().kinetic, 0.5 * TAU * 1.1, 1e-12);
    verify_vector("its spin", start.momenta().angular, [0.0, 0.0, TAU * 1.1], 1e-12);
    assert!(ring(hoop.clone().interpolation(Se3)).build().unwrap().initial_state().energies().kinetic < 2.5);

    for (name, dynamics) in
        each_integrator(0.01, 1.0).into_iter().filter(|own| own.0.ends_with("alpha") || own.0 == "conserving")
    {
        let end = dynamics.solve(&ring(hoop.clone().element(Se3Consistent)).build().unwrap()).unwrap().state;
        let rod = end.system().rods().next().unwrap().0;
        verify_vector(&name, position(&end, rod.at(0.0)), [1f64.sin(), 1.0 - 1f64.cos(), 0.0], 1e-4);
        if name.ends_with("alpha") {
            verify_share("hoop force", end.station(rod, 0.3).unwrap().contact_force.x, 1.0, 0.01);
        }
    }
}
