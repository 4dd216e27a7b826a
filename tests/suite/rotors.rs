//! Offset masses, spinning frames and damped modes, against closed forms and values found by collocation.

use cosserat::analysis::integrator::Scheme;
use cosserat::analysis::{Mode, ModeKind, Spectrum, Warning};
use cosserat::model::Direction;
use cosserat::nalgebra::{Complex, ComplexField};
use cosserat::study::check;

use crate::common::*;
use cosserat::analysis::WarningKind;

fn clamped(length: f64, section: Section, change: impl Fn(Rod) -> Rod) -> (Model, RodId) {
    let mut model = Model::new();
    let rod = model.rod("rod", change(Rod::new(Curve::straight([0.0; 3], [length, 0.0, 0.0]), section)));
    model.joint("clamp", Point::Ground, rod.at(0.0), Joint::rigid());
    (model, rod)
}

fn solved(modes: Modes, model: &Model) -> Spectrum<Mode> {
    modes.mesh_accuracy(1e-7).solve(&model.build().unwrap()).unwrap()
}

fn rates(spectrum: &Spectrum<Mode>) -> Vec<f64> {
    spectrum.modes.iter().map(|mode| mode.frequency * TAU).collect()
}

fn unit_blade(stretch: f64, rigid: &[Strain], rate: f64) -> (Model, RodId) {
    let section = Section::diagonal([stretch, 1e4, 1e4, 1.0, 1.0, 1.0]).mass(1.0, [0.0; 3]);
    let (mut model, rod) = clamped(1.0, section, |rod| rod.rigid(rigid));
    model.spin([0.0, 0.0, rate]);
    (model, rod)
}

#[test]
fn a_spinning_blade_flaps_and_lags() {
    for (rate, first, second) in
        [(3.0, 4.797279, 23.320264), (6.0, 7.360373, 26.809082), (12.0, 13.170151, 37.603112)]
    {
        let spectrum =
            solved(Modes::new(4), &unit_blade(1e4, &[Strain::Stretch, Strain::Shear, Strain::Twist], rate).0);
        let lag = |flap: f64| (flap * flap - rate * rate).sqrt();
        for (found, expected) in rates(&spectrum).into_iter().zip([lag(first), first, lag(second), second]) {
            verify_share(&format!("blade at {rate} rad/s"), found, expected, 1e-6);
        }
        assert_eq!(spectrum.record.warnings, []);
    }
}

#[test]
fn coriolis_forces_couple_lag_and_stretch() {
    let (model, rod) = unit_blade(4900.0, &[Strain::Shear, Strain::Twist], 12.0);
    let spectrum = solved(Modes::new(4), &model);
    let stretch = spectrum.state.pose(rod.at(1.0)).unwrap().position.x - 1.0;
    verify_share("spinning blade, stretch", stretch, (12.0f64 / 70.0).tan() * 70.0 / 12.0 - 1.0, 1e-6);
    verify_share("lag with Coriolis forces", rates(&spectrum)[0], 5.273706, 1e-6);
    verify_share("second lag with Coriolis forces", rates(&spectrum)[2], 35.432520, 1e-6);
    assert!(spectrum.modes.iter().all(|mode| mode.kind == ModeKind::Vibration && mode.growth_rate == 0.0));
}

fn shaft(rate: f64, damping: f64) -> (Model, RodId) {
    let section =
        Section::circle(0.1, Material::from_moduli(210e9, 80e9).density(7800.0)).shear_factors(0.9, 0.9);
    let mut model = Model::new();
    let rod =
        model.rod("shaft", Rod::new(Curve::straight([0.0; 3], [1.0, 0.0, 0.0]), section).damping(damping));
    let [x, y, z, twist] = [Direction::X, Direction::Y, Direction::Z, Direction::AboutX];
    model.joint("driven", Point::Ground, rod.at(0.0), Joint::holding(&[x, y, z, twist]));
    model.joint("loose", Point::Ground, rod.at(1.0), Joint::holding(&[y, z]));
    model.spin([rate, 0.0, 0.0]);
    (model, rod)
}

