//! Motion: conservation, damping, charts and the integrators.

use crate::common::*;
use cosserat::analysis::WarningKind;

#[test]
fn the_right_angle_cantilever_swings_as_published() {
    for (name, formulation, times) in interpolations() {
        let section = Section::diagonal([1e6, 1e6, 1e6, 1e3, 1e3, 1e3]).mass(1.0, [20.0, 10.0, 10.0]);
        let leg = |from, to| {
            Rod::new(Curve::straight(from, to), section.clone())
                .formulation(formulation.clone())
                .elements(8 * times)
        };
        let (mut model, upper, _) = clamped(leg([0.0; 3], [10.0, 0.0, 0.0]));
        let lower = model.rod("lower", leg([10.0, 0.0, 0.0], [10.0, 10.0, 0.0]));
        model.joint("elbow", upper.at(1.0), lower.at(0.0), Joint::rigid());
        model.load("pulse", upper.at(1.0), Force::space([0.0, 0.0, 50.0])).history(History::table([
            (0.0, 0.0),
            (1.0, 1.0),
            (2.0, 0.0),
        ]));
        let mut heights = track(&model, &Dynamics::new(0.05, 20.0), |state| {
            (position(state, lower.at(1.0)).z, state.time())
        });
        heights.sort_by(|a, b| a.0.total_cmp(&b.0));
        for ((z, t), (expected, when)) in [(heights[400], (8.3, 7.7)), (heights[0], (-9.7, 16.0))] {
            verify_share(&format!("right angle, {name}, extreme"), z, expected, 0.05);
            verify_share(&format!("right angle, {name}, its time"), t, when, 0.05);
        }
    }
}

#[test]
fn in_free_flight_the_momentum_is_the_impulse_and_the_drift_falls() {
    for (name, formulation, times) in interpolations() {
        let [coarse, fine] = [1, 3].map(|level: usize| {
            let section = Section::diagonal([1e4, 1e4, 1e4, 500.0, 500.0, 500.0]).mass(1.0, [10.0; 3]);
            let mut model = Model::new();
            let rod = model.rod(
                "rod",
                Rod::new(Curve::straight([6.0, 0.0, 0.0], [0.0, 0.0, 8.0]), section)
                    .formulation(formulation.clone())
                    .elements(4 * times * level),
            );
            let pulse =
                History::function(|t| if t.re < 2.0 { (t * PI / 2.0).sin().powi(2) } else { t * 0.0 });
            model.load("throw", rod.at(0.0), Force::space([20.0, 0.0, 0.0])).history(pulse.clone());
            model.load("spin", rod.at(0.0), Moment::space([0.0, 200.0, 100.0])).history(pulse);
            let states = track(&model, &Dynamics::new(0.04 / level as f64, 10.0), |state| {
                (state.energies().total(), state.momenta())
            });
            let (free, last) = (&states[states.len() * 3 / 10..], states[states.len() - 1].1);
            verify_vector(&format!("free flight, {name}, momentum"), last.linear, [20.0, 0.0, 0.0], 1e-8);
            [
                largest(free.iter().map(|state| state.0 / free[0].0 - 1.0)),
                largest(
                    free.iter().map(|state| (state.1.angular - last.angular).norm() / last.angular.norm()),
                ),
            ]
        });
        verify(
            &format!("free flight, {name}, energy drift, mesh and step 3 times finer"),
            fine[0],
            0.0,
            coarse[0] / 4.0,
        );
        assert!(fine[1] < coarse[1] / 4.0, "{name}: {coarse:?} {fine:?}");
    }
}

#[test]
fn a_heavy_top_precesses_steadily_with_every_integrator_and_orientation() {
    let registry = Registry::new();
    for ((name, scheme), (chart, parametrization)) in
        registry.schemes().flat_map(|scheme| registry.parametrizations().map(move |chart| (scheme, chart)))
    {
        // With a level axis, Ω = m·g·l / (I·ω) exactly.
        let (spin, precession) = (40.0, 1.0 * 10.0 * 0.5 / (0.05 * 40.0));
        let top = Body::new(1.0, Matrix3::from_diagonal(&[0.05, 0.03, 0.03].into()))
            .at([0.5, 0.0, 0.0])
            .parametrization(parametrization.clone());
        let mut model = Model::new();
        let top = model.body("top", top.velocity([0.0, 0.5 * precession, 0.0], [spin, 0.0, precession]));
        let pivot = model.joint("pivot", Point::Ground, top, Joint::spherical().at([0.0; 3]));
        model.gravity([0.0, 0.0, -10.0]);
        let (step, tolerance) =
            if ["radau", "dormand-prince"].contains(&name) { (0.013, 1e-5) } else { (2e-4, 2e-4) };
        let errors =
            track(&model, &Dynamics::new(step, 2.0).scheme(scheme.clone()).accuracy(1e-7), |state| {
                let outward = so3::exp(&(Vector3::z() * precession * state.time())) * Vector3::x();
                let force = Vector3::z() * 10.0 - outward * 0.5 * precession * precession;
                [
                    (position(state, top) - outward * 0.5).norm(),
                    (state.reaction(pivot).unwrap().force - force).norm(),
                ]
            });
        verify(
            &format!("heavy top, {name}, {chart}: largest error"),
            largest(errors.iter().map(|error| error[0])),
            0.0,
            tolerance,
        );
        assert!(errors[0][1] < 1e-10, "the initial reaction is not consistent");
        // The midpoint rule damps nothing, so its reactions ring on after each change of chart.
        let limit = if name == "midpoint" { 1.0 } else { 0.05 };
        assert!(errors[errors.len() - 1][1] < limit, "{name}, {chart}: {:?}", errors[errors.len() - 1]);
    }
}

