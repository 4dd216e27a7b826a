//! Laws with internal variables, against closed forms.

use cosserat::analysis::integrator::{LieGroupAlpha, Midpoint};
use cosserat::analysis::{Record, Warning};
use cosserat::element::{Elastoplastic, Viscoelastic};

use crate::common::*;
use cosserat::analysis::WarningKind;

const NONE: f64 = f64::INFINITY;

/// Of unit length, EI and plastic moment `limit`.
fn plastic(limit: f64, hardening: f64) -> Rod {
    let section = Section::diagonal([1e5, 1e5, 1e5, 1.0, 1.0, 1.0]).mass(1.0, [2e-5, 1e-5, 1e-5]);
    Rod::new(line(1.0), section)
        .inelastic_law(Elastoplastic::new([NONE, NONE, NONE, NONE, limit, limit]).hardening(hardening))
}

fn there_and_back() -> History {
    History::table(vec![(0.0, 0.0), (0.5, 1.0), (1.0, 0.0)])
}

fn made(record: &Record) -> f64 {
    record.energy.map(|own| own.balance / own.in_play).unwrap()
}

#[test]
fn a_held_strain_relaxes_exponentially_under_every_integrator_of_order_two() {
    let section = Section::diagonal([100.0; 6]).mass(1.0, [0.1; 3]);
    let rod = Rod::new(line(1.0), section)
        .elements(2)
        .initial(line(1.01))
        .inelastic_law(Viscoelastic::new(0.5, 3.0));
    let (mut model, rod, _) = clamped(rod);
    model.joint("end", Point::Ground, rod.at(1.0), Joint::rigid());
    let plain = || Dynamics::new(0.02, 2.0);
    for dynamics in [
        plain(),
        plain().integrator(Conserving::default()),
        plain().integrator(LieGroupAlpha::default()),
        plain().integrator(Midpoint),
    ] {
        let miss = |state: &State| {
            state.station(rod, 0.3).unwrap().contact_force.x - (1.0 + 2.0 * (-2.0 * state.time()).exp())
        };
        let (misses, record) = follow(&model, &dynamics, miss);
        verify("relaxation", largest(misses), 0.0, 1e-9);
        // The arm's spring started with ½·200·0.01².
        verify_share(
            "energy that relaxation takes",
            record.energy.unwrap().dissipated,
            0.01 * (1.0 - (-8f64).exp()),
            1e-9,
        );
    }
    verify("statics is relaxed", equilibrium(&model).station(rod, 0.3).unwrap().contact_force.x, 1.0, 1e-9);
}

#[test]
fn a_mass_on_a_viscoelastic_rod_creeps() {
    let section = Section::diagonal([100.0; 6]).mass(0.0, [0.0; 3]);
    let (mut model, rod, _) =
        clamped(Rod::new(line(1.0), section).elements(1).inelastic_law(Viscoelastic::new(0.5, 3.0)));
    let bob = model.body("hung", Body::new(1e-6, Matrix3::identity() * 1e-6).at([1.0, 0.0, 0.0]));
    model.joint("hook", rod.at(1.0), bob, Joint::rigid());
    model.load("pull", bob, Force::space([1.0, 0.0, 0.0]));
    let end = Dynamics::new(2e-3, 1.0)
        .integrator(GeneralizedAlpha::new(0.0))
        .solve(&model.build().unwrap())
        .unwrap();
    // The retardation time is 3 × 0.5.
    let exact = 0.01 * (1.0 - (2.0 / 3.0) * (-1.0f64 / 1.5).exp());
    verify_share("creep", position(&end.state, bob).x - 1.0, exact, 1e-3);
}

#[test]
fn a_bent_strip_springs_back_by_its_elastic_curvature() {
    for rod in [
        plastic(1.0, 0.1),
        plastic(1.0, 0.1).formulation(formulation("b-spline")),
        plastic(1.0, 0.1).rigid(&[Strain::Shear]),
    ] {
        let (mut model, rod, _) = clamped(rod);
        model.load("bend", rod.at(1.0), Moment::space([0.0, 0.0, 1.2])).history(there_and_back());
        let end = solve(&model);
        let curvature: f64 = 0.2 / 0.1 - 0.2;
        let exact = [curvature.sin() / curvature, (1.0 - curvature.cos()) / curvature, 0.0];
        verify_vector("spring-back", position(&end.state, rod.at(1.0)), exact, 1e-3);
        verify("plastic curvature", end.state.internal_variables(rod, 0.4).unwrap()[5], curvature, 1e-3);
        assert_eq!(end.record.warnings, []);
    }
}