#[test]
fn a_shaft_whirls_forward_and_backward() {
    let (model, rod) = shaft(1000.0, 1e-5);
    let spectrum = solved(Modes::new(2), &model);
    for ((mode, expected), sense) in spectrum.modes.iter().zip([271.0788, 2259.2420]).zip([1.0, -1.0]) {
        verify_share("whirl of a shaft", mode.frequency * TAU, expected, 1e-6);
        // It moves as real·cos − imaginary·sin: round a circle.
        let [real, imaginary] =
            [mode.shape.at(rod.at(0.5)), mode.shape.imaginary_at(rod.at(0.5))].map(|own| own.unwrap().xyz());
        verify("sense of the whirl", imaginary.cross(&real).x / real.norm_squared(), sense, 1e-5);
    }
}

#[test]
fn its_own_damping_makes_a_fast_shaft_unstable() {
    let spectrum = solved(Modes::new(2).damped(), &shaft(2000.0, 1e-5).0);
    let mode = &spectrum.modes[0];
    verify_share("unstable shaft, growth", mode.growth_rate, 4.572727, 1e-5);
    verify_share("unstable shaft, frequency", mode.frequency * TAU, 722.92705, 1e-5);
    assert_eq!((mode.kind, warning_kinds(&spectrum.record)), (ModeKind::Flutter, vec![WarningKind::Flutter]));
    assert_eq!(solved(Modes::new(2), &shaft(2000.0, 1e-5).0).record.warnings, []);
}

#[test]
fn the_critical_speed_is_where_the_spin_buckles_a_shaft() {
    let section = Section::diagonal([1e6, 1e6, 1e6, 1.0, 1.0, 1.0]).mass(1.0, [0.0; 3]);
    let (mut model, _) = clamped(1.0, section, |rod| rod.rigid(&[Strain::Shear]));
    model.spin([1.0, 0.0, 0.0]);
    let factor = Buckling::new(1).solve(&model.build().unwrap()).unwrap().modes[0].load_factor;
    verify_share("critical speed, squared", factor, 1.8751040687f64.powi(4), 1e-4);
}

fn wing() -> Section {
    Section::diagonal([1e9, 1e9, 1e9, 0.987e6, 9.77e6, 1e9])
        .mass(35.71, [8.64, 0.0, 8.64])
        .mass_centre([0.18288, 0.0])
}

#[test]
fn an_offset_mass_couples_bending_and_twist() {
    let (mut model, rod) =
        clamped(6.096, wing(), |rod| rod.rigid(&[Strain::Stretch, Strain::Shear, Strain::BendZ]));
    for (found, expected) in
        rates(&solved(Modes::new(3), &model)).into_iter().zip([48.15226, 95.70258, 243.73452])
    {
        verify_share("Goland's wing", found, expected, 1e-6);
    }
    model.gravity([0.0, 0.0, -0.1]);
    let mut run = Statics::new().start(&model.build().unwrap()).unwrap();
    for gravity in [0.1, 0.3] {
        run.set_gravity([0.0, 0.0, -gravity]).unwrap();
        while run.advance().unwrap().is_some() {}
        let twist = so3::log(&run.state().pose(rod.at(1.0)).unwrap().rotation).x;
        verify_share(
            "its twist under its weight",
            twist,
            -35.71 * gravity * 0.18288 * 6.096f64.powi(2) / 2.0 / 0.987e6,
            1e-5,
        );
    }
}

#[test]
fn each_strain_has_its_own_damping_however_heavy() {
    let section = Section::diagonal([1e6, 1e6, 1e6, 1.0, 1.0, 4.0]).mass(1.0, [0.0; 3]);
    let (model, _) = clamped(1.0, section, |rod| {
        rod.rigid(&[Strain::Shear]).damping_by_strain([0.0, 0.0, 0.0, 0.0, 0.2, 0.001])
    });
    let [first, second] = [1.8751040687f64, 4.6940911330].map(|own| own * own);
    let spectrum = solved(Modes::new(4).damped(), &model);
    for (mode, (omega, time)) in
        spectrum.modes.iter().zip([(first, 0.2), (2.0 * first, 0.001), (second, 0.2), (2.0 * second, 0.001)])
    {
        let ratio = time * omega / 2.0;
        let expected = (ComplexField::sqrt(Complex::from(ratio * ratio - 1.0)) - ratio) * omega;
        verify_share("damped beam, decay", mode.growth_rate, expected.re, 1e-6);
        verify("damped beam, frequency", mode.frequency * TAU, expected.im, 1e-6 * omega);
        assert_eq!(mode.kind == ModeKind::Overdamped, ratio > 1.0);
    }
}