#[test]
fn a_change_of_chart_keeps_the_order() {
    for (chart, parametrization) in Registry::new().parametrizations() {
        let [coarse, fine] = [2000.0, 4000.0].map(|steps| {
            let (start, omega) = (so3::exp(&Vector3::new(0.0, 1.0, 0.5)), Vector3::new(1.0, 0.3, 0.0));
            let mut model = Model::new();
            let ball = model.body(
                "ball",
                Body::new(1.0, Matrix3::identity())
                    .rotation(start)
                    .velocity([0.0; 3], omega)
                    .parametrization(parametrization.clone()),
            );
            let end = Dynamics::new(60.0 / steps, 60.0).solve(&model.build().unwrap()).unwrap().state;
            (end.pose(ball).unwrap().rotation - so3::exp(&(omega * 60.0)) * start).norm()
        });
        verify(&format!("order over ten turns, {chart}"), (coarse / fine).log2(), 2.0, 0.1);
    }
}

/// A soft cantilever let go under gravity.
fn falling(change: impl Fn(Rod) -> Rod) -> (Model, Point) {
    let section = Section::diagonal([300.0, 300.0, 300.0, 1.0, 1.0, 1.0]).mass(1.0, [0.02, 0.01, 0.01]);
    let (mut model, rod, _) = clamped(change(Rod::new(Curve::arc(1.0, 1.0), section).elements(4)));
    model.gravity([0.0, 0.0, -6.0]);
    (model, rod.at(1.0))
}

#[test]
fn the_integrators_agree_on_a_rod_with_and_without_rigid_strains() {
    for rigid in [&[][..], &[Strain::Stretch, Strain::Shear]] {
        let (model, tip) = falling(|rod| rod.rigid(rigid));
        let tips = |dynamics: Dynamics| track(&model, &dynamics, |state| position(state, tip));
        let explicit = tips(Dynamics::new(0.01, 1.0).integrator(DormandPrince).accuracy(1e-9));
        let radau = tips(Dynamics::new(0.01, 1.0).integrator(RadauIIA));
        let alpha: Vec<_> = tips(Dynamics::new(5e-4, 1.0)).into_iter().step_by(20).collect();
        assert!(largest(explicit.iter().map(|tip| tip.z)) > 0.5 && radau.len() == 101 && alpha.len() == 101);
        for (name, other) in [("radau", radau), ("generalized-alpha", alpha)] {
            verify(
                &format!("{name} against explicit"),
                largest(other.iter().zip(&explicit).map(|(a, b)| (a - b).norm())),
                0.0,
                2e-5,
            );
        }
    }
}

#[test]
fn radau_steps_past_the_output_times() {
    let record = Dynamics::new(1e-3, 1.0)
        .integrator(RadauIIA)
        .accuracy(1e-4)
        .solve(&falling(|rod| rod).0.build().unwrap())
        .unwrap()
        .record;
    assert!(record.steps == 1000 && record.accepted < 200, "{record:?}");
}

#[test]
fn an_inextensible_rod_keeps_its_strains_and_its_energy_in_motion() {
    let (model, _) = falling(|rod| rod.rigid(&[Strain::Stretch, Strain::Shear]).degree(4).elements(8));
    let states = track(&model, &Dynamics::new(1e-3, 1.0), |state| {
        let rod = state.system().rods().next().unwrap().0;
        (state.station(rod, 0.3).unwrap().linear_strain.norm(), state.energies())
    });
    assert!(largest(states.iter().map(|state| state.0)) < 1e-10);
    let kinetic = largest(states.iter().map(|state| state.1.kinetic));
    verify(
        "inextensible rod, energy drift",
        largest(states.iter().map(|state| state.1.total())) / kinetic,
        0.0,
        1e-4,
    );
}

