//! Inputs that users of other rod codes report failing, all with default settings.

use cosserat::analysis::Warning;

use crate::common::*;
use cosserat::analysis::WarningKind;

const GRAVITY: [f64; 3] = [0.0, 0.0, -9.81];

fn hanging(rod: Rod) -> (Model, RodId, JointId) {
    let (mut model, rod, clamp) = clamped(rod);
    model.gravity(GRAVITY);
    (model, rod, clamp)
}

#[test]
#[ignore = "slow"]
fn a_suture_swings_and_with_damping_settles_on_its_static_shape() {
    for (what, young, density, frequency) in
        [("suture", 750e6, 1100.0, 4.6), ("steel wire", 200e9, 7850.0, 28.0)]
    {
        for (name, formulation, times) in interpolations() {
            let section = Section::circle(0.4e-3, Material::from_young(young, 0.3).density(density));
            let thread = Rod::new(line(0.1), section).formulation(formulation).elements(16 * times);
            let (model, rod, _) = hanging(thread.clone());
            let (sag, free) = (
                position(&equilibrium(&model), rod.at(1.0)),
                Dynamics::new(1e-3, 2.0).solve(&model.build().unwrap()).unwrap(),
            );
            assert!(
                free.record.iterations < 8000
                    && free.state.energies().total() < 1e-3 * free.state.energies().strain,
                "{:?}",
                free.record
            );
            let damped = Dynamics::new(1e-3, 2.0)
                .solve(&hanging(thread.damping_ratio(0.3, frequency)).0.build().unwrap())
                .unwrap();
            assert!(damped.record.iterations < 8000, "{:?}", damped.record);
            verify_share(
                &format!("damped {what}, {name}, tip z"),
                position(&damped.state, rod.at(1.0)).z,
                sag.z,
                1e-5,
            );
        }
    }
}

#[test]
#[ignore = "slow"]
fn a_very_soft_arm_droops_and_swings() {
    for taper in [1.0, 0.1] {
        for (name, formulation, _) in interpolations() {
            let section = move |xi: f64| {
                Section::circle(
                    0.024 * (1.0 - (1.0 - taper) * xi),
                    Material::from_young(10e3, 0.5).density(700.0),
                )
            };
            let (model, rod, clamp) =
                hanging(Rod::varying(line(0.2), section).formulation(formulation).elements(100));
            let (state, weight) = (
                equilibrium(&model),
                9.81 * 700.0 * PI * 0.012 * 0.012 * 0.2 * (1.0 + taper + taper * taper) / 3.0,
            );
            verify_share(
                &format!("soft arm, taper {taper}, {name}, reaction"),
                state.reaction(clamp).unwrap().force.z,
                weight,
                1e-8,
            );
            assert!(position(&state, rod.at(1.0)).z < -0.15);
            let heights = track(&model, &Dynamics::new(2e-3, 0.6), |state| position(state, rod.at(1.0)).z);
            assert!((0.15..0.3).contains(&largest(heights)));
        }
    }
}

#[test]
#[ignore = "slow"]
fn a_whip_runs_to_its_end_without_a_kink_and_without_gaining_energy() {
    let section =
        |xi: f64| Section::circle(0.024 * (1.0 - 0.9 * xi), Material::from_young(10e3, 0.5).density(700.0));
    let whip = Rod::varying(line(0.2), section);
    for whip in [whip.clone().elements(100), whip] {
        let (model, rod, _) = hanging(whip);
        let places: Vec<f64> = (100..=200).map(|i| f64::from(i) / 200.0).collect();
        let (states, record) = follow(&model, &Dynamics::new(2e-3, 0.6), |state| {
            let strains =
                state.stations(rod, &places).unwrap().into_iter().map(|own| own.linear_strain.amax());
            (state.energies(), largest(strains))
        });
        let kinetic = largest(states.iter().map(|own| own.0.kinetic));
        assert!(states[300].0.total() < 0.0 && states.iter().all(|own| own.0.total() < 1e-3 * kinetic));
        for warning in &record.warnings {
            match warning {
                // The tip passes the speed of sound in so soft a rod.
                Warning { kind: WarningKind::LargeStrain, .. } => {
                    assert!(largest(states.iter().map(|own| own.1)) > 0.95)
                }
                Warning { kind: WarningKind::Unresolved, .. }
                | Warning { kind: WarningKind::EnergyLost, .. } => {}
                other => panic!("{other}"),
            }
        }
    }
}