#[test]
fn a_damper_at_the_end_of_a_bar_takes_the_same_from_every_mode() {
    // tanh(λ) = −1/η, for unit length, mass and stiffness.
    let section = Section::diagonal([1.0, 1e4, 1e4, 1e4, 1e4, 1e4]).mass(1.0, [0.0; 3]);
    let (mut model, rod) = clamped(1.0, section, |rod| rod);
    model.load("damper", rod.at(1.0), Drag::new(0.4));
    for (mode, n) in solved(Modes::new(3).damped(), &model).modes.iter().zip([0.5, 1.5, 2.5]) {
        verify_share("bar on a damper, decay", -mode.growth_rate, 0.4f64.atanh(), 1e-6);
        verify_share("bar on a damper, frequency", mode.frequency * TAU, n * PI, 1e-6);
    }
}

#[test]
fn a_free_damped_rod_has_six_rigid_modes() {
    let mut model = Model::new();
    let section = Section::circle(0.01, Material::from_young(2e11, 0.3).density(7800.0));
    model.rod("rod", Rod::new(Curve::straight([0.0; 3], [1.0, 0.0, 0.0]), section).damping(1e-5));
    let modes = Modes::new(8).damped().solve(&model.build().unwrap()).unwrap().modes;
    assert_eq!(modes.iter().filter(|mode| mode.kind == ModeKind::Rigid).count(), 6);
    verify_share("free damped rod", modes[6].damping_ratio(), 0.5e-5 * modes[6].frequency * TAU, 1e-4);
}

#[test]
fn a_body_that_is_let_go_in_a_spinning_frame_falls_as_the_ground_sees_it() {
    let (mut model, spin) = (Model::new(), Vector3::new(0.0, 0.0, 3.0));
    let ball = model.body("ball", Body::solid(Solid::Sphere { radius: 0.1 }, 1000.0).at([1.0, 0.0, 0.0]));
    model.spin(spin);
    model.gravity([0.0, -2.0, -1.0]);
    let solution = Dynamics::new(0.001, 1.0).solve(&model.build().unwrap()).unwrap();
    let expected = so3::exp(&-spin) * Vector3::new(1.0, 3.0 - 1.0, -0.5);
    verify_vector("fall in a spinning frame", solution.state.pose(ball).unwrap().position, expected, 1e-3);
    assert_eq!(solution.record.warnings, []);
}

#[test]
#[ignore = "slow"]
fn the_spinning_frame_agrees_with_a_turning_support() {
    let section = Section::diagonal([2e3, 1e3, 1e3, 1.0, 2.0, 3.0])
        .mass(1.0, [0.02, 0.008, 0.012])
        .mass_centre([0.05, -0.03]);
    let (spin, time) = (Vector3::new(1.0, 0.5, 2.0), 0.6);
    let tip = |is_seen_turning: bool| {
        let mut model = Model::new();
        let rod = Rod::new(Curve::straight([0.0; 3], [1.0, 0.0, 0.0]), section.clone())
            .elements(4)
            .degree(4)
            .damping(0.002);
        let carried = if is_seen_turning { Vector3::zeros() } else { spin };
        let rod = model.rod("rod", rod.velocity(move |_, position| [carried.cross(position), carried]));
        model.joint(
            "hub",
            Point::Ground,
            rod.at(0.0),
            if is_seen_turning { Joint::rigid() } else { Joint::rigid().turn(spin) },
        );
        model.gravity([0.0, 1.0, -3.0]);
        if is_seen_turning {
            model.spin(spin);
        }
        let solution = Dynamics::new(0.0005, time)
            .integrator(GeneralizedAlpha::new(0.8))
            .solve(&model.build().unwrap())
            .unwrap();
        let energy = solution.record.energy.unwrap();
        assert!(energy.balance.abs() < 1e-3 * energy.in_play, "{energy:?}");
        solution.state.pose(rod.at(1.0)).unwrap().position
    };
    verify_vector("a rotor in either frame", so3::exp(&(spin * time)) * tip(true), tip(false), 2e-5);
}