/// The damping ratio of the first mode, from two peaks after the tip is plucked.
fn decay(rod: Rod, drag: f64) -> f64 {
    let (mut model, rod, _) = clamped(rod);
    model.load("pluck", rod.at(1.0), Force::space([0.0, 0.003, 0.0])).release();
    model.line_load("air", rod, Drag::new(drag));
    let dynamics = Dynamics::new(4e-3, 12.0).from_equilibrium();
    let velocities = track(&model, &dynamics, |state| state.motion(rod.at(0.78)).unwrap().pose.position.y);
    assert!(velocities[0] > 6e-4);
    // That point is the second mode's node; and a period is 447 steps.
    let peak =
        |period: usize| velocities[period * 447 - 100..][..200].iter().fold(0.0, |a: f64, &b| a.max(b));
    (peak(1) / peak(6)).ln() / (5.0 * TAU)
}

#[test]
#[ignore = "slow"]
fn damping_has_the_ratio_that_was_asked_for() {
    let omega = 1.8751f64.powi(2);
    for (name, formulation, times) in interpolations() {
        let rod = slender().formulation(formulation).elements(10 * times);
        verify_share(
            &format!("Kelvin-Voigt, {name}"),
            decay(rod.damping_ratio(0.02, omega / TAU), 0.0),
            0.02,
            0.01,
        );
    }
    verify_share("drag", decay(slender(), 0.2), 0.2 / (2.0 * omega), 0.02);
}

#[test]
fn kelvin_voigt_damping_leaves_rigid_motion_alone() {
    for (name, formulation, _) in interpolations() {
        let section = Section::diagonal([1e7; 6]).mass(1.0, [0.01; 3]);
        let spin = Vector3::new(0.3, 0.2, 1.0);
        let mut model = Model::new();
        let rod = Rod::new(Curve::arc(1.0, 2.0), section).formulation(formulation).elements(12).damping(0.1);
        model.rod("rod", rod.velocity(move |_, position| [spin.cross(position), spin]));
        let energies = track(&model, &Dynamics::new(5e-3, 3.0), |state| state.energies().kinetic);
        verify_share(&format!("damped tumbling, {name}, energy"), energies[600], energies[1], 2e-3);
    }
}

#[test]
fn a_run_from_equilibrium_stays_there_and_a_saved_state_is_the_same_start() {
    let (model, tip) = falling(|rod| rod);
    let rest = equilibrium(&model);
    for dynamics in [Dynamics::new(0.01, 0.5).from_equilibrium(), Dynamics::new(0.01, 0.5).from_state(&rest)]
    {
        assert!(
            largest(track(&model, &dynamics, |state| (position(state, tip) - position(&rest, tip)).norm()))
                < 1e-9
        );
    }
}

#[test]
fn a_motor_spins_a_rod_up_through_many_turns() {
    let mut model = Model::new();
    let rod = model.rod(
        "arm",
        Rod::new(line(1.0), Section::diagonal([1e6, 1e6, 1e6, 1e4, 1e4, 1e4]).mass(3.0, [1e-4; 3]))
            .damping(0.01)
            .elements(3),
    );
    let motor = model.joint(
        "motor",
        Point::Ground,
        rod.at(0.0),
        Joint::rigid().turn_with([0.0, 0.0, 1.0], History::function(|t| t * t)),
    );
    let solution = Dynamics::new(1e-3, 6.0).solve(&model.build().unwrap()).unwrap();
    assert!(
        (position(&solution.state, rod.at(1.0)) - Vector3::new(36f64.cos(), 36f64.sin(), 0.0)).norm() < 1e-3
    );
    verify_share("motor torque", solution.state.reaction(motor).unwrap().moment.z, 2.0, 2e-3);
    assert!(solution.record.warnings.is_empty());
}

#[test]
fn velocities_that_break_a_joint_are_projected_with_a_warning() {
    let mut model = Model::new();
    let slider =
        model.body("slider", Body::new(1.0, Matrix3::identity()).velocity([1.0, 2.0, 0.0], [0.0; 3]));
    model.joint("rail", Point::Ground, slider, Joint::prismatic([1.0, 0.0, 0.0]));
    let solution = Dynamics::new(0.1, 1.0).solve(&model.build().unwrap()).unwrap();
    assert!((position(&solution.state, slider) - Vector3::x()).norm() < 1e-12);
    assert_eq!(warning_kinds(&solution.record), [WarningKind::VelocitiesChanged]);
}

#[test]
fn a_rod_without_rotary_inertia_moves_implicitly_and_is_refused_explicitly() {
    let [with, without] = [1e-9, 0.0].map(|rotary| {
        let (mut model, rod, _) = clamped(Rod::new(
            line(1.0),
            Section::diagonal([1e4, 1e4, 1e4, 1.0, 1.0, 1.0]).mass(1.0, [rotary; 3]),
        ));
        model.gravity([0.0, 0.0, -5.0]);
        (
            position(&Dynamics::new(0.01, 1.0).solve(&model.build().unwrap()).unwrap().state, rod.at(1.0)),
            model,
        )
    });
    assert!((with.0 - without.0).norm() < 1e-6 && with.0.z < -0.5);
    assert_mentions(
        &refusal(Dynamics::new(0.01, 1.0).integrator(DormandPrince).solve(&without.1.build().unwrap())),
        &["rotary inertia"],
    );
}