#[test]
fn a_soft_helix_sags_and_without_gravity_stays_at_rest() {
    for (name, formulation, times) in interpolations() {
        let section = Section::circle(0.004, Material::from_young(1e6, 0.45).density(1000.0));
        let helix = Rod::new(Curve::helix(0.02, -0.01, 5.0), section)
            .formulation(formulation)
            .elements(40 * times)
            .reference(Reference::Fit);
        let (model, rod, clamp) = hanging(helix.clone());
        let state = equilibrium(&model);
        let weight = 9.81 * 1000.0 * PI * 4e-6 * state.system().length(rod).unwrap();
        verify_share(
            &format!("soft helix, {name}, reaction"),
            state.reaction(clamp).unwrap().force.z,
            weight,
            1e-8,
        );
        assert!(position(&state, rod.at(1.0)).z < -0.2);
        let model = clamped(helix).0;
        for analysis in [&Statics::new() as &dyn Analysis, &Dynamics::new(0.01, 1.0)] {
            let tips = track(&model, analysis, |state| position(state, rod.at(1.0)));
            verify(
                &format!("weightless helix, {name}, motion"),
                largest(tips.iter().map(|tip| (tip - tips[0]).norm())),
                0.0,
                0.0,
            );
        }
    }
}

#[test]
fn a_rod_without_support_and_a_clamp_given_twice_are_named() {
    let (mut model, rod, _) = clamped(slender());
    let mut loose = model.clone();
    loose.rod("stray", slender());
    assert_mentions(&refusal(Statics::new().solve(&loose.build().unwrap())), &["rod.stray", "no support"]);
    model.joint("again", rod.at(0.0), Point::Ground, Joint::rigid());
    assert_mentions(&refusal(model.build()), &["joint.again", "joint.clamp", "rod.rod", "already holds"]);
}

#[test]
fn a_driven_mechanism_is_named() {
    let mut model = Model::new();
    let rod = model.rod("axle", slender());
    model.joint("bearing", Point::Ground, rod.at(0.0), Joint::revolute([1.0, 0.0, 0.0]));
    model.load("torque", rod.at(1.0), Moment::space([1.0, 0.0, 0.0]));
    assert_mentions(
        &refusal(Statics::new().solve(&model.build().unwrap())),
        &["rod.axle", "turn about (1, 0, 0)"],
    );
}

#[test]
fn an_element_that_would_span_half_a_turn_is_named() {
    let se3 = |rod: Rod| rod.formulation(formulation("se3")).elements(2);
    for coils in [1.0, 2.0, 2.1] {
        let coil = se3(Rod::new(Curve::helix(1.0, 0.1, coils), Section::diagonal([1.0; 6])));
        assert_mentions(&refusal(clamped(coil).0.build()), &["rod.rod.elements", "180°"]);
    }
    let (straight, rod, _) = clamped(se3(slender()));
    let (mut rolled, mut twisted) = (straight.clone(), straight);
    rolled.load("curl", rod.at(1.0), Moment::space([0.0, 0.0, 1.2 * TAU]));
    twisted.joint("drive", Point::Ground, rod.at(1.0), Joint::rigid().turn([2.0 * TAU, 0.0, 0.0]));
    for model in [rolled, twisted] {
        assert_mentions(
            &refusal(Statics::new().solve(&model.build().unwrap())),
            &["rod 'rod'", "180°", "more elements"],
        );
    }
}