#[test]
#[ignore = "slow"]
fn an_offset_mass_swings_with_its_energy_kept() {
    let (mut model, _) = clamped(6.096, wing().mass(35.71, [8.64, 1.0, 7.64]), |rod| {
        rod.elements(4).degree(3).method(Method::Galerkin)
    });
    model.gravity([0.0, 0.0, -98.1]);
    for scheme in [Scheme::new(Conserving::default()), Scheme::new(GeneralizedAlpha::new(0.9))] {
        let record = Dynamics::new(0.0002, 0.1).scheme(scheme).solve(&model.build().unwrap()).unwrap().record;
        let energy = record.energy.unwrap();
        assert!(energy.balance.abs() < 1e-3 * energy.in_play && energy.work == 0.0, "{energy:?}");
    }
    model.spin([1.0, 2.0, 3.0]);
    let model = model.map_rods(|_, rod| rod.damping_by_strain([1e-3, 2e-3, 3e-3, 0.0, 5e-3, 1e-4]));
    let report = check::model("a rotor", &model.build().unwrap().initial_state());
    assert!(report.passed(), "{report}");
}

#[test]
fn what_is_no_mass_or_no_steady_state_is_said() {
    let light = wing().mass(35.71, [1.0, 0.0, 1.0]);
    assert_mentions(&refusal(clamped(1.0, light, |rod| rod).0.build()), &["section.inertia", "mass centre"]);
    let mut matrix = Matrix6::identity();
    matrix.m22 = 2.0;
    assert_mentions(
        &refusal(clamped(1.0, wing().mass_matrix(matrix), |rod| rod).0.build()),
        &["section.mass", "mass matrix"],
    );
    let (mut model, _) = unit_blade(1e4, &[], 1.0);
    model.gravity([0.0, -0.1, 0.0]);
    assert_eq!(warning_kinds(&solve(&model).record), [WarningKind::TurningGravity]);
}

#[test]
fn a_damped_round_rod_has_two_shapes_for_each_frequency() {
    let (model, rod) = clamped(1.0, steel(0.01), |rod| rod.damping(1e-4));
    for pair in Modes::new(8).damped().solve(&model.build().unwrap()).unwrap().modes.chunks(2) {
        verify_share("round rod, its twin", pair[0].frequency, pair[1].frequency, 1e-8);
        let [a, b] = [&pair[0], &pair[1]].map(|mode| {
            let [real, imaginary] = [mode.shape.at(rod.at(1.0)), mode.shape.imaginary_at(rod.at(1.0))]
                .map(|own| own.unwrap().xyz());
            real.zip_map(&imaginary, Complex::new).normalize()
        });
        assert!(a.dotc(&b).modulus() < 1e-3);
    }
}

#[test]
#[ignore = "slow"]
fn an_unbalanced_rotor_centres_itself_beyond_its_critical_speed() {
    // Jeffcott's: a mass of 10 beside the middle of a massless shaft, whose stiffness there is 48·EI/L³.
    let (critical, offset) = ((48.0 * 1650.0f64 / 10.0).sqrt(), 1e-5);
    for rate in [60.0, 100.0, 200.0] {
        let (mut model, section) =
            (Model::new(), Section::diagonal([1e8, 1e12, 1e12, 1e3, 1650.0, 1650.0]).mass(0.0, [0.0; 3]));
        let rod = model.rod("shaft", Rod::new(Curve::straight([0.0; 3], [1.0, 0.0, 0.0]), section));
        model.joint(
            "driven",
            Point::Ground,
            rod.at(0.0),
            Joint::holding(&[Direction::X, Direction::Y, Direction::Z, Direction::AboutX]),
        );
        model.joint("loose", Point::Ground, rod.at(1.0), Joint::holding(&[Direction::Y, Direction::Z]));
        let disc = model.body("disc", Body::new(10.0, Matrix3::identity() * 1e-4).at([0.5, offset, 0.0]));
        model.joint("hub", rod.at(0.5), disc, Joint::rigid());
        model.spin([rate, 0.0, 0.0]);
        let spectrum = Modes::new(2).solve(&model.build().unwrap()).unwrap();
        let deflection = spectrum.state.pose(rod.at(0.5)).unwrap().position.y;
        verify_share(
            "Jeffcott's rotor",
            deflection,
            offset * rate * rate / (critical * critical - rate * rate),
            1e-4,
        );
        verify_share("its forward whirl", rates(&spectrum)[0], (critical - rate).abs(), 1e-3);
        assert_eq!(spectrum.record.warnings.is_empty(), rate < critical);
    }
}