#[test]
fn a_cantilever_keeps_the_set_of_its_yielded_root_on_a_mesh_of_our_choosing() {
    let (limit, force, hardening): (f64, f64, f64) = (1e-3, 1.5e-3, 0.1);
    let (mut model, rod, _) = clamped(plastic(limit, hardening));
    model.load("push", rod.at(1.0), Force::space([0.0, force, 0.0])).history(there_and_back());
    // ∫ (F·x − M)·(1/h − 1)·x dx from M/F to 1
    let from = limit / force;
    let set =
        (1.0 / hardening - 1.0) * (force * (1.0 - from.powi(3)) / 3.0 - limit * (1.0 - from * from) / 2.0);
    let end = solve(&model);
    verify_share("permanent set", position(&end.state, rod.at(1.0)).y, set, 1e-3);
    assert!(end.record.error_estimate.unwrap() < 1e-3 && end.record.warnings.is_empty(), "{:?}", end.record);
}

#[test]
fn a_propped_cantilever_collapses_at_six_plastic_moments_over_its_length() {
    let pushed = |rod: Rod| {
        let (mut model, rod, _) = clamped(rod);
        model.joint("prop", Point::Ground, rod.at(1.0), Joint::holding(&[Direction::Y]));
        let ram = model.joint(
            "ram",
            Point::Ground,
            rod.at(0.5),
            Joint::holding(&[Direction::Y]).shift([0.0, 1e-3, 0.0]),
        );
        let end = Statics::new().mesh_accuracy(5e-3).solve(&model.build().unwrap()).unwrap();
        (end.state.reaction(ram).unwrap().force.y, end.record.warnings)
    };
    let (load, warnings) = pushed(plastic(0.01, 0.0));
    verify_share("limit load", load, 0.06, 5e-3);
    assert_eq!(warnings, []);
    // Its hinges lie at Gauss points, so a coarse mesh is too strong, and is told so.
    let (load, warnings) = pushed(plastic(0.01, 0.0).elements(10));
    assert!(
        load > 0.062 && matches!(warnings[..], [Warning { kind: WarningKind::Inaccurate, .. }]),
        "{load} {warnings:?}"
    );
}

#[test]
fn tension_and_torque_yield_on_the_ellipse_and_a_load_beyond_it_is_refused() {
    let law = Elastoplastic::new([5.0, NONE, NONE, 2.0, NONE, NONE]);
    let (mut model, rod, _) =
        clamped(Rod::new(line(1.0), Section::diagonal([1e6; 6])).elements(2).inelastic_law(law));
    model.load("pull", rod.at(1.0), Force::space([6.0, 0.0, 0.0]));
    model.load("twist", rod.at(1.0), Moment::section([3.2, 0.0, 0.0]));
    let error = Statics::new().solve(&model.build().unwrap()).unwrap_err();
    let Error::Unsolved { time, cause: Failure::Collapse { .. }, .. } = error else { panic!("{error}") };
    // (6·t/5)² + (3.2·t/2)² = 1, and the hardening that is lent may add 5%.
    assert!((0.5..0.526).contains(&time), "{time}");
}

#[test]
fn plastic_work_is_booked_and_a_step_that_fails_leaves_no_trace() {
    let thrown = plastic(2.0, 0.05)
        .elements(6)
        .method(Method::Galerkin)
        .velocity(|xi, _| [Vector3::y() * 3.0 * xi, Vector3::z() * 3.0]);
    let (model, rod, _) = clamped(thrown);
    let system = model.build().unwrap();
    let end = Dynamics::new(2e-3, 0.4).integrator(Conserving::default()).solve(&system).unwrap();
    assert!(
        end.record.energy.unwrap().dissipated > 0.3 && made(&end.record).abs() < 1e-8,
        "{:?}",
        end.record
    );

    /// Tries a far too long step first, and drops it.
    struct Hesitant;
    impl TimeIntegrator for Hesitant {
        fn order(&self) -> usize {
            2
        }
        fn step<T: Real>(
            &self,
            equations: &mut dyn cosserat::analysis::integrator::Equations<T>,
            from: &cosserat::analysis::integrator::Stage<T>,
            h: f64,
            past: &cosserat::analysis::integrator::Past<T>,
        ) -> Result<cosserat::analysis::integrator::Step<T>, Failure> {
            GeneralizedAlpha::default().step(equations, from, 8.0 * h, past).ok();
            GeneralizedAlpha::default().step(equations, from, h, past)
        }
    }
    let tip = |dynamics: Dynamics| position(&dynamics.solve(&system).unwrap().state, rod.at(1.0));
    let plain = Dynamics::new(2e-3, 0.1);
    verify_vector(
        "rolled back",
        tip(plain.clone().integrator(Hesitant)),
        tip(plain.integrator(GeneralizedAlpha::default())),
        1e-8,
    );
}