#[test]
fn senseless_values_are_refused_by_their_key() {
    let steel = Material::from_young(2e11, 0.3);
    let mut skew = Matrix6::identity();
    skew.m12 = 0.5;
    let sections = [
        (Section::circle(0.01, Material::from_young(1e9, 2.0)), "material.poisson"),
        (Section::circle(-0.01, steel), "section.diameter"),
        (Section::tube(0.01, 0.006, steel), "section.wall"),
        (Section::rectangle(f64::NAN, 1.0, steel), "section.width"),
        (Section::coupled(skew), "section.stiffness: must be symmetric"),
        (
            Section::coupled((skew + skew.transpose()) * 5.0 - Matrix6::identity() * 9.0),
            "section.stiffness: must be positive definite",
        ),
    ];
    for (section, key) in sections {
        assert_mentions(
            &refusal(clamped(Rod::new(line(1.0), section)).0.build()),
            &[&format!("rod.rod.{key}")],
        );
    }
    let light = clamped(Rod::new(line(1.0), Section::circle(0.01, steel))).0.build().unwrap();
    assert_mentions(&refusal(Dynamics::new(0.1, 1.0).solve(&light)), &["rod.rod.material.density"]);
    assert_mentions(&refusal(clamped(slender().elements(usize::MAX)).0.build()), &["rod.rod.elements"]);
    assert_mentions(
        &refusal(clamped(slender().formulation(formulation("se3")).degree(2)).0.build()),
        &["rod.rod.degree"],
    );
    assert_mentions(
        &refusal(light.initial_state().pose(light.rods().next().unwrap().0.at(1.5))),
        &["from 0 to 1"],
    );
}

#[test]
fn a_tolerance_below_round_off_is_told_apart_from_divergence() {
    let system = bend45(|rod| rod).0.build().unwrap();
    assert_mentions(&refusal(Statics::new().tolerance(1e-20).solve(&system)), &["round-off"]);
}

#[test]
fn a_model_far_from_the_origin_solves_alike() {
    let [near, far] = [0.0, 1e6].map(|distance| {
        let section = Section::diagonal([1e5, 1e5, 1e5, 1.0, 1.0, 1.0]);
        let (mut model, rod, _) = clamped(Rod::new(
            Curve::arc(1.0, 1.0).placed(Pose::new(Vector3::repeat(distance), Matrix3::identity())),
            section,
        ));
        model.load("lift", rod.at(1.0), Force::space([0.0, 0.0, 2.0]));
        position(&equilibrium(&model), rod.at(1.0)) - Vector3::repeat(distance)
    });
    assert!((near - far).norm() < 1e-7);
}

#[test]
#[ignore = "slow"]
fn random_cantilevers_are_in_equilibrium() {
    let mut random = random(0x5eed);
    for case in 0..60 {
        let mut vector = || Vector3::new(random(), random(), random());
        let (points, force, scale) =
            ([0.0, 1.0, 2.0, 3.0].map(|x| Vector3::x() * x + vector() * 0.3), vector(), vector());
        let (_, formulation, times) = &interpolations()[case % 4];
        let stiff = 10f64.powf(5.0 + 3.0 * scale.x);
        let section = Section::diagonal([stiff, stiff, stiff, 1.5 + scale.y, 1.0, 1.5 + scale.z]);
        let (mut model, rod, clamp) = clamped(
            Rod::new(Curve::through_points(&points), section)
                .formulation(formulation.clone())
                .elements(24 * times),
        );
        model.load("pull", rod.at(1.0), Force::space(force + Vector3::x()));
        let state = equilibrium(&model);
        let (reaction, arm) = (state.reaction(clamp).unwrap(), position(&state, rod.at(1.0)) - points[0]);
        assert!((reaction.force + force + Vector3::x()).norm() < 1e-7, "case {case}");
        assert!((reaction.moment + arm.cross(&(force + Vector3::x()))).norm() < 0.01, "case {case}");
    }
}