/// A unit mass, `offset` from the axis, on springs across it that each have this damper.
fn sprung_disc(stiffness: [f64; 2], damper: f64, offset: f64, rate: f64) -> (System, BodyId) {
    let mut model = Model::new();
    let disc = model.body("disc", Body::new(1.0, Matrix3::identity()).at([0.0, offset, 0.0]));
    let held = [Direction::X, Direction::AboutX, Direction::AboutY, Direction::AboutZ];
    model.joint("guide", Point::Ground, disc, Joint::holding(&held));
    for (name, axis, own) in [("y", Vector3::y(), stiffness[0]), ("z", Vector3::z(), stiffness[1])] {
        model.spring(name, Point::Ground, disc, Spring::linear(own).axis(axis).damping(damper));
    }
    model.spin([rate, 0.0, 0.0]);
    (model.build().unwrap(), disc)
}

#[test]
fn a_disc_on_springs_says_that_it_has_passed_its_critical_speed() {
    for rate in [8.0, 12.0, 17.0, 40.0] {
        let (system, disc) = sprung_disc([100.0, 225.0], 0.0, 0.01, rate);
        let solution = Statics::new().solve(&system).unwrap();
        let found = solution.state.pose(disc).unwrap().position.y;
        verify_share("disc on springs", found, 0.01 * 100.0 / (100.0 - rate * rate), 1e-6);
        let is_said =
            matches!(solution.record.warnings[..], [Warning { kind: WarningKind::Supercritical, .. }]);
        assert_eq!(is_said, rate > 10.0, "{:?}", solution.record.warnings);
    }
    let refused = Statics::new().solve(&sprung_disc([100.0, 225.0], 0.0, 0.01, 10.0).0).unwrap_err();
    assert_mentions(&refused.to_string(), &["critical speed"]);
}

#[test]
fn at_its_critical_speed_one_whirl_stands_still_and_the_other_is_listed() {
    for damper in [0.0, 1.0] {
        let modes = Modes::new(2).damped().solve(&sprung_disc([100.0; 2], damper, 0.0, 10.0).0).unwrap();
        assert_eq!(modes.modes[0].kind, ModeKind::Rigid);
        verify_share("whirl at the critical speed", rates(&modes)[1], 20.0, 1e-6);
        verify("its decay", modes.modes[1].growth_rate, -damper, 1e-6);
    }
}

#[test]
fn a_flat_shaft_between_its_critical_speeds_is_said_to_diverge() {
    let section = Section::diagonal([1e6, 1e6, 1e6, 1.0, 1.0, 4.0]).mass(1.0, [0.0; 3]);
    let (mut model, _) = clamped(1.0, section, |rod| rod.rigid(&[Strain::Shear]));
    model.spin([5.0, 0.0, 0.0]);
    let spectrum = solved(Modes::new(2), &model);
    let [soft, stiff] = [1.0, 4.0].map(|own| own * 1.8751040687f64.powi(4) - 25.0);
    let mean = 0.5 * (soft + stiff + 100.0);
    let growth = ((mean * mean - soft * stiff).sqrt() - mean).sqrt();
    verify_share("flat shaft, growth", spectrum.modes[0].growth_rate, growth, 1e-6);
    assert_eq!(warning_kinds(&spectrum.record), [WarningKind::Divergence]);
}

#[test]
fn a_damped_shaft_lists_its_whirls_before_the_slow_roots_of_its_overdamped_modes() {
    let (time, rate) = (0.02, 1.0);
    let section = Section::diagonal([1e7, 1e7, 1e7, 1.0, 1.0, 1.0]).mass(1.0, [0.0; 3]);
    let (mut model, _) = clamped(1.0, section, |rod| rod.rigid(&[Strain::Shear]).damping(time));
    model.spin([rate, 0.0, 0.0]);
    let spectrum = solved(Modes::new(8).damped(), &model);
    for (pair, root) in
        spectrum.modes.chunks(2).zip([1.8751040687f64, 4.6940911330, 7.8547574382, 10.9955407349])
    {
        // λ² + (time·ω² + 2i·rate)·λ + ω² − rate² = 0
        let half = Complex::new(0.5 * time * root.powi(4), rate);
        let spread = ComplexField::sqrt(half * half - root.powi(4) + rate * rate);
        let mut roots = [spread - half, -spread - half];
        roots.sort_by(|a, b| a.modulus().total_cmp(&b.modulus()));
        let is_overdamped = time * root * root > 2.0;
        for (mode, expected) in pair.iter().zip([roots[0], roots[usize::from(!is_overdamped)]]) {
            verify_share("damped shaft, decay", mode.growth_rate, expected.re, 1e-5);
            verify(
                "damped shaft, frequency",
                mode.frequency * TAU,
                expected.im.abs(),
                1e-5 * expected.modulus(),
            );
        }
    }
}