#[test]
fn variables_are_saved_and_go_on_into_a_run_from_that_state() {
    let (mut model, rod, _) = clamped(plastic(1.0, 0.1).elements(4));
    let unloaded = model.build().unwrap();
    model.load("bend", rod.at(1.0), Force::space([0.0, 1.5, 0.0])).history(there_and_back());
    let system = model.build().unwrap();
    let analyses: [Box<dyn Analysis>; 2] =
        [Box::new(Statics::new()), Box::new(Dynamics::new(0.01, 1.5).integrator(LieGroupAlpha::default()))];
    for analysis in &analyses {
        let mut run = analysis.start(&system).unwrap();
        while run.advance().unwrap().unwrap().time() < 0.9 {}
        assert!(run.state().internal_variables(rod, 0.05).unwrap()[5] > 0.1);
        let resumed =
            analysis.start(&system).unwrap().restore(&run.checkpoint()).unwrap().finish(|_| Ok(())).unwrap();
        let unbroken = analysis.solve(&system).unwrap();
        assert_eq!(
            (resumed.state.pose(rod.at(1.0)), resumed.record),
            (unbroken.state.pose(rod.at(1.0)), unbroken.record)
        );
    }
    let bent = equilibrium(&model);
    let later = Dynamics::new(0.01, 0.2).from_state(&bent).solve(&unloaded).unwrap().state;
    verify_vector("a set stays", position(&later, rod.at(1.0)), position(&bent, rod.at(1.0)), 1e-9);
}

#[test]
fn what_cannot_follow_variables_says_so_at_once() {
    let (mut model, rod, _) = clamped(plastic(1.0, 0.1));
    model.load("bend", rod.at(1.0), Force::space([0.0, 1.5, 0.0]));
    let system = model.build().unwrap();
    assert_mentions(&refusal(ArcLength::new().start(&system)), &["internal variables", "rod.rod"]);
    assert_mentions(
        &refusal(Dynamics::new(0.1, 1.0).integrator(RadauIIA).start(&system)),
        &["internal variables", "adaptive"],
    );
    let held = clamped(plastic(1.0, 0.1).rigid(&[Strain::BendZ])).0;
    assert_mentions(&refusal(held.build()), &["rod.rod.plastic.moment_z", "rigid"]);
}

#[test]
fn the_steps_of_a_path_that_turns_on_the_yield_surface_are_chosen() {
    let section = Section::diagonal([1e3, 1e3, 1e3, 1e3, 1e3, 1e3]);
    let law = Elastoplastic::new([1.0, NONE, NONE, 1.0, NONE, NONE]);
    let (mut model, rod, _) = clamped(Rod::new(line(1.0), section).elements(1).inelastic_law(law));
    let [first, then] =
        [[0.0, 1.0, 1.0], [0.0, 0.0, 1.0]].map(|own| History::table([0.0, 0.5, 1.0].into_iter().zip(own)));
    let grip = Joint::rigid().shift_with([1e-3, 0.0, 0.0], first).turn_with([3e-3, 0.0, 0.0], then);
    model.joint("grip", Point::Ground, rod.at(1.0), grip);
    // Prandtl and Reuss: stretched to yield and then twisted, its force falls as sech.
    let force = solve(&model).state.station(rod, 0.5).unwrap().contact_force.x;
    verify("force after a twist of three yields", force, 3f64.cosh().recip(), 2e-3);
}

#[test]
fn no_peak_of_a_formula_is_stepped_over() {
    let (mut model, rod, _) = clamped(plastic(1.0, 0.1).elements(2));
    let pulse = History::function(|t| (-((t - 0.3333) * 500.0).powi(2)).exp());
    model.load("pulse", rod.at(1.0), Moment::space([0.0, 0.0, 1.05])).history(pulse);
    verify("set of a narrow pulse", solve(&model).state.internal_variables(rod, 0.5).unwrap()[5], 0.45, 1e-4);
}