#[test]
fn a_skewed_rotor_on_two_bearings_is_centred_beyond_both_critical_speeds() {
    for offset in [0.0, 1e-4] {
        let (mut model, skew, rate) = (Model::new(), 2e-3, 500.0);
        let rotor = Body::new(10.0, Matrix3::from_diagonal(&[0.2, 0.2, 0.1].into())).at([0.0, offset, 0.0]);
        let rotor = model.body("rotor", rotor.rotation(cosserat::math::so3::exp(&(Vector3::x() * skew))));
        model.joint("thrust", Point::Ground, rotor, Joint::holding(&[Direction::Z, Direction::AboutZ]));
        for (name, z) in [("upper", 0.2), ("lower", -0.2)] {
            let bearing = Spring::linear(1e5).first_at([0.0, 0.0, z]).second_at([0.0, 0.0, z]);
            model.spring(name, Point::Ground, rotor, bearing);
        }
        model.spin([0.0, 0.0, rate]);
        let solution = solve(&model);
        let (tilt, stiffness) = (solution.state.pose(rotor).unwrap().rotation.m32, 2e5 * 0.2 * 0.2);
        verify_share("skewed rotor", tilt, skew * stiffness / (stiffness - 0.1 * rate * rate), 1e-3);
        // Without an offset, the first of them is a bifurcation.
        let warnings = &solution.record.warnings[usize::from(offset == 0.0)..];
        assert!(matches!(warnings, [Warning { kind: WarningKind::Supercritical, .. }]), "{warnings:?}");
    }
}

/// Its stresses do not change on the way, and it whirls from Ω² = j²·g/(4·L), with j the first zero of J₀.
#[test]
fn a_hanging_chain_starts_to_whirl_at_its_critical_speed() {
    let section = Section::diagonal([1e5, 1e5, 1e5, 1e-4, 1e-4, 1e-4]).mass(0.1, [0.0; 3]);
    let swivel = Joint::holding(&[Direction::X, Direction::Y, Direction::Z, Direction::AboutZ]);
    let (mut model, _) = hung(Rod::new(Curve::straight([0.0; 3], [0.0, 0.0, -1.0]), section), &[swivel]);
    model.gravity(GRAVITY).hold();
    model.spin([0.0, 0.0, 5.0]);
    let statics = Statics::new().steps(20).branch(cosserat::analysis::Branch::Stable);
    let warnings = statics.solve(&model.build().unwrap()).unwrap().record.warnings;
    let [Warning { kind: WarningKind::Branched, time: Some(time), .. }] = warnings[..] else {
        panic!("{warnings:?}")
    };
    verify_share("whirling chain", time, 2.404826f64.powi(2) * 9.81 / 4.0 / 25.0, 2e-3);
}

/// Its higher modes are overdamped, and their slow roots crowd near minus the inverse of the retardation time.
#[test]
fn a_spinning_blade_has_its_modes_however_it_is_damped() {
    let section = Section::rectangle(0.3, 0.05, Material::from_young(2e10, 0.3).density(1800.0));
    let modes = |time: f64, rate: f64| {
        let (mut model, _) = clamped(3.0, section.clone(), |rod| rod.damping(time));
        model.spin([0.0, 0.0, rate]);
        Modes::new(10).damped().solve(&model.build().unwrap()).unwrap()
    };
    // At rest, each root solves λ² + τ·ω²·λ + ω² = 0.
    let first = 1.875_104f64.powi(2) * (2e10 * 0.05 * 0.05 / 12.0 / 1800.0f64).sqrt() / 9.0;
    for time in [0.005, 0.02, 0.05] {
        verify_share(
            "damped blade at rest",
            modes(time, 0.0).modes[0].growth_rate,
            -0.5 * time * first * first,
            2e-3,
        );
        for rate in [4.0, 12.0, 30.0] {
            let spectrum = modes(time, rate);
            assert!(
                spectrum.modes.len() == 10 && spectrum.modes.iter().all(|mode| mode.growth_rate < 0.0),
                "{time}, {rate}"
            );
            assert_eq!(spectrum.record.warnings, [], "{time}, {rate}");
        }
    }
}
